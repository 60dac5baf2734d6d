"""Roll against the roll that the path itself needs where the aircraft is.

The need is the rate at which the path turns under the aircraft, times its ground speed. That speed carries the wind,
so no estimate of the wind can mislead it. What the airframe adds (its turn ratio, its trim, and the few degrees of the
crab angle) is fitted to the last minute, within what aircraft are known to have.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.config.controls import RIPPLE
from pprz_gvf.flight.measures.phases import steered
from pprz_gvf.flight.state import GVF_STALE, bank_limit, reported_path, state_at, stored
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import GAP, track
from pprz_gvf.flight.telemetry.rows import Track
from pprz_gvf.guidance.law import bank_angle
from pprz_gvf.guidance.laws import classic
from pprz_gvf.guidance.laws.ik import Ripple
from pprz_gvf.guidance.paths.base import Array, Mask, Path, Real

ROLL_LAG = 0.4  # s by which any roll loop trails the need
_FITTED_OVER = 60.0  # s, at least
_BRIDGED = 5.0  # s without a position, across which the need is interpolated
_FAST_TREND, _SLOW_TREND = 3.0, 20.0  # s: the means that a fast oscillation, and a slow weave, swing about
_WEAVE_PER_MISS = 0.7  # a fast oscillation's roll is less far off the need than off its command, by about this
_STEEPEST = math.radians(60)
# Of tan(roll) against tan(need): the usual slope, and the bounds of the slope and of the offset.
_USUAL_SLOPE, _SLOPES, _MOST_OFFSET = 1.15, (0.85, 1.7), 0.12
_OUTLIER = 0.1  # of tan(roll); samples further off than this count less
_RIPPLE_HARMONICS = 3


class OffNeed(NamedTuple):
    t: Array
    off: Array  # rad of roll, less what the path needs
    unexplained: Array  # rad by which roll swings where no path is known, be that needed or not


def path_bank(path: Path, x: Real, y: Real, vx: Real, vy: Real, t: Real = 0.0) -> Real:
    """The coordinated bank in rad that turns with the path, at (x, y) in m and the ground velocity (vx, vy) in m/s."""
    with np.errstate(all="ignore"):
        turn = classic.normal_turn(path.jet_along(x, y, np.arctan2(vy, vx), t), vx, vy)
        return bank_angle(turn, np.hypot(vx, vy), 1.0, "firmware")


def roll_off_need(flight: Flight, start: float, end: float) -> OffNeed:
    """Between two times in s, while the autopilot steers.

    Where no path is known, any roll that is commanded may be needed, so only a fast oscillation shows.
    """
    t, roll, _ = flight.attitude.between(min(start, end - _FITTED_OVER), end)
    under_law = steered(flight, t)
    t, roll = t[under_law], roll[under_law]
    if len(t) < 2:
        return OffNeed(t[:0], t[:0], t[:0])
    need = _need(flight, t - ROLL_LAG)
    on_path = np.isfinite(need)
    off, unexplained = np.full_like(t, np.nan), np.zeros_like(t)
    if not on_path.all():
        off = _off_command(flight, t, roll) * _WEAVE_PER_MISS
        unexplained = np.where(on_path, 0.0, roll - _trend(t, roll, _SLOW_TREND))
    if on_path.any():
        off[on_path] = _off_fit(flight, t[on_path], roll[on_path], need[on_path])
    kept = (t > start) & np.isfinite(off)
    return OffNeed(t[kept], off[kept], unexplained[kept])


def roll_off_command(flight: Flight, start: float, end: float) -> Array:
    """In rad, between two times in s, while the autopilot steers."""
    t, roll, _ = flight.attitude.between(start, end)
    off = _off_command(flight, t, roll)[steered(flight, t)]
    return off[np.isfinite(off)]


def _off_command(flight: Flight, t: Array, roll: Array) -> Array:
    """With no DESIRED, the roll's own trend stands in for the command."""
    if not len(t):
        return t
    if not len(flight.roll_command):
        return roll - _trend(t, roll, _FAST_TREND)
    command_t, command = flight.roll_command.between(t[0] - GAP, t[-1])
    if not len(command_t):
        return t * np.nan
    is_known = (_time_to_nearest(command_t, t) < GAP / 4) & (t <= command_t[-1])
    return np.where(is_known, roll - np.interp(t, command_t, command), np.nan)


