"""A trial keeps what flies no worse, goes back from the rest, and stops when it is no longer alone."""

import itertools
import json
import math
import os
import signal
import subprocess
import sys
from dataclasses import replace

import pytest
from support import ROOT, campaign, cli, cli_json

from pprz_gvf.cli.common import output
from pprz_gvf.control.gate.gate import Policy
from pprz_gvf.control.journal import Journal
from pprz_gvf.control.sending.undo import undo_values, undoable
from pprz_gvf.errors import Refused
from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.foresight.learning.learner import Learner, learner_of
from pprz_gvf.guidance.roll import SLOW
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.procedures import unfinished
from pprz_gvf.procedures.trial.autotune import Autotune, Bounds
from pprz_gvf.procedures.trial.one_change import OneChange
from pprz_gvf.procedures.trial.overview import Result, overview
from pprz_gvf.procedures.trial.probe import Probe
from pprz_gvf.procedures.trial.results import is_kept
from pprz_gvf.procedures.trial.trial import Stage
from pprz_gvf.standin.files import Build
from pprz_gvf.standin.radio import Radio

STAGES = [stage for stage in Stage if stage is not Stage.ENDED]
AFTER_GOING_BACK = (Stage.RESTORING, Stage.RECOVERING, Stage.CONFIRMING)
EXPOSED = (Stage.SENDING, Stage.WATCHING, Stage.RESTORING)
EVENTS = ("manual", "stop", "block", "other setting")
# Each stage meets one event, and the stage in which new gains are flown meets them all.
ONE_OF_EACH = [*zip(STAGES, itertools.cycle(EVENTS)), *itertools.product([Stage.WATCHING], EVENTS)]


def stages(*always):
    return [stage if stage in always else campaign(stage) for stage in STAGES]


def left(bench):
    return unfinished.unfinished_procedure(bench.agent.options.journal, bench.flight)


@pytest.fixture
def in_stage(make_bench, monkeypatch):
    monkeypatch.setattr(Learner, "_fit", lambda *_: None)  # a fit takes most of the time, and decides nothing here

    def reach(stage):
        bench = make_bench(warm_up=22)
        trial = bench.start_trial({"ke": 0.15 if stage in AFTER_GOING_BACK else 0.55})
        bench.run_procedure(until=lambda: trial.stage is stage)
        assert trial.stage is stage
        return bench, trial

    return reach


def test_better_gains_are_kept_and_worse_ones_are_not(make_bench):
    bench = make_bench(warm_up=80)
    better = bench.start_trial({"ke": 1, "kd": 1.5})
    bench.run_procedure()
    assert (is_kept(better), bench.gains(), better.best.rms_distance < better.before.rms_distance) == (
        True,
        (1, 1.5),
        True,
    )
    worse = bench.start_trial({"ke": 0.3})
    bench.run_procedure()
    assert (is_kept(worse), bench.gains(), "flew worse" in worse.reason) == (False, (1, 1.5), True)
    assert undo_values(undoable(list(bench.contact.changes), bench.state)) == {
        "ke": 0.4,
        "kd": 1,
    }  # never the worse ones
    assert (worse.lines[-1], left(bench)) == (
        "The aircraft holds k_e = 1 and k_d = 1.5, as read back, and flies calmly.",
        None,
    )


def test_the_overview_has_each_step_and_the_last_calm_gains(in_stage):
    bench, trial = in_stage(Stage.WATCHING)
    old, new = {"ke": 0.4, "kd": 1}, {"ke": 0.55, "kd": 1}
    (step,), seconds_left, original, rms_before, calm = overview(trial)
    assert (step.gains, step.outcome, seconds_left, original, calm) == (new, Result.FLYING, None, old, old)
    bench.run_procedure()
    (step,), _, original, _, calm = overview(trial)
    assert (step.outcome, step.rms_distance < rms_before, original, calm) == (Result.KEPT, True, old, new)


def test_the_overview_of_an_autotune_counts_its_time_down(bench):
    trial = bench.start_trial(lambda state: Autotune(state, Bounds(minutes=3), Policy()))
    end = bench.standin.t + 5
    bench.run_procedure(until=lambda: bench.standin.t >= end)
    assert (overview(trial).seconds_left, overview(trial).calm_gains) == (pytest.approx(175, abs=0.5), None)


def test_an_oscillation_is_ended_within_fifteen_seconds(make_bench):
    bench = make_bench(roll=SLOW, warm_up=80)
    trial, onset = bench.start_trial({"ke": 2, "kd": 2}, force=True), []

    def is_back():
        if abs(bench.autopilot.command - bench.autopilot.aircraft.roll) > 0.35:
            onset.append(bench.standin.t)
        return onset and bench.gains() == (0.4, 1)

    bench.run_procedure(until=is_back)
    assert (bench.gains(), bench.standin.t - onset[0] < 15) == ((0.4, 1), True)
    bench.run_procedure()
    assert (trial.reason, trial.is_good, bench.off_path(20).max() < 6) == ("the aircraft oscillates", True, True)


