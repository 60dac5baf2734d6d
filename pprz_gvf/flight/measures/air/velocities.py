"""The ground velocities that show the air, and the wind that one stretch of them gives."""

from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.phases import climbing_out, cruising
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import ground_velocities
from pprz_gvf.guidance.conditions import AIRSPEED_LAG
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.roll import extra_load
from pprz_gvf.guidance.wind import WindFit, fit_wind_with_yaw

_MOST_FITTED = 300
_GATHERS_SPEED = 15.0  # s after the climb


class Velocities(NamedTuple):
    t: Array
    vx: Array
    vy: Array
    load: Array  # the extra g that the airspeed has had time to follow
    yaw: Array  # NaN where it is not reported

    def after(self, start: float) -> "Velocities":
        first = self.t.searchsorted(start, "right")
        return Velocities(*(column[first:] for column in self))

    def airspeeds(self, air: WindFit) -> Array:
        east, north = air.wind.vector
        return np.hypot(self.vx - east, self.vy - north)

    def misses(self, air: WindFit) -> Array:
        """By how many m/s each is faster than that wind and airspeed explain."""
        return self.airspeeds(air) - air.airspeed

    def fit(self) -> WindFit | None:
        stride = len(self.t) // _MOST_FITTED + 1
        return fit_wind_with_yaw(self.vx[::stride], self.vy[::stride], self.yaw[::stride])


def cruising_velocities(flight: Flight, start: float = -np.inf, end: float = np.inf) -> Array:
    """t, vx and vy, without take-off and landing, which are flown at other speeds."""
    velocities = ground_velocities(flight, start, end)
    return velocities[:, cruising(flight, velocities[0])]


def level_velocities(flight: Flight, start: float = -np.inf, end: float = np.inf) -> Velocities:
    """For start < t ≤ end, in m/s. The first climb is left out too: its slow flight would be taken for wind."""
    velocities = cruising_velocities(flight, start, end)
    is_slow = climbing_out(flight, velocities[0]) | climbing_out(flight, velocities[0] - _GATHERS_SPEED)
    t, vx, vy = velocities[:, ~is_slow]
    attitude_t, roll, yaw = flight.attitude.between(start, end)
    if not len(attitude_t):
        return Velocities(t, vx, vy, np.zeros_like(t), np.full_like(t, np.nan))
    load = extra_load(np.interp(t - AIRSPEED_LAG, attitude_t, roll))
    sin, cos = np.interp(t, attitude_t, np.sin(yaw)), np.interp(t, attitude_t, np.cos(yaw))
    return Velocities(t, vx, vy, np.asarray(load), np.arctan2(sin, cos))
