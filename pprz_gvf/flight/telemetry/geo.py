"""Local frames on the globe. Paparazzi's UTM has no false northing: south of the equator it is negative."""

import contextlib
import functools
import math
from typing import NamedTuple

import numpy as np
import utm

from pprz_gvf.guidance.paths.base import Array, Mask, Point, Real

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


def zone_of(lon: float) -> int:
    """For a longitude in radians. Paparazzi has none of the special zones of Norway and Svalbard."""
    return math.floor(round(math.degrees(lon) + 180, 9) / 6) % 60 + 1


def from_latlon(lat: float, lon: float, zone: int | None = None) -> Origin:
    """Raises ValueError outside UTM's latitudes."""
    if not math.isfinite(lon):
        raise ValueError("the longitude is no number")
    zone = zone or zone_of(lon)
    east, north, *_ = utm.from_latlon(math.degrees(lat), math.degrees(lon), force_zone_number=zone)
    return Origin(float(east), float(north) - (_FALSE_NORTHING if lat < 0 else 0), int(zone))


def in_zone(east: Array, north: Array, zone: Array, wanted: Real) -> tuple[Array, Array]:
    """UTM positions (m) in the grid of the `wanted` zone. NaN for those that are not from it or its neighbours."""
    if (zone == wanted).all():
        return east, north
    wanted = np.broadcast_to(wanted, zone.shape)
    new_east, new_north = (np.where(zone == wanted, column, np.nan) for column in (east, north))
    is_next = np.isin((zone - wanted) % 60, (1, 59))
    for own, other, is_south in np.unique(np.c_[zone, wanted, north < 0][is_next].astype(int), axis=0).tolist():
        rows = (zone == own) & (wanted == other) & ((north < 0) == is_south)
        lat, lon = utm.to_latlon(east[rows], north[rows], own, northern=True, strict=False)
        with contextlib.suppress(ValueError):  # beyond UTM's latitudes
            new_east[rows], northing, *_ = utm.from_latlon(lat, lon, force_zone_number=other)
            new_north[rows] = northing - _FALSE_NORTHING * is_south
    return new_east, new_north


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