def _need(flight: Flight, t: Array) -> Array:
    """`path_bank` at these times; NaN where the path or the position is not known."""
    positions = track(flight, t[0] - _BRIDGED, t[-1] + ROLL_LAG)
    need = np.full_like(positions.t, np.nan)
    for rows, path, until in _paths(flight, positions.t):
        part = Track(*(column[rows] for column in positions))
        need[rows] = path_bank(path, part.x, part.y, part.vx, part.vy, part.t - until)
    known = np.isfinite(need)
    if not known.any():
        return t * np.nan
    times = positions.t[known]
    return np.where(_time_to_nearest(times, t) < _BRIDGED / 2, np.interp(t, times, need[known]), np.nan)


def _paths(flight: Flight, t: Array) -> Iterator[tuple[Mask, Path, float]]:
    """Each path that is followed at some of these times, with those, and the time that it is given for."""
    if not len(t):
        return
    is_fresh = t - _latest(flight.gvf.between(t[0] - GVF_STALE, t[-1]).t, t) < GVF_STALE
    for start, end, report in flight.reports.spans(t[0], t[-1] + 1e-6):
        rows = is_fresh & (t >= start) & (t < end)
        try:
            path = reported_path(flight, report, end) if rows.any() else None
        except ValueError:
            continue
        if path:
            yield rows, path, end


def _off_fit(flight: Flight, t: Array, roll: Array, need: Array) -> Array:
    known_limit = bank_limit(flight, float(t[-1]))
    limit = known_limit.value if known_limit else _STEEPEST
    flown, wanted = np.tan(roll.clip(-_STEEPEST, _STEEPEST)), np.tan(need.clip(-limit, limit))
    ripple = _ripple_terms(flight, t)
    terms = np.column_stack([wanted, np.ones_like(t), ripple])
    # These hold the slope and the offset at their usual values until the flight shows others.
    priors = np.diag([0.5, 1.0, *[0.1] * ripple.shape[1]]) ** 2
    toward_usual, weight = priors[0] * _USUAL_SLOPE, np.ones_like(t)
    for _ in range(3):
        weighted = terms.T * weight
        found = np.linalg.solve(weighted @ terms + priors, weighted @ flown + toward_usual)
        found[0] = min(max(found[0], _SLOPES[0]), _SLOPES[1])
        found[1] = 0.0
        left = flown - terms @ found
        found[1] = min(max(left @ weight / weight.sum(), -_MOST_OFFSET), _MOST_OFFSET)
        weight = 1 / np.hypot(1, (left - found[1]) / _OUTLIER)
    return np.asarray(roll - np.arctan(terms @ found).clip(-limit, limit))


def _ripple_terms(flight: Flight, t: Array) -> Array:
    """GVF_IK's ripple is asked for. Its phase is seldom sent, so whatever repeats with its period is put down to it."""
    settings = list(filter(None, (flight.config.setting(each.variables) for each in RIPPLE)))
    if not settings and not len(flight.ripples):
        return np.empty((len(t), 0))
    changes = {float(t[0])}
    for setting in settings:
        steps = flight.settings.get(setting.index)
        changes.update(at for at, _, _ in (steps.spans(t[0], t[-1]) if steps else ()))
    flown: dict[Ripple, Mask] = {}
    for start, end in itertools.pairwise([*sorted(changes), float(t[-1]) + 1e-3]):
        held = [stored(flight, each, end - 1e-6) for each in RIPPLE]
        if not all(known and known.value for known in held):  # much quicker to tell than the state
            continue
        guidance = state_at(flight, end - 1e-6).guidance
        if guidance and guidance.ripple:
            flown[guidance.ripple] = flown.get(guidance.ripple, False) | ((t >= start) & (t < end))
    terms = [np.empty((len(t), 0))]
    for ripple, rows in flown.items():
        period = math.floor(math.tau / abs(ripple.rate)) + 1  # the firmware counts whole seconds
        angles = np.outer(t, np.arange(1, _RIPPLE_HARMONICS + 1)) * math.tau / period
        terms += [np.sin(angles) * rows[:, None], np.cos(angles) * rows[:, None]]
    return np.hstack(terms)


def _trend(t: Array, roll: Array, window: float) -> Array:
    """The running mean; near either end, that of the first or last whole window."""
    starts = np.minimum(np.maximum(t - window / 2, t[0]), t[-1] - window)
    first, after = t.searchsorted(starts - 1e-6), t.searchsorted(starts + window + 1e-6)
    sums = np.r_[0.0, np.cumsum(roll)]
    return np.asarray((sums[after] - sums[first]) / (after - first))


def _latest(times: Array, t: Array) -> Array:
    return np.concatenate([[-np.inf], times])[times.searchsorted(t, "right")]


def _time_to_nearest(times: Array, t: Array) -> Array:
    after = times.searchsorted(t)
    padded = np.concatenate([[-np.inf], times, [np.inf]])
    return np.asarray(np.minimum(t - padded[after], padded[after + 1] - t))
