"""The track and the paths on the globe, against the log's own GPS lines."""

import gzip

import numpy as np
import pytest
import utm
from lxml import etree
from support import EXCERPTS, cli, recording

from pprz_gvf import report


def placemarks(path):
    """The rows of longitude, latitude and any altitude, by name."""
    return {
        mark.findtext("{*}name"): np.array(
            [point.split(",") for line in mark.iter("{*}coordinates") for point in line.text.split()], dtype=float
        )
        for mark in etree.parse(path).iter("{*}Placemark")
    }


def in_utm(points):
    east, north, _, _ = utm.from_latlon(points[:, 1], points[:, 0])
    return east + 1j * north


def gaps(places, others):
    return np.abs(places[:, None] - others).min(axis=1)


def test_the_track_lies_on_the_fixes_and_the_path_under_it(tmp_path):
    log = recording("easystar")
    assert cli("report", log, "--kml f.kml")[0] == 0
    marks = placemarks(tmp_path / "f.kml")
    lines = gzip.decompress(log.with_suffix(".data.gz").read_bytes()).decode().splitlines()
    fixes = np.array([line.split()[4:8] for line in lines if " GPS 3 " in line and float(line.split()[0]) > 100], float)
    flown = (fixes[:, 0] + 1j * fixes[:, 1]) / 100
    assert np.median(gaps(flown, in_utm(marks["Track"]))) < 1
    path = marks["Path of legs 2 and 3: ellipse a=80 b=120 alpha=-15°"]
    assert np.median(gaps(flown, in_utm(path))) < 2.5
    assert path[0, 2] == pytest.approx(np.median(fixes[:, 3]) / 1000, abs=3)


def test_rovers_are_laid_on_the_ground(tmp_path):
    report(EXCERPTS / "faults/rover-roll/f.log", kml="f.kml")
    modes = [mode.text for mode in etree.parse(tmp_path / "f.kml").iter("{*}altitudeMode")]
    assert modes == ["clampToGround"] * 4


def test_a_log_with_no_place_on_the_globe_is_refused(tmp_path):
    code, _, err = cli("report", EXCERPTS / "faults/csv-comma-array/tab.csv", "--kml f.kml")
    assert (code, "GPS or NAVIGATION_REF" in err, (tmp_path / "f.kml").exists()) == (2, True, False)


@pytest.mark.parametrize("place", [(37.2987, -3.6828), (-27.47, 153.02)])
@pytest.mark.parametrize("kept", [(1, 2), (1, 2, 3, 4), (3, 4, 5), (3, 4)])
def test_a_csv_is_placed_in_its_own_utm_zone_or_not_at_all(tmp_path, place, kept):
    rows = [("Time", "GPS_lat(deg)", "GPS_long(deg)", "GPS:utm_east", "GPS:utm_north", "GPS:utm_zone")]
    for t in range(20):
        lat, lon = place[0] + 1e-4 * t, place[1]
        east, north, zone, _ = utm.from_latlon(lat, lon)
        rows.append((t, lat, lon, round(east * 100), round((north - 1e7 * (lat < 0)) * 100), zone))
    rows = [[row[0], *(row[at] for at in kept), 1100 if number else "GPS:speed"] for number, row in enumerate(rows)]
    (tmp_path / "f.csv").write_text("\n".join("\t".join(map(str, row)) for row in rows))
    code, _, err = cli("report f.csv --kml f.kml")
    if kept == (3, 4):
        assert (code, "UTM zone" in err) == (2, True)
    else:
        assert placemarks(tmp_path / "f.kml")["Track"][0] == pytest.approx(place[::-1], abs=2e-5)
