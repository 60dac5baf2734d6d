"""What a glance at an aircraft should tell: height, speed, how good its link is, and who else is commanding it."""

import math
from collections import Counter

import numpy as np

from pprz_gvf.flight.measures.height import height_at
from pprz_gvf.flight.telemetry.history import Flight

POOR_LINK = 0.8  # of the telemetry arriving
_LINK_WINDOW, _LEAST_HEARD = 30.0, 8.0  # s
_DRIVEN_WITHIN, _DRIVEN_BY = 15.0, 3  # s, and commands for one setting


def height_text(flight: Flight, t: float) -> str:
    """Metres above the ground at `t` (s); above the sea, marked MSL, if the ground is unknown; "? m" with no fix."""
    height = height_at(flight, t)
    if height is None:
        return "? m"
    return f"{height.altitude:.0f} m MSL" if math.isnan(height.ground) else f"{round(height.above_ground)} m"


def link_quality(flight: Flight, t: float) -> float | None:
    """The share of periodic telemetry that has lately arrived. The shorter intervals show each message's period."""
    second, (known_at, found) = math.floor(t), flight.cache.get("link", (None, None))
    if known_at != second:
        arrived = expected = 0.0
        for series in (flight.gps, flight.attitude, flight.navigation):
            intervals = np.diff(series.between(second - _LINK_WINDOW, second).t)
            intervals = intervals[intervals > 0.005]  # not a duplicate's
            if len(intervals) >= 8 and intervals.sum() > _LEAST_HEARD:
                period = float(intervals[intervals < 1.6 * np.percentile(intervals, 30)].mean())
                arrived, expected = arrived + len(intervals), expected + float(intervals.sum()) / period
        found = min(arrived / expected, 1.0) if expected else None
        flight.cache["link"] = second, found
    return found


def driven_variables(flight: Flight, t: float) -> list[str]:
    """The settings that another agent keeps on sending."""
    if not flight.foreign_commands or flight.foreign_commands[-1].t < t - _DRIVEN_WITHIN:
        return []
    recent = [
        c.number for c in list(flight.foreign_commands)[-300:] if c.name == "SETTING" and c.t > t - _DRIVEN_WITHIN
    ]
    often = [index for index, count in Counter(recent).items() if count >= _DRIVEN_BY]
    return [flight.config.variable(index) or f"setting {index}" for index in often]
