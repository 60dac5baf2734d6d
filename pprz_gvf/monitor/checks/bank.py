"""The roll command is at the bank limit, or the roll is past it. A join may use the limit for as long as it needs."""

import math
from collections.abc import Iterator

import numpy as np

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.joins import Upset, is_settled, upsets
from pprz_gvf.flight.measures.phases import FlightPhase, airborne, phase_at
from pprz_gvf.flight.measures.tracking import excursions, is_past, is_saturated, limits
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import ground_velocities
from pprz_gvf.guidance.law import GRAVITY
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.monitor.stretches import stretches_of

TOUCHING = math.radians(3)  # beyond the bank limit: any roll loop overshoots so far
_HOLD = 3.0  # s that an excursion stays up, so that a brief one is seen too
_LONGEST_JOIN = 120.0  # s
_SHOWS_WITHIN = 4.0  # s after a command, by which stock telemetry has shown the new block or path
_ROLLS_IN = 2.0  # s
EVERY = _HOLD  # s between two looks at a log


def check(situation: Situation) -> Iterator[Finding]:
    flight, t, limit = situation.flight, situation.t, situation.state.max_bank
    if limit is None:
        return
    roll = np.abs(flight.attitude.between(t - _HOLD, t).roll).max(initial=0.0)
    command = np.abs(flight.roll_command.between(t - _HOLD, t).value).max(initial=0.0)
    is_at_limit = is_past(roll, limit.value) or is_saturated(command, limit.value)
    if not is_at_limit or phase_at(flight, t) is FlightPhase.GROUND:
        return
    if roll > limit.value + TOUCHING:
        yield alarms.past_bank_limit(flight.label, float(roll), limit.value)
    elif not flight.cached(
        "joining",
        (t // 0.25, flight.block.at(t), flight.gvf.heard_at(t)),
        lambda: _is_joining(situation.state, limit.value),
    ):
        yield alarms.at_bank_limit(flight.label, float(roll), limit.value, bool(roll < limit.value - TOUCHING))


def suspects(flight: Flight) -> Array:
    """The samples at the limit or past it."""
    attitude, command = flight.attitude.between(), flight.roll_command.between()
    past = attitude.t[is_past(attitude.roll, limits(flight, attitude.t))]
    saturated = command.t[is_saturated(command.value, limits(flight, command.t))]
    t = np.sort(np.r_[past, saturated])
    return stretches_of(t[airborne(flight, t)], _HOLD)


def _is_joining(state: State, limit: float) -> bool:
    """Whether it is on its way to a new path, and has been at the limit for no longer than that needs."""
    flight, t = state.flight, state.t
    if _is_just_commanded(flight, t):
        return True
    joins = [each for each in upsets(flight, t - _LONGEST_JOIN, t + _SHOWS_WITHIN) if each.t <= t <= each.until]
    if not len(flight.gvf):  # the start of the telemetry is a join only if it shows a path to join
        joins = [each for each in joins if each.t > flight.start]
    if (state.block and state.block.is_survey) or (state.path and state.path.turns_round):
        joins = [each for each in joins if each.t <= max(flight.block.changed_at(t), flight.start)]  # not its own turns
    lately = t - _HOLD - _SHOWS_WITHIN
    if not joins or (joins[-1].t < lately and is_settled(flight, lately, t)):
        return False
    return any(_time_at_limit(flight, each.t, t) <= _time_needed(flight, each, t, limit) for each in joins)


def _is_just_commanded(flight: Flight, t: float) -> bool:
    """The roll answers a command before any message tells of the new path. A log knows that by looking ahead."""
    if not flight.live or not flight.commands:
        return False
    sent = flight.commands[-1].t
    return 0 <= t - sent < _SHOWS_WITHIN and not _time_at_limit(flight, sent - 2 * _SHOWS_WITHIN, sent)


def _time_at_limit(flight: Flight, start: float, end: float) -> float:
    return max(float(np.diff(stretches).sum()) for stretches in excursions(flight, start, end))


def _time_needed(flight: Flight, join: Upset, t: float, limit: float) -> float:
    """At worst it turns the way of the path, a quarter turn more to head for it, and a quarter back onto it."""
    _, vx, vy = ground_velocities(flight, join.t, t)
    turn_rate = GRAVITY * math.tan(limit) / float(np.hypot(vx, vy).max(initial=1.0))
    return _ROLLS_IN + (join.turn + math.pi) / turn_rate
