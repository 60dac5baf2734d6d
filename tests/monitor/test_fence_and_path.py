"""The fence and off-path alarms, against the stand-in's true position."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from support import recording
from watching import place_ellipse, raised, watch

from pprz_gvf.findings.finding import Level
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.monitor.checks import fence
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.standin.files import Build


def from_home(bench):
    return math.hypot(bench.autopilot.aircraft.x, bench.autopilot.aircraft.y)


def figure(alarm, before):
    return float(re.search(rf"(\d+) {before}", alarm.text)[1])


def test_an_open_path_says_when_it_leaves_and_then_how_far_out_it_is(make_bench):
    bench = make_bench(build=Build(max_dist_from_home=900))
    bench.gcs(block="line")
    bench.fly(12)
    (notice,), noticed_at = raised(bench, "fence"), bench.standin.t
    assert notice.level is Level.NOTICE
    told_at, ahead = watch(bench, "fence", 200, lambda: from_home(bench) > 900)["FENCE AHEAD"]
    assert noticed_at + figure(notice, "s") == pytest.approx(bench.standin.t, abs=5)
    assert told_at + figure(ahead, "s") == pytest.approx(bench.standin.t, abs=3)
    assert bench.standin.t - told_at > 55

    bench.fly(35)
    (alarm,) = raised(bench, "fence")
    assert (alarm.level, alarm.is_predicted) == (Level.WARNING, False)
    assert figure(alarm, "m beyond") == pytest.approx(from_home(bench) - 900, abs=10)
    assert "HOME mode, and the throttle is cut at 1350 m from HOME" in alarm.text


def test_a_circle_near_the_geofence_is_quiet_until_it_is_moved_across(make_bench):
    bench = make_bench(build=Build(geofence=((-200, -100), (70, -100), (70, 300), (-200, 300))), warm_up=30)
    assert watch(bench, "fence", 45) == {}
    place_ellipse(bench.autopilot, 80)
    found = watch(bench, "fence", 60)
    assert "beyond the geofence Field" in found["OUTSIDE THE FENCE"][1].text
    assert found["FENCE AHEAD"][0] < found["OUTSIDE THE FENCE"][0]


def test_a_long_join_is_no_alarm_but_being_blown_off_the_path_is(bench):
    place_ellipse(bench.autopilot, 400)
    assert watch(bench, "off_path", 110) == {}
    bench.autopilot.change_wind(Wind.from_compass(13.0, 0.0))
    _, alarm = watch(bench, "off_path", 80, lambda: raised(bench, "off_path"))["OFF ITS PATH"]
    aircraft, path = bench.autopilot.aircraft, bench.autopilot.guidance.path
    assert figure(alarm, "m") == pytest.approx(abs(path.distance(np.r_[aircraft.x], np.r_[aircraft.y])[0]), abs=8)


def test_a_real_survey_is_not_taken_to_fly_straight_out():
    flight = read_log(recording("sitl/whole-plan")).flights["21"]
    flown = track(flight, 520, 760)
    plan = replace(flight.config.plan, max_distance=np.hypot(flown.x, flown.y).max() + 100)
    flight.config = replace(flight.config, plan=plan)
    assert [alarm for t in range(520, 760, 2) for alarm in fence.check(Situation(state_at(flight, t)))] == []
