"""What the bank that a path needs depends on."""

import math
from dataclasses import dataclass, field

from pprz_gvf.guidance.law import GRAVITY, Variant
from pprz_gvf.guidance.roll import CAUTIOUS, RollModel
from pprz_gvf.guidance.wind import Wind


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
    # Two refinements that matter for where a real aircraft will be, though not for the bank it needs.
    speed_per_load: float = 0.0  # m/s of airspeed gained for each extra g in a turn
    true_north: float = 0.0  # rad counter-clockwise from the map's north; the autopilot's course is from true north

    @property
    def turn_diameter(self) -> float:
        """Of the tightest turn downwind, in metres."""
        top_speed = self.airspeed + self.wind.speed + self.gust
        return 2 * top_speed**2 / (GRAVITY * math.tan(self.max_bank))
