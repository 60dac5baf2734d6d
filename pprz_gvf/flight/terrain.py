"""The terrain's altitude, from the SRTM tiles that Paparazzi and PprzGCS have saved. Nothing is downloaded."""

import bz2
import contextlib
import functools
import gzip
import math
import os
import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import platformdirs
import utm

from pprz_gvf.flight.telemetry.geo import Origin
from pprz_gvf.guidance.paths.base import Array

_NAME = re.compile(r"([NS])(\d\d)([EW])(\d{3})(\.SRTMGL[13])?\.hgt(\.(gz|bz2|zip|Z))?", re.IGNORECASE)
_SIDES = {2 * side**2: side for side in (1201, 3601)}  # by the tile's bytes
_LOWEST, _HIGHEST = -500, 9000  # m; a void is -32768
_FARTHEST = 1e6  # m from the origin, beyond which UTM means nothing

Corner = tuple[int, int]  # a tile's south-west one, in degrees north and east


class TileFile(NamedTuple):
    corner: Corner
    path: Path
    version: tuple[int, int]  # its size and its time, so that one that was still being saved is read again


def saved_tiles(folder: Path | None = None) -> tuple[TileFile, ...]:
    """In `folder`, or else where Paparazzi and PprzGCS keep them. Of two for one place, the finer comes first."""
    folders = [platformdirs.user_data_path("pprzgcs") / "srtm"]
    if home := os.environ.get("PAPARAZZI_HOME"):
        folders.append(Path(home, "data", "srtm"))
    found = []
    for each in [folder] if folder else folders:
        with contextlib.suppress(OSError):
            found += [_tile_file(path, name) for path in each.iterdir() if (name := _NAME.fullmatch(path.name))]
    return tuple(sorted(found, key=lambda tile: ("GL1" not in tile.path.name.upper(), tile.path)))


def _tile_file(path: Path, name: re.Match[str]) -> TileFile:
    corner = int(name[2]) * (1 if name[1] in "Nn" else -1), int(name[4]) * (1 if name[3] in "Ee" else -1)
    try:
        status = path.stat()
    except OSError:
        return TileFile(corner, path, (0, 0))
    return TileFile(corner, path, (status.st_size, status.st_mtime_ns))


@dataclass(frozen=True)
class Tiles:
    """The terrain around an origin."""

    files: tuple[TileFile, ...]
    origin: Origin
    datum: float = 0.0  # m above the sea, from which `rise` counts

    def rise(self, points: np.ndarray) -> Array:
        """Metres above the datum at these places (east + i·north); NaN where no tile tells."""
        places = np.asarray(points, dtype=complex)
        is_near, altitudes = np.abs(places) < _FARTHEST, np.full(places.shape, np.nan)
        if is_near.any():
            lat, lon = self._degrees(places[is_near])
            found = np.full(len(lat), np.nan)
            for south, west in _corners(lat, lon):
                rows = (np.floor(lat) == south) & (np.floor(lon) == west)
                if (grid := self._grid((south, west))) is not None:
                    found[rows] = _between_posts(grid, south + 1 - lat[rows], lon[rows] - west)
            altitudes[is_near] = found
        return altitudes - self.datum

    def damage(self, points: Sequence[complex]) -> tuple[Path, str] | None:
        """A file under these places that cannot be read and has no good twin, and why."""
        corners = _corners(*self._degrees(np.array(points)))
        damaged = (file for file in self.files if file.corner in corners and self._grid(file.corner) is None)
        return next(((file.path, str(_read(file))) for file in damaged), None)

    def _degrees(self, places: np.ndarray) -> tuple[Array, Array]:
        east, north, zone = self.origin
        return utm.to_latlon(east + places.real, north + places.imag, zone, northern=True, strict=False)

    def _grid(self, corner: Corner) -> np.ndarray | None:
        grids = (_read(file) for file in self.files if file.corner == corner)
        return next((grid for grid in grids if not isinstance(grid, str)), None)


def _corners(lat: Array, lon: Array) -> list[Corner]:
    corners = np.unique(np.floor(lat) + 1j * np.floor(lon))
    return [(int(each.real), int(each.imag)) for each in corners[np.isfinite(corners)]]


def _between_posts(grid: np.ndarray, down: Array, across: Array) -> Array:
    """`down` and `across` are shares of the tile. A void among the four posts counts as the highest of them."""
    last = len(grid) - 1
    row, column = (np.minimum((share * last).astype(int), last - 1) for share in (down, across))
    south, east = down * last - row, across * last - column
    posts = np.array([grid[row + i, column + j] for i in (0, 1) for j in (0, 1)], dtype=float)
    posts[(posts < _LOWEST) | (posts > _HIGHEST)] = math.nan
    posts = np.where(np.isnan(posts), np.fmax.reduce(posts), posts)
    return (1 - south) * ((1 - east) * posts[0] + east * posts[1]) + south * ((1 - east) * posts[2] + east * posts[3])


@functools.lru_cache(maxsize=8)
def _read(file: TileFile) -> np.ndarray | str:
    """Metres in rows from the north, or why they cannot be had."""
    try:
        data = _unpacked(file.path)
    except OSError as error:
        return error.strerror.lower() if error.strerror else "it cannot be unpacked"
    except (EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile):
        return "it cannot be unpacked"
    side = _SIDES.get(len(data))
    return np.frombuffer(data, ">i2").reshape(side, side) if side else "it has not the size of a tile"


def _unpacked(path: Path) -> bytes:
    most, suffix = max(_SIDES) + 1, path.suffix.lower()
    if suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".hgt")]
            if not names:
                raise ValueError("no tile in it")
            with archive.open(names[0]) as member:
                return member.read(most)
    with bz2.open(path) if suffix == ".bz2" else path.open("rb") if suffix == ".hgt" else gzip.open(path) as stream:
        return stream.read(most)
