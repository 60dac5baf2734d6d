"""Values as the commands that would carry them. Raises `Refused` for one that cannot be sent, whoever insists."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from pprz_gvf.control.gate.order import Command, MoveCommand, SettingCommand
from pprz_gvf.errors import Refused
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.setting_usage import bezier_waypoints, why_unused
from pprz_gvf.flight.state import AIRFRAME, State, stored, waypoint
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.flight.values import from_wire, show, to_wire, wire_scale
from pprz_gvf.guidance.curves.bezier import CONTROL_POINTS, LEAST_BETA, Bezier
from pprz_gvf.guidance.paths.base import Point
from pprz_gvf.guidance.paths.parameter import Parameter


def commands_for(
    state: State, controls: Controls, values: Mapping[str, float], moved: int | None = None
) -> list[Command]:
    """`values` are in SI. x and y go to the waypoint `moved`, else to that of the path being flown."""
    declared = controls.parameters
    commands: list[Command] = [
        _setting_command(state, controls, declared[name], value)
        for name, value in values.items()
        if declared[name].variables
    ]
    if "x" in values or "y" in values:
        commands.append(_move_command(state, _flown_waypoint(state, controls) if moved is None else moved, values))
    for point, number, place in _control_points(state, values):
        commands.append(replace(_move_command(state, number, place), point=point))
    return commands


def draft_edits(state: State, controls: Controls, values: Mapping[str, float]) -> list[Edit]:
    """What `values` would change. A log can be asked that too, though it may lack the settings' indexes."""
    config, edits = state.flight.config, []
    for name, value in values.items():
        parameter = controls.parameters[name]
        if parameter.variables and (state.flight.read_only or not config.settings):
            edits.append(Edit("SETTING", config.variable_of(parameter), _wire(state, controls, parameter, value)))
        elif parameter.variables:
            edits.append(_setting_command(state, controls, parameter, value).edit)
    if "x" in values or "y" in values:
        number = _flown_waypoint(state, controls)
        flown = state.flown()
        present = waypoint(state.flight, number, state.t) or (flown["x"], flown["y"])
        edits.append(Edit("MOVE_WP", number, place=_target(state, number, present, values)))
    for _, number, place in _control_points(state, values):
        present = waypoint(state.flight, number, state.t) or (0.0, 0.0)
        edits.append(Edit("MOVE_WP", number, place=_target(state, number, present, place)))
    return edits


def least_value(controls: Controls, parameter: Parameter, slider_minimum: float) -> float:
    """A setting's range holds, but for a Bézier's beta: a long one needs less, and the firmware flies that."""
    return min(slider_minimum, LEAST_BETA) if controls.kind is Bezier and parameter.name == "beta" else slider_minimum


def _control_points(state: State, values: Mapping[str, float]) -> Iterator[tuple[int, int, dict[str, float]]]:
    """Each of a Bézier's that `values` move, with its waypoint, and its x or its y or both."""
    for point, pair in enumerate(CONTROL_POINTS):
        place = {axis: values[each.name] for axis, each in zip("xy", pair, strict=True) if each.name in values}
        if place and point >= len(bezier_waypoints(state)):
            raise Refused(f"the flight plan has no Bézier with a control point {point}")
        if place:
            yield point, bezier_waypoints(state)[point], place


def _setting_command(state: State, controls: Controls, parameter: Parameter, value: float) -> SettingCommand:
    setting = state.flight.config.setting(parameter.variables)
    if setting is None:
        module = controls.law.definition.module
        raise Refused(f"{state.flight.label} has no setting {parameter.variables[0]}; is {module} in its build?")
    wire, scale = _wire(state, controls, parameter, value), wire_scale(state, controls, parameter)
    least = least_value(controls, parameter, setting.low)
    if not least - 1e-9 <= wire <= setting.high + 1e-9:
        plain = replace(parameter, cycle=None)
        low, high = sorted(from_wire(parameter, edge, scale) for edge in (least, setting.high))
        raise Refused(
            f"{parameter.name}={show(parameter, value)} is outside the setting's range, "
            f"{show(plain, low)} to {show(plain, high)}"
        )
    if parameter.positive and wire <= 0:
        raise Refused(f"{parameter.name}={value:g} would arrive as zero: the server passes on six decimals")
    held = stored(state.flight, parameter, state.t)
    old_wire = held.value if held and held.source != AIRFRAME else None
    old_flown = None if why_unused(state, setting.variable) else state.flown_by(controls).get(parameter.name)
    return SettingCommand(controls, parameter, setting, wire, scale, old_wire, old_flown)


def _wire(state: State, controls: Controls, parameter: Parameter, value: float) -> float:
    scale = wire_scale(state, controls, parameter)
    if math.isnan(scale):
        variable = state.flight.config.variable_of(parameter)
        raise Refused(f"the flight plan does not show in which unit {variable} is flown; set it in the GCS")
    return to_wire(parameter, value, scale)


def _flown_waypoint(state: State, controls: Controls) -> int:
    if not (state.following and state.controls == controls):
        raise Refused(f"no {controls.name} is being reported, so its waypoint is unknown")
    if state.waypoint is None:
        raise Refused(f"this {controls.name} does not hang on one waypoint, so it cannot be moved")
    return state.waypoint


def _move_command(state: State, number: int, values: Mapping[str, float]) -> MoveCommand:
    flight = state.flight
    if not flight.banks:
        raise Refused("only a fixed wing's waypoint can be moved from here; use the GCS")
    origin, reported = flight.origin.at(), flight.waypoints[number].at() if number in flight.waypoints else None
    if origin is None or reported is None:
        raise Refused("the waypoint's altitude or the map's origin has not been reported yet; try again shortly")
    east, north, altitude = reported
    old = east - origin.east, north - origin.north
    return MoveCommand(number, _target(state, number, old, values), old, altitude, origin)


def _target(state: State, number: int, present: Point, values: Mapping[str, float]) -> Point:
    """An axis that is not given stays where it is, or where it has just been sent."""
    on_their_way = [edit.place for edit in state.pending if edit.moves(number)]
    x, y = on_their_way[-1] if on_their_way else present
    return values.get("x", x), values.get("y", y)
