"""Trials and the autotune on the parametric curves, whose gains are not k_e and k_d."""

import numpy as np
import pytest
from support import campaign, needs_data, recording

from pprz_gvf.control.gate.gate import Policy
from pprz_gvf.errors import Refused
from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.defines import define_lines, define_settings
from pprz_gvf.flight.measures.legs import legs
from pprz_gvf.flight.measures.measurement import measure
from pprz_gvf.flight.state import state_at
from pprz_gvf.foresight.estimates import Overrides, estimate
from pprz_gvf.foresight.learning.learner import Learner
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.procedures.abort import Expected, abort_reason
from pprz_gvf.procedures.trial.autotune import Autotune, Bounds
from pprz_gvf.procedures.trial.calming import calmer_gains, emergency_cut, would_stray
from pprz_gvf.procedures.trial.results import autotune_fields, is_kept, tuned_defines
from pprz_gvf.procedures.trial.trial import Stage
from pprz_gvf.standin.files import Build

# What Paparazzi f19834aa's sources test with #ifndef, after GVF_PARAMETRIC_.
FIRMWARE_DEFINES = {
    "2D_BEZIER_SPLINES": "KX KY",
    "2D_TREFOIL": "KX KY W1 W2 RATIO R ALPHA",
    "3D_ELLIPSE": "KX KY KZ R ZL ZH ALPHA",
    "3D_LISSAJOUS": "KX KY KZ CX CY CZ WX WY WZ DX DY DZ ALPHA",
    "CONTROL": "BETA KPSI L",
}


@pytest.fixture
def no_model(monkeypatch):
    monkeypatch.setattr(Learner, "_fit", lambda *_: None)  # a fit takes most of the time, and decides nothing here


def on_curve(make_bench, block, seconds=60, **traits):
    return make_bench(build=Build(first_block=block), warm_up=seconds, **traits)


def held(bench, struct, *names):
    return tuple(round(bench.autopilot.values[f"gvf_parametric_{struct}.{name}"], 6) for name in names)


def autotune(bench, **bounds):
    trial = bench.start_trial(lambda state: Autotune(state, Bounds(**bounds), Policy()))
    bench.run_procedure()
    return trial, autotune_fields(trial, bench.state)


def rms(bench, seconds):
    return np.sqrt(np.mean(bench.off_path(seconds) ** 2))


def test_a_better_k_is_kept_and_a_worse_one_goes_back_on_both_axes(make_bench, no_model):
    bench = on_curve(make_bench, "ellipse_3d", seed=3)
    better = bench.start_trial({"k": 0.002}, force=True)
    bench.run_procedure()
    assert (is_kept(better), held(bench, "3d_ellipse_par", "kx", "ky")) == (True, (0.002, 0.002)), better.lines
    assert "The trial tries k = 0.002." in better.lines
    assert '"GVF_PARAMETRIC_3D_ELLIPSE_KY" value="0.002"' in tuned_defines(better, bench.state)
    worse = bench.start_trial({"k": 0.0007}, force=True)
    bench.run_procedure()
    assert ("flew worse" in worse.reason, held(bench, "3d_ellipse_par", "kx", "ky")) == (True, (0.002, 0.002))


def test_the_last_word_names_the_other_curves_that_share_a_new_gain(make_bench, no_model):
    bench = on_curve(make_bench, "ellipse_3d", seed=3)
    trial = bench.start_trial({"k_psi": 1.2}, force=True)
    bench.run_procedure()
    assert (is_kept(trial), held(bench, "control", "k_psi")) == (True, (1.2,)), trial.lines
    assert "The new k_psi is NOT JUDGED for the blocks that share it (trefoil, lissajous, bezier)" in trial.holds


def test_a_stopped_trial_puts_a_curves_size_back(make_bench, no_model):
    bench = on_curve(make_bench, "ellipse_3d")
    trial = bench.start_trial({"r": 95}, force=True)
    bench.run_procedure(until=lambda: trial.stage is Stage.WATCHING)
    assert held(bench, "3d_ellipse_par", "r") == (95,)
    trial.stop()
    bench.run_procedure()
    assert (held(bench, "3d_ellipse_par", "r"), trial.is_proven) == ((80,), True), trial.lines


def test_the_autotune_tames_the_beziers_defaults_and_says_that_it_could_not_prove_them(make_bench, no_model):
    bench = on_curve(make_bench, "bezier", seed=3)
    before = rms(bench, 30)
    trial, found = autotune(bench, minutes=5)
    assert found["complete"], trial.lines
    assert before > 30
    assert rms(bench, 60) < before / 3
    assert (found["kx"], found["ky"]) == held(bench, "2d_bezier_par", "kx", "ky")
    assert (found["proven"], bench.sent("MOVE_WAYPOINT")) == (False, [])
    assert "NOT PROVEN by a move of the path, because this Bézier cannot be moved as a whole" in found["holds"]
    assert f'"GVF_PARAMETRIC_2D_BEZIER_SPLINES_KX" value="{found["kx"]:g}"' in found["defines"]


def test_a_bezier_that_was_tamed_by_a_guess_is_then_tuned_by_its_model(make_bench):
    bench = on_curve(make_bench, "bezier", seed=3)
    trial, found = autotune(bench)
    assert found["gain_margin"] > 1.35, trial.lines
    assert rms(bench, 60) < 5, trial.lines


