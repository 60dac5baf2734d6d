"""A path with the law and gains that follow it, and the bank that a course rate takes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum
from typing import Literal, TypeVar

import numpy as np

from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.laws import classic, ik, parametric
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.laws.definition import Definition, Feedback
from pprz_gvf.guidance.laws.parametric import CurveGains
from pprz_gvf.guidance.paths.base import Array, Jet, Path, Real

GRAVITY = 9.806  # m/s², the firmware's
MIN_COS_BETA = 0.01  # when wind blows the aircraft sideways or backwards, the bank saturates instead of being NaN

Variant = Literal["firmware", "paper"]  # of turning a course rate into bank


class Law(Enum):
    CLASSIC = "classic"
    IK = "ik"
    PARAMETRIC = "parametric"  # it follows curves

    def __str__(self) -> str:
        return self.definition.title

    @property
    def definition(self) -> Definition:
        return _DEFINITIONS[self]

    @property
    def remedy(self) -> str:
        """For flight that swings."""
        return self.definition.remedy


_DEFINITIONS = {Law.CLASSIC: classic.DEFINITION, Law.IK: ik.DEFINITION, Law.PARAMETRIC: parametric.DEFINITION}
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Guidance:
    """A path and how it is followed. The gains are its law's own, and may be arrays, to try many at once."""

    path: Path
    gains: Gains | CurveGains
    direction: Real = 1
    law: Law = Law.CLASSIC
    ripple: ik.Ripple | None = None
    tunes: tuple[str, str] | None = None  # the two gains that are tuned, if they are not the path's usual ones

    @property
    def ke(self) -> Real:
        """The gain that pulls toward the path, as its setting holds it: k_e, or a curve's k."""
        return self.gains.k if isinstance(self.gains, CurveGains) else self.gains.ke

    @property
    def kd(self) -> Real:
        """The gain that turns the aircraft onto the field, in 1/s: k_d, or a curve's k_psi."""
        return self.gains.k_psi if isinstance(self.gains, CurveGains) else self.gains.kd

    @property
    def pull(self) -> Real:
        """k_e as the classic law uses it. For a curve, the one that turns in as sharply as it ever does."""
        if chased := self.chased:
            return 1 / (parametric.turn_in_range(*chased)[0] + 1e-9)
        return self.ke * self.path.ke_scale

    @property
    def chased(self) -> tuple[Curve, CurveGains] | None:
        """The curve and its gains, under the parametric law."""
        if isinstance(self.path, Curve) and isinstance(self.gains, CurveGains):
            return self.path, self.gains
        return None

    @property
    def named_gains(self) -> dict[str, float]:
        """Those that its path has settings for, where they are not arrays."""
        return {parameter.name: float(getattr(self.gains, parameter.name)) for parameter in self.path.gains}

    @property
    def tuned_names(self) -> tuple[str, ...]:
        return self.tunes or self.path.tuned

    @property
    def tuned(self) -> tuple[float, float]:
        """The two gains that are tuned, where they are not arrays."""
        first, second = (float(getattr(self.gains, name)) for name in self.tuned_names)
        return first, second

    def with_gains(self, **gains: Real) -> "Guidance":
        """With those that are named in place of its own."""
        return replace(self, gains=self.gains._replace(**as_settings(gains)))

    def with_tuned(self, first: Real, second: Real) -> "Guidance":
        """With other values of the two gains that are tuned."""
        return self.with_gains(**dict(zip(self.tuned_names, (first, second), strict=True)))

    def softened(self, factor: float) -> "Guidance":
        """With its pull and its alignment both times `factor`."""
        return self.with_gains(**{name: getattr(self.gains, name) * factor for name in self.law.definition.scaled})

    def stateless(self) -> "Guidance":
        """Itself, or for a curve the classic law that steers as it does once the chased point has settled."""
        return Guidance(self.path, Gains(self.pull, self.kd), self.direction) if self.chased else self

    def field(self, jet: Jet, speed: Real) -> tuple[Real, Real]:
        """The field's two components, for an aircraft at this ground speed in m/s."""
        return self.law.definition.field(jet, self.pull, self.direction, speed)

    def course_rate(self, jet: Jet, vx: Real, vy: Real, direction: Real | None = None, t: float | None = None) -> Real:
        """The commanded course rate in rad/s, counter-clockwise, for the ground velocity (vx, vy) in m/s.

        A ripple counts only if its time `t` is given.
        """
        direction = self.direction if direction is None else direction
        if self.ripple and t is not None:
            return ik.course_rate(jet, self.pull, self.kd, direction, vx, vy, ik.ripple_at(*self.ripple, t))
        return self.law.definition.course_rate(jet, self.pull, self.kd, direction, vx, vy)

    def closing_rate(self, speed: float) -> Real:
        """How fast a small error decays along the field, in 1/s, where the path is steepest."""
        return self.law.definition.closing_rate(self.pull, self.path.steepness(), speed)

    def feedback(self, x: Array, y: Array, speed: Array) -> Feedback:
        """The law, linearised about these points of its path, where the ground speed is `speed` m/s."""
        if chased := self.chased:
            curve = chased[0]
            pace = np.abs(curve.at(curve.nearest(x, y).parameter).first)
            return parametric.feedback(self.kd, speed / parametric.turn_in(*chased, pace), not curve.has_height)
        jet, law = self.path.jet(x, y), self.law.definition
        return law.feedback(self.kd, law.closing_rate(self.pull, np.hypot(jet.nx, jet.ny), speed))


def gains_of(law: Law, named: Mapping[str, float]) -> Gains | CurveGains:
    """That law's gains from their names. Those that are missing are its defaults."""
    return law.definition.gains(**named)


def as_settings(named: Mapping[str, _Value]) -> dict[str, _Value]:
    """Values by name, with a curve's `k` as the two settings that it stands for."""
    both = {"kx": named["k"], "ky": named["k"]} if "k" in named else {}
    return both | {name: value for name, value in named.items() if name != "k"}


def ripple_of(amplitude: float, rate: float) -> ik.Ripple | None:
    """GVF_IK's ripple, with `amplitude` in the unit of φ and `rate` in rad/s; None if either is zero."""
    return ik.Ripple(amplitude, rate) if amplitude and rate else None


def bank_angle(omega: Real, ground_speed: Real, cos_beta: Real, variant: Variant, pitch: Real = 0.0) -> Real:
    """The unclipped bank in rad, positive right, for the course rate `omega`. The firmware leaves out cos β."""
    lateral = omega * ground_speed / (-GRAVITY * np.cos(pitch))
    if variant == "paper":
        lateral = lateral / np.maximum(cos_beta, MIN_COS_BETA)
    return np.arctan(lateral)
