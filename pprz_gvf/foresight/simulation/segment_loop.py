"""A segment loop flown to and fro. On a short one, each turn-round begins before the last has ended."""

import functools
import math
from dataclasses import replace

import numpy as np

from pprz_gvf.foresight.simulation.simulate import Trace, simulate, start_on_course
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Mask
from pprz_gvf.guidance.paths.line import Segment
from pprz_gvf.guidance.wind import Wind

_STEP = 0.1  # s
_TURN_ROUND, _LONGEST = 15.0, 300.0  # s
_OFF_COURSE = np.radians([3.0, -3.0])  # at exactly 180° the law asks for no turn


def worst_share(guidance: Guidance, conditions: Conditions) -> float:
    """`saturated_share` in this wind or in a lull. A wind along the loop slows one way, and so can flatter it."""
    lull = replace(conditions, wind=Wind(), gust=0.0)
    return max(saturated_share(guidance, each) for each in (conditions, lull))


def saturated_share(guidance: Guidance, conditions: Conditions) -> float:
    """Of the time, that with the command at the bank limit."""
    trace, is_late = _flown(guidance, conditions)
    return float((np.abs(trace.demand[is_late, 0]) >= conditions.max_bank).mean())


def error_between_ends(guidance: Guidance, conditions: Conditions) -> float:
    """In m RMS from the line, between the waypoints. Most of it is what is left of each turn-round."""
    path = guidance.path
    if not (isinstance(path, Segment) and path.end):
        return 0.0
    trace, is_late = _flown(guidance, conditions)
    distances = trace.distance[is_late[:, None] & path.is_between_ends(trace.x, trace.y)]
    return float(np.sqrt(np.mean(distances**2))) if len(distances) else 0.0


@functools.lru_cache(maxsize=32)
def _flown(guidance: Guidance, conditions: Conditions) -> tuple[Trace, Mask]:
    """Two flights that begin to either side of the line, and the steps that come after the first way along it."""
    box = guidance.path.extent()
    one_way = 2 * box.radius / conditions.airspeed + _TURN_ROUND
    east, north = guidance.field(guidance.path.jet(*box.centre), conditions.airspeed)
    start = start_on_course(*box.centre, math.atan2(north, east) + _OFF_COURSE, conditions)
    trace = simulate(guidance, conditions, start, min(7 * one_way, _LONGEST), _STEP)
    return trace, trace.t > min(one_way, _LONGEST / 7)
