"""One aircraft on the bus: its history, the settings to ask it for, and its changes in progress. No I/O."""

import math
from collections import deque
from dataclasses import dataclass

from pprz_gvf.flight.change import Change, SettingPush
from pprz_gvf.flight.history import Flight, Held
from pprz_gvf.flight.order import Order
from pprz_gvf.flight.push import Phase, Push, Uplink
from pprz_gvf.flight.recorder import Fields, Recorder
from pprz_gvf.flight.state import BANK_LIMIT, K_ROLL, State, state_at
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.messages.definitions import Definitions

LINK_LOST = 3.0  # s without telemetry
_QUIET = 1.5  # s without telemetry after which nothing is transmitted: a radio could hold it and deliver it late
_READ_SPACING = 0.1
_REPLAN_EVERY = 0.5


@dataclass
class _Read:
    due: float
    asked_at: float = math.nan
    tries: int = 0


class Contact:
    def __init__(self, aircraft: str, definitions: Definitions) -> None:
        self.flight = Flight(aircraft, live=True)
        self.first_heard, self.heard = math.inf, -math.inf
        self.returns = 0  # times it has come back from a silence or a reboot, perhaps with other firmware
        self.changes: deque[Change] = deque(maxlen=100)
        self.pushes: list[Push] = []  # those still on their way
        self.kinds: set[type[Path]] = set()  # whose settings are wanted besides those of the flown path
        self._definitions = definitions
        self._recorder = Recorder(self.flight, definitions)
        self._player_time: float | None = None
        self._flight_time = 0.0
        self._reads: dict[int, _Read] = {}
        self._doubted: set[int] = set()
        self._next_read = self._next_plan = 0.0
        self._round_trips: deque[float] = deque(maxlen=8)

    @property
    def patience(self) -> float:
        """Seconds after which no answer to a command is expected any more."""
        return min(max(2.5 * max(self._round_trips, default=0.4), 0.6), 5.0)

    def time(self, now: float) -> float:
        """`now` on this flight's clock. Paparazzi's log player has its own, which can stop and run fast."""
        return now if self._player_time is None else self._player_time

    def state(self, now: float) -> State:
        return state_at(self.flight, self.time(now))

    def unread(self, now: float) -> list[int]:
        """The indexes worth asking for: k_d and the bank limit first, then the rest of the flown path's."""
        flight = self.flight
        if flight.read_only or flight.md5_differs:
            return []
        state = self.state(now)
        kinds = [state.kind or (type(state.path) if state.path else Ellipse), *self.kinds]
        wanted = [kinds[0].gains[1], *([BANK_LIMIT, K_ROLL] if flight.banks else [])]
        wanted += [parameter for kind in kinds for parameter in (*kind.gains, *kind.shape)]
        indexes = dict.fromkeys(s.index for parameter in wanted if (s := flight.config.setting(parameter.variables)))
        return [i for i in indexes if i in self._doubted or (held := flight.held(i)) is None or held.echo]

    def on_player_time(self, t: float) -> None:
        if t < self.flight.end - 1:
            old, self.flight = self.flight, Flight(self.flight.id, live=True, config=self.flight.config)
            self.flight.custom_path = old.custom_path
            if origin := old.origin.at():
                self.flight.origin.set(t, origin)
            self._recorder = Recorder(self.flight, self._definitions)
        self._player_time = t

    def on_telemetry(self, now: float, name: str, fields: Fields) -> None:
        flight_time = fields.get("flight_time", self._flight_time)
        rebooted = flight_time < self._flight_time - 5
        if (rebooted or now - self.heard > LINK_LOST) and self.heard > -math.inf and not self.flight.read_only:
            self.abandon("the aircraft restarted" if rebooted else "the link was lost")
            self.flight.forget_settings(now)
            self._reads.clear()
            self.returns += 1
        self.first_heard, self.heard, self._flight_time = min(self.first_heard, now), now, flight_time
        self._recorder.add(self.time(now), name, fields)
        if name == "DL_VALUE" and (read := self._reads.get(fields["index"])) and read.tries:
            if read.tries == 1:  # after a retry it is unknown which question this answers
                self._round_trips.append(now - read.asked_at)
            del self._reads[fields["index"]]
            self._doubted.discard(fields["index"])
        if self.pushes and name in ("DL_VALUE", "GVF", "WP_MOVED", "NAVIGATION", "ROTORCRAFT_NAV_STATUS"):
            state = self.state(now)
            for push in self.pushes:
                if name == "GVF":
                    push.on_gvf(now, state)
                else:
                    push.on_telemetry(now, name, fields, state)

    def on_ground(self, now: float, name: str, fields: Fields) -> None:
        """The server's WIND, or its relay of somebody's command."""
        self._recorder.add(self.time(now), name, fields)
        if any(push.just_sent(now, name, fields) for change in self.changes for push in change.pushes):
            return
        for push in self.pushes:
            if push.addresses(name, fields) and not push.agrees(fields):
                push.end(Phase.FAILED, "another ground agent changed it meanwhile")
        if name == "SETTING":
            self._doubted.add(fields["index"])
            self._reads[fields["index"]] = _Read(due=now + self.patience)

    def begin(self, order: Order) -> Change:
        change = Change(order)
        for old in self.pushes:
            if any(old.target == new.target or old.name == new.name == "block" for new in change.pushes):
                old.abandon("a newer change replaced it")
        self.changes.append(change)
        self.pushes += change.pushes
        return change

    def abandon(self, cause: str) -> None:
        for push in self.pushes:
            push.abandon(cause)

    def poll(self, now: float) -> list[tuple[Uplink, Push | None]]:
        """What to transmit now, each with the push it serves."""
        if now - self.heard > LINK_LOST:
            self.abandon("the link was lost")
        if now - self.heard > _QUIET:
            return []
        out: list[tuple[Uplink, Push | None]] = []
        for push in self.pushes:
            if uplink := push.poll(now, self.patience):
                out.append((uplink, push))
                if uplink.name == "DL_SETTING":
                    self._recorder.expect_echo(now, uplink.fields["index"], uplink.fields["value"])
        index = self._read_due(now)
        return out if index is None else [*out, (Uplink("GET_DL_SETTING", {"index": index}), None)]

    def finished(self, now: float) -> list[Push]:
        """The pushes that have ended since the last call."""
        ended = [push for push in self.pushes if not push.phase.pending]
        self.pushes = [push for push in self.pushes if push.phase.pending]
        for push in ended:
            if isinstance(push, SettingPush) and push.is_stored and push.phase is not Phase.FAILED:
                self.flight.record(self.flight.settings, push.target[1], now, Held(push.item.wire))
            elif isinstance(push, SettingPush):
                self._doubted.add(push.target[1])
        return ended

    def _read_due(self, now: float) -> int | None:
        if now >= self._next_plan:
            self._next_plan = now + _REPLAN_EVERY
            self._reads = {index: self._reads.get(index) or _Read(due=now) for index in self.unread(now)}
        busy = [push.target for push in self.pushes]
        for index, read in self._reads.items():
            if now >= max(read.due, self._next_read) and ("SETTING", index) not in busy:
                read.asked_at, read.due = now, now + min(2 * self.patience * 1.4 ** min(read.tries, 20), 60.0)
                read.tries += 1
                self._next_read = now + _READ_SPACING
                return index
        return None
