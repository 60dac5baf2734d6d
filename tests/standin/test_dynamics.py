import numpy as np
import pytest
from support import cli

from pprz_gvf import read_log
from pprz_gvf.guidance.law import GRAVITY
from pprz_gvf.guidance.roll import INSTANT


def turn_ratio(bench):
    aircraft, turned, coordinated = bench.autopilot.aircraft, bench.autopilot.aircraft.heading, 0.0
    for _ in range(600):
        bench.fly(0.1)
        coordinated -= 0.1 * GRAVITY * np.tan(aircraft.roll) / aircraft.conditions.airspeed
    return (aircraft.heading - turned) / coordinated


def test_the_default_aircraft_is_the_papers(make_bench):
    bench = make_bench(roll=INSTANT, warm_up=90)
    assert bench.off_path(60).max() == pytest.approx(1.2, abs=0.1)  # worked out independently for the firmware's law
    assert turn_ratio(bench) == pytest.approx(1, abs=0.01)


def test_seeded_aircraft_slip_and_so_turn_less(make_bench):
    ratios = []
    for bench in (make_bench(seed=seed, warm_up=20) for seed in range(3)):
        clockwise = turn_ratio(bench)
        bench.set(direction=-1, kd=0.6)
        bench.fly(40)
        ratios.append((clockwise + turn_ratio(bench)) / 2)  # both ways, so that the rudder's trim cancels
    assert 0.6 < min(ratios) < max(ratios) - 0.05 < 0.95


def test_a_seed_gives_the_same_flight_each_time():
    for name, seed in (("one", 3), ("again", 3), ("other", 4)):
        assert cli(f"sim --aircraft {seed} --duration 20 --speed 1000 --record {name}")[0] == 0
    one, again, other = (read_log(f"{name}.log")[201].x for name in ("one", "again", "other"))
    assert (np.array_equal(one, again), np.array_equal(one, other)) == (True, False)
