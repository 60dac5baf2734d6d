"""What has been changed, as lines to paste into the airframe file and the flight plan."""

import math
from xml.sax.saxutils import quoteattr

from pprz_gvf.flight.config.controls import DIRECTIONS
from pprz_gvf.flight.defines import define_lines
from pprz_gvf.flight.state import BANK_LIMIT
from pprz_gvf.foresight.plan.start_values import NAV_RADIUS, gvf_parameters
from pprz_gvf.foresight.preflight.aircraft import PlannedAircraft


def paste_lines(aircraft: PlannedAircraft) -> list[str]:
    """Empty if everything is as the files have it."""
    changes = {name: value for name, value in aircraft.changes.items() if value != aircraft.start_values.get(name)}
    parameters = {**gvf_parameters(aircraft.config), NAV_RADIUS.name: NAV_RADIUS, BANK_LIMIT.variables[0]: BANK_LIMIT}
    defines, variables, stages = {}, [], []
    for variable, value in changes.items():
        if variable in aircraft.plan.variables:
            variables.append(f'<variable var={quoteattr(variable)} init="{value:.7g}"/>')
        elif variable in parameters and parameters[variable].define:
            defines[parameters[variable].define] = value
        elif variable in DIRECTIONS.values():
            stages.append(f'<call_once fun="{variable.replace("control.s", "set_direction")}({value:g})"/>')
        else:
            stages.append(f'<set var={quoteattr(variable)} value="{value:.7g}"/>')
    sections = {
        "In the airframe file, in place of older defines of these names": define_lines(defines),
        "In the flight plan's <waypoints>, in place of those of these names": _waypoints(aircraft),
        "In the flight plan's <variables>; only init is new, so keep their other attributes": variables,
        "In the flight plan, at the start of each block that is to fly so": stages,
    }
    return [line for where, lines in sections.items() if lines for line in (f"<!-- {where}: -->", *lines)]


def _waypoints(aircraft: PlannedAircraft) -> list[str]:
    plan, lines = aircraft.plan, []
    for number, (east, north) in sorted(aircraft.moved.items()):
        planned, altitude = plan.waypoint_places[number], plan.waypoint_altitudes[number]
        if planned is None or math.dist(planned, (east, north)) >= 0.05:
            alt = "" if altitude is None else f' alt="{altitude:g}"'
            lines.append(
                f'<waypoint name={quoteattr(plan.waypoint_name(number))} x="{east:.1f}" y="{north:.1f}"{alt}/>'
            )
    return lines
