"""Calm, rings, oscillates, or not known yet. What was seen comes first, then the models; a guess never decides."""

import math
from typing import NamedTuple

from pprz_gvf.findings.catalogue import gains
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, joined
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.foresight.learning.evidence.experience import Experience, FlownGains, Loop
from pprz_gvf.foresight.simulation.grading import MOVE
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance, Law

ADRIFT = 25.0  # m RMS
_MOST_RESTLESS = 0.3  # the share of models that may oscillate in a small step
_POOR_TURN, _POOR_TRIM = 0.88, math.radians(1)  # of a coordinated turn, and rad/s with level wings
LOW_KD, GENTLE_GAIN = 0.4, 0.7  # 1/s; within both, not even the slowest roll that we know weaves, on a 1 Hz GPS


class Stability(NamedTuple):
    oscillates: bool | None
    finding: Finding | None = None  # why it oscillates, or why that is not known
    seen: bool = False
    ringing: Finding | None = None  # how it rings, if it is expected to
    was_quiet: bool = False  # these very gains have flown a calm lap

    @property
    def small_step(self) -> bool:
        """It is not known, but it is near enough to calm flight to be tried."""
        return self.finding is not None and self.finding.cause is Cause.SMALL_STEP

    @property
    def recovers(self) -> bool:
        """From a move of the path."""
        return self.ringing is None or self.ringing.cause is not Cause.RECOVERY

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
        said = joined(filter(None, [self.finding, self.ringing if self.passes else None]))
        if not self.was_quiet:
            return said
        return f"it has been seen to fly a quiet lap, but {said}" if said else "it has been seen to fly calmly"

    @property
    def passes(self) -> bool:
        return self.oscillates is False or self.small_step


def modelled(
    law: Law, oscillates: bool | None, rings: bool = False, recovers: bool = True, overshoot: float = 0.0
) -> Stability:
    """`overshoot` is in m, after a move of the path."""
    if oscillates:
        return Stability(True, gains.likely_to_oscillate())
    ringing = gains.likely_to_ring(MOVE, overshoot) if rings else None
    if not recovers:
        ringing = gains.would_not_recover(MOVE, law.remedy)
    return Stability(oscillates, gains.near_the_edge() if oscillates is None else None, ringing=ringing)


UNLEARNED = Stability(None, gains.not_learned())


def with_experience(
    by_model: Stability, restless_share: float, guidance: Guidance, conditions: Conditions, experience: Experience
) -> Stability:
    loop = Loop.of(guidance, conditions.airspeed)
    if experience.oscillating and loop.is_at_least(experience.oscillating):
        return Stability(True, gains.oscillates_now(), seen=True)
    calm = experience.seen_calm(guidance, conditions)
    # What the models say of today's aircraft outranks another day's lap.
    if calm and (calm not in experience.remembered or not (by_model.oscillates or restless_share > _MOST_RESTLESS)):
        # A quiet lap says nothing of how it recovers, so there the models still speak.
        return by_model._replace(oscillates=False, finding=None, seen=True, was_quiet=True)
    if flown := experience.seen_oscillating(loop):
        return Stability(True, gains.oscillated(_where(flown, guidance)), seen=True)
    if experience.seen_ringing(guidance):
        remedy = guidance.law.remedy
        ringing = gains.seen_to_ring(remedy) if by_model.recovers else gains.would_not_recover(MOVE, remedy, True)
        if restless_share > _MOST_RESTLESS:  # a little more turbulence would tip it over
            return Stability(None, gains.may_tip_over(remedy), seen=True, ringing=ringing)
        return Stability(False, seen=True, ringing=ringing)
    if by_model.oscillates is False and not experience.doubt_of_models(conditions):
        # Ringing speaks against the models only if they miss it.
        experience = experience.without_ringing_curves(but=None if by_model.ringing else guidance.path)
    if (rang := experience.rang_below(loop)) and not by_model.oscillates:
        return Stability(None, gains.rang_before(_where(rang, guidance)))
    if by_model.oscillates is False and (doubt := experience.doubt_of_models(conditions)):
        by_model = by_model._replace(oscillates=None, finding=gains.not_learned(doubt))
    is_near = any(map(loop.is_small_step_from, experience.calm_loops_at(conditions)))
    if by_model.oscillates is None and is_near and restless_share <= _MOST_RESTLESS:
        return by_model._replace(finding=gains.small_step())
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
        return Stability(None, gains.may_stray_far(name, most_astray))
    return Stability(None, gains.too_gentle_to_swing(name, astray))
