"""Where an autotune steps next."""

import math
from dataclasses import replace

from pprz_gvf.flight.state import State
from pprz_gvf.flight.vertical_command import altitude_block
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.tuning.gain_map import Limits
from pprz_gvf.foresight.tuning.tuner import NOISE_SHARE, Tuning, suggest
from pprz_gvf.foresight.verdicts.judging import settled_verdict
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.procedures.gains import is_within, with_gains
from pprz_gvf.procedures.trial.calming import loop_of
from pprz_gvf.procedures.trial.choosing.margin import doubt_of_flown, lack_of_margin, unjudged_blocks
from pprz_gvf.procedures.trial.record import Record
from pprz_gvf.procedures.trial.steps import Purpose

LONGEST_STEP = 3.0  # the factor by which one step may move a gain
_BLIND_STEP, _MOST_BLIND = 1.5, 2
_BACKINGS = (1.0, 0.88, 0.75, 0.55, 0.35)  # shares of the tuner's k_e
_BELOW_A_SWING = 0.75
_FAR_WORSE = 2.0  # the factor of expected error at which a step is sure to be undone


def tuned_gains(state: State, trial: Record, present: Guidance, inputs: Inputs, limits: Limits) -> Tuning:
    """The tuner's choice within reach. Each setback shortens the reach."""
    reach = LONGEST_STEP ** (0.4 ** sum(each.is_setback for each in trial.outcomes))
    refuge = altitude_block(state.flight.config.plan)
    if refuge in unjudged_blocks(state, present, inputs):  # so it must not get stiffer gains than it had
        original = with_gains(present, trial.original_gains).tuned
        limits = [(low, min(high, own)) for (low, high), own in zip(limits, original, strict=True)]
    within = [
        (min(max(low, gain / reach), high), min(high, gain * reach))
        for gain, (low, high) in zip(present.tuned, limits, strict=True)
    ]
    tuning = suggest(present, inputs, present.tuned, limits=within)
    if tuning.keep or tuning.ke is None or tuning.kd is None:
        return tuning
    for share in _BACKINGS:  # only k_e means something else on another path
        proposed = present.with_tuned(share * tuning.ke, tuning.kd)
        if not (has_swung(trial, proposed) or lack_of_margin(state, proposed, inputs)):
            if share < 1:
                most_error = 1 - 2 * NOISE_SHARE
            else:  # the tuner trades tracking for margin, which only gains that are in doubt would be given up for
                most_error = math.inf if doubt_of_flown(state, trial, present, inputs) else _FAR_WORSE
            if most_error == math.inf or _expected_ratio(proposed, present, inputs) < most_error:
                return replace(tuning, ke=proposed.tuned[0])
            break
    return Tuning("any gains that would track better are too close to oscillating")


def blind_gains(state: State, trial: Record, present: Guidance, limits: Limits) -> Tuning:
    """With no model nothing says where oscillation starts, so only k_e rises, and only while it is the lesser gain."""
    tries = [each for each in trial.outcomes if each.purpose is Purpose.TRY and not each.is_void]
    proposed = present.with_tuned(min(present.tuned[0] * _BLIND_STEP, limits[0][1]), present.tuned[1])
    loop = loop_of(proposed, state)
    may_step = len(tries) < _MOST_BLIND and all(each.kept for each in tries) and loop.closing <= loop.kd / 2
    if may_step and proposed.tuned != present.tuned and not has_swung(trial, proposed):
        return Tuning("a small step", *proposed.tuned)
    note = learner_of(state.flight).knowledge().note
    return Tuning(f"higher gains cannot be judged without a model of the aircraft ({note})")


def _expected_ratio(proposed: Guidance, present: Guidance, inputs: Inputs) -> float:
    """Of their errors; 1 if it is not known."""
    new, old = (settled_verdict(each, inputs).settled for each in (proposed, present))
    return 1.0 if new is None or old is None else float(new.distance) / max(float(old.distance), 1e-6)


def has_swung(trial: Record, proposed: Guidance, share: float = _BELOW_A_SWING) -> bool:
    """Gains have failed to settle in this trial, and neither of the proposed ones is under that share of them."""
    swung, held = [], trial.original_gains
    for outcome in trial.outcomes:
        if outcome.purpose is Purpose.CALM:
            swung.append(held)
        elif outcome.ended_in_a_swing:
            swung.append(outcome.gains)
        if outcome.kept or outcome.purpose in (Purpose.CALM, Purpose.RETURN):
            held = outcome.gains
    return any(is_within(with_gains(proposed, gains), proposed, 1 / share) for gains in swung)
