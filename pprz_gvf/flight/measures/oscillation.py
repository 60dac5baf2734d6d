"""Whether the aircraft oscillates, from stock telemetry.

In calm flight roll follows its command. In an oscillation it trails by most of a quarter period, so it is far off
its command, to each side in turn. A join does that too, but only for a few swings, each smaller than the last.
"""

import itertools
import math

import numpy as np

from pprz_gvf.flight.measures.phases import steered
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import GAP
from pprz_gvf.flight.telemetry.rows import Values
from pprz_gvf.guidance.paths.base import Array

# Of roll off its command, RMS over settled flight.
CALM_BELOW, OSCILLATING_FROM = math.radians(10), math.radians(15)
JOIN_GRACE = 30.0  # s after a change of path or direction, in which swings are the join's unless they go on
_WINDOW, _LONG_WINDOW = 10.0, 24.0  # s
_ALARM, _SWING = math.radians(18), math.radians(12)
_TREND = 4.0  # s


def off_command(flight: Flight, start: float, end: float) -> Values:
    """Command less roll, in rad, under the law. With no DESIRED, the roll's own trend stands in for the command."""
    (roll_t, roll, _), (t, command) = flight.attitude.between(start - GAP, end), flight.roll_command.between(start, end)
    if len(roll_t) < 2:
        return Values(roll_t[:0], roll[:0])
    if not len(flight.roll_command):
        t = roll_t[(roll_t > start) & (roll_t >= roll_t[0] + _TREND / 2) & (roll_t <= roll_t[-1] - _TREND / 2)]
        command = np.interp(t[:, None] + np.linspace(-0.5, 0.5, 9) * _TREND, roll_t, roll).mean(axis=1)
    after = roll_t.searchsorted(t).clip(1, len(roll_t) - 1)
    known = (t <= roll_t[-1]) & (roll_t[after] - roll_t[after - 1] < GAP / 2 + 0.1) & steered(flight, t)
    return Values(t[known], (command - np.interp(t, roll_t, roll))[known])


def unrest(flight: Flight, start: float, end: float) -> float | None:
    """The RMS of that; None with too few samples."""
    misses = off_command(flight, start, end).value
    return _rms(misses) if len(misses) >= 3 else None


def is_oscillating(flight: Flight, t: float) -> bool:
    """Whether the roll swings about its command in the seconds up to `t` (s). False too with too few samples."""
    times, misses = off_command(flight, t - _LONG_WINDOW, t)
    recent = misses[times > t - _WINDOW]
    if len(recent) < 4 or _rms(recent) < _ALARM or _swings(recent) < 2:
        return False
    upset = _last_upset(flight, t)
    if t - upset > JOIN_GRACE:
        return _swings(misses) >= 3
    since = misses[times > upset]
    return _swings(since) >= 6 and _rms(recent) > 0.8 * _rms(since)


def is_oscillating_lately(flight: Flight, t: float) -> bool:
    """The same for a display: worked out once a second, and held through a lull."""
    second, (known_at, found) = math.floor(t), flight.cache.get("oscillating", (None, False))
    if known_at != second:
        found = flight.banks and any(is_oscillating(flight, second - ago) for ago in (0, _WINDOW / 2))
        flight.cache["oscillating"] = second, found
    return bool(found)


def _last_upset(flight: Flight, t: float) -> float:
    """When the path last jumped or was reversed, or the law took over."""
    times = [flight.mode.changed_at(t), flight.block.changed_at(t)]
    spans = flight.reports.spans(t - JOIN_GRACE, t)
    for (_, _, before), (at, _, after) in itertools.pairwise(spans):
        alike = (before.traj, before.direction, len(before.p)) == (after.traj, after.direction, len(after.p))
        if not (alike and np.allclose(before.p, after.p, rtol=0.03, atol=0.02)):
            times.append(at)
    return max(times)


def _swings(misses: Array) -> int:
    """How often they go well to one side, having been on the other."""
    sides = np.sign(misses[np.abs(misses) > _SWING])
    return int(np.count_nonzero(np.diff(sides, prepend=0)))


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
