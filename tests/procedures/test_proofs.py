"""An autotune proves its gains by a real upset where that is hardest, and says what it measured there."""

import math

import numpy as np
import pytest
from watching import place_ellipse

from pprz_gvf.control.gate import gate
from pprz_gvf.errors import Refused
from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.foresight.learning.learner import Learner
from pprz_gvf.foresight.tuning.tuner import Tuning, suggest
from pprz_gvf.guidance.roll import SLOW
from pprz_gvf.procedures.trial import autotune, calming
from pprz_gvf.procedures.trial.overview import Result, overview
from pprz_gvf.procedures.trial.results import autotune_fields
from pprz_gvf.procedures.trial.steps import Purpose
from pprz_gvf.procedures.trial.trial import Stage
from pprz_gvf.standin.bad_day import BadDay, Gaps
from pprz_gvf.standin.files import Build


@pytest.fixture
def offer(monkeypatch):
    """The search offers these gains, once each. No model is fitted, as that takes most of the time."""
    offered = []

    def next_offer(present, inputs, flown, **goal):
        if "sharing" not in goal:  # calming is not scripted
            return suggest(present, inputs, flown, **goal)
        if offered:
            return Tuning("offered", *offered.pop(0))
        return Tuning("nothing more is offered", *present.tuned, keep=True)

    monkeypatch.setattr(Learner, "_fit", lambda *_: None)
    monkeypatch.setattr(autotune, "_probe", lambda *_: None)
    monkeypatch.setattr(calming, "suggest", next_offer)
    return offered.append


def start(bench, **bounds):
    return bench.start_trial(lambda state: autotune.Autotune(state, autotune.Bounds(**bounds), gate.Policy()))


def finish(bench):
    bench.run_procedure()
    return autotune_fields(bench.runner.procedure, bench.state)


def until_the_proof(bench, trial):
    bench.run_procedure(until=lambda: trial.stage is Stage.WATCHING and trial.outcomes[-1].purpose is Purpose.UPSET)


def shove_off_the_path(bench):
    aircraft, trial = bench.autopilot.aircraft, bench.runner.procedure
    while trial.stage is Stage.WATCHING:
        outward = complex(aircraft.x, aircraft.y - 100)
        outward *= 5 / abs(outward)
        aircraft.x, aircraft.y = aircraft.x + outward.real, aircraft.y + outward.imag
        bench.fly(0.26)
        bench.runner.turn()


def slow_on_a_circle(make_bench, ke, kd):
    bench = make_bench(roll=SLOW, warm_up=1)
    bench.set(a=90, b=90, ke=0.4, kd=0.4)
    bench.fly(50)
    bench.set(ke=ke, kd=kd)
    bench.fly(90)
    return bench


@pytest.mark.parametrize("later", [0, 20, 40])
def test_the_path_is_moved_out_or_back_where_the_ground_speed_is_highest(make_bench, offer, later):
    bench = slow_on_a_circle(make_bench, 0.8, 0.4)
    bench.fly(later)
    trial, speeds = start(bench), []
    for stage in (Stage.WATCHING, Stage.RECOVERING):
        bench.run_procedure(until=lambda stage=stage: trial.stage is stage)
        bench.fly(3)
        speeds.append(math.hypot(*bench.autopilot.aircraft.velocity()))
    assert max(speeds) > 13  # it runs from 6 to 16 m/s


def test_the_overshoot_is_the_one_that_was_flown(make_bench, offer):
    bench = slow_on_a_circle(make_bench, 1.2, 1.0)
    trial, aircraft, flown = start(bench), bench.autopilot.aircraft, []

    def note():
        if trial.outcomes:
            radius = bench.autopilot.guidance.path.a
            flown.append((math.hypot(aircraft.x, aircraft.y - 100) - radius) * (1 if radius == 120 else -1))

    bench.run_procedure(until=note)
    assert max(flown) > 1
    assert autotune_fields(trial, bench.state)["overshoot"] == pytest.approx(max(flown), abs=0.5), trial.lines


