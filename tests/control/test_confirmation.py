import json
import random
from dataclasses import replace
from pathlib import Path

import pytest
from support import campaign

from pprz_gvf.control.journal import Journal
from pprz_gvf.control.sending.push import MAX_SENDS, Phase
from pprz_gvf.errors import Refused
from pprz_gvf.flight.status import status
from pprz_gvf.standin.radio import Radio


def phases(change):
    return {push.name: push.phase for push in change.pushes}


def stop_storing(bench, variable):
    """The aircraft goes on echoing this setting, but keeps its old value."""
    receive, kept = bench.autopilot.receive, bench.autopilot.values[variable]

    def forgetful(name, fields):
        answers = receive(name, fields)
        bench.autopilot.values[variable] = kept
        bench.autopilot._replan()
        return answers

    bench.autopilot.receive = forgetful


def test_the_agent_reads_what_it_needs_once_and_sends_nothing_else(bench):
    bench.fly(120)
    reads = [int(line.split()[2]) for line in bench.sent("GET_DL_SETTING")]
    assert reads[:2] == [bench.index("gvf_ellipse_par.kn"), bench.index("h_ctl_roll_max_setpoint")]
    assert len(reads) == len(set(reads)) <= 8
    assert bench.commands() == []


def test_a_change_is_sent_then_stored_then_flown_with_one_command_and_one_read(bench):
    bench.fly(3.05 - bench.state.report_age % 3)
    bench.lines.clear()
    change, seen = bench.begin(ke=0.55), []
    while change.pending:
        seen.append(change.pushes[0].phase)
        bench.fly(0.02)
    assert list(dict.fromkeys(seen)) == [Phase.SENT, Phase.READING, Phase.WATCHING]
    assert phases(change) == {"ke": Phase.FLOWN}
    index = bench.index("gvf_ellipse_par.ke")
    assert bench.sent("DL_SETTING", "GET_DL_SETTING") == [
        f"DL_SETTING 201 {index} 0.550000",
        f"GET_DL_SETTING 201 {index}",
    ]


@pytest.mark.parametrize(
    "radio", [{}, {"delay": 0.2, "duplication": 1.0}, {"delay": 1.2}], ids=["good", "doubled", "slow"]
)
def test_an_echo_is_never_taken_for_proof(make_bench, radio):
    bench = make_bench()
    bench.standin.radio = Radio(**radio)  # after the round trip was measured on a good link
    bench.fly(1.3)
    stop_storing(bench, "gvf_ellipse_par.kn")
    change = bench.set(kd=0.5)
    assert phases(change) == {"kd": Phase.FAILED}
    assert "the aircraft holds 1 1/s" in change.pushes[0].detail


def test_a_batch_that_partly_fails_says_what_the_aircraft_holds(bench):
    stop_storing(bench, "gvf_ellipse_par.b")
    change = bench.set(a=60, b=90)
    assert not change.confirmed
    assert list(map(str, change.pushes)) == ["a = 60 m: flown", "b = 90 m: failed (the aircraft holds 75 m)"]


def test_stored_is_not_flown_in_standby_and_the_right_block_is_offered(bench):
    bench.jump("Standby")
    change = bench.set(ke=0.6, a=60)
    assert phases(change) == {"ke": Phase.FLOWN, "a": Phase.NOT_FLOWN}
    assert change.pushes[1].detail == "block Standby ignores it; block ellipse uses it"
    assert bench.jump("ellipse").confirmed
    assert bench.state.path.a == 60


def test_without_a_flight_plan_gvf_itself_shows_that_a_value_is_not_flown(bench):
    bench.jump("Standby")
    bench.flight.config = replace(bench.flight.config, plan=None)
    assert phases(bench.set(a=60)) == {"a": Phase.NOT_FLOWN}


def test_a_line_block_overwrites_the_direction_and_is_not_fought(bench):
    bench.jump("line")
    change = bench.set(direction=-1)
    assert "holds +1; block line overwrites it" in change.pushes[0].detail
    assert len(bench.sent("DL_SETTING")) == 1


def test_outside_auto2_nothing_is_called_flown(bench):
    bench.autopilot._due.pop("PPRZ_MODE")
    bench.agent.receive("201 PPRZ_MODE 0 0 0 0 0 0")
    assert (
        str(bench.set(ke=1).pushes[0]) == "ke = 1: stored (the aircraft is in MANUAL, and the law steers only in AUTO2)"
    )


def test_a_change_from_the_gcs_shows_up_and_wins(bench):
    change = bench.begin(kd=0.5)
    bench.wire.send(f"gcs DL_SETTING 201 {bench.index('gvf_ellipse_par.kn')} 0.8")
    bench.fly(5)
    assert "another ground agent" in change.pushes[0].detail
    assert len(bench.commands()) == 1
    assert (bench.state.kd.value, bench.state.kd.source) == (pytest.approx(0.8), "measured")


