"""Ground, take-off, flight and landing, told apart by speed and height."""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.height import height_at
from pprz_gvf.flight.state import Pose, State
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import ground_velocities
from pprz_gvf.guidance.paths.base import Array, Mask

_WALKING, _STANDING = 3.0, 0.5  # m/s
_SLOW_FOR = 4.0  # s
_LOW, _HIGH = 15.0, 30.0  # m above the ground
_LONGEST_TAKE_OFF, _LONGEST_LANDING = 30.0, 60.0  # s; whatever stays low for longer is flying low
_CLIMBING, _CLIMB_OVER, _LONGEST_CLIMB = 0.35, 12.0, 120.0  # m/s, s and s
PILOTED = ("MANUAL", "AUTO1")
FAILSAFES = ("HOME", "NOGPS", "FAILSAFE")


class FlightPhase(Enum):
    GROUND = "ground"
    TAKE_OFF = "take-off"
    AUTOPILOT = "autopilot"
    MANUAL = "manual"
    LANDING = "landing"
    CRASH = "crash"  # it came down while the autopilot flew a GVF block


class Span(NamedTuple):
    start: float
    end: float
    phase: FlightPhase


def phases(flight: Flight) -> list[Span]:
    """In order, and with no hole from -inf to inf. A rover or rotorcraft has only the autopilot's."""
    if not flight.banks:
        return [Span(-math.inf, math.inf, FlightPhase.AUTOPILOT)]
    key = flight.end // 1, flight.start, flight.mode.at()
    made_for, spans = flight.cache.get("phases", (None, []))
    if made_for != key:
        spans = [piece for span in _by_motion(flight) for piece in _by_mode(flight, _as_ended(flight, span))]
        flight.cache["phases"] = key, spans
    return spans


def phase_at(flight: Flight, t: float) -> FlightPhase:
    return next(span.phase for span in reversed(phases(flight)) if span.start <= t)


def is_in_air(flight: Flight, pose: Pose) -> bool:
    """At that position. One that is slow and low is on the ground at once, though its phase takes seconds to tell."""
    if phase_at(flight, pose.t) is FlightPhase.GROUND:
        return False
    height = height_at(flight, pose.t)
    return math.hypot(pose.vx, pose.vy) >= _WALKING or (height is not None and height.above_ground > _LOW)


def is_flying(state: State) -> bool:
    """As `is_in_air`, for an aircraft that may have lost its fix. The autopilot's flight time then has a say."""
    flight = state.flight
    fix, now = flight.gps.last(state.t), flight.navigation.last(state.t)
    is_launched = state.mode == "NOGPS" or (now is not None and bool(now.flight_time > 0))
    if fix is None:
        pose = state.pose if flight.has_fix.at(state.t) is None else None  # with no fix, a position is nonsense
        return is_in_air(flight, pose) if pose else is_launched
    if not flight.banks:
        return True
    then = flight.navigation.last(float(fix.t))
    if then and then.flight_time == 0 and math.hypot(fix.vx, fix.vy) < _WALKING:
        return is_launched
    return is_in_air(flight, Pose(float(fix.t), math.nan, math.nan, float(fix.vx), float(fix.vy)))


def crashed_at(flight: Flight, t: float) -> float | None:
    """When the last crash up to `t` (s) brought it to rest; None if there was none."""
    return next(
        (span.end for span in reversed(phases(flight)) if span.phase is FlightPhase.CRASH and span.end <= t), None
    )


def airborne(flight: Flight, t: Array) -> Mask:
    """For each of these times, which are in order."""
    return ~_during(flight, t, FlightPhase.GROUND)


def cruising(flight: Flight, t: Array) -> Mask:
    """Between take-off and landing, whoever steers."""
    return _during(flight, t, FlightPhase.AUTOPILOT, FlightPhase.MANUAL)


def steered(flight: Flight, t: Array) -> Mask:
    """Cruising in AUTO2, or in no known mode: only there does the law steer."""
    inside = _during(flight, t, FlightPhase.AUTOPILOT)
    for start, end, mode in flight.mode.spans(t[0], t[-1] + 1) if len(t) and flight.banks else ():
        if mode != "AUTO2":
            inside[slice(*t.searchsorted([start, end]))] = False
    return inside


def climbing_out(flight: Flight, t: Array) -> Mask:
    """From take-off until the climb eases. The law may steer by then, but the airspeed is not yet the cruise's."""
    inside = np.zeros(len(t), dtype=bool)
    first, last = t.min(initial=math.inf), t.max(initial=-math.inf)
    for span in (span for span in phases(flight) if span.phase is FlightPhase.TAKE_OFF):
        if span.start > last or span.start + _LONGEST_CLIMB < first:
            continue
        fixes = flight.gps.between(span.start, span.start + _LONGEST_CLIMB)
        if len(fixes.t):
            climbed = fixes.altitude - np.interp(fixes.t - _CLIMB_OVER, fixes.t, fixes.altitude)
            eased = fixes.t[(fixes.t > span.start + _CLIMB_OVER) & ~(climbed > _CLIMBING * _CLIMB_OVER)]
            inside |= (t >= span.start) & (t <= (eased[0] - _CLIMB_OVER / 2 if len(eased) else fixes.t[-1]))
    return inside


