"""Flight plans and airframes as their authors write them."""

import math
from pathlib import Path

import pytest
from plans import WAYPOINTS, airframe_file, judged, plan_file
from support import DATA, recording

from pprz_gvf.errors import GvfError
from pprz_gvf.findings.catalogue.alarms import Lack
from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.config.plan import parse_plan
from pprz_gvf.flight.plan_limits import fence_gap
from pprz_gvf.flight.sources.aircraft_files import AircraftFiles, files_of, read_sources
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.telemetry.geo import from_latlon
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.messages.markup import parse_xml
from pprz_gvf.monitor.blind_spots import _lacks
from pprz_gvf.station.fetch import Files, load_configuration


def read(plan, airframe=None):
    return read_sources(AircraftFiles(plan, airframe)).config


@pytest.mark.parametrize("place", ['lat="47.001" lon="9.0"', 'lat="47 0 3.6" lon="9 0 0 E"'])
def test_a_waypoint_may_be_given_by_latitude_and_longitude(place):
    plan = read(plan_file({}, waypoints=f'<waypoint name="N" {place} height="40"/>')).plan
    assert plan.waypoint_places[1] == pytest.approx((0, 111.13), abs=0.05)  # on UTM's central meridian
    assert plan.waypoint_altitudes[1] == 140


def test_a_procedure_is_included_with_its_arguments_and_reroutes():
    Path("lap.xml").write_text(
        '<procedure><param name="r"/><param name="h" default_value="60"/>'
        '<waypoints><waypoint name="P" x="5" y="6"/></waypoints><blocks>'
        '<block name="lap"><circle wp="P" radius="r*2" height="h"/><deroute block="again"/><deroute block="out"/>'
        "</block></blocks></procedure>"
    )
    include = '<include name="Sub" procedure="lap.xml"><arg name="r" value="45"/><with from="out" to="main"/></include>'
    plan = read(plan_file({"main": ""}, f"<includes>{include}</includes>")).plan
    circle, again, out = plan.blocks[1].written.inner
    assert [block.name for block in plan.blocks] == ["main", "Sub.lap"]
    assert (circle.get("radius"), circle.get("height")) == ("45*2", "60")
    assert (again.get("block"), out.get("block"), plan.waypoint_places[-1]) == ("Sub.again", "main", (5, 6))


def test_a_define_may_be_arithmetic_on_others_or_come_from_an_included_file():
    Path("tuning.xml").write_text('<airframe><define name="GVF_ELLIPSE_B" value="70"/></airframe>')
    airframe = airframe_file('<include href="tuning.xml"/>', GVF_ELLIPSE_A="(1.5f*DEFAULT_CIRCLE_RADIUS)", X="f(2)")
    config = read(plan_file({}), airframe)
    assert [config.number(name) for name in ("GVF_ELLIPSE_A", "GVF_ELLIPSE_B", "X")] == [120, 70, None]
    assert not {"GVF_ELLIPSE_A", "GVF_ELLIPSE_B"} & config.airframe.fingerprint.keys()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('<flight_plan><blocks><block name="a"/><block na', "is cut short"),
        ("<procedure/>", "holds <procedure>, and no <flight_plan>"),
        ("", "holds no XML"),
        ('<flight_plan><includes><include procedure="gone.xml"/></includes></flight_plan>', "includes gone.xml"),
    ],
)
def test_a_plan_that_is_not_whole_is_refused(text, complaint):
    Path("plan.xml").write_text(text)
    with pytest.raises(GvfError, match=complaint):
        read("plan.xml")


def test_an_aircraft_is_found_by_its_name_or_id_in_a_tree(tmp_path, monkeypatch):
    with pytest.raises(GvfError, match="no Paparazzi tree"):
        files_of("Wing")
    conf = tmp_path / "tree" / "conf"
    (conf / "airframes").mkdir(parents=True)
    entry = '<aircraft name="Wing" ac_id="7" airframe="airframes/w.xml" flight_plan="p.xml" telemetry="t.xml"/>'
    (conf / "conf.xml").write_text(f"<conf>{entry}</conf>")
    monkeypatch.setenv("PAPARAZZI_HOME", str(conf.parent))
    files = AircraftFiles(conf / "p.xml", conf / "airframes" / "w.xml", conf / "t.xml", None, "Wing")
    assert files_of("wing") == files_of("7") == files
    with pytest.raises(GvfError, match="did you mean Wing"):
        files_of("Wong")


def test_a_generated_folder_stands_for_its_aircraft():
    folder = Path("Wing")
    (folder / "conf" / "airframes" / "mine").mkdir(parents=True)
    plan = Path(plan_file({})).rename(folder / "flight_plan.xml")
    airframe = Path(airframe_file()).rename(folder / "conf" / "airframes" / "mine" / "wing.xml")
    assert files_of("Wing") == AircraftFiles(plan, airframe, name="Wing")


def test_a_plan_reads_the_same_as_written_and_as_generated():
    recording("sitl/whole-plan")
    folder = DATA / "sitl" / "aircraft" / "curves_jsb"
    written, generated = (read(folder / name).plan for name in ("source/flight_plan.xml", "flight_plan.xml"))
    assert [block.name for block in generated.blocks] == [*(block.name for block in written.blocks), "HOME"]
    assert all(map(math.isclose, written.waypoint_altitudes[1:], generated.waypoint_altitudes[1:]))
    assert (written.waypoint_places, written.variables) == (generated.waypoint_places, generated.variables)


