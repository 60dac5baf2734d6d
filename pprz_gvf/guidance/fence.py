"""Where the aircraft may be: within a distance of HOME, on the right side of each sector, and between two heights."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from pprz_gvf.findings.catalogue import paths
from pprz_gvf.guidance.paths.base import Array, Point

MARGIN = 20.0  # m, for gusts, GPS error and the time that a command takes
USUAL_FLOOR = 25.0  # m; the security height of Paparazzi's own flight plans
KILL_FACTOR = 1.5  # times the distance from HOME, past which the firmware cuts the throttle


class Clearance(NamedTuple):
    metres: float = math.inf  # negative outside
    limit: str = ""  # the nearest one, in the operator's words

    def __str__(self) -> str:
        return paths.clearance_text(*self)


class Side(NamedTuple):
    """The inside of a sector, or its outside."""

    sector: str
    corners: tuple[Point, ...]  # in order; the polygon may be concave
    is_inside: bool = True

    def depths(self, points: np.ndarray) -> Array:
        """How far on this side each of these points (east + i·north) is, in m."""
        starts = np.array([complex(*corner) for corner in self.corners])[:, None]
        ends = np.roll(starts, -1, axis=0)
        edges = ends - starts
        along = ((points - starts) * edges.conj()).real / np.maximum(np.abs(edges) ** 2, 1e-12)
        distance = np.abs(points - starts - np.clip(along, 0, 1) * edges).min(axis=0)
        turns = np.angle((ends - points) * (starts - points).conj()).sum(axis=0) / math.tau
        return np.where((np.round(turns) % 2 == 1) == self.is_inside, distance, -distance)


class Zone(NamedTuple):
    """Between two heights, an exception fires unless the aircraft is on one of these sides."""

    sides: tuple[Side, ...]
    leads_to: str  # a block's name
    above: float = -math.inf  # m above the ground altitude
    below: float = math.inf

    def __str__(self) -> str:
        return paths.zone_text([(side.sector, side.is_inside) for side in self.sides], self.leads_to)

    def depths(self, points: np.ndarray) -> Array:
        """Where two sectors meet, this is less than the room that there is."""
        return np.max([side.depths(points) for side in self.sides], axis=0)


class Terrain(Protocol):
    def rise(self, points: np.ndarray) -> Array:
        """Metres above the ground altitude at these places (east + i·north); NaN where that is not known."""


@dataclass(frozen=True)
class Fence:
    home: Point | None = None
    max_distance: float | None = None
    sector: str = ""
    corners: tuple[Point, ...] = ()  # in order; the polygon may be concave
    floor: float = USUAL_FLOOR  # m above the ground
    ceiling: float = math.inf
    terrain: Terrain | None = None
    zones: tuple[Zone, ...] = ()  # of the plan's exceptions
    ceiling_leads_to: str = ""  # the block, if the ceiling is an exception's

    def between(self, low: float, high: float) -> "Fence":
        """For a flight that stays between these heights (m). Otherwise a zone counts at every height."""
        zones = [zone for zone in self.zones if not (high + MARGIN < zone.above or low - MARGIN > zone.below)]
        return replace(self, zones=tuple(zones))

    def ground(self, points: np.ndarray) -> Array:
        """Metres by which the terrain lies above the ground altitude at these places; 0 where no tile covers them."""
        return np.nan_to_num(self.terrain.rise(points)) if self.terrain else np.zeros(np.shape(points))

    def has_terrain(self, points: np.ndarray) -> bool:
        """Whether tiles cover all of these places (east + i·north)."""
        return self.terrain is not None and bool(np.isfinite(self.terrain.rise(points)).all())

    def clearance(self, x: Array, y: Array) -> Clearance:
        """The least that any of these points has."""
        known = np.isfinite(x) & np.isfinite(y)
        points = x[known] + 1j * y[known]
        found = [Clearance(float(depths.min()), limit) for limit, depths in self._limits(points) if len(points)]
        return min(found, default=Clearance())

    def depths(self, points: np.ndarray) -> Array:
        """How far inside each of these points (east + i·north) is, in m. Negative outside."""
        return np.min([np.full(len(points), np.inf), *(depths for _, depths in self._limits(points))], axis=0)

    def _limits(self, points: np.ndarray) -> Iterator[tuple[str, Array]]:
        if self.home and self.max_distance:
            from_home = np.abs(points - complex(*self.home))
            yield f"the plan's {self.max_distance:.0f} m from HOME", self.max_distance - from_home
        if self.corners:
            yield f"the geofence {self.sector}", Side(self.sector, self.corners).depths(points)
        for zone in self.zones:
            yield str(zone), zone.depths(points)
