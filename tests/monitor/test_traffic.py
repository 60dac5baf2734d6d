"""The traffic alarms, against where the aircraft truly went."""

import numpy as np
from support import needs_data, recording
from watching import logged_alarms, place_ellipse, raised, silence, true_gap, watch

from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.monitor.checks import traffic
from pprz_gvf.standin.vertical import GROUND


def pair(make_bench, x, direction=1, height=0):
    """Both on their ellipses, the second's centre `x` east of the first's. It then comes to `height` above it."""
    bench = make_bench(count=2, warm_up=0)
    place_ellipse(bench.fleet[1], x, direction=direction)
    bench.fly(50)
    bench.fleet[1].altitude = bench.fleet[0].altitude + height
    bench.fly(4)
    return bench


def test_head_on_is_told_long_before_and_alike_to_both(make_bench):
    bench = pair(make_bench, 0, direction=-1)
    while true_gap(bench) > 30:
        bench.fly(0.5)
    while true_gap(bench) < 60:
        bench.fly(0.5)
    watch(bench, "traffic", 20, lambda: raised(bench, "traffic"))
    (alarm,) = raised(bench, "traffic")
    assert (alarm.title, alarm.is_warning, raised(bench, "traffic", "202")) == ("TRAFFIC AHEAD", True, [alarm])
    began, gaps = bench.standin.t, []
    for _ in range(100):
        bench.fly(0.24)
        gaps.append((true_gap(bench), bench.standin.t - began))
    gap, after = min(gaps)
    assert gap < 10
    assert after > 17
    assert abs(float(alarm.detail.split()[1]) - after) < 3
    assert "TOO CLOSE" in watch(bench, "traffic", 30)


def test_neighbouring_circles_and_stacked_aircraft_raise_none(make_bench):
    assert watch(pair(make_bench, 150, direction=-1), "traffic", 60) == {}
    assert watch(pair(make_bench, 0, direction=-1, height=20), "traffic", 25) == {}


def test_a_descent_through_the_other_is_told_and_one_that_levels_off_is_not(make_bench):
    bench = pair(make_bench, 0, direction=-1, height=60)
    bench.fleet[1].vertical.hold_altitude(bench.fleet[0].altitude + 20)
    assert watch(bench, "traffic", 25) == {}
    bench.fleet[1].vertical.hold_climb(-0.5)
    bench.fly(6)
    assert bench.fleet[1].altitude - bench.fleet[0].altitude > 15
    assert [alarm.title for alarm in raised(bench, "traffic")] == ["TRAFFIC AHEAD"]


def test_a_silent_aircraft_is_never_forgotten(make_bench):
    bench = pair(make_bench, 220)
    silence(bench.fleet[1])
    assert watch(bench, "traffic", 90) == {}
    place_ellipse(bench.autopilot, 220)
    _, alarm = watch(bench, "traffic", 15)["SILENT TRAFFIC"]
    assert "standin_1 (201) comes where standin_2 (202) may be, which was last seen 10" in alarm.text


def test_one_on_the_ground_is_no_traffic_heard_or_not(make_bench):
    bench = pair(make_bench, 0)
    bench.fleet[0].altitude, bench.fleet[1].altitude = GROUND + 12, GROUND
    bench.fly(2)
    assert watch(bench, "traffic", 10) == {}
    silence(bench.fleet[1])
    assert watch(bench, "traffic", 40) == {}


@needs_data
def test_a_real_formation_is_quiet_once_it_has_spread_and_rovers_are_no_traffic():
    flights = read_log(recording("sitl/formation")).flights
    times = np.array([t for t, _ in logged_alarms(flights["5"], traffic.check, every=3)])
    assert (times.min() < 30, times.max() < 270) == (True, True)  # they took off together, and spread from 245 s
    for flight in read_log(recording("faults/rover-roll")).flights.values():
        assert logged_alarms(flight, traffic.check, every=3) == []
