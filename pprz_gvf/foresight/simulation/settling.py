"""How flight settles after a disturbance: the tracking error that remains, and whether it rings or oscillates.

With a rate-limited roll the loop is not linear, and gains that are linearly unstable for part of a lap can fly
well. So the answer comes from flying it, from several places on the path.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.simulation.grading import MOVE, Grade, distances, grade_flights, overshoot_of, part
from pprz_gvf.foresight.simulation.simulate import Start, simulate, start_on_course
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.envelope import bank_needed
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws import parametric
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.base import Array, Mask, Real
from pprz_gvf.guidance.roll import INSTANT, clip

NUDGES = np.radians([15.0, -15.0, -15.0, 15.0])  # course errors to start with, one for each quarter of the path
MOVES = MOVE * np.array([1.0, -1.0, -1.0, 1.0])  # m off the path to start with, the same
RINGING_SHARE, LOST_SHARE = 0.25, 0.5  # of the flights: more may not ring in calm gains, and as many fail to recover
_DURATION, _SETTLED_FROM, _STEP = 90.0, 35.0, 0.05
_KEPT_EVERY = 4  # steps
_DEEPEST_MOVE = 0.35  # of a path's width, so that a move never reaches its centre


class Settled(NamedTuple):
    """One value for each pair of gains."""

    distance: Array  # m from the path, RMS
    weave: Array  # rad of roll off what the path needs, RMS
    peak_demand: Array  # rad
    oscillates: Mask
    rings: Mask  # on the path or after a move; gains that oscillate do not count
    recovers: Mask  # from a move
    overshoot: Array  # m past the path after a move

    @property
    def calm(self) -> Mask:
        return ~(self.oscillates | self.rings)


def nudged_start(guidance: Guidance, conditions: Conditions, nudges: Array = NUDGES, moves: Real = 0.0) -> Start:
    """Evenly along the path, banked as it needs, each with its course `nudges` rad off and `moves` m to its side."""
    path = guidance.path
    x, y = (row[0, 1::2] for row in path.level_points(np.zeros(1), 2 * nudges.shape[-1] + 1))
    along = replace(guidance.stateless(), gains=Gains(0.0, 0.0))
    fx, fy = along.field(path.jet(x, y), conditions.airspeed)
    command = clip(bank_needed(along, conditions, x, y), conditions.max_bank)
    roll = conditions.roll.gain * command + conditions.roll.offset
    course, aside = np.arctan2(fy, fx), clip(moves, _DEEPEST_MOVE * path.width())
    start = start_on_course(x - aside * np.sin(course), y + aside * np.cos(course), course + nudges, conditions, roll)
    if guidance.chased:
        return start._replace(w=parametric.settled_w(*guidance.chased, guidance.direction, x, y))
    return start


def first_start(guidance: Guidance, conditions: Conditions, nudge: float = float(NUDGES[0])) -> Start:
    """One of those, for a single flight."""
    return Start(*(float(np.ravel(part)[0]) for part in nudged_start(guidance, conditions, np.full(4, nudge))))


def settle(guidance: Guidance, conditions: Conditions, nudges: Array = NUDGES) -> Settled:
    """Fly from each nudged start, and from each moved one. Gains of shape (n, 1) give results of shape (n,)."""
    guidance = replace(guidance, path=guidance.path.steady())
    path, nudged, moved = guidance.path, slice(len(nudges)), slice(len(nudges), None)
    starts = nudged_start(guidance, conditions, nudges), nudged_start(guidance, conditions, 0 * MOVES, MOVES)
    start = Start(*np.concatenate([np.broadcast_arrays(*each) for each in starts], axis=-1))
    trace = simulate(guidance, conditions, start, _DURATION, _STEP, kept=slice(None, None, _KEPT_EVERY))
    first_late = int(trace.t.searchsorted(_SETTLED_FROM))
    graded = grade_flights(path, trace, conditions, _SETTLED_FROM)
    overshoot = overshoot_of(path, part(trace, slice(None, first_late, 4), moved))
    on_path, after_move = graded.of(nudged), graded.of(moved).after_move(overshoot)
    oscillates = (on_path.grade == Grade.OSCILLATING).mean(axis=-1) >= LOST_SHARE
    rings = (np.maximum(on_path.grade, after_move) > Grade.CALM).mean(axis=-1) > RINGING_SHARE
    return Settled(
        rms(distances(path, part(trace, slice(first_late, None, 2), nudged)), (0, -1)),
        rms(on_path.weave, -1),
        np.abs(trace.demand[first_late:, ..., nudged]).max(axis=(0, -1)),
        oscillates,
        rings & ~oscillates,
        (after_move == Grade.OSCILLATING).mean(axis=-1) < LOST_SHARE,
        overshoot.max(axis=-1),
    )


def motion_lag(guidance: Guidance, conditions: Conditions) -> float:
    """The most, in metres, by which the aircraft trails a path that moves. The law does not know that it does.

    Flown with the paper's law and instant roll, which hold a still path exactly, so that only the lag is left.
    """
    ideal = replace(conditions, roll=INSTANT, variant="paper", gust=0.0)
    trace = simulate(guidance, ideal, nudged_start(guidance, ideal, np.zeros(4)), 1.5 * _DURATION, _STEP)
    x, y, t = (
        column[len(trace.t) // 2 :: 10].ravel() for column in np.broadcast_arrays(trace.x, trace.y, trace.t[:, None])
    )
    return float(np.abs(np.nan_to_num(guidance.path.distance(x, y, t), nan=1e3)).max())


def rms(values: Array, axis: int | tuple[int, ...]) -> Array:
    """A flight that left the region where φ is defined counts as lost."""
    return np.sqrt(np.mean(np.nan_to_num(values, nan=1e3) ** 2, axis=axis))
