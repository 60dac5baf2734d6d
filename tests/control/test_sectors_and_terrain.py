"""The gate and the alarms, where an exception is the fence and where the ground rises."""

from dataclasses import replace

import numpy as np
import pytest
from tiles import save_terrain
from watching import place_ellipse, watch

from pprz_gvf.control.gate.review import review
from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.config.blocks import Stage
from pprz_gvf.flight.plan_limits import fence_at
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.estimates import Overrides, estimate
from pprz_gvf.foresight.verdicts.judging import placed, settled_verdict
from pprz_gvf.monitor.checks import fence, height
from pprz_gvf.standin.files import Build
from pprz_gvf.standin.vertical import GROUND

OUTSIDE = "!InsideField(GetPosX(), GetPosY())"


def fenced(make_bench, condition):
    """The stand-in's geofence becomes an exception's sector."""
    bench = make_bench(build=Build(geofence=((-300, -200), (110, -200), (110, 400), (-300, 400))), warm_up=30)
    config, exception = bench.flight.config, Stage("exception", {"cond": condition, "deroute": "Standby"})
    bench.flight.config = replace(config, plan=replace(config.plan, geofence="", exceptions=(exception,)))
    return bench


def with_hill(make_bench, rise):
    """It begins 150 m east of HOME. The aircraft flies 50 m above the field."""
    bench = make_bench(warm_up=30)
    save_terrain(bench.flight.origin.at(), lambda east, _: GROUND + rise * np.clip((east - 150) / 100, 0, 1), 3601)
    return bench


def objections(bench, *edits):
    return {each.cause: each for each in review(bench.state, bench.state.controls, edits, Overrides()).objections}


def judged(bench):
    state = bench.state
    return placed(settled_verdict(state.guidance, estimate(state, Overrides())), state, fence_at(state, {}))


def radius(metres):
    return [Edit("SETTING", f"gvf_ellipse_par.{axis}", metres) for axis in "ab"]


def test_a_sector_holds_a_change_and_raises_the_alarm(make_bench):
    bench = fenced(make_bench, OUTSIDE)
    assert watch(bench, "fence", 30) == {}
    assert (
        "beyond the sector Field, whose exception leads to Standby" in objections(bench, *radius(200))[Cause.FENCE].text
    )
    place_ellipse(bench.autopilot, 120)
    found = watch(bench, "fence", 60)
    assert found["FENCE AHEAD"][0] < found["OUTSIDE THE FENCE"][0]
    assert found["OUTSIDE THE FENCE"][1].text.endswith("whose exception leads to Standby")
    assert any(start <= found["OUTSIDE THE FENCE"][0] <= end for start, end in fence.suspects(bench.flight))


def test_an_exceptions_ceiling_raises_the_alarm(make_bench):
    bench = fenced(make_bench, f"Or({OUTSIDE}, GetPosAlt() @GT GetAltRef() + 30)")
    assert "whose exception leads to Standby" in watch(bench, "height", 4)["ABOVE THE CEILING"][1].text


def test_a_path_over_a_hill_is_held_and_the_hill_is_announced(make_bench):
    bench = with_hill(make_bench, 70)
    assert watch(bench, "height", 40) == {}
    assert Cause.TOO_LOW not in objections(bench, *radius(90))
    assert objections(bench, *radius(350))[Cause.TOO_LOW].value == pytest.approx(-20, abs=1.5)
    place_ellipse(bench.autopilot, 300)
    told_at, alarm = watch(bench, "height", 60, lambda: bench.autopilot.aircraft.x > 220)["TERRAIN AHEAD"]
    assert alarm.cause is Cause.GROUND_AHEAD
    assert bench.standin.t - told_at > 12
    assert any(start <= told_at <= end for start, end in height.suspects(bench.flight))


def test_a_3d_curve_counts_its_heights_from_the_terrain(make_bench):
    bench = make_bench(warm_up=30)
    bench.gcs(block="ellipse_3d")
    bench.fly(20)
    flat = judged(bench).heights
    save_terrain(bench.flight.origin.at(), lambda east, _: GROUND + 30 + 0 * east)
    verdict = judged(bench)
    assert verdict.heights == pytest.approx((flat.lowest - 30, flat.highest - 30, flat.climb, flat.highest), abs=0.1)
    assert Cause.TOO_LOW in [each.cause for each in verdict.findings]


def test_a_jump_is_judged_by_the_fence_of_its_own_block(make_bench):
    bench = fenced(make_bench, f"{OUTSIDE} && nav_block != IndexOfBlock('ellipse')")
    assert Cause.FENCE not in objections(bench, *radius(200))
    found = objections(bench, Edit("BLOCK", bench.autopilot.blocks.index("line")))
    assert "the sector Field" in found[Cause.EXCURSION].text
