"""The gate holds a jump that leaves a vertical mode on, and a change that brings two aircraft together."""

import re
from dataclasses import replace

import pytest
from support import cli, recording
from watching import place_ellipse, silence, true_gap

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.review import review
from pprz_gvf.errors import Refused, Unsafe
from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.flight.telemetry.rows import Values
from pprz_gvf.flight.telemetry.series import Series
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.procedures.formation.pattern import given_pattern
from pprz_gvf.procedures.formation.planning import plan_formation
from pprz_gvf.standin.files import Build
from pprz_gvf.standin.vertical import GROUND


def jump(bench, block):
    return gate.order_jump(bench.state, block, gate.Policy())


def test_the_jump_that_crashed_is_held_and_the_same_from_standby_is_not():
    flight = read_log(recording("climb-left-on")).flights["21"]

    def about_height(t):
        found = review(state_at(flight, t), None, [Edit("BLOCK", 5)], Overrides())
        return [problem.text for problem in found.objections if problem.cause is Cause.HEIGHT_NOT_HELD]

    held = ["block ellipse sets no vertical mode, so a climb rate would stay on for good; jump to Standby first"]
    entered = flight.block.changed_at(100)
    assert flight.vertical_mode.last(entered).value == 3, "PPRZ_MODE does not show it yet"
    assert about_height(entered) == about_height(190) == held
    assert "a fixed throttle would stay on" in about_height(15)[0]
    assert about_height(24) == []


@pytest.mark.parametrize("block", ["climb", "glide"])
def test_the_named_way_through_works(make_bench, block):
    bench = make_bench(warm_up=40)
    bench.gcs(block=block)
    bench.fly(0.1)  # the jump is still on its way
    with pytest.raises(Unsafe, match="jump to Standby first"):
        jump(bench, "ellipse")
    bench.fly(2)
    with pytest.raises(Unsafe, match="would stay on for good; jump to Standby first"):
        jump(bench, "ellipse")
    bench.finish(bench.agent.submit(jump(bench, "Standby")))
    bench.fly(4)
    assert bench.finish(bench.agent.submit(jump(bench, "ellipse"))).confirmed
    bench.fly(15)
    assert bench.autopilot.altitude == pytest.approx(235, abs=1)


def test_a_mode_that_is_not_known_is_held(bench):
    bench.flight.vertical_mode = Series(Values, None)
    with pytest.raises(Unsafe, match="it is not known that the aircraft holds an altitude"):
        jump(bench, "line")


def test_the_way_through_need_not_fly_gvf(bench):
    with pytest.raises(Refused, match="not a GVF block"):
        jump(bench, "Loiter")
    config = bench.flight.config
    blocks = tuple(block for block in config.plan.blocks if block.name != "Standby")
    bench.flight.config = replace(config, plan=replace(config.plan, blocks=blocks))
    bench.gcs(block="climb")
    bench.fly(2)
    with pytest.raises(Unsafe, match="jump to Loiter first"):
        jump(bench, "ellipse")
    assert bench.finish(bench.agent.submit(jump(bench, "Loiter"))).confirmed


def test_nothing_holds_the_jump_that_ends_a_runaway(make_live):
    live = make_live(build=Build(max_dist_from_home=230))  # Standby's circle goes beyond that
    assert cli("jump Standby")[0] == 2
    live.autopilot.vertical.hold_climb(0.5)
    live.fly(6)
    code, out, _ = cli("status")
    assert "ALARM: HEIGHT NOT HELD" in out
    code, out, err = cli("jump Standby")
    assert (code, live.autopilot.vertical.mode) == (0, 3), err


def level_pair(make_bench, x=220, count=2):
    bench = make_bench(count=count, warm_up=0)
    place_ellipse(bench.fleet[1], x)
    bench.fleet[1].altitude = bench.autopilot.altitude
    bench.fleet[1].aircraft.x, bench.fleet[1].aircraft.y = x - 220 + 60, 170
    bench.fly(60)
    return bench


def traffic(bench, **values):
    try:
        bench.order(**values)
    except gate.Held as held:
        return str(held) if (Cause.TRAFFIC, "202") in held.causes else ""
    return ""


def test_a_change_toward_another_is_held_unless_height_parts_them(make_bench):
    bench = level_pair(make_bench)
    assert "standin_2 (202)" in traffic(bench, x=100)
    assert [traffic(bench, **values) for values in ({"x": 60}, {"a": 70}, {"direction": -1}, {"ke": 0.5})] == [""] * 4
    bench.fleet[1].altitude += 20
    bench.fly(5)
    assert traffic(bench, x=100) == ""
    bench.fleet[1].vertical.hold_altitude(bench.autopilot.altitude)  # it is about to come down again
    bench.fly(1.2)
    assert traffic(bench, x=100)


