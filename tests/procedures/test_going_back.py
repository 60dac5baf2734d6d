"""The way back is judged as things are now. The truth is the path that the stand-in is left with."""

import math

import pytest

from pprz_gvf.flight.telemetry.geo import to_latlon
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.procedures.trial.results import is_kept
from pprz_gvf.procedures.trial.trial import Stage
from pprz_gvf.standin.files import Build

FENCED = Build(max_dist_from_home=300.0)  # the ellipse's centre lies 100 m north of HOME


def on_circle(make_bench, radius, **traits):
    bench = make_bench(warm_up=1, **traits)
    bench.set(a=radius, b=radius)
    bench.fly(2 * math.tau * radius / 10)
    return bench


def test_a_circle_is_not_put_back_across_the_fence_after_its_centre_has_moved(make_bench):
    bench = on_circle(make_bench, 140, build=FENCED, wind=Wind())
    trial = bench.start_trial({"a": 70, "b": 70}, force=True)
    bench.run_procedure(until=lambda: trial.stage is Stage.WATCHING)
    lat, lon = map(math.degrees, to_latlon(bench.autopilot.origin, 0, 202))
    bench.wire.send(f"gcs MOVE_WAYPOINT 201 3 {lat:.7f} {lon:.7f} 235")
    bench.run_procedure()
    bench.fly(5)
    path = bench.autopilot.guidance.path
    assert (path.y, path.a, path.b) == (202, 70, 70)
    assert "no longer safe: the path goes 42 m beyond" in " ".join(trial.lines)
    assert trial.holds.startswith("The aircraft was left with a = 70 and b = 70.")


@pytest.mark.parametrize("is_stopped", [False, True])
def test_a_trial_may_lead_back_inside_the_fence_and_stays_there(make_bench, is_stopped):
    bench = on_circle(make_bench, 150, build=Build(max_dist_from_home=210.0), wind=Wind())
    while bench.autopilot.aircraft.y < 230:
        bench.fly(1)
    trial = bench.start_trial({"a": 80, "b": 80}, force=True)
    bench.run_procedure(until=lambda: trial.stage is Stage.WATCHING)
    if is_stopped:
        bench.runner.stop()
    bench.run_procedure()
    assert (bench.autopilot.guidance.path.a, bench.autopilot.guidance.path.b) == (80, 80), trial.lines


def test_an_ellipse_that_the_risen_wind_makes_too_tight_is_not_put_back(make_bench):
    bench = make_bench(warm_up=80)
    trial = bench.start_trial({"a": 110, "b": 110}, force=True)
    bench.run_procedure(until=lambda: trial.stage is Stage.WATCHING)
    bench.autopilot.change_wind(Wind.from_compass(8.5, math.radians(90)))
    bench.run_procedure()
    assert (bench.autopilot.guidance.path.a, trial.is_good, is_kept(trial)) == (110, True, False), trial.lines
    assert "no longer safe: it needs" in " ".join(trial.lines)


def test_a_way_back_that_could_not_be_judged_is_said_to_be_so(make_bench):
    bench = make_bench(warm_up=70)
    trial = bench.start_trial({"a": 60}, force=True)
    bench.run_procedure(until=lambda: trial.stage is Stage.WATCHING)
    bench.fly(3)
    receive, unanswered = bench.autopilot.receive, [name for name in bench.autopilot.variables if "_sin_" in name]
    indexes = list(map(bench.index, unanswered))
    bench.autopilot.receive = lambda name, fields: [] if fields.get("index") in indexes else receive(name, fields)
    while bench.autopilot.guidance.path.a != 50:
        for name in unanswered:  # too many commands are on their way to tell what will be flown
            bench.gcs(name, 1)
        bench.fly(0.3)
        bench.runner.turn()
        assert bench.standin.t < 100, trial.lines
    bench.run_procedure()
    assert "put back without being judged" in trial.holds
