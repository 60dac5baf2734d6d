"""The turn-round at each end of a segment loop, which is where such a path needs its bank."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.simulation.laps import start_on_path
from pprz_gvf.foresight.simulation.segment_loop import error_between_ends
from pprz_gvf.foresight.simulation.simulate import simulate
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance

_DURATION, _STEP = 40.0, 0.1  # s
_ABOUT_FACE = np.radians([177.0, -177.0, 177.0, -177.0])  # at exactly 180° the law asks for no turn


class TurnRound(NamedTuple):
    """The worst of both ends and both sides."""

    peak_demand: float  # rad
    saturated: float  # s
    swing: float  # m to the side
    error: float  # m RMS from the line between the waypoints, in flight to and fro


def fly_turn_round(guidance: Guidance, conditions: Conditions) -> TurnRound:
    line = replace(guidance, path=guidance.path.steady(), direction=np.array([1, 1, -1, -1]))
    trace = simulate(line, conditions, start_on_path(line, conditions, 0.5, _ABOUT_FACE), _DURATION, _STEP)
    demand = np.abs(trace.demand)
    saturated = float((demand >= conditions.max_bank).sum(axis=0).max() * _STEP)
    swing = float(np.abs(trace.distance).max())
    return TurnRound(float(demand.max()), saturated, swing, error_between_ends(guidance, conditions))
