"""The Blocks dock: the plan of an aircraft in the air, judged in the present wind."""

from PyQt5.QtCore import pyqtSignal

from pprz_gvf.control.gate.gate import gvf_blocks
from pprz_gvf.flight.setting_usage import block_variables
from pprz_gvf.flight.state import State
from pprz_gvf.guidance.survey import Survey
from pprz_gvf.station.agent import Agent
from pprz_gvf.ui.plan.block_list import BlockList
from pprz_gvf.ui.plan.checking import LivePlan
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.tuning.tuning_panel import TuningPanel


class BlocksInFlight(BlockList):
    """While it is hidden it still marks the blocks in the Tuning dock's box, and finds the running survey."""

    changed = pyqtSignal()

    def __init__(self, agent: Agent | None, tuning: TuningPanel) -> None:
        super().__init__()
        self._agent, self._tuning, self._plan = agent, tuning, LivePlan(self)
        self._picked: int | None = None
        self._state: State | None = None
        self._plan.changed.connect(self.changed)
        self.picked.connect(self._preview)

    @property
    def survey(self) -> Survey | None:
        return self._plan.reach.survey

    def follow(self, state: State, is_shown: bool, theme: Theme) -> None:
        self._state, config = state, state.flight.config
        self._plan.update(state, self._tuning.predictor.inputs, is_shown)
        too_tight = self._tuning.blocks.too_tight = dict(self._plan.reach.too_tight)
        if not is_shown:
            self._picked = None
            return
        blocks = config.plan.blocks if config.plan else ()
        if self._agent and self._picked is None:  # else they would be judged by their values of power-up
            variables = [variable for block in blocks for variable in block_variables(config, block)]
            self._agent.contacts[state.flight.id].reads.want(variables)
        self._picked = state.block_number if self._picked is None else self._picked
        self.display(blocks, self._picked, self._plan.check, too_tight, theme)

    def _preview(self, number: int) -> None:
        self._picked, state = number, self._state
        others = [block for block in gvf_blocks(state) if block.number != state.block_number] if state else []
        self._tuning.blocks.chosen = next((block for block in others if block.number == number), None)
        self._tuning.blocks.changed.emit()
