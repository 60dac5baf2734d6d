"""How well the path was followed, and when the bank limit was in the way."""

from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.phases import FlightPhase, airborne, phases
from pprz_gvf.flight.state import BANK_LIMIT, GVF_STALE, bank_limit, reported_path
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import GAP
from pprz_gvf.flight.telemetry.rows import Track
from pprz_gvf.guidance.paths.base import Array, Mask, Path, Real

_ROLL_ROUNDING = 0.0009  # rad; less would not show in tenths of a degree
_COMMAND_ROUNDING = 0.0051  # DESIRED has two decimals


class Errors(NamedTuple):
    """One value for each position; NaN where no path is known."""

    e: Array
    distance: Array


class Excursions(NamedTuple):
    """Rows of (from, to) in seconds."""

    past_limit: Array
    saturated: Array


def errors(flight: Flight, positions: Track) -> Errors:
    """e and metres from the path at each position, since GVF itself comes only every few seconds."""
    t = positions.t
    e, distance = np.full((2, len(t)), np.nan)
    if not len(t):
        return Errors(e, distance)
    for start, end, report in flight.reports.spans(t[0], t[-1] + 1e-6):
        try:
            path = reported_path(flight, report, end)
        except ValueError:
            continue
        rows = slice(*t.searchsorted([start, end]))
        if path and rows.stop > rows.start:
            x, y, before = positions.x[rows], positions.y[rows], t[rows] - end
            e[rows], distance[rows] = path.jet(x, y, before).phi, path.distance(x, y, before)
    silent = t - _latest(flight.gvf.between(t[0] - GVF_STALE, t[-1]).t, t) >= GVF_STALE
    e[silent] = distance[silent] = np.nan
    return Errors(e, distance)


def limits(flight: Flight, t: Array) -> Array:
    """The bank limit in force at each time; NaN where it is unknown."""
    if not len(t):
        return t
    setting = flight.config.setting(BANK_LIMIT.variables)
    steps = flight.settings.get(setting.index) if setting else None
    changes = [t[0], *(start for start, _, _ in (steps.spans(t[0], t[-1]) if steps else ()))]
    values = np.array([known.value if (known := bank_limit(flight, at)) else np.nan for at in changes])
    return values[np.searchsorted(changes, t, "right") - 1]


def is_past(roll: Real, limit: Real) -> Mask:
    return np.abs(roll) > limit + _ROLL_ROUNDING


def is_saturated(command: Real, limit: Real) -> Mask:
    return np.abs(command) > limit - _COMMAND_ROUNDING


def excursions(flight: Flight, start: float = -np.inf, end: float = np.inf) -> Excursions:
    """When, in the air from `start` to `end` (s), the roll was past the bank limit, and its command at the limit."""
    (roll_t, roll, _), (command_t, command) = (
        flight.attitude.between(start, end),
        flight.roll_command.between(start, end),
    )
    return Excursions(
        _stretches(roll_t, is_past(roll, limits(flight, roll_t)) & airborne(flight, roll_t)),
        _stretches(command_t, is_saturated(command, limits(flight, command_t)) & airborne(flight, command_t)),
    )


def laps(path: Path, x: Array, y: Array) -> float | None:
    """How often the positions go round the path; None if it is an open one."""
    if not path.is_closed():
        return None
    return float(np.ptp(np.r_[0.0, np.cumsum(path.laps_between(x, y))])) if len(x) > 1 else 0.0


def flown_roll(flight: Flight, start: float = -np.inf, end: float = np.inf) -> Array:
    """Without the time on the ground, where an aircraft may be carried any way up; a bench test has no other."""
    t, roll, _ = flight.attitude.between(start, end)
    has_flown = any(span.phase in (FlightPhase.AUTOPILOT, FlightPhase.MANUAL) for span in phases(flight))
    return roll[airborne(flight, t)] if has_flown else roll


def _latest(times: Array, t: Array) -> Array:
    return np.concatenate([[-np.inf], times])[times.searchsorted(t, "right")]


def _stretches(t: Array, inside: Mask) -> Array:
    """Each sample stands for half the time to its neighbours, unless a gap lies between them."""
    if not inside.any():
        return np.empty((0, 2))
    steps = np.diff(t)
    joined = inside[1:] & inside[:-1] & (steps <= GAP)
    reach = np.r_[0, np.where(steps <= GAP, steps / 2, 0), 0]
    first, last = np.flatnonzero(inside & ~np.r_[False, joined]), np.flatnonzero(inside & ~np.r_[joined, False])
    return np.c_[t[first] - reach[first], t[last] + reach[last + 1]]
