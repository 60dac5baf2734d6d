"""The height runs away, or nears the terrain or the flight plan's ceiling. A pilot and a landing are left alone."""

import math
from collections.abc import Iterator

import numpy as np

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.vertical import VerticalMode
from pprz_gvf.flight.measures.height import CLIMB_OVER, Height, ground_at, height_at
from pprz_gvf.flight.measures.phases import PILOTED, FlightPhase, airborne, crashed_at, is_in_air, phase_at, phases
from pprz_gvf.flight.plan_limits import fence_at
from pprz_gvf.flight.state import State, state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.foresight.outlook import steering_guidance, way_ahead
from pprz_gvf.foresight.plan.vertical_command import Altitudes, altitude_block, effects, left_on, told_altitudes
from pprz_gvf.guidance.fence import Fence
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.monitor.stretches import NONE, stretches_of

AHEAD = 15.0  # s to the ground or the ceiling
LOW = 10.0  # m above the ground
ASTRAY = 20.0  # m from the wanted altitude
_OVERSHOOT = 10.0  # m by which it may pass the altitude that it is told, and still be trusted to level off
_MOVING = 0.3  # m/s
_OBEYS_WITHIN = 8.0  # s after a new altitude is wanted
_CRASH_SHOWN_FOR = 60.0  # s
_FASTER = 1.5  # times its present speed, once it has turned downwind
EVERY = 1.0  # s between two looks at a log


def check(situation: Situation) -> Iterator[Finding]:
    state, flight = situation.state, situation.flight
    height = height_at(flight, situation.t) if flight.banks else None
    if height is None or state.pose is None or state.mode in PILOTED:
        return
    if not is_in_air(flight, state.pose):
        yield from _crash(state)
        return
    told, fence = told_altitudes(state, height), fence_at(state, {})
    ceiling = _ceiling_altitude(state, fence)
    rise = float(fence.ground(np.array([complex(state.pose.x, state.pose.y)]))[0])
    height = height._replace(ground=height.ground + rise)
    if not _may_be_landing(state):
        yield from list(_ground(state, height, told)) or _terrain(state, height, fence, rise)
        yield from _runaway(state, height, told)
    yield from _ceiling(state, height, told, ceiling, fence.ceiling_leads_to)


def suspects(flight: Flight) -> Array:
    """Whenever it is near a limit, far from the wanted altitude, or in a block that may have a mode left on."""
    if not (flight.banks and len(flight.gps)):
        return NONE
    fixes = flight.gps.between()
    t, altitude = fixes.t, fixes.altitude
    later = altitude + 1.2 * AHEAD * (altitude - np.interp(t - CLIMB_OVER, t, altitude)) / CLIMB_OVER
    ground = np.full(len(t), ground_at(flight, flight.start))
    for start, _, reported in flight.ground_altitude.spans():
        ground[t.searchsorted(start) :] = reported
    last = state_at(flight, flight.end)
    ground += _highest_near(flight, fence_at(last, {}), t)
    is_suspect = (later < ground) | ((altitude < ground + LOW) & (later < altitude + LOW))
    blocks = flight.config.plan.blocks if flight.config.plan else ()
    ceiling = min(_ceiling_altitude(last, fence_at(last, {}, block)) for block in (None, *blocks))
    is_suspect |= np.maximum(altitude, later) > ceiling
    wanted, modes = flight.wanted_altitude.between(), flight.vertical_mode.between()
    if len(wanted.t):
        miss = altitude - np.interp(t, *wanted)
        is_suspect |= (np.abs(miss) > ASTRAY) & (miss * (later - altitude) > 0)
    is_held = np.interp(t, modes.t, modes.value) == VerticalMode.ALTITUDE if len(modes.t) else t < -np.inf
    plan = flight.config.plan
    for start, end, number in flight.block.spans() if plan else ():
        block, rows = plan and plan.block(number), slice(*t.searchsorted([start, end]))
        if block and block.flies_gvf and not effects(block).sets_height:
            is_suspect[rows] |= ~is_held[rows]
    is_suspect &= airborne(flight, t)
    for span in phases(flight):
        if span.phase is FlightPhase.MANUAL:
            is_suspect[slice(*t.searchsorted([span.start, span.end]))] = False
        elif span.phase is FlightPhase.CRASH:
            is_suspect[slice(*t.searchsorted([span.start, span.end + EVERY]))] = True
    return stretches_of(t[is_suspect])


def _highest_near(flight: Flight, fence: Fence, t: Array) -> Array | float:
    """The most that the terrain rises within the aircraft's reach, at these times."""
    if fence.terrain is None or not len((flown := track(flight)).t):
        return 0.0
    seconds = np.arange(t[0], t[-1] + EVERY, EVERY)
    places, velocities = (np.interp(seconds, flown.t, x + 1j * y) for x, y in (flown[1:3], flown[3:5]))
    fan = np.outer(np.linspace(0, _FASTER * AHEAD, 10), np.exp(1j * np.radians([0, -30, 30, -70, 70, -120, 120, 180])))
    return np.interp(t, seconds, np.max([fence.ground(places + velocities * each) for each in fan.flat], axis=0))


