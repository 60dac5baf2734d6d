"""The flight from where the aircraft is until it is on the path."""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.simulation.simulate import Start, simulate
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.fence import Clearance, Fence
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Array

_STEP = 0.1  # s
_AFTER_ARRIVAL, _LONGEST = 60.0, 400.0  # s flown
_HOLDS_FOR = 10.0  # s near the path that count as being on it
_SAME_HEIGHT = 2.0  # m


class Join(NamedTuple):
    time: float | None  # s until it is on the path; None if it is not by the end of the prediction
    saturated: float  # s until then with the command at the bank limit
    swing: float  # m, the farthest from the path until then
    clearance: Clearance  # over the whole prediction, which follows the path for up to a minute
    peak_roll: float  # rad, until it has been on the path for a few seconds
    at_limit: float  # s of the first minute with the command at the bank limit, joined or not
    reversals: int  # of the command in that minute, from one limit to the other
    dip: float = math.inf  # m above the ground at its lowest, if that is well below where it begins

    @property
    def is_notable(self) -> bool:
        """False for an aircraft that is on the path already."""
        return self.time != 0

    def __str__(self) -> str:
        arrival = "is not seen to settle on the path" if self.time is None else f"joins in {self.time:.0f} s"
        saturation = f", {self.saturated:.0f} s at the bank limit" if self.saturated >= 0.5 else ""
        return f"{arrival}{saturation}, up to {self.swing:.0f} m off the path"


def fly_join(guidance: Guidance, conditions: Conditions, start: Start, fence: Fence, within: float) -> Join:
    """It has joined once it stays `within` metres of the path."""
    path = guidance.path
    away = float(np.nan_to_num(np.abs(path.distance(np.r_[start.x], np.r_[start.y]))[0]))
    if guidance.chased:  # it heads for the chased point, which may be at the far side
        away += path.extent().radius
    upwind_speed = max(conditions.airspeed - conditions.wind.speed, 1.0)
    trace = simulate(guidance, conditions, start, min(away / upwind_speed + _AFTER_ARRIVAL, _LONGEST), _STEP)
    distance = np.abs(np.nan_to_num(path.distance(trace.x, trace.y, trace.t), nan=1e3))
    holding = np.lib.stride_tricks.sliding_window_view(distance < within, round(_HOLDS_FOR / _STEP)).all(axis=1)
    arrival = int(holding.argmax()) if holding.any() else len(distance)
    first_minute = trace.demand[: round(_AFTER_ARRIVAL / _STEP)]
    sides = np.sign(first_minute[np.abs(first_minute) >= conditions.max_bank])
    return Join(
        float(trace.t[arrival]) if holding.any() else None,
        float(np.count_nonzero(np.abs(trace.demand[:arrival]) >= conditions.max_bank) * _STEP),
        float(distance[: arrival + 1].max()),
        fence.clearance(trace.x, trace.y),
        float(np.abs(trace.roll[: arrival + round(_HOLDS_FOR / _STEP)]).max()),
        len(sides) * _STEP,
        int(np.count_nonzero(np.diff(sides))),
        _dip(trace.height - fence.ground(np.nan_to_num(trace.x + 1j * trace.y))),
    )


def _dip(heights: Array) -> float:
    lowest = float(np.min(heights, where=np.isfinite(heights), initial=math.inf))
    return lowest if lowest < heights[0] - _SAME_HEIGHT else math.inf


def join_fields(join: Join | None) -> dict[str, float | None] | None:
    """For JSON, in s and m. `time` is None if it is not seen to join, and `clearance` if there is no fence."""
    if join is None:
        return None
    clearance = join.clearance.metres if math.isfinite(join.clearance.metres) else None
    return {"time": join.time, "time_saturated": join.saturated, "peak_distance": join.swing, "clearance": clearance}
