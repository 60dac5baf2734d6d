"""Send a change, watch it, and end on values that were seen to fly calmly. Time is passed in.

Theory of operation
-------------------
A trial is a row of steps, which its planner chooses: one for `set --try`, several for an autotune.

    BASELINE → CHOOSING → SENDING → WATCHING → CHOOSING → … → CONFIRMING → ENDED
                             ↓          ↓          ↑               │
                             RESTORING ⇄ RECOVERING                │
                                 ↑─────────── softer gains ────────┘

Only from SENDING to the end of RESTORING does the aircraft hold anything but the proven values of its `Record`, and
the gate has judged that safe to be left in.

Going back is not the end. RECOVERING watches until the aircraft is calm, and sends softer gains if it does not get
there. CONFIRMING has the last word: the trial is *good* only if the aircraft is then calm and reads back as it should.

Trouble in the flight ends a step, and the planner may choose another. A lost link pauses the trial. An interruption
ends it, in every state, after it has gone back, if its guard allows that.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from enum import Enum

from pprz_gvf.control.gate import gate
from pprz_gvf.control.journal import Journal
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.undo import Values, undo_values
from pprz_gvf.errors import Refused
from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.measures.measurement import SETTLING
from pprz_gvf.flight.measures.oscillation import Damping, damping, is_oscillating, is_oscillating_lately
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import estimate
from pprz_gvf.foresight.learning.evidence.own_flight import ADRIFT
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.verdicts.verdict import JOIN_NOISE
from pprz_gvf.procedures.abort import Expected, abort_reason, clearance_now
from pprz_gvf.procedures.gains import steady_gains, with_gains
from pprz_gvf.procedures.guard import Observation, Sending, variables_of
from pprz_gvf.procedures.procedure import Observations, check_can_be_watched
from pprz_gvf.procedures.restore import Restore
from pprz_gvf.procedures.trial.calming import (
    Recovery,
    adrift_by,
    calmer_gains,
    emergency_cut,
    gains_that_stay,
    recovery,
    would_stray,
)
from pprz_gvf.procedures.trial.comparing import is_lost, judge_step, longest_wait, measure_in_present_air, overshoot
from pprz_gvf.procedures.trial.last_word import differs, read_back
from pprz_gvf.procedures.trial.record import Planner, Record
from pprz_gvf.procedures.trial.steps import MOVE_LASTS, Measure, Outcome, Purpose, Return, Soften, Step, Wait
from pprz_gvf.procedures.unfinished import values_text

NOTICE = (
    "The trial goes back by itself if the aircraft oscillates, stays at the bank limit, strays or flies worse. "
    "If that does not calm the aircraft, it lowers the gains."
)
_LONGEST_READ, _LONGEST_JOIN, _LONG_GAP = 30.0, 60.0, 10.0  # s
_MEASURE_EVERY = 2.0  # s
_MOST_CALMINGS = 4
_AFTER_A_STEP, _AFTER_A_LAP = 55.0, 10.0  # s that are left for proving the step or going back, and for the last word


class Stage(Enum):
    BASELINE = "measuring the present flight"
    CHOOSING = "choosing a step"
    SENDING = "sending the change"
    WATCHING = "watching"
    RESTORING = "going back"
    RECOVERING = "watching until the aircraft is calm"
    CONFIRMING = "reading the values back from the aircraft"
    ENDED = "ended"


class Trial(Record):
    def __init__(
        self, state: State, controls: Controls, planner: Planner, journal: Journal, policy: gate.Policy
    ) -> None:
        """Raises `Refused` unless the law is steering the aircraft by these controls."""
        check_can_be_watched(state, controls)
        super().__init__(state, controls, planner, journal, policy)
        self.stage, self._stage_since = Stage.BASELINE, state.t
        self._measured_at = -math.inf
        self._listened_before = 0.0  # the guard's count when the stage began
        self._silent_since: float | None = None  # while it pauses
        self._pauses = 0
        self._is_left_moved = False  # the path of a probe could not be put back
        self._is_cut = False  # the present oscillation has had its emergency cut
        self._restore: Restore | None = None
        self._expected = Expected(state.t, None, None, False)

    def give_up(self, observations: Observations, why: Finding) -> None:
        self._finish(observations[self.aircraft[0]].state, why)

    def _advance(self, observations: Observations) -> list[Sending]:
        observation = observations[self.aircraft[0]]
        state = observation.state
        if not self.progress:  # it may have waited for the operator's word
            self.began = state.t
            self.lines.append("The present flight is measured first, over at least one lap.")
            self._enter(Stage.BASELINE, state)
        self.seconds_left = self._planner.seconds - (state.t - self.began)
        if self.guard.takeover:
            self._finish(state, self.guard.takeover)
            return []
        if observation.link_fault:
            self._wait_for_link(state, observation.link_fault)
            return []
        if self._silent_since is not None:
            self._resume(state, state.t - self._silent_since)
        sending = self._go_on(observation)
        return [sending] if sending else []

    def _take_in(self, sending: Sending, outcome: Change | Refused) -> None:
        if self._restore and self.stage is Stage.RESTORING:
            self._restore.change = None if isinstance(outcome, Refused) else outcome  # it tries again
        elif isinstance(outcome, Refused):
            self._note_refusal(outcome)
            self.stage = Stage.CHOOSING
        else:
            self.outcomes[-1].change = outcome
            verdict, left_at = outcome.order.review.verdict, outcome.order.judged_on.t  # planning took a while
            join = verdict.join if verdict else None
            # New gains close whatever distance there is, which takes the same swings as a move of the path.
            is_join = self._expected.moves_path or (join is not None and join.swing > JOIN_NOISE)
            self._expected = self._expected._replace(since=left_at, join=join, moves_path=is_join)
            self.changed_at = left_at

    def _at_stake(self, aircraft: str) -> Collection[str]:
        return self.outcomes[-1].values if self._is_exposed else ()

    @property
    def _is_trying(self) -> bool:
        return self.stage in (Stage.SENDING, Stage.WATCHING)

    @property
    def _is_exposed(self) -> bool:
        """The aircraft may hold values that are not proven."""
        return self._is_trying or self.stage is Stage.RESTORING

    def _go_on(self, observation: Observation) -> Sending | None:
        state, sending = observation.state, None
        if self._is_trying:
            self._watch(state)
        elif self.guard.interruption and not self._is_exposed:
            self._finish(state, self.guard.interruption)
        elif self.stage is Stage.BASELINE:
            self._measure_baseline(state)
        elif self.stage is Stage.CHOOSING:
            sending = self._choose(state)
        elif self.stage in (Stage.RECOVERING, Stage.CONFIRMING):
            self._watch_recovery(state)
        if self.stage is Stage.RESTORING:
            sending = self._go_on_back(observation)
        return sending

    def _enter(self, stage: Stage, state: State) -> None:
        self.stage, self._stage_since, self.progress = stage, state.t, stage.value
        self._listened_before = self.guard.listened

    def _wait_for_link(self, state: State, fault: Finding) -> None:
        if self._silent_since is None:
            self._silent_since, self._pauses = self.guard.silent_since, self._pauses + 1
            if self._pauses == 1:  # on a bursty radio, the rest would bury what matters
                self.lines.append(f"The {self.name} pauses, because {fault.text}.")
        self.progress = "waiting for the link"
        if self.guard.is_waited_out(state) or (self.guard.interruption and not self._is_exposed):
            self._finish(state, self.guard.interruption or fault)

    def _resume(self, state: State, silence: float) -> None:
        self._stage_since += silence if self.stage in (Stage.RECOVERING, Stage.CONFIRMING) else 0.0
        self._silent_since, self.progress = None, self.stage.value
        if self._is_trying and (silence > self._planner.longest_gap or self.stage is Stage.SENDING):
            self.outcomes[-1].is_void = True
            self._go_back(state, interruptions.link_lost(silence))
        elif self._pauses == 1 or silence > _LONG_GAP:
            self.lines.append(f"The link is back after {silence:.0f} s.")

    def _is_due(self, state: State) -> bool:
        """A measurement is too slow to make at every turn."""
        if state.t - self._measured_at < _MEASURE_EVERY:
            return False
        self._measured_at = state.t
        return True

    def _measure_baseline(self, state: State) -> None:
        if not self._is_due(state):
            return
        is_swinging = is_oscillating(state.flight, state.t)
        measured = measure_in_present_air(state, self.changed_at)
        self.progress = f"{Stage.BASELINE.value}: {min(measured.laps, 1) if measured else 0:.0%} of a lap"
        is_whole = measured is not None and measured.laps >= 1 and not measured.drifted
        if measured and (
            is_whole or (self._planner.calms_first and is_lost(measured)) or (is_swinging and measured.oscillated)
        ):
            self._note_baseline(measured)
            self._enter(Stage.CHOOSING, state)
            if self._planner.calms_first and measured.oscillated:
                self._soften(state, interruptions.oscillates(), may_go_on=not self.outcomes)
        elif is_swinging and (self.outcomes or (self._planner.calms_first and not self._is_cut)):
            self._soften(state, interruptions.oscillates(), may_go_on=not self.outcomes)
            self.before = self.before or (measured if self.outcomes else None)
        elif self.seconds_left < _AFTER_A_LAP and self.before:
            self._enter(Stage.CHOOSING, state)
        elif self.seconds_left < _AFTER_A_LAP:
            self._confirm(state, interruptions.time_up(), is_complete=False)
        elif state.t - self._stage_since > longest_wait(state):
            self._confirm(state, interruptions.unsettled(in_steady_air=True), is_complete=False)

    def _choose(self, state: State) -> Sending | None:
        try:
            if self._is_left_moved:
                raise Refused("the path could not be put back safely")
            planned = self._planner.plan(state, self)
            if self.stopped:  # it came while the planner was at work, so there is nothing to announce
                return None
            if isinstance(planned, Step):
                return self._begin(state, planned)
        except Refused as error:
            self._confirm(state, interruptions.refused(error), is_complete=False)
            return None
        if isinstance(planned, Wait):
            self.progress = planned.progress
            if is_oscillating(state.flight, state.t):
                self._soften(state, interruptions.oscillates())
        elif isinstance(planned, Measure):
            self._enter(Stage.BASELINE, state)
        elif isinstance(planned, Soften):
            self._soften(state, planned.why)
        elif isinstance(planned, Return):
            gains = {name: gain for name, gain in planned.gains.items() if name in self.original}
            self.lines.append(f"The gains go back to {values_text(gains)}, because {planned.why.text}.")
            self._send_for_good(state, gains, Purpose.RETURN, planned.why)
        else:
            self._confirm(state, planned, is_complete=True)
        return None

    def _begin(self, state: State, step: Step) -> Sending:
        moves_path = not self._note_step(step).values.keys() <= steady_gains(self.controls)
        self._restore, self._expected = None, Expected(state.t, self.best, None, moves_path, clearance_now(state))
        self._enter(Stage.SENDING, state)
        return Sending(step.order)

    def _watch(self, state: State) -> None:
        outcome = self.outcomes[-1]
        change, verdict = outcome.change, outcome.change and outcome.change.order.review.verdict
        path = verdict.guidance.path if verdict else state.path
        trouble = abort_reason(state, path, self._expected) if path else None
        if why := self.guard.interruption or trouble:
            outcome.is_void = outcome.is_probe and not trouble
            self._go_back(state, why, is_urgent=bool(trouble))
        elif self.stage is Stage.SENDING:
            if change and change.confirmed:
                self._enter(Stage.WATCHING, state)
            elif change and not change.pending:
                outcome.is_void = outcome.is_probe
                missing = "; ".join(str(push) for push in change.pushes if not push.phase.confirmed)
                self._go_back(state, interruptions.not_confirmed(missing))
        elif outcome.is_probe:
            self.progress = f"flying {values_text(outcome.values)} for a moment"
            if state.t - self._expected.since > MOVE_LASTS[outcome.purpose]:
                outcome.overshoot = overshoot(state, path, self._expected.since) if path else None
                self._go_back(state, interruptions.move_done())
        elif self._is_due(state):
            self._judge_step(state, outcome)

    def _judge_step(self, state: State, outcome: Outcome) -> None:
        since = max(self._expected.since, self._stage_since - SETTLING / 2)
        self.progress = f"watching {values_text(outcome.values)}"
        if not judge_step(state, outcome, since, is_late=self.seconds_left < _AFTER_A_STEP):
            return
        if outcome.finding and not outcome.kept:
            self._go_back(state, outcome.finding)
            return
        self._note_kept(outcome)
        self._enter(Stage.CHOOSING, state)

    def _go_back(self, state: State, why: Finding, is_urgent: bool = False) -> None:
        outcome = self.outcomes[-1]
        outcome.finding, sent = why, outcome.change
        if sent:
            sent.withhold(why.text)
        values = {name: self.proven[name] for name in undo_values(sent)} if sent else {}
        gains = gains_that_stay(state, self.proven, outcome, self.best)
        if gains and why.cause is Cause.OSCILLATION and (cut := self._cut(state, self.proven | gains)):
            gains |= cut
            self._say_lowered(gains, f"{why.text} and the old gains are higher still")
        elif gains:
            self.lines.append(f"The new gains stay although {why.text}, because the old ones are higher still.")
        elif why.cause is Cause.MOVE_DONE:
            self.lines.append("The path is being put back.")
        else:
            self.lines.append(f"The change is being undone, because {why.text}.")
        if gains:
            self._keep_original({name: self.gains[name] for name in gains})
            values, self.best = values | gains, None
        policy = replace(self.policy, accepted=frozenset())  # a yes was to the change, not to its way back
        self._restore = Restore(self.controls, values, policy, sent, is_urgent)
        self._enter(Stage.RESTORING, state)

    def _soften(self, state: State, why: Finding, may_go_on: bool = False) -> None:
        """If no softer gains would help, the trial ends, unless it `may_go_on` for its planner to try stiffer ones."""
        if state.guidance is None or len(self.of(Purpose.CALM)) >= _MOST_CALMINGS:
            self._finish(state, interruptions.not_calmed(why) if state.guidance else why)
            return
        gains = self._cut(state, self.proven) if why.cause is Cause.OSCILLATION else {}
        if not gains:
            learner_of(state.flight).learn(anew=True)  # a swing shows much of how the aircraft rolls
            try:
                inputs = estimate(state, self.policy.overrides)
                gains = calmer_gains(with_gains(state.guidance, self.proven), state, inputs)
            except Refused as error:
                if not may_go_on:
                    self._finish(state, interruptions.no_calmer_gains(why, error))
                return
        self._keep_original({name: self.gains[name] for name in gains})
        self._say_lowered(gains, why.text)
        self._send_for_good(state, gains, Purpose.CALM, why)

    def _cut(self, state: State, values: Values) -> Values:
        """The emergency cut of the gains among these values. Empty if the swing has had it, or it cannot help."""
        if self._is_cut or state.guidance is None:
            return {}
        self._is_cut, guidance = True, with_gains(state.guidance, values)
        cut = emergency_cut(guidance, state)
        strays = guidance.chased and would_stray(with_gains(guidance, cut), estimate(state, self.policy.overrides))
        return {} if strays else cut

    def _say_lowered(self, gains: Values, reason: str) -> None:
        self.lines.append(f"The gains are being lowered to {values_text(gains)}, because {reason}.")

    def _send_for_good(self, state: State, gains: Values, purpose: Purpose, why: Finding) -> None:
        self.outcomes.append(Outcome(gains, purpose, self.gains | gains, finding=why))
        self._restore, self.best = Restore(self.controls, gains, self.policy), None
        self._expected = Expected(state.t, None, None, False)
        self._enter(Stage.RESTORING, state)

    def _go_on_back(self, observation: Observation) -> Sending | None:
        restore, state, outcome = self._restore, observation.state, self.outcomes[-1]
        if restore is None:
            return None
        sending = restore.step(observation)
        if restore.failure:
            self._finish(state, interruptions.refused(restore.failure))
        elif restore.is_done:
            self._is_left_moved = bool(restore.objection) and outcome.is_probe
            self._note_way_back(state, restore)
            self._enter(Stage.RECOVERING, state)
            if self.guard.interruption:
                self._finish(state, self.guard.interruption)
        return sending

    def _confirm(self, state: State, why: Finding, is_complete: bool) -> None:
        self.ending, self.is_complete = why, is_complete
        self.to_read += variables_of(state, self.controls, [*self.original_gains, *self.proven])
        self._enter(Stage.CONFIRMING, state)

    def _watch_recovery(self, state: State) -> None:
        waited = state.t - self._stage_since
        is_joining = self.stage is Stage.RECOVERING and self._expected.moves_path
        found = recovery(state, self.changed_at, waited - (SETTLING if is_joining else 0.0))
        if self.stage is Stage.RECOVERING and is_oscillating_lately(state.flight, state.t):
            self.outcomes[-1].swung = True
        if found is Recovery.CALM:
            self.calm_gains, self._is_cut = self.gains, False
        if found is Recovery.SWINGS:
            self._soften(state, interruptions.oscillates(still=True))
        elif found is Recovery.RINGS:
            self._soften(state, interruptions.rings(still=True))
        elif found is Recovery.UNSEEN:
            self._finish(state, interruptions.too_little_heard())
        elif self.stage is Stage.RECOVERING:
            if found is Recovery.CALM or self._is_probe_over(state, waited):
                self._note_recovery(state, waited)
        elif found is Recovery.CALM and (metres := adrift_by(state)):
            if waited > _LONGEST_JOIN:
                self._finish(state, interruptions.strays(metres, ADRIFT))
        elif found is Recovery.CALM:
            held = read_back(state, self.controls, [*self.original_gains, *self.proven], self._stage_since)
            self.held = held or {}
            if held and differs(self.controls, held, self.proven):
                self._finish(state, interruptions.not_held(values_text(self.proven)))
            elif held or self.guard.listened - self._listened_before > _LONGEST_READ:
                self.is_good = bool(held)
                self._finish(state, self.ending if held and self.ending else interruptions.not_read_back())

    def _is_probe_over(self, state: State, waited: float) -> bool:
        """A probe proves nothing, so the trial goes on as soon as the roll has come to rest."""
        is_probe = self.outcomes[-1].purpose is Purpose.PROBE and self.outcomes[-1].cause is Cause.MOVE_DONE
        return is_probe and waited >= SETTLING and damping(state.flight, state.t - SETTLING, state.t) is Damping.CALM

    def _note_recovery(self, state: State, waited: float) -> None:
        outcome = self.outcomes[-1]
        outcome.recovery = waited
        if outcome.overshoot is not None and state.path:
            outcome.overshoot = max(outcome.overshoot, overshoot(state, state.path, self.changed_at) or 0.0)
        self._enter(Stage.CHOOSING, state)

    def _finish(self, state: State, why: Finding) -> None:
        was_exposed = self._is_exposed
        if was_exposed:
            self.outcomes[-1].finding = self.outcomes[-1].finding or why
        self._enter(Stage.ENDED, state)
        self._note_end(state, why, was_exposed)
