import math

import numpy as np
import pytest
from support import cli

from pprz_gvf.flight.measures.air import wind_over
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.standin.bad_day import BadDay, Gaps

WEST_WIND = Wind.from_compass(3.0, math.radians(270))


def test_a_gap_silences_the_radio_both_ways(make_bench):
    bench = make_bench(warm_up=0)
    bench.autopilot.bad_day = BadDay(Gaps(2.3, 18))
    bench.fly(16)
    bench.gcs("gvf_ellipse_par.ke", 0.7)
    bench.fly(22)
    assert bench.gains() == (0.4, 1.0)
    bench.gcs("gvf_ellipse_par.ke", 0.7)
    bench.fly(1)
    assert bench.gains() == (0.7, 1.0)
    silences = np.diff(bench.flight.gps.between().t)
    assert silences[silences > 0.3] == pytest.approx([2.5, 2.5], abs=0.25)


def test_the_law_runs_only_as_often_as_the_receiver(make_bench):
    bench, commands = make_bench(), set()
    bench.autopilot.bad_day = BadDay(gps_rate=1)
    bench.fly(1.5)
    began = bench.standin.t
    for _ in range(100):
        bench.fly(0.1)
        commands.add(bench.autopilot.command)
    assert 9 <= len(commands) <= 11
    assert len(bench.flight.gps.between(began).t) == 10


def test_a_new_wind_outlasts_a_command_and_the_servers_estimate_lags(make_bench):
    bench = make_bench(warm_up=60)
    bench.autopilot.change_wind(WEST_WIND)
    bench.fly(5)
    assert bench.autopilot.aircraft.conditions.wind.vector == pytest.approx((-1, 0), abs=0.05)
    bench.fly(10)
    bench.gcs("gvf_ellipse_par.ke", 0.5)
    bench.fly(1)
    assert bench.autopilot.aircraft.conditions.wind == WEST_WIND
    assert math.degrees(bench.flight.server_wind.last(bench.standin.t).source) == pytest.approx(90)
    bench.fly(60)
    estimate = bench.flight.server_wind.last(bench.standin.t)
    assert (estimate.speed, math.degrees(estimate.source) % 360) == pytest.approx((3, 270))


def test_the_flags_show_in_a_recording():
    flags = "--gaps 2,20 --gps-rate 2 --wind-change 10:8@0 --wind-change 30:3@270 --sag 50 --compass-error 20"
    assert cli(f"sim {flags} --duration 150 --speed 1000 --record bad")[0] == 0
    flight = read_log("bad.log").flights["201"]
    fixes, attitude = flight.gps.between(90, 150), flight.attitude.between(90, 150)
    assert (np.median(np.diff(fixes.t)), np.diff(fixes.t).max()) == pytest.approx((0.5, 2.5), abs=0.05)
    air = wind_over(flight, 90, 150)
    assert (*air.wind.vector, air.airspeed) == pytest.approx((3, 0, 9.9), abs=0.3)
    nose = np.interp(attitude.t, fixes.t, np.unwrap(np.arctan2(fixes.vy, fixes.vx - 3)))
    assert np.degrees(np.median(np.angle(np.exp(1j * (nose - attitude.yaw))))) == pytest.approx(20, abs=1)


def test_the_failsafe_flags_show_in_a_recording():
    flags = "--no-fix 10,10 --frozen-fix 30,5 --home-mode 40,20 --drain 3"
    assert cli(f"sim {flags} --duration 75 --speed 1000 --record bad")[0] == 0
    flight = read_log("bad.log").flights["201"]
    assert [mode for _, _, mode in flight.mode.spans()] == ["AUTO2", "NOGPS", "AUTO2", "HOME", "AUTO2"]
    assert [t for t, _, _ in flight.has_fix.spans()] == pytest.approx([0.3, 10, 20], abs=0.3)
    assert np.ptp(flight.gps.between(30.3, 34.7).east) == 0
    assert flight.is_killed.changed_at(75) == pytest.approx((12.4 - 9.3) / 3 * 60 + 5, abs=1.1)


@pytest.mark.parametrize(
    "flag",
    [
        "--gaps 3",
        "--gaps 18,2",
        "--gaps a,b",
        "--gps-rate 0",
        "--wind-change 5@90",
        "--wind-change 9:x",
        "--sag 90",
        "--no-fix 1,2,3",
        "--home-mode x",
        "--frozen-fix 5,-1",
        "--drain 99",
    ],
)
def test_a_bad_flag_is_refused_in_one_line(flag):
    code, _, err = cli(f"sim {flag} --duration 0")
    assert (code, flag.split()[0] in err, err.count("\n")) == (2, True, 1)
