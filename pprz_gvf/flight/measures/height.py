"""How high the aircraft is, and how fast that changes."""

import math
from typing import NamedTuple

from pprz_gvf.flight.telemetry.history import Flight

CLIMB_OVER = 3.0  # s


class Height(NamedTuple):
    t: float  # of the fix
    altitude: float  # m above the sea
    ground: float  # m above the sea; NaN if it is not known
    climb: float  # m/s; zero until two fixes are a second apart

    @property
    def above_ground(self) -> float:
        return self.altitude - self.ground


def ground_at(flight: Flight, t: float) -> float:
    """In m above the sea: as the aircraft reports it, else as its flight plan has it, else NaN."""
    reported, plan = flight.ground_altitude.nearest(t), flight.config.plan
    if reported is not None:
        return reported
    return math.nan if plan is None or plan.ground_altitude is None else plan.ground_altitude


def height_at(flight: Flight, t: float) -> Height | None:
    """At the last fix up to `t` (s), however old. None if there is none, or it has no altitude."""
    heard_at = flight.gps.heard_at(t)
    fixes = flight.gps.between(heard_at - CLIMB_OVER, heard_at)
    if not len(fixes.t) or not math.isfinite(fixes.altitude[-1]):
        return None
    span, altitude = heard_at - float(fixes.t[0]), float(fixes.altitude[-1])
    climbed = altitude - float(fixes.altitude[0])
    climb = climbed / span if span >= 1 and math.isfinite(climbed) else 0.0
    return Height(heard_at, altitude, ground_at(flight, t), climb)
