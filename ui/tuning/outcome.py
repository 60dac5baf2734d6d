"""What became of the last change. It is told anew from the present state, so that it cannot outlive its facts."""

import math
from collections.abc import Sequence

from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.push import Phase, Push
from pprz_gvf.flight.measures.oscillation import is_oscillating, is_oscillating_lately, is_ringing_lately
from pprz_gvf.flight.state import State, state_at
from pprz_gvf.flight.values import from_typed, stored_value
from pprz_gvf.monitor.judgement import Judgement
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.words import POINT_OF, ago, labelled, points_text, sentence

_TAKES_HOLD = 12.0  # s before a change shows in how the aircraft swings


def change_text(state: State, change: Change, left: Judgement | None, theme: Theme) -> tuple[str, str]:
    """Text and colour. `left` is of what the aircraft holds after a change that only partly arrived."""
    if change.is_by_procedure or (change.confirmed and _has_left(change, state)):
        return "", ""
    lines = [_push_text(state, change, push) for push in change.pushes]
    is_as_sent = lines == list(map(str, change.pushes))
    lines = _with_points_counted(lines, change.pushes)
    heading = "Sending:" if change.pending else f"Sent {ago(state.t - change.order.judged_on.t)}:"
    now = [sentence(f"now {left.text}")] if left else []
    text = labelled("\n".join([heading, *lines, *now]), change.order.controls)
    if change.pending:
        return text, ""
    if change.confirmed:
        swings = is_oscillating_lately(state.flight, state.t) or is_ringing_lately(state.flight, state.t)
        return text, theme.good if is_as_sent and not swings else ""
    failed = any(push.phase is Phase.FAILED for push in change.pushes) or (left and not left.is_safe)
    return text, theme.danger if failed else theme.caution


def restart_text(state: State) -> str:
    """Until anybody has sent anything."""
    restarted, commands = state.flight.restarted.at(state.t), state.flight.commands
    if restarted is None or (commands and commands[-1].t > restarted):
        return ""
    return f"The aircraft restarted {ago(state.t - restarted)}, and has its start values."


def is_overwritten(state: State, change: Change, push: Push) -> bool:
    """Another agent has sent a command about the same setting or waypoint since."""
    for command in reversed(list(state.flight.foreign_commands)):
        if command.t <= change.order.judged_on.t:
            break
        if (command.name, command.number) == push.target:
            return True
    return False


def is_taking_hold(state: State, changes: list[Change]) -> bool:
    """The last change is on its way, or has only just arrived."""
    return any(c.pending or (c.confirmed and state.t - c.order.judged_on.t < _TAKES_HOLD) for c in changes[-1:])


def swung_with_other_gains(state: State) -> bool:
    """It was oscillating already when it got these gains a moment ago, so the swings do not speak against them yet."""
    flight, then = state.flight, math.floor(state.t - _TAKES_HOLD)

    def swinging_gains() -> object:
        before = state_at(flight, then).guidance
        return before.gains if before and is_oscillating(flight, then) else None

    gains = flight.cached("swinging gains", then, swinging_gains)
    return gains is not None and state.guidance is not None and state.guidance.gains != gains


def _with_points_counted(lines: list[str], pushes: Sequence[Push]) -> list[str]:
    """A Bézier has a dozen, so only those in trouble keep a line of their own."""
    points = [push for push in pushes if push.new.keys() & POINT_OF.keys()]
    well = [
        push
        for push, line in zip(pushes, lines, strict=True)
        if push in points and line == str(push) and (push.phase.pending or push.phase.confirmed)
    ]
    if len(well) < 2:
        return lines
    arrived = sum(push.phase.confirmed for push in well)
    others = [line for push, line in zip(pushes, lines, strict=True) if push not in well]
    return [f"{arrived} of {points_text(len(points))} confirmed", *others]


def _push_text(state: State, change: Change, push: Push) -> str:
    if push.phase.pending:
        return str(push)
    if is_overwritten(state, change, push):
        return f"{push.name} = {push.wanted}, but another agent has set it since"
    if push.phase.confirmed and _holds_another(state, change, push):
        return f"{push.name} = {push.wanted}, but the aircraft no longer holds that"
    return str(push)


def _holds_another(state: State, change: Change, push: Push) -> bool:
    controls = change.order.controls
    if controls is None or push.name not in controls.parameters:
        return False
    parameter = controls.parameters[push.name]
    held = stored_value(state, controls, parameter)
    return held is not None and not parameter.same(held.value, from_typed(parameter, push.new[push.name]))


def _has_left(change: Change, state: State) -> bool:
    """The aircraft has gone on to another block since."""
    jumps = [push.edit.target for push in change.pushes if push.edit.name == "BLOCK"]
    return state.block_number != (jumps[0] if jumps else change.order.preconditions.block)
