"""Watching an aircraft until it is calm, and the gains for one that is not.

Putting earlier gains back does not always end a swing: once the roll runs at its rate limit, gains that flew calmly
can keep it going. So an oscillation first gets one plain cut, which needs no model. All else is left to the tuner.
"""

from collections.abc import Iterable
from dataclasses import replace
from enum import Enum, auto
from typing import Any

import numpy as np

from pprz_gvf.control.sending.undo import Values
from pprz_gvf.errors import Refused
from pprz_gvf.flight.measures.air import wind_at
from pprz_gvf.flight.measures.measurement import Measurement
from pprz_gvf.flight.measures.oscillation import damping, is_oscillating, weave
from pprz_gvf.flight.measures.swings import Damping, rms
from pprz_gvf.flight.measures.tracking import errors
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.learning.evidence.circumstances import ASSUMED_AIRSPEED
from pprz_gvf.foresight.learning.evidence.experience import Loop
from pprz_gvf.foresight.learning.evidence.own_flight import ADRIFT
from pprz_gvf.foresight.tuning.tuner import MOST_OVERSHOOT, Tuning, suggest
from pprz_gvf.foresight.verdicts.judging import settled_verdict
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.procedures.gains import gain_limits, is_within, rounded, setting_range, tuned_values, with_gains
from pprz_gvf.procedures.trial.steps import Outcome, same_gains

_WINDOW = 18.0  # s of calm flight that count as calm
_TAKES_HOLD = 3.0  # s
_FIRST_LOOK, _LONGEST_RINGING, _LONGEST_UNSEEN = 12.0, 40.0, 75.0  # s
_DYING_DOWN = 0.7  # of the swing, in half of `_FIRST_LOOK`
_ENDS_A_SWING = 0.5  # of both gains
_SOFT_LOOP = 0.9  # 1/s of loop gain, at which even a slow aircraft with a late GPS gets out of a swing


class Recovery(Enum):
    GOES_ON = auto()
    CALM = auto()
    SWINGS = auto()
    RINGS = auto()
    UNSEEN = auto()  # too little was heard to tell


def recovery(state: State, changed_at: float, waited: float) -> Recovery:
    """`waited` is how many seconds it has been watched for, beyond what a join takes."""
    flight, t = state.flight, state.t
    is_swinging = is_oscillating(flight, t)
    if is_swinging and waited >= _FIRST_LOOK and not _is_dying_down(state):
        return Recovery.SWINGS
    found = damping(flight, t - _WINDOW, t) if t - changed_at >= _TAKES_HOLD + _WINDOW else None
    if found is Damping.CALM and not is_swinging:
        return Recovery.CALM
    if found is not None and waited >= _LONGEST_RINGING:
        return Recovery.SWINGS if is_swinging or found is Damping.OSCILLATING else Recovery.RINGS
    return Recovery.UNSEEN if waited >= _LONGEST_UNSEEN else Recovery.GOES_ON


def adrift_by(state: State) -> float | None:
    """Its RMS distance in m over the last seconds, if that is too far for steady wings to count as calm flight."""
    distance = errors(state.flight, track(state.flight, state.t - _WINDOW, state.t)).distance
    metres = rms(distance[np.isfinite(distance)])
    return metres if metres > ADRIFT and not (state.path and state.path.turns_round) else None


def emergency_cut(guidance: Guidance, state: State) -> Values:
    """Both gains by one factor, which lowers the whole loop's gain and keeps its shape, as far as their settings go."""
    held = guidance.named_gains
    softer = guidance.softened(min(_ENDS_A_SWING, _SOFT_LOOP / loop_of(guidance, state).gain)).named_gains
    return {
        name: max(rounded(gain), setting_range(state, name)[0]) for name, gain in softer.items() if gain != held[name]
    }


def would_stray(guidance: Guidance, inputs: Inputs) -> bool:
    """Softer is not always safer: with too little pull, a curve's chased point runs away from the aircraft."""
    settled = settled_verdict(guidance, inputs).settled
    return settled is not None and settled.distance > ADRIFT


def ask_tuner(guidance: Guidance, state: State, inputs: Inputs, may_keep: bool, **goal: Any) -> tuple[Tuning, Values]:
    """Its answer, and the settings for it, which are empty if it keeps the gains or has none.

    A Bézier's k_psi is not tuned, but it can use up the margin by itself. Then the tuner is asked again with less.
    """
    tuning, fixed = suggest(guidance, inputs, guidance.tuned if may_keep else None, **goal), Values()
    if tuning.tuned is None and guidance.chased and "k_psi" not in guidance.path.tuned:
        fixed = {"k_psi": emergency_cut(guidance, state)["k_psi"]}
        tuning = suggest(with_gains(guidance, fixed), inputs, None, **goal)
    return tuning, tuned_values(guidance, tuning.tuned) | fixed if tuning.tuned and not tuning.keep else {}


def calmer_gains(guidance: Guidance, state: State, inputs: Inputs) -> Values:
    """The tuner's, learned or by the prior, with no gain higher than it is. Raises `Refused` if it has none."""
    limits = gain_limits(state, guidance, inputs.airspeed.value, guidance.tuned)
    wanted = replace(inputs, margin=margin_after([guidance], inputs))
    tuning, gains = ask_tuner(guidance, state, wanted, may_keep=True, limits=limits)
    if tuning.keep:  # it has not seen what is wrong with them
        tuning, gains = ask_tuner(guidance, state, wanted, may_keep=False, limits=limits)
    if same_gains(guidance.named_gains | gains, guidance.named_gains):
        raise Refused("they are at the end of their range" if gains else tuning.reason)
    return gains


def margin_after(failed: Iterable[Guidance], inputs: Inputs) -> float:
    """The margin to ask of the models, once these gains were seen to swing or to overshoot.

    Such gains have none. If the models find no fault with them, they overstate every margin by what they give these.
    """
    overstated = [1.0]
    for guidance in failed:
        settled = settled_verdict(guidance, inputs).settled
        if settled is None or settled.distance > ADRIFT:
            continue
        if settled.upset is None or settled.upset.beyond(settled.distance) <= 2 * MOST_OVERSHOOT:
            overstated.append(float(settled.margin.gain))
    return inputs.margin * max(overstated)


def gains_that_stay(state: State, proven: Values, step: Outcome, best: Measurement | None) -> Values:
    """Those of a step that is not kept, if they are softer than the old ones and either swung. Else empty."""
    if state.guidance is None or not (step.ended_in_a_swing or (best and best.oscillated)):
        return {}
    old = with_gains(state.guidance, proven)
    tried = with_gains(old, step.values)
    if best and best.damping is Damping.CALM:  # gains that flew well are given up only if both are the higher
        is_softer = is_within(tried, old) and not is_within(old, tried)
    else:
        is_softer = loop_of(tried, state).gain < loop_of(old, state).gain
    sent = {name: gain for name, gain in tried.named_gains.items() if name in (*step.values, *old.path.tuned)}
    return sent if is_softer else {}


def loop_of(guidance: Guidance, state: State) -> Loop:
    air = wind_at(state.flight, state.t)
    return Loop.of(guidance, air.airspeed if air else ASSUMED_AIRSPEED)


def _is_dying_down(state: State) -> bool:
    middle = state.t - _FIRST_LOOK / 2
    earlier, later = weave(state.flight, state.t - _FIRST_LOOK, middle), weave(state.flight, middle, state.t)
    return earlier is not None and later is not None and later < _DYING_DOWN * earlier
