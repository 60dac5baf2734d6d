"""The variables that a plan flies by, and what each holds at power-up: the airframe's define, else the firmware's."""

import math
from collections.abc import Mapping
from dataclasses import replace

from pprz_gvf.flight.chased_point import CURVE_OPTIONS
from pprz_gvf.flight.config.configuration import Configuration, Setting
from pprz_gvf.flight.config.controls import controls_of, installed_laws, types_of
from pprz_gvf.flight.config.expressions import evaluate
from pprz_gvf.flight.state import BANK_LIMIT, K_ROLL
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.laws.carrot import Navigation
from pprz_gvf.guidance.paths.parameter import Parameter

NAV_RADIUS = Parameter("nav_radius", "nav_radius", "m", "", ("nav_radius",), "DEFAULT_CIRCLE_RADIUS")
FLIGHT_ALTITUDE = "flight_altitude"  # the last altitude that any stage has asked for
STEP_ADAPTATION = CURVE_OPTIONS[-1].variables[0]
_NAVIGATION = (
    *("CARROT", "NOMINAL_AIRSPEED", "H_CTL_COURSE_PGAIN", "H_CTL_COURSE_PRE_BANK_CORRECTION"),
    "V_CTL_ALTITUDE_PGAIN",
)
_FIRST_HEIGHT = 50.0  # m above the ground, at which flight_altitude starts
_PATH_DEFAULTS = {"ke": 1.0, "kd": 1.0, "a": 80.0, "b": 80.0, "direction": 1.0}  # the other values start at zero


def gvf_parameters(config: Configuration) -> dict[str, Parameter]:
    """By variable: those of the laws that the firmware has or the plan calls."""
    installed = installed_laws(config)
    called = {law for block in (config.plan.blocks if config.plan else ()) for law in block.laws}
    if Law.IK in installed:  # a fork flies it under the classic law's names
        called.discard(Law.CLASSIC)
    laws = [law for law in Law if law in (called | set(installed) or {Law.CLASSIC})]
    every = [controls_of(config, law, kind) for law in laws for kind in types_of(law).values()]
    parameters = [each for controls in every for each in controls.parameters.values() if each.variables]
    return {config.variable_of(each): each for each in parameters}


def start_values(config: Configuration) -> dict[str, float]:
    """By variable, in its own unit. NaN for one that is defined by something that cannot be worked out."""
    values = {}
    for variable, parameter in gvf_parameters(config).items():
        default = _PATH_DEFAULTS.get(parameter.name, 0.0) if parameter.default is None else parameter.default
        defined = config.define(parameter.define)
        values[variable] = default if defined is None else defined
    for parameter in (NAV_RADIUS, BANK_LIMIT):
        defined = config.define(parameter.define)
        values[parameter.variables[0]] = math.nan if defined is None else defined
    for parameter in (K_ROLL, *CURVE_OPTIONS):
        defined = config.define(parameter.define)
        if defined is not None or config.setting(parameter.variables) or parameter is CURVE_OPTIONS[0]:
            values[config.variable_of(parameter)] = 1.0 if defined is None else defined
    plan = config.plan
    values[FLIGHT_ALTITUDE] = _FIRST_HEIGHT + constant(config, "ground_alt")
    for variable, start in plan.variables.items() if plan else ():
        values[variable] = evaluate(start, lambda name: constant(config, name))
    return values


def variables_flown(config: Configuration) -> set[str]:
    """Those whose effect on the flight is predicted."""
    options = (NAV_RADIUS, BANK_LIMIT, K_ROLL, *CURVE_OPTIONS)
    return {FLIGHT_ALTITUDE, *gvf_parameters(config), *map(config.variable_of, options)}


def navigation_of(config: Configuration) -> Navigation:
    """What the airframe file leaves out is as on Paparazzi's example airframes."""
    defined = (config.number(name) for name in _NAVIGATION)
    return Navigation(*(abs(value) if value else usual for value, usual in zip(defined, Navigation(), strict=True)))


def constant(config: Configuration, name: str) -> float:
    """A define of the airframe or of the generated plan; NaN for any other name."""
    plan, value = config.plan, config.define(name)
    if plan:
        ground = dict.fromkeys(("ground_alt", "GROUND_ALT", "GetAltRef()"), plan.ground_altitude)
        value = {**ground, "SECURITY_HEIGHT": plan.security_height, "MAX_DIST_FROM_HOME": plan.max_distance}.get(
            name, value
        )
    return math.nan if value is None else value


def with_settings(config: Configuration, values: Mapping[str, float]) -> Configuration:
    """With a setting for each of these variables. No index that is added here is an aircraft's."""
    settings, parameters = list(config.settings or ()), gvf_parameters(config)
    for variable in (each for each in values if not config.setting((each,))):
        define = parameters[variable].define if variable in parameters else ""
        settings.append(Setting(len(settings), variable, -math.inf, math.inf, define))
    return replace(config, settings=tuple(settings))
