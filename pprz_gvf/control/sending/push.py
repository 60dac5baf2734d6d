"""Send, read back, retry: the phases of one value on its way, with no I/O and with time passed in.

Theory of operation
-------------------
A setting goes SENT → READING → WATCHING, and ends in one of the other phases.

The aircraft answers a SETTING with a DL_VALUE that only repeats it, and that looks exactly like the answer to a
read. Two rules keep an echo from passing as proof. Nothing counts until `patience`, several round trips, has gone
by since the last send, which outlasts duplicated echoes. And every send is owed one echo, which the first matching
answers pay off however late they come.

A read that shows the old value, with no sign that the command arrived, means it was lost: it is sent again, a
bounded number of times. Any other value means the aircraft or another operator decided otherwise, and that is not
fought. Once the value is stored, WATCHING waits for the GVF message to show it flown.

A waypoint and a block need no read, since WP_MOVED and NAVIGATION tell the truth.

A push that is withheld sends no more, but still finds out what became of what it has sent. One that is abandoned
stops at once, and so does not know.
"""

import math
from abc import ABC, abstractmethod
from enum import Enum
from typing import Any, NamedTuple

from pprz_gvf.flight.state import GVF_STALE, State
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.flight.telemetry.recorder import COMMANDS, Fields

MAX_SENDS = 6
_RELAYED_WITHIN = 2.0  # s


class Phase(Enum):
    SENT = "sent"
    READING = "reading back"
    WATCHING = "stored, awaiting GVF"
    FLOWN = "flown"
    STORED = "stored"  # and telemetry cannot show more
    NOT_FLOWN = "stored, not flown"
    FAILED = "failed"  # the aircraft holds something else
    UNKNOWN = "unconfirmed"
    NOT_SENT = "not sent"

    @property
    def pending(self) -> bool:
        """The push has not ended yet."""
        return self in (Phase.SENT, Phase.READING, Phase.WATCHING)

    @property
    def confirmed(self) -> bool:
        """The aircraft holds the value, and flies it as far as telemetry can show."""
        return self in (Phase.FLOWN, Phase.STORED)

    @property
    def fell_short(self) -> bool:
        """The aircraft does not hold the value, or may not."""
        return self in (Phase.FAILED, Phase.UNKNOWN, Phase.NOT_SENT)

    @property
    def may_hold(self) -> bool:
        return self not in (Phase.FAILED, Phase.NOT_SENT)


class Uplink(NamedTuple):
    name: str
    fields: dict[str, Any]


class Push(ABC):
    """One command on its way. `old` and `new` are by parameter name, in the operator's units."""

    name: str
    variable: str
    old: dict[str, Any]
    new: dict[str, Any]
    wanted: str
    target: tuple[str, int]  # the datalink message and the number that it addresses

    def __init__(self, edit: Edit) -> None:
        self.edit, self.phase, self.detail, self.sends = edit, Phase.SENT, "", 0
        self.arrived = False  # the aircraft has shown that it got the command
        self.is_journalled = True
        self._send_now, self._due, self._patience, self.stored_at = True, -math.inf, 1.0, math.inf
        self._sent_at, self._withheld = -math.inf, ""

    @property
    def is_held(self) -> bool:
        """The aircraft is known to hold the value, whether or not it flies it."""
        return self.phase in (Phase.WATCHING, Phase.FLOWN, Phase.STORED, Phase.NOT_FLOWN)

    def poll(self, now: float, patience: float) -> Uplink | None:
        """What to transmit now, if anything."""
        self._patience = patience
        if not self.phase.pending or now < self._due:
            return None
        if self.phase is Phase.WATCHING:
            self.end(Phase.STORED, "no GVF message has shown it yet")
        elif not self._send_now:
            return self._overdue(now)
        elif self._no_more_sends:
            self.end(Phase.FAILED, f"{self._no_more_sends}; {self._holding()}")
        else:
            self.sends, self.phase, self._send_now, self._due = self.sends + 1, Phase.SENT, False, now + patience
            self._sent_at = now
            return self._send()
        return None

    def end(self, phase: Phase, detail: str = "") -> None:
        """Settle on this outcome, unless the push has ended already."""
        if self.phase.pending:
            self.phase, self.detail = phase, detail

    def withhold(self, cause: str) -> None:
        """Send no more. It ends as not sent if it never left, and is otherwise still followed up."""
        self._withheld = self._withheld or cause
        if not self.sends:
            self.end(Phase.NOT_SENT, cause)

    def abandon(self, cause: str) -> None:
        """Stop for good, so that nothing goes out late."""
        self.withhold(cause)
        if self.phase is Phase.WATCHING:
            self.end(Phase.STORED, cause)
        self.end(Phase.UNKNOWN, f"{cause}; the aircraft may hold the old value or the new")

    def contested(self, now: float) -> None:
        """Another agent has sent another value. It is not fought; what the aircraft keeps is found out anew."""
        self.withhold("another ground agent changed it meanwhile")
        if self.phase.pending:
            self.phase, self._send_now, self._due = Phase.SENT, False, now + self._patience
            self.stored_at = math.inf

    def addresses(self, name: str, command: Fields) -> bool:
        """Whether a command that the server relayed is about the same thing. All jumps are."""
        return name == self.target[0] and (name == "BLOCK" or command[COMMANDS[name]] == self.target[1])

    def just_sent(self, now: float, name: str, command: Fields) -> bool:
        """Whether a command seen on the bus at `now` (s) is our own last send being relayed."""
        return now - self._sent_at < _RELAYED_WITHIN and self.addresses(name, command) and self.agrees(command)

    def on_gvf(self, now: float, state: State) -> None:
        """Take in a GVF message heard at `now` (s): a stored value becomes flown, or in time not flown."""
        if self.phase is Phase.WATCHING and self._shown(state):
            self._flown(state)
        elif self.phase is Phase.WATCHING and now > self.stored_at + self._patience:
            self.end(Phase.NOT_FLOWN, f"GVF still shows otherwise in block {state.block_name or '?'}")

    def __str__(self) -> str:
        phase = "waiting its turn" if self.phase.pending and not self.sends else self.phase.value
        return f"{self.name} = {self.wanted}: {phase}" + (f" ({self.detail})" if self.detail else "")

    @abstractmethod
    def on_telemetry(self, now: float, name: str, fields: Fields, state: State) -> None:
        """Take in a message from the aircraft, heard at `now` (s), with its fields in SI."""

    @abstractmethod
    def agrees(self, command: Fields) -> bool:
        """Whether a command that it `addresses` asks for the same value."""

    @abstractmethod
    def _send(self) -> Uplink: ...

    @abstractmethod
    def _overdue(self, now: float) -> Uplink | None: ...

    @property
    def _no_more_sends(self) -> str:
        """Why not; empty while there may be."""
        return self._withheld or (f"{MAX_SENDS} sends had no effect" if self.sends >= MAX_SENDS else "")

    def _holding(self) -> str:
        return "nothing changed"

    def _remark(self) -> str:
        return ""

    def _shown(self, state: State) -> bool:
        return False

    def _watch(self, now: float) -> None:
        self.arrived = True
        self.phase, self.stored_at, self._due = Phase.WATCHING, now, now + GVF_STALE

    def _flown(self, state: State) -> None:
        self.arrived = True
        if state.steering:
            self.end(Phase.FLOWN, self._remark())
        else:
            self.end(Phase.STORED, f"the aircraft is in {state.mode}, and the law steers only in AUTO2")
