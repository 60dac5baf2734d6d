"""One aircraft of a formation: steered, then going back to its nominal ellipse, then out."""

import math
from dataclasses import replace

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.control.journal import Journal
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.push_kinds import SettingPush
from pprz_gvf.errors import Refused
from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.setting_usage import nearest_controls
from pprz_gvf.flight.state import State
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.procedures.abort import Expected, abort_reason
from pprz_gvf.procedures.formation.levels import Slot
from pprz_gvf.procedures.formation.planning import axes_at
from pprz_gvf.procedures.guard import Guard, Observation, Sending
from pprz_gvf.procedures.restore import Restore
from pprz_gvf.procedures.unfinished import values_text

NAME = "formation"
_UPLINK = 0.7  # commands a second, which leaves room for going back
_LEAST_PAUSE, _AFTER_A_HOLD = 5.0, 10.0  # s between two levels
_HELD_FOR = 60.0  # s in which the gate clears no step


class Member:
    def __init__(self, state: State, ellipse: Ellipse, slot: Slot, journal: Journal, policy: gate.Policy) -> None:
        self.flight, self.ellipse, self.nominal = state.flight, ellipse, {"a": ellipse.a, "b": ellipse.b}
        self.level = 1.0  # the last that was sent
        self.dropped: Finding | None = None  # why it is no longer steered
        self.is_restored = True
        self.held = ""  # why the gate holds its next level
        self._slot, self._controls = slot, nearest_controls(state)
        self.guard = Guard(state, journal, self._controls)
        self.guard.original = self.nominal
        self._policy = replace(policy, preconditions=Preconditions.of(state))
        self._began = self._held_since = math.inf
        self._due, self._earlier_commands = -math.inf, 0
        self._restore: Restore | None = None
        self._last_level: Change | None = None
        self._change: Change | None = None  # the latest, which may be the way back

    @property
    def is_out(self) -> bool:
        return self.guard.is_closed

    @property
    def reason(self) -> str:
        """Why it is no longer steered, for a person."""
        return self.dropped.text if self.dropped else ""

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
        return f"{self.flight.label} is NOT RESTORED to {nominal} ({self.reason}){last}."

    def watch(self, observation: Observation, ending: Finding | None) -> None:
        """Drop out if there is cause, and leave for good if going back is ruled out."""
        state, guard = observation.state, self.guard
        self._began = min(self._began, state.t)
        if guard.takeover:
            self.is_restored = False  # even if no level was sent, it holds what somebody else gave it
            self.leave(guard.takeover)
        elif ending and observation.link_fault and guard.is_waited_out(state):  # until the end it is waited for
            self.leave(observation.link_fault)
        elif not self.dropped:
            self.dropped = observation.link_fault or guard.interruption or ending or self._trouble(state)
            if self.dropped and self._change:
                self._change.withhold(self.reason)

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
        self.level, self.is_restored, self.held, self._held_since = level, False, "", math.inf
        self._due = state.t + _LEAST_PAUSE
        return Sending(order, is_journalled=False)

    def go_back(self, observation: Observation, why: Finding) -> Sending | None:
        if self._last_level and self._restore is None:
            self._restore = Restore(self._controls, self.nominal, self._policy, self._last_level)
        sending = self._restore.step(observation) if self._restore else None
        if self._restore and self._restore.objection:
            self.leave(interruptions.no_safe_way_back(self._restore.objection), is_settled=True)
        elif self._restore is None or self._restore.is_done:
            self.is_restored = True
            self.leave(why)
        elif self._restore.failure:
            self.leave(interruptions.refused(self._restore.failure))
        return sending

    def on_submitted(self, outcome: Change | Refused) -> None:
        if isinstance(outcome, Refused):
            self.dropped = self.dropped or interruptions.refused(outcome)
        else:
            self._earlier_commands, self._change = self.commands, outcome
            if self._restore:
                self._restore.change = outcome
            else:
                self._last_level = outcome

    def leave(self, why: Finding, is_settled: bool = False) -> None:
        """With nothing more sent. Unless it is restored or `is_settled`, the next start offers the nominal values."""
        self.dropped = why
        self.guard.close(NAME, why, is_settled or self.is_restored)

    def _trouble(self, state: State) -> Finding | None:
        if state.t - self._held_since > _HELD_FOR:
            return interruptions.not_resized(self.held)
        if state.pose is None:
            return None
        # It lags behind its level, so it strays only outside the band.
        own = math.sqrt(max(float(self.ellipse.jet(state.pose.x, state.pose.y).phi) + 1, 0.0))
        path = self.ellipse.scaled(min(max(own, min(self._slot.low, 1.0)), self._slot.high))
        return abort_reason(state, path, Expected(self._began, None, None, moves_path=False))
