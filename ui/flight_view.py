"""The middle of the window: the map and the plots, for the selected aircraft among the others."""

import math
import time
from dataclasses import replace

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QResizeEvent, QShowEvent
from PyQt5.QtWidgets import QSplitter, QVBoxLayout, QWidget

from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.air import CHANGING, air_at
from pprz_gvf.flight.state import ASSUMED, MEASURED, Known, State, state_at
from pprz_gvf.flight.telemetry.geo import offset
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import GAP, track
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.paths.base import Array, Box, Point
from pprz_gvf.guidance.survey import Survey
from pprz_gvf.guidance.wind import Wind, wind_text
from pprz_gvf.monitor.monitor import alarms
from pprz_gvf.ui.gains.gains_view import GainsView
from pprz_gvf.ui.map.chased import Chased
from pprz_gvf.ui.map.context import Surroundings
from pprz_gvf.ui.map.layers import extent_corners
from pprz_gvf.ui.map.map_view import MapView, Scene
from pprz_gvf.ui.map.plan_layer import PlannedPath
from pprz_gvf.ui.plan.height_profile import HeightProfile
from pprz_gvf.ui.plan.planner import Planner
from pprz_gvf.ui.plots.plots_view import Plots
from pprz_gvf.ui.plots.time_axis import WINDOW
from pprz_gvf.ui.source import Source, lost_for
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.tuning.tuning_panel import TuningPanel

_OTHERS_TAIL = 20.0  # s of track
_OTHERS_PER_FRAME = 3  # in a crowd the others take turns, so that a frame's cost is bounded
_REFIT_EVERY = 0.3  # s


