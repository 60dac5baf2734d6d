"""Calm, rings, oscillates, or not known yet. What was seen comes first, and then the margin. A guess never proves."""

from typing import NamedTuple

import numpy as np

from pprz_gvf.findings.catalogue import gains
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, joined
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.foresight.learning.evidence.experience import Experience, FlownGains, Loop
from pprz_gvf.foresight.simulation.laps import MOVE
from pprz_gvf.foresight.simulation.margins import WANTED_MARGIN, Margin
from pprz_gvf.foresight.simulation.settled import Settled
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance, Law
from pprz_gvf.guidance.paths.base import Mask

SMALL_STEP = 1.5  # the factor of the margin that one step may use up, from gains that flew calmly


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
    def passes(self) -> bool:
        return self.oscillates is False or self.small_step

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


def by_models(settled: Settled, law: Law, is_guessed: bool = False) -> Stability:
    """What the models say by themselves."""
    margin, upset, ringing = settled.margin, settled.upset, None
    if is_guessed:
        return Stability(None, gains.gentle_enough() if margin.is_ample else gains.not_learned())
    if margin.oscillates:
        return Stability(True, gains.likely_to_oscillate(float(margin.gain)))
    if upset and not upset.may_recover:
        ringing = gains.would_not_recover(MOVE, law.remedy)
    elif upset and not upset.recovers:
        ringing = gains.may_not_recover(MOVE)
    elif upset and settled.rings:
        ringing = gains.likely_to_ring(MOVE, float(upset.overshoot))
    if margin.clears and not (upset and not upset.recovers and margin.low < 1):  # two doubts are too many
        return Stability(False, ringing=ringing)
    return Stability(None, gains.near_the_edge(float(margin.gain)), ringing=ringing)


def with_experience(
    modelled: Stability, margin: Margin, guidance: Guidance, conditions: Conditions, experience: Experience
) -> Stability:
    """The same for an aircraft that has flown. Whatever was seen to swing is a veto."""
    loop, remedy = Loop.of(guidance, conditions.airspeed), guidance.law.remedy
    if experience.oscillating and loop.is_at_least(experience.oscillating):
        return Stability(True, gains.oscillates_now(), seen=True)
    calm = experience.seen_calm(guidance, conditions)
    if calm and (calm not in experience.remembered or margin.gain >= 1):  # today's models outrank another day's lap
        # A quiet lap says nothing of how it recovers, so there the models still speak.
        return Stability(False, seen=True, ringing=modelled.ringing, was_quiet=True)
    if flown := experience.seen_oscillating(loop):
        return Stability(True, gains.oscillated(_where(flown, guidance)), seen=True)
    if experience.seen_ringing(guidance):
        ringing = gains.seen_to_ring(remedy) if modelled.recovers else gains.would_not_recover(MOVE, remedy, True)
        if margin.gain < 1:  # a little more turbulence would tip it over
            return Stability(None, gains.may_tip_over(remedy), seen=True, ringing=ringing)
        return Stability(False, seen=True, ringing=ringing)
    if modelled.oscillates:
        return modelled
    if modelled.oscillates is False and (doubt := experience.doubt_of_models(conditions)):
        modelled = modelled._replace(oscillates=None, finding=gains.not_learned(doubt))
    if modelled.oscillates is False and margin.gain >= 0.98 * WANTED_MARGIN:
        experience = experience.without_ringing_curves()
    if rang := experience.rang_below(loop):
        return Stability(None, gains.rang_before(_where(rang, guidance)))
    if modelled.small_step and any(is_small_step(each, [loop]) for each in experience.oscillating_loops):
        modelled = Stability(None, gains.not_learned())  # it is slower than any aircraft of the prior
    if modelled.oscillates is None and margin.gain >= 1 and is_small_step(loop, experience.calm_loops_at(conditions)):
        return modelled._replace(finding=gains.small_step())
    return modelled


def is_small_step(loop: Loop, calm: list[Loop]) -> Mask:
    """It is nowhere harder than some calm gains would be at 1.5 times their values. The loop may be an array."""
    stiffness, damping = loop.feedback
    is_small = np.zeros(np.shape(stiffness), bool)
    for bound in (each.scaled(1.005 * SMALL_STEP).feedback for each in calm):
        is_small |= (stiffness <= bound.stiffness) & (damping <= bound.damping)
    return is_small


def _where(flown: FlownGains, guidance: Guidance) -> str:
    """The gains of another law mean nothing without their path."""
    is_alike = flown.kind == guidance.path.kind or not (guidance.chased or flown.is_curve)
    return f"at {flown.gains_text}" + ("" if is_alike else f" on the {flown.title}")
