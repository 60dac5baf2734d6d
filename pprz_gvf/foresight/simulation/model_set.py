"""A set of models of the whole loop, from the law's command to the motion that GPS reports."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.roll import RollModel
from pprz_gvf.guidance.turn import TurnModel

MEMBERS = 24
_Model = TypeVar("_Model", RollModel, TurnModel)


@dataclass(frozen=True, eq=False)
class ModelSet:
    """What an aircraft may be. Each member explains what is known of it, and the first is the likeliest.

    A learned set is fitted to a flight. A typed model is a set of one, and an aircraft that is not learned has a prior.
    """

    roll: RollModel  # of arrays; the delay is the whole loop's
    turn: TurnModel  # of arrays
    gps_delay: float = 0.0  # s, the part of the first member's delay that lies between the roll and the fix
    gps_period: float = 0.0  # s
    speed_per_load: float = 0.0  # m/s for each extra g
    course_error: float = 0.0  # rad by which the track lies left of the reported course, beyond true north's angle
    position_lag: float = 0.0  # s
    # (3, n): what no member explains, every `NOISE_STEP`, as the kernel's `fly` takes it
    noise: Array = field(default_factory=lambda: np.zeros((3, 1)))
    seconds: float = 0.0  # of flight that it was fitted to
    unseen_miss: float = 0.0  # rad RMS of roll, on flight that the fit had not been given
    offset_east: float = 0.0  # m from GPS's place to the one that the autopilot steers by, as is the next
    offset_north: float = 0.0

    @classmethod
    def of(cls, roll: RollModel, turn: TurnModel) -> "ModelSet":
        """From one model, or from models whose fields are arrays."""
        size = np.broadcast(*vars(roll).values(), *vars(turn).values()).size
        rolls, turns = ([np.resize(value, size) for value in vars(each).values()] for each in (roll, turn))
        return cls(RollModel(*rolls), TurnModel(*turns))

    @property
    def size(self) -> int:
        return np.size(self.roll.delay)

    @property
    def is_learned(self) -> bool:
        return self.seconds > 0

    def members(self, which: Any) -> tuple[RollModel, TurnModel]:
        return member(self.roll, which), member(self.turn, which)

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
            place_offset=(self.offset_east, self.offset_north),
        )


class Prior(ModelSet):
    """Of an aircraft that is not learned. The first member is a middling one, and the rest span all that may be."""


def member(models: _Model, which: Any) -> _Model:
    """One model for a number, or several for an array of numbers."""
    picked = (np.asarray(value)[which] for value in vars(models).values())
    return type(models)(*(value if np.ndim(value) else float(value) for value in picked))
