"""The wind has all but stopped the aircraft over the ground, or it flies under its stall speed for its bank."""

from collections.abc import Iterator

import numpy as np

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.configuration import STALL_AIRSPEED
from pprz_gvf.flight.measures.air import air_at
from pprz_gvf.flight.measures.phases import airborne, cruising, is_flying
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.envelope import stall_speed
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.monitor.checks.gps import frozen_for
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.monitor.stretches import stretches_of

SLOWEST = 2.0  # m/s over the ground, under which the course that the law steers by is mostly noise
_LASTS = 2.0  # s; neither a gust nor one bad sample is an alarm
_SLOW_CRUISE = 0.75  # of the nominal airspeed: with no sensor, a log is searched down to this
EVERY = 1.0  # s between two looks at a log


def check(situation: Situation) -> Iterator[Finding]:
    state, flight = situation.state, situation.flight
    if not flight.banks:
        return
    fixes = flight.gps.between(state.t - _LASTS, state.t)
    speeds = np.hypot(fixes.vx, fixes.vy)
    is_slow = len(speeds) and speeds.max() < SLOWEST
    if is_slow and is_flying(state) and not frozen_for(situation):
        yield alarms.no_headway(flight.label, float(speeds[-1]), SLOWEST)
    if level := flight.config.number(STALL_AIRSPEED):
        yield from _stall(state, level)


def suspects(flight: Flight) -> Array:
    """Whenever it is slow over the ground, or may be slow for its bank."""
    fixes, level = flight.gps.between(), flight.config.number(STALL_AIRSPEED)
    t = fixes.t[np.hypot(fixes.vx, fixes.vy) < SLOWEST]
    if level:
        attitude, sensed = flight.attitude.between(), flight.airspeed.between()
        slow = _SLOW_CRUISE * (flight.config.airspeed or 0.0)
        airspeed = np.interp(attitude.t, *sensed) if len(sensed.t) else slow
        t = np.sort(np.r_[t, attitude.t[stall_speed(level, attitude.roll) > airspeed]])
    return stretches_of(t[airborne(flight, t) & flight.banks])


def _stall(state: State, level: float) -> Iterator[Finding]:
    flight, t = state.flight, state.t
    rolls = flight.attitude.between(t - _LASTS, t).roll
    if not len(rolls) or not cruising(flight, np.r_[t])[0] or (state.block and state.block.lands):
        return
    roll = float(np.median(np.abs(rolls)))
    airspeed, is_nominal = _airspeed(flight, t)
    needed = float(stall_speed(level, roll))
    if airspeed is not None and airspeed < needed and is_flying(state):
        yield alarms.stall(flight.label, airspeed, needed, roll, is_nominal)


def _airspeed(flight: Flight, t: float) -> tuple[float | None, bool]:
    """From the sensor, else from the wind's fit, else the airframe's nominal one, and whether it is that last."""
    sensed = flight.airspeed.between(t - _LASTS, t).value
    if len(sensed):
        return float(sensed.max()), False
    air = air_at(flight, t)
    steady = (air.before or air).fit
    return (steady.airspeed, False) if steady else (flight.config.airspeed, True)
