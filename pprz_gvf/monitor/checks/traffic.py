"""Another aircraft is too close, or will be within 20 s. Both aircraft get the same words."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.phases import airborne
from pprz_gvf.flight.measures.separation import CLOSE, STACKED, Approach, closest_approach, frame_shift
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.foresight.outlook import Way, steering_guidance, way_ahead
from pprz_gvf.foresight.traffic_picture import RECKONED_FOR, Territory, is_traffic, last_seen, present_territory
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.monitor.stretches import NONE, stretches_of

AHEAD = 20.0  # s
_STEPS = np.arange(AHEAD + 1)
EVERY = 2.0  # s between two looks at a log


class _Seen(NamedTuple):
    """An aircraft in the air, in one second. Only one of `way` and `territory` is known."""

    state: State  # when it was last seen
    way: Way | None
    territory: Territory | None
    low: float  # of the way's altitudes
    high: float


def check(situation: Situation) -> Iterator[Finding]:
    flight, t = situation.flight, situation.t
    others = flight.others()
    if others and flight.banks:
        yield from flight.cached("traffic", _key(t, flight, *others), lambda: list(_alarms(flight, others, t)))


def suspects(flight: Flight) -> Array:
    """Whenever another could be reached in time, on the map and in height."""
    others = [other for other in flight.others() if other.banks]
    own = track(flight) if others and flight.banks else None
    if own is None or not len(own.t):
        return NONE
    t = own.t[np.unique(own.t // 1, return_index=True)[1]]
    place, speed, low, high = _reach(flight, t)
    is_suspect = np.zeros(len(t), dtype=bool)
    for other in (other for other in others if len(track(other).t)):
        their_place, their_speed, their_low, their_high = _reach(other, t)
        apart = np.abs(their_place + frame_shift(other, flight, flight.end) - place)
        is_far = (apart > CLOSE + 1.5 * (speed + their_speed) * AHEAD) & (t < other.end + RECKONED_FOR)
        is_stacked = np.maximum(low - their_high, their_low - high) >= STACKED
        is_suspect |= ~is_far & ~is_stacked & (t >= other.start) & airborne(other, t)
    return stretches_of(t[is_suspect & airborne(flight, t)], RECKONED_FOR + 1)


def _reach(flight: Flight, t: Array) -> tuple[Array, float, Array, Array]:
    """Its places at those times, its top speed, and the altitudes that it may have 20 s later."""
    positions, fixes = track(flight), flight.gps.between()
    place = np.interp(t, positions.t, positions.x + 1j * positions.y)
    altitude = later = t * np.nan
    if len(fixes.t):
        altitude = np.interp(t, fixes.t, fixes.altitude)
        later = altitude + (altitude - np.interp(t - 3, fixes.t, fixes.altitude)) / 3 * AHEAD
    speed = float(np.hypot(positions.vx, positions.vy).max())
    return place, speed, np.minimum(altitude, later), np.maximum(altitude, later)


def _key(t: float, *flights: Flight) -> tuple[float, ...]:
    """Once a second, and at once when an aircraft is first placed."""
    return t // 1, *(min(len(flight.gps), 1) + min(len(flight.navigation), 1) for flight in flights)


def _alarms(flight: Flight, others: list[Flight], t: float) -> Iterator[Finding]:
    own = _seen(flight, t)
    if own is None:
        return
    for other in others:
        theirs = _seen(other, t)
        if theirs is None or max(own.low - theirs.high, theirs.low - own.high) >= STACKED:
            continue
        first, second = sorted((own, theirs), key=lambda seen: (seen.way is None, seen.state.flight.id))
        shift = frame_shift(first.state.flight, second.state.flight, t)
        if first.way is None or math.isnan(shift.real):
            continue
        way = first.way._replace(place=first.way.place + shift)
        if second.way:
            yield from _between_heard(first.state.flight, way, second.state.flight, second.way)
        elif second.territory and second.territory.distance(way.place) < CLOSE:
            yield alarms.silent_traffic(first.state.flight.label, second.state.flight.label, t - second.state.t)


def _between_heard(first: Flight, way: Way, second: Flight, other_way: Way) -> Iterator[Finding]:
    if np.abs(way.place - other_way.place).min() > 3 * CLOSE:  # plainly clear, which is much cheaper to tell
        return
    apart = float(abs(way.place[0] - other_way.place[0])), float(abs(way.altitude[0] - other_way.altitude[0]))
    now = Approach(first.label, second.label, float(way.t[0]), *apart)
    if now.is_unsafe:
        yield alarms.too_close(str(now), now.distance, CLOSE)
        return
    places = {first.label: way.place, second.label: other_way.place}
    closest = closest_approach(way.t, places, {first.label: way.altitude, second.label: other_way.altitude})
    if closest and closest.is_unsafe:
        yield alarms.traffic_ahead(str(closest), closest.time - now.time, closest.distance, CLOSE)


def _seen(flight: Flight, t: float) -> _Seen | None:
    def look() -> _Seen | None:
        state = last_seen(flight, t)
        if state is None or not is_traffic(state):
            return None
        if t - state.t > RECKONED_FOR:
            territory = present_territory(state, t)
            return _Seen(state, None, territory, territory.low, territory.high)
        way = way_ahead(state, t - state.t + AHEAD + 2, steering_guidance(state))
        assert way is not None
        # The middle of the second, so that all aircraft share their times and none is over half a second off.
        way = way.at(t // 1 + 0.5 + _STEPS)
        return _Seen(state, way, None, float(way.altitude.min()), float(way.altitude.max()))

    return flight.cached("seen as traffic", _key(t, flight), look)