class FlightView(QWidget):
    def __init__(self, source: Source, theme: Theme, planner: Planner | None = None) -> None:
        """Before take-off there is nothing to plot, and the `planner` takes that place."""
        super().__init__()
        self._source, self._planner = source, planner
        self.camera = "fit"  # or "follow", or "free"
        self.map, self.plots = MapView(theme), Plots(theme)
        self.gains, self.shows_gains, self.fits_fleet, self.shows_plan = GainsView(theme), False, False, True
        self._surroundings: tuple[object, Surroundings] = (None, Surroundings())
        side = QWidget()
        column = QVBoxLayout(side)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.plots, 2)
        if planner:
            column.addWidget(planner, 2)
        column.addWidget(self.gains, 3)
        self.splitter = QSplitter()
        self.splitter.setChildrenCollapsible(False)
        self.heights = HeightProfile(theme) if planner else None
        self.splitter.addWidget(_stacked(self.map, self.heights) if self.heights else self.map)
        self.splitter.addWidget(side)
        self._sizes = {
            Qt.Orientation.Horizontal: [490, 510] if planner else [540, 460],
            Qt.Orientation.Vertical: [500, 500] if planner else [690, 310],
        }
        self.splitter.setSizes(self._sizes[self.splitter.orientation()])
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.splitter, 1)
        self.alarms: dict[str, list[Finding]] = {}
        self.is_watching = True  # the alarms are worked out anew with each frame
        self._places: dict[str, list[Point]] = {}  # of each other aircraft and its path
        self._own_corners: list[Point] = []  # fitted too: of a survey, a plan, or the track when there is no path
        self._tuning: TuningPanel | None = None
        self._shows_every_block = True
        self._waiting: list[str] = []
        self._frame_of: object = None
        self._fitted_at = -math.inf

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self.arrange()

    def showEvent(self, event: QShowEvent | None) -> None:
        self.arrange()

    def arrange(self) -> None:
        """The gain map takes the place of the error plots, and in a narrow window of the roll plot too."""
        wide = self.width() > 1.15 * self.height()
        orientation = Qt.Orientation.Horizontal if wide else Qt.Orientation.Vertical
        if self.isVisible() and orientation != self.splitter.orientation():
            self.splitter.setOrientation(orientation)
            self.splitter.setSizes(self._sizes[orientation])
        self.gains.setVisible(self.shows_gains)
        self.plots.setVisible(not self._planner and (wide or not self.shows_gains))
        if self._planner:
            self._planner.setVisible(wide or not self.shows_gains)
            self._planner.blocks.notes.setVisible(wide and not self.shows_gains)
        if self.heights:
            self.heights.setVisible(wide)
        self.plots.show_errors(not self.shows_gains)

    def show_plan(self, state: State, tuning: TuningPanel, paths: tuple[PlannedPath, ...]) -> None:
        """The chosen block as if it were flown, among the others unless the map is fitted to it alone."""
        self._shows_every_block = self.fits_fleet if self.camera == "fit" else self._shows_every_block
        paths = tuple(path for path in paths if path.is_chosen or self._shows_every_block)
        inputs = tuning.predictor.inputs
        wind = _wind_caption(inputs.wind) if inputs and inputs.wind.source != ASSUMED else (None, "calm air assumed")
        self.map.show_scene(replace(self._scene(state, tuning), wind=wind, planned=paths))
        profile = self._planner.profile if self._planner else None
        self.map.show_planned_flight(profile if paths else None)
        if self.heights:
            self.heights.display(state.block_name or "", profile, self.map.scene.surroundings.fence)
        self._show_gains(state, tuning)
        self._own_corners = [corner for path in paths for corner in path.corners()]
        reframed, self._frame_of = self._frame_of != state.block_number, state.block_number
        self.aim(state, force=reframed)

    def show_flight(self, state: State, tuning: TuningPanel, survey: Survey | None) -> None:
        flight, inputs = state.flight, tuning.predictor.inputs
        positions, lost = track(flight, state.t - WINDOW, state.t), lost_for(self._source, flight)
        wind = inputs.wind if inputs else _first_wind(state)
        scene = replace(
            self._scene(state, tuning),
            wind=_wind_caption(wind) if flight.banks else None,
            chased=Chased.of(state) if lost is None else None,
            survey=survey,
        )
        self.map.show_scene(scene)
        moved = flight.origin.changed_at(state.t)  # what came before lies in another frame
        tail = positions if moved < state.t - WINDOW else track(flight, moved, state.t)
        self.map.show_aircraft(state, tail, (0.0, 0.0), _stale(state, lost), selected=True)
        self.map.show_prediction(tuning.predictor.prediction)
        self.plots.show_flight(state, positions, tuning.predictor.prediction)
        self.map.show_spot(self.plots.spot())
        self._show_gains(state, tuning)
        self._tuning = tuning
        self._watch(state)
        reframed = self._frame_of != (frame := (flight.id, flight.origin.nearest(state.t)))
        self._frame_of = frame
        self._show_others(state, everyone=reframed or not flight.live)
        if survey:
            self._own_corners = _corners(self.map.plan.survey.xData, self.map.plan.survey.yData)
        else:
            self._own_corners = [] if scene.shape or not state.pose else _corners(positions.x, positions.y)
        self.aim(state, force=reframed)

    def reframe(self) -> None:
        """Aim anew at the next frame too, which knows better what there is to fit."""
        self._frame_of = None

    def aim(self, state: State, force: bool = False) -> None:
        own = [(state.pose.x, state.pose.y)] if state.pose else []
        if self.camera == "follow" and own:
            self.map.follow(own[0])
        elif self.camera == "fit" and (
            force or not state.flight.live or time.monotonic() - self._fitted_at > _REFIT_EVERY
        ):
            self._fitted_at = time.monotonic()
            own += self._own_corners
            others = [p for aircraft, places in self._places.items() if aircraft != state.flight.id for p in places]
            others = others if self.fits_fleet else []
            self.map.fit(own + [place for place in others if math.hypot(*place) < 3000], force)

    def _scene(self, state: State, tuning: TuningPanel) -> Scene:
        inputs = tuning.predictor.inputs
        return Scene(
            state.path,
            state.guidance if state.following else None,
            tuning.drafted.guidance,
            inputs.conditions if inputs else None,
            editable=_is_editable(state, tuning),
            surroundings=self._surroundings_of(state),
            origin=state.flight.origin.nearest(state.t),
        )

    def _show_gains(self, state: State, tuning: TuningPanel) -> None:
        if self.shows_gains:
            self.gains.show_gains(state, tuning.drafted.guidance, tuning.predictor.inputs, tuning.predictor.flown_sets)

    def _watch(self, state: State) -> None:
        """A partial change is judged with all that may still arrive. Otherwise the predictor's word serves."""
        if not self.is_watching:
            return
        tuning, aircraft, judgement = self._tuning, state.flight.id, None
        if tuning and tuning.judgements:
            judgement = tuning.judgements.of(aircraft)
        flown = tuning.predictor.of_flight if tuning else None
        if judgement is None and flown and flown.about.aircraft == aircraft:
            judgement = flown.held
        self.alarms[aircraft] = alarms(self._source.situation(state, judgement))

    def _surroundings_of(self, state: State) -> Surroundings:
        key = state.flight, state.t // 1, state.block_number, self.shows_plan, state.flight.config.plan is None
        if key != self._surroundings[0]:
            found = Surroundings.of(state)
            self._surroundings = key, found if self.shows_plan else Surroundings(fence=found.fence)
        return self._surroundings[1]

    def _show_others(self, selected: State, everyone: bool) -> None:
        flights = self._source.flights()
        if everyone or not self._waiting:
            self._waiting = [aircraft for aircraft in flights if aircraft != selected.flight.id]
        # A silent aircraft sends no news, so it would wait long for its turn on a quiet bus.
        overdue = [
            aircraft
            for aircraft in self._waiting
            if lost_for(self._source, flights[aircraft])
            and not any(alarm.kind == "link" and alarm.is_warning for alarm in self.alarms.get(aircraft, ()))
        ]
        turn = self._waiting if everyone else self._waiting[:_OTHERS_PER_FRAME] + overdue
        self._waiting = [aircraft for aircraft in self._waiting if aircraft not in turn]
        for aircraft in turn:
            self._show_other(flights[aircraft], selected)

    def _show_other(self, flight: Flight, selected: State) -> None:
        t, lost = self._source.time(flight), lost_for(self._source, flight)
        state, own, frame = state_at(flight, t), flight.origin.nearest(t), selected.flight.origin.nearest(selected.t)
        try:
            shift = offset(own, frame) if own and frame else None
        except ValueError:  # too far apart for one UTM zone
            shift = None
        self.map.show_aircraft(state, track(flight, t - _OTHERS_TAIL, t), shift, _stale(state, lost), selected=False)
        self._watch(state)
        if shift is not None and state.pose:
            corners = extent_corners(state.path)
            self._places[flight.id] = [
                (x + shift[0], y + shift[1]) for x, y in ((state.pose.x, state.pose.y), *corners)
            ]
        else:
            self._places.pop(flight.id, None)


