"""Flight under the autopilot, cut into windows of one length so that a model can fly them all at once."""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.legs import Leg
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import true_north_at
from pprz_gvf.flight.telemetry.rows import Values
from pprz_gvf.foresight.learning.fitting.roll_commands import HOLD, SLOW_PERIOD, place_offset
from pprz_gvf.foresight.learning.fitting.usable import LONGEST_PAUSE, STEP, Usable, usable_flight
from pprz_gvf.guidance.paths.base import Array, Mask

STEPS = 200  # in a window
RUN_IN = 30  # of those, in which a model forgets how it started; windows overlap by as much
SAMPLE_STEPS = 5  # between two fixes of a fit, or more where GPS is slower
MOST_WINDOWS = 64
_LEAST_STEPS = 20  # that count, for a window to be worth flying


class Windows(NamedTuple):
    """Each array has a row for each window. Samples are padded with NaN, and their steps with 0."""

    t: Array  # (windows, STEPS)
    command: Array  # the same shape
    counts: Mask  # the same; False in the run-in, and in and just after a gap
    roll_step: Array  # (windows, rolls): when each roll was measured, in steps from the window's start
    roll: Array
    fix_step: Array  # (windows, fixes): the same for the fixes that count
    place: Array  # east + i·north, as is the next
    velocity: Array
    sidestep: Array  # m so far by which the place has moved to the left of the velocity
    climb: Array  # (windows,): m/s RMS, up or down; zero where it is not known
    law_period: float  # s
    is_sparse: bool  # the command is known only about once a second
    true_north: float
    place_offset: complex  # m from GPS's place to the one that the autopilot steers by

    @property
    def seconds(self) -> float:
        return round(int(self.counts.sum()) * STEP, 1)

    @property
    def fix_pauses(self) -> Array:
        """(windows, fixes − 1): the seconds from each fix to the next; 0 for the padding and across a gap."""
        pauses = np.diff(self.fix_step) * STEP
        return np.where((pauses > 0) & (pauses <= LONGEST_PAUSE), pauses, 0.0)

    @property
    def mean_speeds(self) -> Array:
        """The same shape: m/s over the ground from each fix to the next."""
        speeds = np.abs(self.velocity)
        return (speeds[:, 1:] + speeds[:, :-1]) / 2

    def only(self, kept: Mask) -> "Windows":
        arrays = {name: column for name, column in self._asdict().items() if isinstance(column, np.ndarray)}
        return self._replace(**{name: column[kept] for name, column in arrays.items()})  # type: ignore[arg-type]

    def most_telling(self, most: int) -> "Windows":
        """The latest half of that many, and the liveliest of the others."""
        return self.only(_most_telling(self.command, self.counts, most))


def steady_windows(flight: Flight, legs: list[Leg], since: float = -math.inf) -> Windows | None:
    """Of the flight after `since` (s); None if there is none. Of a long flight, the liveliest and the latest."""
    usable = usable_flight(flight, legs, since)
    if usable is None:
        return None
    t, counts = _cut(usable)
    if not len(t):
        return None
    commands, attitudes = usable.commands, flight.attitude.between(since)
    command = commands.at(t)
    kept = _most_telling(command, counts, MOST_WINDOWS)
    t, command, counts = t[kept], command[kept], counts[kept]
    rolls = _rolls(t, Values(attitudes.t, attitudes.roll))
    motion, north = _motion(t, counts, usable), true_north_at(flight, flight.end)
    timing, offset = (commands.law_period, commands.is_sparse), place_offset(flight, usable.fixes)
    return Windows(t, command, counts, *rolls, *motion, _climb(t, flight), *timing, north, offset)


def extra_hold(law_period: float) -> float:
    """The seconds by which a slow law's command is later, on average, than a window's commands have it."""
    return law_period / 2 - HOLD if law_period > SLOW_PERIOD else 0.0


def at_steps(values: Array, steps: Array) -> Array:
    """Values (..., windows, STEPS), read at steps (windows, samples) that need not be whole."""
    steps = np.clip(steps, 0, STEPS - 1.001)
    rows, before = np.arange(len(steps))[:, None], steps.astype(int)
    earlier, later = values[..., rows, before], values[..., rows, before + 1]
    return earlier + (later - earlier) * (steps - before)


