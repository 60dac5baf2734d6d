"""Every procedure meets every interruption. The truth is what crosses the bus, and what the stand-in is left with."""

import contextlib
from dataclasses import replace
from pathlib import Path

import pytest
from starting import begin_drawing, fleet, planned

from pprz_gvf.control.gate import gate
from pprz_gvf.errors import Refused
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, Level
from pprz_gvf.foresight.learning.learner import Learner
from pprz_gvf.foresight.tuning.tuner import Tuning
from pprz_gvf.procedures import guard
from pprz_gvf.procedures.plain_change import PlainChange
from pprz_gvf.procedures.trial import autotune, calming
from pprz_gvf.procedures.trial.probe import Probe
from pprz_gvf.procedures.unfinished import unfinished_procedure
from pprz_gvf.standin.bad_day import Outage
from pprz_gvf.standin.files import BATTERY_LEVELS, Build
from pprz_gvf.station import runner, session
from pprz_gvf.station.runner import Runner

MANUAL, HOME = 0, 3  # PPRZ_MODE's ap_mode
FORCE = gate.Policy(force=True)


@pytest.fixture(autouse=True)
def raised(monkeypatch):
    """Alarms of the first aircraft, beside the monitor's own."""
    scripted, alarms = [], runner.alarms
    monkeypatch.setattr(runner, "alarms", lambda seen: alarms(seen) + scripted * (seen.flight.id == "201"))
    monkeypatch.setattr(Learner, "_fit", lambda *_: None)  # a fit takes most of the time, and decides nothing here
    monkeypatch.setattr(autotune, "_probe", lambda *_: None)
    monkeypatch.setattr(calming, "suggest", lambda *_, **__: Tuning("offered", 0.5, 1.0))
    monkeypatch.setattr(guard, "LONGEST_SILENCE", 10.0)
    return scripted


def trial_of(planner):
    def start(make_bench):
        bench = make_bench(warm_up=22)
        return bench, bench.start_trial(planner, force=True)

    return start


def formation(make_bench):
    bench = fleet(make_bench, count=2)
    bench.runner = Runner(bench.agent, planned(bench))
    return bench, bench.runner.procedure


def drawing(make_bench):
    bench = make_bench()
    return bench, begin_drawing(bench)


def change_for(bench):
    return session.plain_change(
        bench.agent, bench.state, lambda now: gate.order_values(now, now.controls, {"ke": 0.5}, FORCE)
    )


def jump_for(bench, name="line"):
    block = gate.gvf_block(bench.state, name)
    return session.plain_change(bench.agent, bench.state, lambda now: gate.order_jump(now, name, FORCE), block=block)


PROCEDURES = {
    "trial": trial_of({"ke": 0.55}),
    "autotune": trial_of(lambda state: autotune.Autotune(state, autotune.Bounds(), gate.Policy())),
    "probe": trial_of(lambda _: Probe()),
    "formation": formation,
    "drawing": drawing,
    "change": lambda make_bench: (bench := make_bench(), change_for(bench)),
    "jump": lambda make_bench: (bench := make_bench(), jump_for(bench)),
}
INTERRUPTIONS = {
    "stop": Cause.STOPPED,
    "pilot": Cause.PILOT,
    "HOME": Cause.PILOT,
    "restart": Cause.RESTARTED,
    "block": Cause.LEFT_PATH,
    "foreign command": Cause.OTHER_AGENT,
    "lost link": Cause.LINK_LOST,
    "no fix": Cause.GPS_LOST,
    "battery": Cause.BATTERY_CRITICAL,
    "speed": Cause.NO_HEADWAY,
}


def interrupt(bench, procedure, event, raised):
    """Make it happen, and fly until the agent can know of it."""
    if event == "stop":
        procedure.stop()
    elif event in ("pilot", "HOME"):
        bench.autopilot._due.pop("PPRZ_MODE")
        bench.agent.receive(f"201 PPRZ_MODE {MANUAL if event == 'pilot' else HOME} 0 0 0 0 0")
    elif event == "foreign command":
        bench.gcs("nav_radius", 90)
        bench.fly(0.04)
    elif event == "restart":
        bench.autopilot.reboot()
        bench.fly(2)
    elif event == "block":  # by the flight plan, so with no command on the bus
        bench.autopilot.receive("BLOCK", {"block_id": bench.autopilot.blocks.index("Standby")})
        bench.fly(2)
    elif event == "lost link":
        bench.standin.radio.loss = 1.0
        bench.fly(3.2)
    else:
        raised.append(Finding(INTERRUPTIONS[event], Level.WARNING, "scripted"))
        bench.fly(1.1)


def commands(bench):
    return [line for line in bench.commands() if line.split()[1] == "201"]


def ways_back(bench):
    """The commands that would give the aircraft the gains and the size that it has now."""
    variables = [f"gvf_ellipse_par.{name}" for name in ("ke", "kn", "a", "b")]
    return {f"DL_SETTING 201 {bench.index(name)} {bench.autopilot.values[name]:f}" for name in variables}