def test_gains_that_fly_quietly_and_overshoot_the_move_are_given_up(make_bench, monkeypatch):
    monkeypatch.setattr(Learner, "_fit", lambda *_: None)  # a model would have known
    monkeypatch.setattr(autotune, "_probe", lambda *_: None)
    bench = slow_on_a_circle(make_bench, 2.6, 0.6)
    trial = start(bench)
    found = finish(bench)
    assert trial.before.damping is Damping.CALM
    assert trial.outcomes[0].failure.cause is Cause.RECOVERY, trial.lines
    assert found["proven"], trial.lines
    assert found["overshoot"] < 10


def test_the_centre_is_moved_where_an_axis_is_at_the_end_of_its_range(make_bench, offer):
    bench = make_bench(warm_up=1)
    bench.set(a=100, b=150)
    bench.fly(130)
    trial, centre = start(bench), bench.autopilot.waypoints[3]
    found = finish(bench)
    moved = trial.proof.values
    assert math.dist((moved["x"], moved["y"]), centre[:2]) == pytest.approx(30, abs=1)
    assert found["proven"], trial.lines
    assert bench.autopilot.waypoints[3] == pytest.approx(centre, abs=0.1)


def test_gains_that_were_never_upset_are_said_to_be_unproven(make_bench, offer, monkeypatch):
    offer((0.63, 1))
    bench = make_bench(warm_up=80)
    trial, submit = start(bench), bench.agent.submit

    def only_gains(order, *more):
        if trial.outcomes[-1].is_probe:
            raise Refused("the radio is busy")
        return submit(order, *more)

    monkeypatch.setattr(bench.agent, "submit", only_gains)
    found = finish(bench)
    assert (found["complete"], found["proven"], bench.gains()) == (True, False, (0.63, 1)), trial.lines
    assert "NOT PROVEN by a move of the path, because the change was not sent (the radio is busy)" in found["holds"]
    assert found["defines"].startswith("<!-- These gains are NOT PROVEN")


def test_gains_that_could_not_be_sent_are_not_said_to_have_flown(make_bench, offer, monkeypatch):
    def refuse(*_):
        raise Refused("this computer is too busy")

    for _ in range(5):
        offer((0.63, 1))
    bench = make_bench(warm_up=80)
    trial = start(bench)
    monkeypatch.setattr(bench.agent, "submit", refuse)
    found = finish(bench)
    assert (found["complete"], found["reason"]) == (False, "the change was not sent (this computer is too busy)")
    assert trial.lines.count("The change is refused: this computer is too busy.") == 3
    assert {step.outcome for step in overview(trial).steps} == {Result.NOT_SENT}
    assert sum("flies like this" in line for line in trial.lines) == 1


def test_new_gains_whose_proof_was_cut_short_are_given_up(make_bench, offer):
    offer((0.63, 1))
    bench = make_bench(warm_up=80)
    trial = start(bench)
    until_the_proof(bench, trial)
    shove_off_the_path(bench)
    assert "strays" in trial.outcomes[-1].reason
    found = finish(bench)
    assert (bench.gains()[0] < 0.63, 'KE" value="0.63"' in (found["defines"] or "")) == (True, False), trial.lines


def test_calm_gains_of_the_operator_that_fail_their_proof_stay_with_a_warning(make_bench, offer):
    bench = make_bench(warm_up=80)
    trial = start(bench)
    until_the_proof(bench, trial)
    shove_off_the_path(bench)
    found = finish(bench)
    assert (bench.gains(), found["calm"], "FAILED their proof" in found["holds"]) == ((0.4, 1), True, True), trial.lines
    assert (found["complete"], found["proven"], found["defines"]) == (False, False, None)


def test_gains_that_fly_worse_than_was_expected_are_undone_and_the_original_ones_proven(make_bench, offer, monkeypatch):
    offer((0.25, 1))
    monkeypatch.setattr(autotune, "_expected_error", lambda guidance, _: guidance.ke)
    bench = make_bench(warm_up=80)
    trial = start(bench)
    found = finish(bench)
    assert [step.outcome for step in overview(trial).steps] == [Result.NOT_KEPT, Result.RECOVERED]
    assert (bench.gains(), found["kept"], found["proven"], found["defines"]) == ((0.4, 1), False, True, None)
    assert trial.ending.cause is Cause.NO_BETTER


