"""The one way to send over time: a subclass proposes orders, and the base decides whether they leave.

In each `step` the guards look at the aircraft, the subclass says in `_advance` what it would send, the way back is
written to the journal, and each order has to pass `check`. An order is checked once more as it leaves, since planning
and judging it can take seconds. An order that fails comes back to the subclass as a refusal.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping
from typing import final

from pprz_gvf.control.gate import gate
from pprz_gvf.control.sending.change import Change
from pprz_gvf.errors import Refused
from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.state import State
from pprz_gvf.procedures.guard import Guard, Observation, Sending

Observations = Mapping[str, Observation]  # by aircraft


class Procedure(ABC):
    """A state machine with no I/O but the journal. Its runner calls `step`, and submits the orders that it returns."""

    def __init__(self, name: str, guards: Iterable[Guard]) -> None:
        self.name, self.guards = name, {guard.flight.id: guard for guard in guards}
        self.aircraft = tuple(self.guards)
        self.is_proven = True  # every aircraft is known to hold values that were flown before or have been proven
        self.lines: list[str] = []  # what has happened, for the operator
        self.progress = ""  # what it is doing now
        self.news: list[str] = []  # those of the lines that are worth keeping in sight while it runs
        self.stopped: Finding | None = None
        self.ending: Finding | None = None  # why it ends, which may be known before it has
        self.summary = self.holds = ""  # its last two lines: how it ended, and what the aircraft is left with
        self.has_ended = False
        self.to_read: list[str] = []  # variables that the runner is to have read anew

    @property
    def reason(self) -> str:
        """Why it ends, for a person."""
        return self.ending.text if self.ending else ""

    @final
    def stop(self, how: str = "it was stopped") -> None:
        """From any thread. No further step leaves; it goes back where it can, and then ends."""
        self.stopped = self.stopped or interruptions.stopped(how)

    @final
    def step(self, observations: Observations) -> list[Sending]:
        """The orders that may leave now. Each is to be submitted with `check`, and answered by `on_submitted`."""
        if self.has_ended:
            return []
        for aircraft, observation in observations.items():
            self._look(aircraft, observation)
        cleared = []
        for sending in self._advance(observations):
            guard = self.guards[sending.aircraft]
            if sending.is_way_back or not guard.interruption:
                guard.write_down(self.name)
            try:
                self.check(sending, observations[sending.aircraft])
                cleared.append(sending)
            except Refused as error:
                self.on_submitted(sending, error)
        return cleared

    @final
    def check(self, sending: Sending, observation: Observation) -> None:
        """Raises `Refused` unless that may leave at the moment of this observation."""
        self._look(sending.aircraft, observation)
        if objection := self.guards[sending.aircraft].objection(sending, observation):
            raise Refused(objection.text)

    @final
    def on_submitted(self, sending: Sending, outcome: Change | Refused) -> None:
        if isinstance(outcome, Change):
            self.guards[sending.aircraft].on_sent(sending, outcome)
        self._take_in(sending, outcome)

    def tell(self, line: str) -> None:
        """Add a line that stays in sight."""
        self.lines.append(line)
        self.news.append(line)

    @abstractmethod
    def give_up(self, observations: Observations, why: Finding) -> None:
        """End at once, with nothing more sent."""

    @abstractmethod
    def _advance(self, observations: Observations) -> list[Sending]:
        """What it would send now. Once a guard has an interruption, it is to go back and call `_end`."""

    @abstractmethod
    def _take_in(self, sending: Sending, outcome: Change | Refused) -> None:
        """Note the change that an order has become, or why it did not leave."""

    def _at_stake(self, aircraft: str) -> Collection[str]:
        """The names of the values that going back would now write."""
        return ()

    @final
    def _end(self, why: Finding, summary: str = "", holds: str = "") -> None:
        """Set `is_proven` first: without it, the journal has the procedure as left unfinished."""
        for guard in self.guards.values():
            guard.close(self.name, why, self.is_proven)
        problem = self.guards[self.aircraft[0]].journal.problem
        if problem and why.cause is not Cause.NO_JOURNAL:
            holds = f"{holds} Not all of this is on record, because {problem}.".lstrip()
        self.ending, self.summary, self.holds = why, summary, holds
        self.lines += filter(None, [summary, holds])
        self.has_ended = True

    def _look(self, aircraft: str, observation: Observation) -> None:
        self.guards[aircraft].look(observation, self.stopped, self._at_stake(aircraft))


def check_is_steering(state: State) -> None:
    """Raises `Refused` while a pilot or a failsafe has the aircraft, so that nobody is asked to start in vain."""
    if not state.steering:
        raise Refused(f"the aircraft is in {state.mode}, and this needs AUTO2")


def check_can_be_watched(state: State, controls: Controls) -> None:
    """Raises `Refused` unless the law is steering a fixed-wing by these controls."""
    gate.check_aircraft(state)
    if not state.flight.banks:
        raise Refused(f"a trial judges by the roll, and a {state.flight.vehicle} does not bank to turn")
    check_is_steering(state)
    if not (state.following and state.guidance and state.controls == controls):
        raise Refused(f"the {controls.name} is not being flown, so nothing could be measured")