@pytest.mark.parametrize(
    ("attributes", "height"),
    [
        ('security_height="25"', 25),
        ('security_height="25" home_mode_height="60"', 60),
        ('security_height="25" home_mode_height="10"', 25),
        ('home_mode_height="60"', None),
    ],
)
def test_home_mode_circles_at_the_larger_of_two_heights(attributes, height):
    assert parse_plan(parse_xml(f"<flight_plan {attributes}/>".encode(), "plan")).home_height == height


RELATIVE = {
    "a": '<circle wp="A" wp_qdr="90" wp_dist="200" radius="80"/>',
    "b": '<while><go wp="HOME" from="B" from_qdr="180" from_dist="50"/></while>',
}


def live(plan):
    return load_configuration("wing", "", Files(), Files.local(None, None, plan))


@pytest.mark.parametrize("load", [read, live])
def test_a_relative_waypoint_goes_to_the_front_and_shifts_every_number(load):
    plan = load(plan_file(RELATIVE)).plan
    assert plan.waypoint_names[:5] == ("", "B_180_50", "A_90_200", "HOME", "A")
    assert plan.waypoint_places[1:3] == (pytest.approx((100, 250)), pytest.approx((300, 0)))
    assert plan.blocks[0].written.inner[0].attributes == {"wp": "A_90_200", "radius": "80"}


@pytest.mark.parametrize(
    "stage",
    [
        '<go wp="N" wp_qdr="90" wp_dist="200"/>',
        '<go wp="A" wp_qdr="90" wp_dist="2*100"/>',
        '<for var="i" from="1" to="2"><go wp="A" wp_qdr="90" wp_dist="200"/></for>',
    ],
)
def test_an_offset_that_the_generator_drops_makes_no_waypoint_and_is_noted(stage):
    waypoints = WAYPOINTS + '<waypoint name="N" lat="47.001" lon="9"/>'
    assert read(plan_file({"it": stage}, waypoints=waypoints)).plan.waypoint("HOME") == 1
    assert "qdr and dist that Paparazzi ignores" in judged({"it": stage}, waypoints=waypoints)["notes"]


def test_a_generated_plan_has_its_relative_waypoints_already():
    path = Path(plan_file(RELATIVE))
    path.write_text(f"<dump>{path.read_text()}</dump>")
    assert live(path).plan.waypoint("HOME") == 1


def test_a_live_aircraft_has_the_blocks_and_waypoints_of_its_procedures():
    Path("lap.xml").write_text(f'<procedure><blocks><block name="lap">{RELATIVE["a"]}</block></blocks></procedure>')
    plan = live(plan_file({"main": ""}, '<includes><include name="Sub" procedure="lap.xml"/></includes>')).plan
    assert ([block.name for block in plan.blocks], plan.waypoint("HOME")) == (["main", "Sub.lap"], 2)


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ('max_dist_from_home="1000"', 'max_dist_from_home="1000,0"'),
        ('max_dist_from_home="1000"', 'max_dist_from_home="0"'),
        ('ground_alt="100"', 'ground_alt="100m"'),
        ('security_height="25"', 'security_height="nan"'),
        (' alt="170"', ' alt=""'),
        ('geofence_max_alt="300"', 'geofence_max_alt="GROUND_ALT+200"'),
        ('geofence_max_alt="300"', 'geofence_max_height="120 m"'),
        ('geofence_max_alt="300"', 'home_mode_height="6O"'),
        ('x="950"', 'x="9,50"'),
        ('x="950"', 'x="950" height="fifty"'),
        ('x="950" y="0"', 'lat="47,1" lon="9"'),
    ],
)
def test_an_unreadable_limit_or_waypoint_refuses_a_file_and_is_a_doubt_in_flight(good, bad):
    path = Path(plan_file({}, attributes='geofence_max_alt="300"'))
    assert fence_gap(state_at(Flight("1", live=False, config=live(path)), 0)) is None
    path.write_text(path.read_text().replace(good, bad))
    with pytest.raises(GvfError, match="cannot be read"):
        read(path)
    assert fence_gap(state_at(Flight("1", live=False, config=live(path)), 0)).cause is Cause.UNKNOWN_LIMITS
    assert Lack.LIMITS in _lacks(Flight("1", live=False, config=live(path)))


def test_a_live_plan_that_is_cut_short_is_not_taken_for_whole():
    path = Path(plan_file(RELATIVE))
    files = Files.local(None, None, path)
    path.write_text(path.read_text()[:-60])
    assert load_configuration("wing", "", files, Files()).plan is None


@pytest.mark.parametrize(("lat", "lon", "zone"), [(60.39, 5.32, 31), (78.2, 11.9, 32), (47, 6, 32), (-27, -0.1, 30)])
def test_utm_zones_are_plain_ones_in_norway_and_svalbard_too(lat, lon, zone):
    assert from_latlon(math.radians(lat), math.radians(lon)).zone == zone
