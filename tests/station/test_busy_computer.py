"""While this computer stalls, the aircraft flies on and its lines wait in the socket. It has still answered in time."""

from unittest import mock

import pytest

from pprz_gvf.control.gate import gate
from pprz_gvf.control.sending.push import Phase
from pprz_gvf.monitor.situation import LINK_LOST
from pprz_gvf.standin.radio import Radio


@pytest.fixture
def bench(make_bench):
    return make_bench(radio=Radio(delay=0.1), warm_up=30)


def stall(bench, seconds, ticks_first=True):
    """Afterwards either of the agent's threads may be the first to run."""
    waiting = []
    with mock.patch.object(bench.agent, "_dispatch", lambda _, line: waiting.append(line)):
        bench.clock.sleep(seconds)
    if ticks_first:
        bench.agent.tick()
    for line in waiting:
        bench.agent.receive(line)


def begin(bench, kind):
    if kind == "jump":
        return bench.agent.submit(gate.order_jump(bench.state, "line", gate.Policy(True)))
    return bench.begin(**{"setting": {"ke": 0.55}, "move": {"x": bench.state.path.x + 20}}[kind])


@pytest.mark.parametrize("ticks_first", [True, False])
@pytest.mark.parametrize("seconds", [1.2, 2.5, 40])
@pytest.mark.parametrize("kind", ["setting", "move", "jump"])
def test_a_command_is_sent_once_and_confirmed_through_a_stall(bench, kind, seconds, ticks_first):
    change = begin(bench, kind)
    stall(bench, seconds, ticks_first)
    (push,) = bench.finish(change).pushes
    assert push.phase is Phase.FLOWN, push.detail
    assert len(bench.commands()) == 1


@pytest.mark.parametrize("phase", [Phase.READING, Phase.WATCHING])
def test_a_stall_in_a_later_phase_costs_no_proof(bench, phase):
    bench.fly(3.05 - bench.state.report_age % 3)  # so that the next GVF message is far off
    change = bench.begin(ke=0.55)
    while change.pushes[0].phase is not phase:
        bench.fly(0.02)
    stall(bench, 40)
    (push,) = bench.finish(change).pushes
    # An answer that is read before any GVF message of the stall shows only that the value is stored.
    assert push.phase is (Phase.STORED if phase is Phase.READING else Phase.FLOWN), push.detail


def test_our_own_command_is_not_taken_for_anothers_when_its_relay_is_read_late(bench):
    waiting = []
    with mock.patch.object(bench.agent, "_dispatch", lambda _, line: waiting.append(line)):
        bench.begin(kd=0.8)
    stall(bench, 2.5)
    for line in waiting:
        bench.agent.receive(line)
    assert [each.name for each in bench.flight.commands] == ["SETTING"]
    assert list(bench.flight.foreign_commands) == []


@pytest.mark.parametrize("ticks_first", [True, False])
def test_nothing_leaves_late_after_a_long_stall(bench, ticks_first):
    with mock.patch.object(bench.autopilot, "receive", lambda *_: []):  # the first send is lost
        change = bench.begin(kd=0.8)
        stall(bench, 40, ticks_first)
    (push,) = bench.finish(change).pushes
    assert push.phase is Phase.FAILED, push.detail
    assert len(bench.commands()) == 1


def test_a_link_that_died_during_a_stall_is_still_found_lost(bench):
    (push,) = bench.begin(kd=0.8).pushes
    bench.standin.radio = Radio(loss=1.0)
    stall(bench, 40)
    bench.lines.clear()
    bench.fly(LINK_LOST + 0.5)
    assert push.phase is Phase.UNKNOWN, push.detail
    assert bench.commands() == []


def test_a_stall_is_not_taken_for_a_slow_radio(bench):
    patience = bench.contact.reads.patience
    bench.agent.read_anew(bench.contact, ["gvf_ellipse_par.kn"])
    bench.agent.tick()
    stall(bench, 2.5)
    assert bench.contact.reads.patience == pytest.approx(patience, abs=0.2)


def test_a_wait_for_a_read_outlasts_a_stall(bench):
    bench.agent.start()
    bench.agent.read_anew(bench.contact, ["gvf_ellipse_par.kn"])
    stalls = [10]

    def compute():
        if stalls:
            with mock.patch.object(bench.agent, "tick"):
                stall(bench, stalls.pop())

    assert bench.clock.wait_until(lambda: not bench.contact.unread(bench.agent.now()), 5, compute)
