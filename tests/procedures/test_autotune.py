"""An autotune finds out how the aircraft rolls, keeps a margin, and ends on what it has seen and read back."""

import math

import numpy as np
import pytest
from support import campaign, cli_json

from pprz_gvf.control.gate import gate
from pprz_gvf.findings.cause import Cause
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.learning.learner import Learner
from pprz_gvf.guidance.roll import SLOW
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.procedures.trial.autotune import Autotune, Bounds
from pprz_gvf.procedures.trial.results import autotune_fields
from pprz_gvf.procedures.trial.steps import Purpose
from pprz_gvf.procedures.trial.trial import Trial
from pprz_gvf.standin.bad_day import BadDay, Gaps
from pprz_gvf.standin.files import Build
from pprz_gvf.standin.radio import Radio
from pprz_gvf.station.runner import Runner


def autotune(bench, **bounds):
    trial = bench.start_trial(lambda state: Autotune(state, Bounds(**bounds), gate.Policy()))
    bench.run_procedure()
    return trial, autotune_fields(trial, bench.state)


def gains_sent(bench):
    """Each value of k_e and of k_d that went out."""
    sent = [line.split()[2:] for line in bench.sent("DL_SETTING")]
    indexes = [str(bench.index(f"gvf_ellipse_par.{name}")) for name in ("ke", "kn")]
    return [[float(value) for index, value in sent if index == wanted] for wanted in indexes]


def overshoot_of_a_move(bench):
    """In metres, after the GCS has made the ellipse 30 m larger."""
    path = bench.autopilot.guidance.path
    bench.gcs("gvf_ellipse_par.a", path.a + 30)
    bench.gcs("gvf_ellipse_par.b", path.b + 30)
    bench.fly(0.1)
    beyond = []
    for _ in range(60):
        bench.fly(1)
        aircraft = bench.autopilot.aircraft
        beyond += list(bench.autopilot.guidance.path.distance(np.r_[aircraft.x], np.r_[aircraft.y]))
    return max(beyond)


@pytest.mark.parametrize(("seed", "loss", "gaps"), [campaign(3, 0.2, None), (11, 0.0, Gaps(2.3, 18))])
def test_it_improves_an_aircraft_on_a_bad_link_and_leaves_margin(make_bench, seed, loss, gaps):
    bench = make_bench(seed=seed, radio=Radio(loss=loss, seed=seed))
    bench.autopilot.bad_day = BadDay(gaps=gaps)
    bench.fly(20)
    before = np.sqrt(np.mean(bench.off_path(70) ** 2))
    trial, found = autotune(bench, minutes=6, max_ke=1.5)
    assert (found["complete"], found["kept"], (found["ke"], found["kd"])) == (True, True, bench.gains()), trial.lines
    assert (bench.standin.t - trial.began < 370, bench.autopilot.guidance.path.a, found["ke"] <= 1.5) == (
        True,
        85,
        True,
    )
    assert (found["proven"], "NOT" in found["holds"] + found["defines"]) == (True, False)
    proofs = [step["purpose"] for step in found["steps"] if step["kept"] or step["probe"]]
    assert (proofs[-1], f'"GVF_ELLIPSE_KE" value="{found["ke"]:g}"' in found["defines"]) == (
        "upset",
        True,
    )
    after = np.sqrt(np.mean(bench.off_path(70) ** 2))
    assert (after < 0.7 * before, overshoot_of_a_move(bench) < 10) == (True, True)


def test_it_probes_steps_and_proves_in_three_minutes_and_says_what_the_gains_cost(make_bench):
    bench = make_bench(seed=5, warm_up=90)
    trial, found = autotune(bench)
    assert [step["purpose"] for step in found["steps"]] == ["probe", "try", "upset"], trial.lines
    assert bench.standin.t - trial.began < 180
    assert found["rms_after"] < 0.7 * found["rms_before"]
    assert found["gain_margin"] == pytest.approx(1.55, abs=0.2)
    assert f"could be {math.floor(10 * found['gain_margin']) / 10} times higher" in found["holds"]
    assert found["weave_after_deg"] == math.degrees(trial.best.weave)
    assert f"{found['weave_after_deg']:.1f}° RMS" in found["holds"]
    assert f"against {found['weave_before_deg']:.1f}° before" in found["holds"]


def test_a_wider_margin_is_kept_even_by_gains_that_track_less_closely(make_bench):
    bench = make_bench(seed=5, warm_up=1)
    bench.set(ke=1.5, kd=1)
    bench.fly(90)
    policy = gate.Policy(overrides=Overrides(margin=3.0))
    planner = Autotune(bench.state, Bounds(), policy)
    trial = Trial(bench.state, bench.state.controls, planner, bench.agent.options.journal, policy)
    bench.runner = Runner(bench.agent, trial)
    bench.run_procedure()
    found = autotune_fields(trial, bench.state)
    assert found["gain_margin"] > 2.7, trial.lines
    assert trial.of(Purpose.TRY)[0].step.shortfall.cause is Cause.THIN_MARGIN
    assert found["rms_after"] > found["rms_before"]
    assert "track less closely than the original ones" in found["holds"]


