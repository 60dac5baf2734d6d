"""What became of the last change. It is told anew from the present state, so that it cannot outlive its facts."""

from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.push import Phase, Push
from pprz_gvf.flight.measures.oscillation import is_oscillating_lately, is_ringing_lately
from pprz_gvf.flight.state import State
from pprz_gvf.flight.values import from_typed, stored_value
from pprz_gvf.monitor.judgement import Judgement
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.words import ago, labelled, sentence


def change_text(state: State, change: Change, left: Judgement | None, theme: Theme) -> tuple[str, str]:
    """Text and colour. `left` is of what the aircraft holds after a change that only partly arrived."""
    if change.is_by_procedure or (change.confirmed and _has_left(change, state)):
        return "", ""
    lines = [_push_text(state, change, push) for push in change.pushes]
    is_as_sent = lines == list(map(str, change.pushes))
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
