"""What GVF_IK's ripple asks of the aircraft. Every other prediction is of the path without it."""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.simulation.laps import start_on_path
from pprz_gvf.foresight.simulation.simulate import simulate
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance

_DURATION, _SETTLING, _STEP = 300.0, 20.0, 0.1  # s; long enough for its crests to fall all round a lap
_SLOWEST = math.tau / 150  # rad/s; a slower one is not seen whole in that time


class Rippling(NamedTuple):
    peak_demand: float  # rad
    swing: float  # m from the path; infinite if it is too slow to tell


def fly_ripple(guidance: Guidance, conditions: Conditions) -> Rippling | None:
    if guidance.ripple is None:
        return None
    if abs(guidance.ripple.rate) < _SLOWEST:
        return Rippling(math.pi / 2, math.inf)
    trace = simulate(guidance, conditions, start_on_path(guidance, conditions), _DURATION, _STEP, is_rippled=True)
    late = trace.t >= _SETTLING
    return Rippling(float(np.abs(trace.demand[late]).max()), float(np.abs(trace.distance[late]).max()))
