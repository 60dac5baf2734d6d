"""What the monitor raises. `label` names the aircraft, as in "Microjet (5)"."""

import math
from collections.abc import Iterable, Sequence
from enum import Enum

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, Level, joined

WARNING, CAUTION, NOTICE = Level.WARNING, Level.CAUTION, Level.NOTICE
MD5_HINT = "the settings file is not from the flying firmware (md5 differs): upload again, or use --no-md5-check"


def no_telemetry(label: str) -> Finding:
    return Finding(Cause.NO_TELEMETRY, CAUTION, label, title="No telemetry yet")


def link_lost(label: str, silence: float, limit: float, is_logged: bool) -> Finding:
    title = "NO DATA" if is_logged else "LINK LOST"
    return Finding(Cause.LINK_LOST, WARNING, f"{label}, for {silence:.0f} s", silence, limit, "s", title)


def poor_link(label: str, lost: float) -> Finding:
    return Finding(Cause.POOR_LINK, CAUTION, f"{label}, {lost:.0%} of the telemetry is lost", lost, title="POOR LINK")


def restarted(label: str, ago: float) -> Finding:
    detail = f"{label}, {ago:.0f} s ago; every change sent before is lost"
    return Finding(Cause.RESTARTED, WARNING, detail, title="RESTARTED")


def other_firmware(label: str) -> Finding:
    return Finding(Cause.OTHER_FIRMWARE, CAUTION, f"{label}: {MD5_HINT}", title="OTHER FIRMWARE")


def other_agent(label: str, variables: Iterable[str]) -> Finding:
    detail = f"it is driving {', '.join(variables)} of {label}"
    return Finding(Cause.OTHER_AGENT, CAUTION, detail, title="ANOTHER AGENT")


def running(label: str, procedure: str) -> Finding:
    return Finding(Cause.RUNNING, NOTICE, f"{label}; Esc stops it", title=f"{procedure.upper()} RUNNING")


def unfinished(what: str) -> Finding:
    return Finding(Cause.UNFINISHED, WARNING, what, title="UNFINISHED")


def no_fix_yet(label: str) -> Finding:
    return Finding(Cause.GPS_LOST, NOTICE, f"{label} is on the ground", title="No GPS fix")


def gps_lost(label: str, seconds: float) -> Finding:
    detail = f"{label} has had no 3D fix for {seconds:.0f} s; be ready to take over by hand"
    return Finding(Cause.GPS_LOST, WARNING, detail, seconds, unit="s", title="NO GPS FIX")


def frozen_position(label: str, seconds: float) -> Finding:
    detail = f"the GPS of {label} has given no new position for {seconds:.0f} s; be ready to take over by hand"
    return Finding(Cause.FROZEN_POSITION, WARNING, detail, seconds, unit="s", title="POSITION FROZEN")


def failsafe_mode(label: str, mode: str) -> Finding:
    doing = {"HOME": " and circles HOME", "NOGPS": " and drifts with the wind"}.get(mode, "")
    return Finding(Cause.FAILSAFE_MODE, WARNING, f"{label} has left its flight plan{doing}", title=f"{mode} MODE")


def throttle_killed(label: str) -> Finding:
    detail = f"the autopilot of {label} has cut its motor in the air; take over by hand"
    return Finding(Cause.THROTTLE_KILLED, WARNING, detail, title="THROTTLE KILLED")


def battery(cause: Cause, label: str, volts: float, limit: float) -> Finding:
    name, level, remedy = {
        Cause.BATTERY_LOW: ("low", CAUTION, "bring it in soon"),
        Cause.BATTERY_CRITICAL: ("critical", WARNING, "bring it in now"),
        Cause.BATTERY_CATASTROPHIC: ("catastrophic", WARNING, "there a fixed wing's autopilot cuts the throttle"),
    }[cause]
    detail = f"{label} has {math.floor(volts * 10 + 1e-3) / 10:.1f} V, under its {name} level of {limit:g} V; {remedy}"
    return Finding(cause, level, detail, volts, limit, "V", f"BATTERY {name.upper()}")


def no_headway(label: str, speed: float, limit: float) -> Finding:
    detail = f"{label} makes {speed:.1f} m/s over the ground; the wind is about as fast as it flies"
    return Finding(Cause.NO_HEADWAY, WARNING, detail, speed, limit, "m/s", "NO HEADWAY")


def stall(label: str, airspeed: float, stall_speed: float, roll: float, is_nominal: bool) -> Finding:
    flies = f"{label} flies at {'a nominal ' * is_nominal}{airspeed:.1f} m/s"
    detail = f"{flies}, and in {math.degrees(roll):.0f}° of bank it stalls at {stall_speed:.1f} m/s"
    return Finding(Cause.STALL, CAUTION if is_nominal else WARNING, detail, airspeed, stall_speed, "m/s", "STALL SPEED")


