"""Known answers from real Paparazzi and from public logs."""

import math

import numpy as np
import pytest
from support import campaign, cli_json, recording

from pprz_gvf import report
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.foresight.estimates import Overrides, estimate
from pprz_gvf.foresight.prediction import predict
from pprz_gvf.guidance.law import bank_angle
from pprz_gvf.logs.page.document import html_page
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.logs.report.contents import build_report

GOOD, OSCILLATING = [(0.4, 1), (0.4, 0.5)], [(2, 1), (2, 2)]


def flight_of(folder):
    return next(iter(read_log(recording(folder)).flights.values()))


@pytest.mark.parametrize(
    ("folder", "pattern", "known"),
    [
        ("tuning-flight", "", {5: (147, 40.0)}),
        ("paper-ellipse", "", {6: (1608, 40.0)}),
        campaign("sitl/tuning-flight", "*.log", {5: (147, 40.0)}),
        ("sitl/paper-ellipse", "*.data", {6: (1608, 40.0)}),
        ("sitl/no-gvf-message", "*.log", {13: (0, 37.6)}),
        ("sitl/two-aircraft", "*.log", {5: (51, None), 12: (49, None)}),
        ("real/rovers", "*.log", {1: (389, None), 2: (249, None), 3: (398, None)}),
        ("real/fixed-wing-csv", "24*.csv", {None: (None, 37.7)}),
        campaign("real/fixed-wing-csv", "25*.csv", {None: (None, 35.6)}),
        ("real/sd-card", "*.log", {186: (0, None)}),
        ("real/2005", "*.log", {4: (0, 34), 9: (0, 29)}),
        ("real/2009", "*.log", {61: (0, None)}),
    ],
)
def test_every_log_opens_with_its_known_answers(folder, pattern, known):
    log = read_log(recording(folder, pattern))
    found = build_report(log)
    assert (found["skipped_lines"], [aircraft["id"] for aircraft in found["aircraft"]]) == (0, list(known))
    for aircraft, (messages, roll) in zip(found["aircraft"], known.values(), strict=True):
        assert aircraft["gvf_messages"] == messages
        assert roll is None or aircraft["peak_roll_deg"] == pytest.approx(roll, abs=0.06)
        assert bool(aircraft["hint"]) == (messages == 0)
        if not folder.startswith("real"):
            assert aircraft["wind"]["speed"] == pytest.approx(5, abs=0.5)
            assert aircraft["wind"]["from_deg"] == pytest.approx(90, abs=10)
    assert html_page(log, found).count('class="plot times"') == len(known)


def test_the_tuning_flights_story():
    flight, (aircraft,) = flight_of("tuning-flight"), report(recording("tuning-flight"))["aircraft"]
    kinds = [state_at(flight, t).path.kind for t in flight.gvf.between()[0]]
    assert [kinds.count(kind) for kind in ("ellipse", "line", "sine")] == [116, 13, 18]
    changes = {
        change["time"]: (change["setting"], change["value"], change["confirmed"]) for change in aircraft["changes"]
    }
    assert changes[178.394] == ("gvf_ellipse_par.ke", 1, True)
    assert changes[379.35] == ("gvf_control.s", -1, False)  # the line block overwrote it
    assert state_at(flight, 100).path.alpha == -15
    assert [state_at(flight, t).kd.value for t in (190, 200)] == [1, 0.6]


def test_part_of_a_lap_is_not_called_the_best():
    log = read_log(recording("tuning-flight"))
    found = build_report(log)
    (aircraft,) = found["aircraft"]
    whole, part = aircraft["legs"][2:4]
    assert part["settled_rms_distance"] < whole["settled_rms_distance"]
    assert part["peak_roll_deg"] < 15  # it missed the downwind stretch, which takes 40°
    assert (aircraft["best_leg"], round(whole["settled_laps"])) == (None, 4)  # it has no rival with a whole lap
    page = html_page(log, found)
    assert "<td>4</td><td>Too short to judge</td>" in page
    assert page.count(" moved</td>") == 2  # from the Standby waypoint, and then by a command


