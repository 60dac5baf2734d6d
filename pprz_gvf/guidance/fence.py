"""Where the aircraft may be: within a distance of HOME, and inside the geofence sector."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pprz_gvf.guidance.paths.base import Array, Point

MARGIN = 20.0  # m, for gusts, GPS error and the time that a command takes


class Clearance(NamedTuple):
    metres: float = math.inf  # negative outside
    limit: str = ""  # the nearest one, in the operator's words

    def __str__(self) -> str:
        if self.metres < 0:
            return f"goes {-self.metres:.0f} m beyond {self.limit}"
        return f"comes within {self.metres:.0f} m of {self.limit}"


@dataclass(frozen=True)
class Fence:
    home: Point | None = None
    max_distance: float | None = None
    sector: str = ""
    corners: tuple[Point, ...] = ()  # in order; the polygon may be concave

    def clearance(self, x: Array, y: Array) -> Clearance:
        """The least that any of these points has."""
        known = np.isfinite(x) & np.isfinite(y)
        points, found = x[known] + 1j * y[known], [Clearance()]
        if len(points) and self.home and self.max_distance:
            farthest = float(np.abs(points - complex(*self.home)).max())
            found.append(Clearance(self.max_distance - farthest, f"the plan's {self.max_distance:.0f} m from HOME"))
        if len(points) and self.corners:
            found.append(Clearance(self._least_depth(points), f"the geofence {self.sector}"))
        return min(found)

    def _least_depth(self, points: np.ndarray) -> float:
        starts = np.array([complex(*corner) for corner in self.corners])[:, None]
        ends = np.roll(starts, -1, axis=0)
        edges = ends - starts
        along = ((points - starts) * edges.conj()).real / np.maximum(np.abs(edges) ** 2, 1e-12)
        distance = np.abs(points - starts - np.clip(along, 0, 1) * edges).min(axis=0)
        turns = np.angle((ends - points) * (starts - points).conj()).sum(axis=0) / math.tau
        return float(np.where(np.round(turns) % 2 == 1, distance, -distance).min())
