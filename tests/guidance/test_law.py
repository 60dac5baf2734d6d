import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import DATA, PAPER, PAPER_GUIDANCE, needs_data

from pprz_gvf.foresight.simulation.simulate import Start, follow_commands, simulate
from pprz_gvf.guidance.envelope import on_path_bank
from pprz_gvf.guidance.law import Guidance, Law, bank_angle, ripple_of
from pprz_gvf.guidance.laws.classic import Gains, course_rate, field
from pprz_gvf.guidance.paths import type_of
from pprz_gvf.guidance.paths.base import Box
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.paths.formula import Formula
from pprz_gvf.guidance.paths.line import Line
from pprz_gvf.guidance.paths.sine import Sine
from pprz_gvf.guidance.paths.spline import Spline
from pprz_gvf.guidance.roll import INSTANT, SLOW
from pprz_gvf.guidance.wind import Wind

place, angle, size = st.floats(-200, 200), st.floats(-math.pi, math.pi), st.floats(30, 150)
paths = st.one_of(
    st.builds(Ellipse, place, place, size, size, angle),
    st.builds(Line, place, place, angle),
    st.builds(Sine, place, place, angle, st.floats(150, 900), angle, st.floats(0, 40)),
)
own_paths = st.sampled_from(
    [
        Formula("(x/r)^2 + sin(y/70)*x/90 + exp(y/300) - 2", (("r", 80.0),)),
        Spline(((-99, 0), (-9, 40), (70, -20), (151, 5))),
    ]
)


@needs_data
def test_firmware_law_matches_the_compiled_firmware():
    rows = list(csv.DictReader((DATA / "law" / "firmware.csv").read_text().splitlines()))
    assert len(rows) == 300
    for row in rows:
        p = [float(value) for value in row.pop("p").split()]
        v = {name: float(value) for name, value in row.items()}
        guidance = Guidance(
            type_of(int(v["traj"]), p).from_telemetry(p, lambda _: None), Gains(v["ke"], v["kn"]), v["s"]
        )
        jet, speed = guidance.path.jet(v["x"], v["y"]), v["ground_speed"]
        velocity = speed * math.sin(v["course"]), speed * math.cos(v["course"])
        omega = course_rate(jet, guidance.pull, guidance.kd, guidance.direction, *velocity)
        found = jet.phi, omega, bank_angle(omega, speed, 1.0, "firmware", v["pitch"])
        assert found == pytest.approx((v["error"], v["omega"], v["roll_setpoint"]), abs=1e-4)


@pytest.mark.parametrize(
    ("x", "y", "course", "speed", "direction", "omega"),
    [
        (50, 10, 0.3, 12, 1, -0.5759437),
        (62, 30, 2.5, 15, 1, -0.6339736),
        (-30, 40, -1.0, 8, -1, 0.0758923),  # these two are too far off for the speed
        (200, -90, 1.0, 12, 1, 0.5989669),
    ],
)
def test_the_ik_law_gives_the_numbers_of_upstreams_c(x, y, course, speed, direction, omega):
    guidance = replace(PAPER_GUIDANCE, direction=direction, law=Law.IK)
    velocity = speed * math.sin(course), speed * math.cos(course)
    assert guidance.course_rate(guidance.path.jet(x, y), *velocity) == pytest.approx(omega, abs=1e-6)


@pytest.mark.parametrize(
    ("place", "course", "speed", "direction", "ripple", "t", "omega"),
    [
        ((50, 10), 0.3, 12, 1, (0.2, 0.5), 2.7, -0.9189990),
        ((62, 30), 2.5, 15, -1, (0.1, 0.8), 5.2, -0.3857511),
        ((200, -90), 1.0, 12, 1, (0.2, 0.5), 1.0, 0.5989669),  # too far off for the ripple to count
    ],
)
def test_the_ripple_gives_the_numbers_of_upstreams_c(place, course, speed, direction, ripple, t, omega):
    guidance = replace(PAPER_GUIDANCE, direction=direction, law=Law.IK, ripple=ripple_of(*ripple))
    velocity = speed * math.sin(course), speed * math.cos(course)
    assert guidance.course_rate(guidance.path.jet(*place), *velocity, t=t) == pytest.approx(omega, abs=1e-6)