def test_the_paper_ellipse_settles_as_known():
    (aircraft,) = report(recording("paper-ellipse"))["aircraft"]
    assert aircraft["legs"][-1]["settled_rms_e"] == pytest.approx(0.07, abs=0.01)
    assert (aircraft["wind"]["speed"], aircraft["wind"]["airspeed"]) == pytest.approx((5.0, 12.0), abs=0.06)


@pytest.mark.parametrize(
    ("folder", "kind", "median"),
    [
        ("tuning-flight", "line", 0.5),
        ("tuning-flight", "sine", 1.5),
        ("tuning-flight", "ellipse", 0.02),
        ("real/rovers", "ellipse", 0.005),
    ],
)
def test_e_from_positions_agrees_with_what_the_aircraft_reported(folder, kind, median):
    misses = []
    for flight in read_log(recording(folder)).flights.values():
        positions = track(flight)
        for t, reported in zip(*flight.gvf.between(), strict=True):
            path = state_at(flight, t).path
            if path.kind == kind:
                misses.append(path.jet(*(np.interp(t, positions.t, axis) for axis in positions[1:3])).phi - reported)
    assert np.median(np.abs(misses)) < median


def test_the_law_at_each_fix_gives_the_roll_that_real_paparazzi_commanded():
    flight, misses = flight_of("paper-ellipse"), []
    for t, x, y, vx, vy in zip(*track(flight, 60), strict=True):
        guidance = state_at(flight, t).guidance
        omega = guidance.course_rate(guidance.path.jet(x, y), vx, vy)
        command = bank_angle(omega, math.hypot(vx, vy), 1.0, "firmware")
        misses.append(command - np.interp(t, *flight.roll_command.between()))
    assert (len(misses) > 400, math.degrees(np.median(np.abs(misses))) < 1) == (True, True)


@pytest.mark.parametrize(("ke", "kd"), [*GOOD, OSCILLATING[0], campaign(*OSCILLATING[1])])
def test_check_sorts_the_gains_flown_on_real_paparazzi(ke, kd):
    bad = (ke, kd) in OSCILLATING
    code, found = cli_json("check --from-log", recording("paper-ellipse"), f"--ke {ke} --kd {kd}")
    assert (code, found["oscillates"], found["ok"], found["inputs"]["roll"]["source"]) == (
        bad,
        bad,
        not bad,
        "measured",
    )
    if bad:
        # It is the model that says so: the same gains suit an aircraft that rolls quickly.
        assert cli_json("check --from-log", recording("paper-ellipse"), f"--ke {ke} --kd {kd} --roll quick")[0] == 0
        for at in ("", "--at 100", "--at 190"):
            assert not cli_json("check --from-log", recording("tuning-flight"), f"--ke {ke} --kd {kd} {at}")[1]["ok"]


@pytest.mark.parametrize("folder", ["paper-ellipse", campaign("tuning-flight")])
def test_the_position_ten_seconds_ahead_is_within_two_metres(folder):
    flight, misses = flight_of(folder), []
    positions = track(flight)
    for t in np.arange(30, flight.end - 12, 2.0):  # legs that change within the ten seconds count too
        state = state_at(flight, t)
        trace = predict(state, state.guidance, estimate(state, Overrides()), 10)
        recorded = [np.interp(trace.t[-1], positions.t, axis) for axis in positions[1:3]]
        misses.append(math.dist(recorded, (trace.x[-1], trace.y[-1])))
    print(f"median {np.median(misses):.2f} m")
    assert np.median(misses) < 2


def test_old_logs_leave_out_impossible_positions():
    flight = read_log(recording("real/2005", "test.log")).flights["9"]
    positions = track(flight)
    assert len(positions.t) > 200
    assert np.hypot(positions.x, positions.y).max() < 500
    assert flight.config.settings is None
