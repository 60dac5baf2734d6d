"""Wind: the triangle of velocities, gusts, and an estimate from ground velocities alone."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.paths.base import Array, Real

MIN_TURN = math.radians(200)  # of course, before a circle fitted to the velocities means anything
_MIN_FLYING_SPEED = 2.0  # m/s
_WIDEST_STEP = math.radians(50)  # between two directions that are joined by a turn, as a 1 Hz GPS shows it
_ONE_DIRECTION = math.radians(10)
_YAW_NOISE, _YAW_WIND_ERROR = 0.15, 1.0  # m/s across the nose at the least, and m/s of wind that it may become
_FEWEST = 15  # samples


@dataclass(frozen=True)
class Wind:
    speed: float = 0.0
    toward: float = math.pi

    @classmethod
    def from_compass(cls, speed: float, source: float) -> "Wind":
        """`source` is where it blows from, in rad clockwise from north."""
        return cls(speed, -math.pi / 2 - source)

    @property
    def from_deg(self) -> float:
        """The compass direction that it blows from, in degrees from 0 to 360."""
        return round(math.degrees(-math.pi / 2 - self.toward), 9) % 360

    @property
    def vector(self) -> tuple[float, float]:
        """The air's velocity, east and north, in m/s."""
        return self.speed * math.cos(self.toward), self.speed * math.sin(self.toward)

    def gusting(self, gust: float, t: float) -> "Wind":
        """At time `t`, between this wind and `gust` m/s more."""
        return Wind(self.speed + gust * gust_share(t), self.toward)


@jitable
def gust_share(t: float) -> float:
    """From 0 to 1. Three unrelated periods make it irregular, and yet repeatable."""
    swell = (math.sin(0.23 * t) + math.sin(0.61 * t + 1) + math.sin(1.07 * t + 2)) / 3
    return min(max(1.2 * swell, 0.0), 1.0)


class WindFit(NamedTuple):
    wind: Wind
    airspeed: float


def ground_speed(course: Real, airspeed: Real, wind_speed: Real, toward: Real) -> tuple[Real, Real]:
    """Ground speed in m/s and cos β along `course`. Where the wind forbids that course, both are zero."""
    across = wind_speed * np.sin(toward - course)
    forward = np.sqrt(np.maximum(airspeed**2 - across**2, 0.0))
    speed = np.where(forward > 0, np.maximum(wind_speed * np.cos(toward - course) + forward, 0.0), 0.0)
    return speed, forward / airspeed


def fit_wind(vx: Array, vy: Array) -> WindFit | None:
    """At a steady airspeed, ground velocities lie on a circle whose centre is the wind.

    None when the samples do not go far enough round that circle, or do not lie on one.
    """
    keep = np.hypot(vx, vy) > _MIN_FLYING_SPEED
    for _ in range(3):
        if keep.sum() < _FEWEST or turn_shown(vx[keep], vy[keep]) < MIN_TURN:
            return None
        x, y = vx[keep], vy[keep]
        (east, north, rest), *_ = np.linalg.lstsq(np.c_[2 * x, 2 * y, np.ones_like(x)], x * x + y * y, rcond=None)
        airspeed = math.sqrt(rest + east**2 + north**2)
        miss = np.abs(np.hypot(vx - east, vy - north) - airspeed)
        typical = float(np.median(miss[keep]))
        wild = keep & (miss > 4 * typical + 0.1)  # the take-off run and climbs
        if not wild.any():
            break
        keep &= ~wild
    if typical > 0.15 * airspeed:
        return None
    return WindFit(Wind(math.hypot(east, north), math.atan2(north, east)), airspeed)


def refine_wind(
    rough: WindFit, vx: Array, vy: Array, load: Array, per_load: float | None = None
) -> tuple[WindFit, float]:
    """The same for an airspeed that rises by `per_load` m/s for each g of `load`, which is fitted unless given.

    Turns are steepest downwind, so a plain circle takes that rise for wind. The airspeed is that of level flight.
    """
    found = np.array([*rough.wind.vector, rough.airspeed, per_load or 0.0])
    # The last row holds the rise where it is, or near zero while the turns do not show it.
    anchor = np.array([0, 0, 0, 1e3 if per_load is not None else 0.01 * math.sqrt(len(vx))])
    for _ in range(4):
        east, north = vx - found[0], vy - found[1]
        airspeed = np.hypot(east, north) + 1e-9
        miss = airspeed - found[2] - found[3] * load
        weight = 1 / np.hypot(1, miss / (3 * np.median(np.abs(miss)) + 0.05))  # climbs and descents count less
        slopes = np.c_[east / airspeed, north / airspeed, np.ones_like(load), load] * weight[:, None]
        wanted = np.r_[miss * weight, anchor[3] * ((per_load or 0.0) - found[3])]
        found += np.linalg.lstsq(np.vstack([slopes, anchor]), wanted, rcond=None)[0]
    wind = Wind(math.hypot(found[0], found[1]), math.atan2(found[1], found[0]))
    return WindFit(wind, float(found[2])), float(found[3])


def fit_wind_with_yaw(vx: Array, vy: Array, yaw: Array) -> WindFit | None:
    """As `fit_wind`, but sooner, and not misled by a changing airspeed: across the nose, only the wind moves it.

    A compass may be tens of degrees off, which on a straight line looks just like a crosswind; so its offset is always
    fitted too, and that takes a turn. Without a compass, yaw is just the course and shows no wind. So the circle is
    used unless this wind stands well clear of what it leaves unexplained, and explains the ground speed as well.
    """
    flying = (np.hypot(vx, vy) > _MIN_FLYING_SPEED) & np.isfinite(yaw)
    x, y, cos, sin = vx[flying], vy[flying], np.cos(yaw[flying]), np.sin(yaw[flying])
    if len(x) < _FEWEST:
        return fit_wind(vx, vy)
    terms, across = np.column_stack([-sin, cos, np.ones_like(cos)]), y * cos - x * sin
    solution = np.linalg.lstsq(terms, across, rcond=None)[0]
    east, north, _ = solution
    unexplained = float(np.sort(np.abs(terms @ solution - across))[len(x) * 3 // 4])
    narrowest = math.sqrt(max(np.linalg.eigvalsh(np.cov(cos, sin))[0], 0.0))  # how far the nose has swung
    airspeeds = np.hypot(x - east, y - north)
    if (
        max(unexplained, _YAW_NOISE) < _YAW_WIND_ERROR * narrowest
        and math.hypot(east, north) > 1.0 + 4 * unexplained
        and airspeeds.std() < np.hypot(x, y).std() / 2
    ):
        return WindFit(Wind(math.hypot(east, north), math.atan2(north, east)), float(np.median(airspeeds)))
    return fit_wind(vx, vy)


def turn_shown(vx: Array, vy: Array) -> float:
    """How much of the compass these velocities point to, in rad."""
    if not len(vx):
        return 0.0
    directions = np.sort(np.arctan2(vy, vx))
    steps = np.diff(directions, append=directions[0] + math.tau)
    return float(np.where(steps < _WIDEST_STEP, steps, _ONE_DIRECTION).sum())
