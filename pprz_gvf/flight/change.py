"""An order being confirmed: a setting, a waypoint or a block. `push` has the theory of operation."""

import math

from pprz_gvf.flight.geo import to_latlon
from pprz_gvf.flight.order import JumpItem, MoveItem, Order, SettingItem
from pprz_gvf.flight.push import MAX_SENDS, Phase, Push, Uplink
from pprz_gvf.flight.recorder import Fields, same_on_wire
from pprz_gvf.flight.state import GVF_STALE, State
from pprz_gvf.flight.values import show, to_typed
from pprz_gvf.guidance.paths.parameter import DIRECTION

MAX_READS = 32
WAYPOINT_TOLERANCE = 2.0  # m; the aircraft converts latitude in single precision


class SettingPush(Push):
    def __init__(self, item: SettingItem) -> None:
        super().__init__()
        parameter, value = item.parameter, item.value_of(item.wire)
        self.item, self._value = item, value
        self.name, self.variable, self.wanted = parameter.name, item.setting.variable, show(parameter, value)
        self.old = {} if item.old is None else {self.name: to_typed(parameter, item.old)}
        self.new = {self.name: to_typed(parameter, value)}
        self.target = "SETTING", item.setting.index
        self.reads = self._echoes_owed = self._contradictions = 0
        self._arrived, self._held = False, item.old_wire

    @property
    def is_stored(self) -> bool:
        return self._stored_at < math.inf

    def on_telemetry(self, now: float, name: str, fields: Fields, state: State) -> None:
        if name != "DL_VALUE" or fields["index"] != self.target[1] or self.phase not in (Phase.SENT, Phase.READING):
            return
        reading = self.phase is Phase.READING
        if not same_on_wire(self.item.wire, fields["value"]):
            if reading:
                self._contradicted(now, fields["value"])
        elif self._echoes_owed:
            self._echoes_owed, self._arrived, self._send_now = self._echoes_owed - 1, True, False
            self._due = now if reading else self._due
        elif reading:
            self._stored(now, state)

    def agrees(self, command: Fields) -> bool:
        return same_on_wire(self.item.wire, command["value"])

    def on_gvf(self, now: float, state: State) -> None:
        # A flown value that turned into ours proves the store as well, when the answers to reads are being lost.
        before = self.item.old_flown
        turned = before is not None and not self.item.parameter.same(before, self._value)
        if self.phase is Phase.READING and turned and not self.item.unused and self._shown(state):
            self._watch(now)
        super().on_gvf(now, state)

    def _send(self) -> Uplink:
        self._echoes_owed += 1
        return Uplink("DL_SETTING", {"index": self.target[1], "value": self.item.wire})

    def _overdue(self, now: float) -> Uplink | None:
        if self.reads >= MAX_READS:
            self.abandon("it could not be read back")
            return None
        self.reads, self.phase, self._due = self.reads + 1, Phase.READING, now + self._patience
        return Uplink("GET_DL_SETTING", {"index": self.target[1]})

    def _contradicted(self, now: float, held: float) -> None:
        old = self.item.old_wire
        self._held, self._due = held, now
        if not self._arrived and (old is None or same_on_wire(old, held)):
            self._send_now = True
            return
        self._contradictions += 1  # one could be a late answer from before the send
        if self._contradictions > 1:
            self.end(Phase.FAILED, "; ".join(filter(None, [self._holding(), self.item.unused])))

    def _stored(self, now: float, state: State) -> None:
        self._watch(now)
        if self.item.unused and not (self.item.parameter is DIRECTION and state.following):
            self.end(Phase.NOT_FLOWN, self.item.unused)
        elif self.name == "kd" or (self.name == "ke" and state.report and state.report.ke is None):
            self.end(Phase.STORED, "GVF messages do not carry it")
        elif state.report_age > GVF_STALE:
            self.end(Phase.STORED, "no GVF message is arriving to show it flown")
        elif state.following and self._shown(state):
            self._flown(state)

    def _holding(self) -> str:
        held = None if self._held is None else self.item.value_of(self._held)
        return f"the aircraft holds {show(self.item.parameter, held)}"

    def _shown(self, state: State) -> bool:
        parameter, flown = self.item.parameter, state.flown().get(self.name)
        applies = parameter is DIRECTION or (state.path is not None and parameter in state.path.parameters().values())
        return applies and flown is not None and parameter.same(self._value, flown)


