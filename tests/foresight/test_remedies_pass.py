"""A remedy is typed in as it is printed, and then passes the check that failed."""

import re

import pytest
from plans import ELLIPSE, HOLD, WAYPOINTS, one, planned
from support import cli, cli_json, recording

from pprz_gvf.errors import Unsafe
from pprz_gvf.flight.state import state_at
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.preflight.answer import preflight
from pprz_gvf.foresight.preflight.judging import Air
from pprz_gvf.foresight.preflight.known import logged_sources, planned_aircraft
from pprz_gvf.logs.reading.reader import read_log

LOOP = '<call fun="gvf_segment_loop_XY1_XY2(0, 0, 50, 0, gvf_segment_par.d1, gvf_segment_par.d2)"/>'
SINE = '<call fun="gvf_sin_wp_alpha(WP_A, 0, gvf_sin_par.w, 0, gvf_sin_par.A)"/>'
NAMES = ("cx", "cy", "cz", "wx", "wy", "wz", "dx", "dy", "dz", "alpha")
ARGUMENTS = ", ".join(f"gvf_parametric_3d_lissajous_par.{name}" for name in NAMES)
LISSAJOUS = f'<call fun="gvf_parametric_3D_lissajous_wp_center(WP_A, 70, {ARGUMENTS})"/>'
SURVEY = (
    '<call_once fun="gvf_nav_survey_polygon_setup(WP_A, 4, 0, 40, 0, r, 170)"/>'
    '<call fun="gvf_nav_survey_polygon_run()"/>'
)
VARIABLE = '<variables><variable var="r" init="25"/></variables>'


def typed(text):
    return {name: float(value) for name, value in re.findall(r"([\w.]+)=(-?[\d.e-]*\d)", text)}


@pytest.mark.parametrize(
    ("stages", "defines"),
    [
        (HOLD + ELLIPSE, {"GVF_ELLIPSE_A": 30, "GVF_ELLIPSE_B": 30}),
        (HOLD + ELLIPSE, {"GVF_ELLIPSE_A": 140, "GVF_ELLIPSE_B": 35}),
        (HOLD + ELLIPSE, {"GVF_ELLIPSE_A": 30, "GVF_ELLIPSE_KE": -1}),
        (HOLD + LOOP, {"GVF_LINE_KN": 1}),
        (HOLD + SINE, {"GVF_SIN_A": 60, "GVF_SIN_W": 0.008, "GVF_SIN_KN": 0.6}),
        (LISSAJOUS, {}),
        (SURVEY, {}),
        ('<circle wp="A" radius="-r"/>', {}),
        ('<oval p1="A" p2="B" radius="nav_radius"/>', {"DEFAULT_CIRCLE_RADIUS": 25}),
    ],
    ids=["circle", "ellipse", "size and gains", "loop", "sine", "Lissajous", "survey", "own circle", "oval"],
)
def test_a_block_passes_with_the_values_of_its_remedy(stages, defines):
    aircraft = planned({"it": stages}, defines=defines, more=VARIABLE)
    (before,) = preflight(aircraft).rows
    assert before.ok is False and "--set" in before.remedies[0], before.remedies
    (after,) = preflight(aircraft.with_values(typed(before.remedies[0]))).rows
    assert after.ok is not False, (before.remedies, after.fields()["text"])


def test_a_setting_that_the_block_overwrites_is_not_offered():
    stages = HOLD + '<set var="gvf_ellipse_par.a" value="30"/><set var="gvf_ellipse_par.b" value="30"/>' + ELLIPSE
    assert one(stages)["remedies"] == ["radius 30 → 50 m"]


@pytest.mark.parametrize("stages", ['<circle wp="EDGE" radius="30"/>', HOLD + ELLIPSE.replace("WP_A", "WP_EDGE")])
def test_no_size_is_offered_that_would_cross_the_fence(stages):
    waypoints = WAYPOINTS + '<waypoint name="EDGE" x="945" y="0"/>'
    (remedy,) = one(stages, waypoints=waypoints, defines={"GVF_ELLIPSE_A": 30, "GVF_ELLIPSE_B": 30})["remedies"]
    assert "further inside the fence" in remedy and "→" not in remedy


def test_check_names_the_nearest_path_that_passes():
    rest = "--ke 0.4 --kd 0.6 --airspeed 12 --wind 5@90 --max-bank 35"
    code, out, _ = cli("check --ellipse 140,35,0", rest)
    nearest = typed(next(line for line in out.splitlines() if "nearest path" in line))
    assert code == 1 and nearest["a"] < 140  # rounder lies nearer than larger
    assert cli_json(f"check --ellipse {nearest['a']},{nearest['b']},0", rest)[1]["ok"]


def test_the_gate_names_the_nearest_path_that_it_would_send(make_bench):
    bench = make_bench()
    with pytest.raises(Unsafe, match="nearest path that fits") as held:
        bench.order(a=20, b=20)
    nearest = typed(str(held.value).partition("nearest path")[2])
    assert 20 < nearest["a"] == nearest["b"] < 70
    bench.finish(bench.begin(force=False, **nearest))
    bench.fly(4)
    assert bench.state.path.a == nearest["a"]


@pytest.fixture(scope="module")
def logged():
    (flight,) = read_log(recording("sitl/whole-plan")).flights.values()
    return state_at(flight, 300.0)


@pytest.mark.parametrize(("overshoot", "flown"), [(0, 29.1), (40, 9.0), (80, 3.8)])
def test_a_segment_loop_is_said_to_track_as_real_paparazzi_flew_it_between_its_waypoints(logged, overshoot, flown):
    """Each was flown by the EasyStar of this recording, in the same wind."""
    aircraft = planned_aircraft(logged_sources(logged), logged, Overrides(airspeed=16))
    aircraft = aircraft.with_values({"d1": overshoot, "d2": overshoot})
    (part,) = aircraft.parts(next(block for block in aircraft.plan.blocks if block.name == "segment_loop"))
    low, high = Air(aircraft.inputs).verdict(part.guidance).stated_range
    assert low < flown < high < 2.5 * low
