"""The planner of an autotune: excite the roll, step to the tuner's gains, measure a lap, and prove them by an upset.

The aircraft is fitted again after each of those, and the tuner is asked again. A further round is flown only if the
gains then turn out to be short of margin, or others are expected to be far better.
"""

import contextlib
import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from pprz_gvf.control.gate import gate
from pprz_gvf.control.sending.undo import Values
from pprz_gvf.errors import Refused
from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.air.present import is_changing
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.setting_usage import user_variables
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import Inputs, estimate
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.simulation.laps import MOVE, lap_time
from pprz_gvf.foresight.simulation.margins import gain_margin
from pprz_gvf.foresight.tuning.tuner import beyond_gains
from pprz_gvf.foresight.verdicts.curve_traps import has_unstable_step
from pprz_gvf.foresight.verdicts.judging import settled_verdict
from pprz_gvf.foresight.verdicts.scenario import will_fly
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.procedures.gains import gain_limits, rounded, with_gains
from pprz_gvf.procedures.trial.calming import ask_tuner, margin_after
from pprz_gvf.procedures.trial.comparing import CLEARLY, is_lost
from pprz_gvf.procedures.trial.last_word import cost_words, proof_word
from pprz_gvf.procedures.trial.probe import can_be_moved, move_step, seconds_to_worst_place
from pprz_gvf.procedures.trial.record import Plan, Record
from pprz_gvf.procedures.trial.sharing import shared_gain_remarks, sharing
from pprz_gvf.procedures.trial.steps import Measure, Purpose, Return, Soften, Step, Wait, proof_of, same_gains
from pprz_gvf.procedures.unfinished import name_text

_MOST_TRIES = 3  # of gains, of upsets, and of steps that are refused
_MOVE_TAKES, _STEP_TAKES = 40.0, 25.0  # s, with the recovery; and beyond a lap
_LONGEST_UNREAD = 20.0  # s
_AT_THE_LIMIT = 2.0  # s in a lap, from which the path needs all of the bank
_FITS_DIFFER = 0.9  # by this factor the margins of two fits differ for no reason
_PREDICTED_OVERSHOOT = 8.0  # m: more than the tuner allows, for the same reason, and less than a proof does
_KNOWN_WITHIN = 1.3  # the factor between the models' roll rates, within which a probe would teach nothing


@dataclass(frozen=True)
class Bounds:
    minutes: float = 10.0
    max_ke: float | None = None
    max_kd: float | None = None


