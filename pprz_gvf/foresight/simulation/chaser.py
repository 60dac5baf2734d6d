"""The parametric law in a simulation, with its state stepped as often as the firmware steps it."""

from typing import Any

import numpy as np

from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance, bank_angle
from pprz_gvf.guidance.laws import parametric
from pprz_gvf.guidance.paths.base import Real
from pprz_gvf.guidance.roll import clip

_SOFT = 0.5  # of the stiffness times a step, below which the length of that step makes no difference
_MOST_TICKS = 10  # in one step of the simulation; a law that runs faster still is taken to run at that rate


class Chaser:
    """A 3D curve's height is taken to be held."""

    def __init__(self, guidance: Guidance, conditions: Conditions, w: Real, dt: float) -> None:
        assert guidance.chased
        self._curve, self._gains = guidance.chased
        self._direction, self._conditions, self._w = guidance.direction, conditions, w
        top_speed = conditions.airspeed + conditions.wind.speed + conditions.gust
        stiffness = np.max(parametric.stiffness(*guidance.chased, top_speed, self._curve.samples.paces.max()))
        is_soft = stiffness * max(dt, 1 / conditions.curves.rate) < _SOFT
        self._tick = dt if is_soft else max(1 / conditions.curves.rate, dt / _MOST_TICKS)
        self._dt, self._next_tick = dt, 0.0  # s from the start of the present step
        self._demand: Real = 0.0

    def demand(self, x: Real, y: Real, vx: Real, vy: Real) -> Real:
        """The bank in rad that the law asks for over the next step. Call it once for each."""
        place, velocity, demands = x + 1j * y, vx + 1j * vy, []
        while self._next_tick < self._dt - 1e-9:
            demands.append(self._run(place + velocity * self._next_tick, velocity))
            self._next_tick += self._tick
        self._next_tick -= self._dt
        if len(demands) == 1:
            self._demand = demands[0]
        elif demands:  # where the point jumps back and forth, the roll follows the mean of what the limit lets through
            limit = self._conditions.max_bank
            passed = sum(clip(each, limit) for each in demands) / len(demands)
            self._demand = np.where(np.abs(passed) < limit - 1e-9, passed, demands[-1])[()]
        return self._demand

    def _run(self, place: Any, velocity: Any) -> Real:
        w = self._curve.restarted(self._w)
        steering = parametric.steer(self._curve, self._gains, self._direction, w, place, velocity)
        self._w = w + steering.w_rate * self._tick
        bank = bank_angle(steering.course_rate, abs(velocity), 1.0, "firmware")
        return self._conditions.k_roll * self._conditions.curves.k_roll * bank