def test_a_standby_that_is_too_tight_for_the_aircraft_is_named_and_softens_nothing(make_bench):
    bench = make_bench(seed=5, airspeed=20.0, build=Build(max_dist_from_home=900), warm_up=1)
    bench.gcs("nav_radius", 45)
    bench.set(a=150, b=150, ke=1, kd=0.8)
    bench.fly(100)
    before = np.sqrt(np.mean(bench.off_path(70) ** 2))
    trial, found = autotune(bench)
    assert ("bank", "warning") in [(each["cause"], each["level"]) for each in found["findings"]], trial.lines
    assert "Block Standby CANNOT BE HELD" in found["holds"]
    assert trial.of(Purpose.CALM) == []
    assert np.sqrt(np.mean(bench.off_path(70) ** 2)) < 1.1 * before


def test_a_path_that_needs_all_of_the_bank_is_no_reason_to_soften(make_bench):
    bench = make_bench(seed=5, airspeed=27.0, build=Build(max_dist_from_home=900), warm_up=1)
    bench.set(a=130, b=130, ke=1, kd=0.8)
    bench.fly(170)
    trial, found = autotune(bench)
    assert trial.before.saturated > 5
    assert found["rms_after"] < 1.1 * found["rms_before"], trial.lines


def test_new_gains_that_close_a_wide_gap_are_not_taken_for_an_oscillation(make_bench):
    bench = make_bench(seed=10, warm_up=1)
    bench.set(ke=0.2, kd=0.5)
    bench.fly(120)
    trial, _ = autotune(bench)
    assert trial.before.rms_distance > 10
    assert trial.of(Purpose.TRY)[0].kept, trial.lines


def test_its_first_job_is_to_end_an_oscillation_and_it_never_goes_back_into_it(make_bench):
    bench = make_bench(roll=SLOW, warm_up=70)
    bench.set(ke=1.5, kd=1.5)
    bench.fly(50)
    bench.lines.clear()
    trial, found = autotune(bench, minutes=4)
    assert (trial.before.oscillated, found["steps"][0]["purpose"], found["complete"]) == (True, "calm", True), (
        trial.lines
    )
    assert (max(map(max, gains_sent(bench))) < 1.5, bench.off_path(30).max() < 8) == (True, True)


def test_with_no_model_it_proves_the_gains_and_leaves_them_alone(make_bench, monkeypatch):
    monkeypatch.setattr(Learner, "_fit", lambda *_: None)
    bench = make_bench(seed=11, warm_up=80)
    trial, found = autotune(bench)
    assert (gains_sent(bench), found["gain_margin"], trial.ending.cause) == ([[], []], None, Cause.UNPROVEN)
    assert found["proven"], trial.lines


@pytest.mark.parametrize("is_tuned", [False, True])
def test_gains_are_judged_for_standby_too(make_bench, is_tuned):
    """On a circle a third of the size, the same k_e pulls three times as hard."""
    bench = make_bench(seed=11, wind=Wind(), warm_up=1)
    bench.gcs("nav_radius", 50)
    bench.set(a=150, b=150)
    bench.fly(60)
    bench.set(ke=3, kd=0.6)
    bench.fly(110)
    assert bench.off_path(10).max() < 3
    if is_tuned:
        trial, found = autotune(bench, minutes=6)
        assert found["complete"], trial.lines
    bench.gcs(block="Standby")
    bench.fly(70)
    assert (bench.off_path(30).max() < 6) == is_tuned


def test_an_aircraft_that_cannot_be_calmed_gets_exit_1_and_no_defines(make_live):
    live = make_live()
    aircraft, step = live.autopilot.aircraft, live.autopilot.aircraft.step
    aircraft.step = lambda command: step(command + 0.7 * math.sin(1.2 * aircraft.t))  # a fault that no gain can cure
    code, found = cli_json("autotune --minutes 3")
    assert (code, found["defines"], found["calm"], found["rms_after"]) == (1, None, None, None)
    assert "OSCILLATING" in found["holds"]


def test_a_wind_that_turns_during_the_proof_does_not_end_it(make_bench):
    bench = make_bench(seed=3, wind=Wind.from_compass(3.0, math.radians(90)), warm_up=80)
    trial = bench.start_trial(lambda state: Autotune(state, Bounds(minutes=6, max_ke=0.4, max_kd=1), gate.Policy()))
    bench.run_procedure(until=lambda: trial.outcomes and trial.outcomes[-1].purpose is Purpose.UPSET)
    bench.autopilot.change_wind(Wind.from_compass(5.0, math.radians(247)), takes=3)
    bench.run_procedure()
    assert (trial.is_complete, bench.autopilot.guidance.path.a) == (True, 85), trial.lines