class Autotune:
    name: ClassVar = "autotune"
    calms_first: ClassVar = True
    keeps_faults: ClassVar = True
    longest_gap: ClassVar = 10.0

    def __init__(self, state: State, bounds: Bounds, policy: gate.Policy) -> None:
        guidance, controls = state.guidance, state.controls
        if not (state.following and guidance and controls and min(guidance.tuned) > 0):
            raise Refused("no path is being flown with known gains, so there is nothing to tune")
        highest = {"ke": bounds.max_ke, "k": bounds.max_ke, "kd": bounds.max_kd, "k_psi": bounds.max_kd}
        airspeed = estimate(state, policy.overrides).airspeed.value
        self.limits = gain_limits(state, guidance, airspeed, [highest.get(name) for name in guidance.path.tuned])
        self.seconds = 60 * bounds.minutes
        self._labels, self._margin = list(map(name_text, guidance.path.tuned)), policy.overrides.margin
        self._to_read = user_variables(state.flight.config, state.flight.config.variable_of(controls.gains[0]))
        self._can_move = can_be_moved(state)
        self._fitted_after: tuple[int, bool] | None = None  # so many steps, and whether a lap was measured then
        self._searched: Finding | None = None  # why no step follows from that fit
        self._upset_at: float | None = None  # when the aircraft reaches the place for it
        self._unproven = ""  # why the last gains could not be upset
        self._waiting_since = math.inf

    def limits_text(self) -> str:
        ranges = " and ".join(
            f"{label} between {low:.2g} and {high:.2g}"
            for label, (low, high) in zip(self._labels, self.limits, strict=True)
        )
        moves = (
            f"To learn the aircraft and to prove the gains, it moves the path by up to {MOVE:.0f} m, and puts it back."
        )
        return (
            f"The autotune tries {ranges}, for at most {self.seconds / 60:g} minutes. "
            f"It seeks the least error with gains that could be {self._margin:g} times higher before they oscillate. "
            "Calming an aircraft that swings, or going back to earlier gains, "
            "may take it outside those ranges and past that time. "
            f"{moves if self._can_move else 'This path cannot be moved as a whole, so the gains will not be proven.'}"
        )

    def plan(self, state: State, trial: Record) -> Plan:
        if state.guidance is None or not state.following or state.pending or not _is_read(state, self._to_read):
            return self._wait_for_settings(state, trial)
        self._waiting_since = math.inf
        if is_changing(state.flight, state.t) and trial.seconds_left > _MOVE_TAKES:
            return Wait("waiting for the wind to steady")
        refused = [each for each in trial.outcomes if each.is_refused and not each.is_probe]
        if len(refused) >= _MOST_TRIES:
            raise Refused(refused[-1].reason)
        present = with_gains(state.guidance, trial.proven)
        if has_unstable_step(present, estimate(state, trial.policy.overrides).conditions):
            return Soften(interruptions.unstable_step())
        if probe := _probe(state, trial):
            return probe
        inputs = self._inputs(state, trial)
        if trial.proof and (failure := trial.proof.failure):
            is_trusted = failure.cause is Cause.UNPROVEN and _are_own_gains_sound(state, trial, present, inputs)
            return failure if is_trusted and _has_own_gains(trial) else Soften(failure)
        lap = max(lap_time(present.path, inputs.conditions), _flown_lap(trial))
        if self._searched is None:
            found = _way_back(state, trial, present, inputs) or self._search(state, trial, present, inputs, lap)
            if not isinstance(found, Finding):
                return found
            self._searched = found
        if trial.best is None and trial.seconds_left > lap + _STEP_TAKES + _MOVE_TAKES * (trial.proof is None):
            return Measure()
        return (None if trial.proof else self._upset(state, trial, present, inputs, lap)) or self._searched

    def remarks(self, state: State, trial: Record) -> list[str]:
        """What was measured of the gains that it ends on, what the models say of them, and what is not known."""
        found = ["These are the gains that the aircraft had before."] * _has_own_gains(trial)
        found.append(proof_word(trial.proof, self._unproven or trial.reason))
        if not _has_own_gains(trial):
            found += cost_words(trial.before, trial.best, trial.outcomes)
        if verdict := trial.verdict:
            margin = verdict.margin_text()
            found.append(f"By the learned model, {margin}." if margin else "Their margin is not known.")
            found += [f"Take care: {each.text}." for each in verdict.findings if each.is_warning]
            found += [f"Block {each.text}." for each in sharing(state, verdict.conditions).left_out]
        return found + shared_gain_remarks(state, trial)

    def _inputs(self, state: State, trial: Record) -> Inputs:
        """A fit takes a second or two, so it is made only when the aircraft has flown something new."""
        if self._fitted_after != (flown := (len(trial.outcomes), trial.best is not None)):
            learner_of(state.flight).learn(anew=True)
            self._fitted_after, self._searched, self._upset_at, self._unproven = flown, None, None, ""
        return estimate(state, trial.policy.overrides)

    def _wait_for_settings(self, state: State, trial: Record) -> Wait:
        if self._waiting_since == math.inf:
            self._waiting_since = state.t
            trial.to_read += self._to_read
        if state.t - self._waiting_since > _LONGEST_UNREAD:
            raise Refused("the aircraft's settings could not be read")
        return Wait("reading the aircraft's settings")

    def _search(self, state: State, trial: Record, present: Guidance, inputs: Inputs, lap: float) -> Step | Finding:
        """The step to the tuner's gains, or why there is none."""
        tries = [each for each in trial.outcomes if each.purpose is Purpose.TRY and not each.is_void]
        if trial.of(Purpose.RETURN):
            return interruptions.own_gains_better()
        if len(tries) >= _MOST_TRIES:
            return interruptions.tried_enough(len(tries))
        if tries and not (tries[-1].kept or tries[-1].speaks_against_gains):
            return interruptions.others_no_better()
        if trial.seconds_left < lap + _STEP_TAKES + _MOVE_TAKES:
            return interruptions.no_time_for_gains()
        others, limits = sharing(state, inputs.conditions), self.limits
        if others.is_refuge_unknown:  # so it must not get stiffer gains than it had
            own = with_gains(present, trial.original_gains).tuned
            limits = [(min(low, gain), min(high, gain)) for (low, high), gain in zip(limits, own, strict=True)]
        failed = [with_gains(present, each.gains) for each in trial.outcomes if each.speaks_against_gains]
        wanted = replace(inputs, margin=margin_after(failed, inputs))
        shared = [path for _, path in others.paths]
        tuning, gains = ask_tuner(present, state, wanted, may_keep=True, limits=limits, sharing=shared)
        if tuning.keep and inputs.is_guessed:
            return interruptions.no_model(inputs.roll_note)
        if tuning.tuned is None:
            return interruptions.no_gains(tuning.reason)
        proposed, shortfall = with_gains(present, gains), _shortfall(state, trial, present, inputs)
        if (
            shortfall
            and shortfall.cause is Cause.RECOVERY
            and _overshoot(proposed, inputs) > _overshoot(present, inputs) / 2
        ):
            shortfall = None  # the path is to blame, as when it needs all of the bank
        ratio = _expected_error(proposed, inputs) / _expected_error(present, inputs)
        if tuning.keep or not (shortfall or ratio < (CLEARLY if tries or trial.proof else 1.0)):
            return interruptions.none_better()
        return _gain_step(state, trial, present, gains, shortfall)

    def _upset(self, state: State, trial: Record, present: Guidance, inputs: Inputs, lap: float) -> Step | Wait | None:
        """Quiet laps do not show that gains recover, so they are upset where that is hardest."""
        try:
            if trial.best and trial.best.oscillated:
                raise Refused(interruptions.oscillates().text)
            is_at_limit = trial.best is not None and trial.best.saturated > _AT_THE_LIMIT * trial.best.laps
            if is_at_limit and (refusal := beyond_gains(present, inputs.conditions)):
                raise Refused(f"no bank is left to come back with ({refusal.reason})")
            if len(upsets := trial.of(Purpose.UPSET)) >= _MOST_TRIES:
                raise Refused(upsets[-1].reason if upsets[-1].is_refused else f"{len(upsets)} moves were tried already")
            if self._upset_at is None:
                wait = seconds_to_worst_place(state, min(lap, 2 * _MOVE_TAKES)) if self._can_move else 0.0
                if trial.seconds_left < wait + _MOVE_TAKES:
                    raise Refused("there was no time left for one")
                self._upset_at = state.t + wait
            if state.t < self._upset_at:
                return Wait("waiting for the hardest part of the lap, to prove the gains there")
            return move_step(state, trial, Purpose.UPSET)
        except Refused as error:
            self._unproven = str(error)
            return None


