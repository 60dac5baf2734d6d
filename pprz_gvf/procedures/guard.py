"""Whether a procedure may send to one aircraft. Every procedure has a guard for each of its aircraft.

    once this has happened                                       a step    the way back
    nothing                                                      leaves    leaves
    the link is lost                                             waits     waits
    a stop, a pilot, another block, another agent's command,     never     leaves
      a failsafe, a new red alarm, or a journal that fails
    a restart, or another agent has set the same values          never     never

Before the first command leaves, the guard writes the way back to the journal.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from pprz_gvf.control.gate.order import JumpCommand, Order
from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.control.journal import BEGUN, ENDED, LEFT, Journal
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.undo import Values
from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.state import State

LONGEST_SILENCE = 120.0  # s that a silent aircraft is waited for
LAST_WAIT = 10.0  # s of those, once the operator has stopped the procedure
_LONGEST_TURN = 1.0  # s between two looks, unless this computer was busy
_NO_FIX, _NO_PATH = 4.0, 20.0  # s; six GVF messages in a row are seldom lost
_INTERRUPTING_KINDS = ("height", "traffic", "fence")  # of red alarms, unless they were up before it began
_NO_WAY_BACK = (Cause.RESTARTED, Cause.OVERWRITTEN)


class Observation(NamedTuple):
    """One aircraft now."""

    state: State
    link_fault: Finding | None = None  # why nothing can be sent to it
    heard_for: float = math.inf  # s since the link last came back
    warnings: Sequence[Finding] = ()  # the monitor's red alarms and failsafes


class Sending(NamedTuple):
    order: Order
    undoes: Change | None = None
    is_journalled: bool = True  # not each of a stream
    is_way_back: bool = False  # to values that flew before, or to softer gains

    @property
    def aircraft(self) -> str:
        return self.order.preconditions.aircraft


class Guard:
    def __init__(
        self, state: State, journal: Journal, controls: Controls | None, heeded: Collection[Cause] = frozenset(Cause)
    ) -> None:
        """`state` is what the operator agreed to. With no `controls`, only the commands themselves are journalled."""
        self.flight, self.journal = state.flight, journal
        self.original: Values = {}  # the way back, in the operator's units, which the procedure keeps up to date
        self.interruption: Finding | None = None  # the first, which stays even if its cause passes
        self.takeover: Finding | None = None  # the interruption that rules out going back as well
        self.silent_since = math.inf  # when it was last heard, while the link is lost
        self.listened = 0.0  # s with the link up, without those in which the procedure itself was computing
        self.is_closed = False
        self._controls, self._heeded = controls, heeded
        self._preconditions, self._since, self._reports_path = Preconditions.of(state), state.t, state.following
        self._looked_at = state.t
        self._jumping_to: int | None = None
        self._stopped_at = math.inf  # in this silence
        self._known_kinds: set[str] | None = None
        self._written: Values | None = None
        self._on_their_way: list[tuple[Sending, Change]] = []

    def look(self, observation: Observation, stop: Finding | None, at_stake: Collection[str]) -> None:
        """Take in the aircraft as it is now. `at_stake` names the values that going back would write."""
        state = observation.state
        if observation.link_fault:
            self.silent_since = min(self.silent_since, state.t, self.flight.end)
            self._stopped_at = min(self._stopped_at, state.t) if stop else math.inf
        else:
            self.silent_since = self._stopped_at = math.inf
            self.listened += min(state.t - self._looked_at, _LONGEST_TURN)
        self._looked_at = state.t
        if self._jumping_to is not None and state.block_number == self._jumping_to:
            self._preconditions, self._jumping_to = self._preconditions._replace(block=self._jumping_to), None
        found = [*self._takeovers(state, at_stake), *self._interruptions(observation), *filter(None, [stop])]
        if first := next((each for each in found if each.cause in self._heeded), None):
            self._interrupt(first)

    def is_waited_out(self, state: State) -> bool:
        """The link has been lost for too long. An operator who has stopped the procedure is not kept waiting."""
        return state.t - self.silent_since > LONGEST_SILENCE or state.t - self._stopped_at > LAST_WAIT

    def objection(self, sending: Sending, observation: Observation) -> Finding | None:
        """Why that may not leave now."""
        return self.takeover or (None if sending.is_way_back else self.interruption) or observation.link_fault

    def write_down(self, procedure: str) -> None:
        """Put the way back in the journal. If that fails, it is an interruption."""
        if self._controls is None:
            return
        if self._written != self.original:
            self._written = dict(self.original)
            self.journal.note_procedure(self.flight, procedure, BEGUN, self._controls, self.original)
        self.journal.flush()
        if self.journal.problem:
            self._interrupt(interruptions.no_journal(self.journal.problem))

    def on_sent(self, sending: Sending, change: Change) -> None:
        """The procedure's own jump is no interruption, and neither is the path that it leads to."""
        self._on_their_way = [*(each for each in self._on_their_way if each[1].pending), (sending, change)]
        for command in change.order.commands:
            if isinstance(command, JumpCommand):
                self._jumping_to, self._reports_path = command.block.number, False
                self._preconditions = self._preconditions._replace(controls=None, waypoint=None)

    def close(self, procedure: str, why: Finding, is_settled: bool) -> None:
        """Unless it `is_settled` or was taken over, the procedure is reported as left unfinished from now on."""
        if self._written is not None and not self.is_closed:
            for _, change in self._on_their_way:
                change.withhold(why.text)
            outcome = ENDED if is_settled or self.takeover else LEFT
            self.journal.note_procedure(self.flight, procedure, outcome, self._controls, self.original, why.text)
        self.is_closed = True

    def _interrupt(self, found: Finding) -> None:
        self.interruption = self.interruption or found
        if found.cause in _NO_WAY_BACK:
            self.takeover = self.takeover or found
        for sending, change in self._on_their_way:
            if self.takeover or not sending.is_way_back:
                change.withhold(found.text)

    def _takeovers(self, state: State, at_stake: Collection[str]) -> Iterator[Finding]:
        if self.flight.restarted.at(state.t) != self._preconditions.restarted:
            yield interruptions.restarted()
        variables = variables_of(state, self._controls, at_stake) if self._controls else []
        moved = self._preconditions.waypoint if {"x", "y"} & set(at_stake) else None
        for command in list(self.flight.foreign_commands):
            if command.t < self._since:
                continue
            if command.name == "SETTING" and (variable := self.flight.config.variable(command.number)) in variables:
                yield interruptions.overwritten(variable)
            elif command.name == "MOVE_WP" and command.number == moved:
                yield interruptions.overwritten(None)

    def _interruptions(self, observation: Observation) -> Iterator[Finding]:
        state = observation.state
        if not state.steering:
            yield interruptions.left_auto2(state.mode)
        if what_changed := self._preconditions.broken_by(state):
            yield interruptions.left_path(what_changed)
        if any(command.t >= self._since for command in list(self.flight.foreign_commands)):
            yield interruptions.other_agent()
        yield from map(interruptions.alarmed, self._interrupting(observation.warnings))
        if observation.link_fault:  # what is missing then says nothing of the aircraft
            return
        if min(state.t - state.pose.t if state.pose else math.inf, observation.heard_for) > _NO_FIX:
            yield interruptions.no_position()
        if self._reports_path and min(state.report_age, observation.heard_for) > _NO_PATH:
            yield interruptions.no_path()

    def _interrupting(self, warnings: Sequence[Finding]) -> list[Finding]:
        raised = {alarm.kind for alarm in warnings}
        known = raised if self._known_kinds is None else self._known_kinds
        # The fence's warning comes and goes on each lap, and the change may be its cure.
        self._known_kinds = known & (raised | {"fence"})
        new_kinds = set(_INTERRUPTING_KINDS) - self._known_kinds
        return [alarm for alarm in warnings if alarm.cause.is_failsafe or alarm.kind in new_kinds]


def variables_of(state: State, controls: Controls, names: Iterable[str]) -> list[str]:
    """The firmware's variables for these values. A waypoint has none: WP_MOVED has shown where it is."""
    parameters = [controls.parameters[name] for name in names]
    return [state.flight.config.variable_of(parameter) for parameter in parameters if parameter.variables]
