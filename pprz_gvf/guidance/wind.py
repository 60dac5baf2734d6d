"""Wind: the triangle of velocities, gusts, and when two estimates are of the same air."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.paths.base import Real

SAME_AIR = 1.5  # m/s of wind or of airspeed, by which one lap differs from the next on an ordinary day
KNOWN_WITHIN = 2.5  # m/s; a wind with a larger uncertainty has not been measured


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
    """A wind and an airspeed in m/s. The true wind's vector lies within `uncertainty` m/s, 19 times in 20."""

    wind: Wind
    airspeed: float
    uncertainty: float = 0.0  # zero for a typed wind, and infinite where it is not known

    @property
    def stated_uncertainty(self) -> float | None:
        """Rounded up to a tenth of a m/s; None where it is not known."""
        return math.ceil(10 * self.uncertainty) / 10 if math.isfinite(self.uncertainty) else None

    def tolerance(self, other: "WindFit | None" = None) -> float:
        """The largest difference in m/s at which `other`, or an exact value, still counts as the same air."""
        return max(SAME_AIR, min(math.hypot(self.uncertainty, other.uncertainty if other else 0.0), KNOWN_WITHIN))

    def has_wind_of(self, other: "WindFit") -> bool:
        return math.dist(self.wind.vector, other.wind.vector) <= self.tolerance(other)

    def is_like(self, other: "WindFit") -> bool:
        """Neither the wind nor the airspeed differs by more than can be measured, or by enough to matter."""
        return self.has_wind_of(other) and abs(self.airspeed - other.airspeed) <= self.tolerance(other)


def wind_text(speed: float, from_deg: float, uncertainty: float | None) -> str:
    """Such as "5.0 ± 0.6 m/s from 90° ± 7°". A wind within its uncertainty of calm has no direction to state."""
    if uncertainty is None:
        return f"{speed:.1f} m/s from {from_deg:.0f}°"
    angle = direction_uncertainty(speed, uncertainty)
    direction = "any direction" if angle is None else f"{from_deg:.0f}° ± {angle}°"
    return f"{speed:.1f} ± {uncertainty:.1f} m/s from {direction}"


def direction_uncertainty(speed: float, uncertainty: float | None) -> int | None:
    """In degrees, from that of the wind's vector in m/s. None if it may blow from anywhere, or if that is not known."""
    return (
        None if uncertainty is None or uncertainty >= speed else math.ceil(math.degrees(math.asin(uncertainty / speed)))
    )


def pooled(fits: Sequence[WindFit]) -> WindFit:
    """One air from several estimates of it, each counting by its certainty. It is as uncertain as the best of them."""
    weights = np.clip([fit.uncertainty for fit in fits], 0.1, 100.0) ** -2
    east, north = np.average([fit.wind.vector for fit in fits], axis=0, weights=weights).tolist()
    airspeed, uncertainty = sum(fit.airspeed for fit in fits) / len(fits), min(fit.uncertainty for fit in fits)
    return WindFit(Wind(math.hypot(east, north), math.atan2(north, east)), airspeed, uncertainty)


def ground_speed(course: Real, airspeed: Real, wind_speed: Real, toward: Real) -> tuple[Real, Real]:
    """Ground speed in m/s and cos β along `course`. Where the wind forbids that course, both are zero."""
    across = wind_speed * np.sin(toward - course)
    forward = np.sqrt(np.maximum(airspeed**2 - across**2, 0.0))
    speed = np.where(forward > 0, np.maximum(wind_speed * np.cos(toward - course) + forward, 0.0), 0.0)
    return speed, forward / airspeed
