"""Where the aircraft was, in the frame of its paths, from the best message that says so."""

from typing import Any

import numpy as np

from pprz_gvf.flight.telemetry.geo import Origin, in_zone, true_north
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.recorder import MAX_SPEED
from pprz_gvf.flight.telemetry.rows import Fixes, Track
from pprz_gvf.guidance.drawing import decimate
from pprz_gvf.guidance.paths.base import Array, Mask, Real

GAP = 3.0  # s without a sample that count as a gap
_ORIGIN_PERIOD = 10.0  # s between two NAVIGATION_REF, and a little
_POSITION_NOISE = 25.0  # m
_FARTHEST = 1e5  # m from the origin, for a fix in the next zone


def track(flight: Flight, start: float = -np.inf, end: float = np.inf) -> Track:
    """Positions for start < t ≤ end. A lone jump is left out, and a new one is held back until it is repeated."""
    positions = _positions(flight, start, end)
    jumped = jumps(positions)
    if not jumped.any():
        return positions
    kept = ~(np.r_[False, jumped] & np.r_[jumped, True])
    return Track(*(column[kept] for column in positions))


def jumps(positions: Track) -> Mask:
    """For each pair of neighbours, whether no aircraft could have gone from one to the other."""
    t, x, y = positions.t, positions.x, positions.y
    return np.hypot(x[1:] - x[:-1], y[1:] - y[:-1]) > _POSITION_NOISE + MAX_SPEED / 2 * (t[1:] - t[:-1])


def ground_velocities(flight: Flight, start: float = -np.inf, end: float = np.inf) -> Array:
    """t, vx and vy. These need no origin, so GPS serves even where it cannot place the aircraft."""
    gps = flight.gps.between(start, end)
    source = gps if len(gps.t) else _positions(flight, start, end)
    return np.array([source.t, source.vx, source.vy])


def true_north_at(flight: Flight, t: float) -> float:
    """Rad counter-clockwise from the map's north. A fix tells it too, and comes much sooner than the origin."""
    origin, fix = flight.origin.nearest(t), flight.gps.last(t)
    if origin is None and fix:
        origin = Origin(round(float(fix.east), -3), round(float(fix.north), -3), int(fix.zone))
    return true_north(origin) if origin else 0.0


def with_gaps(t: Array, *columns: Array, also: Mask | None = None) -> tuple[Array, ...]:
    """`t` and the columns with a NaN in each gap, so that no line is drawn across it."""
    broken = t[1:] - t[:-1] > GAP
    at = np.flatnonzero(broken if also is None else broken | also) + 1
    if not len(at):
        return t, *columns
    return np.insert(t, at, t[at - 1]), *(np.insert(column, at, np.nan) for column in columns)


def drawn_series(t: Array, values: Array, buckets: int) -> tuple[Array, Array]:
    """Thinned for a plot, with its peaks and its gaps kept."""
    t, values = with_gaps(t, values)
    return decimate(t, values, buckets)


def drawn_track(positions: Track, most: int) -> tuple[Array, Array]:
    """x and y of about `most` points, ending at the last, with a NaN at each gap or jump."""
    _, x, y = with_gaps(positions.t, positions.x, positions.y, also=jumps(positions))
    kept = (np.arange(len(x))[::-1] % (len(x) // most + 1) == 0) | np.isnan(x)
    return x[kept], y[kept]


def _origins(flight: Flight, t: Array) -> Any:
    """The east, north and zone of the origin in force at each time. One that is reported after a gap began with it."""
    spans = flight.origin.spans(t[0], t[-1] + _ORIGIN_PERIOD)
    if len(spans) <= 1:
        return flight.origin.nearest(t[0])
    began = []
    for reported, _, _ in spans[1:]:
        before = np.r_[
            flight.gps.heard_at(reported - _ORIGIN_PERIOD), flight.gps.between(reported - _ORIGIN_PERIOD, reported).t
        ]
        after_gaps = before[1:][np.diff(before) > GAP]
        began.append(after_gaps[-1] if len(after_gaps) else reported)
    return np.array([origin for _, _, origin in spans])[np.searchsorted(began, t, "right")].T


def _positions(flight: Flight, start: float, end: float) -> Track:
    if not flight.banks and (len(flight.rotorcraft) or len(flight.ins)):
        return (flight.rotorcraft if len(flight.rotorcraft) else flight.ins).between(start, end)
    gps = flight.gps.between(start, end)
    if len(gps.t) and flight.origin.at():
        east, north, zone = _origins(flight, gps.t)
        placed = _from_origin(gps, east, north, zone)
        if len(placed.t) > 0.9 * len(gps.t):
            return placed
    if len(flight.navigation):
        t, x, y, _ = flight.navigation.between(start, end)
        if len(gps.t):
            return Track(t, x, y, np.interp(t, gps.t, gps.vx), np.interp(t, gps.t, gps.vy))
        steps = np.maximum(np.diff(t, prepend=-np.inf), 0.05)
        return Track(t, x, y, np.diff(x, prepend=0) / steps, np.diff(y, prepend=0) / steps)
    if len(flight.gps) and not flight.gvf:  # with no path to disagree with, the first fix can be the origin
        every = flight.gps.between()
        return _from_origin(gps, every.east[0], every.north[0], every.zone[0])
    return flight.ins.between(start, end)


def _from_origin(gps: Fixes, east: Real, north: Real, zone: Real) -> Track:
    """A receiver changes its zone at the border, and the paths keep theirs. Fixes from far zones are left out."""
    own_east, own_north = in_zone(gps.east, gps.north, gps.zone, zone)
    placed = Track(gps.t, own_east - east, own_north - north, gps.vx, gps.vy)
    if own_east is gps.east:
        return placed
    is_near = (gps.zone == zone) | (np.hypot(placed.x, placed.y) < _FARTHEST)
    return Track(*(column[is_near] for column in placed))
