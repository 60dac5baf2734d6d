"""What speaks against gains, or is not known of them. `remedy` is their law's, such as "lower k"."""

import math

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, Level

WARNING, DOUBT, NOTICE = Level.WARNING, Level.DOUBT, Level.NOTICE
_NOT_KNOWN = "it is not known yet whether it would oscillate"
_FLY_ON = "fly on for a minute, or take a smaller step"


def likely_to_oscillate() -> Finding:
    return Finding(Cause.OSCILLATION, WARNING, "the aircraft is likely to oscillate")


def oscillates_now() -> Finding:
    return Finding(Cause.OSCILLATION, WARNING, "the aircraft will oscillate, as it does now")


def oscillated(where: str) -> Finding:
    return Finding(Cause.OSCILLATION, WARNING, f"the aircraft will oscillate, as it did {where}")


def would_not_recover(move: float, remedy: str, is_seen: bool = False) -> Finding:
    text = f"it would go on swinging after a {move:.0f} m move of the path, so {remedy}"
    return Finding(Cause.RECOVERY, WARNING, f"it has been seen to ring, and {text}" if is_seen else text)


def likely_to_ring(move: float, overshoot: float) -> Finding:
    text = f"it is likely to ring, and to overshoot a {move:.0f} m move of the path by {overshoot:.0f} m"
    return Finding(Cause.RINGING, NOTICE, text, overshoot, unit="m")


def seen_to_ring(remedy: str) -> Finding:
    return Finding(Cause.RINGING, NOTICE, f"it has been seen to ring, so {remedy}")


def adrift(distance: float, limit: float) -> Finding:
    return Finding(Cause.ADRIFT, WARNING, f"it does not hold the path ({distance:.0f} m RMS)", distance, limit, "m")


def near_the_edge() -> Finding:
    text = f"{_NOT_KNOWN}: take a smaller step, or find out with a change of path or `learn --probe`"
    return Finding(Cause.UNPROVEN, DOUBT, text)


def not_learned(why: str = "the aircraft is not learned") -> Finding:
    return Finding(Cause.UNPROVEN, DOUBT, f"{_NOT_KNOWN}, as {why}: {_FLY_ON}")


def unproven_in_plan(is_learned: bool) -> Finding:
    why = "they lie near where this aircraft begins to oscillate" if is_learned else "the aircraft is not learned"
    return Finding(Cause.UNPROVEN, DOUBT, f"it is not known whether its gains will be calm, as {why}")


def suit_only_quick_roll() -> Finding:
    text = "its gains suit an aircraft that rolls quickly and not one that rolls slowly, and this one is not learned"
    return Finding(Cause.UNPROVEN, DOUBT, text)


def turns_too_tight_to_tell() -> Finding:
    return Finding(Cause.UNPROVEN, DOUBT, "its turns are too tight to tell whether their gains are calm")


def may_tip_over(remedy: str) -> Finding:
    return Finding(Cause.UNPROVEN, DOUBT, f"it has been seen to ring and may go on to oscillate, so {remedy}")


def rang_before(where: str) -> Finding:
    return Finding(Cause.UNPROVEN, DOUBT, f"it may oscillate, as it rang {where}, and these gains are no softer")


def may_stray_far(gain: str, limit: float) -> Finding:
    text = f"with so low a {gain} it may stray over {limit:.0f} m from the path, as it is not learned: {_FLY_ON}"
    return Finding(Cause.UNPROVEN, DOUBT, text)


def unstable_step() -> Finding:
    return Finding(Cause.UNPROVEN, DOUBT, "the chased point would jump back and forth; lower k or beta")


def small_step() -> Finding:
    text = "the gains are not proven calm, but they are close to gains that fly calmly"
    return Finding(Cause.SMALL_STEP, NOTICE, text)


def too_gentle_to_swing(gain: str, astray: float) -> Finding:
    text = (
        f"so low a {gain} should not oscillate, but the aircraft may stray {math.ceil(astray)} m or more from the path"
    )
    return Finding(Cause.SMALL_STEP, NOTICE, text, astray, unit="m")
