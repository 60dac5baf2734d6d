"""A change set against staying: which of its findings the aircraft has already, and whether it is the way out."""

from dataclasses import replace

from pprz_gvf.findings.catalogue import changes
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.foresight.learning.evidence.own_flight import ADRIFT
from pprz_gvf.foresight.verdicts.verdict import JOIN_NOISE, Verdict

_SAME_WIND = 0.05  # m/s
_A_TURN, _AN_S_BEND = 5.0, 2  # s at the bank limit, and reversals of the roll, that any join may take
_NOTICEABLE = 0.005  # the share by which a fault must shrink to count as eased
_OF_STABILITY = (Cause.OSCILLATION, Cause.UNPROVEN, Cause.RECOVERY)


def worse_than(after: Verdict, present: Verdict) -> list[Finding]:
    """The findings of `after` that `present` does not excuse.

    One is excused if the aircraft has it at least as badly, and the flight from here is no worse than staying.
    """
    if worse := [finding for finding in after.findings if not _is_no_worse(finding, after, present)]:
        return worse
    rough = _rough_join(after, present) if after.findings else None
    return [*after.findings, rough] if rough else []


def is_way_out(after: Verdict, present: Verdict) -> bool:
    """It cures or eases a fault of `present`."""
    return any(_is_eased(fault, after, present) for fault in present.findings if fault.is_warning)


def _is_eased(fault: Finding, after: Verdict, present: Verdict) -> bool:
    if fault.cause in _OF_STABILITY:
        return _margin(after) > (1 + _NOTICEABLE) * _margin(present) or not _swings_as_badly(after, fault.cause)
    left = [each for each in after.findings if each.cause is fault.cause]
    return all(each.size < fault.size - _NOTICEABLE * abs(fault.size) for each in left)


def _rough_join(after: Verdict, present: Verdict) -> Finding | None:
    """Any new path takes a turn onto it. More than that, on top of what staying takes, is worse."""
    if after.join is None or present.join is None:
        return None
    join, staying = after.join, present.join
    if join.at_limit <= staying.at_limit + _A_TURN and join.reversals <= staying.reversals + _AN_S_BEND:
        return None
    return changes.rough_join(join.at_limit, staying.at_limit, join.reversals)


def _is_no_worse(finding: Finding, after: Verdict, present: Verdict) -> bool:
    cause = finding.cause
    if after.envelope is None or after.settled is None or present.envelope is None or present.settled is None:
        return False  # in unflyable wind nothing can be compared
    pushes_away = _margin(present) == 0  # which is worse than any swing
    if cause is Cause.CHANGING_WIND:  # what asks less of the aircraft is no worse in any wind
        stands_as_much = after.envelope.max_wind_any_direction >= present.envelope.max_wind_any_direction - _SAME_WIND
        is_gentler = _margin(after) >= (1 - _NOTICEABLE) * _margin(present)
        return stands_as_much and (is_gentler or (after.stability.seen and after.oscillates is False))
    if cause is Cause.BANK:
        return after.envelope.band_bank <= present.envelope.band_bank + 1e-3
    if cause in _OF_STABILITY and _is_upset(after, present):
        return False  # gains that are in doubt can fly quietly until just such an upset
    if cause in _OF_STABILITY:
        is_gentler = _margin(after) >= (1 - _NOTICEABLE) * _margin(present)
        is_held = after.settled.distance <= max(ADRIFT, 1.2 * present.settled.distance)
        return (_swings_as_badly(present, cause) and is_held and is_gentler) or pushes_away
    if cause is Cause.RIPPLE:
        mine, theirs = after.guidance.ripple, present.guidance.ripple
        is_smaller = mine and theirs and mine.rate == theirs.rate and abs(mine.amplitude) < abs(theirs.amplitude)
        return bool(is_smaller and replace(after.guidance, ripple=theirs) == present.guidance)
    if cause is Cause.ADRIFT:
        return bool(pushes_away or after.settled.distance <= present.settled.distance * 1.001)
    if cause is Cause.FENCE:
        is_comparable = after.clearance.limit == present.clearance.limit or after.clearance.metres >= 0
        return is_comparable and after.clearance.metres >= present.clearance.metres - 0.5
    if cause is Cause.SATURATION:
        return bool(after.join and present.join and after.join.saturated <= present.join.saturated)
    if cause is Cause.EXCURSION and after.join and present.join:
        here, there = after.join.clearance.metres, present.join.clearance.metres
        return here >= there - JOIN_NOISE and (here >= 0 or there < 0)
    same = [each for each in present.findings if each.cause is cause and each.value is not None]
    return any(finding.size <= each.size for each in same)


def _margin(verdict: Verdict) -> float:
    return float(verdict.settled.margin.gain) if verdict.settled else 0.0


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
