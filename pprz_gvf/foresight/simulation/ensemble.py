"""Settled flight as each member of a model set would fly it, in the turbulence that was measured."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.swings import OSCILLATING_FROM
from pprz_gvf.foresight.simulation.grading import MOVE, Grade, distances, grade_flights, overshoot_of, part
from pprz_gvf.foresight.simulation.model_set import MEMBERS, NOISE_STEP, ModelSet, member
from pprz_gvf.foresight.simulation.settling import LOST_SHARE, RINGING_SHARE, Settled, nudged_start, rms
from pprz_gvf.foresight.simulation.simulate import Noise, simulate
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.law import GRAVITY, Guidance
from pprz_gvf.guidance.paths.base import Array, Mask, Path

_NUDGE, _NUDGED_ROLL = math.radians(15), math.radians(18)  # off course, or less if that asks for more roll than this
_UNDISTURBED, _NUDGED, _MOVED = (slice(first, None, 3) for first in range(3))  # the flights of each member
_STEP, _SETTLING = 0.1, 40.0  # s
_SHORTEST_LAP, _LONGEST_LAP = 30.0, 90.0  # s
_LONGEST_CURVE = 180.0  # s; its bends differ, so a part of a lap would be all bend or have none
_AGREEING = 0.85  # of the members, to say that it oscillates
_FAR_TAIL = 0.1  # of them may oscillate in gains that are said not to; any set has a far tail
_MODEL_ERROR = 1.25  # by this factor tracking may differ from every member's, as they all share one form


class EnsembleResult(NamedTuple):
    """The last axis of each array runs over the members."""

    distance: Array  # m RMS
    weave: Array  # rad RMS of roll off what the path needs, after a nudge or without, whichever is more
    undisturbed: Array  # the `Grade` of settled flight
    nudged: Array  # the same after a nudge
    moved: Array  # and after a move of the path, with the swings on the way
    overshoot: Array  # m past the path after that move
    peak_demand: Array  # rad

    @property
    def restless_share(self) -> Array:
        """Of the members, those that oscillate on the path or after a nudge, or ring as hard as that."""
        oscillating = np.maximum(self.undisturbed, self.nudged) == Grade.OSCILLATING
        return np.asarray((oscillating | (self.weave >= OSCILLATING_FROM)).mean(axis=-1))

    @property
    def is_steady(self) -> Mask:
        """It is known not to oscillate, so it is calm or it rings."""
        return self.restless_share <= _FAR_TAIL

    @property
    def ringing_share(self) -> Array:
        """Of the members, those that are not calm in one of their flights."""
        return np.asarray((np.max([self.undisturbed, self.nudged, self.moved], axis=0) > Grade.CALM).mean(axis=-1))

    @property
    def calm(self) -> Mask:
        """At most one of `calm`, `rings` and `oscillates` holds for a pair of gains. With none, it is not known."""
        return self.is_steady & (self.ringing_share <= RINGING_SHARE)

    @property
    def rings(self) -> Mask:
        return self.is_steady & ~self.calm

    @property
    def oscillates(self) -> Mask:
        """Gains that swing only once they are upset may fly calmly for long, so of those it is not known."""
        by_itself = (self.undisturbed == Grade.OSCILLATING).mean(axis=-1) > 0.5
        return (self.restless_share >= _AGREEING) & by_itself

    @property
    def recovers(self) -> Mask:
        """From a move of the path, by most members."""
        return np.asarray((self.moved == Grade.OSCILLATING).mean(axis=-1) < LOST_SHARE)

    @property
    def settled(self) -> Settled:
        """The set's answer in the form of one model's. It rings if enough members do, whatever else is open."""
        rings = (self.ringing_share > RINGING_SHARE) & ~self.oscillates
        weave, overshoot = np.median(self.weave, axis=-1), np.percentile(self.overshoot, 80, axis=-1)
        return Settled(self.expected_distance, weave, self.usual_peak, self.oscillates, rings, self.recovers, overshoot)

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
    """Each of the first `members` flies from the path, nudged or `upset` rad off course, and from beside the path.

    Gains of shape (n, 1) give results of shape (n, members).
    """
    guidance, which = replace(guidance, path=guidance.path.steady()), np.repeat(np.arange(members), 3)
    loop_gain = np.abs(guidance.kd + guidance.closing_rate(conditions.airspeed)) + 1e-9
    nudge = upset or np.minimum(_NUDGE, _NUDGED_ROLL * GRAVITY / (loop_gain * conditions.airspeed))
    nudges, moves = np.resize([0, 1, 0, 0, -1, 0], len(which)), np.resize([0, 0, 1, 0, 0, -1], len(which))
    start = nudged_start(guidance, conditions, nudge * nudges, MOVE * moves)
    gust = max(conditions.gust - 3 * float(models.noise[1].std()), 0.0)  # the rest is in the noise
    fleet = replace(conditions, gust=gust, roll=member(models.roll, which), turn=member(models.turn, which))
    duration = _SETTLING + lap_time(guidance.path, conditions)
    path, noise = guidance.path, _noise(models, duration, len(which))
    with np.errstate(all="ignore"):
        trace = simulate(guidance, fleet, start, duration, _STEP, noise, slice(None, None, 2))
        graded = grade_flights(path, trace, fleet, _SETTLING)
    first_late = int(trace.t.searchsorted(_SETTLING))
    undisturbed, nudged = graded.of(_UNDISTURBED), graded.of(_NUDGED)
    overshoot = overshoot_of(path, part(trace, slice(None, first_late, 4), _MOVED))
    return EnsembleResult(
        rms(distances(path, part(trace, slice(first_late, None, 3), _UNDISTURBED)), 0),
        np.maximum(undisturbed.weave, nudged.weave),
        undisturbed.grade,
        nudged.grade,
        graded.of(_MOVED).after_move(overshoot),
        overshoot,
        np.abs(trace.demand[first_late:, ..., _UNDISTURBED]).max(axis=0),
    )


def lap_time(path: Path, conditions: Conditions) -> float:
    """Roughly, in seconds, and within bounds."""
    (x,), (y,) = path.level_points(np.zeros(1), 61)
    speed = conditions.airspeed * (1 - 0.75 * min(conditions.wind.speed / conditions.airspeed, 1.0) ** 2)
    longest = _LONGEST_CURVE if isinstance(path, Curve) else _LONGEST_LAP
    return min(max(float(np.nansum(np.hypot(np.diff(x), np.diff(y)))) / speed, _SHORTEST_LAP), longest)


def _noise(models: ModelSet, duration: float, flights: int) -> Noise:
    """Each flight meets another part of what was measured."""
    recorded = np.arange(models.noise.shape[1]) * NOISE_STEP
    period = len(recorded) * NOISE_STEP
    t = np.arange(round(duration / _STEP) + 1)[:, None] * _STEP + np.arange(flights) * period / flights
    turn, speed, drift = models.noise
    held = (t / NOISE_STEP).astype(int) % len(recorded)
    return Noise(turn[held], np.interp(t, recorded, speed, period=period), drift[held])
