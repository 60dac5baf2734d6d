"""What one GVF call of the plan flies with the values that the aircraft holds."""

import math
from typing import NamedTuple

from pprz_gvf.findings.catalogue import unknowns
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.chased_point import CURVE_OPTIONS
from pprz_gvf.flight.config.blocks import Block, PathCall
from pprz_gvf.flight.config.controls import DIRECTIONS, Controls
from pprz_gvf.flight.config.expressions import evaluate
from pprz_gvf.flight.plan_limits import fence_at, ground_altitude
from pprz_gvf.flight.setting_usage import call_controls, control_waypoints
from pprz_gvf.flight.state import BANK_LIMIT, K_ROLL
from pprz_gvf.flight.values import from_wire
from pprz_gvf.foresight.plan.onboard_values import OnboardValues
from pprz_gvf.guidance.fence import Fence
from pprz_gvf.guidance.law import Guidance, Law, gains_of, ripple_of
from pprz_gvf.guidance.laws.ik import Ripple
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.paths.parameter import Parameter


class Scenario(NamedTuple):
    guidance: Guidance | None  # with guesses for whatever is unknown; None if not even that can be had
    fence: Fence
    unknown: tuple[Finding, ...]  # why it cannot be relied on
    level: float | None = None  # m above the ground altitude, if the block that is entered sets its own


def from_call(onboard: OnboardValues, block: Block, call: PathCall) -> Scenario:
    """What one call of a block flies with these values."""
    config = onboard.state.flight.config
    controls, values = call_controls(config, call), dict[str, float]()
    for name, expression in call.arguments.items():
        if name == "first_wp":
            values |= control_points(onboard, call) or {"x0": math.nan}
        elif name in ("wp", "wp2"):
            number = config.plan.waypoint(expression) if config.plan else None
            place = None if number is None else onboard.place(number)
            values["x" + name[2:]], values["y" + name[2:]] = place or (math.nan, math.nan)
        else:
            values[name] = argument_of(onboard, controls, call, name)
    if any(map(math.isnan, values.values())):
        cause = onboard.unknown[0] if onboard.unknown else unknowns.path_not_worked_out(block.name)
        return not_known(onboard, cause)
    try:
        path = call.kind.from_call(values)
    except ValueError as error:
        return not_known(onboard, unknowns.unknown(str(error)))
    direction = 1.0 if call.signature.sets_direction else direction_of(onboard, controls)
    return scenario_of(onboard, controls, path, {}, direction)


def control_points(onboard: OnboardValues, call: PathCall, only_newer: bool = False) -> dict[str, float]:
    values = {}
    for place, number in enumerate(control_waypoints(onboard.state.flight.config, call)):
        if not only_newer or onboard.waypoint_is_newer(number):
            values[f"x{place}"], values[f"y{place}"] = onboard.place(number) or (math.nan, math.nan)
    return values


def argument_of(onboard: OnboardValues, controls: Controls, call: PathCall, name: str) -> float:
    """In SI; NaN unless it is plain arithmetic on numbers and settings."""
    expression, scale = call.term(name)
    parameter, config = controls.parameters.get(name), onboard.state.flight.config

    def value_of(variable: str) -> float:
        if parameter and variable in parameter.variables:
            return onboard.wire(parameter, math.nan if parameter.default is None else parameter.default)
        if variable in onboard.settings or config.setting((variable,)):
            return onboard.wire(Parameter(name, "", "", "", (variable,)), math.nan)
        known = ground_altitude(onboard.state) if variable == "ground_alt" else config.define(variable)
        return math.nan if known is None else known

    wire = evaluate(expression, value_of)
    return from_wire(parameter, wire, scale) if parameter and not math.isnan(wire) else wire


def direction_of(onboard: OnboardValues, controls: Controls) -> float:
    state = onboard.state
    reported = state.direction if state.following and state.law is controls.law else None
    if reported is None or onboard.setting_is_newer(DIRECTIONS[controls.law]):
        return onboard.wire(controls.direction, 1.0)
    return reported


def scenario_of(
    onboard: OnboardValues, controls: Controls, path: Path, reported: dict[str, float], direction: float
) -> Scenario:
    config = onboard.state.flight.config
    held = {each.name: onboard.wire(each, each.default or 1.0) for each in controls.gains if each.name not in reported}
    options = CURVE_OPTIONS if controls.law is Law.PARAMETRIC else ()
    for parameter in (BANK_LIMIT, K_ROLL, *options):  # the conditions rest on these
        if config.setting(parameter.variables):
            onboard.wire(parameter, math.nan)
    gains = gains_of(controls.law, held | reported)
    guidance = Guidance(path, gains, int(direction), controls.law, _ripple(onboard, controls))
    return Scenario(guidance, fence_at(onboard.state, onboard.waypoints), tuple(dict.fromkeys(onboard.unknown)))


def not_known(onboard: OnboardValues, cause: Finding) -> Scenario:
    return Scenario(None, fence_at(onboard.state, onboard.waypoints), (cause,))


def _ripple(onboard: OnboardValues, controls: Controls) -> Ripple | None:
    if not (controls.ripple and onboard.state.flight.config.setting(controls.ripple[0].variables)):
        return None
    amplitude = onboard.wire(controls.ripple[0], 0.0)
    return ripple_of(amplitude, onboard.wire(controls.ripple[1], 0.0)) if amplitude else None
