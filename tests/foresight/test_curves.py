"""Learning, judging and tuning on the parametric law's curves."""

import importlib
import math
from dataclasses import replace

import numpy as np
import pytest
from support import PAPER, ROOT, campaign, cli_json, judged_by, needs_data, recording

from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.measures.legs import legs
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.foresight.estimates import Overrides, estimate, present_start
from pprz_gvf.foresight.learning.evidence.experience import Experience, FlownGains, Loop, flown_shape
from pprz_gvf.foresight.learning.fitting.fit import fit_models
from pprz_gvf.foresight.learning.fitting.usable import usable_flight
from pprz_gvf.foresight.learning.fitting.windows import steady_windows
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.operating_point import operating_point
from pprz_gvf.foresight.question import Question
from pprz_gvf.foresight.simulation.settled import settle
from pprz_gvf.foresight.simulation.simulate import Start, simulate
from pprz_gvf.foresight.tuning.tuner import suggest, tune
from pprz_gvf.foresight.verdicts.curve_traps import too_slow_a_law
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.curves.trefoil import Trefoil
from pprz_gvf.guidance.law import Guidance, Law
from pprz_gvf.guidance.laws.parametric import CurveGains, CurveOptions
from pprz_gvf.guidance.roll import QUICK
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.logs.reading.moment import logged_state
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.standin.files import Build

# The Bézier of the recorded flight, with the firmware's gains.
EAST = (200, 200, 120, 40, -40, -80, -150, -220, -220, -100, 20, 200, 200)
NORTH = (100, 190, 240, 220, 200, 260, 220, 180, 20, -10, -40, 10, 100)
BEZIER = Guidance(Bezier(tuple(zip(EAST, NORTH, strict=True))), CurveGains(2.0, 2.0), 1, Law.PARAMETRIC)
TREFOIL = Guidance(Trefoil(), CurveGains(), 1, Law.PARAMETRIC)
AT_50_HZ = replace(PAPER, curves=CurveOptions(50.0))


def test_an_aircraft_that_has_flown_only_a_curve_is_learned_from_every_fix(make_bench):
    bench = make_bench(build=Build(first_block="trefoil"), warm_up=150)
    commands = usable_flight(bench.flight, legs(bench.flight), -math.inf).commands
    assert (commands.is_sparse, commands.seconds > 120) == (False, True)
    models = learner_of(bench.flight).knowledge().models
    assert (models.turn.ratio[0], models.roll.gain[0]) == pytest.approx((1, 1), abs=0.06)


@needs_data
@pytest.mark.parametrize(
    ("name", "start", "end"), [("three-d", 240, 370), ("three-d", 940, 1160), ("flat", 240, 480), ("flat", 1490, 1600)]
)
def test_the_recomputed_command_is_the_one_that_paparazzi_reported(name, start, end):
    (flight,) = read_log(recording(f"curves/{name}")).flights.values()
    commands = usable_flight(flight, legs(flight), -math.inf).commands
    t, reported = flight.roll_command.between(start, end)
    assert np.count_nonzero((commands.t > start) & (commands.t < end)) > 3.5 * (end - start)
    assert math.degrees(np.median(np.abs(commands.at(t - 0.125) - reported))) < 1