def test_head_on_along_a_shared_path_is_held_and_what_is_no_worse_is_not(make_bench):
    bench = level_pair(make_bench, x=0)
    assert min(bench.fly(1) or true_gap(bench) for _ in range(45)) > 35
    assert traffic(bench, ke=0.5) == traffic(bench, a=53) == ""
    predicted = float(re.search(r"in (\d+) s it would meet traffic", traffic(bench, direction=-1))[1])
    began = bench.standin.t
    bench.begin(direction=-1)
    while true_gap(bench) > 30:
        bench.fly(0.2)
    assert bench.standin.t - began == pytest.approx(predicted, abs=5)


def test_a_silent_aircraft_counts_unless_it_had_landed(make_bench):
    bench = level_pair(make_bench)
    silence(bench.fleet[1])
    bench.fly(100)
    assert "standin_2 (202) may be, which was last seen 100 s ago" in traffic(bench, x=100)
    assert traffic(bench, x=-20) == ""

    bench = level_pair(make_bench)
    bench.fleet[1].altitude, bench.autopilot.altitude = GROUND, GROUND + 12
    bench.fly(6)
    silence(bench.fleet[1])
    bench.fly(15)
    assert traffic(bench, x=100) == ""


def test_a_formation_does_not_forget_a_silent_bystander(make_bench):
    bench = make_bench(count=3, warm_up=0)
    place_ellipse(bench.fleet[2], -120)
    bench.fleet[2].altitude = bench.autopilot.altitude
    bench.fly(100)
    silence(bench.fleet[2])
    bench.fly(20)
    states = {each: bench.agent.contacts[each].state(bench.standin.t) for each in ("201", "202")}
    plan = plan_formation(states, given_pattern(None, [201, 202], [180]), Overrides())
    assert "standin_3 (203) is not in the formation, and may meet 201" in plan.objections[-1].text


@pytest.mark.parametrize("has_log", [True, False])
def test_one_that_fell_silent_before_the_command_began(make_live, has_log):
    live = make_live(count=2)
    if has_log:
        live.standin.keep_log()
    live.fleet[1].altitude = live.autopilot.altitude
    live.fly(50)
    silence(live.fleet[1])
    live.fly(30)
    code, _, err = cli("set --ac 201 x=100")
    assert code == 2
    assert ("(202) may be, which was last seen" if has_log else "not known where standin_2 (202) is") in err
    assert cli("set --ac 201 x=-20")[0] == (0 if has_log else 2)
    assert cli("set --ac 201 ke=0.45")[0] == 0


def test_an_open_path_says_when_it_reaches_the_fence(make_bench):
    bench = make_bench(warm_up=40)
    order = gate.order_jump(bench.state, "line", gate.Policy(accepted=frozenset({"unproven"})))
    predicted = float(re.search(r"1500 m from HOME in about (\d+) s", order.review.verdict.sentence())[1])
    began = bench.standin.t
    bench.agent.submit(order)
    while abs(complex(bench.autopilot.aircraft.x, bench.autopilot.aircraft.y)) < 1500:
        bench.fly(1)
    assert bench.standin.t - began == pytest.approx(predicted, rel=0.07)


def test_a_jump_is_judged_at_the_altitude_that_its_block_asks_for(make_bench):
    bench = make_bench(count=2, warm_up=0)
    place_ellipse(bench.fleet[1], 150)  # over Standby's circle, 30 m higher
    bench.fly(40)

    def about_traffic():
        edits = [Edit("BLOCK", bench.autopilot.blocks.index("Standby"))]
        found = review(bench.state, None, edits, Overrides()).objections
        return "".join(problem.text for problem in found if problem.concern == (Cause.TRAFFIC, "202"))

    def visit_standby(altitude):
        bench.autopilot.values["flight_altitude"] = altitude
        bench.jump("Standby")
        bench.jump("ellipse")
        bench.autopilot.altitude = 235
        bench.fly(6)

    assert "only height keeps it from standin_2 (202), and the altitude of block Standby is not" in about_traffic()
    visit_standby(225)
    assert about_traffic() == ""
    bench.finish(bench.begin(force=True, x=5))  # a block may take its altitude from a waypoint
    assert "is not known" in about_traffic()
    visit_standby(300)
    assert "Standby would take it to or through the height at which standin_2 (202) flies" in about_traffic()
