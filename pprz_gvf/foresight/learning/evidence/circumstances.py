"""When, in what air, and in which world something was seen. Evidence clears gains only where these are alike."""

import math
from dataclasses import dataclass

import numpy as np

from pprz_gvf.flight.measures.air import air_at
from pprz_gvf.flight.measures.air.hindsight import stretches
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.provenance import date_of, is_simulated
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.wind import SAME_AIR

ASSUMED_AIRSPEED = 12.0  # m/s
_FASTER, _SLOWER = 1.12, 0.8  # of the airspeeds that were flown
_SENSING = 3.0  # m/s, under which an airspeed sensor reads nothing
_CLOCKS_DIFFER = 30.0  # s


@dataclass(frozen=True, kw_only=True)
class Circumstances:
    """None is what is not known."""

    date: float | None = None  # s since 1970
    airspeeds: tuple[float, float] | None = None  # the slowest and the fastest, in m/s
    wind: float | None = None  # the strongest, in m/s
    simulated: bool | None = None
    flight_time: float | None = None  # s since take-off, by the autopilot

    def has_airspeed(self, airspeed: float) -> bool:
        return self.airspeeds is not None and _SLOWER * self.airspeeds[0] <= airspeed <= _FASTER * self.airspeeds[1]

    def has_air(self, airspeed: float, wind: float) -> bool:
        """About that airspeed, and about as much wind or more, both in m/s."""
        return self.has_airspeed(airspeed) and wind <= (self.wind or 0.0) + SAME_AIR

    def is_like(self, conditions: Conditions) -> bool:
        return self.has_air(conditions.airspeed, conditions.wind.speed)

    def is_of(self, flight: Flight) -> bool:
        """Seen since this aircraft's take-off: its flight time has run on for as long as the clock."""
        now, flight_time = date_of(flight, flight.end), _flight_time(flight, flight.end)
        if now is None or self.date is None or not flight_time or not self.flight_time:
            return False
        since, flown_since = now - self.date, flight_time - self.flight_time
        is_unbroken = flown_since >= 0 and -_CLOCKS_DIFFER < since < flown_since + _CLOCKS_DIFFER
        return is_unbroken and self.simulated == is_simulated(flight)


def circumstances_of(flight: Flight, start: float, end: float) -> Circumstances:
    """Of the flight between two times (s). A wind counts once a whole turn has been flown in it."""
    fits = [turn.air for turn in stretches(flight, start, end)]
    air = air_at(flight, end)
    steady = (air.before or air).fit
    airspeeds = [fit.airspeed for fit in fits] + ([steady.airspeed] if steady else [])
    _, sensed = flight.airspeed.between(start, end)
    if len(sensed) and np.median(sensed) > _SENSING:
        airspeeds.append(float(np.median(sensed)))
    airspeeds = airspeeds or [flight.config.airspeed or ASSUMED_AIRSPEED]
    return Circumstances(
        date=date_of(flight, end),
        airspeeds=(min(airspeeds), max(airspeeds)),
        wind=max([fit.wind.speed for fit in fits] + [steady.wind.speed if steady else 0.0]),
        simulated=is_simulated(flight),
        flight_time=_flight_time(flight, end),
    )


def _flight_time(flight: Flight, t: float) -> float | None:
    last = flight.navigation.last(t)
    return float(last.flight_time) if last and math.isfinite(last.flight_time) else None
