"""Runs a procedure against the agent: shows it each aircraft, and submits what it orders."""

import threading
from collections.abc import Callable

from pprz_gvf.errors import Refused
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.guidance.law import Law
from pprz_gvf.monitor.situation import LINK_LOST
from pprz_gvf.procedures.procedure import Observation, Procedure
from pprz_gvf.station.agent import Agent

TURN = 0.25  # s
_GOING_BACK = 20.0  # s that a stopped procedure is waited for


class Runner:
    """`start` gives it a thread that calls `turn`; a test can call that itself."""

    def __init__(self, agent: Agent, procedure: Procedure, law: Law | None = None) -> None:
        if any(agent.contacts[aircraft].runner for aircraft in procedure.aircraft):
            raise Refused("a trial or a formation is already running on that aircraft; stop it first")
        self.agent, self.procedure, self._law = agent, procedure, law
        self._woken, self._ended = threading.Event(), threading.Event()
        self._learners = [learner_of(agent.contacts[aircraft].flight) for aircraft in procedure.aircraft]
        self._were_in_background = [learner.in_background for learner in self._learners]
        for aircraft, learner in zip(procedure.aircraft, self._learners, strict=True):
            agent.contacts[aircraft].runner, learner.in_background = self, True  # going back must not wait for a fit

    def start(self) -> "Runner":
        self.agent.clock.repeat(self._turn_and_tell, 0.0, self._woken)
        return self

    def stop(self, cause: str = "it was stopped") -> None:
        self.procedure.stop(cause)
        self._woken.set()

    def finish(self, cause: str) -> None:
        """Stop it, and give it time to go back."""
        self.stop(cause)
        self.wait(_GOING_BACK)

    def wait(self, seconds: float) -> bool:
        """Whether it has ended."""
        return self.agent.clock.wait_until(self._ended.is_set, seconds)

    def follow(self, say: Callable[[str], None]) -> None:
        """Wait for its end, passing on what happens. Ctrl-C stops it, and is raised again once it has gone back."""
        said, interrupt = 0, None
        while True:
            try:
                has_ended, lines = self.wait(TURN / 2), self.procedure.lines[said:]
                said += len(lines)
                for line in lines:
                    say(line)
                if has_ended:
                    break
            except (KeyboardInterrupt, OSError) as error:  # OSError: nobody is reading any more
                if isinstance(interrupt, KeyboardInterrupt):
                    raise
                interrupt = error
                self.stop("it was interrupted")
        if interrupt:
            raise interrupt

    def turn(self) -> None:
        """Never raises. After a fault of our own the procedure is stopped, and after a second one it is given up."""
        procedure = self.procedure
        try:
            for order, undoes, is_journalled in procedure.step(self._observations()):
                try:
                    procedure.on_submitted(order, self.agent.submit(order, undoes, self, is_journalled))
                except Refused as error:
                    procedure.on_submitted(order, error)
        except Exception as error:
            cause = f"internal error: {type(error).__name__}: {error}"
            if procedure.stop_cause:
                procedure.give_up(self._observations(), cause)
            procedure.stop(cause)
        if procedure.has_ended:
            self._release()

    def _release(self) -> None:
        for aircraft, learner, was in zip(
            self.procedure.aircraft, self._learners, self._were_in_background, strict=True
        ):
            self.agent.contacts[aircraft].runner, learner.in_background = None, was
        self._ended.set()

    def _observations(self) -> dict[str, Observation]:
        agent, observations = self.agent, {}
        for aircraft in self.procedure.aircraft:
            contact, fault = agent.contacts[aircraft], ""
            try:
                agent.check_link(contact)
            except Refused as error:
                fault = "the link was lost" if agent.now() - contact.heard > LINK_LOST else str(error).partition(";")[0]
            observations[aircraft] = Observation(contact.state(agent.now(), self._law), fault)
        return observations

    def _turn_and_tell(self) -> float | None:
        self.turn()
        self.agent.on_news()
        return None if self._ended.is_set() else TURN
