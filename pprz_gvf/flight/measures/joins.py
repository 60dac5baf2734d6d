"""When the aircraft was sent to a path that it was not on, and so had to swing."""

import contextlib
import itertools
import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.phases import FlightPhase, phases
from pprz_gvf.flight.measures.swings import JOIN_SWINGS, REVERSAL_SWINGS
from pprz_gvf.flight.state import GVF_STALE, reported_path
from pprz_gvf.flight.telemetry.history import Flight, Report
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.guidance.laws import classic

JOIN_GRACE = 30.0  # s after a change of path or direction, in which a join's swings come
_CURVE_GRACE = 45.0  # s
_FAR = 10.0  # m; more than a formation's step
_TURNED, _REVERSED = math.radians(25), math.radians(80)
_CLOSING_SPEED = 5.0  # m/s, at the least
_BLOCK_LATE = 2.0  # s by which NAVIGATION may show a new block late


class Upset(NamedTuple):
    t: float  # the earliest at which it may have come
    until: float  # the latest at which one of its swings may begin
    swings: int  # that the join may take
    turn: float = math.pi  # rad by which the course was off the new path's; the most if that is not known


class _Offset(NamedTuple):
    distance: float  # m from the path, signed
    course: float  # rad off the path's direction


def upsets(flight: Flight, start: float, end: float) -> list[Upset]:
    """Those between the two times, in order."""
    found = [_taken_over(flight, t) for t in _takeovers(flight, start, end)]
    for (_, _, before), (shown, _, after) in itertools.pairwise(flight.reports.spans(start, end)):
        found.append(_changed(flight, shown, before, after))
    return sorted(filter(None, found))


def is_settled(flight: Flight, start: float, end: float) -> bool:
    """Whether it kept to the reported path and its direction from `start` to `end` (s), so that any join was over."""
    report = flight.reports.at(end)
    if report is None or end - flight.gvf.heard_at(end) > GVF_STALE:
        return False
    offsets = (_offset(flight, report, t) for t in np.linspace(start, end, 4).tolist())
    return all(
        each and abs(each.distance) < _FAR and abs(math.remainder(each.course, math.tau)) < _TURNED for each in offsets
    )


def _takeovers(flight: Flight, start: float, end: float) -> list[float]:
    """When the telemetry, the autopilot's flight or a block began."""
    times = [flight.start, *(span.start for span in phases(flight) if span.phase is FlightPhase.AUTOPILOT)]
    for steps in (flight.mode, flight.block):
        times += [at for at, _, _ in steps.spans(start, end)[1:]]
    return [t for t in times if start <= t <= end]


def _taken_over(flight: Flight, t: float) -> Upset | None:
    """The path that it then had to join is the one that is reported next."""
    heard = flight.gvf.between(t - 1e-6, t + GVF_STALE).t
    report = flight.reports.at(float(heard[0])) if len(heard) else None
    offset = _offset(flight, report, t + _BLOCK_LATE / 2) if report else None
    return _upset(t - _BLOCK_LATE, t, _Offset(0.0, 0.0), offset)


def _changed(flight: Flight, shown: float, before: Report, after: Report) -> Upset | None:
    earliest = max(flight.gvf.heard_at(shown - 1e-6), shown - GVF_STALE)
    if after.is_curve and (before.traj, before.p) != (after.traj, after.p):  # the chased point may be anywhere on it
        return Upset(earliest, shown + _CURVE_GRACE, REVERSAL_SWINGS + JOIN_SWINGS)
    old = _offset(flight, before, earliest)
    new = _offset(flight, after, earliest)
    if new is None and (before.traj, before.direction) == (after.traj, after.direction):
        return None
    if old and before.gains != after.gains:  # another pull closes whatever distance there is
        old = old._replace(distance=0.0)
    return _upset(earliest, shown, old, new)


def _upset(earliest: float, shown: float, old: _Offset | None, new: _Offset | None) -> Upset | None:
    if old is None or new is None:
        return Upset(earliest, shown + JOIN_GRACE, REVERSAL_SWINGS)
    turn = abs(math.remainder(new.course - old.course, math.tau))
    if abs(new.distance - old.distance) < _FAR and turn < _TURNED:
        return None
    until = shown + JOIN_GRACE + abs(new.distance) / _CLOSING_SPEED
    return Upset(
        earliest, until, REVERSAL_SWINGS if turn > _REVERSED else JOIN_SWINGS, abs(math.remainder(new.course, math.tau))
    )


def _offset(flight: Flight, report: Report, t: float) -> _Offset | None:
    """Of the aircraft at `t` from the reported path; None if either is not known."""
    path, positions = None, track(flight, t - GVF_STALE, t)
    with contextlib.suppress(ValueError):
        path = reported_path(flight, report, t)
    if path is None or not len(positions.t):
        return None
    x, y = positions.x[-1:], positions.y[-1:]
    course = np.arctan2(positions.vy[-1], positions.vx[-1])
    east, north = classic.field(path.jet_along(x[0], y[0], course), 0.0, report.direction or 1)
    course -= np.arctan2(north, east)
    found = _Offset(float(path.distance(x, y)[0]), float(course))
    return found if all(map(math.isfinite, found)) else None
