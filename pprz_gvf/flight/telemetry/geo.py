"""Local frames on the globe. Paparazzi's UTM has no false northing: south of the equator it is negative."""

import functools
import math
from typing import NamedTuple

import utm

from pprz_gvf.guidance.paths.base import Mask, Point, Real

_FALSE_NORTHING = 10_000_000


class Origin(NamedTuple):
    east: float
    north: float
    zone: int


def is_utm(east: Real, north: Real, zone: Real) -> bool | Mask:
    return (zone >= 1) & (zone <= 60) & (east > 1e5) & (east < 9e5) & (north > -8.8e6) & (north < 9.3e6)


def to_latlon(origin: Origin, x: float, y: float) -> Point:
    """In radians."""
    lat, lon = utm.to_latlon(origin.east + x, origin.north + y, origin.zone, northern=True, strict=False)
    return math.radians(lat), math.radians(lon)


def from_latlon(lat: float, lon: float, zone: int | None = None) -> Origin:
    """Raises ValueError outside UTM's latitudes."""
    east, north, zone, _ = utm.from_latlon(math.degrees(lat), math.degrees(lon), force_zone_number=zone)
    return Origin(float(east), float(north) - (_FALSE_NORTHING if lat < 0 else 0), int(zone or 0))


@functools.lru_cache(maxsize=1024)
def true_north(origin: Origin) -> float:
    """Rad counter-clockwise from the grid's north: up to 3°, and enough to shift a flown path by a metre."""
    lat, lon = to_latlon(origin, 0, 0)
    return math.remainder(lon - math.radians(utm.zone_number_to_central_longitude(origin.zone)), math.tau) * math.sin(
        lat
    )


@functools.lru_cache(maxsize=1024)
def offset(origin: Origin, within: Origin) -> Point:
    """Where `origin` lies in the frame of `within`."""
    if origin.zone != within.zone:
        origin = from_latlon(*to_latlon(origin, 0, 0), zone=within.zone)
    return origin.east - within.east, origin.north - within.north
