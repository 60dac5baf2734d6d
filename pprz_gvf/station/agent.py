"""The agent on the bus: lines in, flights filled, orders out."""

import contextlib
import math
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path as FilePath

from pprz_gvf.bus.transport import Transport
from pprz_gvf.control.gate.gate import check_aircraft
from pprz_gvf.control.gate.order import Order
from pprz_gvf.control.journal import Journal
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.push import Phase, Push
from pprz_gvf.errors import Refused
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.provenance import SIMULATOR_PREFIX
from pprz_gvf.flight.telemetry.recorder import COMMANDS, TELEMETRY
from pprz_gvf.foresight.learning.evidence.profile import Profiles
from pprz_gvf.foresight.learning.learner import Learner
from pprz_gvf.foresight.simulation import compiler
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.messages.codec import Malformed, Message, decode, encode
from pprz_gvf.messages.definitions import Definitions, builtin_definitions
from pprz_gvf.messages.text import printable
from pprz_gvf.monitor.situation import LINK_LOST
from pprz_gvf.station.clock import Clock
from pprz_gvf.station.contact import Contact
from pprz_gvf.station.directory import AGENT_NAME, SERVER_LOST, Directory
from pprz_gvf.station.fetch import Files
from pprz_gvf.station.turns import LONGEST_WAIT, Turns

_ID = r"(?:replay)?[0-9]{1,3}"
_FROM_SIMULATOR = re.compile(rf"({_ID}) {SIMULATOR_PREFIX}")
SUBSCRIPTIONS = (
    rf"^(?:[0-9]+\.[0-9]+ )?({_ID} (?:{'|'.join(TELEMETRY)}) .*)",  # `link -timestamp` puts a time first
    rf"^({_ID} {SIMULATOR_PREFIX})",
    r"^(ground (?:NEW_AIRCRAFT|WIND) .*)",
    r"^([0-9]+_[0-9]+ ground (?:AIRCRAFTS|CONFIG) .*)",
    rf"^(ground_dl (?:{'|'.join(COMMANDS)}) [0-9]+ [0-9]+.*)",
    r"^(time[0-9]{1,3} [^ ]+)$",
)
_MOST_JUDGED, _OLDEST_JUDGED = 3, 3.0  # times that an order is judged again, and s that the last may then be old
_BUSY_TICK, _IDLE_TICK = 0.03, 0.1
_JOINING = 3.0  # s after the start, in which somebody is likely to be waiting for the first answers
# From the settings file and the flight as heard, to the flight before that and how far its clock is behind.
EarlierFlight = Callable[[FilePath, Flight, Definitions], tuple[Flight, float] | None]


@dataclass(frozen=True)
class Options:
    definitions: Definitions = field(default_factory=builtin_definitions)
    fallback: Files = field(default_factory=Files)
    fallback_for: str | None = None
    check_md5: bool = True
    custom_path: Path | None = None
    journal: Journal = field(default_factory=Journal)
    profiles: Profiles = field(default_factory=Profiles)
    earlier_flight: EarlierFlight = lambda *_: None


