"""Where an aircraft is going, roughly, and cheaply enough for every aircraft every second.

It needs no model of the aircraft: the course turns toward the field as fast as the bank limit allows. With no path it
turns as it has been turning.
"""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.flight.measures.air import wind_at
from pprz_gvf.flight.measures.height import height_at
from pprz_gvf.flight.state import Pose, State
from pprz_gvf.flight.telemetry.positions import ground_velocities
from pprz_gvf.foresight.plan.vertical_command import told_altitudes
from pprz_gvf.guidance.fence import Fence
from pprz_gvf.guidance.law import GRAVITY, Guidance
from pprz_gvf.guidance.paths.base import Array

CLIMB_LASTS = 20.0  # s for which a climb rate is taken to go on
_STEP = 1.0  # s
_USUAL_BANK, _TURN_RATIO = math.radians(35), 0.8
_TURN_OVER = 3.0  # s in which the present turn is measured
_AFTER_A_GAP = 30.0  # s for which the last path serves, while the radio has lost the GVF messages
_ASTRAY = 10.0  # m from the wanted altitude, beyond which it is not trusted to level off
_FARTHEST = 1800.0  # s for which an open path is followed to the fence
# From the place halfway through the next step and the velocity, both east + i·north, to the turn in that step in rad.
Steering = Callable[[complex, complex], float]


class Way(NamedTuple):
    t: Array
    place: np.ndarray  # complex, east + i·north in the aircraft's own frame
    altitude: Array  # m above the sea; NaN if it is not known

    def at(self, t: Array) -> "Way":
        """At other times. Before its start and after its end it stands still."""
        return Way(t, np.interp(t, self.t, self.place), np.interp(t, self.t, self.altitude))


class Crossing(NamedTuple):
    seconds: float
    limit: str  # in the operator's words

    def __str__(self) -> str:
        return alarms.crossing(self.limit, self.seconds)


def steering_guidance(state: State) -> Guidance | None:
    """What the law follows now; None if it follows nothing, or does not steer."""
    is_same_block = not state.outdated and state.block is not None and bool(state.block.calls)
    is_followed = state.following or (is_same_block and state.report_age < _AFTER_A_GAP)
    return state.guidance if is_followed and state.steering else None


def way_ahead(state: State, seconds: float, guidance: Guidance | None) -> Way | None:
    """For `seconds` from the last known position, under `guidance`. None with no position."""
    pose = state.pose
    if pose is None:
        return None
    place, velocity = complex(pose.x, pose.y), complex(pose.vx, pose.vy)
    air = wind_at(state.flight, pose.t)
    wind = complex(*air.wind.vector) if air else 0j
    airspeed, course = abs(velocity - wind), cmath.phase(velocity)
    steer = _steering(state, pose, guidance)
    sideways = _TURN_RATIO * GRAVITY * math.tan(state.max_bank.value if state.max_bank else _USUAL_BANK)
    places = [place]
    for _ in range(math.ceil(seconds / _STEP)):
        most = sideways / max(abs(velocity), 1.0) * _STEP
        course += min(max(steer(place + velocity * _STEP / 2, velocity), -most), most)
        velocity = _ground_velocity(course, airspeed, wind)
        place += velocity * _STEP
        places.append(place)
    ahead = np.arange(len(places)) * _STEP
    return Way(pose.t + ahead, np.array(places), _altitudes(state, ahead))


def fence_crossing(way: Way, fence: Fence, t: float, leads_away: bool) -> Crossing | None:
    """When, counted from `t` (s), it next goes out. A way that `leads_away` goes on as in its last third."""
    times, places = way.t, way.place
    if leads_away:
        last_third = len(times) * 2 // 3
        velocity = (places[-1] - places[last_third]) / (times[-1] - times[last_third])
        further = np.arange(2.0, _FARTHEST, 2.0)
        times, places = np.r_[times, times[-1] + further], np.r_[places, places[-1] + velocity * further]
    is_outside = fence.depths(places) < 0
    leaves = np.flatnonzero(is_outside[1:] & ~is_outside[:-1]) + 1
    if not len(leaves):
        return None
    outside = places[leaves[:1]]
    return Crossing(max(float(times[leaves[0]]) - t, 0.0), fence.clearance(outside.real, outside.imag).limit)


def _ground_velocity(course: float, airspeed: float, wind: complex) -> complex:
    along = cmath.rect(1.0, course)
    felt = wind / along
    return along * max(felt.real + math.sqrt(max(airspeed**2 - felt.imag**2, 0.0)), 0.1)


def _turn_to(wanted: complex, velocity: complex) -> float:
    return cmath.phase(wanted * velocity.conjugate()) if cmath.isfinite(wanted) else 0.0


def _steering(state: State, pose: Pose, guidance: Guidance | None) -> Steering:
    if guidance:
        return _by_field(guidance.stateless())
    t, vx, vy = ground_velocities(state.flight, pose.t - _TURN_OVER, pose.t)
    flown = float(np.hypot(vx, vy).mean() * (t[-1] - t[0])) if len(t) > 1 else 0.0
    curvature = _turn_to(complex(vx[-1], vy[-1]), complex(vx[0], vy[0])) / flown if flown > 1 else 0.0
    return lambda _, velocity: curvature * abs(velocity) * _STEP


def _by_field(guidance: Guidance) -> Steering:
    def steer(place: complex, velocity: complex) -> float:
        nonlocal guidance
        path = guidance.path
        direction = path.steer(place.real, place.imag, float(guidance.direction))
        if direction != guidance.direction:
            guidance = Guidance(path, guidance.gains, direction, guidance.law)
        east, north = guidance.field(path.jet_along(place.real, place.imag, cmath.phase(velocity)), abs(velocity))
        return _turn_to(complex(float(east), float(north)), velocity)

    return steer


def _altitudes(state: State, ahead: Array) -> Array:
    """It climbs as it does now, and levels off where it is told to."""
    height = height_at(state.flight, state.t)
    if height is None:
        return ahead * np.nan
    altitudes = height.altitude + height.climb * np.minimum(ahead, CLIMB_LASTS)
    told = told_altitudes(state, height)
    if told is None:
        return altitudes
    miss = told.miss(height.altitude)
    if abs(miss) > _ASTRAY and miss * height.climb > 0:
        return altitudes
    return np.clip(
        height.altitude + height.climb * ahead, min(told.low, height.altitude), max(told.high, height.altitude)
    )
