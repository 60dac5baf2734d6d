"""The three things that can be pushed: a setting, a waypoint and a block. `push` has the theory of operation."""

import math
from dataclasses import replace

from pprz_gvf.control.gate.order import JumpCommand, MoveCommand, SettingCommand
from pprz_gvf.control.sending.push import Phase, Push, Uplink
from pprz_gvf.flight.setting_usage import flown_waypoints, why_unused
from pprz_gvf.flight.state import GVF_STALE, State
from pprz_gvf.flight.telemetry.geo import to_latlon
from pprz_gvf.flight.telemetry.recorder import Fields, same_on_wire
from pprz_gvf.flight.values import show, to_typed
from pprz_gvf.guidance.curves.bezier import Bezier

MAX_READS = 32
WAYPOINT_TOLERANCE = 5.0  # m; the aircraft converts to UTM in single precision, which can cost 3 m
_NOTABLE_MISS = 1.5  # m
_SAME_PLACE = 0.26  # m; a northing has half-metre steps
_ROUNDING = 3.0  # m that single precision can cost a latitude and a longitude
_WAYPOINT_ROUND = 30.0  # s in which WP_MOVED comes round to each waypoint


class SettingPush(Push):
    def __init__(self, command: SettingCommand) -> None:
        super().__init__(command.edit)
        parameter, value = command.parameter, command.value_of(command.wire)
        self.command, self._value = command, value
        self.name, self.variable, self.wanted = parameter.name, command.setting.variable, show(parameter, value)
        self.old = {} if command.old is None else {self.name: to_typed(parameter, command.old)}
        self.new = {self.name: to_typed(parameter, value)}
        self.target = "SETTING", command.setting.index
        self.reads = self._echoes_owed = self._contradictions = 0
        self._held = command.old_wire

    @property
    def is_stored(self) -> bool:
        """The aircraft has been seen to hold the value, flown or not. An echo alone does not count."""
        return self.stored_at < math.inf

    def on_telemetry(self, now: float, name: str, fields: Fields, state: State) -> None:
        if name != "DL_VALUE" or fields["index"] != self.target[1] or self.phase not in (Phase.SENT, Phase.READING):
            return
        reading = self.phase is Phase.READING
        if not same_on_wire(self.command.wire, fields["value"]):
            if reading:
                self._contradicted(now, fields["value"], state)
        elif self._echoes_owed:
            self._echoes_owed, self.arrived, self._send_now = self._echoes_owed - 1, True, False
            self._due = now if reading else self._due
        elif reading:
            self._stored(now, state)

    def agrees(self, command: Fields) -> bool:
        return same_on_wire(self.command.wire, command["value"])

    def on_gvf(self, now: float, state: State) -> None:
        # A flown value that turned into ours proves the store as well, when the answers to reads are being lost.
        before = self.command.old_flown
        turned = before is not None and not self.command.parameter.same(before, self._value)
        if self.phase is Phase.READING and turned and not self._withheld and self._shown(state):
            self._watch(now)
        super().on_gvf(now, state)

    def _send(self) -> Uplink:
        self._echoes_owed += 1
        return Uplink("DL_SETTING", {"index": self.target[1], "value": self.command.wire})

    def _overdue(self, now: float) -> Uplink | None:
        if self.reads >= MAX_READS:
            self.abandon("it could not be read back")
            return None
        self.reads, self.phase, self._due = self.reads + 1, Phase.READING, now + self._patience
        return Uplink("GET_DL_SETTING", {"index": self.target[1]})

    def _contradicted(self, now: float, held: float, state: State) -> None:
        old = self.command.old_wire
        self._held, self._due = held, now
        if not self.arrived and (old is None or same_on_wire(old, held)):
            self._send_now = True
            return
        self._contradictions += 1  # one could be a late answer from before the send
        if self._contradictions > 1:
            causes = self._withheld, self._holding(), why_unused(state, self.variable)
            self.end(Phase.FAILED, "; ".join(filter(None, causes)))

    def _stored(self, now: float, state: State) -> None:
        self._watch(now)
        unused = why_unused(state, self.variable)
        if unused and not (self.command.parameter.is_direction and self.name in state.flown_by(self.command.controls)):
            self.end(Phase.NOT_FLOWN, unused)
        elif not self._is_reported(state):
            self.end(Phase.STORED, "GVF messages do not carry it")
        elif state.report_age > GVF_STALE:
            self.end(Phase.STORED, "no GVF message is arriving to show it flown")
        elif self._shown(state):
            self._flown(state)

    def _is_reported(self, state: State) -> bool:
        """The law's message carries the path, but only some of its gains."""
        controls, parameter = self.command.controls, self.command.parameter
        if parameter not in (*controls.gains, *controls.ripple):
            return True
        if controls.kind is Bezier:
            return self.name in ("kx", "ky", "beta")
        return self.name == "ke" and not (state.report and state.report.ke is None)

    def _holding(self) -> str:
        held = None if self._held is None else self.command.value_of(self._held)
        return f"the aircraft holds {show(self.command.parameter, held)}"

    def _shown(self, state: State) -> bool:
        flown = state.flown_by(self.command.controls).get(self.name)
        return flown is not None and self.command.parameter.same(self._value, flown)


