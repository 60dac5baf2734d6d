"""Send a change, watch it, and keep it only if it flies no worse. No I/O but the journal, and time is passed in.

Theory of operation
-------------------
A trial is a row of steps, which its planner chooses: one for `set --try`, several for an autotune.

    BASELINE → CHOOSING → SENDING → WATCHING → CHOOSING → … → ENDED
                             ↓          ↓          ↑
                             RESTORING ────────────┘

The *original* values are those from before the first step, and are in the journal before it goes out. The *proven*
ones are those of the last step that was kept. Only between SENDING and the end of RESTORING does the aircraft hold
anything else, and the gate has judged that safe to be left in.

Trouble in the flight ends a step, and the planner may choose another. An interruption ends the trial, in every state.
It restores the proven values first, unless they cannot be sent or somebody else has just written them. Going back is
never held by a warning: it is what the operator was promised.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import ClassVar, NamedTuple, Protocol

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.order import Order
from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.control.journal import BEGUN, ENDED, LEFT, Journal
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.undo import Values, undo_values
from pprz_gvf.errors import Refused
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.measures.legs import Leg
from pprz_gvf.flight.measures.measurement import SETTLING, Measurement, measure, measure_present
from pprz_gvf.flight.measures.oscillation import CALM_BELOW, is_oscillating
from pprz_gvf.flight.state import State
from pprz_gvf.procedures.abort import Expected, abort_reason
from pprz_gvf.procedures.procedure import Interruption, Observation, Procedure, Sending, interruption
from pprz_gvf.procedures.restore import Restore
from pprz_gvf.procedures.unfinished import values_text

NOTICE = (
    "It puts the old values back by itself if the aircraft oscillates, stays at the bank limit, strays or flies worse."
)
_ALIKE = 1.1  # by this factor two laps differ for no reason
_CLEARLY = 0.75  # the factor of error that one lap suffices to show
_LONGEST_WAIT = 400.0  # s for the laps of one measurement
_SHORTEST = 20.0  # s, however short a lap is
_PROBE_FOR = 14.0  # s
_GOING_BACK = 10.0  # s that are left for it


class Stage(Enum):
    BASELINE = "measuring the present flight"
    CHOOSING = "choosing a step"
    SENDING = "sending"
    WATCHING = "watching"
    RESTORING = "going back"
    ENDED = "ended"


class Step(NamedTuple):
    order: Order
    is_probe: bool = False  # it is flown only to learn from, and always put back


class Wait(NamedTuple):
    progress: str


@dataclass
class Outcome:
    """Of one step."""

    values: Values
    is_probe: bool
    kept: bool = False
    reason: str = ""
    measured: Measurement | None = None
    change: Change | None = field(default=None, repr=False)


class Planner(Protocol):
    name: ClassVar[str]

    @property
    def seconds(self) -> float:
        """The longest that the whole trial may take."""

    def plan(self, state: State, trial: "Trial") -> Step | Wait | str:
        """The next step, from the gate; or why there is none. Raises `Refused`."""


class Trial(Procedure):
    def __init__(
        self, state: State, controls: Controls, planner: Planner, journal: Journal, policy: gate.Policy
    ) -> None:
        """Raises `Refused` unless the law is steering the aircraft by these controls."""
        super().__init__(planner.name, [state.flight.id])
        check_can_be_watched(state, controls)
        self.controls, self.began, self.stage = controls, state.t, Stage.BASELINE
        self.policy = replace(policy, preconditions=Preconditions.of(state))
        self.original: Values = {}
        self.proven: Values = {}
        self.before: Measurement | None = None
        self.best: Measurement | None = None  # of the proven values
        self.outcomes: list[Outcome] = []
        self.reason = self.holds = ""  # why it ended, and what the aircraft is left with
        self.is_complete = False  # it ran its course
        self._planner, self._journal, self._preconditions = planner, journal, Preconditions.of(state)
        self._made_at = self._stage_since = state.t
        self._ending = ""
        self._restore: Restore | None = None
        self._order: Order | None = None
        self._change: Change | None = None  # the one on its way
        self._expected = Expected(state.t, None, None, False)

    @property
    def kept(self) -> bool:
        return any(outcome.kept for outcome in self.outcomes)

    def step(self, observations: Mapping[str, Observation]) -> list[Sending]:
        observation = observations[self.aircraft[0]]
        if not self.progress:  # it may have waited for the operator's word
            self.began = self._stage_since = observation.state.t
            self.lines.append("Measuring the present flight, over at least a lap.")
        state, halt = observation.state, self._interruption(observation)
        if halt and not halt.may_go_back:
            self._end(state, halt.cause, is_proven=halt.restarted or not self._is_exposed, halt=halt)
            return []
        self._ending = self._ending or (halt.cause if halt else "")
        handlers = {
            Stage.BASELINE: self._measure_baseline,
            Stage.CHOOSING: self._choose,
            Stage.SENDING: self._send,
            Stage.WATCHING: self._watch,
            Stage.RESTORING: self._go_on_back,
        }
        order = handlers[self.stage](state)
        undone = self.outcomes[-1].change if self.stage is Stage.RESTORING else None
        return [Sending(order, undone)] if order else []

    def on_submitted(self, order: Order, outcome: Change | Refused) -> None:
        if isinstance(outcome, Refused):
            self._ending = self._ending or str(outcome)
            if self.stage is Stage.SENDING:
                self.outcomes[-1].reason, self.stage = str(outcome), Stage.CHOOSING
        else:
            self._change = outcome
            if self._restore:
                self._restore.change = outcome
            self.outcomes[-1].change = self.outcomes[-1].change or outcome

    def give_up(self, observations: Mapping[str, Observation], cause: str) -> None:
        self._end(observations[self.aircraft[0]].state, cause, is_proven=not self._is_exposed)

    @property
    def _is_exposed(self) -> bool:
        """The aircraft may hold values that are not proven."""
        return self.stage in (Stage.SENDING, Stage.WATCHING, Stage.RESTORING)

    def _interruption(self, observation: Observation) -> Interruption | None:
        sent = self.outcomes[-1].change if self._is_exposed else None
        found = interruption(
            observation, self._preconditions, self._made_at, [push.variable for push in (sent.pushes if sent else ())]
        )
        return found or (Interruption(self.stop_cause) if self.stop_cause else None)

    def _enter(self, stage: Stage, state: State) -> None:
        self.stage, self._stage_since, self.progress = stage, state.t, stage.value

    def _measure_baseline(self, state: State) -> None:
        measured = measure_present(state)
        self.progress = f"{Stage.BASELINE.value}: {min(measured.laps, 1) if measured else 0:.0%} of a lap"
        if self._ending or state.t - self._stage_since > _LONGEST_WAIT:
            self._end(state, self._ending or "the aircraft did not settle on its path")
        elif measured and _is_baseline(measured, state):
            self.before = self.best = measured
            self.lines.append(f"Before: {measured}.")
            self._enter(Stage.CHOOSING, state)

    def _choose(self, state: State) -> Order | None:
        try:
            planned = self._ending or self._planner.plan(state, self)
            if isinstance(planned, Step):  # a stop may have come while the planner was at work
                return None if self.stop_cause else self._begin(state, planned)
        except Refused as error:
            planned = self._ending = str(error)
        if isinstance(planned, Wait):
            self.progress = planned.progress
        else:
            self.is_complete = not self._ending
            self._end(state, planned)
        return None

    def _begin(self, state: State, step: Step) -> Order:
        pushes = Change(step.order).pushes
        old, new = (
            {name: value for push in pushes for name, value in getattr(push, age).items()} for age in ("old", "new")
        )
        if old.keys() != new.keys():
            raise Refused(f"the present value of {min(new.keys() - old.keys())} is not known")
        if not old.keys() <= self.original.keys():
            self.original, self.proven = old | self.original, old | self.proven
            self._journal.note_trial(state.flight, BEGUN, self.controls, self.original)
        if self._journal.problem:
            raise Refused(f"{self._journal.problem}, so the old values could not be kept safe")
        verdict, moves_path = step.order.review.verdict, not new.keys() <= {"ke", "kd"}
        self._order, self._change, self._restore = step.order, None, None
        self._expected = Expected(state.t, self.best, verdict.join if verdict else None, moves_path)
        self.outcomes.append(Outcome(new, step.is_probe))
        self.lines.append(f"{'Probing with' if step.is_probe else 'Trying'} {values_text(new)}.")
        self._enter(Stage.SENDING, state)
        return step.order

    def _send(self, state: State) -> Order | None:
        change = self._change
        if cause := self._ending or self._trouble(state):
            return self._go_back(state, cause)
        if change and not change.pending and not change.confirmed:
            return self._go_back(state, "; ".join(str(push) for push in change.pushes if not push.phase.confirmed))
        if change and change.confirmed:
            self._enter(Stage.WATCHING, state)
        return None

    def _watch(self, state: State) -> Order | None:
        outcome, flown_for = self.outcomes[-1], state.t - self._expected.since
        if cause := self._ending or self._trouble(state):
            return self._go_back(state, cause)
        if outcome.is_probe:
            self.progress = f"probing with {values_text(outcome.values)}"
            return self._go_back(state, "the probe is done") if flown_for > _PROBE_FOR else None
        since = max(self._expected.since, self._stage_since - SETTLING / 2)
        measured = outcome.measured = measure(Leg(since, state.t, since, state))
        self.progress = f"watching {values_text(outcome.values)}"
        is_late = state.t - self.began > self._planner.seconds - _GOING_BACK
        if measured is None or self.best is None or not _suffices(measured, self.best, is_late):
            cause = "the time is up" if is_late else "it did not settle" if flown_for > _LONGEST_WAIT else ""
            return self._go_back(state, cause) if cause else None
        if cause := _worse(measured, self.best):
            return self._go_back(state, cause)
        outcome.kept, outcome.reason = (
            True,
            f"it flew no worse, {measured.rms_distance:.2f} m RMS against {self.best.rms_distance:.2f} m",
        )
        self.proven, self.best = self.proven | outcome.values, measured
        self.lines.append(f"Kept: {measured}.")
        self._enter(Stage.CHOOSING, state)
        return None

    def _trouble(self, state: State) -> str:
        verdict = self._order.review.verdict if self._order else None
        path = verdict.guidance.path if verdict else state.path
        return abort_reason(state, path, self._expected) if path else ""

    def _go_back(self, state: State, cause: str) -> Order | None:
        self.outcomes[-1].reason = cause
        self.lines.append(f"Going back: {cause}.")
        if self._change:
            self._change.withhold(cause)
        sent = self.outcomes[-1].change
        values = {name: self.proven[name] for name in undo_values(sent)} if sent else {}
        self._restore = Restore(sent, values, self.policy) if sent else None
        self._enter(Stage.RESTORING, state)
        return self._go_on_back(state)

    def _go_on_back(self, state: State) -> Order | None:
        restore = self._restore
        if restore is None or restore.is_done:
            self._enter(Stage.CHOOSING, state)
            return self._choose(state) if self._ending else None
        sending = restore.step(Observation(state))
        if restore.failure:
            self._end(state, self._ending or restore.failure, is_proven=False)
        return sending.order if sending else None

    def _end(self, state: State, reason: str, is_proven: bool = True, halt: Interruption | None = None) -> None:
        if self._change and self._is_exposed:
            self._change.withhold(reason)
        if self._is_exposed and self.outcomes:
            self.outcomes[-1].reason = self.outcomes[-1].reason or reason
        flown = state.guidance
        gains = {"ke": flown.gains[0], "kd": flown.gains[1]} if flown and not self.proven else {}
        self.holds = f"The aircraft holds {values_text(self.proven or gains) or 'what it held'}."
        if halt and halt.restarted:
            self.holds = "The aircraft holds its start values."
        elif not is_proven:
            unproven = values_text(self.outcomes[-1].values)
            theirs = ", or what the other agent sent" if halt and halt.is_foreign else ""
            self.holds = (
                f"The aircraft may hold the UNPROVEN {unproven}{theirs}. Last proven: {values_text(self.proven)}."
            )
        if self.original:
            is_settled = is_proven or (halt is not None and halt.is_foreign)
            self._journal.note_trial(state.flight, ENDED if is_settled else LEFT, self.controls, self.original, reason)
        self.reason, self.is_proven = reason, is_proven
        self.lines += [f"Ended: {reason}.", self.holds]
        self._enter(Stage.ENDED, state)
        self.has_ended = True


def check_can_be_watched(state: State, controls: Controls) -> None:
    gate.check_aircraft(state)
    if not state.flight.banks:
        raise Refused(f"a trial watches the roll, which a {state.flight.vehicle} does not steer by")
    if not state.steering:
        raise Refused(f"the aircraft is in {state.mode}, and this needs AUTO2")
    if not (state.following and state.guidance and state.controls == controls):
        raise Refused(f"the {controls.name} is not being flown, so nothing could be measured")


def _is_baseline(measured: Measurement, state: State) -> bool:
    is_whole = measured.laps >= 1 and not measured.drifted
    return is_whole or bool(measured.oscillated and is_oscillating(state.flight, state.t))


def _suffices(measured: Measurement, before: Measurement, is_late: bool) -> bool:
    is_clear = not _CLEARLY < measured.rms_distance / max(before.rms_distance, 1e-6) < 1 / _CLEARLY
    return measured.laps >= (1 if is_clear or is_late else 2) and measured.end - measured.start >= _SHORTEST


def _worse(measured: Measurement, before: Measurement) -> str:
    if (measured.weave or 0.0) > max(CALM_BELOW, before.weave or 0.0):
        return "it is close to oscillating"
    if measured.rms_distance > _ALIKE * before.rms_distance + 0.01 and not before.oscillated:
        return f"it flew worse, {measured.rms_distance:.2f} m RMS against {before.rms_distance:.2f} m"
    return ""
