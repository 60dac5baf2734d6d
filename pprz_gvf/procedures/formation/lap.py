"""A phase that advances evenly along an ellipse in wind.

The angle about the centre races downwind and crawls upwind, so a controller that held it would chase the wind. This
phase is the share of the lap's *time* instead. It is the same on every level set, as those differ only in scale. On a
circle in calm air it is that angle: counter-clockwise from east, whichever way the aircraft flies.
"""

import math

import numpy as np

from pprz_gvf.guidance.paths.base import Real
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.wind import WindFit, ground_speed

_NODES = 73
_SLOWEST = 0.5  # m/s, where the wind forbids the course


class Lap:
    def __init__(self, ellipse: Ellipse, direction: float, air: WindFit) -> None:
        """`direction` is +1 for clockwise."""
        (x,), (y,) = ellipse.level_points(np.zeros(1), _NODES)
        dx, dy = np.diff(x), np.diff(y)
        course = np.arctan2(-direction * dy, -direction * dx)
        speed, _ = ground_speed(course, air.airspeed, air.wind.speed, air.wind.toward)
        times = np.r_[0.0, np.cumsum(np.hypot(dx, dy) / np.maximum(speed, _SLOWEST))]
        self.duration = float(times[-1])  # s
        self._ellipse, self._phases = ellipse, times * (math.tau / self.duration)
        self._east = self._from_axis(ellipse.x + 1, ellipse.y)

    def phase(self, x: Real, y: Real) -> Real:
        """In rad, from 0 to 2π."""
        return (self._from_axis(x, y) - self._east) % math.tau

    def _from_axis(self, x: Real, y: Real) -> Real:
        return np.interp(self._ellipse.anomaly(x, y) % math.tau, np.linspace(0, math.tau, _NODES), self._phases)


def wrapped(angle: Real) -> Real:
    return (angle + math.pi) % math.tau - math.pi
