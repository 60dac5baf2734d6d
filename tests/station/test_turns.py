"""A change is judged for the moment at which it leaves, and on one computer one at a time."""

import pytest

from pprz_gvf.control.gate import gate
from pprz_gvf.errors import Refused, Unsafe
from pprz_gvf.station import agent
from pprz_gvf.station.agent import Agent, Options


def second_agent(bench):
    """As another process would be: it shares the bus and the state folder, and nothing else."""
    other = Agent(bench.wire, Options(), bench.clock)
    while not (other.contacts.get("201") and other.contacts["201"].flight.config.settings):
        bench.fly(0.04)
        other.tick()
    for _ in range(150):
        bench.fly(0.08)
        other.tick()
    return other


@pytest.fixture
def on_a_circle(make_bench):
    bench = make_bench(warm_up=10)
    bench.set(a=90, b=90)
    bench.fly(30)
    with pytest.raises(Unsafe, match="needs"):
        bench.order(a=52, b=150)
    return bench


def test_two_halves_of_a_held_change_do_not_pass_at_once(on_a_circle):
    bench = on_a_circle
    first, second = bench.order(a=52), bench.order(b=150)
    bench.agent.submit(first)
    with pytest.raises(Unsafe, match="needs"):
        bench.agent.submit(second)
    bench.fly(5)
    assert (bench.autopilot.guidance.path.a, bench.autopilot.guidance.path.b) == (52, 90)


def test_another_program_waits_its_turn_and_then_judges_with_what_was_sent(on_a_circle, monkeypatch):
    monkeypatch.setattr(agent, "LONGEST_WAIT", 0.0)
    bench, other = on_a_circle, second_agent(on_a_circle)
    state = other.contacts["201"].state(bench.standin.t)
    theirs = gate.order_values(state, state.controls, {"b": 150}, gate.Policy())
    bench.begin(force=False, a=52)
    with pytest.raises(Refused, match="another pprz-gvf is still sending"):
        other.submit(theirs)
    bench.fly(0.2)
    with pytest.raises(Unsafe, match="needs"):
        other.submit(theirs)
    assert bench.autopilot.guidance.path.b == 90


def test_a_join_is_judged_from_where_the_aircraft_is_when_the_command_leaves(make_bench):
    bench = make_bench(warm_up=40)
    early = bench.order(x=60)
    bench.fly(8)
    now = bench.order(x=60).review.verdict.join
    assert abs(early.review.verdict.join.swing - now.swing) > 10
    assert bench.agent.submit(early).order.review.verdict.join.swing == now.swing
