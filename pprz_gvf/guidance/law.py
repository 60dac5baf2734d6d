"""A path with the law and gains that follow it, and the bank that a course rate takes."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import Literal

import numpy as np

from pprz_gvf.guidance.laws import classic, ik
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.base import Jet, Path, Real
from pprz_gvf.guidance.trig import arctan, cos

GRAVITY = 9.806  # m/s², the firmware's
MIN_COS_BETA = 0.01  # when wind blows the aircraft sideways or backwards, the bank saturates instead of being NaN

Variant = Literal["firmware", "paper"]  # of turning a course rate into bank


class Law(Enum):
    CLASSIC = "classic"
    IK = "ik"
    PARAMETRIC = "parametric"  # it follows curves, not paths, and is not predicted

    def __str__(self) -> str:
        return "GVF_IK" if self is Law.IK else self.value


_MODULES = {Law.CLASSIC: classic, Law.IK: ik}


@dataclass(frozen=True)
class Guidance:
    """A path and how it is followed. The gains are its law's own, and may be arrays, to try many at once."""

    path: Path
    gains: Gains
    direction: Real = 1
    law: Law = Law.CLASSIC
    ripple: ik.Ripple | None = None

    @property
    def ke(self) -> Real:
        """The gain that pulls toward the path, as its setting holds it."""
        return self.gains.ke

    @property
    def kd(self) -> Real:
        """The gain that turns the aircraft onto the field, in 1/s."""
        return self.gains.kd

    @property
    def pull(self) -> Real:
        """k_e as the law uses it."""
        return self.ke * self.path.ke_scale

    @property
    def tuned(self) -> tuple[float, float]:
        """The two gains that `path.tuned` names, where they are not arrays."""
        first, second = (float(getattr(self.gains, name)) for name in self.path.tuned)
        return first, second

    def with_gains(self, **gains: Real) -> "Guidance":
        """With those that are named in place of its own."""
        return replace(self, gains=self.gains._replace(**gains))

    def with_tuned(self, first: Real, second: Real) -> "Guidance":
        """With other values of the two gains that are tuned."""
        return self.with_gains(**dict(zip(self.path.tuned, (first, second), strict=True)))

    def field(self, jet: Jet, speed: Real) -> tuple[Real, Real]:
        """The field's two components, for an aircraft at this ground speed in m/s."""
        return _MODULES[self.law].field(jet, self.pull, self.direction, speed)

    def course_rate(self, jet: Jet, vx: Real, vy: Real, direction: Real | None = None, t: float | None = None) -> Real:
        """The commanded course rate in rad/s, counter-clockwise, for the ground velocity (vx, vy) in m/s.

        A ripple counts only if its time `t` is given.
        """
        direction = self.direction if direction is None else direction
        if self.ripple and t is not None:
            return ik.course_rate(jet, self.pull, self.kd, direction, vx, vy, self.ripple.at(t))
        return _MODULES[self.law].course_rate(jet, self.pull, self.kd, direction, vx, vy)

    def closing_rate(self, speed: float) -> Real:
        """How fast a small error decays along the field, in 1/s, where the path is steepest."""
        return _MODULES[self.law].closing_rate(self.pull, self.path.steepness(), speed)


def ripple_of(amplitude: float, rate: float) -> ik.Ripple | None:
    """GVF_IK's ripple, with `amplitude` in the unit of φ and `rate` in rad/s; None if either is zero."""
    return ik.Ripple(amplitude, rate) if amplitude and rate else None


def bank_angle(omega: Real, ground_speed: Real, cos_beta: Real, variant: Variant, pitch: Real = 0.0) -> Real:
    """The unclipped bank in rad, positive right, for the course rate `omega`. The firmware leaves out cos β."""
    lateral = omega * ground_speed / (-GRAVITY * cos(pitch))
    if variant == "paper":
        lateral = lateral / np.maximum(cos_beta, MIN_COS_BETA)
    return arctan(lateral)
