"""Made-up SRTM tiles, saved where PprzGCS would keep them."""

import math

import numpy as np
import platformdirs
import utm

from pprz_gvf.flight.telemetry.geo import to_latlon


def folder():
    found = platformdirs.user_data_path("pprzgcs") / "srtm"
    found.mkdir(parents=True, exist_ok=True)
    return found


def save_terrain(origin, altitude_at, side=1201, reach=0.03):
    """`altitude_at(east, north)` shapes the posts within `reach` degrees. Returns the files."""
    lat, lon = map(math.degrees, to_latlon(origin, 0, 0))
    files = []
    for south in {math.floor(lat - reach), math.floor(lat + reach)}:
        for west in {math.floor(lon - reach), math.floor(lon + reach)}:
            lats, lons = np.linspace(south + 1, south, side), np.linspace(west, west + 1, side)
            rows, columns = np.abs(lats - lat) < reach, np.abs(lons - lon) < reach
            posts = np.meshgrid(lats[rows], lons[columns], indexing="ij")
            east, north, *_ = utm.from_latlon(*posts, force_zone_number=origin.zone, force_northern=True)
            grid = np.zeros((side, side), ">i2")
            grid[np.ix_(rows, columns)] = np.round(altitude_at(east - origin.east, north - origin.north))
            name = f"{'NS'[south < 0]}{abs(south):02}{'EW'[west < 0]}{abs(west):03}{'.SRTMGL1' * (side > 1201)}.hgt"
            files.append(folder() / name)
            files[-1].write_bytes(grid.tobytes())
    return files
