"""What only a curve can suffer from: its own shape, its heights, and the variants of its law."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pprz_gvf.findings.catalogue import paths, unknowns
from pprz_gvf.findings.finding import Finding
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.curves.bezier import LEAST_BETA, Bezier
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.fence import Fence
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws import parametric
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.wind import ground_speed

_HOLDING_TURN_IN = 40.0  # m; with more, a Bézier's bends are cut


def unjudgeable(guidance: Guidance, conditions: Conditions) -> Finding | None:
    """What makes a curve's other figures meaningless."""
    if guidance.chased is None:
        return None
    flaw = guidance.chased[0].flaw(guidance.direction)
    if not flaw and conditions.curves.unreadable:
        return unknowns.not_worked_out(f"the define {conditions.curves.unreadable}")
    return flaw or (unknowns.step_adaptation() if conditions.curves.adapts_step else None)


def has_unstable_step(guidance: Guidance, conditions: Conditions) -> bool:
    """The chased point would jump back and forth."""
    chased = guidance.chased
    return chased is not None and parametric.is_step_unstable(*chased, conditions.airspeed, conditions.curves.rate)


def too_slow_a_law(guidance: Guidance, conditions: Conditions) -> str:
    """The remedy, if the law's step is unstable on this Bézier with all gains that would hold it. Else empty."""
    curve, rate = guidance.path, conditions.curves.rate
    if not isinstance(curve, Bezier):
        return ""
    top_speed = conditions.airspeed + conditions.wind.speed

    def holds(beta: float) -> bool:
        return bool(top_speed * (1 + beta * curve.samples.paces.max() ** 2) / _HOLDING_TURN_IN < 2 * rate)

    if holds(min(guidance.named_gains["beta"], curve.tuned_ranges[1][0])):
        return ""
    if holds(LEAST_BETA):
        beta = curve.suited_beta(rate, conditions.airspeed)
        return f"pieces this long need a beta near {beta:g}, so set the gains from another block"
    return f"at {rate:.0f} Hz the law is too slow for pieces this long, so shorten them or raise NAVIGATION_FREQUENCY"


def level_findings(circuit: tuple[Array, Array], height: float, fence: Fence) -> Iterator[Finding]:
    """For a path that is flown level, at `height` m above the ground altitude."""
    rise = float(np.max(fence.ground(circuit[0] + 1j * circuit[1]), initial=0.0))
    if rise >= 1 and height - rise < fence.floor:
        yield paths.low_over_terrain(height - rise, fence.floor, rise)


class Heights(NamedTuple):
    """Of a 3D curve, in m above the terrain and m/s."""

    lowest: float
    highest: float
    climb: float  # the steepest, up or down
    top: float  # m above the ground altitude, from which the ceiling counts

    @classmethod
    def of(cls, guidance: Guidance, conditions: Conditions, fence: Fence | None = None) -> "Heights | None":
        """None for any other path. With no `fence` the ground is flat."""
        curve = guidance.path
        if not (isinstance(curve, Curve) and curve.has_height):
            return None
        courses = np.angle(curve.samples.tangents * guidance.direction)
        speeds, _ = ground_speed(courses, conditions.airspeed, conditions.wind.speed, conditions.wind.toward)
        lowest, highest = curve.heights
        if fence and fence.terrain:
            above = curve.height_at(curve.samples.parameters)[0] - fence.ground(curve.samples.places)
            lowest, highest = float(np.min(above)), float(np.max(above))
        climb = parametric.steepest_climb(curve, speeds) * conditions.curves.k_climb
        return cls(lowest, highest, climb, curve.heights[1])

    def findings(self, fence: Fence, most_climb: float) -> Iterator[Finding]:
        if self.lowest < fence.floor:
            yield paths.lowest_point(self.lowest, fence.floor)
        if self.top > fence.ceiling:
            yield paths.highest_point(self.top, fence.ceiling)
        if self.climb > most_climb:
            yield paths.steep_climb(self.climb, most_climb)

    def __str__(self) -> str:
        if self.highest - self.lowest < 0.5:
            return f"flies {self.lowest:.0f} m above the ground"
        return (
            f"flies {self.lowest:.0f} to {self.highest:.0f} m above the ground, at up to {self.climb:.1f} m/s of climb"
        )