class MovePush(Push):
    """A waypoint lands near its target, not on it. So the proof is that it has left its old place, toward ours."""

    def __init__(self, command: MoveCommand) -> None:
        super().__init__(command.edit)
        self.command, self.variable = command, f"waypoint {command.waypoint}"
        self.name = "centre" if command.point is None else f"control point {command.point}"
        self.old, self.new = (dict(zip(command.names, place, strict=True)) for place in (command.old, command.target))
        self.wanted, self.target = _place(*command.target), ("MOVE_WP", command.waypoint)
        self.landed, self._latlon = command.old, to_latlon(command.origin, *command.target)

    def on_telemetry(self, now: float, name: str, fields: Fields, state: State) -> None:
        command = self.command
        if name != "WP_MOVED" or fields["wp_id"] != command.waypoint or self.phase not in (Phase.SENT, Phase.READING):
            return
        self.landed = fields["utm_east"] - command.origin.east, fields["utm_north"] - command.origin.north
        miss, moved = math.dist(self.landed, command.target), math.dist(self.landed, command.old) > 0.01
        rivals = [edit.place for edit in state.pending if edit.moves(command.waypoint) and edit != self.edit]
        by_a_rival = any(math.dist(self.landed, place) < min(miss, WAYPOINT_TOLERANCE) for place in rivals)
        # An edited drawing leaves many control points where the aircraft's rounding would put them anyway.
        same_place = _SAME_PLACE if command.point is None else _ROUNDING
        if by_a_rival and self.phase is Phase.SENT:
            self.command = replace(command, old=self.landed)
        elif not by_a_rival and miss <= (WAYPOINT_TOLERANCE if moved else same_place):
            self._watch(now)
            if command.point is not None and command.waypoint not in flown_waypoints(state):
                self.end(Phase.NOT_FLOWN, "the Bézier is not flown now")
        elif moved or self.phase is Phase.READING:
            self.end(Phase.FAILED, "; ".join(filter(None, [self._no_more_sends, self._holding()])))

    def agrees(self, command: Fields) -> bool:
        apart = math.dist((command["lat"], command["lon"]), self._latlon)  # rad; 1e-7 is half a metre
        return apart < 1e-7

    def _send(self) -> Uplink:
        lat, lon = self._latlon
        return Uplink(
            "MOVE_WAYPOINT", {"wp_id": self.command.waypoint, "lat": lat, "long": lon, "alt": self.command.altitude}
        )

    def _overdue(self, now: float) -> Uplink | None:
        if self.phase is Phase.READING:
            self.abandon("the waypoint was not reported")
        elif self._no_more_sends:
            self.phase, self._due = Phase.READING, now + _WAYPOINT_ROUND
        else:
            self._send_now = True
        return self.poll(now, self._patience)

    def _holding(self) -> str:
        return f"the waypoint is at {_place(*self.landed)}"

    def _remark(self) -> str:
        miss = math.dist(self.landed, self.command.target)
        return f"the aircraft rounded it by {miss:.1f} m, to {_place(*self.landed)}" if miss > _NOTABLE_MISS else ""

    def _shown(self, state: State) -> bool:
        flown = state.flown() if self.command.waypoint in flown_waypoints(state) else {}
        return math.dist(self.landed, [flown.get(name, math.inf) for name in self.command.names]) < 0.6


class JumpPush(Push):
    def __init__(self, command: JumpCommand) -> None:
        super().__init__(command.edit)
        self.command, self.name, self.variable, self.wanted = command, "block", "block", command.block.name
        self.old, self.new = {"block": command.old_name}, {"block": command.block.name}
        self.target = "BLOCK", command.block.number

    def on_telemetry(self, now: float, name: str, fields: Fields, state: State) -> None:
        block = fields.get("cur_block")
        if block == self.command.block.number:
            self._flown(state)
        elif block is not None and self.command.old_number not in (None, block):
            self.end(Phase.FAILED, f"the aircraft went to block {state.block_name}")
        elif block is not None and self.phase is Phase.READING:  # a jump restarts its block, so only resend on proof
            self._send_now, self._due = True, now

    def agrees(self, command: Fields) -> bool:
        return command["block_id"] == self.command.block.number

    def _send(self) -> Uplink:
        return Uplink("JUMP_TO_BLOCK", {"block_id": self.command.block.number})

    def _overdue(self, now: float) -> None:
        if self.phase is Phase.READING:
            self.abandon("the block was not reported")
        else:
            self.phase, self._due = Phase.READING, now + GVF_STALE


def _place(x: float, y: float) -> str:
    return f"{x:.1f} m east, {y:.1f} m north"
