"""Whether a change leaves a finding no worse than the aircraft has it already."""

from dataclasses import replace

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.foresight.verdicts.verdict import ADRIFT, JOIN_NOISE, Verdict

_SAME_WIND = 0.05  # m/s
_OF_STABILITY = (Cause.OSCILLATION, Cause.UNPROVEN, Cause.RECOVERY)


def worse_than(after: Verdict, present: Verdict) -> list[Finding]:
    """The findings of `after`, but for those that `present` has at least as badly."""
    return [finding for finding in after.findings if not _is_no_worse(finding, after, present)]


def _is_no_worse(finding: Finding, after: Verdict, present: Verdict) -> bool:
    cause = finding.cause
    if after.envelope is None or after.settled is None or present.envelope is None or present.settled is None:
        return False  # in unflyable wind nothing can be compared
    if cause is Cause.CHANGING_WIND:  # what asks less of the aircraft is no worse in any wind
        stands_as_much = after.envelope.max_wind_any_direction >= present.envelope.max_wind_any_direction - _SAME_WIND
        is_gentler = after.loop.gain <= present.loop.gain * 1.001
        return stands_as_much and (is_gentler or (after.stability.seen and after.oscillates is False))
    if cause is Cause.BANK:
        return after.envelope.band_bank <= present.envelope.band_bank + 1e-3
    if cause is Cause.RECOVERY and _is_upset(after, present):
        return False  # this is the very upset that it would not recover from
    if cause in _OF_STABILITY:
        gentler = after.loop.gain <= present.loop.gain * 1.001
        calmer = after.settled.weave < 0.7 * present.settled.weave and not after.is_guessed
        held = after.settled.distance <= max(ADRIFT, 1.2 * float(present.settled.distance))
        return (
            bool(_swings_as_badly(present, cause) and held and (gentler or calmer)) or min(present.guidance.tuned) <= 0
        )
    if cause is Cause.RIPPLE:
        mine, theirs = after.guidance.ripple, present.guidance.ripple
        is_smaller = mine and theirs and mine.rate == theirs.rate and abs(mine.amplitude) < abs(theirs.amplitude)
        return bool(is_smaller and replace(after.guidance, ripple=theirs) == present.guidance)
    if cause is Cause.ADRIFT:
        diverges = min(present.guidance.ke, present.guidance.kd) <= 0
        return bool(diverges or after.settled.distance <= present.settled.distance * 1.001)
    if cause is Cause.FENCE:
        return after.clearance.metres >= present.clearance.metres - 0.5
    if cause is Cause.SATURATION:
        return bool(after.join and present.join and after.join.saturated <= present.join.saturated)
    if cause is Cause.EXCURSION and after.join and present.join:
        here, there = after.join.clearance.metres, present.join.clearance.metres
        return here >= there - JOIN_NOISE and (here >= 0 or there < 0)
    same = [each for each in present.findings if each.cause is cause and each.value is not None]
    return any(finding.size <= each.size for each in same)


def _swings_as_badly(present: Verdict, cause: Cause) -> bool:
    stability = present.stability
    if cause is Cause.UNPROVEN:
        return not stability.passes or (stability.seen and bool(stability.ringing))
    if cause is Cause.RECOVERY:
        return not (stability.passes and stability.recovers)
    return bool(present.oscillates)


def _is_upset(after: Verdict, present: Verdict) -> bool:
    """The aircraft is sent far from where it flies now."""
    mine, theirs = after.guidance, present.guidance
    is_same_path = (mine.path, mine.direction) == (theirs.path, theirs.direction)
    if after.join is None or (is_same_path and not mine.chased):  # a new beta moves the chased point
        return False
    return after.join.swing > (present.join.swing if present.join else 0.0) + 2 * JOIN_NOISE