def test_it_goes_softer_when_the_old_gains_do_not_end_the_swing(make_bench):
    bench = make_bench(roll=replace(SLOW, rate_limit=math.radians(9)), wind=Wind(), warm_up=1)
    bench.set(a=90, b=90, ke=0.2, kd=0.3)
    bench.fly(70)
    bench.set(ke=1.5, kd=1.1)  # calm while it stays on the path, but it cannot get out of a swing
    bench.fly(70)
    trial = bench.start_trial({"a": 60, "b": 60}, force=True)
    bench.run_procedure()
    assert (trial.before.oscillated, trial.is_good, is_kept(trial)) == (False, True, False), trial.lines
    assert (bench.autopilot.guidance.path.a, bench.gains() < (1, 1), bench.off_path(30).max() < 6) == (90, True, True)
    assert "k_e = {:g}, k_d = {:g}".format(*bench.gains()) in trial.holds


def test_softer_gains_that_do_not_yet_end_a_swing_are_not_traded_for_the_old_ones(make_bench):
    bench = make_bench(roll=SLOW, warm_up=40)
    bench.set(ke=3, kd=3)
    bench.fly(50)
    trial = bench.start_trial({"ke": 2, "kd": 2}, force=True)
    bench.run_procedure()
    sent = [float(line.split()[-1]) for line in bench.sent("DL_SETTING")[2:]]
    assert (max(sent), trial.is_good, bench.off_path(20).max() < 8) == (2, True, True), trial.lines


def test_worse_gains_are_not_flattered_by_a_drop_in_the_wind(make_bench):
    bench = make_bench(warm_up=100)
    trial = bench.start_trial({"ke": 0.25})
    bench.run_procedure(until=lambda: trial.stage is Stage.WATCHING)
    bench.autopilot.change_wind(Wind.from_compass(2.0, math.radians(90)))
    bench.run_procedure()
    first, *_, last = trial.outcomes
    assert first.measured.rms_distance < trial.before.rms_distance  # which is what flattered them
    assert (first.is_void, "flew worse" in last.reason, bench.gains()) == (True, True, (0.4, 1)), trial.lines


def test_the_last_word_is_read_from_the_aircraft(in_stage):
    bench, trial = in_stage(Stage.WATCHING)
    bench.run_procedure(until=lambda: trial.outcomes[-1].kept)
    bench.autopilot.receive("SETTING", {"index": bench.index("gvf_ellipse_par.ke"), "value": 0.45})  # by another link
    bench.run_procedure()
    assert (is_kept(trial), trial.is_complete, "holds k_e = 0.45" in trial.holds) == (False, False, True), trial.lines


def test_a_planner_that_computes_for_long_leaves_the_aircraft_its_time_to_answer(make_bench, monkeypatch):
    bench = make_bench(radio=Radio(delay=0.3))

    def plan_slowly(*_):
        bench.fly(31)  # the agent goes on meanwhile; a little longer, and the aircraft reports its gains unasked
        return interruptions.none_better()

    monkeypatch.setattr(OneChange, "plan", plan_slowly)
    trial = bench.start_trial({"kd": 0.9})
    bench.run_procedure()
    assert trial.is_good, trial.lines


def adrift(make_bench):
    """With so little pull, the wind holds it far off its path, on steady wings."""
    bench = make_bench(seed=10, warm_up=1)
    bench.set(ke=0.1, kd=0.2)
    bench.fly(240)
    return bench


def test_a_quiet_lap_far_from_the_path_is_not_noted_as_calm(make_bench):
    learner = learner_of(adrift(make_bench).flight)
    measured = learner.measured_legs()[-1][1]
    assert measured.damping is Damping.CALM
    assert measured.rms_distance > 25
    assert 0.1 not in [round(each.ke, 3) for each in learner.profile().flown]


def test_the_last_word_does_not_call_an_aircraft_calm_that_is_far_from_its_path(make_bench):
    bench = adrift(make_bench)
    trial = bench.start_trial(lambda state: Autotune(state, Bounds(minutes=0.1), Policy()))
    bench.run_procedure()
    assert trial.ending.cause is Cause.OFF_PATH, trial.lines
    assert not trial.is_good


