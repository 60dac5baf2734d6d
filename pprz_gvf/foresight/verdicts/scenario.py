"""What the aircraft will fly: stored, pending and drafted values, taken through the running block.

The last GVF message is the starting point, since it is what is really flown. Values that are newer than it go
through the block's call. With no fresh message the call is worked out whole. Where more than one thing may be
flown, because a command may be lost or a call cannot be read, each is a scenario.
"""

import itertools
import math
from collections.abc import Sequence

from pprz_gvf.findings.catalogue import unknowns
from pprz_gvf.flight.config.blocks import Block, PathCall, identifiers
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.law_detection import UNKNOWN_LAW
from pprz_gvf.flight.setting_usage import call_controls, control_waypoints, running_call, users
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.flight.values import from_wire, show, wire_scale
from pprz_gvf.foresight.plan.calls import (
    Scenario,
    argument_of,
    control_points,
    direction_of,
    from_call,
    not_known,
    scenario_of,
)
from pprz_gvf.foresight.plan.interpreter import run
from pprz_gvf.foresight.plan.onboard_values import OnboardValues
from pprz_gvf.foresight.plan.route import Onboard, Route
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.fence import Fence
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.paths.parameter import Parameter

_MOST_PENDING = 4  # each doubles the scenarios


def will_fly(state: State, edits: Sequence[Edit] = ()) -> list[Scenario]:
    """All that may be flown once `edits` have arrived, the likeliest first. Empty in a block that flies no GVF."""
    pending = state.pending
    if len(pending) > _MOST_PENDING:
        return [not_known(OnboardValues(state, edits), unknowns.many_pending(len(pending)))]
    scenarios = []
    for count in range(len(pending), -1, -1):
        for arrived in itertools.combinations(pending, count):
            scenarios += _through_block(OnboardValues(state, [*arrived, *edits]))
    return list(dict.fromkeys(scenarios))


def likeliest(state: State, controls: Controls, edits: Sequence[Edit] = ()) -> Guidance | None:
    """For drawing and for what-ifs: what these controls fly now, else what the block that uses most of them would."""
    config = state.flight.config
    if state.controls == controls:
        scenarios = will_fly(state, edits)
    else:
        variables = [config.variable_of(parameter) for parameter in (*controls.shape, *controls.gains)]
        blocks = [block for variable in variables for block in users(config, variable)]
        blocks = [block for block in blocks if block.call and call_controls(config, block.call) == controls]
        scenarios = will_fly(state, [*edits, Edit("BLOCK", blocks[0].number)]) if blocks else []
    return next((scenario.guidance for scenario in scenarios if scenario.guidance), None)


def from_settings(state: State, controls: Controls, edits: Sequence[Edit] = ()) -> Scenario:
    """The path that the settings alone describe, at the origin: for values that no known block flies."""
    onboard = OnboardValues(state, [*state.pending, *edits])
    shape = {p.name: from_wire(p, onboard.wire(p, math.nan), wire_scale(state, controls, p)) for p in controls.shape}
    try:
        path = controls.kind(**{name: value for name, value in shape.items() if not math.isnan(value)})
    except ValueError as error:
        return not_known(onboard, unknowns.unknown(str(error)))
    return scenario_of(onboard, controls, path, {}, direction_of(onboard, controls))._replace(fence=Fence())


def route_of(onboard: OnboardValues, block: Block) -> Route:
    """What the block flies after a jump with these values, from where the aircraft is."""
    state = onboard.state
    here = (state.pose.x, state.pose.y) if state.pose else None
    return run(state, block, Onboard(onboard.settings, onboard.waypoints, None, here), leaving=state.block)


def _through_block(onboard: OnboardValues) -> list[Scenario]:
    state, plan = onboard.state, onboard.state.flight.config.plan
    entering = onboard.jump is not None
    if not entering and state.following:
        return _from_report(onboard)
    block = plan.block(onboard.jump) if entering and plan else None if entering else state.block
    if block is None:
        return [not_known(onboard, unknowns.no_block())]
    if block.unread:
        return [not_known(onboard, unknowns.unread_path(block.unread[0], block.name))]
    if not entering:  # what it sets on the way in has been set, and may have been changed since
        return [from_call(onboard, block, call) for call in block.calls]
    route = route_of(onboard, block)
    unread = tuple(unknowns.in_block(block.name, why) for why in route.unread)
    unread += (unknowns.new_airspeed(block.name),) if route.changes_speed else ()
    return [each._replace(unknown=(*unread, *each.unknown)) for each in route.scenarios]


