"""Lines as people save them. The square is 200 m a side at Muret, by the metres to a degree of the WGS 84 ellipsoid."""

import json
import zipfile

import numpy as np
import pytest

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.outlines.files import read_outline
from pprz_gvf.flight.telemetry.geo import Origin

METRES = [(0, 0), (200.5, 0), (200, 200), (0, -20)]
MURET = Origin(360285, 4813595, 31)  # of Paparazzi's own flight plans: 43.46223° N, 1.27289° E
DEGREES = [(43.46223 + north / 111_100, 1.27289 + east / 80_930) for east, north in METRES]
KML_LINE = "<LineString><coordinates>{}</coordinates></LineString>".format(
    "\n".join(f"{lon},{lat},0" for lat, lon in DEGREES)
)
KML = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark>{KML_LINE}</Placemark></kml>'
RING = [[lon, lat] for lat, lon in DEGREES]


def rows(pattern, points=DEGREES):
    return "".join(pattern.format(*point) for point in points)


def read(tmp_path, content, origin=MURET):
    (tmp_path / "line").write_bytes(content if isinstance(content, bytes) else content.encode())
    return np.array(read_outline(tmp_path / "line").local(origin))


@pytest.mark.parametrize(
    "content",
    [
        rows("{},{}\n", METRES),
        rows("{} {}\r\n", METRES),
        rows("{},{} ", METRES),
        "\ufeffx,y\n" + rows('"{}","{}"\n', METRES),
        "sep=;\nEast (m);North (m)\n" + rows("{};{}\n", METRES).replace(".", ","),
        "# the lake\nname,north,east\n" + rows("post,{1},{0}\n", METRES),
        ("x\ty\n" + rows("{}\t{}\n", METRES)).encode("utf-16"),
        rows("{},{},80\n", METRES),
        json.dumps(METRES, indent=2),
        rows("{},{}\n", [(MURET.east + east, MURET.north + north) for east, north in METRES]),
    ],
)
def test_metres_are_read_as_they_were_saved(tmp_path, content):
    assert read(tmp_path, content) == pytest.approx(np.array(METRES))


@pytest.mark.parametrize(
    "content",
    [
        "lat,lon\n" + rows("{},{}\n"),
        "Longitude;Latitude\n" + rows("{1};{0}\n").replace(".", ","),
        rows("{}, {}\n"),
        rows("{1}, {0}\n"),
        "X,Y\n" + rows("{1},{0}\n"),
        rows("{}°N {}°E\n"),
        KML,
        '<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>'
        + rows('<trkpt lat="{}" lon="{}"/>')
        + "</trkseg></trk></gpx>",
        "<gpx>" + rows('<wpt lat="{}" lon="{}"/>') + "</gpx>",
        json.dumps({"type": "LineString", "coordinates": RING}),
        json.dumps({"features": [{"geometry": {"type": "Polygon", "coordinates": [RING, RING[:3]]}}]}),
    ],
)
def test_latitudes_and_longitudes_land_in_the_aircrafts_frame(tmp_path, content):
    turned = np.array([complex(*point) for point in METRES]) * np.exp(-1j * np.radians(1.19))  # the grid's north
    assert read(tmp_path, content) == pytest.approx(np.c_[turned.real, turned.imag], abs=1)


def test_a_kmz_is_its_kml(tmp_path):
    with zipfile.ZipFile(tmp_path / "lake.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    assert np.array(read_outline(tmp_path / "lake.kmz").local(MURET)) == pytest.approx(read(tmp_path, KML))


@pytest.mark.parametrize("content", ["(x/120)^2 + (y/120)^2 - 1", "x = 120*cos(t); y = 120*sin(t)"])
def test_a_formula_is_traced(tmp_path, content):
    points = read(tmp_path, content)
    assert np.hypot(*points.T) == pytest.approx(120, abs=0.1)
    assert np.ptp(points, axis=0) == pytest.approx([240, 240], abs=1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no points"),
        ("x,y\n0,0\n100,abc\n", "line 3"),
        ("x,y\n0,0\n#DIV/0!,20\n100,0\n", "line 3"),
        ("0,0\n100,nan\n", "line 2"),
        ("x (ft),y (ft)\n0,0\n100,0\n", "in ft"),
        ("0,5 10,5\n150,5 250,5\n", "decimal"),
        ("1,200;0\n0;1,500\n", "thousands"),
        ("lat,lon\n" + rows("{1},{0}\n"), "swapped"),
        (KML[:-20], "XML"),
        (KML.replace(KML_LINE, KML_LINE + KML_LINE.replace("43.4", "43.5")), "2 lines"),
        ('{"type": "Polygon", "coordinates": 3}', "GeoJSON"),
        ("y - x^2", "closed"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(GvfError, match=cause):
        read(tmp_path, content)