@needs_data
@pytest.mark.parametrize("name", ["flat", campaign("three-d")])
def test_recorded_legs_are_foreseen_from_each_curves_first(name, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    found = [(float(row["rms_m"]), answer) for row, answer in importlib.import_module("scorecard").curve_legs(name)]
    calm = [(flown, answer) for flown, answer in found if flown < 10]
    assert all(answer["oscillates"] and not answer["ok"] for flown, answer in found if flown > 10)
    assert np.mean([answer["oscillates"] is False for _, answer in calm]) >= 0.6
    assert np.median([abs(answer["rms_distance"] / flown - 1) for flown, answer in calm]) < 0.3
    assert not any("k_e" in answer["verdict"] or "k_d" in answer["verdict"] for _, answer in found)


def test_ringing_on_a_curve_gives_way_only_to_learned_models_with_a_wide_margin():
    about = "parametric", flown_shape(TREFOIL), 0.001, 1.0, Loop.of(TREFOIL, PAPER.airspeed).closing
    experience = Experience(ringing=(FlownGains(*about, 1, 3.9, False),))
    for harder in (BEZIER.with_tuned(0.3, 0.001), TREFOIL.with_tuned(0.002, 1.0)):
        assert judged_by(2.0, experience, harder).oscillates is False
        assert not judged_by(1.2, experience, harder).passes
        assert not judged_by(2.0, experience, harder, is_guessed=True).passes
        assert not judged_by(2.0, replace(experience, models_doubt="it is old"), harder).passes
    held = judged_by(1.2, experience, BEZIER.with_tuned(0.3, 0.001))
    assert "at k 0.001, beta 0.01 and k_psi 1 on the trefoil" in held.sentence


@needs_data
def test_the_weave_after_a_sharp_bend_is_not_taken_for_a_failure_to_recover():
    assert cli_json("check --from-log", recording("curves/flat"))[1]["ok"]
    assert cli_json("check --from-log", recording("curves/long-bezier", "good.log"))[1]["ok"]


@needs_data
def test_a_quiet_lap_does_not_hide_a_swing_along_the_downwind_leg_after_a_move():
    state = logged_state(read_log(recording("curves/long-bezier", "good.log")), None, None, None)
    point = operating_point(Question(), state)
    verdict = point.settled_verdict(point.guidance)
    assert verdict.stability.ringing.cause is Cause.RINGING
    assert not verdict.settled.upset.recovers
    assert verdict.settled.upset.overshoot > 30
    # The same models foresee how this aircraft really overshot that curve by 30 m when it joined it.
    joining, conditions = state_at(state.flight, 192.0), point.inputs.conditions
    trace = simulate(joining.guidance, conditions, present_start(joining, conditions), 24, 0.1)
    flown = track(state.flight, 192.0, 216.0)
    really = joining.guidance.path.distance(flown.x, flown.y)
    assert really.max() == pytest.approx(30, abs=2)
    assert np.interp(flown.t - 192, trace.t, trace.distance) == pytest.approx(really, abs=3)


def test_the_valley_is_found_from_the_defaults_before_the_aircraft_is_learned(bench):
    inputs = estimate(bench.state, Overrides())
    tuning = suggest(BEZIER, inputs, BEZIER.tuned)
    assert (inputs.is_guessed, tuning.keep, "not learned" in tuning.reason) == (True, False, True)
    flown = settle(BEZIER.with_tuned(*tuning.tuned), replace(AT_50_HZ, roll=QUICK))
    assert flown.margin.clears
    assert flown.distance < 5


def enlarged(factor):
    return replace(BEZIER, path=Bezier(tuple((factor * east, factor * north) for east, north in BEZIER.path.points)))


def test_a_long_bezier_gets_a_beta_below_the_sliders_minimum():
    tuning = tune(enlarged(3), PAPER)
    assert tuning.tuned[1] < 0.001
    assert tuning.distance < 3


def test_a_long_bezier_that_is_flown_is_not_given_gains_that_cannot_be_reached():
    tuning = tune(enlarged(3).with_tuned(0.05, 0.001), PAPER, may_keep=True)
    assert not tuning.feasible
    assert "from another block" in tuning.reason


def test_a_bezier_too_long_for_the_laws_rate_is_said_to_be():
    assert "at 20 Hz the law is too slow" in too_slow_a_law(enlarged(60), PAPER)


def test_a_demand_beyond_the_limit_is_not_hidden_by_a_law_that_runs_often():
    trace = simulate(
        BEZIER.with_tuned(0.3, 0.001), replace(AT_50_HZ, wind=Wind()), Start(200, 100, 0.0, w=0.05), 0.1, 0.1
    )
    assert abs(trace.demand[0]) > AT_50_HZ.max_bank + 0.1


@needs_data
def test_a_curve_that_climbs_and_dives_does_not_pass_for_speed_gained_in_turns():
    (flight,) = read_log(recording("curves/three-d")).flights.values()
    windows = steady_windows(flight, legs(flight))
    models = fit_models(windows.only(windows.t[:, -1] < 377))  # the classic ellipse, and the 3D one
    assert 1 < models.speed_per_load < 3  # level flight gives 2; with the dives it would be 7
