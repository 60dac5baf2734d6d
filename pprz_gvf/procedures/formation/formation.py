"""Hold chosen angles between aircraft, each on a level of its own ellipse. No I/O but the journal."""

import math
from collections import deque
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from pprz_gvf.control.gate.gate import Held, Policy
from pprz_gvf.control.journal import Journal
from pprz_gvf.control.sending.change import Change
from pprz_gvf.errors import Refused
from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.json_values import id_field
from pprz_gvf.flight.measures.separation import Approach
from pprz_gvf.flight.state import State
from pprz_gvf.procedures.formation.courses import closest_seen, courses
from pprz_gvf.procedures.formation.lap import Lap
from pprz_gvf.procedures.formation.manoeuvre import FORMED
from pprz_gvf.procedures.formation.member import NAME, Member
from pprz_gvf.procedures.formation.pattern import Edge, Pattern
from pprz_gvf.procedures.formation.planning import formation_air, level_policy, plan_formation
from pprz_gvf.procedures.guard import Sending
from pprz_gvf.procedures.procedure import Observations, Procedure

NOTICE = "When it ends, each aircraft is put back on its original ellipse."
_EVERY = 1.0  # s between two looks at the phases
_PLAN_LASTS = 60.0  # s
_SAY_EVERY = 30.0  # s


