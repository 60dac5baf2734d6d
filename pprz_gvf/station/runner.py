"""Runs a procedure against the agent: shows it each aircraft, and submits what it orders."""

import contextlib
import math
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from pprz_gvf.errors import Refused
from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.guidance.law import Law
from pprz_gvf.monitor.monitor import alarms
from pprz_gvf.monitor.situation import LINK_LOST
from pprz_gvf.procedures.guard import Observation, Sending
from pprz_gvf.procedures.procedure import Procedure
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.contact import Contact
from pprz_gvf.station.watch import situation_of

TURN = 0.25  # s
_WATCH_EVERY, _SAME_WITHIN = 1.0, 20.0  # s; a warning that comes back sooner is not said again
_GOING_BACK = 20.0  # s that a stopped procedure is waited for


def take_step(
    agent: Agent,
    procedure: Procedure,
    law: Law | None,
    warnings: Mapping[str, Sequence[Finding]],
    runner: "Runner | None" = None,
) -> None:
    """Show the procedure its aircraft, and submit what it orders. Every command of the product leaves from here."""

    def check(sending: Sending) -> None:
        procedure.check(sending, _observe(agent, sending.aircraft, law, warnings))

    for sending in procedure.step({each: _observe(agent, each, law, warnings) for each in procedure.aircraft}):
        try:
            change = agent.submit(sending.order, sending.undoes, runner, sending.is_journalled, partial(check, sending))
        except Refused as error:
            procedure.on_submitted(sending, error)
        else:
            procedure.on_submitted(sending, change)


def warnings_of(agent: Agent, contact: Contact, law: Law | None) -> list[Finding]:
    """The monitor's red alarms and failsafes. A procedure says itself what it does about the link."""
    raised = alarms(situation_of(agent, contact, contact.state(agent.now(), law)))
    return [alarm for alarm in raised if (alarm.is_warning or alarm.cause.is_failsafe) and alarm.kind != "link"]


def _observe(agent: Agent, aircraft: str, law: Law | None, warnings: Mapping[str, Sequence[Finding]]) -> Observation:
    contact, fault = agent.contacts[aircraft], None
    try:
        agent.check_link(contact)
    except Refused:
        if agent.now() - contact.heard > LINK_LOST:
            fault = interruptions.link_lost()
        else:
            fault = interruptions.connection_closed() if agent.has_server else interruptions.server_lost()
    state = contact.state(agent.now(), law)
    return Observation(state, fault, state.t - contact.heard_since, warnings[aircraft])


class Runner:
    """`start` gives it a thread that calls `turn`; a test can call that itself."""

    def __init__(self, agent: Agent, procedure: Procedure, law: Law | None = None) -> None:
        if any(agent.contacts[aircraft].runner for aircraft in procedure.aircraft):
            raise Refused("a trial or a formation is already running on that aircraft; stop it first")
        self.agent, self.procedure, self._law = agent, procedure, law
        self._woken, self._ended = threading.Event(), threading.Event()
        self._warnings: dict[str, list[Finding]] = {aircraft: [] for aircraft in procedure.aircraft}
        self._warned_at: dict[tuple[str, Cause], float] = {}
        self._watched_at = -math.inf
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
        with self._going_back_on_signals():
            self._follow(say)

    @contextlib.contextmanager
    def _going_back_on_signals(self) -> Iterator[None]:
        """A closed terminal or a kill would end a script at once. It still does, but only after going back."""
        received: list[int] = []

        def on_signal(number: int, _: object) -> None:
            received.append(number)
            raise KeyboardInterrupt

        fatal = [number for number in (signal.SIGHUP, signal.SIGTERM) if signal.getsignal(number) == signal.SIG_DFL]
        if threading.current_thread() is not threading.main_thread():  # only that one can catch them
            fatal = []
        try:
            for number in fatal:
                signal.signal(number, on_signal)
            yield
        finally:
            for number in fatal:
                signal.signal(number, signal.SIG_DFL)
            if received:
                signal.raise_signal(received[0])

    def _follow(self, say: Callable[[str], None]) -> None:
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
            self._watch()
            take_step(self.agent, procedure, self._law, self._warnings, self)
        except Exception as error:
            how = f"internal error: {type(error).__name__}: {error}"
            if procedure.stopped:
                seen = {each: _observe(self.agent, each, self._law, self._warnings) for each in procedure.aircraft}
                procedure.give_up(seen, interruptions.stopped(how))
            procedure.stop(how)
        self._ask_for_reads()
        if procedure.has_ended:
            self._release()

    def _ask_for_reads(self) -> None:
        variables, self.procedure.to_read = self.procedure.to_read, []
        for aircraft in self.procedure.aircraft if variables else ():
            self.agent.read_anew(self.agent.contacts[aircraft], variables)

    def _release(self) -> None:
        for aircraft, learner, was in zip(
            self.procedure.aircraft, self._learners, self._were_in_background, strict=True
        ):
            self.agent.contacts[aircraft].runner, learner.in_background = None, was
        self._ended.set()

    def _watch(self) -> None:
        now = self.agent.now()
        if now - self._watched_at < _WATCH_EVERY:
            return
        self._watched_at = now
        for aircraft in self.procedure.aircraft:
            self._warnings[aircraft] = warnings_of(self.agent, self.agent.contacts[aircraft], self._law)
            for alarm in self._warnings[aircraft]:
                if now - self._warned_at.get((aircraft, alarm.cause), -math.inf) > _SAME_WITHIN:
                    self.procedure.tell(f"{alarm.text}.")
                self._warned_at[aircraft, alarm.cause] = now

    def _turn_and_tell(self) -> float | None:
        self.turn()
        self.agent.on_news()
        return None if self._ended.is_set() else TURN
