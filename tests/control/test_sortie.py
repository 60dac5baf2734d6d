"""Whatever an operator, the GCS and the radio do, in any order, three promises hold."""

import contextlib
import math

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule
from support import PAPER, Bench

from pprz_gvf.control.gate import gate
from pprz_gvf.control.sending.push import Phase
from pprz_gvf.control.sending.push_kinds import MovePush, SettingPush
from pprz_gvf.control.sending.undo import is_partial, undo_values, undoable
from pprz_gvf.errors import Refused
from pprz_gvf.flight.setting_usage import nearest_controls
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.guidance.envelope import on_path_bank
from pprz_gvf.monitor.judgement import judge
from pprz_gvf.standin.files import Build

AXES, GAINS = st.sampled_from([25, 52, 60, 80, 110, 150]), st.sampled_from([0.2, 0.4, 0.7, 1.0])
VALUES = {"a": AXES, "b": AXES, "ke": GAINS, "kd": GAINS, "x": st.sampled_from([-60, 1.8, 40])}
EDITS = st.one_of(*(st.tuples(st.just(name), values) for name, values in VALUES.items()))
BLOCKS = st.sampled_from(["ellipse", "Standby", "ik_ellipse", "line", "Loiter"])


class Sortie(RuleBasedStateMachine):
    """The truth is read from the stand-in's own variables, at the moment when each command reaches it."""

    @initialize(generation=st.sampled_from(["new", "old"]))
    def take_off(self, generation):
        self.bench = bench = Bench(build=Build(generation), warm_up=12)
        bench.agent.options.journal._append = lambda data: None
        self.draft, self.asked, self.faults, self.judged = {}, set(), [], set()
        self.others_at = -math.inf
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
        return 0.0 if autopilot.blocks[autopilot.block] == "Loiter" else on_path_bank(autopilot.guidance, PAPER)[0]

    def submit(self, make, undoes=None):
        with contextlib.suppress(Refused):
            order = make()
            self.asked |= {command.edit for command in order.commands}
            self.bench.agent.submit(order, undoes)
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
        self.others_at = self.bench.standin.t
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
        changes = self.bench.contact.changes
        if changes and is_partial(changes[-1]) and self.bench.standin.t - self.others_at > 4:
            assert self.bank() < PAPER.max_bank + 0.01 or not judge(self.bench.state, Overrides()).is_safe

    @invariant()
    def nothing_is_written_but_what_was_asked_for(self):
        settings_asked = {(edit.target, f"{edit.wire:f}") for edit in self.asked if edit.name == "SETTING"}
        for name, _, number, *rest in map(str.split, self.bench.commands()):
            if name == "DL_SETTING":
                assert (self.bench.autopilot.variables[int(number)], rest[0]) in settings_asked
            else:
                kind = "BLOCK" if name == "JUMP_TO_BLOCK" else "MOVE_WP"
                assert (kind, int(number)) in {edit[:2] for edit in self.asked}


TestSortie = Sortie.TestCase
TestSortie.settings = settings(max_examples=25, stateful_step_count=25, phases=["generate"])  # shrinking takes minutes