@pytest.mark.parametrize(("block", "seed"), [("ellipse_3d", 3), campaign("lissajous", 3)])
def test_the_autotune_improves_a_curve_and_leaves_it_where_it_was(make_bench, block, seed):
    bench = on_curve(make_bench, "Standby", 1, seed=seed)
    for name, value in {"cx": 220, "cy": 100, "wy": 2, "dy": 90}.items():
        bench.gcs(f"gvf_parametric_3d_lissajous_par.{name}", value)
    for axis in "xy":  # at its default, the 3D ellipse has no margin to spend
        bench.gcs(f"gvf_parametric_3d_ellipse_par.k{axis}", 0.0004)
    bench.gcs(block=block)
    bench.fly(60)
    before, centre = rms(bench, 60 if block == "ellipse_3d" else 200), bench.autopilot.waypoints[3]
    trial, found = autotune(bench, minutes=4 if block == "ellipse_3d" else 12)
    assert (found["complete"], found["kept"], found["proven"]) == (True, True, True), trial.lines
    assert rms(bench, 60 if block == "ellipse_3d" else 200) < 0.8 * before, trial.lines
    assert bench.autopilot.waypoints[3] == pytest.approx(centre, abs=1)


@pytest.mark.campaign
def test_a_trefoil_that_rings_is_calmed_although_it_then_tracks_less_closely(make_bench):
    bench = on_curve(make_bench, "Standby", 1, seed=3)
    bench.gcs(block="trefoil")
    bench.fly(260)
    trial, found = autotune(bench, minutes=12)
    assert any("because the aircraft rings" in line for line in trial.lines), trial.lines
    assert (found["complete"], found["calm"], found["proven"], found["kx"] < 0.001) == (True, True, True, True)


@needs_data
def test_a_bezier_that_softer_gains_would_lose_is_left_alone():
    """On Paparazzi it flew 16 m from this curve, and 34 and 66 m as k was lowered."""
    (flight,) = read_log(recording("curves/long-bezier", "bad*.log")).flights.values()
    state = state_at(flight, 670)
    inputs = estimate(state, Overrides())
    with pytest.raises(Refused):
        calmer_gains(state.guidance, state, inputs)
    assert would_stray(state.guidance.with_gains(**emergency_cut(state.guidance, state)), inputs)


def test_a_bezier_that_is_lost_for_too_little_pull_gets_more_and_not_less(make_bench):
    bench = on_curve(make_bench, "Standby", 1, seed=5)
    bench.fly(80)
    for axis in "xy":
        bench.gcs(f"gvf_parametric_2d_bezier_par.k{axis}", 0.004)
    bench.gcs(block="bezier")
    bench.fly(180)
    before = rms(bench, 60)
    trial, _ = autotune(bench)
    assert before > 50
    assert min(each.gains["kx"] for each in trial.outcomes) > 0.004, trial.lines
    assert rms(bench, 60) < 8, trial.lines


def test_a_limit_under_the_lowest_value_of_its_setting_is_refused(make_bench):
    with pytest.raises(Refused, match=r"k_psi cannot stay under 0\.3"):
        Autotune(on_curve(make_bench, "trefoil", 8).state, Bounds(max_kd=0.3), Policy())


def test_every_define_of_a_curve_has_the_name_that_the_firmware_reads(bench):
    named = {parameter.define for parameter, _ in define_settings(bench.state) if "PARAMETRIC" in parameter.define}
    assert named == {f"GVF_PARAMETRIC_{part}_{end}" for part, ends in FIRMWARE_DEFINES.items() for end in ends.split()}


def test_a_curves_defines_are_kept_out_of_the_section_that_its_source_never_sees():
    lines = define_lines({"GVF_PARAMETRIC_2D_TREFOIL_KX": 0.002, "GVF_ELLIPSE_KE": 1.2})
    assert lines[:3] == ['<section name="GVF_TUNING">', '  <define name="GVF_ELLIPSE_KE" value="1.2"/>', "</section>"]
    assert "inside the firmware element" in lines[3]
    assert lines[4:] == ['<define name="GVF_PARAMETRIC_2D_TREFOIL_KX" value="0.002"/>']


@needs_data
@pytest.mark.parametrize(("before", "start", "end", "swings"), [(1400, 1483, 1601, False), (700, 819, 927, True)])
def test_a_curves_sharpest_turn_is_not_taken_for_an_oscillation(before, start, end, swings):
    """On Paparazzi, a calm Bézier has 9° of weave in that turn."""
    (flight,) = read_log(recording("curves/flat")).flights.values()
    expected = Expected(start - 30, measure(legs(flight, before)[-1]), None, False)
    states = [state_at(flight, t) for t in range(start, end, 2)]
    causes = {found.cause for state in states if (found := abort_reason(state, state.path, expected))}
    assert (Cause.OSCILLATION in causes) == swings


@pytest.mark.campaign
def test_no_step_is_begun_that_a_long_lap_leaves_no_time_to_judge(make_bench, no_model):
    bench = on_curve(make_bench, "Standby", 1)
    bench.gcs("gvf_parametric_2d_trefoil_par.kx", 0.0003)
    bench.gcs("gvf_parametric_2d_trefoil_par.ky", 0.0003)
    bench.gcs(block="trefoil")
    bench.fly(360)
    trial, found = autotune(bench, minutes=5)
    assert trial.before.end - trial.before.start > 250
    assert (found["reason"], found["kept"]) == ("there is no time left to try other gains", False), trial.lines
    assert "try" not in [step["purpose"] for step in found["steps"]]
