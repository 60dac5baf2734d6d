"""What can be done about changes that have ended: undo the last, or deal with one that only partly arrived."""

from collections.abc import Sequence
from typing import Any

from pprz_gvf.control.sending.change import Change
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.setting_usage import bezier_waypoints
from pprz_gvf.flight.state import State, waypoint
from pprz_gvf.flight.values import from_typed, show, stored_value

Values = dict[str, Any]  # by parameter name, in the operator's units


def since_restart(changes: Sequence[Change], state: State) -> list[Change]:
    """A restart has wiped out the others."""
    return [change for change in changes if change.order.preconditions.restarted == state.flight.restarted.at(state.t)]


def undoable(changes: Sequence[Change], state: State) -> Change | None:
    """The last change that may have had an effect, and has not been undone."""
    current = since_restart(changes, state)
    undone = [change.undoes for change in current if not any(push.phase.fell_short for push in change.pushes)]
    for change in reversed(current):
        if change.order.controls and not change.undoes and change not in undone and undo_values(change):
            return change
    return None


def undo_values(change: Change) -> Values:
    """The values from before it. One of a stream has none worth going back to."""
    pushes = [push for push in change.pushes if push.phase.may_hold and push.sends and push.is_journalled]
    return {name: value for push in pushes for name, value in push.old.items()}


def missing_values(change: Change) -> Values:
    """The values that would finish it."""
    return {name: value for push in change.pushes if push.phase.fell_short for name, value in push.new.items()}


def old_to_new(state: State, controls: Controls, values: Values, moved: int | None) -> str:
    """Such as "a 60 m → 50 m", from what the aircraft has now."""
    place = None if moved is None else waypoint(state.flight, moved, state.t)
    parts = []
    for name, typed in values.items():
        parameter = controls.parameters[name]
        if parameter.variables:
            held = stored_value(state, controls, parameter)
            present = held.value if held else state.flown_by(controls).get(name)
        elif name in ("x", "y"):
            present = place["xy".index(name)] if place else None
        else:  # such as x3, of a Bézier's control point
            point = waypoint(state.flight, bezier_waypoints(state)[int(name[1:])], state.t)
            present = point["xy".index(name[0])] if point else None
        parts.append(f"{name} {show(parameter, present)} → {show(parameter, from_typed(parameter, typed))}")
    return ", ".join(parts)


def is_partial(change: Change) -> bool:
    """It has ended with the aircraft holding neither all the old values nor all the new, or perhaps so."""
    if change.pending or len(change.pushes) < 2:
        return False
    return bool(missing_values(change)) and any(push.phase.may_hold for push in change.pushes)