def test_under_ik_the_error_decays_at_ke():
    guidance, calm = Guidance(Line(), Gains(20.0, 1.0), law=Law.IK), replace(PAPER, wind=Wind(), roll=INSTANT)
    fx, fy = guidance.field(guidance.path.jet(-20.0, 0.0), calm.airspeed)
    trace = simulate(guidance, calm, Start(-20.0, 0.0, math.atan2(fy, fx)), 10, dt=0.01)
    assert trace.x[-1] == pytest.approx(-20 * math.exp(-0.2 * 10), rel=0.02)


@pytest.mark.parametrize("k_roll", [0.75, 1.25])
def test_k_roll_scales_the_command_and_never_lowers_the_bank_needed(k_roll):
    scaled, start = replace(PAPER, k_roll=k_roll), Start(60.0, 0.0, -1.5)
    plain_command, command = (simulate(PAPER_GUIDANCE, air, start, 0).demand[0] for air in (PAPER, scaled))
    assert command == pytest.approx(k_roll * plain_command)
    assert math.degrees(on_path_bank(PAPER_GUIDANCE, scaled)[0]) == pytest.approx(37.5 * max(k_roll, 1), abs=0.1)


def test_a_circle_asks_for_the_bank_of_a_coordinated_turn():
    omega = course_rate(Ellipse(0, 0, 80, 80).jet(0.0, 80.0), 1.0, 1.0, 1, 12.0, 0.0)
    assert bank_angle(omega, 12.0, 1.0, "firmware") == pytest.approx(math.atan(12**2 / 80 / 9.806))


@given(paths | own_paths, place, place)
def test_derivatives_match_finite_differences(path, x, y):
    h, jet = 1e-3, path.jet(x, y)
    along_x = (np.array(path.jet(x + h, y)) - path.jet(x - h, y)) / (2 * h)
    along_y = (np.array(path.jet(x, y + h)) - path.jet(x, y - h)) / (2 * h)
    assert along_x[:3] == pytest.approx([jet.nx, jet.hxx, jet.hxy], abs=1e-6)
    assert along_y[:3] == pytest.approx([jet.ny, jet.hxy, jet.hyy], abs=1e-6)


@given(paths, place, place)
def test_distance_is_to_the_nearest_point(path, x, y):
    assume(not isinstance(path, Line))
    east, north = (
        path.level_points(np.zeros(1), 20_000)
        if isinstance(path, Ellipse)
        else path.outline(Box(x - 420, x + 420, y - 420, y + 420))
    )
    nearest = np.hypot(east - x, north - y).min()
    assert abs(path.distance(np.r_[x], np.r_[y])[0]) == pytest.approx(
        nearest, abs=0.05 if isinstance(path, Ellipse) else 1.6
    )


@given(
    paths, place, place, angle, st.floats(0.1, 2), st.floats(0.2, 2), st.sampled_from([1, -1]), st.floats(0, 7), angle
)
def test_alignment_never_worsens_while_the_bank_is_unsaturated(path, x, y, yaw, ke, kd, direction, wind, toward):
    guidance = Guidance(path, Gains(ke, kd), direction)
    conditions = replace(PAPER, wind=Wind(wind, toward), roll=INSTANT, variant="paper")
    trace = simulate(guidance, conditions, Start(x, y, yaw), 1.5, dt=0.002)
    assume(path.jet(trace.x, trace.y).phi.min() > path.lowest_level + 0.05)
    fx, fy = field(path.jet(trace.x, trace.y), guidance.pull, direction)
    course = np.arctan2(
        11 * np.sin(trace.yaw) + conditions.wind.vector[1], 11 * np.cos(trace.yaw) + conditions.wind.vector[0]
    )
    growth = np.diff(1 - np.cos(course - np.arctan2(fy, fx)))
    assert growth[np.abs(trace.demand[:-1]) < conditions.max_bank].max(initial=0) < 2e-6


