"""What the bank that a path needs depends on."""

import math
from dataclasses import dataclass, field

import numpy as np

from pprz_gvf.guidance.law import GRAVITY, Variant
from pprz_gvf.guidance.laws.parametric import CurveOptions
from pprz_gvf.guidance.paths.base import Real
from pprz_gvf.guidance.roll import CAUTIOUS, RollModel
from pprz_gvf.guidance.turn import TurnModel
from pprz_gvf.guidance.wind import Wind

AIRSPEED_LAG = 1.0  # s by which the airspeed follows the load
_STEEPEST = math.radians(89.5)


@dataclass(frozen=True)
class Conditions:
    """The aircraft and the air it flies in."""

    airspeed: float
    max_bank: float
    wind: Wind = field(default_factory=Wind)
    gust: float = 0.0  # m/s on top of the wind
    roll: RollModel = CAUTIOUS
    variant: Variant = "firmware"
    k_roll: float = 1.0  # the firmware multiplies its roll command by this
    turn: TurnModel = field(default_factory=TurnModel)
    speed_per_load: float = 0.0  # m/s of airspeed gained for each extra g in a turn
    curves: CurveOptions = CurveOptions()  # noqa: RUF009 (immutable)
    # Refinements that matter for where a real aircraft will be, though not for the bank it needs.
    position_lag: float = 0.0  # s by which GPS's position is older than its velocity
    true_north: float = 0.0  # rad counter-clockwise from the map's north; the autopilot's course is from true north
    place_offset: tuple[float, float] = (0.0, 0.0)  # m east and north, from GPS's place to the one that the law uses

    @property
    def turn_diameter(self) -> float:
        """Of the tightest turn downwind, in metres."""
        top_speed = self.airspeed + self.wind.speed + self.gust
        return 2 * top_speed**2 / self.lateral_at(self.max_bank)

    def lateral_at(self, command: float) -> float:
        """The settled acceleration in m/s² that a roll command gives, to the weaker side."""
        roll = min(float(self.roll.gain * command - np.abs(self.roll.offset)), _STEEPEST)
        return max(float(GRAVITY * self.turn.ratio * math.tan(roll) - np.abs(self.turn.bias) * self.airspeed), 1e-3)

    def roll_for(self, coordinated: Real) -> Real:
        """The roll that turns this aircraft as fast as the `coordinated` one turns the paper's."""
        return np.arctan((np.tan(coordinated) - self.turn.bias * self.airspeed / GRAVITY) / self.turn.ratio)

    def command_for(self, coordinated: Real) -> Real:
        return (self.roll_for(coordinated) - self.roll.offset) / self.roll.gain
