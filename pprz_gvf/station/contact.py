"""One aircraft on the bus: its history, what is being read from it, and its changes in progress. No I/O.

`now` is the agent's time, in which the history is kept. Pushes and reads are given `listened`, the `ListeningTime`, so
that a stall of this computer uses up none of the aircraft's time to answer.
"""

import math
from collections import deque
from pathlib import Path
from typing import Literal, Protocol

from pprz_gvf.control.gate.order import Order
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.push import Phase, Push, Uplink
from pprz_gvf.control.sending.push_kinds import SettingPush
from pprz_gvf.control.sending.unconfirmed import UnconfirmedCommands
from pprz_gvf.flight.config.controls import DIRECTIONS
from pprz_gvf.flight.state import State, state_at
from pprz_gvf.flight.telemetry.history import Edit, Flight, SettingValue
from pprz_gvf.flight.telemetry.recorder import COMMANDS, Fields, Recorder
from pprz_gvf.flight.telemetry.restarts import shows_restart
from pprz_gvf.foresight.plan.vertical_command import effects
from pprz_gvf.guidance.law import Law
from pprz_gvf.messages.definitions import Definitions
from pprz_gvf.monitor.situation import LINK_LOST
from pprz_gvf.procedures.procedure import Procedure
from pprz_gvf.station.clock import ListeningTime
from pprz_gvf.station.edits import commanded_edit, reported_edit
from pprz_gvf.station.reads import Reads

_QUIET = 1.5  # s without telemetry after which nothing is transmitted: a radio could hold it and deliver it late
# The autopilot's receive buffer may hold only 128 bytes, and loses what it has when it overflows. A MOVE_WP takes 22.
_BURST, _BURST_TIME = 4, 0.1  # messages, and s
_SHOWS_OUTCOMES = ("DL_VALUE", "GVF", "GVF_PARAMETRIC", "WP_MOVED", "NAVIGATION", "ROTORCRAFT_NAV_STATUS")


class Running(Protocol):
    """Whoever runs a procedure on the aircraft."""

    procedure: Procedure

    def finish(self, cause: str) -> None:
        """Stop it, and give it time to go back."""