def _probe(state: State, trial: Record) -> Step | None:
    """The first step, unless the aircraft has already shown how fast it rolls, as it does when it swings."""
    models = estimate(state, trial.policy.overrides).models
    is_known = models is not None and np.max(models.roll.rate_limit) < _KNOWN_WITHIN * np.min(models.roll.rate_limit)
    if not (trial.outcomes or is_known) and _began_calm(trial) and trial.seconds_left > 2 * _MOVE_TAKES:
        with contextlib.suppress(Refused):
            return move_step(state, trial, Purpose.PROBE)
    return None


def _gain_step(
    state: State, trial: Record, present: Guidance, gains: Values, shortfall: Finding | None
) -> Step | Finding:
    """Half as far if the gate holds it. Both gains are always named, so that both are in the journal."""
    old = present.named_gains
    for share in (1.0, 0.5):
        part_way = {name: rounded(old[name] * (new / old[name]) ** share) for name, new in gains.items()}
        try:
            order = gate.order_values(state, trial.controls, part_way, trial.policy)
            return Step(order, most_error=math.inf if shortfall else 1.0, is_predicted=True, shortfall=shortfall)
        except gate.Held as error:
            held = error
    return interruptions.gains_held(held)


def _shortfall(state: State, trial: Record, guidance: Guidance, inputs: Inputs) -> Finding | None:
    """Why these gains are to be given up even for ones that track less closely; None if they are sound.

    Until they have been upset, the models may take the aircraft for slower than it is, so an overshoot that is only
    predicted is put to the test.
    """
    settled = settled_verdict(guidance, inputs).settled if inputs.models else None
    has_rung = same_gains(guidance.named_gains, trial.original_gains) and not _began_calm(trial)
    if has_rung and trial.before and trial.before.oscillated:
        return interruptions.oscillates()
    if has_rung and not (guidance.chased and settled):  # a curve may ring in a bend at any gains
        return interruptions.rings()
    if settled is None or settled.upset is None:
        return None
    if settled.margin.gain < _FITS_DIFFER * inputs.margin:
        return interruptions.short_of_margin(float(settled.margin.gain), inputs.margin)
    for block, path in sharing(state, inputs.conditions).paths:
        margin = gain_margin(with_gains(path, guidance.named_gains), inputs.conditions, inputs.model_set).gain
        if _FITS_DIFFER * margin < 1:
            return interruptions.may_oscillate_in(block, float(margin))
    upset = settled.upset
    is_tested = proof_of(trial.outcomes, guidance.named_gains) or not can_be_moved(state) or not upset.may_recover
    if is_tested and (upset.beyond(settled.distance) > _PREDICTED_OVERSHOOT or not upset.recovers):
        return interruptions.would_overshoot(float(upset.overshoot), MOVE)
    return None


