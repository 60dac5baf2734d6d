"""A plan is flown from block to block, with its transits, its heights and its time."""

import json
import math

import numpy as np
import pytest
from plans import HOLD, WAYPOINTS, airframe_file, judged, one, plan_file, planned
from support import cli, cli_json, needs_data, recording
from tiles import folder, save_terrain

from pprz_gvf.flight.config.expressions import evaluate

CALM = (0, 0)
NOTCHED = "".join(
    f'<waypoint name="F{n}" x="{x}" y="{y}"/>'
    for n, (x, y) in enumerate(
        [(-500, -300), (500, -300), (500, 700), (40, 700), (40, 250), (-40, 250), (-40, 700), (-500, 700)]
    )
)
FIELD = {
    "waypoints": WAYPOINTS + NOTCHED + '<waypoint name="E" x="300" y="500"/><waypoint name="W" x="-300" y="500"/>',
    "more": f"""<sectors><sector name="U">{"".join(f'<corner name="F{n}"/>' for n in range(8))}</sector></sectors>""",
    "attributes": 'geofence_sector="U"',
}


def causes(row):
    return [finding["cause"] for finding in row["findings"]]


@pytest.mark.parametrize(
    ("condition", "value"),
    [
        ("2 @GT 1 @AND !(3 @LEQ 2)", 1),
        ("And(unknown, 1 > 2)", 0),
        ("unknown || TRUE", 1),
        ("unknown && TRUE", math.nan),
        ("!unknown", math.nan),
        ("LessThan(Min(3, 1), 2) && 1 != 2", 1),
    ],
)
def test_a_condition_is_known_only_if_what_is_unknown_cannot_change_it(condition, value):
    assert evaluate(condition, lambda _: math.nan) == pytest.approx(value, nan_ok=True)


def test_a_leg_takes_its_length_over_the_ground_speed_less_the_carrots_five_seconds():
    leg = '<go from="D" wp="FAR" hmode="route" approaching_time="0"/>'
    assert one(leg)["duration"] == pytest.approx(1050 / (12 - 5), abs=1)
    assert one(leg.replace(' approaching_time="0"', ""), wind=(5, 270))["duration"] == pytest.approx(
        1050 / 17 - 5, abs=1
    )


def test_a_pattern_has_a_lap_and_ends_only_when_its_condition_says():
    circle, oval = '<circle wp="A" radius="100" until="{}"/>', '<oval p1="A" p2="B" radius="80" until="{}"/>'
    endless = one(circle.format("FALSE"), wind=CALM)
    assert (endless["duration"], endless["lap_duration"]) == (None, pytest.approx(math.tau * 100 / 12, rel=0.03))
    assert one(circle.format("NavCircleCount() @GT 3"), wind=CALM)["duration"] == pytest.approx(157, rel=0.03)
    assert one(circle.format("stage_time @GT 400"))["duration"] == pytest.approx(401, abs=0.5)
    assert one(circle.format("some_switch"))["duration"] is None
    once, twice = (one(oval.format(f"nav_oval_count @GEQ {n}"), wind=CALM)["duration"] for n in (1, 2))
    assert twice - once == pytest.approx((600 + math.tau * 80) / 12, rel=0.03)


@pytest.mark.parametrize(
    "blocks",
    [
        {"it": '<go wp="E"/><go wp="W"/>'},
        {"east": '<circle wp="E" radius="80" until="some_switch"/>', "it": '<circle wp="W" radius="80"/>'},
        {
            "east": '<exception cond="datalink_time @GT 20" deroute="it"/><circle wp="E" radius="80"/>',
            "it": HOLD + '<call fun="gvf_ellipse_wp(WP_W, 80, 80, 0)"/>',
        },
        {"it": '<while cond="TRUE"><go wp="W"/><go wp="HOME"/><go wp="E"/></while>'},
    ],
    ids=["a go with no from", "a run-on", "an exception", "round a loop"],
)
def test_a_transit_between_two_good_places_fails_at_the_fence(blocks):
    rows = judged(blocks, **FIELD)["blocks"]
    assert causes(rows["it"]) == ["fence"]
    assert rows["it"]["clearance"] == pytest.approx(-40, abs=2)
    assert all(row["ok"] for name, row in rows.items() if name != "it")


def test_an_exception_that_cannot_fire_leads_nowhere():
    east = '<exception cond="GetPosHeight() @GT 200" deroute="it"/><circle wp="E" radius="80"/>'
    assert judged({"east": east, "it": '<circle wp="W" radius="80"/>'}, **FIELD)["ok"]


def test_a_stage_that_is_not_modelled_still_has_its_waypoints_checked():
    assert causes(one('<call fun="my_pattern(WP_A, WP_FAR)"/>')) == ["unknown"]
    far = WAYPOINTS.replace('x="950"', 'x="1200"')
    assert one('<call fun="my_pattern(WP_A, WP_FAR)"/>', waypoints=far)["clearance"] == -200


def test_a_survey_turns_outside_its_rectangle():
    waypoints = WAYPOINTS + '<waypoint name="R1" x="500" y="-150"/><waypoint name="R2" x="940" y="150"/>'
    survey = '<survey_rectangle wp1="R1" wp2="R2" grid="150" orientation="{}"/>'
    assert one(survey.format("NS"), waypoints=waypoints)["ok"]
    assert causes(one(survey.format("WE"), waypoints=waypoints)) == ["fence"]