@pytest.mark.parametrize("block", ["line", "sine"])
def test_a_line_and_a_sine_are_proven_by_moving_their_waypoint(make_bench, offer, block):
    bench = make_bench(build=Build(max_dist_from_home=9000), warm_up=60)
    bench.jump(block)
    bench.fly(90)
    trial, place, aircraft = start(bench), bench.autopilot.waypoints[3], bench.autopilot.aircraft
    until_the_proof(bench, trial)
    bench.fly(0.5)
    upset = abs(bench.autopilot.guidance.path.distance(np.r_[aircraft.x], np.r_[aircraft.y])[0])
    found = finish(bench)
    assert (5 < upset < 35, found["complete"], found["proven"]) == (True, True, True), trial.lines
    assert math.dist(bench.autopilot.waypoints[3], place) < 0.1


def test_standby_gets_no_stiffer_gains_if_it_cannot_be_judged(make_bench):
    call = "nav_gvf_ellipse_wp(WP_STDBY, radius_of(nav_radius), nav_radius, 0)"
    bench = make_bench(seed=11, build=Build(calls={"Standby": call}), warm_up=80)
    trial = start(bench, minutes=5)
    found = finish(bench)
    assert (found["calm"], max(each.gains["ke"] for each in trial.outcomes)) == (True, 0.4), trial.lines
    assert "Block Standby flies the same gains, and they are NOT JUDGED for it" in found["holds"]


def test_another_aircraft_and_its_own_operator_do_not_disturb_it_on_a_bursty_radio(make_bench, offer):
    offer((0.63, 1))
    bench = make_bench(count=2, warm_up=80)
    for each in bench.fleet:
        each.bad_day = BadDay(gaps=Gaps(2.3, 18))
    trial, radius = start(bench), 80
    while not trial.has_ended:
        radius, end = 170 - radius, bench.standin.t + 7
        bench.wire.send(f"gcs DL_SETTING 202 {bench.fleet[1].variables.index('nav_radius')} {radius}")
        bench.wire.send(f"gcs GET_DL_SETTING 201 {bench.index('gvf_ellipse_par.ke')}")
        bench.run_procedure(until=lambda end=end: bench.standin.t >= end)
    found = finish(bench)
    assert (found["complete"], found["proven"], bench.gains()) == (True, True, (0.63, 1)), trial.lines
    assert bench.fleet[1].guidance.tuned == pytest.approx((0.4, 1))


def on_one_path(make_bench):
    bench = make_bench(count=2, warm_up=0)
    other = bench.fleet[1]
    place_ellipse(other, 0)
    other.altitude, other.aircraft.x, other.aircraft.y = bench.autopilot.altitude, -160, 170
    bench.fly(80)
    return bench


def test_a_path_that_another_aircraft_shares_is_not_moved(make_bench, offer):
    bench = on_one_path(make_bench)
    start(bench)
    found = finish(bench)
    assert (bench.commands(), found["complete"], found["proven"]) == ([], True, False)
    assert "standin_2 (202) flies so near this path" in found["holds"]


def test_traffic_that_turns_toward_it_ends_it_on_the_old_gains(make_bench, offer):
    offer((0.63, 1))
    bench = on_one_path(make_bench)
    trial = start(bench)
    bench.run_procedure(until=lambda: trial.stage is Stage.WATCHING)
    bench.wire.send(f"gcs DL_SETTING 202 {bench.fleet[1].variables.index('gvf_control.s')} -1")
    found = finish(bench)
    assert ("traffic warning" in found["reason"], found["defines"], bench.gains()) == (True, None, (0.4, 1))


def test_a_gain_that_another_agent_set_during_the_proof_is_not_claimed(make_bench, offer):
    bench = make_bench(warm_up=80)
    offer((0.63, 1))
    bench.autopilot.bad_day = BadDay(gaps=Gaps(3.5, 18))
    trial = start(bench)
    until_the_proof(bench, trial)
    bench.gcs("gvf_ellipse_par.ke", 0.7)
    bench.fly(0.1)
    found = finish(bench)
    assert (bench.gains(), bench.autopilot.guidance.path.a, found["ke"]) == ((0.7, 1), 50, None)
    assert ("0.63" in found["holds"], "Another agent set k_e" in found["holds"]) == (False, True)
    assert sum("pauses" in line for line in trial.lines) == 1
