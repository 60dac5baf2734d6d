"""What the operator must see at a glance, on any aircraft."""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.history import Flight
from pprz_gvf.flight.oscillation import is_oscillating_lately
from pprz_gvf.flight.phases import FlightPhase, phase_at
from pprz_gvf.flight.state import bank_limit
from pprz_gvf.flight.summary import MD5_HINT
from pprz_gvf.flight.tracking import is_past, is_saturated

HOLD = 3.0  # s that an excursion stays up, so that a brief one is seen too
_RESTART_SHOWN = 30.0  # s


class Alarm(NamedTuple):
    severe: bool
    text: str


def alarm(flight: Flight, t: float, lost_for: float | None) -> Alarm | None:
    """The worst one. `lost_for` is how long the link has been silent, if that is too long."""
    if lost_for is not None:
        if math.isinf(lost_for):
            return Alarm(False, f"{flight.label}: no telemetry yet")
        what = "NO DATA" if flight.read_only else "LINK LOST"
        return Alarm(True, f"{what}: {flight.label}, for {lost_for:.0f} s")
    restarted = flight.restarted.at(t)
    if restarted is not None and t - restarted < _RESTART_SHOWN:
        return Alarm(True, f"RESTARTED: {flight.label}, {t - restarted:.0f} s ago; every change sent before is lost")
    if is_oscillating_lately(flight, t):
        return Alarm(True, f"OSCILLATING: {flight.label}; lower k_d and k_e")
    if (limit := bank_limit(flight, t)) and phase_at(flight, t) is not FlightPhase.GROUND:
        roll = np.abs(flight.attitude.between(t - HOLD, t).roll).max(initial=0.0)
        if is_past(roll, limit.value):
            angles = f"{math.degrees(roll):.1f}°, limit {math.degrees(limit.value):.0f}°"
            return Alarm(True, f"PAST BANK LIMIT: {flight.label}, {angles}")
        if is_saturated(np.abs(flight.roll_command.between(t - HOLD, t).value).max(initial=0.0), limit.value):
            return Alarm(False, f"AT BANK LIMIT: {flight.label} is asked for more than it may bank")
    if flight.md5_differs and not flight.read_only:
        return Alarm(False, f"{flight.label}: {MD5_HINT}")
    return None
