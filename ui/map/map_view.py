"""The map: equal scale, in metres, in the frame of the selected aircraft."""

import math
import time
from dataclasses import dataclass
from pathlib import Path as FilePath

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QRectF, pyqtSignal
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QVBoxLayout, QWidget

from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.geo import Origin
from pprz_gvf.flight.telemetry.rows import Track
from pprz_gvf.foresight.estimates import ASSUMED_AIRSPEED
from pprz_gvf.foresight.plan.flying import Profile
from pprz_gvf.foresight.simulation.simulate import Trace
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Box, Path, Point
from pprz_gvf.guidance.survey import Survey
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.ui.map.chased import Chased, chased_mark
from pprz_gvf.ui.map.context import FENCE_DASHES, ContextLayer, Surroundings
from pprz_gvf.ui.map.imagery import ImageryLayer
from pprz_gvf.ui.map.items import Scale, WindBox
from pprz_gvf.ui.map.layers import (
    DASHES,
    DOTS,
    GRADE_WIDTHS,
    TRACK_WIDTH,
    AircraftLayer,
    FieldLayer,
    Handles,
    PathLayer,
    extent_corners,
)
from pprz_gvf.ui.map.plan_layer import PlanLayer, PlannedPath
from pprz_gvf.ui.map.sketch_layer import Sketched, SketchLayer
from pprz_gvf.ui.map.wanted_places import WantedLayer, WantedPlace
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.drawn import Curve, pen, plot_widget
from pprz_gvf.ui.widgets.legend import Key, Legend

FIELD_SPACINGS = {"off": 0, "sparse": 64, "normal": 42, "dense": 26}  # pixels
_CAPTION = 30  # pixels at the top that the wind takes
_HAND_RESTS = 4.0  # s


@dataclass(frozen=True)
class Scene:
    """Everything on the map but the aircraft and their tracks."""

    shape: Path | None = None
    guidance: Guidance | None = None  # None for a path that is no longer followed
    draft: Guidance | None = None
    conditions: Conditions | None = None
    wind: tuple[Wind | None, str] | None = None
    editable: bool = False
    surroundings: Surroundings = Surroundings()  # noqa: RUF009 (immutable)
    origin: Origin | None = None
    chased: Chased | None = None
    planned: tuple[PlannedPath, ...] = ()  # every block's, before take-off
    survey: Survey | None = None


