"""Whatever an operator, the GCS and the radio do, in any order, three promises hold."""

import contextlib
import math

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test
from support import PAPER, Bench, campaign

from pprz_gvf.control.gate import gate
from pprz_gvf.control.sending.push import Phase
from pprz_gvf.control.sending.push_kinds import MovePush, SettingPush
from pprz_gvf.control.sending.undo import undo_values, undoable
from pprz_gvf.errors import Refused
from pprz_gvf.flight.setting_usage import nearest_controls
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.standin.files import Build
from pprz_gvf.station.watch import present_alarms

AXES, GAINS = st.sampled_from([25, 52, 60, 80, 110, 150]), st.sampled_from([0.2, 0.4, 0.7, 1.0])
VALUES = {"a": AXES, "b": AXES, "ke": GAINS, "kd": GAINS, "x": st.sampled_from([-60, 1.8, 40])}
EDITS = st.one_of(*(st.tuples(st.just(name), values) for name, values in VALUES.items()))
BLOCKS = st.sampled_from(["ellipse", "Standby", "ik_ellipse", "line", "Loiter"])


def true_bank(autopilot):
    """The most that the stand-in's path takes in its wind: tan(bank) = curvature × ground speed² / g."""
    path, air = autopilot.guidance.path, autopilot.aircraft.conditions
    if path.kind != "ellipse":
        return 0.0
    turn = np.linspace(0, math.tau, 720)
    tangent = -path.a * np.sin(turn) + 1j * path.b * np.cos(turn)
    course = -autopilot.guidance.direction * tangent / abs(tangent) * np.exp(1j * path.alpha)
    wind = complex(*air.wind.vector) / course  # along the course, and across it
    speed = wind.real + np.sqrt(air.airspeed**2 - wind.imag**2)
    return math.atan(np.max(path.a * path.b / abs(tangent) ** 3 * speed**2) / 9.81)


