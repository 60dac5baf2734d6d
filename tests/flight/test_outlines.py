"""Lines as people save them. The square is 200 m a side at Muret, by the metres to a degree of the WGS 84 ellipsoid."""

import json
import zipfile

import numpy as np
import pytest

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.outlines.files import read_outline
from pprz_gvf.flight.outlines.outline import Outline
from pprz_gvf.flight.outlines.reading import understand
from pprz_gvf.flight.telemetry.geo import Origin

METRES = [(0, 0), (200.5, 0), (200, 200), (0, -20)]
NUMBERED = [(number, *point) for number, point in zip((101, 102, 104, 105), METRES, strict=True)]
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
        "north,east\nm,m\n" + rows("{1},{0}\n", METRES),
        "# north east\n" + rows("{1} {0}\n", METRES),
        "north (m) east (m)\n" + rows("{1} {0}\n", METRES),
        "east,north\nft,ft\n" + rows("{},{}\n", np.array(METRES) / 0.3048),
        rows("{}',{}'\n", np.array(METRES) / 0.3048),
        "x_km,y_km\n" + rows("{},{}\n", np.array(METRES) / 1000),
        "n,x,y\n" + rows("{},{},{}\n", NUMBERED),
        "Point,A,B\n" + rows("{}0,{},{}\n", NUMBERED),
        rows("{},{},{}\n", NUMBERED),
        "x y\n" + rows('"{}" {} {}\n', NUMBERED),
        "name,x,y\n" + rows("post,{},{}\n", METRES) + "Total,400.5,180\n",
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
        f"```xml\n{KML}\n```",
        KML.replace("\n", ","),
        KML.replace(",0\n", ",").replace(",0<", "<"),
        rows("{},{}\n", [*DEGREES[:2], (0, 0), *DEGREES[2:]]),
        "<gpx>" + rows('<wpt lat="{}" lon="{}"/>', [(0, 0), *DEGREES]) + "</gpx>",
        "QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t43.4\t1.2\t0\t1\n" + rows("1\t0\t3\t16\t0\t0\t0\t0\t{}\t{}\t80\t1\n"),
        json.dumps(
            {"fileType": "Plan", "mission": {"items": [{"command": 16, "params": [0] * 4 + [*at]} for at in DEGREES]}}
        ),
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


def test_a_line_may_cross_the_equator(tmp_path):
    points = read(tmp_path, "lat,lon\n0.001,33\n-0.001,33\n0,33.001\n", Origin(500_000, 0, 36))
    assert points == pytest.approx(np.array([(0, 110.5), (0, -110.5), (111.3, 0)]), abs=0.1)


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
        ("x (px),y (px)\n0,0\n100,0\n", "in pixels"),
        ("The pond, in feet\nx,y\n0,0\n100,0\n", "line 1 speaks of ft"),
        ("10,0,0\n20,200,0\n30,200,200\n", "may number the points"),
        ("north,across\n0,0\n100,0\n", "only one of"),
        (b"\x00\x00\x27\x0a" + bytes(96), "shapefile"),
        ("x (m),y (ft)\n0,0\n100,0\n", "one unit"),
        ("x (m),y (m)\n0,0\n100 ft,0\n", "mixes"),
        ("lat,lon\n43,1\n95,1\n43,1.1\n", "latitude 95"),
        (b"%PDF-1.7", "PDF"),
        ("  0\nSECTION\n  2\nHEADER\n", "CAD"),
        ("$GPGGA,123519,4807.038,N,01131.000,E,1,08\n", "NMEA"),
        ("POLYGON ((1 43, 2 43, 2 44))", "WKT"),
        ('<svg><path d="M0 0"/></svg>', "SVG"),
        ('{"type": "Topology"}', "TopoJSON"),
        ('{"type": "LineString", "coordinates": [[360518, 4813707]]}', "names no projection"),
        ('{"crs": {"properties": {"name": "EPSG:2154"}}, "type": "Point", "coordinates": [1, 2]}', "2154"),
        ("<LineString><coordinates>1,27,43,46,0</coordinates></LineString>", "commas"),
        ('<gpx><wpt lat="0" lon="0"/></gpx>', "no fix"),
        pytest.param("1,2\n" * 3_000_000, "limit of 100000 points", id="too many rows"),
        pytest.param("1,2 " * 100_001, "limit of 100000 points", id="too long a list"),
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