def _ceiling_altitude(state: State, fence: Fence) -> float:
    """In m above the sea. With no ground altitude, only one that the plan gives as an altitude is known."""
    ground, plan = ground_at(state.flight, state.t), state.flight.config.plan
    if not math.isnan(ground):
        return ground + fence.ceiling
    return math.inf if plan is None or plan.max_altitude is None else plan.max_altitude


def _may_be_landing(state: State) -> bool:
    """With no flight plan to tell, anything may be that does not follow a path."""
    if state.mode not in (None, "AUTO2"):
        return False
    if state.block:
        return state.block.lands
    return not (state.mode and _is_guided(state))


def _is_guided(state: State) -> bool:
    return state.following


def _crash(state: State) -> Iterator[Finding]:
    crashed = crashed_at(state.flight, state.t)
    if crashed is not None and state.t - crashed < _CRASH_SHOWN_FOR:
        yield alarms.hit_ground(state.flight.label, state.block_name)


def _ground(state: State, height: Height, told: Altitudes | None) -> Iterator[Finding]:
    above = height.above_ground
    seconds = max(above, 0.0) / -height.climb if height.climb < -_MOVING else math.inf
    levels_off = told is not None and told.low - height.ground >= LOW and height.altitude > told.low - _OVERSHOOT
    if math.isnan(above) or (levels_off and above >= LOW):
        return
    if above < LOW and height.climb > -1.0 and phase_at(state.flight, height.t) is FlightPhase.TAKE_OFF:
        return
    if seconds < AHEAD:
        yield alarms.ground_ahead(_motion_text(state, height), seconds, is_predicted=above >= LOW)
    elif above < LOW and height.climb < _MOVING and _is_guided(state):
        yield alarms.too_low(_motion_text(state, height), above, LOW)


def _terrain(state: State, height: Height, fence: Fence, rise: float) -> Iterator[Finding]:
    """`rise` is that of the terrain below. With no path to go by the way is a guess, so only an impact counts."""
    guidance = steering_guidance(state)
    way = way_ahead(state, AHEAD, guidance) if fence.terrain else None
    if way is None:
        return
    higher = fence.ground(way.place) - rise
    least = min(LOW if guidance else 0.0, height.above_ground - 1)
    meets = np.flatnonzero((way.altitude - height.ground - higher < least) & (higher > 1))
    if len(meets):
        seconds = max(float(way.t[meets[0]]) - state.t, 0.0)
        yield alarms.terrain_ahead(_motion_text(state, height), seconds, float(higher[meets[0]]))


def _runaway(state: State, height: Height, told: Altitudes | None) -> Iterator[Finding]:
    if what := left_on(state):
        way_out = altitude_block(state.flight.config.plan)
        yield alarms.height_not_held(
            _motion_text(state, height), state.block_name, what, way_out.name if way_out else None
        )
        return
    wanted = state.flight.wanted_altitude.between(height.t - _OBEYS_WITHIN, state.t).value
    if told is None and state.block is None and state.following and len(wanted):  # the law holds no height itself
        told = Altitudes(float(wanted[-1]), float(wanted[-1]))
    miss = told.miss(height.altitude) if told else 0.0
    if abs(miss) <= ASTRAY or math.copysign(1, miss) * height.climb < _MOVING:
        return
    is_new_order = (len(wanted) and np.ptp(wanted) > 1) or state.t - _last_order(state) < _OBEYS_WITHIN
    if not is_new_order:
        yield alarms.leaving_altitude(_motion_text(state, height), miss, ASTRAY)


def _last_order(state: State) -> float:
    flight = state.flight
    reshaped = flight.reports.changed_at(state.t) if state.curve else -math.inf
    return max(flight.block.changed_at(state.t), flight.mode.changed_at(state.t), reshaped)


def _ceiling(state: State, height: Height, told: Altitudes | None, ceiling: float, leads_to: str) -> Iterator[Finding]:
    room = ceiling - height.altitude
    levels_off = told is not None and height.altitude - _OVERSHOOT < told.high < height.altitude + room
    if room < 0:
        yield alarms.above_ceiling(_motion_text(state, height), height.altitude, ceiling, leads_to)
    elif height.climb > _MOVING and room < height.climb * AHEAD and not levels_off:
        yield alarms.ceiling_ahead(_motion_text(state, height), room / height.climb)


def _motion_text(state: State, height: Height) -> str:
    climb = height.climb if abs(height.climb) >= _MOVING else 0.0
    return alarms.motion(state.flight.label, height.altitude, height.above_ground, climb)
