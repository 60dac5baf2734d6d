"""The battery is under one of the airframe's levels."""

from collections.abc import Iterator

import numpy as np

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.configuration import Configuration
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.paths.base import Array, Mask, Real
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.monitor.stretches import NONE, stretches_of

_DEFINES = {
    Cause.BATTERY_CATASTROPHIC: ("CATASTROPHIC_BAT_LEVEL", "LOW_BATTERY"),  # the second is its name in old airframes
    Cause.BATTERY_CRITICAL: ("CRITIC_BAT_LEVEL",),
    Cause.BATTERY_LOW: ("LOW_BAT_LEVEL",),
}
_DECIVOLTS = 60.0  # the oldest airframes give LOW_BATTERY in tenths of a volt, which is a number above this
# Seconds that a burst of throttle may pull the voltage down. The firmware waits for 5, and at the catastrophic level
# it then kills the throttle, so that alarm comes sooner.
_SAG = {Cause.BATTERY_CATASTROPHIC: 2.0, Cause.BATTERY_CRITICAL: 5.0, Cause.BATTERY_LOW: 5.0}
_SLOWEST_READINGS = 30.0  # s apart
EVERY = 2.0  # s between two looks at a log


def check(situation: Situation) -> Iterator[Finding]:
    flight = situation.flight
    limits, heard_at = levels(flight.config), flight.battery.heard_at(situation.t)
    for cause, limit in limits.items():
        volts = float(flight.battery.between(heard_at - _SAG[cause], heard_at).value.max(initial=0.0))
        if volts < limit and is_measured(volts, limits):
            yield alarms.battery(cause, flight.label, volts, limit)
            return


def suspects(flight: Flight) -> Array:
    limits, (t, volts) = levels(flight.config), flight.battery.between()
    return (
        stretches_of(t[(volts < max(limits.values())) & is_measured(volts, limits)], _SLOWEST_READINGS)
        if limits
        else NONE
    )


def levels(config: Configuration) -> dict[Cause, float]:
    """In V, the gravest first. The firmware's defaults are left out, since they suit a battery of three cells only."""
    found: dict[Cause, float] = {}
    for cause, names in _DEFINES.items():
        for name in names:
            if volts := config.number(name):
                found.setdefault(cause, volts / 10 if name == "LOW_BATTERY" and volts > _DECIVOLTS else volts)
    return found


def is_measured(volts: Real, limits: dict[Cause, float]) -> Mask:
    """No battery runs an autopilot at half its lowest level. That is a board with no sensor, or one fed by USB."""
    return np.greater(volts, min(limits.values()) / 2)
