"""Watching an aircraft until it is calm, and the softer gains for one that is not.

Putting earlier gains back does not always end a swing: once the roll runs at its rate limit, gains that flew calmly
can keep it going.
"""

from enum import Enum, auto

from pprz_gvf.control.sending.undo import Values
from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.measures.air import wind_at
from pprz_gvf.flight.measures.measurement import Measurement
from pprz_gvf.flight.measures.oscillation import damping, is_oscillating, weave
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import Overrides, estimate
from pprz_gvf.foresight.learning.evidence.circumstances import ASSUMED_AIRSPEED
from pprz_gvf.foresight.learning.evidence.experience import Loop
from pprz_gvf.foresight.verdicts.curve_traps import has_unstable_step
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.procedures.gains import is_within, rounded, with_gains
from pprz_gvf.procedures.trial.steps import Outcome
from pprz_gvf.procedures.unfinished import values_text

MOST_SOFTENINGS = 4
_WINDOW = 18.0  # s of calm flight that count as calm
_TAKES_HOLD = 3.0  # s
_FIRST_LOOK, _LONGEST_RINGING, _LONGEST_UNSEEN = 12.0, 40.0, 75.0  # s
_DYING_DOWN = 0.7  # of the swing, in half of `_FIRST_LOOK`
_ENDS_A_SWING, ENDS_RINGING = 0.5, 0.7  # of both gains
_SOFT_LOOP = 0.9  # 1/s of loop gain, at which even a slow aircraft with a late GPS gets out of a swing
_NESTED, _OUTRUNS = 0.7, 2.0  # the field's closing rate over k_psi: to soften to, and far too much to follow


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


def softer_gains(guidance: Guidance, state: State, cause: Cause | None, factor: float = ENDS_RINGING) -> Values:
    """Both by one factor, which lowers the whole loop's gain and keeps its shape. An oscillation takes a larger cut."""
    if cause is Cause.OSCILLATION:
        factor = min(_ENDS_A_SWING, _SOFT_LOOP / loop_of(guidance, state).gain)
    if guidance.chased:
        return _softer_on_a_curve(guidance, state, factor)
    return {"ke": rounded(factor * float(guidance.ke)), "kd": rounded(factor * float(guidance.kd))}


def _softer_on_a_curve(guidance: Guidance, state: State, factor: float) -> Values:
    """Only the pull is cut if it outruns k_psi, as the Bézier's default does: no tuner would raise k_psi again."""
    held, loop, curve = guidance.named_gains, loop_of(guidance, state), guidance.path
    softer = guidance
    if loop.closing <= _OUTRUNS * loop.kd:
        setting = state.flight.config.setting(state.controls.parameters["k_psi"].variables) if state.controls else None
        least = min(setting.low, loop.kd) if setting else 0.0
        softer = softer.with_gains(k_psi=max(factor * loop.kd, least))
    if isinstance(curve, Bezier) and has_unstable_step(guidance, estimate(state, Overrides()).conditions):
        softer = softer.with_gains(beta=min(held["beta"], curve.tuned_ranges[1][0]))
    cut = min(factor * loop.closing, _NESTED * float(softer.kd)) / loop_of(softer, state).closing
    gains = softer.named_gains | {name: held[name] * cut for name in ("kx", "ky")}
    return {name: rounded(gain) for name, gain in gains.items() if gain != held[name]}


def gains_to_return_to(state: State, proven: Values, step: Outcome, best: Measurement | None) -> tuple[Values, str]:
    """After a step that is not kept, with the line that says so. They are empty where the proven gains will do."""
    if state.guidance:
        old = with_gains(state.guidance, proven)
        tried = with_gains(old, step.values)
        sent = {name: gain for name, gain in tried.named_gains.items() if name in (*step.values, *old.path.tuned)}
        was_calm = best is not None and best.damping is Damping.CALM
        if was_calm:  # gains that flew well are given up only if both are the higher
            is_softer = is_within(tried, old) and not is_within(old, tried)
        else:
            is_softer = loop_of(tried, state).gain < loop_of(old, state).gain
        if is_softer and step.ended_in_a_swing:
            gains = sent | softer_gains(tried, state, step.cause)
            return gains, lowering_text(gains, f"{step.reason} and the old gains are higher still")
        if is_softer and best and best.oscillated:
            return sent, f"The new gains stay although {step.reason}, because the old ones oscillated."
    if step.cause is Cause.MOVE_DONE:
        return {}, "The path is being put back."
    return {}, f"The change is being undone, because {step.reason}."


def lowering_text(gains: Values, reason: str) -> str:
    return f"The gains are being lowered to {values_text(gains)}, because {reason}."


def loop_of(guidance: Guidance, state: State) -> Loop:
    air = wind_at(state.flight, state.t)
    return Loop.of(guidance, air.airspeed if air else ASSUMED_AIRSPEED)


def _is_dying_down(state: State) -> bool:
    middle = state.t - _FIRST_LOOK / 2
    earlier, later = weave(state.flight, state.t - _FIRST_LOOK, middle), weave(state.flight, middle, state.t)
    return earlier is not None and later is not None and later < _DYING_DOWN * earlier