class Agent:
    """`start` gives it a thread that calls `tick`; a test can call that itself, with its own `clock`."""

    def __init__(self, transport: Transport, options: Options, clock: Clock | None = None) -> None:
        self.transport, self.options = transport, options
        compiler.prepare()
        self.clock = clock or Clock()
        self.now = self.clock.now
        self.contacts: dict[str, Contact] = {}  # replaced, never changed, so that any thread may read it
        self._sky: dict[str, Flight] = {}
        self.on_news: Callable[[], None] = lambda: None  # called from any thread
        self.on_waiting: Callable[[str], None] = lambda _: None  # told again and again what a caller is kept by
        self.malformed = 0
        self.problem = ""  # the last fault of our own
        self.directory = Directory(self._tell, self.clock, options.fallback, options.fallback_for)
        self.turns = Turns(options.journal.path.parent / "turns")
        self._submitting = threading.Lock()
        self._lock, self._ticking = threading.Lock(), threading.Lock()
        self._stopping = threading.Event()
        self._is_started = False
        for pattern in SUBSCRIPTIONS:
            transport.subscribe(pattern, self.receive)

    @property
    def has_server(self) -> bool:
        return self.now() - self.directory.server_heard < SERVER_LOST

    def start(self) -> "Agent":
        self.transport.start()
        self.clock.repeat(self._tick_until_closed, _BUSY_TICK, threading.Event())
        self._is_started = True
        return self

    def close(self) -> None:
        if not self._stopping.is_set():
            for runner in {contact.runner for contact in self.contacts.values()}:
                if runner and self._is_started:
                    runner.finish("pprz-gvf was closed")
            self._stopping.set()
            with self._lock:
                for contact in self.contacts.values():
                    contact.abandon("pprz-gvf was closed")
            self.tick()
            self.options.journal.close()
            self.transport.close()

    def receive(self, line: str) -> None:
        if simulator := _FROM_SIMULATOR.match(line):  # sixty a second, and no news
            if contact := self.contacts.get(simulator[1]):
                now = contact.time(self.now())
                contact.flight.hear_simulator(now, now)
            return
        with self._lock:
            try:
                self._dispatch(self.now(), line)
            except (Malformed, KeyError, ValueError):
                self.malformed += 1
            except Exception as error:
                self._give_up(error)
        self._tell()

    def submit(
        self,
        order: Order,
        undoes: Change | None = None,
        runner: object = None,
        is_journalled: bool = True,
        last_check: Callable[[], None] = lambda: None,
    ) -> Change:
        """Start an order from the gate, once it has been judged for the moment at which it leaves.

        It goes out now or never: nothing waits for a link to return. Raises `Refused`, which may be `Held`.
        `last_check` may refuse it too, and is called once all the waiting and judging is over.
        """
        contact = self.contacts[order.preconditions.aircraft]
        self._check_can_send(contact, runner)
        if order.judge_again is None:  # going back waits for nobody
            last_check()
            change = self._begin(contact, order, undoes, runner, is_journalled)
        else:
            with self._submitting:
                if not self.turns.take(contact.flight.id, LONGEST_WAIT):
                    raise Refused(f"another pprz-gvf is still sending to {contact.flight.label}; try again")
                order = self._up_to_date(contact, order)
                last_check()
                change = self._begin(contact, order, undoes, runner, is_journalled)
        self.tick()
        return change

    def _up_to_date(self, contact: Contact, order: Order) -> Order:
        law = order.judged_on.reported_law
        for _ in range(_MOST_JUDGED):
            state = contact.state(self.now(), law)
            if order.judge_again is None or not order.is_outdated(state):
                return order
            order = order.judge_again(state)
        if self.now() - order.judged_on.t > _OLDEST_JUDGED:
            raise Refused("this computer is too busy to judge it before the aircraft has flown on, so it was not sent")
        return order

    def _check_can_send(self, contact: Contact, runner: object) -> None:
        self.check_link(contact)
        if contact.runner and contact.runner is not runner:
            raise Refused(f"the {contact.runner.procedure.name} is still running; stop it first")

    def _begin(
        self, contact: Contact, order: Order, undoes: Change | None, runner: object, is_journalled: bool
    ) -> Change:
        with self._ticking:
            with self._lock:
                now = self.now()
                self._check_can_send(contact, runner)  # judging it took a moment
                check_aircraft(contact.state(now), order.preconditions)
                change = contact.begin(now, order, undoes)
                change.is_by_procedure = runner is not None
                for push in change.pushes:
                    push.is_journalled = is_journalled
            self.options.journal.note(contact.flight, change.pushes)
        return change

    def _end_turns(self) -> None:
        if not self._submitting.acquire(blocking=False):
            return
        try:
            for aircraft, contact in self.contacts.items():
                if all(push.arrived or not push.phase.pending for push in contact.pushes):
                    self.turns.give_up(aircraft)
        finally:
            self._submitting.release()

    def read_anew(self, contact: Contact, variables: list[str]) -> None:
        """Have these settings read from the aircraft, whatever has been heard of them."""
        with self._lock:
            contact.read_anew(self.now(), variables)

    def check_link(self, contact: Contact) -> None:
        silence = self.now() - contact.heard
        if self._stopping.is_set():
            raise Refused("the connection is closed")
        if silence > LINK_LOST and not contact.flight.read_only:
            heard = f"for {silence:.0f} s" if math.isfinite(silence) else "yet"
            raise Refused(f"nothing has been heard from {contact.flight.label} {heard}; nothing was sent or queued")
        if not self.has_server and self.directory.server_heard > -math.inf:
            raise Refused("the Paparazzi server has stopped answering; nothing was sent or queued")

    def tick(self) -> None:
        """Never raises: a fault ends every pending change, so that nobody waits for it."""
        try:
            self._tick()
        except Exception as error:
            with self._lock:
                self._give_up(error)
            with contextlib.suppress(Exception):
                self._journal_ended()
                self._tell()

    def _tick(self) -> None:
        with self._ticking:
            outgoing: list[tuple[Message, Push | None]] = []
            with self._lock:
                now, contacts = self.now(), list(self.contacts.values())
                phases = self._phases()
                if not self._stopping.is_set():
                    outgoing += [(ask, None) for ask in self.directory.poll(now, contacts, len(contacts) == 1)]
                    outgoing += [item for contact in contacts for item in self._uplinks(now, contact)]
                    for contact in contacts:
                        self._seek_history(contact)
            # Sockets and the disk can block, so they are used outside the lock that telemetry needs.
            unheard = [push for message, push in outgoing if not self._send(message) and push]
            with self._lock:
                for push in unheard:
                    if push.phase is Phase.SENT and push.sends == 1:
                        push.end(Phase.NOT_SENT, "no Paparazzi server is listening")
                    push.abandon("the Paparazzi server left the bus")
            self._journal_ended()
        self._end_turns()
        if phases != self._phases():
            self._tell()

    def _seek_history(self, contact: Contact) -> None:
        flight, settings_file = contact.flight, contact.settings_file
        if contact.history != "unsought" or flight.config.settings is None or not len(flight.gps):
            return

        def work() -> None:
            found = None
            with contextlib.suppress(Exception):  # whatever is wrong with that file, the bus will do
                if settings_file and not flight.read_only:
                    found = self.options.earlier_flight(settings_file, flight, self.options.definitions)
            with self._lock:
                if found and not contact.returns:
                    flight.prepend(*found)
                contact.history = "settled"
            self._tell()

        contact.history = "sought"
        self.clock.run_aside(work)

    def _journal_ended(self) -> None:
        with self._lock:
            ended = [(contact.flight, contact.finished(self.now())) for contact in self.contacts.values()]
        for flight, pushes in ended:
            if pushes:
                self.options.journal.note(flight, pushes)

    def _give_up(self, error: Exception) -> None:
        self.problem = printable(f"internal error: {type(error).__name__}: {error}")
        for contact in self.contacts.values():
            contact.abandon(self.problem)

    def _tick_until_closed(self) -> float | None:
        if self._stopping.is_set():
            return None
        self.tick()
        return _BUSY_TICK if self._phases() or self.now() < _JOINING else _IDLE_TICK

    def _phases(self) -> list[Phase]:
        return [push.phase for contact in self.contacts.values() for push in contact.pushes]

    def _tell(self) -> None:
        self.on_news()

    def _send(self, message: Message) -> int:
        # Commands have had one layout since GVF exists, so a station's odd messages.xml cannot garble them.
        return self.transport.send(encode(builtin_definitions(), message))

    def _uplinks(self, now: float, contact: Contact) -> list[tuple[Message, Push | None]]:
        return [
            (Message(AGENT_NAME, uplink.name, {"ac_id": contact.flight.id, **uplink.fields}), push)
            for uplink, push in contact.poll(now)
        ]

    def _dispatch(self, now: float, line: str) -> None:
        if line.startswith("time"):
            sender, value = line.split()
            if not math.isfinite(float(value)):
                raise Malformed(line)
            self._contact("replay" + sender[4:]).on_player_time(float(value))
            return
        message = decode(self.options.definitions, line)
        name, fields = message.name, message.fields
        if name in TELEMETRY:
            self._contact(message.sender).on_telemetry(now, name, fields)
            return
        self.directory.on_server(now)
        if name == "AIRCRAFTS":
            self.directory.listed_at = now
            for aircraft in filter(None, fields["ac_list"].split(",")):
                self._contact(aircraft)
        elif name == "NEW_AIRCRAFT":
            self._contact(fields["ac_id"])
        elif contact := self.contacts.get(str(fields["ac_id"])):
            if name == "CONFIG":
                self.directory.on_config(now, contact, fields, len(self.contacts) == 1)
            else:
                contact.on_ground(now, name, fields)

    def _contact(self, aircraft: str) -> Contact:
        if aircraft not in self.contacts:
            if not re.fullmatch(_ID, aircraft):
                raise Malformed(f"{aircraft!r} is not an aircraft id")
            contact = Contact(aircraft, self.options.definitions)
            contact.flight.check_md5, contact.flight.custom_path = self.options.check_md5, self.options.custom_path
            Learner(contact.flight, None if contact.flight.read_only else self.options.profiles)
            contact.flight.enter(self._sky)
            self.contacts = self.contacts | {aircraft: contact}
        return self.contacts[aircraft]
