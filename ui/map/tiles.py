"""Map tiles that are already on this computer, and where each lies in an aircraft's frame. Nothing is downloaded."""

import configparser
import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import platformdirs

from pprz_gvf.flight.telemetry.geo import Origin, from_latlon, to_latlon
from pprz_gvf.guidance.paths.base import Box, Point

_EQUATOR, _PIXELS = 40_075_016.7, 256  # m, and across a tile
_MOST_ZOOM, _MOST_TILES = 22, 150  # the latter for each zoom level
_EXTENSIONS = (".png", ".jpg", ".jpeg")
_QUARTERS = {(0, 0): "q", (1, 0): "r", (1, 1): "s", (0, 1): "t"}  # by east and south


class Tile(NamedTuple):
    file: Path
    north_west: Point
    north_east: Point
    south_west: Point


def cached_sources() -> list[Path]:
    """The folders in which PprzGCS and the older GCS keep one kind of imagery each."""
    roots = [_configured_root() or platformdirs.user_data_path("pprzgcs") / "map"]
    if home := os.environ.get("PAPARAZZI_HOME"):
        roots.append(Path(home, "var", "maps"))
    found: list[Path] = []
    for root in roots:
        with contextlib.suppress(OSError):
            found += sorted(filter(Path.is_dir, root.iterdir()))
    return found


def tiles_in(folder: Path, origin: Origin, box: Box, metres_per_pixel: float) -> Iterator[Tile]:
    """From coarse to fine, so that a hole in one level shows the one below."""
    corners = [to_latlon(origin, x, y) for x in box[:2] for y in box[2:]]
    sharp = round(math.log2(_EQUATOR * math.cos(corners[0][0]) / _PIXELS / metres_per_pixel))
    for zoom in range(max(sharp - 5, 0), min(sharp + 2, _MOST_ZOOM) + 1):
        xs, ys = zip(*(_tile_at(*corner, zoom) for corner in corners), strict=True)
        columns, rows = range(min(xs), max(xs) + 1), range(min(ys), max(ys) + 1)
        for x, y in ((x, y) for x in columns for y in rows) if len(columns) * len(rows) <= _MOST_TILES else ():
            if file := _file(folder, zoom, x, y):
                yield Tile(
                    file, *(_corner(origin, zoom, x + east, y + south) for east, south in ((0, 0), (1, 0), (0, 1)))
                )


def _configured_root() -> Path | None:
    settings = configparser.ConfigParser(interpolation=None, strict=False)
    for folder in (platformdirs.user_config_path("pprzgcs"), platformdirs.user_data_path("pprzgcs")):
        with contextlib.suppress(configparser.Error, UnicodeError):
            settings.read(folder / "settings.conf")
    root = settings.get("map", "tiles_path", fallback="").strip('"')
    return Path(root) if root else None


def _tile_at(lat: float, lon: float, zoom: int) -> tuple[int, int]:
    """Web Mercator, with y from the north."""
    return math.floor((0.5 + lon / math.tau) * 2**zoom), math.floor(
        (0.5 - math.asinh(math.tan(lat)) / math.tau) * 2**zoom
    )


def _corner(origin: Origin, zoom: int, x: int, y: int) -> Point:
    lat, lon = math.atan(math.sinh((0.5 - y / 2**zoom) * math.tau)), (x / 2**zoom - 0.5) * math.tau
    at = from_latlon(lat, lon, origin.zone)
    return at.east - origin.east, at.north - origin.north


def _file(folder: Path, zoom: int, x: int, y: int) -> Path | None:
    key = "t" + "".join(_QUARTERS[x >> bit & 1, y >> bit & 1] for bit in reversed(range(zoom)))
    stems = (folder / str(zoom) / str(x) / str(y), folder / key)
    return next((path for stem in stems for end in _EXTENSIONS if os.path.isfile(path := stem.with_suffix(end))), None)  # noqa: PTH113 (never raises)
