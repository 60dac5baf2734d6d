"""What the checks could not see in a flight, so that no alarm is never taken for no fault."""

import math
from collections.abc import Iterator

from pprz_gvf.findings.catalogue.alarms import Lack, unchecked
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.configuration import STALL_AIRSPEED
from pprz_gvf.flight.measures.height import height_at
from pprz_gvf.flight.state import bank_limit
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.monitor.checks import battery


def blind_spots(flight: Flight) -> list[Finding]:
    """A doubt for each alarm that the flight's messages or files could never have raised."""
    return [unchecked(lack) for lack in _lacks(flight)]


def _lacks(flight: Flight) -> Iterator[Lack]:
    if flight.has_fix.at() is None:
        yield Lack.GPS
    elif flight.is_resampled:
        yield Lack.OWN_TIMES
    if flight.mode.at() is None or not flight.banks:
        yield Lack.MODE
    levels, volts = battery.levels(flight.config), flight.battery.between().value
    if not len(volts) or (levels and not battery.is_measured(volts, levels).any()):
        yield Lack.VOLTAGE
    elif not levels:
        yield Lack.BATTERY_LEVELS
    if not flight.banks:
        return
    if flight.is_killed.at() is None:
        yield Lack.KILL
    if not len(flight.attitude):
        yield Lack.ROLL
    elif bank_limit(flight, flight.end) is None:
        yield Lack.BANK_LIMIT
    if not flight.config.number(STALL_AIRSPEED):
        yield Lack.STALL_SPEED
    height = height_at(flight, flight.end)
    if height is None or math.isnan(height.ground):
        yield Lack.HEIGHT
    if flight.config.plan is None:
        yield Lack.PLAN
    elif flight.config.plan.unreadable:
        yield Lack.LIMITS
