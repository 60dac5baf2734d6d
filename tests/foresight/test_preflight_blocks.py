"""Each block's row, the ways between blocks, and the notes."""

import math
import re

import pytest
from plans import ELLIPSE, HOLD, judged, one

CIRCLE = '<circle wp="A" radius="80"/>'
CLIMBING = '<call fun="gvf_parametric_3D_ellipse_wp(WP_A, 90, 50, 70, 0)"/>'
SURVEY = """<call_once fun="gvf_nav_survey_polygon_setup(WP_A, 4, {}, 50, 9, {}, 170)"/>
    <call fun="gvf_nav_survey_polygon_run()"/>"""


def downwind_bank(radius, speed=17):
    return math.degrees(math.atan(speed**2 / (9.806 * radius)))


@pytest.mark.parametrize(
    "stages",
    [
        '<circle wp="A" radius="-nav_radius"/>',
        '<oval p1="A" p2="B" radius="80"/>',
        '<eight center="A" turn_around="B" radius="80"/>',
        '<for var="i" from="1" to="4"><circle wp="A" radius="160 - 20*$i" until="NavCircleCount() @GT 1"/></for>',
        '<go wp="B"/><circle wp="A" radius="WaypointDist(WP_A, WP_D)*0.4"/>',
        HOLD + '<call fun="nav_gvf_ellipse_XY(WaypointX(WP_B), 0, 80, 80, 0)"/>',
    ],
)
def test_a_circle_needs_the_bank_of_its_downwind_side(stages):
    row = one(stages)
    assert (row["ok"], row["peak_bank_deg"]) == (True, pytest.approx(downwind_bank(80), abs=0.1))
    assert row["max_wind"] == pytest.approx(math.sqrt(9.806 * 80 * math.tan(math.radians(35))) - 12, abs=0.05)


def test_a_circle_that_is_too_tight_is_told_a_radius_that_passes():
    row = one('<circle wp="A" radius="30"/>')
    assert (row["ok"], row["remedies"], row["peak_bank_deg"]) == (False, ["radius 30 → 50 m"], pytest.approx(35))
    assert row["needed_bank_deg"] == pytest.approx(downwind_bank(30), abs=0.1)
    assert one('<circle wp="A" radius="50"/>')["ok"]


def test_an_ellipse_takes_least_wind_from_behind_its_tight_ends():
    row = one(HOLD + ELLIPSE, defines={"GVF_ELLIPSE_A": 120, "GVF_ELLIPSE_B": 80})
    assert row["max_wind_from_deg"] % 180 == pytest.approx(0, abs=2)
    assert row["max_wind"] == pytest.approx(math.sqrt(9.806 * 80**2 / 120 * math.tan(math.radians(35))) - 12, abs=0.1)


@pytest.mark.parametrize(
    ("stages", "cause"),
    [
        ('<call fun="my_pattern(WP_A)"/>', "my_pattern()"),
        ('<call_once fun="shift_things()"/>' + CIRCLE, "shift_things()"),
        ('<circle wp="A" radius="80" pre_call="wobble()"/>', "wobble()"),
        ('<circle wp="A" radius="50+GetPosAlt()"/>', "50+GetPosAlt() cannot be worked out"),
        ('<circle wp="A" radius="80" alt="sensor.alt"/>', "its altitude"),
        ('<circle wp="A" radius="80" vmode="climb" climb="2"/>', "fixed climb rate"),
        ('<circle wp="A" radius="80" pitch="auto" throttle="1"/>', "fixed throttle"),
        ('<go wp="B"/><call_once fun="NavSetWaypointHere(WP_A)"/>' + CIRCLE, "where A will be"),
        ('<set var="v_ctl_auto_throttle_cruise_throttle" value="1"/>' + CIRCLE, "cruise_throttle"),
        ('<call_once fun="place_it(WP_A)"/>' + CIRCLE, "where A will be"),
        (
            '<while cond="x"><set var="nav_radius" value="nav_radius-5"/></while><circle wp="A" radius="nav_radius"/>',
            "nav_radius",
        ),
        ('<circle wp="A" radius="80" until="x"/><xyz radius="50"/>', "<xyz>"),
        (HOLD + '<call fun="gvf_ellipse_wp(WP_A, mine, mine, 0)"/>', "mine cannot be worked out"),
        (HOLD + '<call fun="gvf_ellipse_wp(WP_A, 80, 80)"/>', "gvf_ellipse_wp()"),
        (HOLD + '<call_once fun="gvf_ellipse_wp(WP_A, 80, 80, 0)"/>', "only once"),
        (CLIMBING.replace("gvf_", "nav_gvf_"), "step_adaptation"),
        ('<call fun="gvf_nav_survey_polygon_run()"/>', "set-up is not known"),
        ('<attitude roll="0" alt="170"/>', "depends on where the aircraft is"),
    ],
)
def test_what_cannot_be_read_is_not_judged(stages, cause):
    answer = judged({"it": stages})
    assert (answer["ok"], answer["blocks"]["it"]["ok"]) == (None, None)
    assert cause in answer["blocks"]["it"]["text"]