def test_a_newer_change_replaces_one_on_its_way(bench):
    first, second = bench.begin(kd=0.5), bench.begin(kd=0.7)
    assert bench.finish(second).confirmed
    assert not first.confirmed
    assert bench.autopilot.values["gvf_ellipse_par.kn"] == pytest.approx(0.7)


def test_retries_are_bounded_when_the_aircraft_is_deaf_to_settings(bench):
    receive = bench.autopilot.receive
    bench.autopilot.receive = lambda name, fields: [] if name == "SETTING" else receive(name, fields)
    assert phases(bench.set(ke=1)) == {"ke": Phase.FAILED}
    assert len(bench.commands()) == MAX_SENDS


@pytest.mark.parametrize("values", [{"ke": 1}, {"x": 30}])
def test_nothing_is_delivered_late_when_the_link_returns(bench, values):
    bench.standin.radio.loss = 1
    change = bench.begin(**values)
    bench.fly(4)
    assert [push.phase for push in change.pushes] == [Phase.UNKNOWN]
    with pytest.raises(Refused, match="nothing was sent or queued"):
        bench.begin(kd=2)
    sent = bench.commands()
    bench.standin.radio.loss = 0
    bench.fly(30)
    assert bench.commands() == sent
    assert (bench.state.ke.value, bench.state.path.x, bench.state.kd.source) == (0.4, 0, "measured")


def test_a_reboot_loses_the_settings_and_they_are_read_again(bench):
    bench.set(kd=0.5)
    bench.autopilot.reboot()
    bench.fly(3)
    assert status(bench.state)["kd"] == 1


def test_moving_the_centre_keeps_the_waypoints_altitude(bench):
    bench.autopilot.waypoints[3] = (0.0, 100.0, 312.0)
    bench.fly(3)
    assert phases(bench.set(x=40, y=-25.2)) == {"centre": Phase.FLOWN}
    assert bench.autopilot.waypoints[3] == pytest.approx((40, -25.2, 312), abs=0.3)


def test_moves_and_jumps_get_through_a_bad_link(make_bench):
    bench = make_bench(radio=Radio(0.3, 0.1, 0.1, seed=3), warm_up=40)
    for number, block in enumerate(["Standby", "ellipse"] * 5):
        assert bench.jump(block).confirmed
        while not bench.state.following:
            bench.fly(1)
        bench.fly(10 * (number < 2))  # for the origin and the waypoint
        assert (change := bench.set(x=10.0 * number + 5)).confirmed, str(change.pushes[0])


@pytest.mark.parametrize("count", [50, campaign(1000)])
def test_many_changes_on_a_bad_link(make_bench, count):
    bench = make_bench(radio=Radio(loss=0.3, delay=0.15, duplication=0.1, seed=1), warm_up=40)
    bench.agent.options.journal._append = lambda data: None  # so many fsyncs prove nothing here
    chance, confirmed = random.Random(2), 0
    variables = {"ke": "ke", "kd": "kn", "a": "a", "b": "b"}
    for _ in range(count):
        name = chance.choice(list(variables))
        value = round(chance.uniform(0.3, 1.2) if name[0] == "k" else chance.uniform(60, 140), 3)
        if bench.set(**{name: value}).confirmed:
            confirmed += 1
            assert bench.autopilot.values[f"gvf_ellipse_par.{variables[name]}"] == pytest.approx(value)
    assert confirmed >= 0.99 * count
    assert len(bench.commands()) < 1.7 * count


@pytest.mark.parametrize("count", [30, campaign(150)])
def test_a_bad_link_never_confirms_what_is_only_echoed(make_bench, count):
    bench = make_bench(radio=Radio(loss=0.3, delay=0.15, duplication=0.3, seed=4), warm_up=40)
    stop_storing(bench, "gvf_ellipse_par.kn")
    assert not any(bench.set(kd=2 + number / 100).confirmed for number in range(count))


def test_the_journal_has_the_change_before_it_is_sent_and_its_outcome_after(bench):
    journal, on_disk = bench.agent.options.journal, []
    bench.wire.subscribe("(.* DL_SETTING .*)", lambda _: on_disk.extend(Journal(journal.path).entries()))
    bench.set(alpha=30)
    assert [entry["outcome"] for entry in on_disk] == ["sent"]
    last = journal.entries()[-1]
    assert (last["version"], last["aircraft"], last["setting"], last["outcome"]) == (
        1,
        "201",
        "gvf_ellipse_par.alpha",
        "flown",
    )
    assert (last["old"]["alpha"], last["new"]["alpha"]) == pytest.approx((-15, 30), abs=1e-3)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_and_a_torn_line_lose_nothing(bench, tmp_path):
    journal = bench.agent.options.journal
    journal.path = Path("/dev/full")
    assert bench.set(ke=1).confirmed
    assert "No space left" in journal.problem
    journal.path = tmp_path / "journal.jsonl"
    journal.path.write_text(json.dumps({"version": 1, "outcome": "older"}) + '\n{"version": 1, "ti')
    bench.set(ke=2)
    assert not journal.problem
    assert [entry["outcome"] for entry in Journal(journal.path).entries()] == ["older", *["sent", "flown"] * 2]
