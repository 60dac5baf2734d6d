"""Sending a drawing: leave the curve if one is flown, set the control points and the gains, and jump.

The firmware reads the control points at every tick, and all curves share beta. So they are only ever changed while no
curve is flown. The whole is judged before anything is sent, and each step again when its turn comes.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.order import Order
from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.control.sending.change import Change
from pprz_gvf.errors import Refused
from pprz_gvf.flight.config.controls import Controls, controls_of
from pprz_gvf.flight.config.plan import Block
from pprz_gvf.flight.plan_limits import fence_at
from pprz_gvf.flight.setting_usage import bezier_block
from pprz_gvf.flight.state import State
from pprz_gvf.flight.vertical_command import altitude_block
from pprz_gvf.foresight.drawing.drawing import Drawing, built_pieces
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.law import Law
from pprz_gvf.procedures.procedure import Observation, Procedure, Sending

_LONGEST_WAIT = 30.0  # s between two steps, for the link or for telemetry to show the last one
_SAME_POINT = 5.0  # m by which a waypoint may land off


def bezier_controls(state: State) -> Controls:
    return controls_of(state.flight.config, Law.PARAMETRIC, Bezier)


class DrawnPath(Procedure):
    def __init__(self, state: State, drawing: Drawing, policy: gate.Policy) -> None:
        """Raises `Refused`, which may be `Held`, unless all of it could be sent now."""
        super().__init__("sending of a drawing", [state.flight.id])
        self.drawing, self._controls = drawing, bezier_controls(state)
        self.block, self.by_way_of = _block_for(state, drawing), _way_out(state)
        self.is_flown = False  # the aircraft has reported the new curve
        self.changes: list[Change] = []
        self._values = drawing.values | {"direction": 1}
        self.review = gate.review_entry(state, self._controls, self._values, self.block, self.by_way_of, policy)
        self._policy = replace(policy, preconditions=None)
        self._steps: list[Block | None] = [*filter(None, [self.by_way_of]), None, self.block]  # None is the values
        self._began, self._waiting_since = Preconditions.of(state), state.t
        self._expected_block, self._refusal = state.block_number, ""

    def intent(self) -> str:
        """What it is about to do, to be shown before it starts."""
        count = len(self.drawing.shape.curve.points)
        steps = f"moves {count} waypoints, sets the gains and jumps to {self.block.name}."
        if self.by_way_of:
            first = f"A curve cannot be changed while it is flown, so this goes to {self.by_way_of.name} first."
            return f"{first} Then it {steps}"
        return f"This {steps}"

    def step(self, observations: Mapping[str, Observation]) -> list[Sending]:
        state, link_fault, *_ = observations[self.aircraft[0]]
        last = self.changes[-1] if self.changes else None
        if last and last.pending:
            if self.stop_cause:
                last.withhold(self.stop_cause)
            self._waiting_since = state.t
            return []
        if cause := self._reason_to_end(state, last):
            self.give_up(observations, cause)
        elif not self._steps and self._is_reported(state):
            self.is_flown = self.has_ended = True
            self.lines.append(f"{state.flight.label} reports the new curve, and flies to its first point.")
        elif self._steps and not link_fault and not state.pending and (self._steps[0] or _has_left_curves(state)):
            return self._next(observations, state)
        if not self.has_ended and state.t - self._waiting_since > _LONGEST_WAIT:
            self.give_up(observations, link_fault or "the aircraft's telemetry did not show the last step")
        return []

    def on_submitted(self, order: Order, outcome: Change | Refused) -> None:
        if isinstance(outcome, Refused):
            self._refusal = str(outcome)
            return
        self.changes.append(outcome)
        target = self._steps.pop(0)
        self._expected_block = target.number if target else self._expected_block
        self.progress = f"Jumping to {target.name}." if target else "Moving the control points and setting the gains."
        self.lines.append(self.progress)

    def give_up(self, observations: Mapping[str, Observation], cause: str) -> None:
        state = observations[self.aircraft[0]].state
        sent = [change for change in self.changes if change.order.controls]
        is_whole = all(push.is_held for change in sent for push in change.pushes)
        if not sent:
            left = "Its Bézier is as it was."
        elif is_whole:
            left = "It holds the new control points and gains."
        else:
            left = f"Only part of the drawing may have arrived, so do not jump to {self.block.name}; send it again."
        self.is_proven, self.has_ended = is_whole, True
        self.lines.append(f"The drawing is not known to be flown: {cause}.")
        self.lines.append(f"{state.flight.label} was last heard in block {state.block_name}. {left}")

    def _next(self, observations: Mapping[str, Observation], state: State) -> list[Sending]:
        try:
            if target := self._steps[0]:
                return [Sending(gate.order_jump(state, target.number, self._policy))]
            return [Sending(gate.order_values(state, self._controls, self._values, self._policy))]
        except Refused as error:
            self.give_up(observations, str(error))
            return []

    def _reason_to_end(self, state: State, last: Change | None) -> str:
        if failed := next((push for push in (last.pushes if last else ()) if not push.is_held), None):
            return self.stop_cause or str(failed)
        if Preconditions.of(state).restarted != self._began.restarted:
            return "the aircraft restarted"
        if state.block_number != self._expected_block:
            return f"the aircraft went to block {state.block_name}"
        if self._steps and last and last.order.controls and self._was_overwritten(state, last):
            return "another agent sent a command meanwhile"
        return self._refusal or self.stop_cause

    def _was_overwritten(self, state: State, change: Change) -> bool:
        return any(command.t >= change.order.judged_on.t for command in list(state.flight.foreign_commands))

    def _is_reported(self, state: State) -> bool:
        flown, sent = state.flown() if state.following and not state.outdated else {}, self.drawing.shape.curve.values()
        return all(abs(flown.get(name, float("inf")) - value) < _SAME_POINT for name, value in sent.items())


def sent_fields(sending: DrawnPath) -> dict[str, Any]:
    """For JSON."""
    by_way_of = sending.by_way_of.name if sending.by_way_of else None
    return {"flown": sending.is_flown, "block": sending.block.name, "by_way_of": by_way_of, "lines": sending.lines}


def _block_for(state: State, drawing: Drawing) -> Block:
    block, pieces, curve = bezier_block(state), built_pieces(state), drawing.shape.curve
    if block is None or pieces is None:
        raise Refused("the flight plan has no Bézier block of 2 to 4 pieces; `draw` prints the lines to add to it")
    if pieces != curve.pieces:
        raise Refused(f"the firmware is built for a Bézier of {pieces} pieces, not {curve.pieces}")
    fence = fence_at(state, {})
    if not (fence.home and fence.max_distance):
        return block
    for number, (east, north) in enumerate(curve.points):
        if max(abs(east - fence.home[0]), abs(north - fence.home[1])) > fence.max_distance:
            reach = f"the firmware keeps waypoints within {fence.max_distance:.0f} m of HOME"
            raise Refused(f"{reach}, and control point {number} lies beyond that; draw nearer to HOME")
    return block


def _way_out(state: State) -> Block | None:
    """The block to wait in. None if the running one will do."""
    if _has_left_curves(state):
        return None
    block = altitude_block(state.flight.config.plan)
    if block is None or Law.PARAMETRIC in block.laws:
        raise Refused("a curve cannot be changed while it is flown, and the plan has no Standby; jump elsewhere first")
    return block


def _has_left_curves(state: State) -> bool:
    is_in_curves_block = state.block is not None and Law.PARAMETRIC in state.block.laws
    return not (is_in_curves_block or (state.following and state.law is Law.PARAMETRIC))
