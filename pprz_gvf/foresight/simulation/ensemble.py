"""Settled flight as each member of a model set would fly it, in the turbulence that was measured."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.simulation.model_set import MEMBERS, NOISE_STEP, ModelSet, member
from pprz_gvf.foresight.simulation.settling import nudged_start, rms, sampled_distance
from pprz_gvf.foresight.simulation.simulate import Noise, simulate
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import GRAVITY, Guidance
from pprz_gvf.guidance.paths.base import Array, Mask, Path
from pprz_gvf.guidance.roll import clip

_NUDGE, _NUDGED_ROLL = math.radians(15), math.radians(18)  # off course, or less if that asks for more roll than this
# Of roll off its command, RMS. Flights count as calm under 10°, and as oscillating from 20°.
CALM, RESTLESS = math.radians(13), math.radians(16)
_STEP, _SETTLING = 0.1, 40.0  # s
_SHORTEST_LAP, _LONGEST_LAP = 30.0, 90.0  # s
_AGREEING = 0.85  # of the members, to say that it oscillates
_CALM_SHARE = 0.9  # the same to say that it is calm; any set has a far tail
_MODEL_ERROR = 1.25  # by this factor tracking may differ from every member's, as they all share one form


class EnsembleResult(NamedTuple):
    """The last axis of each array runs over the members."""

    distance: Array  # m RMS
    unrest: Array  # rad RMS of roll off its command, after a nudge or without, whichever is more
    undisturbed: Array  # the same without
    peak_demand: Array  # rad

    @property
    def calm(self) -> Mask:
        return (self.unrest < CALM).mean(axis=-1) >= _CALM_SHARE

    @property
    def restless_share(self) -> Array:
        return (self.unrest > RESTLESS).mean(axis=-1)

    @property
    def oscillates(self) -> Mask:
        """Gains that swing only once they are upset may fly calmly for long, so of those it is not known."""
        return (self.restless_share >= _AGREEING) & (np.median(self.undisturbed, axis=-1) > RESTLESS)

    @property
    def expected_distance(self) -> Array:
        return np.median(self.distance, axis=-1)

    @property
    def usual_peak(self) -> Array:
        """The largest demand of two or three laps, of which each member flies one."""
        return np.percentile(self.peak_demand, 80, axis=-1)

    @property
    def distance_range(self) -> tuple[float, float]:
        low, high = np.percentile(self.distance, [10, 90])
        return float(low) / _MODEL_ERROR, float(high) * _MODEL_ERROR


def fly_ensemble(
    guidance: Guidance, conditions: Conditions, models: ModelSet, members: int = MEMBERS, upset: float | None = None
) -> EnsembleResult:
    """Each of the first `members` flies twice: from the path, and nudged or `upset` rad off course.

    Gains of shape (n, 1) give results of shape (n, members).
    """
    guidance, which = replace(guidance, path=guidance.path.steady()), np.repeat(np.arange(members), 2)
    loop_gain = np.abs(guidance.kd + guidance.closing_rate(conditions.airspeed)) + 1e-9
    nudge = upset or np.minimum(_NUDGE, _NUDGED_ROLL * GRAVITY / (loop_gain * conditions.airspeed))
    start = nudged_start(guidance, conditions, nudge * np.resize([0, 1, 0, -1], len(which)))
    gust = max(conditions.gust - 3 * float(models.noise[1].std()), 0.0)  # the rest is in the noise
    fleet = replace(conditions, gust=gust, roll=member(models.roll, which), turn=member(models.turn, which))
    duration = _SETTLING + lap_time(guidance.path, conditions)
    late = slice(round(_SETTLING / _STEP), None, 2)
    with np.errstate(all="ignore"):
        trace = simulate(guidance, fleet, start, duration, _STEP, _noise(models, duration, len(which)), late)
    command = clip(trace.demand, conditions.max_bank)
    unrest, distance = rms(command - trace.roll, 0), rms(sampled_distance(guidance.path, trace), 0)
    peak = np.abs(trace.demand).max(axis=0)
    return EnsembleResult(
        distance[..., ::2], np.maximum(unrest[..., ::2], unrest[..., 1::2]), unrest[..., ::2], peak[..., ::2]
    )


def lap_time(path: Path, conditions: Conditions) -> float:
    """Roughly, in seconds, and within bounds."""
    (x,), (y,) = path.level_points(np.zeros(1), 61)
    speed = conditions.airspeed * (1 - 0.75 * min(conditions.wind.speed / conditions.airspeed, 1.0) ** 2)
    return min(max(float(np.nansum(np.hypot(np.diff(x), np.diff(y)))) / speed, _SHORTEST_LAP), _LONGEST_LAP)


def _noise(models: ModelSet, duration: float, flights: int) -> Noise:
    """Each flight meets another part of what was measured."""
    recorded = np.arange(models.noise.shape[1]) * NOISE_STEP
    period = len(recorded) * NOISE_STEP
    t = np.arange(round(duration / _STEP) + 1)[:, None] * _STEP + np.arange(flights) * period / flights
    turn, speed, drift = models.noise
    held = (t / NOISE_STEP).astype(int) % len(recorded)
    return Noise(turn[held], np.interp(t, recorded, speed, period=period), drift[held])
