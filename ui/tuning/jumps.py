"""The block box. It shows the running block, and choosing another previews the jump like a draft."""

from PyQt5.QtCore import pyqtSignal

from pprz_gvf.control.gate.gate import gvf_blocks
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.config.plan import Block
from pprz_gvf.flight.setting_usage import call_controls
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.verdicts.scenario import will_fly
from pprz_gvf.ui.drafts import Drafted
from pprz_gvf.ui.widgets.basic import Choice


class BlockBox(Choice):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__("This is the running block. Choose another to see what a jump to it would fly.")
        self.chosen: Block | None = None
        self.too_tight: dict[int, str] = {}  # the blocks that the wind has put out of reach
        self._state: State | None = None
        self.activated.connect(self._choose)

    def display(self, state: State | None) -> None:
        before, self._state = self._state, state
        if not (state and before) or (state.flight.id, state.block_number) != (before.flight.id, before.block_number):
            self.chosen = None
        options: list[tuple[str, object]] = [
            (block.name + " ⚠ out of reach" * (block.number in self.too_tight), block.number)
            for block in (gvf_blocks(state) if state else ())
        ]
        running = state.block_number if state else None
        if state and running not in [number for _, number in options]:
            options.insert(0, (state.block_name or "block unknown", running))
        self.offer(options)
        self.setCurrentIndex(max(self.findData(self.chosen.number if self.chosen else running), 0))

    def controls(self) -> Controls | None:
        """The chosen block's, so that its values can be set before the jump."""
        call = self.chosen.call if self.chosen else None
        return call_controls(self._state.flight.config, call) if self._state and call else None

    def preview(self, state: State) -> Drafted:
        if self.chosen is None:
            return Drafted()
        edits = (Edit("BLOCK", self.chosen.number),)
        return Drafted(edits, next((each.guidance for each in will_fly(state, edits) if each.guidance), None))

    def _choose(self) -> None:
        state, number = self._state, self.currentData()
        others = [block for block in gvf_blocks(state) if block.number != state.block_number] if state else []
        self.chosen = next((block for block in others if block.number == number), None)
        self.changed.emit()