def test_a_path_that_saturates_is_put_back(make_bench):
    bench = make_bench(wind=Wind(), warm_up=70)
    trial = bench.start_trial({"a": 8, "b": 8}, force=True)
    bench.run_procedure()
    assert (trial.reason, bench.autopilot.guidance.path.a) == ("the aircraft stays at the bank limit", 50)


@pytest.mark.parametrize(
    ("shove", "cause"), [((0, -25), "the aircraft heads for the geofence"), ((-60, 0), "the aircraft strays")]
)
def test_leaving_the_path_ends_it(make_bench, shove, cause):
    bench = make_bench(build=Build(geofence=((-300.0, 0.0), (300.0, 0.0), (300.0, 350.0), (-300.0, 350.0))), warm_up=70)
    trial, aircraft = bench.start_trial({"ke": 0.5}), bench.autopilot.aircraft
    bench.run_procedure(
        until=lambda: trial.stage is Stage.WATCHING and (aircraft.y < 30 if shove[1] else aircraft.x < -48)
    )
    for _ in range(5):
        aircraft.x, aircraft.y = aircraft.x + shove[0] / 5, aircraft.y + shove[1] / 5
        bench.fly(0.26)
        bench.runner.turn()
    bench.run_procedure(until=lambda: bench.gains() == (0.4, 1), seconds=10)
    assert (trial.outcomes[0].reason.startswith(cause), bench.gains()) == (True, (0.4, 1))


def test_a_reversal_is_no_trouble(make_bench):
    bench = make_bench(roll=SLOW, warm_up=80)
    trial = bench.start_trial({"direction": -1})
    bench.run_procedure()
    assert trial.outcomes[0].measured.laps >= 1, trial.lines


@pytest.mark.parametrize(
    ("stage", "event"), [case if case in ONE_OF_EACH else campaign(*case) for case in itertools.product(STAGES, EVENTS)]
)
def test_an_interruption_goes_back_in_every_state(in_stage, stage, event):
    bench, trial = in_stage(stage)
    if event == "manual":
        bench.autopilot._due.pop("PPRZ_MODE")
        bench.agent.receive("201 PPRZ_MODE 0 0 0 0 0 0")
    elif event == "stop":
        bench.runner.stop()
    else:
        bench.gcs(block="Standby") if event == "block" else bench.gcs("nav_radius", 90)
        bench.fly(0.04)
    bench.run_procedure(seconds=5)
    assert (bench.gains(), any(each.kept for each in trial.outcomes), trial.is_complete, left(bench)) == (
        (0.4, 1),
        False,
        False,
        None,
    )
    assert trial.holds.startswith(("The aircraft was left with k_e = 0.4. It was not watched", "Nothing was sent."))


@pytest.mark.parametrize("stage", stages(Stage.BASELINE, *EXPOSED, Stage.RECOVERING))
def test_a_link_that_stays_lost_ends_it_and_nothing_goes_out_later(in_stage, stage, monkeypatch):
    monkeypatch.setattr("pprz_gvf.procedures.guard.LONGEST_SILENCE", 10.0)
    bench, trial = in_stage(stage)
    bench.standin.radio.loss = 1.0
    bench.fly(3.2)
    bench.run_procedure(seconds=12)
    sent, bench.standin.radio.loss = bench.commands(), 0.0
    bench.fly(15)
    assert (trial.reason, trial.is_good, bench.commands()) == ("the link was lost", False, sent)
    assert ("UNPROVEN" in trial.holds, left(bench) and left(bench).original) == (
        (True, {"ke": 0.4}) if stage in EXPOSED else (False, None)
    )


def silence(bench, seconds):
    bench.standin.radio.loss, end = 1.0, bench.standin.t + seconds
    bench.run_procedure(until=lambda: bench.standin.t >= end)
    bench.standin.radio.loss = 0.0


def test_it_pauses_in_a_radio_gap_and_goes_back_when_the_link_returns(make_bench):
    bench = make_bench(roll=SLOW, warm_up=80)
    trial = bench.start_trial({"ke": 2, "kd": 2}, force=True)
    bench.run_procedure(until=lambda: bench.gains() == (2, 2))
    silence(bench, 3.5)
    back_at = bench.standin.t
    bench.run_procedure(until=lambda: bench.gains() == (0.4, 1))
    assert bench.standin.t - back_at < 3
    bench.run_procedure()
    assert (trial.reason, trial.is_good, left(bench)) == ("the link was lost for 4 s", True, None)


def test_it_does_not_go_back_if_somebody_else_acted_in_the_gap(in_stage):
    bench, trial = in_stage(Stage.WATCHING)
    silence(bench, 3.5)
    bench.gcs("gvf_ellipse_par.ke", 0.7)
    bench.run_procedure(seconds=2)
    bench.fly(10)
    assert (bench.gains(), "other agent" in trial.holds) == ((0.7, 1), True)