class MapView(QWidget):
    dragged = pyqtSignal(dict)  # draft values in SI
    panned = pyqtSignal()  # by the operator's hand

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.canvas = plot_widget(theme, "north (m)", "east (m)")
        self.canvas.setAccessibleName("Map")
        self.canvas.getAxis("left").setWidth(56)
        self.view = self.canvas.getViewBox()
        self.view.setAspectLocked(True)
        self.view.setLimits(minXRange=2, minYRange=2, maxXRange=4e6, maxYRange=4e6)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.canvas, 1)

        self._theme, self.scene = theme, Scene()
        self.density, self.shade_unsafe = "normal", False
        self.tiles: FilePath | None = None
        self.imagery, self.context = ImageryLayer(self.view, theme), ContextLayer(self.view, theme)
        self.field = FieldLayer(self.view, theme)
        self.spot = pg.TargetItem(size=22, movable=False, pen=pen(theme.measured, width=3))
        self.spot.setZValue(21)
        self.spot.hide()
        self.view.addItem(self.spot, ignoreBounds=True)
        self._touched_at = -math.inf
        self.flown, self.draft = PathLayer(self.view, theme, draft=False), PathLayer(self.view, theme, draft=True)
        self.prediction = Curve(self.view, theme.ink, 3, dashes=DOTS, z=6)
        self.wanted, self.chased = WantedLayer(self.view, theme), chased_mark(self.view, theme)
        self.handles = Handles(self.view, theme, self.dragged.emit)
        self.sketch, self.plan = SketchLayer(self.view, theme), PlanLayer(self.view, theme)
        self.aircraft: dict[str, AircraftLayer] = {}
        self._scale, self.wind = Scale(self.view, theme, 150, 36), WindBox(self.view, theme, 520, 36)
        self._legend = Legend(theme, least_lines=2)
        layout.addWidget(self._legend)
        self._predicted: Trace | Profile | None = None
        self._fitted: Box | None = None
        self._set_view(Box(-150, 150, -150, 150))
        self.view.sigRangeChanged.connect(self.redraw)
        self.canvas.scene().sigMouseMoved.connect(self._touched)
        self.view.sigResized.connect(self._resized)
        self.view.sigRangeChangedManually.connect(self._moved_by_hand)

    @property
    def box(self) -> Box:
        (west, east), (south, north) = self.view.viewRange()
        return Box(west, east, south, north)

    def show_scene(self, scene: Scene) -> None:
        if scene != self.scene:
            self.scene = scene
            self.redraw()

    def show_prediction(self, trace: Trace | None) -> None:
        if trace is not self._predicted:
            self._predicted = trace
            self.prediction.plot(*((trace.x[::4], trace.y[::4]) if trace else ()))
            self._explain()

    def show_planned_flight(self, profile: Profile | None) -> None:
        if profile is not self._predicted:
            self._predicted = profile
            self.prediction.plot(*((profile.places.real, profile.places.imag) if profile else ()))
            self._explain()

    def show_wanted(self, places: list[WantedPlace]) -> None:
        """Where the aircraft of a formation should be."""
        if places != self.wanted.places:
            self.wanted.plot(places)
            self._explain()

    def show_sketch(self, sketched: Sketched | None) -> None:
        if sketched != self.sketch.shown:
            self.sketch.plot(sketched, self.box)
            self._explain()

    def show_spot(self, place: Point | None) -> None:
        """Where the aircraft was at the plots' cursor."""
        self.spot.setVisible(place is not None)
        if place:
            self.spot.setPos(place)

    def show_aircraft(self, state: State, positions: Track, shift: Point | None, stale: bool, selected: bool) -> None:
        if state.flight.id not in self.aircraft:
            self.aircraft[state.flight.id] = AircraftLayer(self.view, self._theme)
        self.aircraft[state.flight.id].plot(state, positions, shift, stale, None if selected else self.box)

    def redraw(self) -> None:
        scene, box = self.scene, self.box
        per_pixel = (box.east - box.west) / max(self.view.width(), 1)
        self.imagery.plot(self.tiles, scene.origin, box, per_pixel)
        self.context.plot(scene.surroundings, box)
        self.plan.plot(scene.planned, scene.survey, box)
        self.flown.plot(scene.shape, scene.guidance, scene.conditions, box)
        self.draft.plot(scene.draft.path if scene.draft else None, scene.draft, scene.conditions, box)
        shaded = scene.conditions if self.shade_unsafe else None
        speed = round(scene.conditions.airspeed) if scene.conditions else ASSUMED_AIRSPEED
        edited, spacing = scene.draft or scene.guidance, FIELD_SPACINGS[self.density] * per_pixel
        self.field.plot(edited, None if scene.draft else scene.chased, box, spacing, speed)
        self.field.shade(edited, shaded, box)
        self.chased.setVisible(scene.chased is not None)
        if scene.chased:
            self.chased.setPos(scene.chased.point.place.real, scene.chased.point.place.imag)
        self.handles.plot(edited.path if edited and scene.editable else None)
        self._scale.setPos(box.west + 4 * per_pixel, box.south + 40 * per_pixel)
        self.wind.setPos(box.west + 4 * per_pixel, box.north - 2 * per_pixel)
        self._scale.display(per_pixel)
        self.wind.display(scene.wind)
        self._explain()

    def fit(self, points: list[Point], force: bool = False) -> None:
        """Bring the paths and `points` into view. The view moves seldom, since a still map is cheap and readable."""
        own = extent_corners(self.scene.shape) + extent_corners(self.scene.draft.path if self.scene.draft else None)
        if self._predicted is not None:
            points = [*points, *zip(self.prediction.xData[::10], self.prediction.yData[::10], strict=True)]
        corners = np.array([*points, *own]).reshape(-1, 2)
        corners = corners[np.isfinite(corners).all(axis=1)]
        if not len(corners) or self.handles.dragging or (self._is_in_hand and not force):
            return
        shown = self.box
        wanted = Box.around(corners[:, 0], corners[:, 1], 0.04 * shown.radius)
        size = Box.around(*corners.T).radius
        margin = 0.25 * size + (2 if own or size > 5 else 60)
        wanted_view = Box.around(corners[:, 0], corners[:, 1], margin)
        inside = shown.west < wanted.west <= wanted.east < shown.east
        inside &= shown.south < wanted.south <= wanted.north < shown.north
        if force or not inside or self._fitted is None or wanted_view.radius < 0.65 * self._fitted.radius:
            self._fitted = wanted_view
            self._set_view(wanted_view)

    def follow(self, point: Point) -> None:
        box = self.box
        east, north = np.subtract(point, box.centre)
        off_centre = max(abs(east) / (box.east - box.west), abs(north) / (box.north - box.south))
        if off_centre > 0.25 and not self._is_in_hand:
            self.view.translateBy(x=east, y=north)

    @property
    def _is_in_hand(self) -> bool:
        """The view holds still for a hand that is reaching for something, but not for a mouse that was left here."""
        return self.handles.dragging or time.monotonic() - self._touched_at < _HAND_RESTS

    def _touched(self) -> None:
        self._touched_at = time.monotonic()

    def _set_view(self, box: Box) -> None:
        height = (box.north - box.south) * (1 + _CAPTION / max(self.view.height(), 100))
        self.view.setRange(QRectF(box.west, box.south, box.east - box.west, height), padding=0)

    def _moved_by_hand(self) -> None:
        self._fitted = None
        self.panned.emit()

    def _resized(self) -> None:
        if self._fitted:
            self._set_view(self._fitted)
        self.redraw()

    def _explain(self) -> None:
        scene, keys = self.scene, map_keys(self._theme)
        shown = {
            "spare": self.flown.grades[0].isVisible(),
            "near": self.flown.grades[1].isVisible() or self.draft.grades[1].isVisible(),
            "past": self.flown.grades[2].isVisible() or self.draft.grades[2].isVisible(),
            "stale": scene.shape is not None and not scene.guidance,
            "track": bool(self.aircraft),
            "drawn": self.sketch.line.isVisible(),
            "draft": scene.draft is not None and self.sketch.shown is None,
            "fitted": bool(self.sketch.shown and self.sketch.shown.shape),
            "gap": self.sketch.gap.isVisible(),
            "predicted": self._predicted is not None,
            "unsafe": self.field.unsafe.isVisible(),
            "chased": scene.chased is not None,
            "survey": scene.survey is not None,
            "wanted": bool(self.wanted.places),
            "fence": self.context.fence.isVisible(),
        }
        self._legend.display([key for name, key in keys.items() if shown[name]])


def map_keys(theme: Theme) -> dict[str, Key]:
    return {
        "spare": Key("bank to spare", theme.good, GRADE_WIDTHS[0]),
        "near": Key("near the bank limit", theme.caution, GRADE_WIDTHS[1]),
        "past": Key("past the limit", theme.danger, GRADE_WIDTHS[2]),
        "stale": Key("last known path", theme.ink),
        "track": Key("flown track", theme.track, TRACK_WIDTH),
        "draft": Key("draft", theme.draft, 2, DASHES),
        "drawn": Key("drawn", theme.ink, 1),
        "fitted": Key("to be flown", theme.draft, 2, DASHES),
        "gap": Key("widest gap", theme.caution, 4),
        "predicted": Key("predicted", theme.ink, 3, DOTS),
        "unsafe": Key("too much bank", QColor(theme.danger).lighter(170).name(), 10),
        "chased": Key("chased point", theme.caution, 10, is_dot=True),
        "survey": Key("survey", theme.ink, 1),
        "wanted": Key("to its wanted place ◯", theme.caution, 2, DOTS),
        "fence": Key("fence or range", theme.ink, 2, FENCE_DASHES),
    }
