"""Calm, ringing or oscillating, from roll against what the path needs. Flight and prediction share these definitions.

A *swing* takes roll well off the need, to either side. Swings with only short lulls between them make a *train*.
A join is a few swings that are asked for. Any other train is ringing, and a strong one that does not die away is an
oscillation. Swings need not alternate, as the bank limit or a gap in the radio may hide those to one side.
"""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from pprz_gvf.guidance.paths.base import Array

SWING = math.radians(15)  # off the need; the swing ends at half of that
# Of the weave, which is the RMS of roll off the need.
CALM_BELOW, OSCILLATING_FROM = math.radians(9), math.radians(11)
TRAIN = 3  # swings
JOIN_SWINGS, REVERSAL_SWINGS = 3, 4  # toward the path, onto it, and one to steady; a reversal has the turn round too
RINGING_SWINGS = 2  # beyond a join's own
_LULL = 15.0  # s that end a train
_BURST = 50.0  # s; a train that lasts longer is not dying away
_RESTLESS = 0.4  # of a stretch; bursts leave more of it quiet
_DYING = 0.6  # of the weave in a train's first half, in its second


class Damping(Enum):
    CALM = "calm"
    RINGING = "ringing"  # a swing dies away slowly, or comes in bursts
    OSCILLATING = "oscillating"  # it does not die away


class Swing(NamedTuple):
    start: float
    end: float


def rms(values: Array) -> float:
    """Zero for no values."""
    return float(np.sqrt(np.mean(values**2))) if len(values) else 0.0


def swing_count(off: Array, size: float = SWING) -> Array:
    """How many swings of that `size` there are along the first axis of `off`, both in rad."""
    sides = _sides(off, size)
    return np.asarray(((np.diff(sides, axis=0, prepend=0) != 0) & (sides != 0)).sum(axis=0))


def swings_of(t: Array, off: Array) -> list[Swing]:
    """Of one flight, whose roll is `off` rad from the need at the times `t`."""
    sides = _sides(off, SWING)
    firsts = np.flatnonzero(np.diff(sides, prepend=0))
    lasts = np.r_[firsts[1:], len(t)] - 1
    return [Swing(float(t[first]), float(t[last])) for first, last in zip(firsts, lasts, strict=False) if sides[first]]


def classify(t: Array, off: Array) -> Damping | None:
    """For a stretch with no join in it. None if a swing or two upset it, which may have had any cause."""
    trains = [train for train in _trains(swings_of(t, off)) if len(train) >= TRAIN]
    if trains:
        goes_on = _fills_the_end(trains[-1], t, off) or any(_outlasts_a_burst(train, t, off) for train in trains)
        return Damping.OSCILLATING if goes_on or _hardly_rests(trains, t, off) else Damping.RINGING
    if rms(off) < CALM_BELOW:
        return Damping.CALM
    return Damping.RINGING if swing_count(off, CALM_BELOW) >= TRAIN else None


def _sides(off: Array, size: float) -> Array:
    """1 or -1 during a swing to that side, and 0 between swings."""
    magnitude = np.abs(off)
    sides = np.where(magnitude > size, np.sign(off), 0).astype(np.int8)
    rows = np.arange(len(off)).reshape(-1, *[1] * (off.ndim - 1))
    is_decided = (magnitude > size) | (magnitude < size / 2)
    held = np.take_along_axis(sides, np.maximum.accumulate(rows * is_decided, axis=0), axis=0)
    return np.where(held * off > 0, held, 0)


def _trains(swings: list[Swing]) -> list[list[Swing]]:
    trains: list[list[Swing]] = []
    for swing in swings:
        if trains and swing.start - trains[-1][-1].end < _LULL:
            trains[-1].append(swing)
        else:
            trains.append([swing])
    return trains


def _outlasts_a_burst(train: list[Swing], t: Array, off: Array) -> bool:
    start, end = train[0].start, train[-1].end
    return end - start >= _BURST and rms(off[(t >= start) & (t <= end)]) >= OSCILLATING_FROM


def _hardly_rests(trains: list[list[Swing]], t: Array, off: Array) -> bool:
    """Strong trains with only brief rests between them are an oscillation that the wind eases once a lap."""
    swinging = sum(train[-1].end - train[0].start for train in trains)
    return swinging >= max(_BURST, _RESTLESS * (t[-1] - t[0])) and rms(off) >= OSCILLATING_FROM


def _fills_the_end(train: list[Swing], t: Array, off: Array) -> bool:
    """It is strong all through the later half of the stretch, and does not fade."""
    start = train[0].start
    if start > (t[0] + t[-1]) / 2:
        return False
    middle = (start + t[-1]) / 2
    earlier, later = rms(off[(t >= start) & (t < middle)]), rms(off[t >= middle])
    return later >= OSCILLATING_FROM and later >= _DYING * earlier
