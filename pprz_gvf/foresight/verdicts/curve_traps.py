"""What only a curve can suffer from: its own shape, its heights, and the variants of its law."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.verdicts.problem import Problem
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.fence import Fence
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws import parametric
from pprz_gvf.guidance.wind import ground_speed

_HOLDING_TURN_IN = 40.0  # m; with more, a Bézier's bends are cut
STEP_ADAPTATION = (
    "it is not known how this firmware flies a curve, as its step_adaptation gives the gains another meaning; "
    "set step_adaptation to 0 in the GCS"
)


def unjudgeable(guidance: Guidance, conditions: Conditions) -> Problem | None:
    """What makes a curve's other figures meaningless."""
    if guidance.chased is None:
        return None
    if flaw := guidance.chased[0].flaw(guidance.direction):
        return Problem("shape", flaw)
    return Problem("variant", STEP_ADAPTATION) if conditions.curves.adapts_step else None


def has_unstable_step(guidance: Guidance, conditions: Conditions) -> bool:
    """The chased point would jump back and forth."""
    chased = guidance.chased
    return chased is not None and parametric.is_step_unstable(*chased, conditions.airspeed, conditions.curves.rate)


def too_slow_a_law(guidance: Guidance, conditions: Conditions) -> str:
    """The remedy, if the law's step is unstable on this Bézier with all gains that would hold it. Else empty."""
    curve, rate = guidance.path, conditions.curves.rate
    if not isinstance(curve, Bezier):
        return ""
    least_beta, top_speed = curve.tuned_ranges[1][0], conditions.airspeed + conditions.wind.speed
    if top_speed * (1 + least_beta * curve.samples.paces.max() ** 2) / _HOLDING_TURN_IN < 2 * rate:
        return ""
    return f"at {rate:.0f} Hz the law is too slow for pieces this long, so shorten them or raise NAVIGATION_FREQUENCY"


class Heights(NamedTuple):
    """Of a 3D curve, in m above the ground and m/s."""

    lowest: float
    highest: float
    climb: float  # the steepest, up or down

    @classmethod
    def of(cls, guidance: Guidance, conditions: Conditions) -> "Heights | None":
        """None for any other path."""
        curve = guidance.path
        if not (isinstance(curve, Curve) and curve.has_height):
            return None
        courses = np.angle(curve.samples.tangents * guidance.direction)
        speeds, _ = ground_speed(courses, conditions.airspeed, conditions.wind.speed, conditions.wind.toward)
        return cls(*curve.heights, parametric.steepest_climb(curve, speeds) * conditions.curves.k_climb)

    def problems(self, fence: Fence, most_climb: float) -> Iterator[Problem]:
        if self.lowest < fence.floor:
            floor = f"the security height of {fence.floor:.0f} m"
            yield Problem("too low", f"its lowest point is {self.lowest:.0f} m above the ground, under {floor}")
        if self.highest > fence.ceiling:
            ceiling = f"the plan's ceiling of {fence.ceiling:.0f} m"
            yield Problem("too high", f"its highest point is {self.highest:.0f} m above the ground, over {ceiling}")
        if self.climb > most_climb:
            yield Problem("climb", f"it climbs or sinks at {self.climb:.1f} m/s, and the limit is {most_climb:.1f} m/s")

    def is_no_worse(self, cause: str, present: "Heights") -> bool:
        if cause == "too low":
            return self.lowest >= present.lowest
        return self.highest <= present.highest if cause == "too high" else self.climb <= present.climb

    def __str__(self) -> str:
        if self.highest - self.lowest < 0.5:
            return f"flies {self.lowest:.0f} m above the ground"
        return (
            f"flies {self.lowest:.0f} to {self.highest:.0f} m above the ground, at up to {self.climb:.1f} m/s of climb"
        )
