"""How close aircraft come to each other."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.flight.json_values import id_field
from pprz_gvf.flight.telemetry.geo import Origin, offset
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import GAP, track
from pprz_gvf.guidance.paths.base import Array

CLOSE, STACKED = 30.0, 15.0  # m apart on the map, and m of height that make that safe


class Approach(NamedTuple):
    first: str
    second: str
    time: float
    distance: float  # m on the map
    height: float  # m between them; NaN if that is not known

    @property
    def is_unsafe(self) -> bool:
        """Close on the map, and not known to be apart in height."""
        return self.distance < CLOSE and not self.height >= STACKED

    @property
    def rank(self) -> tuple[bool, float]:
        """The worst is the least."""
        return not self.is_unsafe, self.distance

    def fields(self) -> dict[str, Any]:
        """For JSON, in s and m. `height` is None if it is not known."""
        ids = [id_field(self.first), id_field(self.second)]
        height = None if math.isnan(self.height) else self.height
        return {"ids": ids, "time": self.time, "distance": self.distance, "height": height, "unsafe": self.is_unsafe}

    def __str__(self) -> str:
        return alarms.approach(self.first, self.second, self.distance, self.height)


def frame_shift(flight: Flight, first: Flight, t: float) -> complex:
    """From its frame to that of `first`; NaN if that is not known."""
    own, frame = origin_at(flight, t), origin_at(first, t)
    try:
        return complex(*offset(own, frame)) if own and frame else 0j if flight is first else complex(math.nan)
    except ValueError:  # too far apart for one UTM zone
        return complex(math.nan)


def origin_at(flight: Flight, t: float) -> Origin | None:
    """Its frame's UTM origin at `t` (s). Until NAVIGATION_REF comes, a fix beside a local position tells it."""
    if reported := flight.origin.nearest(t):
        return reported
    fix = flight.gps.last(t)
    if fix is None:
        return None
    recent = track(flight, float(fix.t) - GAP, t)
    if not len(recent.t):
        return None
    ahead = fix.t - recent.t[-1]
    x, y = recent.x[-1] + fix.vx * ahead, recent.y[-1] + fix.vy * ahead
    return Origin(round(float(fix.east - x)), round(float(fix.north - y)), int(fix.zone))


def closest_approach(t: Array, places: Mapping[str, Array], altitudes: Mapping[str, Array]) -> Approach | None:
    """An unsafe one comes before any other. Between two times, each aircraft is taken to fly straight."""
    found = []
    for first, second in itertools.combinations(places, 2):
        apart, height = places[first] - places[second], np.abs(altitudes[first] - altitudes[second])
        step = np.nan_to_num(np.diff(apart, append=apart[-1]))
        share = np.clip(-(apart * step.conj()).real / (np.abs(step) ** 2 + 1e-9), 0, 1)
        distance = np.abs(apart + share * step)
        for among in (distance, np.where(height >= STACKED, np.nan, distance)):
            if np.isfinite(among).any():
                at = int(np.nanargmin(among))
                found.append(Approach(first, second, float(t[at]), float(distance[at]), float(height[at])))
    return min(found, key=lambda each: each.rank, default=None)
