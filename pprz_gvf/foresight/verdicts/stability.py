"""Calm, rings, oscillates, or not known yet. What was seen comes first, then the models; a guess never decides."""

import math
from typing import NamedTuple

from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.foresight.learning.evidence.experience import Experience, FlownGains, Loop
from pprz_gvf.foresight.simulation.grading import MOVE
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance, Law

ADRIFT = 25.0  # m RMS
_MOST_RESTLESS = 0.3  # the share of models that may oscillate in a small step
_POOR_TURN, _POOR_TRIM = 0.88, math.radians(1)  # of a coordinated turn, and rad/s with level wings
LOW_KD, GENTLE_GAIN = 0.4, 0.7  # 1/s; within both, not even the slowest roll that we know weaves, on a 1 Hz GPS
FLY_ON = "fly on for a minute, or take a smaller step"
PROBE = "take a smaller step, or find out with a change of path or `learn --probe`"


class Stability(NamedTuple):
    oscillates: bool | None
    text: str = ""
    small_step: bool = False  # not known, but near enough to calm flight to be tried
    seen: bool = False
    ringing: str = ""  # how it rings, in words; empty if it is not expected to
    recovers: bool = True  # from a move of the path

    @property
    def damping(self) -> Damping | None:
        """None while it is not known whether it oscillates, unless it has been seen to ring."""
        if self.oscillates is None:
            return Damping.RINGING if self.seen else None
        if self.oscillates:
            return Damping.OSCILLATING
        return Damping.RINGING if self.ringing else Damping.CALM

    @property
    def sentence(self) -> str:
        if not self.passes:
            return self.text
        return (", but " if self.seen else "; ").join(filter(None, [self.text, self.ringing]))

    @property
    def passes(self) -> bool:
        return self.oscillates is False or self.small_step


def modelled(
    law: Law, oscillates: bool | None, rings: bool = False, recovers: bool = True, overshoot: float = 0.0
) -> Stability:
    """`overshoot` is in m, after a move of the path."""
    if oscillates:
        return Stability(True, "the aircraft is likely to oscillate")
    text = f"it is not known yet whether it would oscillate: {PROBE}" if oscillates is None else ""
    ringing = ""
    if not recovers:
        ringing = f"it would go on swinging after a {MOVE:.0f} m move of the path, so {law.remedy}"
    elif rings:
        ringing = f"it is likely to ring, and to overshoot a {MOVE:.0f} m move of the path by {overshoot:.0f} m"
    return Stability(oscillates, text, ringing=ringing, recovers=recovers)


UNLEARNED = Stability(None, f"it is not known yet whether it would oscillate, as the aircraft is not learned: {FLY_ON}")


def with_experience(
    by_model: Stability, restless_share: float, guidance: Guidance, conditions: Conditions, experience: Experience
) -> Stability:
    loop = Loop.of(guidance, conditions.airspeed)
    if experience.oscillating and loop.is_at_least(experience.oscillating):
        return Stability(True, "the aircraft will oscillate, as it does now", seen=True)
    calm = experience.seen_calm(guidance, conditions)
    # What the models say of today's aircraft outranks another day's lap.
    if calm and (calm not in experience.remembered or not (by_model.oscillates or restless_share > _MOST_RESTLESS)):
        # A quiet lap says nothing of how it recovers, so there the models still speak.
        text = "it has been seen to fly " + ("a quiet lap" if by_model.ringing else "calmly")
        return by_model._replace(oscillates=False, text=text, seen=True)
    if flown := experience.seen_oscillating(loop):
        return Stability(True, f"the aircraft will oscillate, as it did {_where(flown, guidance)}", seen=True)
    if experience.seen_ringing(guidance):
        if restless_share > _MOST_RESTLESS:  # a little more turbulence would tip it over
            text = f"it has been seen to ring and may go on to oscillate, so {guidance.law.remedy}"
            return Stability(None, text, seen=True, ringing=text, recovers=by_model.recovers)
        ringing = "it has been seen to ring, " + (
            f"so {guidance.law.remedy}" if by_model.recovers else f"and {by_model.ringing}"
        )
        return by_model._replace(oscillates=False, text="", seen=True, ringing=ringing)
    if by_model.oscillates is False and not experience.doubt_of_models(conditions):
        # Ringing speaks against the models only if they miss it.
        experience = experience.without_ringing_curves(but=None if by_model.ringing else guidance.path)
    if (rang := experience.rang_below(loop)) and not by_model.oscillates:
        return Stability(None, f"it may oscillate, as it rang {_where(rang, guidance)}, and these gains are no softer")
    if by_model.oscillates is False and (doubt := experience.doubt_of_models(conditions)):
        text = f"it is not known yet whether it would oscillate, as {doubt}: {FLY_ON}"
        by_model = by_model._replace(oscillates=None, text=text)
    is_near = any(map(loop.is_small_step_from, experience.calm_loops_at(conditions)))
    if by_model.oscillates is None and is_near and restless_share <= _MOST_RESTLESS:
        text = "the gains are not proven calm, but they are close to gains that fly calmly"
        return by_model._replace(text=text, small_step=True)
    if by_model == UNLEARNED and _is_too_gentle_to_weave(guidance, loop, experience):
        return with_lower_kd(guidance, conditions)
    return by_model


def _where(flown: FlownGains, guidance: Guidance) -> str:
    """The gains of another law mean nothing without their path."""
    is_alike = flown.kind == guidance.path.kind or not (guidance.chased or flown.is_curve)
    return f"at {flown.gains_text}" + ("" if is_alike else f" on the {flown.title}")


def _is_too_gentle_to_weave(guidance: Guidance, loop: Loop, experience: Experience) -> bool:
    """This needs no calm flight to start from, of which there is none in the first minute after take-off.

    It holds for the classic law alone. GVF_IK can lose its path at such gains.
    """
    soft = Loop(GENTLE_GAIN, GENTLE_GAIN)
    if guidance.law is not Law.CLASSIC or experience.has_oscillated(soft) or experience.rang_below(soft):
        return False
    return 0 < loop.kd <= LOW_KD and loop.closing > 0 and loop.gain <= GENTLE_GAIN


def with_lower_kd(guidance: Guidance, conditions: Conditions, most_astray: float = ADRIFT) -> Stability:
    """A lower k_d does not oscillate. But the turn that the aircraft lacks must then come from being off the path."""
    lacking, name = _POOR_TRIM, "k_psi" if guidance.chased else "k_d"
    if guidance.path.is_closed():
        box = guidance.path.extent()
        radius = (box.east - box.west + box.north - box.south) / 4
        lacking = max(lacking, (1 / _POOR_TURN - 1) * conditions.airspeed / max(radius, 1.0))
    loop = Loop.of(guidance, conditions.airspeed)
    astray = conditions.airspeed * lacking / (loop.kd * loop.closing)
    if astray > most_astray:
        text = f"with so low a {name} it may stray over {most_astray:.0f} m from the path, as it is not learned"
        return Stability(None, f"{text}: {FLY_ON}")
    stray = f"the aircraft may stray {math.ceil(astray)} m or more from the path"
    return Stability(None, f"so low a {name} should not oscillate, but {stray}", small_step=True)
