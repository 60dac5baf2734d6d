"""One aircraft of a formation: steered, then going back to its nominal ellipse, then out."""

import math
from dataclasses import replace

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.control.journal import BEGUN, ENDED, LEFT, Journal
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.push_kinds import SettingPush
from pprz_gvf.errors import Refused
from pprz_gvf.flight.setting_usage import nearest_controls
from pprz_gvf.flight.state import State
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.procedures.abort import Expected, abort_reason
from pprz_gvf.procedures.formation.levels import Slot
from pprz_gvf.procedures.formation.planning import axes_at
from pprz_gvf.procedures.procedure import LAST_WAIT, Observation, Sending, interruption
from pprz_gvf.procedures.restore import Restore
from pprz_gvf.procedures.unfinished import values_text

_UPLINK = 0.7  # commands a second, which leaves room for going back
_LEAST_PAUSE, _AFTER_A_HOLD = 5.0, 10.0  # s between two levels
_HELD_FOR = 60.0  # s in which the gate clears no step


class Member:
    def __init__(self, state: State, ellipse: Ellipse, slot: Slot, journal: Journal, policy: gate.Policy) -> None:
        self.flight, self.ellipse, self.nominal = state.flight, ellipse, {"a": ellipse.a, "b": ellipse.b}
        self.level = 1.0  # the last that was sent
        self.dropped = ""  # why it is no longer steered
        self.is_out, self.is_restored = False, True
        self.held = ""  # why the gate holds its next level
        self._slot, self._journal, self._controls = slot, journal, nearest_controls(state)
        self._preconditions, self._made_at = Preconditions.of(state), state.t
        self._policy = replace(policy, preconditions=self._preconditions)
        self._began = self._held_since = self._silent_since = math.inf
        self._due, self._earlier_commands = -math.inf, 0
        self._restore: Restore | None = None
        self._last_level: Change | None = None
        self._change: Change | None = None  # the latest, which may be the way back

    @property
    def commands(self) -> int:
        """Settings and read-backs."""
        pushes = self._change.pushes if self._change else []
        return self._earlier_commands + sum(push.sends + push.reads for push in pushes if isinstance(push, SettingPush))

    @property
    def holds(self) -> str:
        nominal = values_text(self.nominal)
        if self.is_restored:
            return f"{self.flight.label} has its original ellipse, {nominal}."
        last = f"; it was last sent {values_text(axes_at(self.ellipse, self.level))}" if self._last_level else ""
        return f"{self.flight.label} is NOT RESTORED to {nominal} ({self.dropped}){last}."

    def watch(self, observation: Observation, ending: str) -> None:
        """Drop out if there is cause, and leave for good if going back is ruled out."""
        state = observation.state
        variables = [state.flight.config.variable_of(self._controls.parameters[name]) for name in self.nominal]
        halt = interruption(observation, self._preconditions, self._made_at, variables)
        self._began = min(self._began, state.t)
        self._silent_since = min(self._silent_since, state.t) if observation.link_fault and ending else math.inf
        if halt and not halt.may_go_back:
            self.is_restored = False  # even if no level was sent, it holds what somebody else gave it
            self.leave(halt.cause, is_settled=True)
        elif state.t - self._silent_since > LAST_WAIT:
            self.leave(observation.link_fault)
        elif not self.dropped:
            self.dropped = observation.link_fault or (halt.cause if halt else ending or self._trouble(state))
            if self.dropped and self._change:
                self._change.withhold(self.dropped)

    def steer(self, state: State, wanted: float) -> Sending | None:
        is_over_budget = self.commands > _UPLINK * (state.t - self._began)
        if state.t < self._due or is_over_budget or (self._change and self._change.pending):
            return None
        level = self._slot.step(self.level, wanted)
        if level == self.level and not (self._change and any(push.phase.fell_short for push in self._change.pushes)):
            self.held, self._held_since = "", math.inf
            return None
        try:
            order = gate.order_values(state, self._controls, axes_at(self.ellipse, level), self._policy)
        except Refused as error:
            self.held, self._held_since, self._due = str(error), min(self._held_since, state.t), state.t + _AFTER_A_HOLD
            return None
        if self.is_restored:
            self._note(BEGUN)
            if self._journal.problem:
                self.dropped = f"{self._journal.problem}, so its original ellipse could not be written down"
                return None
        self.level, self.is_restored, self.held, self._held_since = level, False, "", math.inf
        self._due = state.t + _LEAST_PAUSE
        return Sending(order, is_journalled=False)

    def go_back(self, observation: Observation) -> Sending | None:
        if self._last_level and self._restore is None:
            self._restore = Restore(self._controls, self.nominal, self._policy, self._last_level)
        sending = self._restore.step(observation) if self._restore else None
        if self._restore and self._restore.objection:
            self.leave(f"going back is not safe now: {self._restore.objection}", is_settled=True)
        elif self._restore is None or self._restore.is_done:
            self.is_restored = True
            self.leave(self.dropped, is_settled=True)
        elif self._restore.failure:
            self.leave(self._restore.failure)
        return sending

    def on_submitted(self, outcome: Change | Refused) -> None:
        if isinstance(outcome, Refused):
            self.dropped = self.dropped or str(outcome)
        else:
            self._earlier_commands, self._change = self.commands, outcome
            if self._restore:
                self._restore.change = outcome
            else:
                self._last_level = outcome

    def leave(self, cause: str, is_settled: bool = False) -> None:
        """With nothing more sent. Unless it `is_settled`, the next start offers the nominal values."""
        if self._change and not self.is_restored:
            self._change.withhold(cause)
        if self._due > -math.inf:
            self._note(ENDED if is_settled or self.is_restored else LEFT, cause)
        self.dropped, self.is_out = cause, True

    def _note(self, outcome: str, detail: str = "") -> None:
        self._journal.note_procedure(self.flight, "formation", outcome, self._controls, self.nominal, detail)

    def _trouble(self, state: State) -> str:
        if state.t - self._held_since > _HELD_FOR:
            return f"for a minute its ellipse could not be resized safely: {self.held}"
        if state.pose is None:
            return ""
        # It lags behind its level, so it strays only outside the band.
        own = math.sqrt(max(float(self.ellipse.jet(state.pose.x, state.pose.y).phi) + 1, 0.0))
        path = self.ellipse.scaled(min(max(own, min(self._slot.low, 1.0)), self._slot.high))
        return abort_reason(state, path, Expected(self._began, None, None, moves_path=False))