def _are_own_gains_sound(state: State, trial: Record, present: Guidance, inputs: Inputs) -> bool:
    proof = proof_of(trial.outcomes, trial.original_gains)
    has_swung = any(
        each.speaks_against_gains and same_gains(each.gains, trial.original_gains) for each in trial.outcomes
    )
    if has_swung or not _began_calm(trial) or (proof and not proof.has_recovered):
        return False
    return not _shortfall(state, trial, with_gains(present, trial.original_gains), inputs)


def _way_back(state: State, trial: Record, present: Guidance, inputs: Inputs) -> Return | None:
    """To the original gains, once, if they are sound and what was learned since says that they track better."""
    own = with_gains(present, trial.original_gains)
    if _has_own_gains(trial) or trial.of(Purpose.RETURN) or not _are_own_gains_sound(state, trial, present, inputs):
        return None
    is_measured = any(each.kept and same_gains(each.gains, trial.gains) for each in trial.outcomes)
    if inputs.models is None and is_measured:
        return None
    if inputs.models and _expected_error(present, inputs) * (_FITS_DIFFER if is_measured else 1) < _expected_error(
        own, inputs
    ):
        return None
    gains = {name: gain for name, gain in trial.original.items() if name in trial.gains}
    try:
        gate.order_values(state, trial.controls, gains, trial.policy)
    except gate.Held:
        return None
    return Return(interruptions.own_gains_better(), gains)


def _expected_error(guidance: Guidance, inputs: Inputs) -> float:
    """In m RMS."""
    settled = settled_verdict(guidance, inputs).settled
    return max(settled.distance, 1e-3) if settled else math.inf


def _overshoot(guidance: Guidance, inputs: Inputs) -> float:
    """In m, as expected from the lap's worst place."""
    settled = settled_verdict(guidance, inputs).settled
    return float(settled.upset.overshoot) if settled and settled.upset else math.inf


def _flown_lap(trial: Record) -> float:
    """In seconds; zero if none has been measured. The predicted one has an upper bound."""
    lap = trial.best or trial.before
    return (lap.end - lap.start) / lap.laps if lap and lap.laps >= 1 and not is_lost(lap) else 0.0


def _began_calm(trial: Record) -> bool:
    return trial.before is not None and trial.before.damping not in (Damping.RINGING, Damping.OSCILLATING)


def _has_own_gains(trial: Record) -> bool:
    return same_gains(trial.gains, trial.original_gains)


def _is_read(state: State, variables: list[str]) -> bool:
    """A silence makes every setting unknown again."""
    settings = [state.flight.config.setting((name,)) for name in variables]
    is_judgeable = not any(scenario.unknown for scenario in will_fly(state))
    return is_judgeable and all(state.flight.held(setting.index) for setting in settings if setting)
