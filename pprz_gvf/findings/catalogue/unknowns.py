"""What keeps a path or a change from being judged."""

from collections.abc import Iterable
from dataclasses import replace

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, Level

DOUBT, NOTICE = Level.DOUBT, Level.NOTICE


def unknown(why: str) -> Finding:
    """For a reason that comes from elsewhere, such as the error of a file's reader."""
    return Finding(Cause.UNKNOWN, DOUBT, why)


def cannot_be_judged(why: Finding) -> Finding:
    return replace(why, detail=f"it cannot be judged: {why.detail}")


def no_position() -> Finding:
    return unknown("the aircraft's position is not known")


def not_read(variable: str) -> Finding:
    return unknown(f"{variable} has not been read")


def many_pending(count: int) -> Finding:
    return unknown(f"{count} commands are still on their way")


def no_block() -> Finding:
    return unknown("no path is reported, and the running block is not known")


def unread_path(call: str, block: str) -> Finding:
    return unknown(f"the path that {call}() flies in block {block} is not known")


def unread_call(call: str) -> Finding:
    return unknown(f"it is not known what {call}() does")


def new_airspeed(block: str) -> Finding:
    return unknown(f"block {block} changes the airspeed, and the new one has not been measured")


def in_block(block: str, why: Finding) -> Finding:
    return unknown(f"in block {block}, {why.text}")


def not_worked_out(expression: str) -> Finding:
    return unknown(f"{expression} cannot be worked out")


def path_not_worked_out(block: str) -> Finding:
    return not_worked_out(f"the path of block {block}")


def unnamed_path() -> Finding:
    return unknown("the GVF message does not say which path is flown")


def bezier_waypoints() -> Finding:
    return unknown("it is not known which waypoints this Bézier runs through")


def waypoint_just_moved() -> Finding:
    return unknown("a waypoint of this path has just been moved")


def flies_another_value(name: str, flown: str, variable: str, held: str) -> Finding:
    return unknown(f"the aircraft flies {name} = {flown} while {variable} holds {held}")


def step_adaptation() -> Finding:
    text = (
        "it is not known how this firmware flies a curve, as its step_adaptation gives the gains another meaning; "
        "set step_adaptation to 0 in the GCS"
    )
    return Finding(Cause.LAW_VARIANT, DOUBT, text)


def unknown_wind(tolerated: float, wanted: float) -> Finding:
    text = f"the wind is not known, and this path tolerates only {tolerated:.1f} m/s; type it with --wind"
    return Finding(Cause.UNKNOWN_WIND, DOUBT, text, tolerated, wanted, "m/s")


def changing_wind() -> Finding:
    text = "the wind or the airspeed is changing, and it takes most of a turn to measure it anew"
    return Finding(Cause.CHANGING_WIND, DOUBT, text)


def by_guess(finding: Finding) -> Finding:
    """A fault that was predicted in a wind that is only guessed."""
    level = max(finding.level, Level.CAUTION)
    return replace(finding, level=level, detail=f"by the present guess, {finding.detail}")


def no_plan() -> Finding:
    text = "the flight plan is not loaded, so its range and geofence are unknown; give it with --flight-plan"
    return Finding(Cause.UNKNOWN_LIMITS, DOUBT, text)


def unreadable_plan(what: str) -> Finding:
    return Finding(Cause.UNKNOWN_LIMITS, DOUBT, f"the flight plan's {what} cannot be read")


def no_home() -> Finding:
    return Finding(Cause.UNKNOWN_LIMITS, DOUBT, "it is not known where HOME is, so the range cannot be checked")


def no_geofence(sector: str) -> Finding:
    return Finding(Cause.UNKNOWN_LIMITS, DOUBT, f"it is not known where the geofence {sector} is")


def no_ground() -> Finding:
    return Finding(Cause.UNKNOWN_LIMITS, DOUBT, "the plan has no ground_alt to measure heights from")


def limits_as_planned(waypoints: Iterable[str]) -> Finding:
    text = f"{', '.join(waypoints)} not yet reported: the limits are placed as in the flight plan"
    return Finding(Cause.UNKNOWN_LIMITS, NOTICE, text)


def flight_not_placed() -> Finding:
    return Finding(Cause.NOT_JUDGED, DOUBT, "where it flies depends on where the aircraft is when it begins")


def unread_exception(leads_to: str) -> Finding:
    text = f"the exception that leads to {leads_to} tests a sector in a way that cannot be read, so it is not checked"
    return Finding(Cause.UNKNOWN_LIMITS, DOUBT, text)


def no_sector(sector: str, leads_to: str) -> Finding:
    text = f"it is not known where the sector {sector} is, whose exception leads to {leads_to}"
    return Finding(Cause.UNKNOWN_LIMITS, DOUBT, text)


def damaged_tile(file: str, why: str) -> Finding:
    text = f"the terrain tile {file} cannot be read ({why}); replace it, or delete it to take the ground as flat"
    return Finding(Cause.UNKNOWN_LIMITS, DOUBT, text)


def other_ground(planned: float, terrain: float, is_reset: bool) -> Finding:
    text = f"ground_alt is {planned:.0f} m, but the terrain at HOME is at {terrain:.0f} m"
    if is_reset:
        text += "; the plan takes its own at start-up, which moves the waypoints but no altitude that is a plain number"
        return Finding(Cause.UNKNOWN_LIMITS, DOUBT, text)
    return Finding(Cause.UNKNOWN_LIMITS, NOTICE, f"{text}; heights are counted from the terrain")


def stage_never_ends() -> Finding:
    return Finding(Cause.NOT_JUDGED, DOUBT, "in the prediction one of its stages never gets to its end")