@pytest.mark.parametrize(("law", "low", "high"), [("paper", 0, 0.05), ("firmware", 1.15, 1.25)])
def test_settled_distance_in_the_papers_wind_with_instant_roll(law, low, high):
    trace = simulate(PAPER_GUIDANCE, replace(PAPER, roll=INSTANT, variant=law), Start(100.0, 0.0, 0.0), 200, dt=1 / 60)
    assert low <= np.abs(PAPER_GUIDANCE.path.distance(trace.x, trace.y))[-4000:].max() < high


def test_degenerate_points_have_stated_results():
    centre, edge = PAPER_GUIDANCE.path.jet(0.0, 0.0), PAPER_GUIDANCE.path.jet(50.0, 0.0)
    assert course_rate(centre, 0.4, 1.0, 1, 11.0, 0.0) == 0
    assert course_rate(edge, 0.4, 1.0, 1, 0.0, 0.0) == 0
    assert bank_angle(0.2, 3.0, -0.5, "paper") < -math.radians(80)
    for law in ("paper", "firmware"):
        storm = replace(PAPER, wind=Wind(15.0, 0.0), variant=law)
        assert np.isfinite(simulate(PAPER_GUIDANCE, storm, Start(0.0, 0.0, math.pi, height=50.0), 30)).all()


def test_gusts_stay_between_the_wind_and_their_top():
    speeds = [Wind(5.0).gusting(5.0, t).speed for t in np.arange(0, 600, 0.1)]
    assert min(speeds) == 5
    assert 9.5 < max(speeds) <= 10


def test_roll_overshoots_as_a_second_order_system_and_keeps_its_rate_limit():
    def respond(command):
        return follow_commands(SLOW, np.full((1, 500), command), np.zeros(1), 0.01)[0, 0]

    assert respond(0.05).max() / 0.05 == pytest.approx(1 + math.exp(-math.pi * 0.28 / math.sqrt(1 - 0.28**2)), abs=0.01)
    assert np.diff(respond(0.8)).max() / 0.01 == pytest.approx(math.radians(15))


@given(paths, place, place, angle, st.floats(0.1, 2), st.floats(0.2, 2))
def test_the_law_is_the_papers_in_its_matrix_form(path, x, y, course, ke, kd):
    jet, turn = path.jet(x, y), np.array([[0, 1], [-1, 0]])
    normal, hessian = np.array([jet.nx, jet.ny]), np.array([[jet.hxx, jet.hxy], [jet.hxy, jet.hyy]])
    assume(np.hypot(*normal) > 1e-4)
    velocity = 12 * np.array([math.cos(course), math.sin(course)])
    wanted = turn @ normal - ke * jet.phi * normal
    unit = wanted / np.hypot(*wanted)
    rate = (turn - ke * jet.phi * np.eye(2)) @ hessian @ velocity - ke * (normal @ velocity) * normal
    on_field = -(turn @ np.outer(unit, unit) @ turn @ rate) @ turn @ wanted / (wanted @ wanted)
    omega = -on_field + kd * (velocity / 12) @ turn @ unit  # the printed lemma loses this minus in its derivation
    assert course_rate(jet, ke, kd, 1, *velocity) == pytest.approx(omega, abs=1e-9)


@pytest.mark.parametrize("law", [Law.CLASSIC, Law.IK])
def test_a_flight_is_the_same_alone_among_a_few_and_among_many(law):
    def flown(gains):
        return simulate(
            replace(PAPER_GUIDANCE.with_gains(ke=gains), law=law), PAPER, Start(-90.0, 20.0, 1.0, height=50.0), 10.0
        )

    alone, few, many = flown(0.3), flown(np.array([[0.6], [0.3]])), flown(np.linspace(0.3, 1, 20))
    assert np.allclose(alone[1:], np.array(few[1:])[..., 1, 0], atol=1e-9)
    assert np.allclose(alone[1:], np.array(many[1:])[..., 0], atol=1e-9)
