"""`draw` with no aircraft in the air: it goes by the user's own plan and airframe, and its lines build with them."""

from pathlib import Path

import pytest
from support import cli_json

import pprz_gvf
from pprz_gvf.flight.sources.aircraft_files import AircraftFiles
from pprz_gvf.foresight.drawing.plan_lines import has_old_names
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.logs.reading.planned import aircraft_to_check

EXAMPLES = Path(__file__).parents[2] / "examples"
PLAN, AIRFRAME = EXAMPLES / "flight_plan.xml", EXAMPLES / "airframe.xml"
TYPED = "--roll quick --airspeed 13 --wind 4@90 --k 0.2 --beta 0.001"


def test_a_shape_outside_the_plans_fence_is_not_ok(tmp_path):
    (tmp_path / "far.csv").write_text("400,0\n600,130\n800,0\n600,-130\n")
    code, drawn = cli_json("draw far.csv", TYPED, "--flight-plan", [str(PLAN)], "--airframe", [str(AIRFRAME)])
    assert code == 1
    assert "fence" in [finding["cause"] for finding in drawn["findings"]]
    assert drawn["outline"] == {"points": 4, "size": [400, 260], "centre": [600, 0], "notes": []}
    assert '  <call fun="gvf_parametric_2D_bezier_wp(WP_BZ0)"/>' in drawn["plan_lines"]


def test_with_no_plan_the_lines_are_for_todays_paparazzi(tmp_path):
    lines = "".join(
        f"<LineString><coordinates>1,43 1.004,43 1.002,{north}</coordinates></LineString>" for north in (44, 43.003)
    )
    (tmp_path / "two.kml").write_text(f"<kml>{lines}</kml>")
    drawn = pprz_gvf.draw(tmp_path / "two.kml", shape=2, roll="quick", airspeed=13, k=0.2, beta=0.001)
    assert drawn["outline"]["size"] == pytest.approx([326, 333], abs=10)
    assert '  <call fun="nav_gvf_parametric_2D_bezier_wp(WP_BZ0)"/>' in drawn["plan_lines"]
    assert '<define name="GVF_PARAMETRIC_CONTROL_STEP_ADAPTATION" value="0"/>' in drawn["plan_lines"]
    assert "does not link with the basic" in " ".join(drawn["plan_lines"])


@pytest.mark.parametrize(("prefix", "is_old"), [("gvf_", True), ("nav_gvf_", False), ("own_", None)])
def test_the_plans_own_calls_tell_its_paparazzis_age(tmp_path, prefix, is_old):
    (tmp_path / "plan.xml").write_text(PLAN.read_text().replace('fun="gvf_', f'fun="{prefix}'))
    aircraft = aircraft_to_check(AircraftFiles(tmp_path / "plan.xml", AIRFRAME), Overrides(), {})
    assert has_old_names(aircraft.state_to_check(Bezier)) is is_old
