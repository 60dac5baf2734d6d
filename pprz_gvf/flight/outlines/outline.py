"""Points as they were saved, in metres or in degrees, and where they lie in an aircraft's frame."""

import math
from typing import Literal, NamedTuple

import numpy as np
import utm

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.telemetry.geo import Origin, from_latlon, is_utm, to_latlon
from pprz_gvf.guidance.paths.base import Array, Point

MOST_POINTS = 100_000
_FARTHEST = 50_000.0  # m from the origin
_FALSE_NORTHING = 1e7

# What each point's two numbers are. "degrees" is latitude and longitude, in an order that nothing names.
Axes = Literal["east, north", "latitude, longitude", "degrees"]


class Outline(NamedTuple):
    points: tuple[Point, ...]
    axes: Axes = "east, north"
    notes: tuple[str, ...] = ()  # sentences on what was converted, assumed or left out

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
            places = _all_on_the_grid(np.array(self._latitudes_first(origin)), origin.zone) - origin[:2]
        else:
            places = np.array(self.points)
            if origin and is_utm(*self.points[0], origin.zone) and abs(places[0, 1]) > 2 * _FARTHEST:
                places = (places - origin[:2] + _FALSE_NORTHING / 2) % _FALSE_NORTHING - _FALSE_NORTHING / 2
        farthest = np.hypot(*places.T).max()
        if not farthest <= _FARTHEST:
            remedy = "give metres east and north of the flight plan's origin, or latitude and longitude"
            remedy = "are its latitude and longitude swapped?" if self.is_geographic else remedy
            if origin is None and is_utm(*self.points[0], 1):
                remedy = "if it is in UTM, add --flight-plan or an aircraft, whose origin tells the zone"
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


def check_count(count: int) -> None:
    """To be called before the points are parsed, which is what takes the time."""
    if count > MOST_POINTS:
        raise GvfError(f"it has more than the limit of {MOST_POINTS} points; simplify it, or cut out one lap")


def in_degrees(points: tuple[Point, ...], axes: Axes, notes: tuple[str, ...] = ()) -> Outline:
    """Without the points at 0, 0, which a receiver writes while it has no fix."""
    fixes = tuple(point for point in points if any(point))
    if not fixes:
        raise GvfError("all its points are at latitude 0 and longitude 0, so the receiver had no fix")
    if lost := len(points) - len(fixes):
        notes += (f"{lost} {'point at 0, 0 was' if lost == 1 else 'points at 0, 0 were'} left out, as having no fix.",)
    return Outline(fixes, axes, notes)


def looks_like_degrees(points: tuple[Point, ...]) -> bool:
    """Taken as metres, they would make a path of less than one. Those at 0, 0 may be lost fixes."""
    fixes = [point for point in points if any(point)]
    fixes = fixes if len(fixes) > 2 else list(points)
    return bool(np.abs(fixes).max() <= 180 and 0 < np.ptp(fixes, axis=0).max() < 0.5)


def _all_on_the_grid(points: Array, zone: int) -> Array:
    """Together, as one by one a dense track takes seconds. `utm` takes one hemisphere at a time."""
    for extreme in (*points.argmin(axis=0), *points.argmax(axis=0)):
        _on_the_grid(tuple(points[extreme]), zone)  # which names a point that is off the maps
    places, is_south = np.empty_like(points), points[:, 0] < 0
    for rows in filter(np.any, (is_south, ~is_south)):
        places[rows] = np.transpose(utm.from_latlon(points[rows, 0], points[rows, 1], force_zone_number=zone)[:2])
    places[is_south, 1] -= _FALSE_NORTHING
    return places


def _on_the_grid(point: Point, zone: int | None) -> Origin:
    try:
        return from_latlon(math.radians(point[0]), math.radians(point[1]), zone)
    except ValueError:
        raise GvfError(f"latitude {point[0]:g} and longitude {point[1]:g} are not on Paparazzi's maps") from None