class Contact:
    def __init__(self, aircraft: str, definitions: Definitions) -> None:
        self.flight = Flight(aircraft, live=True)
        self.heard_since, self.heard = math.inf, -math.inf  # since it was first heard, or came back
        self.returns = 0  # times it has come back from a silence or a reboot, perhaps with other firmware
        self.changes: deque[Change] = deque(maxlen=100)
        self.pushes: list[Push] = []  # those still on their way
        self.reads = Reads()
        self.runner: Running | None = None  # of the procedure that is running
        self.settings_file: Path | None = None  # where the server says it is, if that is on this machine
        self.history: Literal["unsought", "sought", "settled"] = "unsought"  # of the flight before we listened
        self._definitions = definitions
        self._recorder = Recorder(self.flight, definitions)
        self._unconfirmed = UnconfirmedCommands()
        self._last_sends = deque([-math.inf] * _BURST, maxlen=_BURST)
        self._player_time: float | None = None
        self._flight_time = 0.0
        self._listening = ListeningTime()
        self._last_heard = self._came_back = -math.inf  # in listening time

    def time(self, now: float) -> float:
        """`now` on this flight's clock. Paparazzi's log player has its own, which can stop and run fast."""
        return now if self._player_time is None else self._player_time

    def state(self, now: float, typed_law: Law | None = None) -> State:
        return state_at(self.flight, self.time(now), typed_law)

    def unread(self, now: float) -> list[int]:
        return self.reads.unread(self.state(now))

    def read_anew(self, now: float, variables: list[str]) -> None:
        self.reads.want(variables)
        for variable in variables:
            if setting := self.flight.config.setting((variable,)):
                self.reads.reread(setting.index, self._listening.at(now))

    def on_player_time(self, t: float) -> None:
        if t < self.flight.end - 1:
            old, self.flight = self.flight, Flight(self.flight.id, live=True, config=self.flight.config)
            self.flight.custom_path = old.custom_path
            self.flight.enter(old.sky)
            if origin := old.origin.at():
                self.flight.origin.set(t, origin)
            self._recorder = Recorder(self.flight, self._definitions)
        self._player_time = t

    def on_telemetry(self, now: float, name: str, fields: Fields) -> None:
        flight, listened = self.flight, self._listening.at(now)
        if self.heard > -math.inf and not flight.read_only:
            self._notice_absence(now, fields)
        self.heard_since, self.heard, self._last_heard = min(self.heard_since, now), now, listened
        self._flight_time = fields.get("flight_time", self._flight_time)
        block, md5 = flight.block.at(), flight.md5.at()
        self._recorder.add(self.time(now), name, fields)
        if flight.read_only:
            return
        if name == "ALIVE" and md5 and flight.md5.at() != md5:
            self._restart(now, "the firmware changed")
        if name == "DL_VALUE":
            self.reads.on_answer(listened, fields["index"])
        if name in _SHOWS_OUTCOMES:
            if block not in (None, flight.block.at()):
                self._forget_what_blocks_set(now)
            self._follow_up(now, name, fields)

    def on_ground(self, now: float, name: str, fields: Fields) -> None:
        """The server's WIND, or its relay of somebody's command."""
        self._recorder.add(self.time(now), name, fields)
        listened = self._listening.at(now)
        if name not in COMMANDS or any(p.just_sent(listened, name, fields) for c in self.changes for p in c.pushes):
            return
        self.flight.foreign_commands.append(self.flight.commands[-1])
        for push in self.pushes:
            if push.addresses(name, fields) and not push.agrees(fields):
                push.contested(listened)
        if name == "SETTING":
            self.reads.reread(fields["index"], listened + self.reads.patience)
        edit = commanded_edit(self.flight, name, fields)
        if edit and not any(push.addresses(name, fields) and push.agrees(fields) for push in self.pushes):
            self._unconfirmed.add(edit, listened + self.reads.patience)
            for push in self.pushes:  # what is still to be sent was judged without it
                push.withhold("another ground agent sent a command meanwhile")
            self._publish_pending(now)

    def begin(self, now: float, order: Order, undoes: Change | None = None) -> Change:
        change = Change(order, undoes)
        for old in self.pushes:
            if any(old.target == new.target or old.name == new.name == "block" for new in change.pushes):
                old.abandon("a newer change replaced it")
        self.changes.append(change)
        self.pushes += change.pushes
        self._publish_pending(now)
        return change

    def abandon(self, cause: str) -> None:
        for push in self.pushes:
            push.abandon(cause)

    def poll(self, now: float) -> list[tuple[Uplink, Push | None]]:
        """What to transmit now, each with the push it serves."""
        listened = self._listening.at(now)
        self._stop_sending_if_silent(now)
        if now - self.heard > _QUIET:
            return []
        out: list[tuple[Uplink, Push | None]] = []
        for push in self._released():
            if now - self._last_sends[0] < _BURST_TIME:
                break
            if uplink := push.poll(listened, self.reads.patience):
                out.append((uplink, push))
                self._last_sends.append(now)
                if uplink.name == "DL_SETTING":
                    self._recorder.expect_echo(now, uplink.fields["index"], uplink.fields["value"])
        if self.flight.config.settings and self.reads.wants_plan(listened):
            self.reads.plan(listened, self.state(now))
        index = self.reads.due(listened, [push.target[1] for push in self.pushes if isinstance(push, SettingPush)])
        return out if index is None else [*out, (Uplink("GET_DL_SETTING", {"index": index}), None)]

    def finished(self, now: float) -> list[Push]:
        """The pushes that have ended since the last call."""
        listened = self._listening.at(now)
        ended = [push for push in self.pushes if not push.phase.pending]
        self.pushes = [push for push in self.pushes if push.phase.pending]
        for push in ended:
            if _is_unconfirmed(push):
                self._unconfirmed.add(push.edit, listened + self.reads.patience)
            if isinstance(push, SettingPush) and push.phase.fell_short and push.sends:
                self.reads.reread(push.target[1], listened + self.reads.patience)
            elif isinstance(push, SettingPush) and push.is_stored and self._holds(push):
                self.flight.record(self.flight.settings, push.target[1], now, SettingValue(push.command.wire))
        self._publish_pending(now)
        return ended

    def _holds(self, push: SettingPush) -> bool:
        """False once a restart or a silence has made what the push proved stale."""
        return push.stored_at > self._came_back

    def _released(self) -> list[Push]:
        return [push for change in self.changes if change.pending for push in change.released()] if self.pushes else []

    def _publish_pending(self, now: float) -> None:
        own = [push.edit for push in self.pushes if (push.phase.pending and not push.arrived) or _is_unconfirmed(push)]
        self.flight.pending = tuple(dict.fromkeys([*self._unconfirmed.edits(self._listening.at(now)), *own]))

    def _follow_up(self, now: float, name: str, fields: Fields) -> None:
        listened = self._listening.at(now)
        if self.pushes:
            state = self.state(now)
            for push in (push for push in self.pushes if push.sends):
                if name in ("GVF", "GVF_PARAMETRIC"):
                    push.on_gvf(listened, state)
                else:
                    push.on_telemetry(listened, name, fields, state)
            for change in self.changes:
                if change.pending and (cause := change.order.preconditions.broken_by(state)):
                    change.withhold(f"{cause} meanwhile")
        if self.flight.pending:
            if report := reported_edit(self.flight, name, fields):
                self._unconfirmed.on_report(listened, report)
            self._publish_pending(now)

    def _stop_sending_if_silent(self, now: float) -> None:
        if self._listening.at(now) - self._last_heard > LINK_LOST:
            self.abandon("the link was lost")
        elif now - self.heard > LINK_LOST:  # what has left is still followed up, but nothing may leave late
            for push in self.pushes:
                push.withhold("this computer was too busy to listen to the aircraft")

    def _notice_absence(self, now: float, fields: Fields) -> None:
        block = None if Edit("BLOCK", 0) in self.flight.pending else self.flight.block.at()
        restarted, silent = shows_restart(self.flight, self._flight_time, block, fields), now - self.heard > LINK_LOST
        if restarted:
            self._restart(now, "the aircraft restarted")
        elif silent:
            self._stop_sending_if_silent(now)
            self._come_back(now)  # after a stall too, since a true silence may lie within it
        # On the ground the flight time stands at zero, so it shows no restart, and that is where firmware is changed.
        if (restarted or (silent and not self._flight_time)) and self.flight.md5.at():
            self.flight.md5.set(now, "")

    def _restart(self, now: float, cause: str) -> None:
        self.abandon(cause)
        self._come_back(now)
        self.flight.restart(now)
        self._unconfirmed.clear()

    def _come_back(self, now: float) -> None:
        self.flight.forget_settings(now)
        self.reads.start_over()
        self.returns, self.heard_since, self._came_back = self.returns + 1, now, self._listening.at(now)

    def _forget_what_blocks_set(self, now: float) -> None:
        """A block changes settings with no word on the bus. One that we cannot read may change any."""
        config, block = self.flight.config, self.state(now).block
        unreadable = block is None or effects(block).is_unread
        for setting in config.settings or ():
            named = setting.variable in (*DIRECTIONS.values(), *(effects(block).variables if block else ()))
            if (named or (unreadable and setting.variable.startswith("gvf_"))) and self.flight.held(setting.index):
                self.flight.record(self.flight.settings, setting.index, now, None)


def _is_unconfirmed(push: Push) -> bool:
    return push.phase is Phase.UNKNOWN and not push.arrived
