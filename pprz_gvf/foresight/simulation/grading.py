"""Calm, ringing or oscillating, for many simulated flights at once, as a real flight would be judged."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.needed_roll import ROLL_LAG, path_bank
from pprz_gvf.flight.measures.swings import (
    CALM_BELOW,
    JOIN_SWINGS,
    RINGING_SWINGS,
    TRAIN,
    Damping,
    classify,
    swing_count,
)
from pprz_gvf.foresight.simulation.simulate import Trace
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.paths.base import Array, Path
from pprz_gvf.guidance.roll import clip

MOVE = 30.0  # m by which the path is moved, to see how the gains recover
_LOST = 1e3  # m, for a flight that left the region where φ is defined


class Grade(IntEnum):
    """`Damping` as a number that arrays can hold and compare."""

    CALM = 0
    RINGING = 1
    OSCILLATING = 2


class Graded(NamedTuple):
    """One value for each flight."""

    weave: Array  # rad RMS of roll off what the path needs, once settled
    grade: Array  # of settled flight
    early_swings: Array  # before that

    def of(self, flights: slice) -> "Graded":
        """For those flights of the last axis."""
        return Graded(*(column[..., flights] for column in self))

    def after_move(self, overshoot: Array) -> Array:
        """The grade of flights that began with a move and overshot the path by that many metres."""
        rang = (self.early_swings >= JOIN_SWINGS + RINGING_SWINGS) | (overshoot > MOVE)
        return np.asarray(np.maximum(self.grade, rang * Grade.RINGING))


def grade_flights(path: Path, trace: Trace, conditions: Conditions, settled_from: float) -> Graded:
    """`trace` runs from the start, and `settled_from` is in s."""
    t, off = _off_need(path, trace, conditions)
    late = t >= settled_from
    settled = off[late].reshape(np.count_nonzero(late), -1)
    weave = np.sqrt(np.mean(settled**2, axis=0))
    grade = np.where(weave < CALM_BELOW, Grade.CALM, Grade.RINGING)
    for flight in np.flatnonzero(swing_count(settled) >= TRAIN):
        found = classify(t[late], settled[:, flight])
        grade[flight] = Grade[(found or Damping.RINGING).name]
    return Graded(weave.reshape(off.shape[1:]), grade.reshape(off.shape[1:]), swing_count(off[~late]))


def distances(path: Path, trace: Trace) -> Array:
    """Signed, in m, at each step of the trace."""
    t = np.broadcast_to(_down_the_rows(trace.t, trace.x), trace.x.shape)
    found = path.distance(trace.x.ravel(), trace.y.ravel(), t.ravel()).reshape(trace.x.shape)
    return np.nan_to_num(found, nan=_LOST)


def overshoot_of(path: Path, trace: Trace) -> Array:
    """The farthest, in m, that each flight gets on the other side of the path from its start."""
    t = np.broadcast_to(_down_the_rows(trace.t, trace.x), trace.x.shape)
    course = np.arctan2(np.gradient(trace.y, axis=0), np.gradient(trace.x, axis=0))
    found = path.side_distance(trace.x.ravel(), trace.y.ravel(), course.ravel(), t.ravel())
    distance = np.nan_to_num(found.reshape(trace.x.shape), nan=_LOST)
    return np.asarray(np.maximum(-distance * np.sign(distance[0]), 0.0).max(axis=0))


def part(trace: Trace, steps: slice, flights: slice = slice(None)) -> Trace:
    """Those steps of those flights of the last axis."""
    return Trace(trace.t[steps], *(column[steps][..., flights] for column in trace[1:]))


def _off_need(path: Path, trace: Trace, conditions: Conditions) -> tuple[Array, Array]:
    """Sampled once in the time by which roll trails the need."""
    t, x, y, yaw, roll, _ = part(trace, slice(None, None, round(ROLL_LAG / float(trace.t[1] - trace.t[0]))))
    yaw = yaw.astype(np.float32)  # whose sine is ten times as quick
    vx, vy = (np.gradient(column, t[1] - t[0], axis=0) for column in (x, y))
    cos_beta = (vx * np.cos(yaw) + vy * np.sin(yaw)) / (np.hypot(vx, vy) + 1e-9)
    coordinated = np.arctan(np.tan(path_bank(path, x, y, vx, vy, _down_the_rows(t, x))) / np.maximum(cos_beta, 0.5))
    steepest = np.minimum(conditions.roll.gain * conditions.max_bank, conditions.roll.cap)
    need = clip(conditions.roll_for(np.nan_to_num(coordinated)), steepest)
    return t[1:], np.nan_to_num(roll[1:] - np.asarray(need)[:-1])


def _down_the_rows(t: Array, like: Array) -> Array:
    return t.reshape(-1, *[1] * (like.ndim - 1))
