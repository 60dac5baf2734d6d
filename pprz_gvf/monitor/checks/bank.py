"""The roll command is at the bank limit, or the roll is past it."""

import math
from collections.abc import Iterator

import numpy as np

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.phases import FlightPhase, airborne, phase_at
from pprz_gvf.flight.measures.tracking import is_past, is_saturated, limits
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.monitor.stretches import stretches_of

TOUCHING = math.radians(3)  # beyond the bank limit: any roll loop overshoots so far
_HOLD = 3.0  # s that an excursion stays up, so that a brief one is seen too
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
    else:
        yield alarms.at_bank_limit(flight.label, float(roll), limit.value, bool(roll < limit.value - TOUCHING))


def suspects(flight: Flight) -> Array:
    """The samples at the limit or past it."""
    attitude, command = flight.attitude.between(), flight.roll_command.between()
    past = attitude.t[is_past(attitude.roll, limits(flight, attitude.t))]
    saturated = command.t[is_saturated(command.value, limits(flight, command.t))]
    t = np.sort(np.r_[past, saturated])
    return stretches_of(t[airborne(flight, t)], _HOLD)
