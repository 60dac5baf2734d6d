"""Points as they were saved, in metres or in degrees, and where they lie in an aircraft's frame."""

import math
from typing import Literal, NamedTuple

import numpy as np

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.telemetry.geo import Origin, from_latlon, is_utm, to_latlon
from pprz_gvf.guidance.paths.base import Point

MOST_POINTS = 100_000
_FARTHEST = 50_000.0  # m from the origin
_FALSE_NORTHING = 1e7

# What each point's two numbers are. "degrees" is latitude and longitude, in an order that nothing names.
Axes = Literal["east, north", "latitude, longitude", "degrees"]


class Outline(NamedTuple):
    points: tuple[Point, ...]
    axes: Axes = "east, north"

    @property
    def is_geographic(self) -> bool:
        return self.axes != "east, north"

    def own_origin(self) -> Origin:
        """Its first point, for a geographic one that has no aircraft's frame to go into."""
        return _on_the_grid(self._latitudes_first(None)[0], None)

    def local(self, origin: Origin | None) -> tuple[Point, ...]:
        """In m east and north of `origin`, or else of its own."""
        if self.is_geographic:
            origin = origin or self.own_origin()
            grid = [_on_the_grid(point, origin.zone) for point in self._latitudes_first(origin)]
            places = np.array(grid)[:, :2] - origin[:2]
        else:
            places = np.array(self.points)
            if origin and is_utm(*self.points[0], origin.zone) and abs(places[0, 1]) > 2 * _FARTHEST:
                places = (places - origin[:2] + _FALSE_NORTHING / 2) % _FALSE_NORTHING - _FALSE_NORTHING / 2
        farthest = np.hypot(*places.T).max()
        if not farthest <= _FARTHEST:
            remedy = "give metres east and north of the flight plan's origin, or latitude and longitude"
            remedy = "are its latitude and longitude swapped?" if self.is_geographic else remedy
            raise GvfError(f"a point lies {farthest / 1000:.0f} km from the origin; {remedy}")
        return tuple((float(east), float(north)) for east, north in places)

    def _latitudes_first(self, origin: Origin | None) -> list[Point]:
        """Where the order is not named, it is the one that lies nearer to the origin."""
        first, swapped = self.points[0], self.points[0][::-1]
        is_swapped = abs(first[0]) > 90
        if origin:
            here = np.degrees(to_latlon(origin, 0, 0))
            is_swapped = math.dist(swapped, here) < math.dist(first, here)
        return [(b, a) if is_swapped and self.axes == "degrees" else (a, b) for a, b in self.points]


def looks_like_degrees(points: tuple[Point, ...]) -> bool:
    """Taken as metres, they would make a path of less than one."""
    return bool(np.abs(points).max() <= 180 and 0 < np.ptp(points, axis=0).max() < 0.5)


def _on_the_grid(point: Point, zone: int | None) -> Origin:
    try:
        return from_latlon(math.radians(point[0]), math.radians(point[1]), zone)
    except ValueError:
        raise GvfError(f"latitude {point[0]:g} and longitude {point[1]:g} are not on Paparazzi's maps") from None
