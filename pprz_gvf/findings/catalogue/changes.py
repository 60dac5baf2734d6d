"""What the gate says of a change, a jump or a formation, beyond its path and its gains.

Another aircraft is given by its `label`, as in "Microjet (5)", and by its id.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, Level, joined

WARNING, DOUBT, NOTICE = Level.WARNING, Level.DOUBT, Level.NOTICE


def forced() -> Finding:
    return Finding(Cause.NOT_JUDGED, NOTICE, "forced, so not judged")


def does_not_bank(vehicle: str) -> Finding:
    return Finding(Cause.NOT_JUDGED, NOTICE, f"not judged: a {vehicle} has no bank limit")


def rescue() -> Finding:
    return Finding(Cause.NOT_JUDGED, NOTICE, "not judged: the height runs away, and this block holds it again")


def in_block(block: str | None, finding: Finding) -> Finding:
    """Of a value that is only stored now. `block` is None if no block is known to fly it."""
    return replace(finding, detail=f"{f'in block {block}' if block else 'once it is flown'}, {finding.detail}")


def when_entered(source: str, how: str, finding: Finding) -> Finding:
    """Of a block that the plan enters by itself."""
    return replace(finding, detail=f"when {source} {how} it, {finding.detail}")


def further_on(block: str, finding: Finding) -> Finding:
    """Of a block that the plan goes on into after a jump to another."""
    return replace(finding, detail=f"the plan then goes on into {block}, where {finding.detail}")


def plan_fault(text: str) -> Finding:
    """For a fault that the plan's reader has found."""
    return Finding(Cause.PLAN_FAULT, WARNING, text, subject=text)


def rough_join(at_limit: float, staying: float, reversals: int) -> Finding:
    swings = f"swings from limit to limit {reversals} times and " if reversals > 1 else ""
    text = f"from here it {swings}is at the bank limit for {at_limit:.0f} s of the next minute, "
    return Finding(Cause.ROUGH_JOIN, WARNING, f"{text}against {staying:.0f} s if it stays", at_limit, staying, "s")


def uncured(faults: Iterable[Finding]) -> Finding:
    return Finding(Cause.UNCURED, WARNING, f"{joined(faults)}; that is so now too, and this change does not ease it")


def no_safe_order(between: str, finding: Finding) -> Finding:
    """`between` is what would be flown on the way, or is empty if that is not known."""
    on_the_way = f"it would fly {between}: {finding.detail}" if between else finding.detail
    text = f"the values arrive one by one, and no safe order was found; on the way {on_the_way}"
    return Finding(Cause.NO_SAFE_ORDER, finding.level, text)


def elsewhere(path: str, block: str | None) -> Finding:
    whose = f"the {path}{f' of block {block}' if block else ''}"
    return Finding(Cause.ELSEWHERE, WARNING, f"this is for {whose}, which is not the path on screen")


def may_move_home() -> Finding:
    return Finding(Cause.LIMIT_MOVED, DOUBT, "without the flight plan it is not known whether this waypoint is HOME")


def moves_home() -> Finding:
    return Finding(Cause.LIMIT_MOVED, WARNING, "it moves HOME, and with it the range limit and the place of refuge")


def moves_geofence(sector: str | None) -> Finding:
    return Finding(Cause.LIMIT_MOVED, WARNING, f"it moves a corner of the geofence {sector}")


def shared_waypoint(waypoint: str, block: str) -> Finding:
    return Finding(Cause.SHARED_WAYPOINT, WARNING, f"it moves {waypoint}, which block {block} uses too")


def shared_gains(gains: Iterable[str], blocks: Iterable[str]) -> Finding:
    share = f"the curves of {', '.join(blocks)} share {' and '.join(gains)}"
    return Finding(Cause.SHARED_GAINS, NOTICE, f"{share}; `jump` will judge them anew, but the GCS will not")


