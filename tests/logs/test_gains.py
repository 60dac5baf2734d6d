"""Which gains a report calls best, and what it advises."""

import re

import pytest
from support import campaign, cli, recording

from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.logs.report.advice import next_steps
from pprz_gvf.logs.report.contents import build_report
from pprz_gvf.logs.report.gain_groups import best_groups, gain_groups


def leg(kind, ke, error, damping="calm", seconds=100.0):
    errors = {"rms_distance": error, "settled_rms_distance": error, "settling_time": 0.0, "settled_laps": 2.0}
    flown = {"path": {"type": kind}, "path_range": None, "law": "classic", "gains": {"ke": ke, "kd": 1.0}}
    return {
        "start": 0.0,
        "end": seconds,
        "routine": None,
        "ripple": None,
        "damping": damping,
        "peak_roll_deg": 30.0,
        **errors,
        **flown,
    }


def advice(name):
    log = read_log(recording(*name.split()))
    (flight,), (aircraft,) = log.flights.values(), build_report(log)["aircraft"]
    return next_steps(flight, aircraft)[-1], aircraft


def test_legs_with_the_same_gains_are_pooled_by_their_time():
    single = 0.4000000059604645  # 0.4, as the wire gives it
    first, second = gain_groups([leg("ellipse", 0.4, 1), leg("ellipse", 1, 2), leg("ellipse", single, 3, seconds=300)])
    assert (first["legs"], second["legs"]) == ([0, 2], [1])
    assert first["settled_rms_distance"] == pytest.approx(7**0.5)


def test_gains_are_compared_on_one_type_of_path_and_a_swing_rules_them_out():
    swinging = [leg("sine", ke, 0.1, "oscillating") for ke in (3, 4, 5, 6)]
    ellipses = [leg("ellipse", 1, 2), leg("ellipse", 2, 1), leg("ellipse", 3, 0.5, "ringing")]
    lines = [leg("line", 1, 0.2), leg("line", 2, 0.3)]
    assert best_groups(gain_groups(swinging + ellipses + lines)) == [5, 7]


def test_the_summary_gives_the_best_gains_as_measured():
    out = cli("report", recording("easystar"))[1]
    assert "On the ellipse, k_e 0.4 and k_d 1 flew best, with a measured 1.44 m RMS once settled (leg 2)." in out


def test_other_gains_are_advised_as_a_prediction_that_beats_the_measurement():
    text, aircraft = advice("easystar")
    measured = aircraft["gain_groups"][aircraft["best_group"]]["settled_rms_distance"]
    assert f"measured at {measured:.2f} m RMS" in text
    assert float(re.search(r"predicted, not measured, to hold \S+ to (\S+) m RMS", text)[1]) < measured


def test_the_same_gains_are_not_advised_against_a_measurement_that_they_may_not_beat():
    log = read_log(recording("easystar"))
    (flight,), (aircraft,) = log.flights.values(), build_report(log)["aircraft"]
    low, high = map(float, re.search(r"to hold (\S+) to (\S+) m", next_steps(flight, aircraft)[-1]).groups())
    aircraft["gain_groups"][aircraft["best_group"]]["settled_rms_distance"] = (low + high) / 2
    text = next_steps(flight, aircraft)[-1]
    assert ("--try" in text, "predicted to do clearly better" in text) == (False, True)


@pytest.mark.parametrize("name", [campaign("sweeps/easystar sweep.log")])
def test_no_gains_are_advised_that_may_be_worse_than_those_that_flew_best(name):
    text, _ = advice(name)
    assert ("--try" in text, "predicted to do clearly better" in text) == (False, True)
