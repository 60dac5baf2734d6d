"""What the operator must see at a glance, on any aircraft."""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.oscillation import is_oscillating_lately
from pprz_gvf.flight.measures.phases import FlightPhase, phase_at
from pprz_gvf.flight.measures.tracking import is_past, is_saturated
from pprz_gvf.flight.measures.vitals import POOR_LINK, driven_variables, link_quality
from pprz_gvf.flight.state import bank_limit
from pprz_gvf.flight.status import MD5_HINT
from pprz_gvf.flight.telemetry.history import Flight

HOLD = 3.0  # s that an excursion stays up, so that a brief one is seen too
TOUCHING = math.radians(3)  # beyond the bank limit: any roll loop overshoots so far
_RESTART_SHOWN = 30.0  # s


class Alarm(NamedTuple):
    severe: bool
    text: str

    @property
    def kind(self) -> str:
        """It stays the same while the figures change."""
        return self.text.partition(":")[0]


def alarm(flight: Flight, t: float, lost_for: float | None) -> Alarm | None:
    """The worst one. `lost_for` is how long the link has been silent, if that is too long."""
    if lost_for is not None:
        if math.isinf(lost_for):
            return Alarm(False, f"No telemetry yet: {flight.label}")
        what = "NO DATA" if flight.read_only else "LINK LOST"
        return Alarm(True, f"{what}: {flight.label}, for {lost_for:.0f} s")
    restarted = flight.restarted.at(t)
    if restarted is not None and 0 <= t - restarted < _RESTART_SHOWN:
        return Alarm(True, f"RESTARTED: {flight.label}, {t - restarted:.0f} s ago; every change sent before is lost")
    if is_oscillating_lately(flight, t):
        return Alarm(True, f"OSCILLATING: {flight.label}; lower k_d and k_e")
    if found := _bank_alarm(flight, t):
        return found
    if not flight.read_only and (quality := link_quality(flight, t)) is not None and quality < POOR_LINK:
        return Alarm(False, f"POOR LINK: {flight.label}, {1 - quality:.0%} of the telemetry is lost")
    if driven := driven_variables(flight, t):
        return Alarm(False, f"ANOTHER AGENT: it is driving {', '.join(driven)} of {flight.label}")
    if flight.md5_differs and not flight.read_only:
        return Alarm(False, f"OTHER FIRMWARE: {flight.label}: {MD5_HINT}")
    return None


def _bank_alarm(flight: Flight, t: float) -> Alarm | None:
    limit = bank_limit(flight, t)
    if limit is None:
        return None
    roll = np.abs(flight.attitude.between(t - HOLD, t).roll).max(initial=0.0)
    command = np.abs(flight.roll_command.between(t - HOLD, t).value).max(initial=0.0)
    if (
        not (is_past(roll, limit.value) or is_saturated(command, limit.value))
        or phase_at(flight, t) is FlightPhase.GROUND
    ):
        return None
    angles = f"roll {math.degrees(roll):.0f}°, limit {math.degrees(limit.value):.0f}°"
    is_severe = bool(roll > limit.value + TOUCHING)
    return Alarm(is_severe, f"{'PAST' if is_severe else 'AT'} BANK LIMIT: {flight.label}, {angles}")
