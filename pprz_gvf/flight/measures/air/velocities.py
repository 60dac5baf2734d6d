"""The ground velocities that show the air, each with what the aircraft was doing then."""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.phases import climbing_out, cruising
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import ground_velocities
from pprz_gvf.guidance.conditions import AIRSPEED_LAG
from pprz_gvf.guidance.paths.base import Array, Mask
from pprz_gvf.guidance.roll import extra_load

CLIMB_OVER = np.array([1.0, 4.0, 12.0])  # s; the airspeed follows a climb late, and the throttle later still
_GATHERS_SPEED = 15.0  # s after the first climb
_YAW_GAP = 1.6  # s between two attitudes, beyond which the yaw between them is not known
_WIDEST_STEP = math.radians(50)  # between two directions that are joined by a turn, as a 1 Hz GPS shows it
_ONE_DIRECTION = math.radians(10)


class Velocities(NamedTuple):
    t: Array
    velocity: Array  # m/s over the ground, as east + i·north
    load: Array  # the extra g that the airspeed has had time to follow
    climb: Array  # (samples, 3): m/s upwards, as a mean over each of `CLIMB_OVER`
    roll: Array
    yaw: Array  # NaN where it is not known

    @classmethod
    def level(cls, t: Array, velocity: Array, load: Array) -> "Velocities":
        """Of flight at one height, with no compass."""
        return cls(t, velocity, load, np.zeros((len(t), len(CLIMB_OVER))), np.zeros_like(t), np.full_like(t, np.nan))

    def only(self, rows: slice | Mask) -> "Velocities":
        return Velocities(*(column[rows] for column in self))

    def after(self, start: float) -> "Velocities":
        return self.only(slice(self.t.searchsorted(start, "right"), None))

    def thinned(self, most: int) -> "Velocities":
        """Evenly, and with the last one kept."""
        stride = len(self.t) // most + 1
        return self.only(slice((len(self.t) - 1) % stride, None, stride))

    def turn_shown(self) -> float:
        """How much of the compass these velocities point to, in rad."""
        if not len(self.t):
            return 0.0
        directions = np.sort(np.angle(self.velocity))
        steps = np.diff(directions, append=directions[0] + math.tau)
        return float(np.where(steps < _WIDEST_STEP, steps, _ONE_DIRECTION).sum())


def level_velocities(flight: Flight, start: float = -np.inf, end: float = np.inf) -> Velocities:
    """For start < t ≤ end. Take-off, the first climb and the landing are left out: they are flown at other speeds."""
    velocities = ground_velocities(flight, start, end)
    t = velocities[0]
    t, vx, vy = velocities[
        :, cruising(flight, t) & ~climbing_out(flight, t) & ~climbing_out(flight, t - _GATHERS_SPEED)
    ]
    seen = Velocities.level(t, vx + 1j * vy, np.zeros_like(t))
    fixes = flight.gps.between(start - CLIMB_OVER[-1], end)
    if len(fixes.t):
        risen = np.interp(t, fixes.t, fixes.altitude)[:, None] - np.interp(
            t[:, None] - CLIMB_OVER, fixes.t, fixes.altitude
        )
        seen = seen._replace(climb=np.where(np.isfinite(risen), risen, 0.0) / CLIMB_OVER)
    heard, roll, yaw = flight.attitude.between(start - _YAW_GAP, end)
    if not len(heard):
        return seen
    is_between = np.diff(heard, prepend=-np.inf, append=np.inf)[heard.searchsorted(t)] < _YAW_GAP
    return seen._replace(
        load=np.asarray(extra_load(np.interp(t - AIRSPEED_LAG, heard, roll))),
        roll=np.interp(t, heard, roll),
        yaw=np.where(is_between, np.angle(np.interp(t, heard, np.exp(1j * yaw))), np.nan),
    )
