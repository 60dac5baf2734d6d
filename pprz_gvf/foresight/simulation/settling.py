"""How flight settles after a disturbance: the tracking error that remains, and whether it oscillates.

With a rate-limited roll the loop is not linear, and gains that are linearly unstable for part of a lap can fly
well. So the answer comes from flying it, from several places on the path.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.simulation.simulate import Start, Trace, simulate, start_on_course
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.envelope import bank_needed
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Array, Mask, Path
from pprz_gvf.guidance.roll import INSTANT, clip

NUDGES = np.radians([15.0, -15.0, -15.0, 15.0])  # course errors to start with, one for each quarter of the path
_DURATION, _SETTLED_FROM, _STEP = 90.0, 35.0, 0.05
# Roll that is this far from its command (RMS) swings against it; half as far does if the path is lost as well.
_SWINGING, _LAGGING, _LOST = math.radians(22), math.radians(11), 7.0


class Settled(NamedTuple):
    distance: Array  # m from the path, RMS
    roll_lag: Array  # rad between roll and its command, RMS
    peak_demand: Array  # rad

    @property
    def oscillates(self) -> Mask:
        """For each simulated flight: the roll is far off its command, or somewhat off with the path lost."""
        return (self.roll_lag > _SWINGING) | ((self.roll_lag > _LAGGING) & (self.distance > _LOST))

    @property
    def calm(self) -> Mask:
        return self.roll_lag < _LAGGING


def nudged_start(guidance: Guidance, conditions: Conditions, nudges: Array = NUDGES) -> Start:
    """Evenly along the path, banked as it needs, each with its course `nudges` rad off."""
    path = guidance.path
    x, y = (row[0, 1::2] for row in path.level_points(np.zeros(1), 2 * nudges.shape[-1] + 1))
    fx, fy = replace(guidance, ke=0.0).field(path.jet(x, y), conditions.airspeed)
    command = clip(bank_needed(replace(guidance, ke=0.0, kd=0.0), conditions, x, y), conditions.max_bank)
    roll = conditions.roll.gain * command + conditions.roll.offset
    return start_on_course(x, y, np.arctan2(fy, fx) + nudges, conditions, roll)


def first_start(guidance: Guidance, conditions: Conditions, nudge: float = float(NUDGES[0])) -> Start:
    """One of those, for a single flight."""
    return Start(*(float(np.ravel(part)[0]) for part in nudged_start(guidance, conditions, np.full(4, nudge))))


def settle(guidance: Guidance, conditions: Conditions, nudges: Array = NUDGES) -> Settled:
    """Fly from each nudged start. Gains of shape (n, 1) give results of shape (n,)."""
    guidance = replace(guidance, path=guidance.path.steady())
    path = guidance.path
    late = slice(round(_SETTLED_FROM / _STEP), None, 3)
    trace = simulate(guidance, conditions, nudged_start(guidance, conditions, nudges), _DURATION, _STEP, kept=late)
    demand = trace.demand
    lag = clip(demand, min(conditions.max_bank, float(conditions.roll.cap))) - trace.roll
    distance = sampled_distance(path, trace)
    return Settled(rms(distance, (0, -1)), rms(lag, (0, -1)), np.abs(demand).max(axis=(0, -1)))


def sampled_distance(path: Path, trace: Trace) -> Array:
    """At every third step."""
    x, y = trace.x[::3], trace.y[::3]
    t = np.broadcast_to(trace.t[::3].reshape(-1, *[1] * (x.ndim - 1)), x.shape)
    return path.distance(x.ravel(), y.ravel(), t.ravel()).reshape(x.shape)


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
