"""A fault that the aircraft has already excuses only the way out of it."""

import contextlib
import math
from dataclasses import replace

import pytest
from support import PAPER, PAPER_GUIDANCE, Bench

from pprz_gvf.control.gate import gate
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Level, causes_of
from pprz_gvf.foresight.simulation.join import Join
from pprz_gvf.foresight.verdicts.excuses import worse_than
from pprz_gvf.foresight.verdicts.verdict import assess
from pprz_gvf.guidance.fence import Clearance
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.standin.bad_day import BadDay, Gaps


def held_for(bench, **values):
    try:
        bench.order(**values)
    except gate.Held as held:
        return {cause for cause, _ in held.causes}
    return set()


@pytest.fixture(scope="module")
def swinging():
    """With gains that it oscillates at now and then, on a bad day."""
    with contextlib.closing(Bench(seed=11, warm_up=1)) as bench:
        bench.autopilot.bad_day = BadDay(Gaps(2.3, 18), gps_rate=2, sag=0.15)
        bench.fly(40)
        bench.set(ke=0.7, kd=1.5)
        bench.fly(40)
        bench.set(b=150)
        bench.fly(64)
        yield bench


def test_gains_that_swing_are_not_upset_unasked(swinging):
    assert Cause.OSCILLATION in held_for(swinging, alpha=30)


def test_a_change_that_leaves_the_swing_as_it_is_needs_a_yes(swinging):
    assert held_for(swinging, b=148) == {Cause.UNCURED}


def test_lower_gains_are_the_way_out(swinging):
    assert held_for(swinging, ke=0.6) == set()
    assert held_for(swinging, ke=0.3, kd=0.6) == set()


def test_only_a_wider_ellipse_is_the_way_out_of_a_tight_one(make_bench):
    bench = make_bench(warm_up=45)
    bench.set(a=36)
    bench.fly(30)
    assert held_for(bench, kd=0.9) == {Cause.UNCURED}
    assert Cause.BANK in held_for(bench, a=35)
    assert causes_of(bench.order(a=38).review.verdict.findings) == {Cause.BANK}
    assert gate.order_values(bench.state, bench.state.controls, {"kd": 0.9}, gate.Policy().keeping_faults())


@pytest.mark.parametrize(("at_limit", "reversals", "is_rough"), [(6, 2, False), (9, 0, True), (3, 3, True)])
def test_the_way_out_may_not_begin_with_a_fight_at_the_limit(at_limit, reversals, is_rough):
    def verdict(a, at_limit, reversals):
        guidance = replace(PAPER_GUIDANCE, path=replace(PAPER_GUIDANCE.path, a=a))
        return replace(assess(guidance, PAPER), join=Join(0.0, 0.0, 2.0, Clearance(), 0.7, at_limit, reversals))

    found = worse_than(verdict(40.0, at_limit, reversals), verdict(38.0, 2, 0))
    assert causes_of(found) == ({Cause.BANK, Cause.ROUGH_JOIN} if is_rough else set())


def test_a_red_draft_is_asked_about_at_the_panel(operate):
    user = operate(warm_up=45)
    user.bench.set(a=36)
    user.bench.fly(30)
    user.type("kd", "0.9")
    user.wait(lambda: "risky" in user.verdict())
    sent = len(user.bench.commands())
    user.click(user.tuning.apply_button)
    user.answer("Cancel")
    assert user.bench.commands()[sent:] == []


def test_a_changing_wind_does_not_hold_the_jump_to_standby(make_bench):
    bench = make_bench(wind=Wind.from_compass(3, math.radians(90)), warm_up=65)
    bench.set(a=110, b=110)  # which stands more wind than Standby's circle
    bench.fly(70)
    bench.autopilot.change_wind(Wind.from_compass(8, math.radians(247)))
    bench.fly(20)
    assert Cause.CHANGING_WIND in held_for(bench, a=80, b=80)
    review = gate.order_jump(bench.state, "Standby", gate.Policy()).review
    assert (Cause.CHANGING_WIND, Level.DOUBT) in [(each.cause, each.level) for each in review.notices]
