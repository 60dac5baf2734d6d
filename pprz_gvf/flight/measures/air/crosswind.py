"""A change of wind, as the compass shows it.

Along the nose, a slow change looks like the airspeed's own wander of 2 m/s. Across the nose, only the wind moves the
aircraft, so there less is enough. Where yaw is only the course, nothing shows.
"""

import math

import numpy as np

from pprz_gvf.flight.measures.air.velocities import Velocities
from pprz_gvf.guidance.wind import turn_shown

LATELY = 6.0  # s
_REFERENCE, _LEFT_OUT = 125.0, 25.0  # s that show the old wind, and s after them in which it may have begun to turn
_WHOLE_TURN = math.radians(300)
_LEAST_CHANGE, _SCATTERS = 1.25, 3.0  # m/s, and times the scatter
_LIKE_TURN = 0.03  # rad/s beyond the rates of turn that the reference has
_RATE_OVER = 1.5  # s
_FEWEST = 3  # samples


def crosswind_has_changed(seen: Velocities, known_at: float) -> bool:
    """In the last seconds of `seen`, against the laps before `known_at` (s)."""
    seen = seen.after(known_at - _LEFT_OUT - _REFERENCE)
    old = seen.t < known_at - _LEFT_OUT
    if turn_shown(seen.vx[old], seen.vy[old]) < _WHOLE_TURN or not np.isfinite(seen.yaw).all():
        return False
    # The aircraft slips in a turn, so that is fitted too, and only turns like the earlier ones are judged.
    yaw = np.unwrap(seen.yaw)
    rate = (yaw - np.interp(seen.t - _RATE_OVER, seen.t, yaw)) / _RATE_OVER
    slowest, fastest = np.percentile(rate[old], [5, 95])
    new = seen.t > seen.t[-1] - LATELY
    if new.sum() < _FEWEST or rate[new].min() < slowest - _LIKE_TURN or rate[new].max() > fastest + _LIKE_TURN:
        return False
    cos, sin = np.cos(yaw), np.sin(yaw)
    terms, across = np.column_stack([-sin, cos, np.ones_like(cos), rate]), seen.vy * cos - seen.vx * sin
    misses = across - terms @ np.linalg.lstsq(terms[old], across[old], rcond=None)[0]
    return bool(abs(np.median(misses[new])) > max(_LEAST_CHANGE, _SCATTERS * np.percentile(np.abs(misses[old]), 90)))
