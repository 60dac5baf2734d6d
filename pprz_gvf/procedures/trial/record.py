"""What a trial has sent, seen and said so far. Its planner chooses by this, and its results are read from it."""

import math
from dataclasses import replace
from typing import ClassVar, Protocol

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.control.journal import Journal
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.undo import Values
from pprz_gvf.errors import Refused
from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.measures.measurement import Measurement
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import estimate
from pprz_gvf.foresight.verdicts.judging import settled_verdict
from pprz_gvf.foresight.verdicts.verdict import Verdict
from pprz_gvf.procedures.gains import steady_gains, with_gains
from pprz_gvf.procedures.guard import Guard
from pprz_gvf.procedures.procedure import Procedure
from pprz_gvf.procedures.restore import Restore
from pprz_gvf.procedures.trial.last_word import last_word, set_by_others, unproven_word
from pprz_gvf.procedures.trial.steps import Measure, Outcome, Purpose, Return, Soften, Step, Wait, proof_of
from pprz_gvf.procedures.unfinished import values_text

Plan = Step | Measure | Soften | Return | Wait | Finding  # a finding says why nothing is left to do


class Planner(Protocol):
    name: ClassVar[str]
    calms_first: ClassVar[bool]  # an aircraft that oscillates gets softer gains before any step
    keeps_faults: ClassVar[bool]  # its steps need not cure what is wrong with the flown path
    longest_gap: ClassVar[float]  # s without the link, after which a step is no longer watched on

    @property
    def seconds(self) -> float:
        """The longest that the trial may take, unless the aircraft has to be calmed."""

    def plan(self, state: State, trial: "Record") -> Plan:
        """What to do next, or why there is nothing. Raises `Refused`."""

    def remarks(self, state: State, trial: "Record") -> list[str]:
        """Sentences for the last word of a trial that ends calm."""


class Record(Procedure):
    """The bookkeeping of a `Trial`, which adds the stages.

    The *original* values are those from before the first step, and are in the journal before it goes out. The *proven*
    ones are those to go back to.
    """

    def __init__(
        self, state: State, controls: Controls, planner: Planner, journal: Journal, policy: gate.Policy
    ) -> None:
        self.guard = Guard(state, journal, controls)
        super().__init__(planner.name, [self.guard])
        self.controls, self.began = controls, state.t
        policy = policy.keeping_faults() if planner.keeps_faults else policy
        self.policy = replace(policy, preconditions=Preconditions.of(state))
        self.original_gains = state.guidance.named_gains if state.guidance else {}
        self.calm_gains: Values = {}  # the last that were seen to fly calmly
        self.seconds_left = planner.seconds
        self.proven: Values = {}
        self.held: Values = {}  # as read back at the end
        self.set_by_others: list[str] = []  # the names of values that are therefore not known at the end
        self.before: Measurement | None = None
        self.best: Measurement | None = None  # of the proven values
        self.outcomes: list[Outcome] = []
        self.changed_at = -math.inf  # when the aircraft last got other values
        self.remarks: list[str] = []  # the sentences of the last word that follow the values
        self.verdict: Verdict | None = None  # on the values that it ends on, if it ends calm
        self.is_complete = False  # it ran its course, and does not end on gains that failed their proof
        self.is_good = False  # at the end it flew calmly, and read back what it should
        self._planner, self._made_at = planner, state.t
        self._doubts: list[str] = []  # about ways back; the last word repeats the latest

    @property
    def original(self) -> Values:
        return self.guard.original

    @property
    def gains(self) -> Values:
        """Those among the proven values."""
        return {name: self.proven.get(name, own) for name, own in self.original_gains.items()}

    @property
    def proof(self) -> Outcome | None:
        """The upset that those gains have had, if any."""
        return proof_of(self.outcomes, self.gains)

    def of(self, purpose: Purpose) -> list[Outcome]:
        return [each for each in self.outcomes if each.purpose is purpose]

    def _keep_original(self, old: Values) -> None:
        self.guard.original, self.proven = old | self.original, old | self.proven

    def _note_baseline(self, measured: Measurement) -> None:
        self.lines.append(f"The aircraft {'now ' if self.before else ''}flies like this: {measured}.")
        self.before, self.best = self.before or measured, measured
        if measured.damping is Damping.CALM:
            self.calm_gains = self.gains

    def _note_step(self, step: Step) -> Outcome:
        """Raises `Refused` unless the way back is known."""
        pushes = Change(step.order).pushes
        old = {name: value for push in pushes for name, value in push.old.items()}
        new = {name: value for push in pushes for name, value in push.new.items()}
        if old.keys() != new.keys():
            raise Refused(f"the present value of {min(new.keys() - old.keys())} is not known")
        self._keep_original(old)
        gains = {name: new.get(name, gain) for name, gain in self.gains.items()}
        self.outcomes.append(Outcome(new, step.purpose, gains, step, self.best))
        doing = {
            Purpose.TRY: f"The {self.name} tries",
            Purpose.PROBE: "To learn how the aircraft rolls, the path moves for a moment to",
            Purpose.UPSET: "To prove that the gains recover from an upset, the path moves for a moment to",
        }
        because = f", because {step.shortfall.text}" if step.shortfall else ""
        self.lines.append(f"{doing[step.purpose]} {values_text(new)}{because}.")
        return self.outcomes[-1]

    def _note_refusal(self, error: Refused) -> None:
        outcome = self.outcomes[-1]
        outcome.finding, outcome.is_void, outcome.is_refused = interruptions.not_sent(error), True, True
        self.lines.append(f"The change is refused: {error}.")

    def _note_kept(self, outcome: Outcome) -> None:
        self.proven, self.best, self.calm_gains = self.proven | outcome.values, outcome.measured, outcome.gains
        self.lines.append(f"The change is kept. The aircraft now flies like this: {outcome.measured}.")

    def _note_way_back(self, state: State, restore: Restore) -> None:
        if restore.objection:
            stays = {name: value for name, value in self.outcomes[-1].values.items() if name not in restore.values}
            self.proven, self.best = self.proven | stays, None
            how = "only partly" if restore.values.keys() - steady_gains(self.controls) else "not"
            self.lines.append(f"The old path is {how} put back, as it is no longer safe: {restore.objection}.")
        elif restore.doubt:
            self._doubts.append(f"The old path was put back without being judged, because {restore.doubt}.")
            self.lines.append(self._doubts[-1])
        self.proven, self.changed_at = self.proven | restore.values, state.t

    def _note_end(self, state: State, why: Finding, is_exposed: bool) -> None:
        """With `is_exposed`, the aircraft may hold values that are not proven."""
        restarted, is_foreign = why.cause is Cause.RESTARTED, why.cause is Cause.OVERWRITTEN
        self.is_proven = restarted or not is_exposed
        self.set_by_others = [] if self.held else set_by_others(state, self.controls, self._made_at)
        self.is_complete &= self.is_good and not (self.proof and self.proof.failure)
        if restarted:
            holds = "The aircraft is back on the values that it was built with."
        elif is_exposed:
            holds = unproven_word(self.outcomes[-1].values, self.proven, is_foreign)
        else:
            holds = last_word(state, self.controls, self.proven, self.held, self.is_good, self.set_by_others)
        if self.is_good and state.guidance:
            self.verdict = settled_verdict(
                with_gains(state.guidance, self.gains), estimate(state, self.policy.overrides)
            )
        self.remarks = self._doubts[-1:] + (self._planner.remarks(state, self) if self.is_good else [])
        self._end(why, f"The {self.name} has ended, because {why.text}.", " ".join([holds, *self.remarks]))