def _during(flight: Flight, t: Array, *wanted: FlightPhase) -> Mask:
    inside = np.zeros(len(t), dtype=bool)
    first, last = (float(t[0]), float(t[-1])) if len(t) else (0.0, 0.0)
    for span in phases(flight):
        if span.end > first and span.start <= last and span.phase in wanted:
            inside[slice(*t.searchsorted([span.start, span.end]))] = True
    return inside


def _as_ended(flight: Flight, span: Span) -> Span:
    """A descent to the ground is no landing if nobody meant one."""
    if span.phase is not FlightPhase.LANDING or math.isinf(span.end) or flight.config.plan is None:
        return span
    block = flight.config.plan.block(flight.block.at(span.end))
    is_crash = flight.mode.at(span.end) == "AUTO2" and block is not None and block.flies_gvf and not block.lands
    return span._replace(phase=FlightPhase.CRASH) if is_crash else span


def _by_mode(flight: Flight, span: Span) -> list[Span]:
    if span.phase is not FlightPhase.AUTOPILOT:
        return [span]
    pieces, start = [], span.start
    for taken, handed_back, mode in flight.mode.spans(span.start, span.end):
        if mode in PILOTED:
            pieces += [Span(start, taken, FlightPhase.AUTOPILOT), Span(taken, handed_back, FlightPhase.MANUAL)]
            start = handed_back
    return [piece for piece in (*pieces, Span(start, span.end, FlightPhase.AUTOPILOT)) if piece.end > piece.start]


def _by_motion(flight: Flight) -> list[Span]:
    t, vx, vy = ground_velocities(flight)
    if len(t) < 2:
        return [Span(-math.inf, math.inf, FlightPhase.AUTOPILOT)]
    altitude = flight.gps.between(end=t[-1]).altitude[: len(t)]
    altitude = altitude if len(altitude) == len(t) else t * np.nan
    ground = _on_ground(flight, t, np.hypot(vx, vy), altitude)
    height = altitude - (np.interp(t, t[ground], altitude[ground]) if ground.any() else _ground_altitude(flight))
    order = list(FlightPhase)
    codes = np.where(ground, order.index(FlightPhase.GROUND), order.index(FlightPhase.AUTOPILOT))
    for first, after in _runs(~ground & ~(height >= _LOW)):
        own, low_t = codes[first:after], t[first:after]
        took_off, landed = first > 0 and ground[first - 1], after < len(t) and ground[after]
        if landed or (after == len(t) and first > 0 and not took_off and t[-1] - t[first] < _LONGEST_LANDING):
            own[low_t > low_t[-1] - _LONGEST_LANDING] = order.index(FlightPhase.LANDING)
        if took_off or (first == 0 and after < len(t) and not landed):
            own[low_t < low_t[0] + _LONGEST_TAKE_OFF] = order.index(FlightPhase.TAKE_OFF)
    starts = np.r_[0, np.flatnonzero(np.diff(codes)) + 1]
    edges = [-math.inf, *t[starts[1:]].tolist(), math.inf]
    return [Span(edges[at], edges[at + 1], order[codes[row]]) for at, row in enumerate(starts)]


def _on_ground(flight: Flight, t: Array, speed: Array, altitude: Array) -> Mask:
    """Slow for a while. An aircraft that hangs in a headwind is as slow, but it is high.

    One that is high and quite still stands on ground that was misjudged, unless it has flown up there.
    """
    slow, ground = speed < _WALKING, np.zeros(len(t), dtype=bool)
    level = np.fmin(_ground_altitude(flight), np.fmin.reduce(altitude[slow], initial=np.nan))
    field = _ground_altitude(flight)
    for first, after in _runs(slow):
        if t[after - 1] - t[first] >= (_SLOW_FOR if first else _SLOW_FOR / 4):
            here = np.median(altitude[first:after])
            has_flown_up = first > 0 and here - field > _HIGH
            is_standing = np.median(speed[first:after]) < _STANDING and not has_flown_up
            if is_standing or not here - level > _HIGH:
                ground[first:after], field = True, np.fmax(field, here)
    return ground


def _ground_altitude(flight: Flight) -> float:
    reported = flight.ground_altitude.at()
    return math.nan if reported is None else reported


def _runs(inside: Mask) -> list[list[int]]:
    """The first row of each run, and the row after it."""
    return np.flatnonzero(np.diff(np.r_[False, inside, False])).reshape(-1, 2).tolist()
