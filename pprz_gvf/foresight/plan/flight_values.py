"""A plan's conditions, worked out along a predicted flight."""

import math
import re
from typing import Any

import numpy as np

from pprz_gvf.flight.config.expressions import evaluate_all
from pprz_gvf.foresight.plan import own_stages
from pprz_gvf.foresight.plan.memory import Memory
from pprz_gvf.foresight.plan.own_stages import CLOSE
from pprz_gvf.foresight.plan.route import Step
from pprz_gvf.foresight.simulation.simulate import Trace
from pprz_gvf.guidance.fence import Side
from pprz_gvf.guidance.paths.base import Array

NEVER = ("", "FALSE", "0")
_CLOSE_TO = re.compile(r"Nav(Qdr|Course)CloseTo\((.*)\)")
_INSIDE = re.compile(r"Inside(\w+)\(GetPosX\(\), GetPosY\(\)\)")


class FlightValues:
    """What the names in a condition stand for, at each row of a trace."""

    def __init__(
        self, memory: Memory, step: Step | None, trace: Trace, began: float, moves: list[int] | None = None
    ) -> None:
        self.memory, self.trace, self.began, self.moves = memory, trace, began, moves
        self.pattern = step.pattern if step else None

    def holds(self, condition: str) -> Array:
        """1 or 0, or NaN where it may be either."""
        value = evaluate_all(condition, self._value_of)
        if value.ndim == 0 and condition.upper() not in NEVER:  # it rests on variables that anyone may change
            value = value * math.nan
        return np.broadcast_to(np.where(np.isnan(value), np.nan, value != 0), self.trace.t.shape)

    def _value_of(self, name: str) -> Any:
        trace, tag = self.trace, self.pattern.tag if self.pattern else ""
        centre = self.pattern.places[0] if self.pattern and tag == "circle" else complex(math.nan)
        if found := _CLOSE_TO.fullmatch(name):
            heading = trace.x + 1j * trace.y - centre if found[1] == "Qdr" else velocities(trace)
            off = np.angle(heading * np.exp(1j * np.radians(evaluate_all(found[2], self._value_of) - 90)))
            return np.where(np.isnan(off), np.nan, np.abs(off) < CLOSE)
        if (found := _INSIDE.fullmatch(name)) and (corners := self.memory.plan.sectors.get(found[1])):
            polygon = own_stages.as_points(
                np.array([self.memory.place(self.memory.plan.waypoint(corner)) for corner in corners])
            )
            return 1.0 * (Side(found[1], polygon).depths(trace.x + 1j * trace.y) > 0) if polygon else math.nan
        match name:
            case "stage_time":  # an oval and an eight start it again at each turn and each straight
                return math.nan if tag in ("oval", "eight") else np.floor(trace.t)
            case "block_time" | "NavBlockTime()":
                return np.floor(trace.t + self.began)
            case "GetPosHeight()" | "GetPosAlt()":
                return trace.height + (self.memory.number("ground_alt") if name == "GetPosAlt()" else 0.0)
            case "NavCircleCount()" | "NavCircleCountNoRewind()":
                return own_stages.turns_round(trace.x + 1j * trace.y, centre)
            case "nav_oval_count" if tag == "oval" and self.moves:
                counts = np.repeat(np.arange(len(self.moves)) // 4, self.moves)
                counts[-1] = len(self.moves) // 4
                return counts
        return self.memory.value_of(name)


def velocities(trace: Trace) -> np.ndarray:
    """Over the ground, as east + i·north in m/s."""
    places = trace.x + 1j * trace.y
    return np.gradient(places) / np.diff(trace.t).max() if len(places) > 1 else places * 0