def _is_editable(state: State, tuning: TuningPanel) -> bool:
    """The flown path; or a Bézier before the jump to it, as its control points are known without a report."""
    controls = tuning.draft.controls if tuning.draft else None
    if controls and controls.kind is Bezier:
        return True
    return bool(controls and state.following and state.controls == controls and not tuning.drafted.is_jump)


def _corners(east: Array, north: Array) -> list[Point]:
    if not len(east):
        return []
    box = Box.around(east, north)
    return [(box.west, box.south), (box.east, box.north)]


def _stale(state: State, lost: float | None) -> bool:
    return lost is not None or (state.pose is not None and state.t - state.pose.t > GAP)


def _first_wind(state: State) -> Known[Wind] | None:
    """Until the predictor has its inputs. After a seek in a log, following the wind would hold up the frame."""
    air = air_at(state.flight, state.t) if state.flight.live else None
    return Known(air.fit.wind, air.source, air.fit.stated_uncertainty) if air and air.fit else None


def _wind_caption(wind: Known[Wind] | None) -> tuple[Wind | None, str]:
    if wind is None or wind.source == ASSUMED:
        return None, "wind not known yet"
    text = wind_text(wind.value.speed, wind.value.from_deg, wind.uncertainty)
    if wind.source != CHANGING:
        return wind.value, f"wind {text}" + ("" if wind.source == MEASURED else f" ({wind.source})")
    if wind.uncertainty is None:
        return None, "wind changing, not known yet"
    return wind.value, f"wind changing, perhaps to {text}"


def _stacked(above: QWidget, below: QWidget) -> QWidget:
    both = QWidget()
    column = QVBoxLayout(both)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(2)
    column.addWidget(above, 5)
    column.addWidget(below, 2)
    return both