def test_a_define_that_cannot_be_read_is_not_taken_for_the_default():
    assert one(HOLD + ELLIPSE, defines={"GVF_ELLIPSE_KN": "MY_GAIN"})["ok"] is None


@pytest.mark.parametrize(
    ("stages", "said"),
    [
        (
            '<circle wp="FAR" radius="80"/>',
            "goes 30 m beyond the plan's 1000 m from HOME. Change: keep it 50 m further",
        ),
        ('<circle wp="A" wp_qdr="90" wp_dist="900" radius="80"/>', "goes 80 m beyond"),
        ('<call fun="mine()"/><circle wp="A" radius="20"/>', "needs 56° of bank"),
        ('<circle wp="A" radius="80" height="10"/>', "under the security height of 25 m. Change: raise it by 15 m"),
        ('<circle wp="A" radius="80" alt="260"/>', "over the plan's ceiling of 120 m"),
        ('<circle wp="NOWHERE" radius="80"/>', "no waypoint NOWHERE"),
        ('<deroute block="gone"/>', "deroutes to gone, which is no block"),
        ('<set var="h_ctl_roll_max_setpoint" value="RadOfDeg(15)"/>' + CIRCLE, "the limit is 15°"),
        (HOLD + '<call fun="gvf_segment_wp1_wp2(WP_A, WP_A)"/>', "no heading"),
        ('<call fun="gvf_parametric_3D_lissajous_XYZ(0,0,50,80,80,9,1,1,1,0,0,0,0)"/>', "straight line"),
    ],
)
def test_a_fault_is_named(stages, said):
    row = one(stages, attributes='geofence_max_height="120"')
    assert row["ok"] is False and said in row["text"]


def test_an_oval_lies_to_the_side_that_its_radius_turns_to():
    right, left = (one(f'<oval p1="A" p2="B" radius="{radius}"/>')["clearance"] for radius in (80, -80))
    assert (right, left) == pytest.approx((920 - math.hypot(180, 300), 920 - math.hypot(20, 300)), abs=2)


def test_a_wind_over_the_airspeed_fails_even_a_straight_leg():
    assert "not below the airspeed" in one('<go wp="B"/>', wind=(13, 0))["text"]


def test_gains_that_no_aircraft_flies_fail_and_those_that_only_a_quick_one_flies_are_not_judged():
    (remedy,) = one(HOLD + ELLIPSE, defines={"GVF_ELLIPSE_KE": -1})["remedies"]
    ke, kd = re.findall(r"→ ([\d.]+)", remedy)
    assert one(HOLD + ELLIPSE, defines={"GVF_ELLIPSE_KE": ke, "GVF_ELLIPSE_KN": kd})["ok"]
    row = one(HOLD + ELLIPSE, defines={"GVF_ELLIPSE_KE": 2, "GVF_ELLIPSE_KN": 2})
    assert (row["ok"], row["gains"]) == (None, "not known")


def test_a_short_segment_loop_fails_and_its_remedy_passes():
    loop = HOLD + '<call fun="gvf_segment_loop_XY1_XY2(0, 0, 50, 0, {0}, {0})"/>'
    row = one(loop.format(0), defines={"GVF_LINE_KN": 1})
    assert row["ok"] is False and row["saturated_share"] > 0.3 and row["max_wind"] < 5
    assert one(loop.format(row["remedies"][0].split()[3]), defines={"GVF_LINE_KN": 1})["ok"] is not False


def test_a_survey_is_predicted_whole_and_another_angle_may_cure_it():
    row = one(SURVEY.format(0, 38))
    survey = row["survey"]
    assert (row["ok"], row["max_wind_from_deg"], survey["passes"], survey["turns"]) == (False, 90, 4, 6)
    assert len(survey["start_offsets"]) == 4 and 200 < survey["seconds"] < 400
    assert one(SURVEY.format(survey["best_angle_deg"], 38))["ok"]


@pytest.mark.parametrize(
    ("first", "said"),
    [
        (
            '<go wp="B" vmode="throttle" throttle="1"/>',
            "First runs on into it, and it sets no altitude, so a fixed throttle",
        ),
        ('<exception cond="x" deroute="next"/>' + CLIMBING, "a climb rate stays on for good"),
        ('<set var="gvf_ellipse_par.a" value="30"/><deroute block="next"/>', "When first deroutes to it, it needs"),
    ],
)
def test_what_the_plan_carries_into_a_block_by_itself_fails_it(first, said):
    row = judged({"first": first, "next": ELLIPSE})["blocks"]["next"]
    assert row["ok"] is False and said.lower() in row["text"].lower()


def test_a_value_is_carried_through_a_block_that_flies_nothing_and_by_an_exception_of_the_plan():
    blocks = {
        "first": '<set var="nav_radius" value="30"/>',
        "empty": "",
        "last": '<circle wp="A" radius="nav_radius"/>',
    }
    assert judged(blocks)["blocks"]["last"]["ok"] is False
    blocks = {"refuge": ELLIPSE, "sink": '<circle wp="A" radius="80" vmode="climb" climb="-2"/>'}
    everywhere = '<exceptions><exception cond="x" deroute="refuge"/></exceptions>'
    assert [judged(blocks, more=more)["blocks"]["refuge"]["ok"] for more in ("", everywhere)] == [True, False]


