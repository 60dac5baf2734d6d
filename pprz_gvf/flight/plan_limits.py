"""The flight plan's limits, placed by where their waypoints are now."""

import math
from collections.abc import Mapping

from pprz_gvf.findings.catalogue import unknowns
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.config.plan import FlightPlan
from pprz_gvf.flight.state import State, waypoint
from pprz_gvf.guidance.fence import USUAL_FLOOR, Fence
from pprz_gvf.guidance.paths.base import Point


def limit_waypoints(plan: FlightPlan | None) -> list[int]:
    """HOME, which need not be listed first, and the geofence's corners."""
    numbers = [plan.waypoint(name) for name in ("HOME", *plan.geofence_corners)] if plan else []
    return [number for number in numbers if number is not None]


def fence_at(state: State, moved: Mapping[int, Point], block: Block | None = None) -> Fence:
    """The limits in a block, by default the running one. One that cannot be placed is left out; `fence_gap` says so."""
    plan = state.flight.config.plan
    if plan is None:
        return Fence()

    def place(name: str) -> Point | None:
        number = plan.waypoint(name)
        return None if number is None else moved.get(number) or waypoint(state.flight, number, state.t)

    corners = tuple(filter(None, map(place, plan.geofence_corners)))
    whole = len(corners) == len(plan.geofence_corners)
    floor = USUAL_FLOOR if plan.security_height is None else plan.security_height
    return Fence(
        place("HOME"), plan.max_distance, plan.geofence, corners if whole else (), floor, _ceiling(state, plan)
    )


def ground_altitude(state: State) -> float | None:
    """In m above the sea: the aircraft's own, else the plan's."""
    own, plan = state.flight.ground_altitude.at(state.t), state.flight.config.plan
    return own if own is not None or plan is None else plan.ground_altitude


def _ceiling(state: State, plan: FlightPlan) -> float:
    ground = ground_altitude(state)
    by_altitude = None if plan.max_altitude is None or ground is None else plan.max_altitude - ground
    return min((each for each in (plan.max_height, by_altitude) if each is not None), default=math.inf)


def fence_gap(state: State, block: Block | None = None) -> Finding | None:
    """Why a limit cannot be checked in a block, by default the running one. None if all can."""
    plan, fence = state.flight.config.plan, fence_at(state, {}, block)
    if plan is None:
        return unknowns.no_plan()
    if plan.unreadable:
        return unknowns.unreadable_plan(plan.unreadable[0])
    if plan.max_distance and fence.home is None:
        return unknowns.no_home()
    if plan.geofence and not fence.corners:
        return unknowns.no_geofence(plan.geofence)
    return None


def unreported(state: State, numbers: list[int]) -> list[int]:
    """Those of the waypoints whose place is only the flight plan's."""
    flight = state.flight
    if flight.origin.at(state.t) is None:
        return numbers
    return [number for number in numbers if number not in flight.waypoints or not flight.waypoints[number].at(state.t)]
