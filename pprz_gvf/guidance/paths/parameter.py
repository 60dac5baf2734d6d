"""What a path type declares about each of its values. Controls, commands and checks are built from this."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

DEGREE = math.pi / 180


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    unit: str  # as the operator types it: "m", "°", "1/s" or ""
    help: str
    variables: tuple[str, ...] = ()  # the firmware's names for it, newest first
    define: str = ""  # the airframe define that makes it last
    wire_scale: float = 1.0  # SI per unit of the variable, in the usual flight-plan call
    reciprocal: bool = False  # the variable holds 1 / value
    minimum: float = -math.inf
    positive: bool = False
    cycle: tuple[float, float] | None = None  # values that differ by this span are the same
    default: float | None = None  # of the variable, in a firmware that is built without the define

    @property
    def is_direction(self) -> bool:
        """Whether this is the way along the path, which can only be 1 or -1."""
        return self.name == "direction"

    def wrapped(self, value: float) -> float:
        """An angle (rad) brought into the parameter's `cycle`. Any other value is unchanged."""
        if self.cycle is None or not math.isfinite(value) or self.cycle[0] <= value <= self.cycle[1]:
            return value
        low, high = self.cycle
        return low + (value - low) % (high - low)

    def same(self, one: float, other: float) -> bool:
        """Equal, allowing for the six decimals of the bus and the aircraft's single precision."""
        if self.reciprocal and one and other:
            one, other = 1 / one, 1 / other
        gap = one - other
        if self.cycle and math.isfinite(gap):
            gap = math.remainder(gap, self.cycle[1] - self.cycle[0])
        return abs(gap) <= (6e-7 if self.reciprocal else 1.5e-6) + 3e-7 * abs(one)


@dataclass(frozen=True)
class Call:
    """A flight-plan function: its arguments by parameter name, with `wp` and `wp2` for waypoints.

    Path types list them by what follows the prefix, which differs between laws and between years.
    """

    arguments: tuple[str, ...]
    scales: Mapping[str, float] = field(default_factory=dict)  # SI per unit of an argument, where that is not 1
    sets_direction: bool = False


DIRECTION = Parameter(
    "direction", "Direction", "", "Which way to fly the path: +1 is clockwise on an ellipse.", ("gvf_control.s",)
)
POSITION = (
    Parameter("x", "East", "m", "How far east of the origin the path's waypoint is. Moving it keeps its altitude."),
    Parameter("y", "North", "m", "How far north of the origin the path's waypoint is. Moving it keeps its altitude."),
)


def gains(struct: str, define: str) -> tuple[Parameter, Parameter]:
    """k_e and k_d of one path type. Before mid-2017 all types shared gvf_control's."""
    pull = "How hard the field pulls toward the path. Higher closes in sooner and asks for more bank."
    align = "How fast the aircraft turns onto the field (kn in the GCS). Too high makes it oscillate."
    return (
        Parameter("ke", "k_e", "", pull, (f"{struct}.ke", "gvf_control.ke"), f"{define}_KE", positive=True),
        Parameter("kd", "k_d", "1/s", align, (f"{struct}.kn", "gvf_control.kn"), f"{define}_KN", positive=True),
    )