class MovePush(Push):
    def __init__(self, item: MoveItem) -> None:
        super().__init__()
        self.item, self.name, self.variable = item, "centre", f"waypoint {item.waypoint}"
        self.old, self.new = (dict(zip("xy", place, strict=True)) for place in (item.old, item.target))
        self.wanted, self.target = _place(*item.target), ("MOVE_WP", item.waypoint)
        self._landed, self._latlon = item.old, to_latlon(item.origin, *item.target)

    def on_telemetry(self, now: float, name: str, fields: Fields, state: State) -> None:
        item = self.item
        if name != "WP_MOVED" or fields["wp_id"] != item.waypoint or self.phase is not Phase.SENT:
            return
        self._landed = fields["utm_east"] - item.origin.east, fields["utm_north"] - item.origin.north
        if math.dist(self._landed, item.target) <= WAYPOINT_TOLERANCE:
            self._watch(now)
        elif math.dist(self._landed, item.old) > 0.01:
            self.end(Phase.FAILED, self._holding())

    def agrees(self, command: Fields) -> bool:
        apart = math.dist((command["lat"], command["lon"]), self._latlon)  # rad; 1e-7 is half a metre
        return apart < 1e-7

    def _send(self) -> Uplink:
        lat, lon = self._latlon
        return Uplink(
            "MOVE_WAYPOINT", {"wp_id": self.item.waypoint, "lat": lat, "long": lon, "alt": self.item.altitude}
        )

    def _overdue(self, now: float) -> Uplink | None:
        if self.sends >= MAX_SENDS:
            self.abandon("the waypoint was not reported")
        self._send_now = True
        return self.poll(now, self._patience)

    def _holding(self) -> str:
        return f"the waypoint is at {_place(*self._landed)}"

    def _shown(self, state: State) -> bool:
        flown = state.flown()
        return math.dist(self._landed, (flown.get("x", math.inf), flown.get("y", math.inf))) < 0.6


class JumpPush(Push):
    def __init__(self, item: JumpItem) -> None:
        super().__init__()
        self.item, self.name, self.variable, self.wanted = item, "block", "block", item.block.name
        self.old, self.new = {"block": item.old_name}, {"block": item.block.name}
        self.target = "BLOCK", item.block.number

    def on_telemetry(self, now: float, name: str, fields: Fields, state: State) -> None:
        block = fields.get("cur_block")
        if block == self.item.block.number:
            self._flown(state)
        elif block is not None and self.item.old_number not in (None, block):
            self.end(Phase.FAILED, f"the aircraft went to block {state.block_name}")
        elif block is not None and self.phase is Phase.READING:  # a jump restarts its block, so only resend on proof
            self._send_now, self._due = True, now

    def agrees(self, command: Fields) -> bool:
        return command["block_id"] == self.item.block.number

    def _send(self) -> Uplink:
        return Uplink("JUMP_TO_BLOCK", {"block_id": self.item.block.number})

    def _overdue(self, now: float) -> None:
        if self.phase is Phase.READING:
            self.abandon("the block was not reported")
        else:
            self.phase, self._due = Phase.READING, now + GVF_STALE


class Change:
    """An order on its way."""

    def __init__(self, order: Order) -> None:
        self.order = order
        self.pushes = [_push(item) for item in order.items]

    @property
    def pending(self) -> bool:
        return any(push.phase.pending for push in self.pushes)

    @property
    def confirmed(self) -> bool:
        return all(push.phase.confirmed for push in self.pushes)


def _push(item: SettingItem | MoveItem | JumpItem) -> Push:
    if isinstance(item, SettingItem):
        return SettingPush(item)
    return MovePush(item) if isinstance(item, MoveItem) else JumpPush(item)


def _place(x: float, y: float) -> str:
    return f"{x:.1f} m east, {y:.1f} m north"
