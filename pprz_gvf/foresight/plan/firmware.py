"""What the firmware does with a plan's calls and variables, apart from steering."""

import re

from pprz_gvf.foresight.plan import own_stages
from pprz_gvf.foresight.plan.memory import NOWHERE, Memory
from pprz_gvf.foresight.plan.start_values import NAV_RADIUS

CHANGES_SPEED = re.compile(r"v_ctl_\w*(speed|throttle)")
_SETPOINT = "v_ctl_auto_airspeed_setpoint"


def move_waypoint(memory: Memory, name: str, arguments: list[str]) -> bool:
    """Run the function if it is one of the firmware's that move a waypoint. Returns whether it is."""
    numbers = [memory.plan.waypoint(argument) for argument in arguments]
    places = [memory.place(number) for number in numbers]
    match name, numbers:
        case "nav_compute_baseleg", [approach, _, int() as centre, _]:
            radius = memory.values[NAV_RADIUS.name] = memory.number(arguments[3])
            place, memory.values["baseleg_out_qdr"] = own_stages.base_leg(places[0], places[1], radius)
            memory.move(centre, place)
            memory.set_altitude(centre, memory.altitude(approach))
        case "NavCopyWaypoint" | "NavCopyWaypointPositionOnly", [int() as copy, source]:
            memory.move(copy, places[1])
            memory.set_altitude(copy, memory.altitude(source if name == "NavCopyWaypoint" else copy))
        case "NavSetWaypointHere", [int() as here]:
            memory.move(here, complex(*memory.here) if memory.here else NOWHERE)
        case _:
            return False
    return True


def airspeeds(memory: Memory, has_fixed_throttle: bool) -> tuple[float, float] | None:
    """The least and the most in m/s; None for the usual airspeed. Raises `LookupError`, with a clause, if not known."""
    config, values = memory.state.flight.config, memory.values
    changed = [name for name in values if CHANGES_SPEED.match(name) and values[name] != config.define(_define_of(name))]
    if not (changed or has_fixed_throttle):
        return None
    if changed == [_SETPOINT] and values[_SETPOINT] > 0 and not has_fixed_throttle:
        usual = config.number(config.airspeed_define) or values[_SETPOINT]  # not every controller follows it
        return min(usual, values[_SETPOINT]), max(usual, values[_SETPOINT])
    least, most = config.number("MINIMUM_AIRSPEED"), config.number("MAXIMUM_AIRSPEED")
    if _SETPOINT not in changed and least and most and 0 < least <= most:
        return least, most
    when = f"after a change of {changed[0]}" if changed else "at a fixed throttle"
    raise LookupError(f"its airspeed {when} is not predicted")


def _define_of(variable: str) -> str:
    """That which holds the usual value of a variable that sets the speed."""
    return variable.upper().replace("THROTTLE_CRUISE", "THROTTLE_NOMINAL_CRUISE")
