"""Something that goes on sending by itself for a while, and what makes any such thing stop."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.order import Order
from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.control.sending.change import Change
from pprz_gvf.errors import Refused
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.state import State

LAST_WAIT = 10.0  # s that a silent aircraft is waited for once all is over
_NO_FIX, _NO_PATH = 4.0, 20.0  # s; six GVF messages in a row are seldom lost


class Observation(NamedTuple):
    """One aircraft now."""

    state: State
    link_fault: str = ""  # why nothing can be sent to it
    heard_for: float = math.inf  # s since the link last came back
    warnings: Sequence[Finding] = ()  # the monitor's


class Sending(NamedTuple):
    order: Order
    undoes: Change | None = None
    is_journalled: bool = True  # not each of a stream


class Procedure(ABC):
    """A state machine with no I/O but the journal. Its runner calls `step`, and submits the orders that it returns."""

    def __init__(self, name: str, aircraft: Collection[str]) -> None:
        self.name, self.aircraft = name, tuple(aircraft)
        self.is_proven = True  # every aircraft is known to hold values that were flown before or have been proven
        self.lines: list[str] = []  # what has happened, for the operator
        self.progress = ""  # what it is doing now
        self.has_ended = False
        self.stop_cause = ""
        self.to_read: list[str] = []  # variables that the runner is to have read anew

    def stop(self, cause: str = "it was stopped") -> None:
        """From any thread. It goes back where it can, and then ends."""
        self.stop_cause = self.stop_cause or cause

    @abstractmethod
    def step(self, observations: Mapping[str, Observation]) -> list[Sending]: ...

    @abstractmethod
    def on_submitted(self, order: Order, outcome: Change | Refused) -> None: ...

    @abstractmethod
    def give_up(self, observations: Mapping[str, Observation], cause: str) -> None:
        """End at once, with nothing more sent."""


class Interruption(NamedTuple):
    cause: str
    may_go_back: bool = True
    restarted: bool = False
    is_foreign: bool = False  # somebody else has taken over the values


def interruption(
    observation: Observation, preconditions: Preconditions, since: float, variables: Collection[str]
) -> Interruption | None:
    """Why the aircraft is no longer ours to steer. `variables` are those that going back would write."""
    state, flight = observation.state, observation.state.flight
    if Preconditions.of(state).restarted != preconditions.restarted:
        return Interruption("the aircraft restarted", may_go_back=False, restarted=True)
    foreign = [command for command in list(flight.foreign_commands) if command.t >= since]
    for command in foreign:
        variable = flight.config.variable(command.number) if command.name == "SETTING" else None
        if variable in variables or (command.name == "MOVE_WP" and f"waypoint {command.number}" in variables):
            return Interruption(f"another agent set {variable or 'its waypoint'}", may_go_back=False, is_foreign=True)
    if not state.steering:
        return Interruption(f"the aircraft went to {state.mode}")
    if cause := preconditions.broken_by(state):
        return Interruption(cause)
    if foreign:
        return Interruption("another agent sent a command")
    if observation.link_fault:  # what is missing then says nothing of the aircraft
        return None
    if min(state.t - state.pose.t if state.pose else math.inf, observation.heard_for) > _NO_FIX:
        return Interruption("the aircraft's position is not known")
    if min(state.report_age, observation.heard_for) > _NO_PATH:
        return Interruption("the aircraft no longer reports its path")
    return None


def check_can_be_watched(state: State, controls: Controls) -> None:
    gate.check_aircraft(state)
    if not state.flight.banks:
        raise Refused(f"a trial judges by the roll, and a {state.flight.vehicle} does not bank to turn")
    if not state.steering:
        raise Refused(f"the aircraft is in {state.mode}, and this needs AUTO2")
    if not (state.following and state.guidance and state.controls == controls):
        raise Refused(f"the {controls.name} is not being flown, so nothing could be measured")
