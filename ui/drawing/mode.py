"""The map is drawn on for as long as the Draw dock is in front. The drawing then takes the place of the draft."""

from functools import partial
from typing import Protocol

from pprz_gvf.flight.state import State
from pprz_gvf.ui.background.pacer import Pacer
from pprz_gvf.ui.docks.dock_area import DockArea
from pprz_gvf.ui.drawing.drawing_panel import DrawingPanel
from pprz_gvf.ui.drawing.sketch import Sketch
from pprz_gvf.ui.flight_view import FlightView
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.tuning.tuning_panel import TuningPanel


class Host(Protocol):
    """What it needs of the window."""

    tuning: TuningPanel
    view: FlightView
    dock_area: DockArea
    pacer: Pacer

    def set_camera(self, camera: str) -> None: ...


class DrawingMode:
    def __init__(self, host: Host, dock: DrawingPanel) -> None:
        self._host, self._dock, self.is_on = host, dock, False
        dock.replaced.connect(self._make_room)
        dock.started.connect(partial(self.switch, False))

    def listen_to(self, view: FlightView) -> None:
        view.map.sketch.added.connect(partial(self._dock.edit, Sketch.add))
        view.map.sketch.moved.connect(partial(self._dock.edit, Sketch.move))
        view.map.sketch.removed.connect(partial(self._dock.edit, Sketch.remove))
        view.gains.picked.connect(self._pick_gains)

    def switch(self, on: bool) -> None:
        self._host.dock_area.docks["Draw"].setVisible(on)
        self._host.dock_area.bring_up("Draw" if on else "Tuning")
        self._host.pacer.request()

    def take_back(self) -> None:
        if self.is_on:
            self._dock.edit(Sketch.undo)

    def escape(self) -> None:
        """Stopping and cancelling come first."""
        tuning = self._host.tuning
        if self.is_on and not (tuning.question.is_open or tuning.stop_button.isEnabled()):
            self.switch(False)
        else:
            tuning.escape()

    def show_state(self, state: State, stale: bool, theme: Theme) -> None:
        """Hands the state on to the Tuning dock."""
        host, dock, was_on = self._host, self._dock, self.is_on
        self.is_on = host.dock_area.is_in_front("Draw")
        if self.is_on and was_on and host.tuning.blocks.chosen:  # a remedy's jump must be seen while it is asked about
            self.switch(False)
            self.is_on = False
        dock.follow(state, self.is_on)
        if self.is_on and not was_on:
            host.tuning.question.cancel()
            host.tuning.blocks.chosen = None
            self._make_room()
        elif was_on and not self.is_on:
            host.dock_area.docks["Draw"].hide()  # as the tabs have little room
            if host.view.camera == "free":
                host.set_camera("fit")
        host.tuning.show_state(state, stale, dock.drafted if self.is_on else None)
        host.view.map.show_sketch(dock.sketched if self.is_on else None)
        if self.is_on:
            dock.display(state, stale, theme)

    def _make_room(self) -> None:
        """And then hold still, so that the map never moves between two clicks."""
        self._host.set_camera("free")
        self._host.view.map.fit(self._dock.extent(), force=True)

    def _pick_gains(self, first: float, second: float) -> None:
        (self._dock.put_gains if self.is_on else self._host.tuning.draft_gains)(first, second)
