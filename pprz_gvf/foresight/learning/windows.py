"""Steady flight under the law, cut into windows of one length so that a model can fly them all at once."""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.legs import Leg
from pprz_gvf.flight.measures.phases import steered
from pprz_gvf.flight.state import GVF_STALE
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import jumps, track, true_north_at
from pprz_gvf.flight.telemetry.rows import Track, Values
from pprz_gvf.foresight.learning.roll_commands import recomputed_commands, reported_commands
from pprz_gvf.guidance.paths.base import Array, Mask

STEP = 0.1  # s
STEPS = 200  # in a window
RUN_IN = 30  # of those, in which a model forgets how it started; windows overlap by as much
SAMPLE_STEPS = 5  # between two samples of a fit
MOST_WINDOWS = 32
_GAP = 2.1  # s
_DENSE = 0.6  # s between commands, at most
_JITTER = 0.15  # s


class Windows(NamedTuple):
    """Each array is (windows, STEPS) unless it says otherwise."""

    t: Array
    command: Array
    x: Array
    y: Array
    vx: Array
    vy: Array
    roll_step: Array  # (windows, samples): when each roll was measured, in steps from the window's start
    roll: Array  # the same shape, with NaN as padding
    gps_period: float
    true_north: float

    @property
    def seconds(self) -> float:
        return len(np.unique(np.round(self.t[:, RUN_IN:] / STEP))) * STEP

    def only(self, kept: Mask) -> "Windows":
        arrays = {name: column for name, column in self._asdict().items() if isinstance(column, np.ndarray)}
        return self._replace(**{name: column[kept] for name, column in arrays.items()})  # type: ignore[arg-type]


def steady_windows(flight: Flight, legs: list[Leg], since: float = -math.inf) -> Windows | None:
    """None if there is none. Of a long flight, the liveliest and the latest."""
    fixes, attitudes = _fixes(flight, since), flight.attitude.between(since)
    if len(fixes.t) < 2 or len(attitudes.t) < 2:
        return None
    commands = _commands(flight, legs, fixes)
    grids = [start + np.arange(STEPS) * STEP for start in _starts(flight, fixes, commands, attitudes.t)]
    if not grids:
        return None
    t = np.array(grids)
    command = np.interp(t, *commands)
    liveliness = np.abs(np.diff(command[:, ::10], 2)).sum(axis=1)
    liveliness[-MOST_WINDOWS // 2 :] = np.inf
    kept = np.sort(np.argsort(-liveliness, kind="stable")[:MOST_WINDOWS])
    t, command = t[kept], command[kept]
    x, y, vx, vy = (np.interp(t, fixes.t, column) for column in fixes[1:])
    roll_step, roll = _rolls(t, Values(attitudes.t, attitudes.roll))
    period = float(np.median(np.diff(fixes.t)))
    return Windows(t, command, x, y, vx, vy, roll_step, roll, period, true_north_at(flight, flight.end))


def _fixes(flight: Flight, since: float) -> Track:
    """Each fix once, at the receiver's own time if that runs steadily: the radio's stamps jitter."""
    found, gps = track(flight, since), flight.gps.between(since)
    if len(found.t) < 2:
        return found
    if len(gps.t):
        latency = gps.t - gps.clock
        jitter = np.interp(found.t, gps.t, latency - np.median(latency))
        if np.percentile(np.abs(jitter), 95) < _JITTER:
            found = found._replace(t=found.t - np.clip(jitter, -_JITTER, _JITTER))
    is_new = np.r_[True, (np.diff(found.t) > 1e-3) & ((np.diff(found.x) != 0) | (np.diff(found.y) != 0))]
    return Track(*(column[is_new] for column in found))


def _commands(flight: Flight, legs: list[Leg], fixes: Track) -> Values:
    """The recomputed or the reported ones, whichever cover more of the flight."""
    reported, recomputed = reported_commands(flight), np.full(len(fixes.t), np.nan)
    for leg in legs:
        rows = slice(*fixes.t.searchsorted([leg.start, leg.end]))
        if rows.stop - rows.start > 2:
            recomputed[rows] = recomputed_commands(leg, Track(*(column[rows] for column in fixes)), reported)
    known = np.isfinite(recomputed)
    own = Values(fixes.t[known], recomputed[known])
    return own if _covered(own.t) > 0.8 * _covered(reported.t) else reported


def _covered(t: Array) -> float:
    steps = np.diff(t)
    return float(steps[steps <= _DENSE].sum())


def _starts(flight: Flight, fixes: Track, commands: Values, roll_t: Array) -> list[float]:
    if len(commands.t) < 2 or np.median(np.diff(commands.t)) > _DENSE:
        return []
    t = fixes.t
    usable = steered(flight, t) & _has_near(commands.t, t, _DENSE) & _has_near(roll_t, t, _GAP)
    usable &= _has_near(flight.gvf.between().t, t, GVF_STALE) & np.isfinite(fixes.vx + fixes.vy)
    joined = usable[1:] & usable[:-1] & (np.diff(t) <= _GAP) & ~jumps(fixes)
    starts, length, hop = [], STEPS * STEP, (STEPS - RUN_IN) * STEP
    for first, last in np.flatnonzero(np.diff(np.r_[False, joined, False])).reshape(-1, 2):
        spare = t[last] - t[first] - length
        if spare >= 0:
            starts += np.linspace(t[first], t[first] + spare, round(spare / hop) + 1).tolist()
    return starts


def _has_near(times: Array, t: Array, within: float) -> np.ndarray:
    return times.searchsorted(t + within) > times.searchsorted(t - within)


def _rolls(t: Array, measured: Values) -> tuple[Array, Array]:
    """Up to ten a second, as measured: a curve through them would smooth the response."""
    stride = math.ceil(0.095 / max(float(np.median(np.diff(measured.t))), 1e-3))
    steps, rolls = np.zeros((len(t), STEPS)), np.full((len(t), STEPS), np.nan)
    for row, (first, after) in enumerate(measured.t.searchsorted(t[:, [0, -1]])):
        times, values = (column[first:after:stride][: steps.shape[1]] for column in measured)
        steps[row, : len(times)], rolls[row, : len(times)] = (times - t[row, 0]) / STEP, values
    most = int(np.isfinite(rolls).sum(axis=1).max())
    return steps[:, :most], rolls[:, :most]
