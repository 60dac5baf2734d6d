"""What goes wrong around a stand-in aircraft: the radio, the GPS, the wind, the battery and the compass."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from pprz_gvf.guidance.wind import Wind

WIND_TURNS_IN = 10.0  # s
_SAG_TIME = 600.0  # s
_DEEPEST_SAG = 0.5
_FULL_BATTERY, _EMPTY_BATTERY = 12.4, 6.0  # V


class Gaps(NamedTuple):
    """The radio carries nothing, either way, for the last `silent` seconds of each `every`."""

    silent: float
    every: float


class Outage(NamedTuple):
    t: float  # s of flight at which it begins
    lasts: float = math.inf  # s

    def is_on(self, t: float) -> bool:
        return 0 <= t - self.t < self.lasts


NEVER = Outage(math.inf)


class WindChange(NamedTuple):
    t: float  # s of flight at which it begins
    wind: Wind
    takes: float = WIND_TURNS_IN  # s


@dataclass(frozen=True)
class BadDay:
    """With no arguments, it is a good one."""

    gaps: Gaps | None = None
    gps_rate: float | None = None  # Hz of the receiver, and so of the law
    wind_changes: tuple[WindChange, ...] = ()
    sag: float = 0.0  # share of the airspeed that is lost in each ten minutes, until half is gone
    compass_error: float = 0.0  # rad by which the reported heading is clockwise of the nose
    no_fix: Outage = NEVER
    frozen_fix: Outage = NEVER  # the receiver repeats its last fix, and calls it good
    home_mode: Outage = NEVER
    drain: float = 0.0  # V that the battery loses each second

    def is_silent(self, t: float) -> bool:
        if self.gaps is None:
            return False
        silent, every = self.gaps
        return t % every >= every - silent

    def airspeed_share(self, t: float) -> float:
        """How much of its first airspeed the aircraft has after `t` seconds."""
        return 1 - min(self.sag * t / _SAG_TIME, _DEEPEST_SAG)

    def voltage(self, t: float) -> float:
        return max(_FULL_BATTERY * self.airspeed_share(t) - self.drain * t, _EMPTY_BATTERY)

    def wind_at(self, t: float, first: Wind) -> Wind:
        """The steady wind after `t` seconds of a flight that began in `first`."""
        wind = first
        for change in sorted(self.wind_changes, key=lambda each: each.t):
            if t >= change.t + change.takes:
                wind = change.wind
            elif t > change.t:
                wind = blend(wind, change.wind, (t - change.t) / change.takes)
        return wind


def blend(old: Wind, new: Wind, share: float) -> Wind:
    """The wind whose vector lies that share of the way from `old` to `new`."""
    if old == new:
        return old
    east, north = (before + share * (after - before) for before, after in zip(old.vector, new.vector, strict=True))
    return Wind(math.hypot(east, north), math.atan2(north, east))
