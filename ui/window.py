"""The window: it holds the parts together, and hands each the state of the selected aircraft once a frame."""

import math
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from PyQt5.QtCore import QByteArray, QEvent, Qt
from PyQt5.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent, QShowEvent
from PyQt5.QtWidgets import QMainWindow, QStackedWidget, QToolBar, QWidget

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.sources.aircraft_files import AircraftFiles
from pprz_gvf.flight.state import State, state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.logs.player import marks
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.station.runner import Runner
from pprz_gvf.ui.background.pacer import Pacer
from pprz_gvf.ui.dialogs.loading import Loading
from pprz_gvf.ui.docks.alarm_list import AlarmList
from pprz_gvf.ui.docks.dock_area import DockArea
from pprz_gvf.ui.docks.formation import FormationPanel
from pprz_gvf.ui.docks.inputs import InputsPanel
from pprz_gvf.ui.docks.journal_view import JournalView
from pprz_gvf.ui.drawing.drawing_panel import DrawingPanel
from pprz_gvf.ui.drawing.mode import DrawingMode
from pprz_gvf.ui.flight_view import FlightView
from pprz_gvf.ui.map.map_view import FIELD_SPACINGS
from pprz_gvf.ui.menus import ON_THE_TOOLBAR, PLANNING_TOOLBAR, build_menus
from pprz_gvf.ui.plan.blocks_in_flight import BlocksInFlight
from pprz_gvf.ui.plan.plan_tuning import PlanTuning
from pprz_gvf.ui.plan.planner import Planner
from pprz_gvf.ui.preferences import Preferences
from pprz_gvf.ui.source import Planned, PlanSource, ReplaySource, Source, lost_for
from pprz_gvf.ui.theme import LIGHT, THEMES, apply_theme
from pprz_gvf.ui.tuning.remedies import remedy_for
from pprz_gvf.ui.tuning.tuning_panel import TuningPanel
from pprz_gvf.ui.widgets.action_bar import ActionBar
from pprz_gvf.ui.widgets.banner import Banner, Remedy
from pprz_gvf.ui.widgets.basic import Choice, Readout, ShortcutsFirst, tell, tooltip
from pprz_gvf.ui.widgets.fleet import Fleet
from pprz_gvf.ui.widgets.timeline import Timeline

_WHILE_DRAGGED = (
    "The alarms, wind, aircraft list and docks are from an earlier moment. They will follow when the pointer rests."
)