class Formation(Procedure):
    def __init__(
        self, states: Mapping[str, State], pattern: Pattern, journal: Journal, policy: Policy, duration: float | None
    ) -> None:
        """Raises `Refused`. Forcing passes the objections to the plan, never the gate's to a level."""
        self.plan = plan = plan_formation(states, pattern, policy.overrides)
        for_levels = level_policy(pattern, policy.overrides)
        self.members = {
            each: Member(states[each], participant.ellipse, plan.steering.slots[each], journal, for_levels)
            for each, participant in plan.participants.items()
        }
        super().__init__(NAME, [self.members[each].guard for each in pattern.ids])
        self.is_complete = False  # it ran its duration
        self.closest: Approach | None = None  # so far
        self.elapsed = 0.0
        self._policy, self._duration = policy, math.inf if duration is None else duration
        self._made_at = self._looked_at = self._said_at = states[pattern.ids[0]].t
        self._began, self._was_formed = math.inf, False
        self._wanted: dict[str, float] = {}
        self._lap_time = max(slot.lap_time * slot.rest for slot in plan.steering.slots.values())
        self._errors: deque[tuple[float, list[float]]] = deque()  # of each edge, over the last lap

    def check_cleared(self) -> None:
        if self.plan.objections and not self._policy.force:
            raise Held("; ".join(problem.text for problem in self.plan.objections))

    def _advance(self, observations: Observations) -> list[Sending]:
        t = observations[self.aircraft[0]].state.t
        self._began = min(self._began, t)
        self.elapsed = t - self._began
        self._drop_out(observations)
        steered = [each for each, member in self.members.items() if not member.dropped]
        if len(steered) > 1 and (t - self._looked_at >= _EVERY or self._wanted.keys() != set(steered)):
            self._measure([observations[each].state for each in steered])
        sendings = [
            sending
            for each, member in self.members.items()
            if member.dropped and not member.is_out and (sending := member.go_back(observations[each], member.dropped))
        ]
        if all(member.is_out for member in self.members.values()):
            self._finish(self.ending or interruptions.too_few_left())
        # One level at a time, as the gate takes a while and the others' states would be old by then.
        for each in steered if not sendings else ():
            if each in self._wanted and (
                sending := self.members[each].steer(observations[each].state, self._wanted[each])
            ):
                return [sending]
        return sendings

    def _take_in(self, sending: Sending, outcome: Change | Refused) -> None:
        member = self.members[sending.aircraft]
        was_steered = not member.dropped
        member.on_submitted(outcome)
        self._tell_if_dropped(member, was_steered)

    def _at_stake(self, aircraft: str) -> Collection[str]:
        return self.members[aircraft].nominal

    def give_up(self, observations: Observations, why: Finding) -> None:
        for member in self.members.values():
            if not member.is_out:
                member.leave(why)
        self._finish(why)

    def phase_errors(self) -> list[float | None]:
        """For each edge, the RMS over the last lap in degrees; None if one of its aircraft was not steered then."""
        columns = zip(*(errors for _, errors in self._errors), strict=True) if self._errors else ()
        found = [math.degrees(math.sqrt(np.mean(np.square(column)))) for column in columns]
        return [None if math.isnan(error) else error for error in found] or [None] * len(self.plan.pattern.edges)

    def fields(self) -> dict[str, Any]:
        aircraft = [
            {"id": id_field(each), "restored": member.is_restored, "commands": member.commands, "left": member.reason}
            for each, member in self.members.items()
        ]
        return {
            "ids": [id_field(each) for each in self.aircraft],
            "phase_errors_deg": self.phase_errors(),
            "restored": self.is_proven,
            "reason": self.reason,
            "duration": self.elapsed,
            "aircraft": aircraft,
            "closest": self.closest and self.closest.fields(),
            "predicted": self.plan.fields(),
        }

    def _drop_out(self, observations: Observations) -> None:
        self.ending = self.ending or self._cause_to_end()
        for each, member in self.members.items():
            was_steered = not member.dropped
            if not member.is_out:
                member.watch(observations[each], self.ending)
            self._tell_if_dropped(member, was_steered)
        if self.ending:
            self.progress = "the aircraft are going back to their original ellipses"

    def _tell_if_dropped(self, member: Member, was_steered: bool) -> None:
        if was_steered and member.dropped and not self.ending:
            self.tell(f"{member.flight.label} drops out: {member.reason}.")

    def _cause_to_end(self) -> Finding | None:
        if self.stopped:
            return self.stopped
        if self._began - self._made_at > _PLAN_LASTS:
            return interruptions.prediction_too_old()
        if sum(not member.dropped for member in self.members.values()) < 2:
            return interruptions.too_few_left()
        self.is_complete = self.elapsed >= self._duration
        return interruptions.formation_over() if self.is_complete else None

    def _measure(self, states: list[State]) -> None:
        t, air = states[0].t, formation_air(states, self._policy.overrides) or self.plan.air
        phases = dict.fromkeys(self.aircraft, math.nan)
        for state in states:
            if pose := state.pose:
                lap, age = Lap(self.members[state.flight.id].ellipse, state.direction or 1, air), t - pose.t
                phases[state.flight.id] = float(lap.phase(pose.x + pose.vx * age, pose.y + pose.vy * age))
        known = {each: phase for each, phase in phases.items() if not math.isnan(phase)}
        self._wanted, self._looked_at = self.plan.steering.levels(known, min(t - self._looked_at, 5 * _EVERY)), t
        self._errors.append((t, [float(edge.error(phases)) for edge in self.plan.pattern.edges]))
        while self._errors[0][0] < t - self._lap_time:
            self._errors.popleft()
        self._watch_approach(t)
        self._show_progress(t)

    def _watch_approach(self, t: float) -> None:
        """For the record. The monitor warns of it, and going back would put them on the same path."""
        times = np.r_[t - _EVERY, t]
        now = closest_seen(times, courses([member.flight for member in self.members.values()], times, None))
        if now and (self.closest is None or now.rank < self.closest.rank):
            self.closest = now._replace(time=now.time - self._began)

    def _show_progress(self, t: float) -> None:
        errors = dict(zip(self.plan.pattern.edges, self._errors[-1][1], strict=True))
        known = {edge: abs(error) for edge, error in errors.items() if not math.isnan(error)}
        is_formed = bool(known) and max(known.values()) <= FORMED
        if known:
            doing = "holding their places" if is_formed else "moving into place"
            off = _misses({edge: f"{math.degrees(error):.0f}°" for edge, error in known.items()})
            self.progress = f"the aircraft are {doing}, and the angle is off by {off}"
        else:
            self.progress = "the angles between the aircraft are not known"
        for each, member in self.members.items():
            if member.held:
                self.progress += f"; the ellipse of aircraft {each} cannot be resized now: {member.held}"
        if t - self._said_at >= _SAY_EVERY or not self.lines or (is_formed and not self._was_formed):
            self.lines.append(f"After {self.elapsed:.0f} s, {self.progress}.")
            self._said_at = t
        self._was_formed |= is_formed

    def _finish(self, why: Finding) -> None:
        self.is_proven = all(member.is_restored for member in self.members.values())
        errors = zip(self.plan.pattern.edges, self.phase_errors(), strict=True)
        off = _misses({edge: f"{error:.1f}° RMS" for edge, error in errors if error is not None})
        last_lap = f" Over the last lap, the angle was off by {off}." * bool(off)
        holds = " ".join(member.holds for member in self.members.values())
        self._end(why, f"The formation has ended: {why.text}.{last_lap}", holds)


def _misses(amounts: Mapping[Edge, str]) -> str:
    return ", and by ".join(f"{amount} between {edge.first} and {edge.second}" for edge, amount in amounts.items())