def rms_of_known(values: Array) -> Array:
    """Along the last axis, without its NaN."""
    return np.sqrt(np.nansum(values**2, axis=-1) / np.maximum(np.isfinite(values).sum(axis=-1), 1))


def _cut(usable: Usable) -> tuple[Array, Mask]:
    """Each window's run-in ends at the first moment that counts and that no window has yet."""
    counting = usable.t[usable.counts]
    times, counts, row = [], [], 0
    while row < len(counting):
        t = counting[row] + (np.arange(STEPS) - RUN_IN) * STEP
        after = int(counting.searchsorted(t[-1] + STEP / 2))
        own = np.zeros(STEPS, dtype=bool)
        own[np.round((counting[row:after] - t[0]) / STEP).astype(int)] = True
        if own.sum() >= _LEAST_STEPS:
            times.append(t)
            counts.append(own)
        row = after
    return np.array(times), np.array(counts)


def _most_telling(command: Array, counts: Mask, most: int) -> Mask:
    liveliness = (np.abs(np.diff(command[:, ::10], 2)) * counts[:, 10:-10:10]).sum(axis=1)
    liveliness[-most // 2 :] = np.inf
    return np.isin(np.arange(len(command)), np.argsort(-liveliness, kind="stable")[:most])


def _rolls(t: Array, measured: Values) -> tuple[Array, Array]:
    """Up to ten a second, as measured: a curve through them would smooth the response."""
    is_first = np.diff(measured.t // (0.9 * STEP), prepend=-np.inf) > 0
    measured = Values(measured.t[is_first], measured.value[is_first])
    rows = [np.arange(first, after) for first, after in measured.t.searchsorted(t[:, [0, -1]])]
    return _steps_of(t, measured.t, rows), _padded(measured.value, rows)


def _motion(t: Array, counts: Mask, usable: Usable) -> tuple[Array, Array, Array, Array]:
    """The first fix in each `SAMPLE_STEPS`, as measured: between the fixes of a slow GPS nothing is known."""
    fixes, rows = usable.fixes, []
    for times, own in zip(t, counts, strict=True):
        inside = np.arange(*fixes.t.searchsorted(times[[0, -1]]))
        steps = np.round((fixes.t[inside] - times[0]) / STEP).astype(int)
        inside, steps = inside[own[steps]], steps[own[steps]]
        rows.append(inside[np.diff(steps // SAMPLE_STEPS, prepend=-1) > 0])
    place, velocity = fixes.x + 1j * fixes.y, fixes.vx + 1j * fixes.vy
    # From each fix to the very next, which needs no times: unevenly taken fixes may be stamped evenly.
    course = np.angle(velocity[1:] + velocity[:-1])
    sidestep = np.r_[0, np.cumsum((np.diff(place) * np.exp(-1j * course)).imag)]
    return _steps_of(t, fixes.t, rows), _padded(place, rows), _padded(velocity, rows), _padded(sidestep, rows)


def _climb(t: Array, flight: Flight) -> Array:
    """Over a few seconds at a time, as GPS's height is noisy."""
    gps = flight.gps.between(t.min() - LONGEST_PAUSE, t.max() + LONGEST_PAUSE)
    if not len(gps.t):
        return np.zeros(len(t))
    heights = np.interp(t[:, ::RUN_IN], gps.t, gps.altitude)
    return rms_of_known(np.diff(heights) / (RUN_IN * STEP))


def _steps_of(t: Array, heard: Array, rows: list[np.ndarray]) -> Array:
    return np.nan_to_num((_padded(heard, rows) - t[:, :1]) / STEP)


def _padded(values: Array, rows: list[np.ndarray]) -> Array:
    table = np.full((len(rows), max(2, *map(len, rows))), np.nan, dtype=values.dtype)
    for line, own in zip(table, rows, strict=True):
        line[: len(own)] = values[own]
    return table
