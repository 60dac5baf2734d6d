"""A join that takes no more than it needs is no alarm, and an alarm that keeps coming back is one event."""

import pytest
from support import recording
from watching import raised, silence

from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.measures.tracking import excursions
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.monitor.events import events


def bank_causes(bench, seconds):
    found = set()
    for _ in range(2 * seconds):
        bench.fly(0.5)
        found |= {alarm.cause for alarm in raised(bench, "bank")}
    return found


@pytest.mark.parametrize("change", [{"block": "sine"}, {"variable": "gvf_control.s", "value": -1}])
def test_a_join_at_the_limit_is_no_alarm(make_bench, tmp_path, change):
    bench = make_bench(warm_up=45, record=tmp_path / "f")
    began = bench.standin.t
    bench.gcs(**change)
    assert bank_causes(bench, 25) == set()
    assert len(excursions(bench.flight, began).saturated) > 0
    bench.close()
    assert events(read_log(bench.writer.path).flights["201"]) == []


def test_a_join_that_stays_at_the_limit_is(make_bench):
    bench = make_bench(warm_up=45)
    bench.gcs("nav_radius", 8)
    bench.gcs("gvf_ellipse_par.kn", 3)
    bench.gcs(block="Standby")
    assert Cause.AT_BANK_LIMIT in bank_causes(bench, 50)


def test_a_roll_past_the_limit_is_told_at_once_in_a_join(make_bench):
    bench = make_bench(warm_up=45)
    bench.gcs(block="sine")
    bench.fly(2)
    bench.agent.receive("201 ATTITUDE 0.9 0 0")
    assert [alarm.cause for alarm in raised(bench, "bank")] == [Cause.PAST_BANK_LIMIT]


def test_the_turns_of_a_segment_loop_are_no_joins(make_bench):
    bench = make_bench()
    bench.gcs(block="segment_loop")
    bench.fly(60)
    assert Cause.AT_BANK_LIMIT in bank_causes(bench, 45)


def test_the_whole_plan_raises_only_what_is_wrong():
    loop, survey = events(read_log(recording("sitl/whole-plan", "*.log")).flights["21"])
    assert (loop.kind, survey.kind) == ("bank", "bank")
    assert 228 <= loop.start < 260, "segment_loop runs from 228 to 379 s"
    assert loop.end == pytest.approx(375, abs=6)
    assert loop.times >= 7
    assert 501 < survey.start < survey.end < 770


@pytest.mark.parametrize(("jumps", "counts"), [(False, [3]), (True, [1, 1, 1])])
def test_an_alarm_that_comes_back_is_one_event_until_something_is_changed(make_bench, tmp_path, jumps, counts):
    bench = make_bench(record=tmp_path / "f")
    step, receive = bench.autopilot.step, bench.autopilot.receive
    for block in ("Standby", "ellipse", "Standby"):
        silence(bench.autopilot)
        bench.fly(5)
        bench.autopilot.step, bench.autopilot.receive = step, receive
        bench.fly(3)
        if jumps:
            bench.gcs(block=block)
        bench.fly(10)
    bench.close()
    found = events(read_log(bench.writer.path).flights["201"])
    assert [event.times for event in found if event.kind == "link"] == counts