@pytest.mark.parametrize("event", INTERRUPTIONS)
@pytest.mark.parametrize("kind", PROCEDURES)
def test_after_an_interruption_nothing_leaves_but_the_way_back(make_bench, raised, kind, event):
    bench, procedure = PROCEDURES[kind](make_bench)
    original, is_plain = ways_back(bench), isinstance(procedure, PlainChange)
    if not is_plain:
        bench.run_procedure(until=lambda: commands(bench))
        bench.fly(0.1)
    interrupt(bench, procedure, event, raised)
    before = len(commands(bench))
    if is_plain:
        with contextlib.suppress(Refused):
            session.send_plain(bench.agent, procedure, None)
    else:
        bench.run_procedure(seconds=45)
    bench.standin.radio.loss = 0.0
    bench.fly(6)
    sent, left = commands(bench)[before:], unfinished_procedure(bench.agent.options.journal, bench.flight)

    if is_plain and event == "foreign command":  # the gate has judged the two together
        assert procedure.change().confirmed
        return
    assert procedure.has_ended
    why = procedure.members["201"].dropped if kind == "formation" else procedure.ending
    assert why.cause is INTERRUPTIONS[event], procedure.lines
    if is_plain or kind == "drawing" or event in ("restart", "lost link"):
        assert sent == []
    else:
        assert set(sent) <= original
        assert ways_back(bench) == original
    assert (left is None) == procedure.is_proven or event == "restart", procedure.lines
    assert left is None or event == "lost link" or kind == "drawing"


@pytest.mark.parametrize("event", ["stop", "pilot"])
@pytest.mark.parametrize("kind", PROCEDURES)
def test_an_order_that_is_interrupted_while_it_waits_its_turn_does_not_leave(make_bench, monkeypatch, kind, event):
    bench, procedure = PROCEDURES[kind](make_bench)
    submit = bench.agent.submit

    def submit_late(order, *rest):
        if order.preconditions.aircraft == "201":
            interrupt(bench, procedure, event, [])
        return submit(order, *rest)

    monkeypatch.setattr(bench.agent, "submit", submit_late)
    if isinstance(procedure, PlainChange):
        with pytest.raises(Refused):
            session.send_plain(bench.agent, procedure, None)
    else:
        bench.run_procedure(seconds=120)
    assert commands(bench) == []
    assert procedure.guards["201"].interruption.cause is INTERRUPTIONS[event]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("kind", PROCEDURES)
def test_on_a_full_disk_only_a_plain_change_leaves_and_each_says_so(make_bench, tmp_path, kind):
    bench, procedure = PROCEDURES[kind](make_bench)
    bench.agent.options.journal.path = tmp_path / "full.jsonl"
    bench.agent.options.journal.path.symlink_to("/dev/full")
    if isinstance(procedure, PlainChange):
        assert bench.finish(session.send_plain(bench.agent, procedure, None)).confirmed
    else:
        bench.run_procedure(seconds=120)
        assert bench.commands() == []
        assert Cause.NO_JOURNAL in {each.interruption and each.interruption.cause for each in procedure.guards.values()}
    assert "No space left" in " ".join(procedure.lines)


@pytest.mark.parametrize("event", ["pilot", "no fix", "battery"])
def test_a_plain_change_goes_through_what_the_operator_already_knew(bench, raised, event):
    interrupt(bench, None, event, raised)
    assert bench.finish(session.send_plain(bench.agent, change_for(bench), None)).confirmed


def test_no_failsafe_cancels_the_jump_to_standby(bench, raised):
    jump = jump_for(bench, "Standby")
    interrupt(bench, jump, "battery", raised)
    assert bench.finish(session.send_plain(bench.agent, jump, None)).confirmed


@pytest.mark.parametrize("failure", ["no_fix", "frozen_fix", "home_mode", "drain"])
def test_a_trial_goes_back_on_what_the_monitor_itself_sees(make_bench, failure):
    bench = make_bench(warm_up=22, build=Build(sends_energy=True, defines=BATTERY_LEVELS))
    trial, autopilot = bench.start_trial({"ke": 0.55}, force=True), bench.autopilot
    bench.run_procedure(until=lambda: bench.gains() == (0.55, 1))
    now = autopilot.aircraft.t
    autopilot.bad_day = replace(autopilot.bad_day, **{failure: 2.7 / now if failure == "drain" else Outage(now)})
    bench.run_procedure(seconds=15)
    assert trial.ending.cause.is_failsafe or trial.ending.cause is Cause.PILOT, trial.lines
    assert bench.gains() == (0.4, 1)


def test_a_failsafe_from_before_the_start_lets_no_trial_begin(make_bench, raised):
    raised.append(Finding(Cause.BATTERY_CRITICAL, Level.WARNING, "scripted"))
    bench, trial = PROCEDURES["trial"](make_bench)
    bench.run_procedure(seconds=1)
    assert (trial.ending.cause, bench.commands()) == (Cause.BATTERY_CRITICAL, [])
