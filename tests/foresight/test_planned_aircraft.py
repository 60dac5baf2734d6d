"""An aircraft that is only planned, as the panel uses it; and the plan of one that flies."""

import math
from dataclasses import replace

import pytest
from plans import ELLIPSE, HOLD, airframe_file, plan_file, planned
from support import recording

from pprz_gvf.flight.sources.aircraft_files import AircraftFiles, read_sources
from pprz_gvf.flight.state import TYPED, Known, state_at
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.estimates import Overrides, estimate
from pprz_gvf.foresight.operating_point import operating_point
from pprz_gvf.foresight.preflight.known import planned_aircraft
from pprz_gvf.foresight.preflight.live import out_of_reach, running_survey
from pprz_gvf.foresight.preflight.paste import paste_lines
from pprz_gvf.foresight.question import Question
from pprz_gvf.foresight.verdicts.scenario import will_fly
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.logs.reading.reader import read_log


@pytest.mark.parametrize(
    "call",
    [
        "gvf_ellipse_wp(WP_B, 90, 70, 0.3)",
        "gvf_ik_line_wp_heading(WP_A, 30)",
        "gvf_segment_XY1_XY2(0, 0, 50, 200)",
        "gvf_segment_loop_wp1_wp2(WP_A, WP_C, 20, 30)",
        "gvf_sin_wp_alpha(WP_A, 20, 0.0025, 1, 30)",
        "gvf_parametric_2D_trefoil_wp(WP_A, 0.02, 0.03, 160, 80, 45)",
        "gvf_parametric_3D_ellipse_wp_delta(WP_A, 90, flight_altitude-ground_alt, 10, 30)",
        "gvf_parametric_2D_bezier_wp(WP_A)",
    ],
)
def test_a_block_looks_like_an_aircraft_that_follows_its_path(call):
    aircraft = planned({"it": f'<call fun="{call}"/>'})
    block = aircraft.plan.blocks[0]
    state, (part,) = aircraft.state(block), aircraft.parts(block)
    assert state.following and state.flight.read_only and state.law is part.guidance.law
    assert state.guidance.gains == part.guidance.gains
    assert state.path.values() == pytest.approx(part.guidance.path.values())


def test_a_draft_is_judged_as_in_flight():
    aircraft = planned({"it": ELLIPSE})
    state = aircraft.state(aircraft.plan.blocks[0])
    (scenario,) = will_fly(state, [Edit("SETTING", "gvf_ellipse_par.a", 30.0)])
    assert (scenario.guidance.path.a, scenario.unknown) == (30, ())
    point = operating_point(Question(overrides=Overrides(airspeed=14.0)), state)
    assert (point.inputs.conditions.wind.speed, point.inputs.airspeed.value) == (5, 14)
    assert "limit 35°" in point.verdict(scenario.guidance).sentence() and not point.verdict(scenario.guidance).ok


def test_what_is_pasted_into_the_files_flies_as_what_was_changed():
    blocks = {"it": HOLD + ELLIPSE}
    values = {"gvf_ellipse_par.kn": 0.5, "GVF_ELLIPSE_A": 95, "gvf_ellipse_par.ke": 0.4, "nav_radius": 70}
    changed = planned(blocks).with_values(values).edited([Edit("MOVE_WP", 2, place=(40.0, -30.0))])
    lines = paste_lines(changed)
    defines, (waypoint,) = ([line for line in lines if tag in line] for tag in ("<define ", "<waypoint "))
    assert len(defines) == 3  # k_e is what it was
    plan = plan_file(blocks, waypoints=f'<waypoint name="HOME" x="0" y="0"/>{waypoint}')
    rebuilt = planned_aircraft(read_sources(AircraftFiles(plan, airframe_file("".join(defines)))))
    assert rebuilt.parts(rebuilt.plan.blocks[0]) == changed.parts(changed.plan.blocks[0])
    assert rebuilt.start_values["nav_radius"] == 70


def test_the_present_wind_and_settings_put_blocks_out_of_reach(make_bench):
    bench = make_bench()
    inputs = estimate(None, Overrides(airspeed=11.0, max_bank=math.radians(45)))

    def names(speed):
        windy = replace(inputs, wind=Known(Wind.from_compass(speed, math.radians(90)), TYPED))
        return {bench.flight.config.plan.block(number).name for number in out_of_reach(bench.state, windy)}

    assert (
        "ellipse" not in names(5) and "ellipse" in names(8) and "line" not in names(8)
    )  # the paper's gives out at 7.3
    bench.gcs("gvf_ellipse_par.a", 25)
    bench.fly(3)
    assert "ellipse" in names(5)


def test_the_running_survey_holds_every_path_that_a_real_one_reported():
    (flight,) = read_log(recording("sitl/whole-plan")).flights.values()
    surveys = [running_survey(state_at(flight, t)) for t in range(505, 760, 5)]
    assert {len(survey.passes) for survey in surveys} == {8}
    assert running_survey(state_at(flight, 100)) is None
