import csv

import numpy as np
import pytest
from support import DATA, EXCERPTS, cli, cli_json, needs_data, recording

from pprz_gvf import report
from pprz_gvf.flight.measures.measurement import measure_present
from pprz_gvf.flight.measures.oscillation import Damping, damping, is_oscillating, weave
from pprz_gvf.flight.state import state_at
from pprz_gvf.guidance.roll import SLOW
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.monitor.monitor import alarms
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.standin.bad_day import BadDay, Gaps, WindChange
from pprz_gvf.standin.files import Build

GAPS = Gaps(2.3, 18)


def flight_of(name):
    (flight,) = read_log(recording(name)).flights.values()
    return flight


def alarm_times(flight):
    return [t for t in np.arange(flight.start, flight.end, 2) if is_oscillating(flight, t)]


@needs_data
@pytest.mark.parametrize("name", ["simple", "sluggish", "easystar"])
def test_every_calm_and_every_oscillating_leg_of_a_sweep_is_told_right(name):
    folder = DATA / "sweeps" / name
    (flight,) = read_log(folder / "sweep.log").flights.values()
    legs = report(folder / "sweep.log")["aircraft"][0]["legs"]
    for row in csv.DictReader((folder / "flown.csv").read_text().splitlines()):
        start, end, unrest = (float(row[key]) for key in ("from_s", "to_s", "roll_off_command_deg"))
        if not 10 <= unrest < 20:
            leg = next(leg for leg in legs if leg["start"] < (start + end) / 2 < leg["end"])
            alarmed = any(is_oscillating(flight, t) for t in np.arange(start, end, 3))
            assert (leg["oscillated"], alarmed) == (unrest >= 20, unrest >= 20), row


def test_the_joins_and_reversals_of_a_real_flight_raise_no_alarm():
    assert alarm_times(flight_of("tuning-flight")) == []


@needs_data
@pytest.mark.parametrize("name", ["sitl/whole-plan", "sitl/no-gvf-message", "real/2009"])
def test_turn_rounds_a_survey_and_flight_without_gvf_raise_no_alarm(name):
    assert alarm_times(flight_of(name)) == []


@needs_data
def test_a_ripple_in_a_log_with_no_path_is_neither_an_oscillation_nor_calm():
    (flight,) = read_log(recording("real/fixed-wing-csv", "25_*")).flights.values()
    assert (alarm_times(flight), damping(flight, 1215, 1290), damping(flight, 1080, 1140)) == ([], None, Damping.CALM)


def test_a_slow_weave_oscillates_though_roll_follows_its_command():
    log = EXCERPTS / "faults" / "slow-weave" / "f.log"
    leg = report(log)["aircraft"][0]["legs"][-1]
    assert (leg["oscillated"], leg["damping"]) == (True, "oscillating")
    assert alarm_times(read_log(log).flights["201"])[0] < 35
    code, found = cli_json("check --from-log", log)
    assert (code, found["oscillates"], found["measured"]["damping"]) == (1, True, "oscillating")


@needs_data
def test_a_weave_about_a_curve_oscillates():
    flight = flight_of("curves/three-d")
    legs = [(439, 548), (781, 869), (1225, 1363), (1426, 1584)]  # 0.6, 32, 1.6 and 16 m RMS
    assert [damping(flight, *leg) for leg in legs] == [Damping.CALM, Damping.OSCILLATING] * 2


@needs_data
def test_bursts_are_ringing_and_a_low_kd_is_calm():
    edge = flight_of("sitl/on-the-edge")
    assert {damping(edge, start, start + 130) for start in range(70, 1100, 130)} == {Damping.RINGING}
    between_bursts = alarms(Situation(state_at(edge, 200)))
    assert [(each.title, each.is_warning) for each in between_bursts] == [("RINGING", False)]
    (soft,) = read_log(DATA / "sweeps" / "easystar" / "low-kd.log").flights.values()
    assert damping(soft, 40, soft.end) is Damping.CALM


@pytest.mark.parametrize("gaps", [None, GAPS])
def test_radio_gaps_do_not_hide_an_oscillation(make_bench, gaps):
    bench = make_bench(seed=11, warm_up=40)
    bench.set(ke=4, kd=3)
    bench.autopilot.bad_day = BadDay(gaps)
    bench.fly(70)
    for end in np.arange(70, 110, 3.0):
        assert (is_oscillating(bench.flight, end), damping(bench.flight, end - 14, end)) == (True, Damping.OSCILLATING)


def test_too_little_flight_is_not_known_to_be_calm(make_bench):
    bench = make_bench(warm_up=60)
    assert (damping(bench.flight, 48, 60), damping(bench.flight, 55, 60)) == (Damping.CALM, None)
    bench.autopilot.bad_day = BadDay(Gaps(8, 10))
    bench.fly(60)
    assert (damping(bench.flight, 62, 120), weave(bench.flight, 113, 119)) == (None, None)


def test_a_reversal_and_turn_rounds_on_a_bad_day_are_calm(make_bench):
    bench = make_bench(seed=3, warm_up=10)
    bench.set(kd=0.6)
    bench.autopilot.bad_day = BadDay(GAPS, 1, (WindChange(50, Wind.from_compass(5, 4.7)),), 0.2, 0.4)
    bench.fly(60)
    bench.set(direction=-1)
    bench.fly(50)
    bench.jump("segment_loop")
    bench.fly(90)
    assert (alarm_times(bench.flight), damping(bench.flight, 20, 120)) == ([], Damping.CALM)


def test_the_ripple_of_gvf_ik_is_no_oscillation(make_bench):
    bench = make_bench(build=Build(first_block="ik_ellipse"), warm_up=40)
    bench.gcs("gvf_ik_control.gamma_omega", 1)
    bench.gcs("gvf_ik_control.gamma_amplitude", 0.12)
    bench.fly(60)
    bench.gcs("gvf_ik_control.gamma_amplitude", 0)
    bench.fly(20)
    assert np.ptp(bench.flight.attitude.between(60, 100).roll) > 1
    assert (alarm_times(bench.flight), damping(bench.flight, 50, 120)) == ([], Damping.CALM)


def test_the_alarm_comes_within_fifteen_seconds_of_the_onset(make_bench):
    bench = make_bench(roll=SLOW, warm_up=60)
    bench.set(ke=2, kd=2)
    while abs(bench.autopilot.command - bench.autopilot.aircraft.roll) < 0.35:
        bench.fly(0.2)
    bench.fly(15)
    assert alarms(Situation(bench.state))[0].text.startswith("OSCILLATING")


def test_the_measurement_is_the_true_error_over_whole_laps(make_bench):
    bench = make_bench(warm_up=60)
    truth, measured = bench.off_path(86), measure_present(bench.state)
    assert (measured.laps, measured.oscillated) == (2, False)
    assert (measured.rms_distance, measured.peak_distance) == pytest.approx(
        (np.sqrt(np.mean(truth**2)), truth.max()), rel=0.1
    )
    bench.set(kd=1.2)
    assert measure_present(bench.state) is None


def test_check_says_when_the_flight_disagrees():
    _, found = cli_json("check --from-log", recording("easystar"), "--wind 0@0 --airspeed 6")
    assert (found["measured"]["laps"], found["warnings"][0][:21]) == (2, "the flight disagrees:")
    assert cli_json("check --from-log", recording("easystar"))[1]["warnings"] == []


@needs_data
def test_the_report_names_the_leg_that_rang():
    assert '"Rang" means swings that came in bursts' in cli("report", recording("sitl/on-the-edge"))[1]