def _from_report(onboard: OnboardValues) -> list[Scenario]:
    state = onboard.state
    path, controls, call = state.path, state.controls, running_call(state)
    if path is None:
        return [not_known(onboard, unknowns.unknown(state.notice) if state.notice else unknowns.unnamed_path())]
    if controls is None:
        return [not_known(onboard, unknowns.unknown(UNKNOWN_LAW))]
    path = _at_its_waypoint(onboard, path, call)
    shape = _called_shape(onboard, controls, call) if call else _presumed_shape(onboard, controls)
    gains = _reported_gains(onboard, controls)
    direction = (state.direction or 1) if call and call.signature.sets_direction else direction_of(onboard, controls)
    try:
        # A call that cannot be read may ignore the shape's settings, even if they equal what it flies.
        paths = [path.changed(shape), *([] if call else [path])]
    except ValueError as error:
        return [not_known(onboard, unknowns.unknown(str(error)))]
    return [scenario_of(onboard, controls, each, gains, direction) for each in paths]


def _at_its_waypoint(onboard: OnboardValues, path: Path, call: PathCall | None) -> Path:
    state, plan = onboard.state, onboard.state.flight.config.plan
    if isinstance(path, Bezier) and call and control_waypoints(state.flight.config, call):
        return path.changed(control_points(onboard, call, only_newer=True))
    if isinstance(path, Bezier) and onboard.waypoints:
        onboard.unknown.append(unknowns.bezier_waypoints())
    if state.waypoint is not None:
        place = onboard.place(state.waypoint) if onboard.waypoint_is_newer(state.waypoint) else None
        return path.changed({"x": place[0], "y": place[1]}) if place else path
    numbers = [plan.waypoint(argument) for argument in call.arguments.values()] if call and plan else []
    if any(number is not None and onboard.waypoint_is_newer(number) for number in numbers):
        onboard.unknown.append(unknowns.waypoint_just_moved())
    return path


def _called_shape(onboard: OnboardValues, controls: Controls, call: PathCall) -> dict[str, float]:
    """The values of the arguments that are newer than the report."""
    newer = [name for name, text in call.arguments.items() if any(map(onboard.setting_is_newer, identifiers(text)))]
    shape = {name: argument_of(onboard, controls, call, name) for name in newer}
    for name in [name for name, value in shape.items() if math.isnan(value)]:
        onboard.unknown.append(unknowns.not_worked_out(call.arguments[name]))
        del shape[name]
    for parameter in controls.shape if newer else ():
        _expect_flown(onboard, parameter, *call.term(parameter.name))
    return shape


def _presumed_shape(onboard: OnboardValues, controls: Controls) -> dict[str, float]:
    """The same for a call that cannot be read, which is taken to pass on the settings that it has been flying."""
    state, shape = onboard.state, {}
    for parameter in controls.shape:
        variable, scale = state.flight.config.variable_of(parameter), wire_scale(state, controls, parameter)
        if onboard.setting_is_newer(variable):
            if not onboard.heard_since_report(variable):
                onboard.unknown.append(unknowns.not_read(variable))
            _expect_flown(onboard, parameter, variable, scale)
            shape[parameter.name] = from_wire(parameter, onboard.wire(parameter, math.nan), scale)
    return {name: value for name, value in shape.items() if not math.isnan(value)}


def _reported_gains(onboard: OnboardValues, controls: Controls) -> dict[str, float]:
    """Those that the message carries: as it has them, unless their settings are newer."""
    gains, flown = {}, onboard.state.flown()
    for parameter in (each for each in controls.gains if each.name in flown):
        variable, gains[parameter.name] = onboard.state.flight.config.variable_of(parameter), flown[parameter.name]
        if onboard.setting_is_newer(variable):
            _expect_flown(onboard, parameter, variable, 1.0)
            gains[parameter.name] = onboard.wire(parameter, flown[parameter.name])
    return gains


def _expect_flown(onboard: OnboardValues, parameter: Parameter, variable: str, scale: float) -> None:
    """If GVF does not show what the variable holds, it is not known what another value of it would fly."""
    flown = onboard.state.flown().get(parameter.name)
    held = [from_wire(parameter, wire, scale) for wire in onboard.heard_since_report(variable)]
    if flown is not None and held and not any(parameter.same(value, flown) for value in held):
        shown = show(parameter, flown), variable, show(parameter, held[-1])
        onboard.unknown.append(unknowns.flies_another_value(parameter.name, *shown))
