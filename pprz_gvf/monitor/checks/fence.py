"""The aircraft is outside the flight plan's range, geofence or sectors, or is on its way out."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding, Level
from pprz_gvf.flight.config.sector_exceptions import tested_sectors
from pprz_gvf.flight.measures.height import height_at
from pprz_gvf.flight.measures.phases import airborne, is_in_air
from pprz_gvf.flight.plan_limits import fence_at, limit_waypoints
from pprz_gvf.flight.state import Pose, State, state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.foresight.outlook import fence_crossing, steering_guidance, way_ahead
from pprz_gvf.guidance.fence import KILL_FACTOR, Fence
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.monitor.stretches import NONE, stretches_of

SOON, AHEAD = 20.0, 60.0  # s; with no path to go by, it looks only as far as the first
_IN_A_SURVEY = 4.0  # s: it turns at the end of each pass, which no message foretells
_FASTER = 1.5  # times its present speed, once it has turned downwind
EVERY = 2.0  # s between two looks at a log


def check(situation: Situation) -> Iterator[Finding]:
    state, flight, pose = situation.state, situation.flight, situation.state.pose
    if pose is None or not flight.banks or flight.config.plan is None:
        return
    key = situation.t // 0.5, state.report, state.mode, state.block_number
    if alarm := flight.cached("fence", key, lambda: _alarm(state, pose, situation.is_silent)):
        yield alarm


def suspects(flight: Flight) -> Array:
    """Whenever it is near the fence, or would be out in a minute if it flew straight on."""
    plan = flight.config.plan
    if plan is None or not flight.banks or not (plan.max_distance or plan.geofence or tested_sectors(plan)):
        return NONE
    positions = track(flight)
    t, x, y, vx, vy = (column[np.unique(positions.t // 1, return_index=True)[1]] for column in positions)
    places, velocities, is_suspect = x + 1j * y, vx + 1j * vy, np.zeros(len(t), dtype=bool)
    moves = [flight.waypoints[number].spans() for number in limit_waypoints(plan) if number in flight.waypoints]
    jumps = [start for start, _, _ in flight.block.spans()] if tested_sectors(plan) else []
    starts = sorted({flight.start, *jumps, *(start for spans in moves for start, _, place in spans if place)})
    for start, end in zip(starts, [*starts[1:], math.inf], strict=True):
        fence = fence_at(state_at(flight, start), {})
        rows = slice(*t.searchsorted([start, end]))
        is_near = fence.depths(places[rows]) < _FASTER * np.abs(velocities[rows]) * SOON
        is_suspect[rows] = is_near | (fence.depths(places[rows] + velocities[rows] * AHEAD) < 0)
    return stretches_of(t[is_suspect & airborne(flight, t)], SOON)  # its last place counts through a silence


def _alarm(state: State, pose: Pose, is_silent: bool) -> Finding | None:
    fence, label = fence_at(state, {}), state.flight.label
    if fence.zones and (height := height_at(state.flight, state.t)):
        fence = fence.between(*sorted((height.above_ground, height.above_ground + height.climb * SOON)))
    clearance = fence.clearance(np.r_[pose.x], np.r_[pose.y])
    if math.isinf(clearance.metres) or not is_in_air(state.flight, pose):
        return None
    if clearance.metres < 0:
        firmwares = replace(fence, zones=()).clearance(np.r_[pose.x], np.r_[pose.y])  # HOME mode outranks the plan
        if firmwares.metres >= 0:
            return alarms.outside_sector(label, *clearance, is_silent)
        return alarms.outside_fence(label, *firmwares, is_silent, state.mode == "HOME", _throttle_cut(pose, fence))
    guidance = steering_guidance(state)
    leads_away = guidance is not None and guidance.path.circuit(0.0) is None
    seconds = AHEAD if guidance else SOON
    if state.block and state.block.is_survey:
        seconds, leads_away = _IN_A_SURVEY, False
    if not leads_away and clearance.metres > _FASTER * max(math.hypot(pose.vx, pose.vy), 15.0) * seconds:
        return None
    way = way_ahead(state, seconds, guidance)
    crossing = fence_crossing(way, fence, state.t, leads_away) if way else None
    if crossing is None:
        return None
    if crossing.seconds > AHEAD:
        return alarms.open_path(label, crossing.limit, crossing.seconds)
    level = Level.WARNING if crossing.seconds <= SOON else Level.CAUTION
    return alarms.fence_ahead(label, crossing.limit, crossing.seconds, level)


def _throttle_cut(pose: Pose, fence: Fence) -> tuple[float, float] | None:
    """The distance from HOME at which the firmware cuts the throttle, and how far that still is, in m."""
    if fence.home is None or not fence.max_distance:
        return None
    cut_at = KILL_FACTOR * fence.max_distance
    return cut_at, cut_at - math.dist(fence.home, (pose.x, pose.y))