class Window(QMainWindow):
    opened: ClassVar[list["Window"]] = []  # Qt does not own top-level windows

    def __init__(self, source: Source, wanted: str | None = None, tiles: str | None = None) -> None:
        super().__init__()
        self.source, self.preferences, self._wanted = source, Preferences.load(), wanted
        self.preferences.imagery = tiles or self.preferences.imagery
        self.theme = THEMES.get(self.preferences.theme, LIGHT)
        apply_theme(self.theme)
        self.state: State | None = None
        self._selected: str | None = None
        self.stopped_on_close: list[Runner] = []  # each still has to go back, and to say what is held
        self._marked: Flight | None = None
        self.pacer = Pacer(self, self.refresh, ticking=source.agent is not None)
        self.setWindowTitle(f"pprz-gvf · {source.title}")
        self.setAcceptDrops(True)

        self.selector = Choice("Choose the aircraft that you watch and tune (Ctrl+N).")
        self.selector.setMinimumContentsLength(18)
        self.selector.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.selector.activated.connect(lambda: self.select(self.selector.currentData()))
        self.inputs, self.planner = InputsPanel(), None
        if isinstance(source, PlanSource):
            self.tuning: TuningPanel = (planning := PlanTuning(source, self.theme))
            self.planner = Planner(source, planning, self.inputs)
        else:
            self.tuning = TuningPanel(source.agent, self.theme)
        self.blocks = BlocksInFlight(source.agent, self.tuning)
        self.journal = JournalView(source.agent.options.journal) if source.agent else None
        self.timeline = Timeline(source.player, self.theme) if isinstance(source, ReplaySource) else None
        self.formation = FormationPanel(source, self.tuning.procedures, self.fly_formation, self.tuning.send)
        self.drawing = DrawingPanel(source.agent, self.tuning)
        self.drawing_mode = DrawingMode(self, self.drawing)
        parts = self.tuning, self.inputs, self.formation, self.drawing, self.blocks, self.planner, self.timeline
        for part in filter(None, parts):
            part.changed.connect(self.pacer.request)
        self.banner, self.status, self.fleet, self.alarm_list = Banner(), Readout(lines=2), Fleet(source), AlarmList()
        self.fleet.picked.connect(self.select)
        status_bar: Any = self.statusBar()
        status_bar.setSizeGripEnabled(False)
        status_bar.addPermanentWidget(ActionBar(self.tuning.question, self.status, *self.tuning.fixed_buttons), 1)
        self._lay_out()
        self.actions_by_text = build_menus(self, self)
        on_the_bar = PLANNING_TOOLBAR if self.planner else ON_THE_TOOLBAR
        self.add_bar("View", self.selector).addActions([self.actions_by_text[text] for text in on_the_bar])
        ShortcutsFirst(self, self.actions_by_text.values())
        self._build_view()
        self._restore_layout()
        self.addToolBarBreak()  # after the restoring, so that no saved layout can squeeze or hide the banner
        self.add_bar("Banner", self.banner)
        self.addToolBarBreak()
        self.add_bar("Fleet", self.fleet).setVisible(self.planner is None)
        self.tuning.question.changed.connect(self._show_question)
        if source.agent:
            source.agent.on_news = self.pacer.request
        Window.opened.append(self)

    def refresh(self) -> None:
        flights = self.source.flights()
        self.selector.offer([(flight.label, aircraft) for aircraft, flight in flights.items()])
        flight = self._choose(flights)
        troubles = self.source.troubles()
        if flight is None:
            self.banner.show_hint(f"Waiting for aircraft {self._wanted}." if flights else self.source.advice())
            self.selector.setCurrentIndex(-1)
            self.status.display(" · ".join([*troubles, "no aircraft", self.source.title]))
            return
        self.selector.setCurrentIndex(self.selector.findData(flight.id))
        self.inputs.select(flight.id)
        state = self.state = state_at(flight, self.source.time(flight), self.inputs.overrides.law)
        self.view.is_watching = not (self.timeline and self.timeline.is_dragged)
        if not self.view.is_watching:  # judging a moment far from the last takes several frames
            self.view.show_flight(state, self.tuning, None)
            self.banner.show_hint(_WHILE_DRAGGED)
            return
        self.tuning.overrides = self.inputs.overrides
        self.drawing_mode.show_state(state, lost_for(self.source, flight) is not None, self.theme)
        self.actions_by_text["Draw"].setChecked(self.drawing_mode.is_on)
        self.inputs.show_inputs(self.tuning.predictor.inputs, self.theme)
        if self.planner:
            self._show_plan(state, self.planner)
        else:
            self._show_flight(state, len(flights) > 1, troubles)

    def select(self, aircraft: str) -> None:
        self._selected = aircraft
        self.tuning.setFocus()
        self.refresh()

    def select_next(self) -> None:
        if self.selector.count():
            self.select(self.selector.itemData((self.selector.currentIndex() + 1) % self.selector.count()))

    def show_formation(self) -> None:
        self.dock_area.bring_up("Formation")
        self.set_camera("fleet")
        self.pacer.request()

    def show_blocks(self) -> None:
        self.dock_area.bring_up("Blocks")

    def fly_formation(self) -> None:
        procedures, state = self.tuning.procedures, self.state
        if procedures and state and not (procedures.busy or procedures.running):
            procedures.formation(state, lambda: self.formation.wanted(state.t), self.inputs.overrides)
        self.pacer.request()

    def set_camera(self, camera: str) -> None:
        """One of "fit", "fleet", "follow" or "free"."""
        self.view.camera, self.view.fits_fleet = "fit" if camera == "fleet" else camera, camera == "fleet"
        self.actions_by_text["Fit path"].setChecked(camera == "fit")
        for text in ("Fit all aircraft", "Fit the whole plan"):
            self.actions_by_text[text].setChecked(camera == "fleet")
        self.actions_by_text["Follow"].setChecked(camera == "follow")
        self.view.reframe()
        if self.state:
            self.view.aim(self.state, force=True)
        self.pacer.request()

    def prefer(self, **changes: object) -> None:
        """Change some of the preferences, and apply them all."""
        preferences, chart = self.preferences, self.view.map
        vars(preferences).update(changes)
        chart.density = preferences.density if preferences.density in FIELD_SPACINGS else "normal"
        chart.shade_unsafe, chart.tiles = (
            preferences.shade_unsafe,
            Path(preferences.imagery) if preferences.imagery else None,
        )
        self.view.shows_plan, self.alarm_list.sounds = preferences.waypoints, preferences.sound
        chart.redraw()
        self.pacer.request()

    def show_gains(self, shown: bool) -> None:
        self.view.shows_gains = shown
        self.view.arrange()
        self.pacer.request()

    def pause_plots(self, paused: bool) -> None:
        axis = self.view.plots.axis
        axis.hold(self.state) if paused and self.state else axis.follow()
        self.pacer.request()

    def show_whole_flight(self, shown: bool) -> None:
        self.view.plots.axis.follow()
        self.view.plots.axis.is_whole = shown
        self.pacer.request()

    def set_dark(self, dark: bool) -> None:
        for window in Window.opened:  # the palette is the application's
            window.preferences.theme = "dark" if dark else "light"
            window.theme = window.tuning.theme = THEMES[window.preferences.theme]
            window.actions_by_text["Dark theme"].setChecked(dark)
            apply_theme(window.theme)
            window.preferences.splitter = _hex(window.view.splitter.saveState())
            if window.timeline:
                window.timeline.scrubber.theme = window.theme
            window.dock_area.recolour()
            window._build_view()

    def open_log(self, name: str) -> None:
        """In a window of its own, so that a live aircraft is never out of sight."""

        def done(result: Log | Exception | None) -> None:
            if isinstance(result, Log):
                Window(ReplaySource(result)).show()
            elif result:
                tell(self, str(result))

        Loading(name, self, done)

    def open_plan(self, name: str) -> None:
        try:
            Window(PlanSource(Planned.read(AircraftFiles(name)))).show()
        except GvfError as error:
            tell(self, str(error))

    def add_bar(self, name: str, widget: QWidget, area: Qt.ToolBarArea = Qt.ToolBarArea.TopToolBarArea) -> QToolBar:
        bar = QToolBar(name)
        bar.setObjectName(name)
        bar.setMovable(False)
        bar.addWidget(widget)
        self.addToolBar(area, bar)
        return bar

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped_file(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (name := _dropped_file(event)):
            self.open_plan(name) if name.lower().endswith(".xml") else self.open_log(name)

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.WindowStateChange:
            self.pacer.paused = self.isMinimized()
            self.pacer.request()
        super().changeEvent(event)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self.dock_area.fit_window()
        self.tuning.show_sliders(not self.dock_area.is_narrow)
        self.pacer.request()

    def showEvent(self, event: QShowEvent | None) -> None:
        self.pacer.request()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.pacer.paused = True
        if self.tuning.procedures:
            self.stopped_on_close += self.tuning.procedures.running
        self.tuning.stop("the window was closed")
        if self.source.agent:
            self.source.agent.on_news = lambda: None
        if self.timeline:
            self.timeline.step(0)
        if self in Window.opened:
            Window.opened.remove(self)
            saved = self.saveGeometry(), self.saveState(), self.view.splitter.saveState()
            if not self.planner:  # whose few docks are no layout for a flight
                self.preferences.geometry, self.preferences.docks, self.preferences.splitter = map(_hex, saved)
            self.preferences.save()

    def _show_plan(self, state: State, planner: Planner) -> None:
        self.view.show_plan(state, self.tuning, () if self.drawing_mode.is_on else planner.paths(self.theme))
        self.banner.display(*planner.banner())
        planner.display(self.theme)
        self.status.display(f"Nothing can be sent, and no file is changed · {self.source.title}")

    def _show_flight(self, state: State, has_company: bool, troubles: list[str]) -> None:
        flight = state.flight
        self.blocks.follow(state, self.dock_area.is_in_front("Blocks"), self.theme)
        self.view.show_flight(state, self.tuning, self.blocks.survey)
        self.banner.offer(self._remedy(state))
        self.banner.show_flight(state, self.view.alarms)
        self.fleet.display(flight.id, self.view.alarms, self.theme)
        self.alarm_list.note(self.view.alarms, state.t if self.timeline else None)
        self.actions_by_text["Pause plots"].setChecked(self.view.plots.axis.held_end is not None)
        self.actions_by_text["Whole flight"].setChecked(self.view.plots.axis.is_whole)
        troubles = [*troubles, *filter(None, [self.view.map.imagery.notice])]
        if self.journal is not None and self.dock_area.is_in_front("Journal"):
            self.journal.refresh()
        shows_formation = self.dock_area.is_in_front("Formation")
        if shows_formation:
            self.formation.display(state, self.tuning.can_send, self.theme)
        is_formation = shows_formation or self.formation.running() is not None
        self.view.map.show_wanted(self.formation.wanted_places(state) if is_formation else [])
        self.actions_by_text["Formation"].setVisible(has_company)
        if self.timeline and self._marked is not flight:
            self._marked, self.timeline.scrubber.marks = flight, marks(flight)
            self.timeline.scrubber.update()
        facts = [_age("telemetry", self.source.age(flight)), _age("GVF", state.report_age)]
        self.status.display(" · ".join([*troubles, *facts, self.source.title]))
        self.status.setToolTip(tooltip(" · ".join([*troubles, self.source.title])))

    def _remedy(self, state: State) -> Remedy | None:
        """For the worst red alarm that has one. Another aircraft is shown first, and nothing is sent to it unseen."""
        for alarm in self.view.alarms.get(state.flight.id, []):
            if alarm.is_warning and (remedy := remedy_for(alarm, state, self.tuning)):
                return remedy
            if alarm.is_warning and alarm.kind == "traffic":
                return Remedy("Show all aircraft", "", partial(self.set_camera, "fleet"))
            if alarm.is_warning and alarm.kind == "oscillation":
                return None  # a jump is no cure for what that causes
        for aircraft, raised in self.view.alarms.items():
            if aircraft != state.flight.id and raised and raised[0].is_warning:
                return Remedy(f"Select aircraft {aircraft}", "", partial(self.select, aircraft))
        return None

    def _show_question(self) -> None:
        if not self.tuning.question.is_open:
            self.tuning.setFocus()  # else it would pass to a button that sends
        self.tuning.question.setVisible(self.tuning.question.is_open)

    def _choose(self, flights: dict[str, Flight]) -> Flight | None:
        """The selection never moves by itself, except from an aircraft that has never been heard."""
        if self._selected is None:
            named = [flight for flight in flights.values() if flight.is_called(self._wanted)]
            heard = [flight for flight in named if flight.start <= flight.end]
            if not heard:
                return next(iter(named), None)
            self._selected = heard[0].id
        return flights[self._selected]

    def _lay_out(self) -> None:
        self._centre = QStackedWidget()  # replacing the central widget itself would resize the docks
        self._centre.setMinimumWidth(280)
        self.setCentralWidget(self._centre)
        parts: dict[str, QWidget | None] = {"Tuning": self.tuning, "Inputs": self.inputs, "Draw": self.drawing}
        if not self.planner:
            parts |= {"Blocks": self.blocks, "Formation": self.formation}
            parts |= {"Alarms": self.alarm_list, "Journal": self.journal}
        self.dock_area = DockArea(self, parts, self.pacer.request)
        for title in parts.keys() & {"Blocks", "Formation"}:
            self.dock_area.docks[title].hide()  # until it is asked for, as the tabs have little room
        if self.timeline:
            self.add_bar("Timeline", self.timeline, Qt.ToolBarArea.BottomToolBarArea)

    def _restore_layout(self) -> None:
        self.resize(1340, 700)
        self.dock_area.shrink()
        self.restoreGeometry(_unhex(self.preferences.geometry))
        if not self.planner:
            self.restoreState(_unhex(self.preferences.docks))
        self.dock_area.docks["Draw"].hide()  # a window never opens in a mode in which Apply is off

    def _build_view(self) -> None:
        """Its items take their colours when they are made, so a new theme gets a new view."""
        self.view = FlightView(self.source, self.theme, self.planner)
        if old := self._centre.currentWidget():
            self._centre.removeWidget(old)
            old.deleteLater()
        self._centre.addWidget(self.view)
        if not self.planner:
            self.view.splitter.restoreState(_unhex(self.preferences.splitter))
        self.view.map.dragged.connect(self.tuning.edit)
        self.view.map.panned.connect(lambda: self.set_camera("free") if self.view.camera == "fit" else None)
        if timeline := self.timeline:
            self.view.plots.clicked.connect(timeline.seek)
        self.view.map.canvas.setFocus()
        self.drawing_mode.listen_to(self.view)
        for part in (self.view.plots, self.view.gains):
            part.changed.connect(self.pacer.request)
        self.prefer()
        self.show_gains(self.actions_by_text["Gain map"].isChecked())
        self.set_camera("follow" if self.actions_by_text["Follow"].isChecked() else "fleet" if self.planner else "fit")
        self.pacer.request()


def _age(what: str, seconds: float) -> str:
    return f"no {what}" if math.isinf(seconds) else f"{what} <1 s old" if seconds < 1 else f"{what} {seconds:.0f} s old"


def _dropped_file(event: QDropEvent) -> str:
    data = event.mimeData()
    return next((url.toLocalFile() for url in (data.urls() if data else ()) if url.isLocalFile()), "")


def _hex(data: QByteArray) -> str:
    return data.data().hex()


def _unhex(text: str) -> QByteArray:
    return QByteArray.fromHex(text.encode(errors="ignore"))