def test_what_a_jump_would_carry_along_is_noted():
    answer = judged(
        {
            "round": ELLIPSE,
            "up": '<circle wp="A" radius="80" vmode="climb" climb="1"/>',
            "back": '<call_once fun="gvf_set_direction(-1)"/><set var="gvf_ellipse_par.b" value="30"/>' + CIRCLE,
            "cross": HOLD + '<call fun="gvf_segment_wp1_wp2(WP_A, WP_B)"/>',
            "away": HOLD + '<call fun="gvf_sin_wp_alpha(WP_A, 0, gvf_sin_par.w, 0, gvf_sin_par.A)"/>',
        }
    )
    assert (answer["blocks"]["round"]["ok"], answer["blocks"]["cross"]["leads_to"]) == (True, ["away"])
    for said in (
        "round sets no altitude. After a jump from up, the last climb rate stays on",
        "back may leave the direction reversed, and round would",
        "back leaves gvf_ellipse_par.b at 30. After a jump to round, it needs",
        "When cross ends, the plan runs on into away",
        "Nothing ends away",
        "away flies a straight line",
        "away ignores the settings gvf_sin_par.off and alpha",
    ):
        assert said in answer["notes"]


@pytest.mark.parametrize(
    ("defines", "said"),
    [
        ({"GVF_ELLIPSE_ALPHA": -15}, "looks like degrees but is flown as radians, and turns the ellipse by 41°"),
        ({"GVF_ELLIPSE_A": 0}, "a circle of 60 m in its place"),
        ({"GVF_PARAMETRIC_2D_BEZIER_KX": 0.3}, "Name it GVF_PARAMETRIC_2D_BEZIER_SPLINES_KX"),
        (
            {"more": '<section><define name="GVF_LINE_HEADING" value="90" unit="deg"/></section>'},
            "GVF_LINE_HEADING is flown as degrees",
        ),
        ({"FAILSAFE_HOME_RADIUS": 25}, "HOME mode's circle"),
    ],
)
def test_set_up_mistakes_are_noted(defines, said):
    assert said in judged({"it": HOLD + ELLIPSE}, defines=defines)["notes"]


def test_the_days_limit_is_where_the_plan_begins_to_fail():
    blocks = {"wide": CIRCLE, "tight": '<circle wp="A" radius="50"/>'}
    answer = judged(blocks)
    assert answer["max_wind_block"] == "tight" and "At 16 m/s, tight would need too much bank" in answer["notes"]
    assert [judged(blocks, wind=(answer["max_wind"] + more, 200))["ok"] for more in (-0.1, 0.1)] == [True, False]
    assert judged(blocks | {"out": '<circle wp="FAR" radius="80"/>'})["max_wind"] is None


def test_a_path_that_fails_only_in_a_direction_left_behind_is_noted():
    corners = [(0, 0), (400, 0), (400, 400), (0, 400), (-400, 400), (-400, 0), (0, 0)]
    points = "".join(f'<waypoint name="P{n}" x="{x}" y="{y}"/>' for n, (x, y) in enumerate(corners))
    blocks = {
        "curve": HOLD + '<call fun="gvf_parametric_2D_bezier_wp(WP_P0)"/>',
        "back": '<call_once fun="gvf_parametric_set_direction(-1)"/>' + CIRCLE,
    }
    defines = {"GVF_PARAMETRIC_2D_BEZIER_N_SEG": 2}
    notes = judged(blocks, wind=(9, 0), defines=defines, waypoints=f'<waypoint name="HOME" x="0" y="0"/>{points}')[
        "notes"
    ]
    assert "The other way round, curve fails: the firmware cannot fly a Bézier in reverse" in notes
    assert "default gains, which do not fly a fixed wing" in notes


def test_an_airspeed_that_the_plan_carries_into_a_block_is_the_one_that_it_is_judged_at():
    row = judged({"dash": '<set var="v_ctl_auto_airspeed_setpoint" value="25"/>', "next": CIRCLE})["blocks"]["next"]
    assert (row["ok"], row["needed_bank_deg"]) == (False, pytest.approx(downwind_bank(80, 30), abs=0.1))


def test_another_throttle_is_judged_over_the_airframes_range_of_airspeed():
    stages = '<set var="v_ctl_auto_throttle_cruise_throttle" value="1"/>' + CIRCLE
    row = one(stages, defines={"MINIMUM_AIRSPEED": 10, "MAXIMUM_AIRSPEED": 16})
    assert (row["ok"], row["needed_bank_deg"]) == (True, pytest.approx(downwind_bank(80, 21), abs=0.1))


def test_a_block_that_turns_step_adaptation_off_is_judged_as_on_a_firmware_without_it():
    off = '<set var="gvf_parametric_control.step_adaptation" value="0"/>'
    assert one(off + CLIMBING.replace("gvf_", "nav_gvf_"))["text"] == one(CLIMBING)["text"]