def test_geojson_in_utm_is_placed_by_the_system_that_it_names(tmp_path):
    ring = [[MURET.east + east, MURET.north + north] for east, north in METRES]
    crs = {"properties": {"name": "urn:ogc:def:crs:EPSG::32631"}}
    content = json.dumps({"crs": crs, "type": "LineString", "coordinates": ring})
    assert read(tmp_path, content) == pytest.approx(np.array(METRES), abs=0.01)


def test_a_fences_return_point_is_no_corner(tmp_path):
    ring = rows("{} {}\n", [*DEGREES, DEGREES[0]])
    assert read(tmp_path, f"43.463 1.274\n{ring}") == pytest.approx(read(tmp_path, ring))


def test_a_last_row_that_sums_the_others_is_left_out_unless_it_is_a_corner(tmp_path):
    field, square = [*METRES, (-50, -10)], [(100, 0), (0, 0), (0, 100), (100, 100)]
    assert read(tmp_path, rows("{},{}\n", [*field, (350.5, 170)])) == pytest.approx(np.array(field))
    assert read(tmp_path, rows("{},{}\n", square)) == pytest.approx(np.array(square))


def test_one_of_several_shapes_is_chosen_by_name_or_number(tmp_path):
    file, marks = tmp_path / "two.kml", [("North", KML_LINE.replace("43.4", "43.5")), ("South field", KML_LINE)]
    file.write_text("<kml>" + rows("<Placemark><name>{}</name>{}</Placemark>", marks) + "</kml>")
    for shape in ("south FIELD", "2", 2):
        assert read_outline(file, shape=shape).points == tuple(DEGREES)
    for shape in (None, "East", 0, 3):
        with pytest.raises(GvfError, match='1 "North" and 2 "South field"'):
            read_outline(file, shape=shape)


def understood(places):
    return understand(Outline(tuple(zip(places.real, places.imag, strict=True))), None)


def length(points):
    return np.hypot(*np.diff([*points, points[0]], axis=0).T).sum()


LINES = {
    "oval": lambda t: 200 * np.cos(t) + 130j * np.sin(t),
    "eight from its crossing": lambda t: 200 * np.sin(t) + 90j * np.sin(2 * t),
    "loop within a loop": lambda t: (80 + 150 * np.cos(t)) * np.exp(1j * t),
    "sliver": lambda t: 500 * np.cos(t + 0.4) + 10j * np.sin(t + 0.4),
}


@pytest.mark.parametrize("laps", [1, 1.3, 2, 5.5])
@pytest.mark.parametrize("name", LINES)
def test_one_lap_is_taken_of_a_track_that_retraces_itself(name, laps):
    track = LINES[name](np.arange(0, laps, 1 / 80) * 2 * np.pi)
    reading = understood(track + np.random.default_rng(1).normal(size=(len(track), 2)) @ [1, 1j])
    assert length(reading.points) == pytest.approx(length(np.c_[track.real, track.imag][:80]), rel=0.04)
    assert len(reading.notes) == (laps > 1)


def test_the_way_to_the_laps_is_left_out():
    laps = LINES["oval"](np.linspace(0, 4 * np.pi, 160))
    assert length(understood(np.r_[np.linspace(0, 200, 20), laps]).points) == pytest.approx(1048, rel=0.03)


def test_corners_that_are_listed_twice_are_taken_once():
    corners = np.array([0, 400j, 200 + 400j, 200 + 200j, 400 + 200j, 400])
    assert understood(np.r_[corners, corners]).points == understood(corners).points


def test_a_dense_outline_is_thinned_and_keeps_its_shape():
    reading = understood(150 * np.exp(1j * np.linspace(0, 2 * np.pi, 100_000)))
    assert 500 < len(reading.points) <= 2000
    assert length(reading.points) == pytest.approx(300 * np.pi, rel=0.001)
    assert "thinned from 100000" in reading.text()


def test_two_dense_and_noisy_laps_become_one():
    noise = np.random.default_rng(1).normal(size=(50_000, 2)) @ [1, 1j]
    reading = understood(LINES["oval"](np.linspace(0, 4 * np.pi, 50_000)) + noise)
    turned = np.unwrap([np.angle(complex(*point)) for point in reading.points])
    assert turned[-1] - turned[0] == pytest.approx(2 * np.pi, abs=0.1)


def test_the_count_the_size_and_the_place_are_said():
    text = understood(np.array([-100, -400, -400 + 80j])).text()
    assert "3 points, spans 300 m east to west by 80 m north to south" in text
    assert "250 m west and 40 m north of the origin" in text