def far_move(distance: float, width: float, is_closed: bool) -> Finding:
    wide = f"further than it is wide ({width:.0f} m)" if is_closed else "a long way"
    return Finding(Cause.FAR_MOVE, WARNING, f"it moves the path {distance:.0f} m, {wide}", distance, width, "m")


def no_vertical_mode(block: str, is_unread: bool, left_on: str, is_certain: bool, way_through: str | None) -> Finding:
    """`left_on` is the mode that would stay on, such as "a climb rate", or is empty if none is known to."""
    sets_none = f"block {block} {'is not known to set a' if is_unread else 'sets no'} vertical mode"
    outcome = "and it is not known that the aircraft holds an altitude now"
    if left_on:
        outcome = f"so {left_on} {'would' if is_certain else 'may'} stay on for good"
    remedy = f"jump to {way_through} first" if way_through else "no block of the plan is known to hold an altitude"
    return Finding(Cause.HEIGHT_NOT_HELD, WARNING, f"{sets_none}, {outcome}; {remedy}")


def left_on_by_plan(source: str, how: str, left_on: str) -> Finding:
    text = f"{source} {how} it, and it sets no altitude, so {left_on} stays on for good"
    return Finding(Cause.HEIGHT_NOT_HELD, WARNING, text)


def _traffic(text: str, other: str, distance: float | None = None, level: Level = WARNING) -> Finding:
    return Finding(Cause.TRAFFIC, level, text, distance, unit="" if distance is None else "m", subject=other)


def unplaced_traffic(label: str, other: str) -> Finding:
    return _traffic(f"it is not known where {label} is, nor whether it is in the air", other, level=DOUBT)


def meets_traffic(other: str, seconds: float, approach: str, distance: float) -> Finding:
    return _traffic(f"in {seconds:.0f} s it would meet traffic: {approach}", other, distance)


def nears_traffic(label: str, other: str, gap: float, height: float, silence: float | None) -> Finding:
    """`gap` is 0 where the two ways cross, and `silence` is None while the other aircraft is heard."""
    where = f"{label} flies" if silence is None else f"{label} may be, which was last seen {silence:.0f} s ago"
    between = "an unknown height" if math.isnan(height) else f"{height:.0f} m of height"
    nearness = f"come within {gap:.0f} m of" if gap else "cross"
    return _traffic(f"it would {nearness} where {where}, with {between} between them", other, gap)


def gives_up_height(label: str, other: str, block: str) -> Finding:
    return _traffic(f"only height keeps it from {label}, and the altitude of block {block} is not known", other)


def climbs_through_traffic(label: str, other: str, block: str) -> Finding:
    return _traffic(f"block {block} would take it to or through the height at which {label} flies", other)


def members_too_close(approach: str, stacked: float) -> Finding:
    text = f"two aircraft would come close: {approach}; hold them at heights {stacked:.0f} m or more apart"
    return Finding(Cause.TOO_CLOSE, WARNING, text)


def outsider(label: str, other: str, member: str) -> Finding:
    return _traffic(f"{label} is not in the formation, and may meet {member} at much the same height", other)


def never_forms(seconds: float) -> Finding:
    text = f"with ellipses of a safe size, the aircraft would not reach their places in {seconds / 60:.0f} minutes"
    return Finding(Cause.NO_FORMATION, WARNING, text)


def member_banks(member: str, bank: float, limit: float) -> Finding:
    asked = f"aircraft {member} would ask for {math.degrees(bank):.1f}° of bank"
    text = f"{asked}, which is past its limit of {math.degrees(limit):.1f}°"
    return Finding(Cause.BANK, WARNING, text, bank, limit, "rad", subject=member)


def below_slider(beta: float, minimum: float, unfit_blocks: list[str]) -> Finding:
    text = f"beta={beta:g} is below the {minimum:g} at which the GCS's slider starts, so the slider will not show it"
    text += "; it stays when the aircraft leaves the Bézier"
    if unfit_blocks:
        text += f", and {', '.join(unfit_blocks)} would be NOT OK with it, so set beta again before you fly those"
    return Finding(Cause.SHARED_GAINS, NOTICE, text)