def test_the_blocks_of_a_stock_flight_are_all_judged_and_those_on_the_ground_raise_no_doubt():
    runway = '<waypoint name="AF" x="300" y="0" height="30"/><waypoint name="TD" x="0" y="0" height="0"/>'
    blocks = {
        "wait": '<set var="autopilot.kill_throttle" value="1"/><while cond="!GpsFixValid()"/>',
        "hold": '<attitude roll="0" vmode="throttle" throttle="0"/>',
        "off": """<exception cond="GetPosAlt() @GT GetAltRef() + 25" deroute="Standby"/>
            <set var="autopilot.kill_throttle" value="0"/><go wp="B" vmode="throttle" throttle="1"/>""",
        "Standby": '<circle wp="A" radius="80"/>',
        "line": '<call_once fun="nav_line_setup()"/><call fun="nav_line_run(WP_A, WP_B, nav_radius)"/>',
        "stay": '<stay wp="A"/>',
        "here": '<call_once fun="NavSetWaypointHere(WP_D)"/><circle wp="D" radius="80"/>',
        "left": '<set var="nav_radius" value="-80"/><deroute block="land"/>',
        "land": """<call_once fun="nav_compute_baseleg(WP_AF, WP_TD, WP_C, nav_radius)"/>
            <circle wp="C" radius="nav_radius" until="NavCircleCount() @GT 0.5"/>
            <circle wp="C" radius="nav_radius" until="NavQdrCloseTo(DegOfRad(baseleg_out_qdr))"/>""",
        "final": """<exception cond="GetPosHeight() @LT 10" deroute="flare"/>
            <go from="AF" wp="TD" hmode="route" vmode="glide"/>""",
        "flare": """<go from="AF" wp="TD" hmode="route" vmode="throttle" throttle="0"/>
            <attitude roll="0" vmode="throttle" throttle="0"/>""",
    }
    answer = judged(blocks, waypoints=WAYPOINTS + runway)
    rows = answer["blocks"]
    assert answer["verdict"] == "OK: every block passes."
    assert [name for name, row in rows.items() if not row["flies"]] == ["wait", "hold", "left"]
    lowest = [rows[name]["lowest_height"] for name in ("Standby", "land", "final", "flare")]
    assert lowest == pytest.approx([25, 30, 10, 0], abs=1)


def test_a_climb_rate_that_goes_on_too_long_meets_the_ground():
    sink = '<go wp="B"/><circle wp="A" radius="80" vmode="climb" climb="-1" until="stage_time @GT {}"/>'
    assert one(sink.format(30))["lowest_height"] == pytest.approx(39, abs=1)
    assert causes(one(sink.format(100))) == ["too_low"]


def test_a_ridge_between_two_waypoints_fails_the_transit():
    blocks = {"it": '<go from="D" wp="FAR" hmode="route"/>'}
    assert "The ground is taken as flat" in judged(blocks)["notes"]
    save_terrain(planned(blocks).sources.origin, lambda east, _: 100 + 60 * (np.abs(east - 500) < 80), 3601)
    answer = judged(blocks)
    assert "taken as flat" not in answer["notes"]
    assert causes(answer["blocks"]["it"]) == ["too_low"]
    assert answer["blocks"]["it"]["lowest_height"] == pytest.approx(10, abs=0.5)

    folder().rename("tiles")
    files = "preflight --flight-plan", plan_file(blocks), "--airframe", airframe_file()
    assert [cli_json(*files, *more)[1]["ok"] for more in ((), ("--terrain", "tiles"))] == [True, False]
    assert "no SRTM tile" in json.dumps(cli(*files, "--terrain ."))


@needs_data
@pytest.mark.parametrize(
    ("plan", "failing", "cause"),
    [
        ("sector-exception", ["Work"], "fence"),
        ("transit", ["Work"], "fence"),
        ("hairpin", ["Standby"], "fence"),
        ("unjudged-outside", ["Work"], "fence"),
        ("moved-waypoint", ["Orbit"], "fence"),
        ("landfill", ["Landfill"], "too_low"),
        ("landing-underground", ["land", "final"], "too_low"),
        ("oval-altitude", ["oval"], "too_low"),
        ("throttle-left-on", ["Orbit"], "height_not_held"),
        ("airspeed-setpoint", ["Work"], "bank"),
        ("sim-target", ["Work"], "bank"),
        ("define-in-module", ["el"], "fence"),
    ],
)
def test_each_plan_with_a_known_fault_fails_there_and_nowhere_else(plan, failing, cause):
    files = [recording(f"plans/{plan}", name) for name in ("plan.xml", "airframe.xml")]
    _, answer = cli_json("preflight --wind 4@270 --flight-plan", files[0], "--airframe", files[1])
    failed = {row["name"]: causes(row)[0] for row in answer["blocks"] if row["ok"] is False}
    assert failed == dict.fromkeys(failing, cause)


def test_a_block_that_sets_no_altitude_is_flown_at_standbys():
    blocks = {
        "Standby": '<circle wp="A" radius="80" height="45"/>',
        "it": '<call fun="gvf_ellipse_wp(WP_B, 80, 80, 0)"/>',
    }
    assert judged(blocks)["blocks"]["it"]["lowest_height"] == pytest.approx(45)


@pytest.mark.parametrize(("rise", "is_ok"), [(8, True), (90, False)])
def test_a_take_off_clears_the_tiles_own_error_and_not_a_hill(rise, is_ok):
    off = '<exception cond="GetPosHeight() @GT 40" deroute="Standby"/><go wp="B" vmode="throttle" throttle="1"/>'
    blocks = {"off": off, "Standby": '<circle wp="A" radius="80" height="150"/>'}
    save_terrain(planned(blocks).sources.origin, lambda _, north: 100 + rise * (north > 30), 3601)
    assert judged(blocks)["blocks"]["off"]["ok"] is is_ok
