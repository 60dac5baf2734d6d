"""Sending a drawing: leave the curve if one is flown, set the control points and the gains, and jump.

The firmware reads the control points at every tick, and all curves share beta. So they are only ever changed while no
curve is flown. The whole is judged just before the first step, and that verdict on settled flight stands.
Each step is still checked for what depends on the moment, such as the way to the curve and other aircraft.
An interrupted drawing has no way back, and needs none: the aircraft stays in a block that does not fly those values.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.review import Review
from pprz_gvf.control.journal import Journal
from pprz_gvf.control.sending.change import Change
from pprz_gvf.errors import Refused
from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.config.controls import Controls, controls_of
from pprz_gvf.flight.plan_limits import fence_at
from pprz_gvf.flight.setting_usage import bezier_block
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.drawing.drawing import Drawing, built_pieces
from pprz_gvf.foresight.estimates import AirInputs
from pprz_gvf.foresight.plan.vertical_command import altitude_block
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.law import Law
from pprz_gvf.procedures.guard import Guard, Sending
from pprz_gvf.procedures.procedure import Observations, Procedure, check_is_steering
from pprz_gvf.procedures.unfinished import DRAWING

_LONGEST_WAIT = 30.0  # s between two steps, for the link or for telemetry to show the last one
_RETRY = 3.0  # s after which a jump that was held for the aircraft's place is tried again
_OF_SETTLED_FLIGHT = {
    *(Cause.BANK, Cause.OSCILLATION, Cause.RINGING, Cause.RECOVERY, Cause.ADRIFT),
    *(Cause.UNPROVEN, Cause.MAY_STRAY, Cause.CHANGING_WIND),
}
_OF_THE_PLACE = {Cause.SATURATION, Cause.EXCURSION, Cause.ROUGH_JOIN}
_SAME_POINT = 5.0  # m by which a waypoint may land off


def bezier_controls(state: State) -> Controls:
    return controls_of(state.flight.config, Law.PARAMETRIC, Bezier)


class Route(NamedTuple):
    block: Block  # that flies the Bézier
    by_way_of: Block | None  # to wait in meanwhile; None if the running block will do
    review: Review  # of the whole


def route_to(state: State, drawing: Drawing, policy: gate.Policy) -> Route:
    """It sends nothing. Raises `Refused`, which may be `Held`, unless the gate would let all of it through now."""
    block, by_way_of = _block_for(state, drawing), _way_out(state)
    if drawing.lacks_gains and not policy.force:
        raise Refused(f"{drawing.sentence()}. {drawing.advice()}".rstrip(". "))
    inputs = drawing.point.inputs  # while the air is like that of the fit, it is judged for the very same
    air = AirInputs(inputs.airspeed, inputs.wind, inputs.gust)
    policy = replace(policy, overrides=replace(policy.overrides, earlier_air=air))
    review = gate.review_entry(state, bezier_controls(state), _values_of(drawing), block, by_way_of, policy)
    return Route(block, by_way_of, review)


class DrawnPath(Procedure):
    def __init__(self, state: State, drawing: Drawing, journal: Journal, policy: gate.Policy) -> None:
        """Raises `Refused`, which may be `Held`, unless all of it could be sent now."""
        check_is_steering(state)
        self.drawing, self._controls = drawing, bezier_controls(state)
        self._guard = Guard(state, journal, self._controls)
        super().__init__(DRAWING, [self._guard])
        self.block, self.by_way_of, self.review = route_to(state, drawing, policy)
        self.is_flown = False  # the aircraft has reported the new curve
        self.changes: list[Change] = []
        self._policy = replace(policy, preconditions=None)
        self._steps: list[Block | None] = [*filter(None, [self.by_way_of]), None, self.block]  # None is the values
        self._waiting_since: float | None = None
        self._refusal: Finding | None = None
        self._next_try = -math.inf

    def intent(self) -> str:
        """What it is about to do, to be shown before it starts."""
        count = len(self.drawing.shape.curve.points)
        steps = f"moves {count} waypoints, sets the gains and jumps to {self.block.name}."
        if self.by_way_of:
            first = f"A curve cannot be changed while it is flown, so this goes to {self.by_way_of.name} first."
            return f"{first} Then it {steps}"
        return f"This {steps}"

    def give_up(self, observations: Observations, why: Finding) -> None:
        state = observations[self.aircraft[0]].state
        pushes = [push for change in self.changes if change.order.controls for push in change.pushes if push.sends]
        self.is_proven = not pushes or why.cause is Cause.RESTARTED or self._has_whole_drawing()
        if why.cause is Cause.RESTARTED:
            left = "It is back on the values that it was built with."
        elif not pushes:
            left = "Its Bézier is as it was."
        elif not self.is_proven:
            left = f"Only part of the drawing may have arrived, so do not jump to {self.block.name}; send it again."
        elif why.cause is Cause.OTHER_AGENT:
            left = "It got the new control points and gains, but the other agent may have changed them."
        else:
            left = "It holds the new control points and gains."
        holds = f"{state.flight.label} was last heard in block {state.block_name}. {left}"
        self._end(why, f"The drawing is not known to be flown: {why.text}.", holds)

    def _advance(self, observations: Observations) -> list[Sending]:
        state, link_fault, *_ = observations[self.aircraft[0]]
        is_sending = any(change.pending for change in self.changes)
        if is_sending or self._waiting_since is None:  # it may have waited for the operator's word
            self._waiting_since = state.t
        if is_sending:  # after an interruption too, so that the last word knows what arrived
            return []
        if why := self._guard.takeover or self._guard.interruption or self._refusal or self._shortfall(link_fault):
            self.give_up(observations, why)
        elif not self._steps and self._is_reported(state):
            self.is_flown = True
            flown = f"{state.flight.label} reports the new curve, and flies to its first point."
            self._end(interruptions.finished("the aircraft reports the new curve"), flown)
        elif self._steps and not link_fault and not state.pending and (self._steps[0] or _has_left_curves(state)):
            return self._next(observations, state)
        elif state.t - self._waiting_since > _LONGEST_WAIT:
            self.give_up(observations, link_fault or interruptions.not_shown())
        return []

    def _take_in(self, sending: Sending, outcome: Change | Refused) -> None:
        if isinstance(outcome, Refused):
            self._refusal = interruptions.refused(outcome)
            return
        self.changes.append(outcome)
        target = self._steps.pop(0)
        self.progress = f"Jumping to {target.name}" if target else "Moving the control points and setting the gains"
        self.lines.append(f"{self.progress}.")

    def _next(self, observations: Observations, state: State) -> list[Sending]:
        try:
            if not self.changes:  # the operator may have taken long to say yes
                route_to(state, self.drawing, self._policy)
            if self._steps[0] is self.block:
                return self._jump(state)
            if target := self._steps[0]:
                return [Sending(gate.order_jump(state, target.number, self._policy.keeping_faults()))]
            return [Sending(gate.order_values(state, self._controls, _values_of(self.drawing), self._as_judged()))]
        except Refused as error:
            self.give_up(observations, interruptions.refused(error))
            return []

    def _as_judged(self) -> gate.Policy:
        """Estimates move and waypoints land a little off, which must not undo a verdict of seconds ago."""
        return replace(self._policy, accepted=self._policy.accepted | {(cause, "") for cause in _OF_SETTLED_FLIGHT})

    def _jump(self, state: State) -> list[Sending]:
        if state.t < self._next_try:
            return []
        policy = self._as_judged()
        try:
            return [Sending(gate.order_jump(state, self.block.number, policy))]
        except gate.Held as held:
            is_passing = {cause for cause, _ in held.causes - policy.accepted} <= _OF_THE_PLACE
            if not is_passing or state.t + _RETRY > (self._waiting_since or state.t) + _LONGEST_WAIT:
                raise
        self._next_try, self.progress = state.t + _RETRY, "Waiting for a better place from which to join the curve"
        return []

    def _has_whole_drawing(self) -> bool:
        return all(push.is_held for change in self.changes if change.order.controls for push in change.pushes)

    def _shortfall(self, link_fault: Finding | None) -> Finding | None:
        failed = next((push for change in self.changes for push in change.pushes if not push.is_held), None)
        return (link_fault or interruptions.not_confirmed(str(failed))) if failed else None

    def _is_reported(self, state: State) -> bool:
        flown, sent = state.flown() if state.following and not state.outdated else {}, self.drawing.shape.curve.values()
        return all(abs(flown.get(name, float("inf")) - value) < _SAME_POINT for name, value in sent.items())


def sent_fields(sending: DrawnPath) -> dict[str, Any]:
    """For JSON."""
    by_way_of = sending.by_way_of.name if sending.by_way_of else None
    return {"flown": sending.is_flown, "block": sending.block.name, "by_way_of": by_way_of, "lines": sending.lines}


def _values_of(drawing: Drawing) -> gate.Typed:
    return drawing.values | {"direction": 1}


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
