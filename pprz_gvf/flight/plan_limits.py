"""The flight plan's limits, placed by where their waypoints are now."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from pprz_gvf.findings.catalogue import unknowns
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.config.plan import FlightPlan
from pprz_gvf.flight.config.sector_exceptions import Case, forbidden, tested_sectors
from pprz_gvf.flight.state import State, waypoint
from pprz_gvf.flight.terrain import Tiles, saved_tiles
from pprz_gvf.guidance.fence import USUAL_FLOOR, Fence, Side, Zone
from pprz_gvf.guidance.paths.base import Point

SRTM_ERROR = 16.0  # m, within which nine tenths of its altitudes are right
_FIELD = 5000.0  # m from HOME, within which a damaged tile is spoken of
_GROUND_RESETS = frozenset({"NavSetGroundReferenceHere", "NavSetAltitudeReferenceHere"})


def limit_waypoints(plan: FlightPlan | None) -> list[int]:
    """HOME, which need not be listed first, and the corners of every sector that is a fence."""
    if plan is None:
        return []
    tested = [name for sector in tested_sectors(plan) for name in plan.sectors.get(sector, ())]
    numbers = [plan.waypoint(name) for name in dict.fromkeys(("HOME", *plan.geofence_corners, *tested))]
    return [number for number in numbers if number is not None]


def fence_at(state: State, moved: Mapping[int, Point], block: Block | None = None) -> Fence:
    """The limits in a block, by default the running one. One that cannot be placed is left out; `fence_gap` says so."""
    plan = state.flight.config.plan
    if plan is None:
        return Fence()

    def place(name: str) -> Point | None:
        number = plan.waypoint(name)
        return None if number is None else moved.get(number) or waypoint(state.flight, number, state.t)

    def corners(sector: str) -> tuple[Point, ...]:
        names = plan.sectors.get(sector, ())
        places = tuple(filter(None, map(place, names)))
        return places if len(places) == len(names) else ()

    cases = forbidden(plan, block or state.block, ground_altitude(state))
    ceilings = [(case.above, target) for case, target in cases if case == Case(above=case.above)]
    ceiling, ceiling_leads_to = min([(_ceiling(state, plan), ""), *ceilings])
    return Fence(
        place("HOME"),
        plan.max_distance,
        plan.geofence,
        corners(plan.geofence),
        USUAL_FLOOR if plan.security_height is None else plan.security_height,
        ceiling,
        _terrain(state, plan),
        tuple(filter(None, (_zone(case, target, corners) for case, target in cases))),
        ceiling_leads_to,
    )


def _zone(case: Case, target: str, corners: Callable[[str], tuple[Point, ...]]) -> Zone | None:
    sides = tuple(Side(name, corners(name), name in case.outside) for name in sorted(case.inside | case.outside))
    is_placed = sides and all(side.corners for side in sides) and not case.is_unread
    return Zone(sides, target, case.above, case.below) if is_placed else None


def _terrain(state: State, plan: FlightPlan) -> Tiles | None:
    """Counted from the ground altitude, unless the tiles' own altitude of the field is the truer or the safer."""
    tiles, ground = _tiles(state), ground_altitude(state)
    if tiles is None or ground is None:
        return None
    field = _field_altitude(tiles, _home(plan))
    if math.isfinite(field) and (_will_reset_ground(state, plan) or 0 < ground - field <= SRTM_ERROR):
        ground = field
    return replace(tiles, datum=ground)


def _tiles(state: State) -> Tiles | None:
    origin = state.flight.origin.nearest(state.t)
    files = saved_tiles(state.flight.terrain_folder) if origin else ()
    return Tiles(files, origin) if origin and files else None


def _home(plan: FlightPlan) -> complex:
    """As planned: that is where it takes off, wherever HOME is moved to."""
    number = plan.waypoint("HOME")
    return complex(*(number and plan.waypoint_places[number]) or (0.0, 0.0))


@functools.lru_cache(maxsize=16)
def _field_altitude(tiles: Tiles, home: complex) -> float:
    return float(tiles.rise(np.array([home]))[0])


def _will_reset_ground(state: State, plan: FlightPlan) -> bool:
    is_reported = state.flight.ground_altitude.at(state.t) is not None
    return not is_reported and any(block.mentions & _GROUND_RESETS for block in plan.blocks)


def ground_mismatch(state: State) -> Finding | None:
    """The ground altitude is further from the terrain at HOME than the tiles can be wrong."""
    plan, tiles, ground = state.flight.config.plan, _tiles(state), ground_altitude(state)
    if plan is None or tiles is None or ground is None:
        return None
    field = _field_altitude(tiles, _home(plan))
    is_other = abs(field - ground) > SRTM_ERROR
    return unknowns.other_ground(ground, field, _will_reset_ground(state, plan)) if is_other else None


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
    placed = {side.sector for zone in fence.zones for side in zone.sides}
    for case, target in forbidden(plan, block or state.block, ground_altitude(state)):
        if case.is_unread:
            return unknowns.unread_exception(target)
        if missing := sorted((case.inside | case.outside) - placed):
            return unknowns.no_sector(" or ".join(missing), target)
    reach, tiles = min(plan.max_distance or _FIELD, _FIELD), _tiles(state)
    damage = tiles and tiles.damage([_home(plan) + reach * complex(x, y) for x in (-1, 1) for y in (-1, 1)])
    return unknowns.damaged_tile(str(damage[0]), damage[1]) if damage else None


def unreported(state: State, numbers: list[int]) -> list[int]:
    """Those of the waypoints whose place is only the flight plan's."""
    flight = state.flight
    if flight.origin.at(state.t) is None:
        return numbers
    return [number for number in numbers if number not in flight.waypoints or not flight.waypoints[number].at(state.t)]