class Lack(Enum):
    """What a flight's record may lack: the alarm that is then blind, what it watches, and why it cannot."""

    GPS = Cause.GPS_LOST, "the GPS fix and the ground speed", "no GPS message"
    OWN_TIMES = Cause.FROZEN_POSITION, "a lost fix or a frozen position", "an export repeats its rows"
    MODE = Cause.FAILSAFE_MODE, "the failsafe modes", "no PPRZ_MODE of a fixed wing"
    KILL = Cause.THROTTLE_KILLED, "a killed throttle", "not reported"
    VOLTAGE = Cause.BATTERY_LOW, "the battery", "no voltage"
    BATTERY_LEVELS = Cause.BATTERY_LOW, "the battery", "the airframe gives no levels"
    ROLL = Cause.PAST_BANK_LIMIT, "the bank", "no roll"
    BANK_LIMIT = Cause.PAST_BANK_LIMIT, "the bank", "the bank limit is not known"
    STALL_SPEED = Cause.STALL, "the stall speed", "no STALL_AIRSPEED"
    HEIGHT = Cause.GROUND_AHEAD, "the height", "no altitude of the aircraft or of the ground"
    PLAN = Cause.OUTSIDE_FENCE, "the fence", "no flight plan"
    LIMITS = Cause.OUTSIDE_FENCE, "the fence", "a part of the flight plan cannot be read"


def unchecked(lack: Lack) -> Finding:
    cause, what, why = lack.value
    return Finding(cause, Level.DOUBT, f"{what} ({why})")


def motion(label: str, altitude: float, height: float, climb: float) -> str:
    """How the alarms on height begin. `height` is above the ground, or NaN, and `climb` is 0 in level flight."""
    where = f"{altitude:.0f} m above the sea" if math.isnan(height) else f"{round(height)} m up"
    moves = f" and {'climbs' if climb > 0 else 'sinks'} {abs(climb):.1f} m/s" if climb else ""
    return f"{label} is {where}{moves}"


def hit_ground(label: str, block: str | None) -> Finding:
    detail = f"{label} came down in block {block}, which is no landing"
    return Finding(Cause.HIT_GROUND, WARNING, detail, title="HIT THE GROUND")


def ground_ahead(motion: str, seconds: float, is_predicted: bool) -> Finding:
    detail = f"{motion}: impact in {seconds:.0f} s"
    return Finding(Cause.GROUND_AHEAD, WARNING, detail, title="GROUND AHEAD", is_predicted=is_predicted)


def too_low(motion: str, height: float, limit: float) -> Finding:
    return Finding(Cause.TOO_LOW, WARNING, motion, height, limit, "m", "TOO LOW")


def height_not_held(motion: str, block: str | None, left_on: str, way_out: str | None) -> Finding:
    remedy = f"jump to {way_out or 'a block that holds an altitude'}"
    detail = f"{motion}; block {block} has {left_on} left on, so {remedy}"
    return Finding(Cause.HEIGHT_NOT_HELD, WARNING, detail, title="HEIGHT NOT HELD")


def leaving_altitude(motion: str, miss: float, limit: float) -> Finding:
    detail = f"{motion}, {abs(miss):.0f} m {'above' if miss > 0 else 'below'} where it should be"
    return Finding(Cause.LEAVING_ALTITUDE, WARNING, detail, abs(miss), limit, "m", "LEAVING ITS ALTITUDE")


def terrain_ahead(motion: str, seconds: float, rise: float) -> Finding:
    detail = f"{motion}: in {seconds:.0f} s it meets terrain that is {rise:.0f} m higher"
    return Finding(Cause.GROUND_AHEAD, WARNING, detail, title="TERRAIN AHEAD", is_predicted=True)


def above_ceiling(motion: str, altitude: float, ceiling: float, leads_to: str = "") -> Finding:
    result = f"whose exception leads to {leads_to}" if leads_to else "which starts HOME mode"
    detail = f"{motion}, {altitude - ceiling:.0f} m over the plan's ceiling, {result}"
    return Finding(Cause.TOO_HIGH, WARNING, detail, altitude, ceiling, "m", "ABOVE THE CEILING")


def ceiling_ahead(motion: str, seconds: float) -> Finding:
    detail = f"{motion}: it reaches the plan's ceiling in {seconds:.0f} s"
    return Finding(Cause.CEILING_AHEAD, WARNING, detail, title="CEILING AHEAD", is_predicted=True)


def approach(first: str, second: str, distance: float, height: float) -> str:
    """Two aircraft near each other. `height` is that between them, or NaN."""
    between = "an unknown height" if math.isnan(height) else f"{height:.0f} m of height"
    return f"{first} and {second}, {distance:.0f} m apart with {between} between them"


def too_close(approach: str, distance: float, limit: float) -> Finding:
    return Finding(Cause.TOO_CLOSE, WARNING, approach, distance, limit, "m", "TOO CLOSE")