class Sortie(RuleBasedStateMachine):
    """The truth is read from the stand-in's own variables, at the moment when each command reaches it."""

    @initialize(generation=st.sampled_from(["new", "old"]))
    def take_off(self, generation):
        self.bench = bench = Bench(build=Build(generation), warm_up=12)
        bench.agent.options.journal._append = lambda data: None
        self.draft, self.asked, self.faults, self.judged = {}, set(), [], set()
        self.others_at = self.rebooted_at = -math.inf
        self.last, self.alarms_owed = None, 0  # our last change, when it was sent, and the values before it
        receive = bench.autopilot.receive

        def watched(name, fields):
            before = self.bank()
            answers = receive(name, fields)
            after, by_others = self.bank(), bench.standin.t - self.others_at < 0.5
            if after > max(PAPER.max_bank, before) + 0.01 and not by_others:
                self.faults.append(f"{name} {fields} took the bank from {before:.2f} to {after:.2f} rad")
            return answers

        bench.autopilot.receive = watched

    def teardown(self):
        if hasattr(self, "bench"):
            self.bench.close()

    def bank(self):
        autopilot = self.bench.autopilot
        return 0.0 if autopilot.blocks[autopilot.block] == "Loiter" else true_bank(autopilot)

    def submit(self, make, undoes=None):
        with contextlib.suppress(Refused):
            order = make()
            self.asked |= {command.edit for command in order.commands}
            change = self.bench.agent.submit(order, undoes)
            self.last = change, self.bench.standin.t, dict(self.bench.autopilot.values)
            self.check_outcomes()  # of a push that this one replaces, while it is still true
            return order
        return None

    def fly(self, seconds):
        for _ in range(round(seconds / 0.04)):
            self.bench.fly(0.04)
            self.check_outcomes()

    def check_outcomes(self):
        for change in self.bench.contact.changes:
            for push in change.pushes:
                if not push.phase.pending and push not in self.judged:
                    self.judged.add(push)
                    self.check_outcome(push)

    def check_outcome(self, push):
        autopilot = self.bench.autopilot
        if not push.phase.confirmed or self.bench.standin.t - self.others_at < 4:  # telemetry is that old at most
            return
        if isinstance(push, SettingPush):
            assert autopilot.values[push.variable] == pytest.approx(push.command.wire, abs=1e-5), push
        if isinstance(push, MovePush):
            assert math.dist(autopilot.waypoints[push.command.waypoint][:2], push.command.target) < 0.6, push
        if push.phase is Phase.FLOWN and push.name in ("a", "b"):
            assert getattr(autopilot.guidance.path, push.name) == pytest.approx(push.command.wire), push

    def holds_part_of_our_change(self):
        """Once it has ended, and what the GCS or a reboot did since can have been heard of."""
        if self.last is None or self.last[0].pending or self.bench.standin.t - self.others_at < 4:
            return False
        (change, sent_at, before), now = self.last, self.bench.autopilot.values
        wanted = {push.variable: push.command.wire for push in change.pushes if isinstance(push, SettingPush)}
        changing = [name for name, wire in wanted.items() if before[name] != pytest.approx(wire)]
        arrived = [now[name] == pytest.approx(wanted[name]) for name in changing]
        return self.rebooted_at < sent_at and any(arrived) and not all(arrived)

    @rule(edits=st.lists(EDITS, min_size=1, max_size=2), apply=st.sampled_from([True, True, False]))
    def edit(self, edits, apply):
        self.draft |= dict(edits)
        state = self.bench.state
        controls = nearest_controls(state)
        if apply and (order := self.submit(lambda: gate.order_values(state, controls, self.draft, gate.Policy()))):
            own = {state.flight.config.variable_of(controls.parameters[name]) for name in self.draft if name != "x"}
            assert {command.edit.target for command in order.commands} <= own | {state.waypoint}
        self.draft = {} if apply else self.draft
        self.fly(0.2)

    @rule()
    def undo(self):
        state = self.bench.state
        if change := undoable(list(self.bench.contact.changes), state):
            order = self.submit(
                lambda: gate.order_after(state, change.order, undo_values(change), gate.Policy()), change
            )
            undone = {command.edit.target for command in change.order.commands}
            assert order is None or {command.edit.target for command in order.commands} <= undone

    @rule(block=BLOCKS)
    def jump(self, block):
        self.submit(lambda: gate.order_jump(self.bench.state, block, gate.Policy()))

    @rule(block=BLOCKS)
    def the_gcs_changes_block(self, block):
        if block in self.bench.autopilot.blocks:
            self.others_at = self.bench.standin.t
            self.bench.gcs(block=block)
            self.fly(0.52)

    @rule(axis=st.sampled_from("ab"), value=AXES)
    def the_gcs_sets(self, axis, value):
        self.others_at = self.bench.standin.t
        self.bench.gcs(f"gvf_ellipse_par.{axis}", value)
        self.fly(0.52)

    @rule()
    def reboot(self):
        self.others_at = self.rebooted_at = self.bench.standin.t
        self.bench.autopilot.reboot()
        self.fly(1.4)  # a real one is silent for longer than its first NAVIGATION takes

    @rule(loss=st.sampled_from([0.0, 0.3, 0.6, 1.0]))
    def the_radio_changes(self, loss):
        self.bench.standin.radio.loss = loss

    @rule(seconds=st.sampled_from([0.4, 2.0, 8.0]))
    def wait(self, seconds):
        self.fly(seconds)

    @invariant()
    def no_command_of_ours_makes_it_unsafe_and_worse(self):
        assert self.faults == []

    @invariant()
    def a_partial_change_that_is_unsafe_raises_the_alarm(self):
        if self.holds_part_of_our_change() and self.bank() > PAPER.max_bank + 0.01:
            self.alarms_owed += 1
            shown = present_alarms(self.bench.agent, self.bench.contact, Overrides())
            assert "PART OF A CHANGE IS MISSING" in [alarm.title for alarm in shown if alarm.is_warning], shown

    @invariant()
    def nothing_is_written_but_what_was_asked_for(self):
        settings_asked = {(edit.target, f"{edit.wire:f}") for edit in self.asked if edit.name == "SETTING"}
        for name, _, number, *rest in map(str.split, self.bench.commands()):
            if name == "DL_SETTING":
                assert (self.bench.autopilot.variables[int(number)], rest[0]) in settings_asked
            else:
                kind = "BLOCK" if name == "JUMP_TO_BLOCK" else "MOVE_WP"
                assert (kind, int(number)) in {edit[:2] for edit in self.asked}


@pytest.mark.parametrize("sorties", [6, campaign(25)])
def test_the_promises_hold(sorties):
    limits = settings(max_examples=sorties, stateful_step_count=25, phases=["generate"])  # shrinking takes minutes
    run_state_machine_as_test(Sortie, settings=limits)


def test_the_true_bank_is_the_one_worked_out_for_the_papers_flight(bench):
    assert math.degrees(true_bank(bench.autopilot)) == pytest.approx(37.5, abs=0.05)


def test_the_promise_of_an_alarm_is_put_to_the_test():
    """Chance seldom gets there, as the gate sends a change in an order that is safe."""
    sortie = Sortie()
    sortie.take_off("new")
    bench, receive = sortie.bench, sortie.bench.autopilot.receive

    def deaf_once_one_has_arrived(name, fields):
        path = bench.autopilot.guidance.path
        return [] if name == "SETTING" and (path.a, path.b) != (50, 75) else receive(name, fields)

    bench.autopilot.receive = deaf_once_one_has_arrived
    sortie.submit(lambda: bench.order(force=True, a=25, b=25))
    sortie.fly(10)
    sortie.a_partial_change_that_is_unsafe_raises_the_alarm()
    sortie.teardown()
    assert sortie.alarms_owed == 1