@pytest.mark.parametrize("stage", stages(Stage.CHOOSING, Stage.SENDING, Stage.WATCHING, Stage.RECOVERING))
def test_after_a_kill_the_original_gains_are_offered(in_stage, stage):
    bench, _ = in_stage(stage)
    assert left(bench) is None  # it is still running
    bench.join_anew()
    bench.fly(9)
    assert (left(bench) and left(bench).original) == (
        None if stage in (Stage.BASELINE, Stage.CHOOSING) else {"ke": 0.4}
    )


def test_the_gcs_is_not_fought(in_stage):
    bench, trial = in_stage(Stage.WATCHING)
    bench.gcs("gvf_ellipse_par.ke", 0.7)
    bench.fly(0.1)
    sent = bench.commands()
    bench.run_procedure(seconds=1)
    bench.fly(5)
    assert (bench.gains(), bench.commands(), "other agent" in trial.holds) == ((0.7, 1), sent, True)


def test_nothing_is_tried_unless_the_old_values_are_in_the_journal(make_bench, tmp_path):
    (tmp_path / "file").touch()
    bench = make_bench(warm_up=70, options={"journal": Journal(tmp_path / "file" / "journal.jsonl")})
    trial = bench.start_trial({"ke": 0.5})
    bench.run_procedure()
    assert (bench.commands(), "could not be kept safe" in trial.reason) == ([], True)


def test_only_one_runs_at_a_time(bench):
    bench.start_trial({"ke": 0.5})
    with pytest.raises(Refused, match="already running"):
        bench.start_trial({"ke": 0.6})
    with pytest.raises(Refused, match="still running"):
        bench.begin(kd=1.1)


def test_a_probe_puts_the_path_back(make_bench):
    bench = make_bench(seed=2, warm_up=80)
    trial = bench.start_trial(lambda _: Probe())
    bench.run_procedure()
    path = bench.autopilot.guidance.path
    assert (trial.is_complete, trial.outcomes[0].values["a"] > 95, path.a, path.b) == (True, True, 85, 120)


def held_trial(words):
    script, pipe = ROOT / "tests" / "procedures" / "held_trial.py", subprocess.PIPE
    env = os.environ | {"PYTHONPATH": str(ROOT / "tests")}
    return subprocess.Popen(
        [sys.executable, script, *words.split()], stdin=pipe, stdout=pipe, stderr=pipe, text=True, env=env
    )


def test_a_script_goes_back_before_a_closed_terminal_ends_it():
    with held_trial("api") as process:
        assert process.stderr.readline() == "held\n"
        process.send_signal(signal.SIGHUP)
        last = process.stdout.readlines()[-1]
    assert (process.returncode, last.startswith("The aircraft was left with k_e = 0.4.")) == (-signal.SIGHUP, True)


def test_a_trial_that_nobody_reads_any_more_goes_back_and_exits_with_1(make_live, monkeypatch):
    live, lines = make_live(), []

    def head(text, _):
        lines.append(text)
        return not text.startswith("The trial tries")

    monkeypatch.setattr(output, "write", head)
    assert (cli("set --try ke=0.55 --force")[0], live.autopilot.guidance.ke) == (1, pytest.approx(0.4))
    assert "The trial has ended, because nobody reads its output any more.\n" in lines


@pytest.mark.parametrize("way", [signal.SIGINT, signal.SIGKILL])
def test_a_real_process_goes_back_on_ctrl_c_and_is_owned_up_to_after_a_kill(make_live, way):
    with held_trial("set --try ke=0.55 --json --force") as process:
        said = list(itertools.takewhile(lambda line: line != "held\n", process.stderr))
        process.send_signal(way)
        out, said = process.stdout.read(), said + list(process.stderr)
    lines = [line for line in said if "waiting for" not in line and "measured first" not in line]
    assert ("by itself" in lines[0], "flies like this" in lines[1], "tries k_e = 0.55" in lines[2]) == (True,) * 3
    if way == signal.SIGINT:
        assert (process.returncode, json.loads(out)["trial"]["kept"], said[-1]) == (130, False, "ke=0.4000\n")
        return
    live = make_live()
    live.autopilot.receive("SETTING", {"index": live.autopilot.variables.index("gvf_ellipse_par.ke"), "value": 0.55})
    assert "left unfinished" in (warning := cli("status")[2])
    assert cli_json("status")[1]["unfinished_trial"]["original"] == {"ke": 0.4}
    assert cli("set", warning.partition("pprz-gvf set")[2], "--force")[0] == 0
    assert (cli("status")[2], live.autopilot.guidance.ke) == ("", pytest.approx(0.4))