def traffic_ahead(approach: str, seconds: float, distance: float, limit: float) -> Finding:
    detail = f"in {max(seconds, 1):.0f} s, {approach}"
    return Finding(Cause.TRAFFIC, WARNING, detail, distance, limit, "m", "TRAFFIC AHEAD", is_predicted=True)


def silent_traffic(label: str, other: str, silence: float) -> Finding:
    detail = f"{label} comes where {other} may be, which was last seen {silence:.0f} s ago"
    return Finding(Cause.SILENT_TRAFFIC, WARNING, detail, title="SILENT TRAFFIC", is_predicted=True)


def outside_fence(
    label: str, clearance: float, fence: str, is_silent: bool, is_home: bool, cut: tuple[float, float] | None
) -> Finding:
    """`cut` is the distance from HOME at which the throttle is cut, and how much further out that is."""
    mode = "it is in HOME mode" if is_home else "that starts HOME mode"
    detail = f"{label} {'was last seen' if is_silent else 'is'} {-clearance:.0f} m beyond {fence}; {mode}"
    if cut:
        further = f"{cut[1]:.0f} m further out" if cut[1] > 0 else "which it has passed"
        detail += f", and the throttle is cut at {cut[0]:.0f} m from HOME, {further}"
    return Finding(Cause.OUTSIDE_FENCE, WARNING, detail, clearance, 0.0, "m", "OUTSIDE THE FENCE")


def outside_sector(label: str, clearance: float, fence: str, is_silent: bool) -> Finding:
    detail = f"{label} {'was last seen' if is_silent else 'is'} {-clearance:.0f} m beyond {fence}"
    return Finding(Cause.OUTSIDE_FENCE, WARNING, detail, clearance, 0.0, "m", "OUTSIDE THE FENCE")


def crossing(fence: str, seconds: float) -> str:
    when = f"{seconds:.0f} s" if seconds < 180 else f"{seconds / 60:.0f} minutes"
    return f"reaches {fence}{',' * (',' in fence)} in about {when}"


def fence_ahead(label: str, fence: str, seconds: float, level: Level) -> Finding:
    detail = f"{label} {crossing(fence, seconds)}"
    return Finding(Cause.FENCE_AHEAD, level, detail, title="FENCE AHEAD", is_predicted=True)


def open_path(label: str, fence: str, seconds: float) -> Finding:
    detail = f"{label} {crossing(fence, seconds)}"
    return Finding(Cause.OPEN_PATH, NOTICE, detail, title="Open path", is_predicted=True)


def off_path(label: str, distance: float, limit: float, level: Level) -> Finding:
    return Finding(Cause.OFF_PATH, level, f"{label}, by {distance:.0f} m", distance, limit, "m", "OFF ITS PATH")


def past_bank_limit(label: str, roll: float, limit: float) -> Finding:
    detail = f"{label}, roll {math.degrees(roll):.0f}°, limit {math.degrees(limit):.0f}°"
    return Finding(Cause.PAST_BANK_LIMIT, WARNING, detail, roll, limit, "rad", "PAST BANK LIMIT")


def at_bank_limit(label: str, roll: float, limit: float, is_only_commanded: bool) -> Finding:
    rolled, most = f"{math.degrees(roll):.0f}°", f"{math.degrees(limit):.0f}°"
    detail = f"{label}, roll {rolled}, limit {most}"
    if is_only_commanded:
        detail = f"the autopilot of {label} asks for its full {most} of bank, and has got {rolled} so far"
    return Finding(Cause.AT_BANK_LIMIT, CAUTION, detail, roll, limit, "rad", "AT BANK LIMIT")


def oscillating(label: str, remedy: str) -> Finding:
    return Finding(Cause.OSCILLATION, WARNING, f"{label}; {remedy}", title="OSCILLATING")


def ringing(label: str) -> Finding:
    detail = f"{label} swung about its path in the last minute; if it goes on, lower the gains"
    return Finding(Cause.RINGING, CAUTION, detail, title="RINGING")


def partial_change(label: str, judgement: str) -> Finding:
    return Finding(Cause.PARTIAL_CHANGE, WARNING, f"{label}: {judgement}", title="PART OF A CHANGE IS MISSING")


def predicted_faults(label: str, faults: Sequence[Finding]) -> Finding:
    cause = Cause.BANK if faults[0].cause is Cause.BANK else Cause.HELD_VALUES
    detail = f"{label}: {joined(faults)}"
    return Finding(cause, CAUTION, detail, title="Predicted for the flown path", is_predicted=True)


def not_as_predicted(label: str, disagreement: str) -> Finding:
    return Finding(Cause.NOT_AS_PREDICTED, CAUTION, f"{label}: {disagreement}", title="NOT AS PREDICTED")
