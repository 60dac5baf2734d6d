import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, needs_data, recording

from pprz_gvf.control.gate.gate import Policy, order_values
from pprz_gvf.errors import Refused
from pprz_gvf.flight.status import advice, status
from pprz_gvf.flight.telemetry import geo
from pprz_gvf.flight.telemetry.positions import drawn_track, track
from pprz_gvf.flight.telemetry.rows import Values
from pprz_gvf.flight.telemetry.series import Series, Steps
from pprz_gvf.guidance.drawing import decimate
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.monitor.monitor import alarms
from pprz_gvf.monitor.situation import Situation


def test_live_series_level_off_and_never_change_what_a_reader_holds():
    series, steps = Series(Values, 256), Steps(100)
    series.append(0, 7)
    held = series.between()
    for t in range(1, 10_000):
        series.append(t, t)
        steps.set(t, t)
    assert 128 <= len(series) <= 256
    assert len(steps.spans()) <= 100
    assert (np.array(held).tolist(), list(series.last()), steps.at(9990.5)) == ([[0], [7]], [9999, 9999], 9990)


@given(st.integers(0, 2**32 - 1), st.integers(1, 5000))
def test_decimation_never_hides_a_peak_or_a_gap(seed, count):
    random = np.random.default_rng(seed)
    t, values = np.arange(count + 1.0), random.normal(size=count + 1)
    values[random.integers(count)] = np.nan
    _, kept = decimate(t, values, 70)
    assert (np.nanmax(kept), np.nanmin(kept), np.isnan(kept).any()) == (np.nanmax(values), np.nanmin(values), True)
    assert len(kept) < 300


@pytest.mark.parametrize(
    "gps",
    ["3 50928400 481359500 0 0 1200 0 0 0 31 0", "3 36028400 481359500 0 0 32300 0 0 0 0 0", "0 0 0 0 0 0 0 0 0 0 0"],
)
def test_a_gps_jump_or_nonsense_never_moves_the_aircraft(bench, gps):
    before = bench.state.pose
    bench.agent.receive(f"201 GPS {gps}")
    assert bench.state.pose == before
    bench.fly(2)
    assert np.abs(track(bench.flight).x).max() < 200


def test_a_lasting_jump_is_followed_and_drawn_as_a_break(bench):
    bench.autopilot.aircraft.x += 900
    bench.fly(1)
    assert bench.state.pose.x > 700
    assert np.isnan(drawn_track(track(bench.flight), 500)[0]).sum() == 1


@pytest.mark.parametrize(
    "line",
    ["201 GVF", "201 GPS 1 2", "201 ALIVE 999", "201 PPRZ_MODE nan 0 0 0 0 0", "time5 x", "ground NEW_AIRCRAFT <b>"],
)
def test_malformed_lines_are_counted_and_change_nothing(bench, line):
    before = status(bench.state)
    bench.agent.receive(line)
    assert (bench.agent.malformed, status(bench.state), list(bench.agent.contacts)) == (1, before, ["201"])


def test_a_links_timestamp_is_passed_over(bench):
    bench.wire.send("1797747149.2052 201 ATTITUDE 0.25 0 0")
    assert bench.state.attitude.roll == 0.25


def test_each_empty_state_says_what_to_do(make_bench):
    bench = make_bench()
    assert advice(bench.state) == ""
    bench.wire.send("gcs JUMP_TO_BLOCK 201 0")
    bench.fly(12)
    assert advice(bench.state) == "block Loiter does not use GVF: jump to a block that does"

    bench = make_bench()
    bench.autopilot._due.pop("GVF")
    bench.flight.gvf, bench.flight.reports = Series(Values, None), Steps(None)
    assert "GVF/gvf_default_fixedwing.xml" in advice(bench.state)
    bench.flight.config = replace(bench.flight.config, settings=bench.flight.config.settings[:2])
    assert "no GVF module: add gvf_classic (gvf_module before" in advice(bench.state)


def test_a_brief_excursion_stays_up_long_enough_to_be_seen(bench):
    bench.agent.receive("201 ATTITUDE -0.9 0 0")
    bench.fly(2)
    (alarm,) = alarms(Situation(bench.state))
    assert (alarm.is_warning, alarm.text) == (True, "PAST BANK LIMIT: standin_1 (201), roll 52°, limit 45°")
    bench.fly(2)
    assert alarms(Situation(bench.state)) == []


def test_paparazzis_player_is_followed_on_its_own_clock_and_never_commanded(bench):
    def play(t, ke):
        for line in (f"time5 {t}", f"replay5 GVF 0.1 1 1 {ke} 0,0,50,75,0,7", f"replay5 NAVIGATION 5 0 {t} 0 0 0"):
            bench.wire.send(line)

    for t in range(100, 130):
        play(t, 1.0)
    play(20, 0.4)
    bench.fly(1)
    contact = bench.agent.contacts["replay5"]
    state = contact.state(bench.standin.t)
    assert (state.t, state.ke.value, track(state.flight).x.tolist()) == (20, 0.4, [20])
    with pytest.raises(Refused, match="replay"):
        order_values(state, state.controls, {"ke": 1}, Policy(True))
    assert not [line for line in bench.sent("GET_DL_SETTING") if "replay" in line]


@needs_data
def test_the_recorded_log_player_is_followed(bench):
    for row in (DATA / "sitl" / "bus" / "replay.tsv").read_text().splitlines():
        if " CONFIG " not in row:
            bench.wire.send(row.split("\t")[2])
    state = bench.agent.contacts["replay5"].state(0)
    assert (state.path.kind, len(state.flight.gvf), state.flight.read_only, bench.agent.malformed) == (
        "ellipse",
        12,
        True,
        0,
    )


def test_frames_on_the_globe():
    # Paparazzi put a waypoint sent to 43.4636, 1.2735 at 360337.19, 4813747.5.
    assert geo.from_latlon(math.radians(43.4636), math.radians(1.2735))[:3] == pytest.approx(
        (360337.19, 4813747.5, 31), abs=1
    )
    assert math.degrees(geo.true_north(geo.Origin(360284, 4813595, 31))) == pytest.approx(-1.19, abs=0.01)
    south = geo.from_latlon(math.radians(-33.9), math.radians(151.2))
    assert south.north < 0
    assert np.degrees(geo.to_latlon(south, 0, 0)) == pytest.approx([-33.9, 151.2], abs=1e-6)
    west, east = (geo.from_latlon(math.radians(43), math.radians(lon)) for lon in (-0.001, 0.001))
    assert west.zone != east.zone
    assert math.hypot(*geo.offset(east, west)) == pytest.approx(163, abs=1)


@pytest.mark.parametrize("name", ["easystar", "sweeps/easystar"])
def test_the_receivers_clock_runs_in_seconds_whoever_defines_the_message(name):
    (flight,) = read_log(recording(name, "stock.log")).flights.values()
    gps = flight.gps.between(60, 120)
    assert np.ptp(gps.clock) == pytest.approx(np.ptp(gps.t), abs=0.3)
