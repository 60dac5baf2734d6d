"""A set of models of the whole loop, from the law's command to the motion that GPS reports."""

import math
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.roll import RollModel
from pprz_gvf.guidance.turn import TurnModel

MEMBERS = 24
NOISE_STEP = 0.5  # s
_Model = TypeVar("_Model", RollModel, TurnModel)


@dataclass(frozen=True, eq=False)
class ModelSet:
    """Each member explains the flight. The first is the likeliest."""

    roll: RollModel  # of arrays; the delay is the whole loop's
    turn: TurnModel  # of arrays
    gps_delay: float  # s, the part of the first member's delay that lies between the roll and the fix
    gps_period: float  # s
    speed_per_load: float  # m/s for each extra g
    course_error: float  # rad by which the track lies left of the reported course, beyond true north's angle
    position_lag: float  # s
    noise: Array  # (3, n): what no member explains, as the fields of `Noise`, every `NOISE_STEP`
    seconds: float  # of flight that it was fitted to
    unseen_miss: float  # rad RMS of roll, on flight that the fit had not been given

    def turn_text(self) -> str:
        turn = member(self.turn, 0)
        side, gains = "right" if turn.bias > 0 else "left", "gains" if self.speed_per_load >= 0 else "loses"
        return (
            f"it makes {turn.ratio:.2f} of a coordinated turn, "
            f"turns {abs(math.degrees(turn.bias)):.1f}°/s to the {side} with level wings, "
            f"and {gains} {abs(self.speed_per_load):.1f} m/s for each extra g"
        )

    def applied(self, conditions: Conditions) -> Conditions:
        """For the likeliest member."""
        return replace(
            conditions,
            roll=member(self.roll, 0),
            turn=member(self.turn, 0),
            speed_per_load=self.speed_per_load,
            position_lag=self.position_lag,
            true_north=conditions.true_north + self.course_error,
        )


def member(models: _Model, which: Any) -> _Model:
    """One model for a number, or several for an array of numbers."""
    picked = (np.asarray(field)[which] for field in vars(models).values())
    return type(models)(*(field if np.ndim(field) else float(field) for field in picked))
