"""The planner of `set --try`: the operator's own change."""

import math
from dataclasses import dataclass
from typing import ClassVar

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.order import Order, SettingCommand
from pprz_gvf.errors import Refused
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.setting_usage import why_unused
from pprz_gvf.flight.state import State
from pprz_gvf.procedures.trial.record import Record
from pprz_gvf.procedures.trial.sharing import shared_gain_remarks
from pprz_gvf.procedures.trial.steps import Measure, Purpose, Step
from pprz_gvf.procedures.unfinished import name_text

_MOST_TRIES = 3  # in a wind that keeps changing


@dataclass(frozen=True)
class OneChange:
    name: ClassVar = "trial"
    calms_first: ClassVar = False  # the change may be the cure
    keeps_faults: ClassVar = False
    longest_gap: ClassVar = 0.0
    seconds: ClassVar = math.inf
    values: gate.Typed

    def plan(self, state: State, trial: Record) -> Step | Measure | Finding:
        tries = trial.of(Purpose.TRY)
        may_repeat = len(tries) < _MOST_TRIES and trial.proven == trial.original
        if tries and (found := tries[-1].finding) and not (may_repeat and found.cause is Cause.AIR_CHANGED):
            return found
        if trial.best is None or trial.best.start < trial.changed_at:
            return Measure()
        return Step(self.order(state, trial))

    def remarks(self, state: State, trial: Record) -> list[str]:
        return shared_gain_remarks(state, trial)

    def order(self, state: State, trial: Record) -> Order:
        """Raises `Refused`, also for a value that the running block ignores."""
        order = gate.order_values(state, trial.controls, self.values, trial.policy)
        for command in order.commands:
            if isinstance(command, SettingCommand) and (cause := why_unused(state, command.setting.variable)):
                raise Refused(f"{name_text(command.parameter.name)} cannot be tried: {cause}")
        return order
