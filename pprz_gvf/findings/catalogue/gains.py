"""What speaks against gains, or is not known of them. `remedy` is their law's, such as "lower k"."""

import math

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, Level

WARNING, DOUBT, NOTICE = Level.WARNING, Level.DOUBT, Level.NOTICE
_NOT_KNOWN = "it is not known yet whether it would oscillate"
_FLY_ON = "fly on for a minute, or take a smaller step"


def margin_text(margin: float) -> str:
    if margin < 1:
        return "the models put these gains past the edge of oscillation"
    factor = "over 10" if margin > 10 else f"{math.floor(margin * 10) / 10:.1f}"
    return (
        f"the gains could be {factor} times higher before it oscillates"
        if margin >= 1.1
        else "the gains are close to where it oscillates"
    )


def thin_margin(margin: float, wanted: float) -> Finding:
    return Finding(Cause.THIN_MARGIN, NOTICE, f"{margin_text(margin)}, and {wanted:g} is wanted", margin, wanted)


def likely_to_oscillate(margin: float) -> Finding:
    why = f", as the gains are {1 / margin:.1f} times too high" if 0.01 < margin < 0.95 else ""
    return Finding(Cause.OSCILLATION, WARNING, f"the aircraft is likely to oscillate{why}", margin, 1.0)


def oscillates_now() -> Finding:
    return Finding(Cause.OSCILLATION, WARNING, "the aircraft will oscillate, as it does now")


def oscillated(where: str) -> Finding:
    return Finding(Cause.OSCILLATION, WARNING, f"the aircraft will oscillate, as it did {where}")


def would_not_recover(move: float, remedy: str, is_seen: bool = False) -> Finding:
    text = f"it would go on swinging after a {move:.0f} m move of the path, so {remedy}"
    return Finding(Cause.RECOVERY, WARNING, f"it has been seen to ring, and {text}" if is_seen else text)


def may_not_recover(move: float) -> Finding:
    text = f"it may go on swinging after a {move:.0f} m move of the path, unless it rolls faster than it has yet shown"
    return Finding(Cause.RINGING, NOTICE, text)


def likely_to_ring(move: float, overshoot: float) -> Finding:
    text = f"it is likely to ring, and to overshoot a {move:.0f} m move of the path by {overshoot:.0f} m"
    return Finding(Cause.RINGING, NOTICE, text, overshoot, unit="m")


def seen_to_ring(remedy: str) -> Finding:
    return Finding(Cause.RINGING, NOTICE, f"it has been seen to ring, so {remedy}")


def adrift(distance: float, limit: float) -> Finding:
    return Finding(Cause.ADRIFT, WARNING, f"it does not hold the path ({distance:.0f} m RMS)", distance, limit, "m")


def near_the_edge(margin: float) -> Finding:
    if margin < 1:
        text = "it may oscillate where the ground speed is highest, so lower the gains"
    else:
        text = f"{_NOT_KNOWN}: take a smaller step, or find out with a change of path or `learn --probe`"
    return Finding(Cause.UNPROVEN, DOUBT, text, margin, 1.0)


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


def may_stray_far(distance: float, limit: float) -> Finding:
    text = f"with such gains it may stray over {limit:.0f} m from the path, as it is not learned: {_FLY_ON}"
    return Finding(Cause.MAY_STRAY, DOUBT, text, distance, limit, "m")


def small_step() -> Finding:
    text = "the gains are not proven calm, but they are close to gains that fly calmly"
    return Finding(Cause.SMALL_STEP, NOTICE, text)


def gentle_enough() -> Finding:
    text = "the gains are not proven calm, but nine in ten aircraft that fly as this one has would not oscillate"
    return Finding(Cause.SMALL_STEP, NOTICE, text)
