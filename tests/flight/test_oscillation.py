import csv

import numpy as np
import pytest
from support import DATA, cli_json, needs_data, recording

from pprz_gvf import report
from pprz_gvf.flight.measures.measurement import measure_present
from pprz_gvf.flight.measures.oscillation import is_oscillating
from pprz_gvf.guidance.roll import SLOW
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.monitor.monitor import alarms
from pprz_gvf.monitor.situation import Situation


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
            alarmed = any(is_oscillating(flight, t) for t in np.arange(start, end))
            assert (leg["oscillated"], alarmed) == (unrest >= 20, unrest >= 20), row


def test_the_joins_and_reversals_of_a_real_flight_raise_no_alarm():
    (flight,) = read_log(recording("tuning-flight")).flights.values()
    assert [t for t in np.arange(flight.start, flight.end) if is_oscillating(flight, t)] == []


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
