"""The parametric law as the firmware flies it: the aircraft chases a point that moves along a curve.

The law has a state of its own, w, which says where that point is. Once the point has settled near the aircraft, the
field is much like the classic one, and turns in to the curve over the distance that `turn_in` gives.
"""

from typing import Any, NamedTuple

import numpy as np

from pprz_gvf.guidance.curves.curve import Curve, CurvePoint
from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.laws import classic
from pprz_gvf.guidance.laws.definition import Feedback
from pprz_gvf.guidance.paths.base import Real

_TINY = 1e-30


class CurveGains(NamedTuple):
    """As the settings hold them, with the firmware's defaults."""

    kx: Real = 0.001
    ky: Real = 0.001
    kz: Real = 0.001
    beta: Real = 0.01
    k_psi: Real = 1.0  # 1/s
    L: Real = 0.1

    @property
    def k(self) -> Real:
        """k_x and k_y together; the harder, if they differ."""
        return np.maximum(self.kx, self.ky)


class CurveOptions(NamedTuple):
    """What else of the firmware decides how it flies a curve."""

    rate: float = 20.0  # Hz at which the law runs
    k_roll: float = 1.0
    k_climb: float = 1.0
    most_climb: float = 2.0  # m/s that the airframe file allows
    adapts_step: bool = False  # a variant of 2026, in which the gains mean something else
    unreadable: str = ""  # a define that one of these rests on, and that cannot be worked out


class Steering(NamedTuple):
    course_rate: Real  # rad/s, counter-clockwise
    w_rate: Real  # 1/s
    climb: Real  # m/s


def field(curve: Curve, gains: CurveGains, direction: Real, point: CurvePoint, place: Any) -> Any:
    """Its horizontal part at `place`, east + i·north, while the aircraft chases that point."""
    return _along(curve.has_height, gains) * gains.beta * direction * point.first - _pulled(gains, place - point.place)


def steer(
    curve: Curve, gains: CurveGains, direction: Real, w: Real, place: Any, velocity: Any, height: Real | None = None
) -> Steering:
    """`place` (m) and `velocity` (m/s) are east + i·north. With no `height` (m), the aircraft is at the curve's."""
    u = w * curve.parameter_per_w(gains.beta * direction)
    too_high: Real = 0.0
    rise: Real = 0.0
    if height is not None and curve.has_height:
        own_height, rise = curve.height_at(u)
        too_high = height - own_height
    return steering(curve.at(u), gains, direction, curve.has_height, place, velocity, too_high, rise)


@jitable
def steering(
    point: CurvePoint,
    gains: CurveGains,
    direction: Real,
    has_height: bool,
    place: Any,
    velocity: Any,
    too_high: Real,
    rise: Real,
) -> Steering:
    """The law itself, for an aircraft that is `too_high` m above the chased point, where the curve has that `rise`."""
    beta, along = gains.beta * direction, _along(has_height, gains)
    pull, pull_up = _pulled(gains, place - point.place), gains.kz * gains.L * too_high
    wanted = along * beta * point.first - pull
    strength, speed = abs(wanted) + _TINY, abs(velocity)
    w_rate = speed * (along + beta * ((pull * point.first.conjugate()).real + pull_up * rise)) / strength
    change = -_pulled(gains, velocity)
    if has_height:  # the firmware leaves this feed-forward out on a flat curve
        change = change + (along * beta * point.second + _pulled(gains, point.first)) * (beta * w_rate)
    turn = (wanted.conjugate() * (change - velocity * (gains.k_psi * strength / (speed + _TINY)))).imag / strength**2
    return Steering(turn, w_rate, speed * (along * beta * rise - pull_up) / strength)


def feedback(k_psi: Real, closing: Real, is_flat: bool = False) -> Feedback:
    """On a 3D curve it is the classic law's. A flat curve's missing feed-forward makes it stiffer."""
    return Feedback((k_psi + closing * is_flat) * closing, k_psi + closing)


def lead(curve: Curve, gains: CurveGains, pace: Real) -> Real:
    """Metres by which the chased point runs ahead, where the curve covers `pace` metres for each unit of u."""
    per_w = curve.parameter_per_w(gains.beta)
    return pace * (per_w - gains.beta) / ((gains.k + _TINY) * (1 + per_w * gains.beta * pace**2))


def turn_in(curve: Curve, gains: CurveGains, pace: Real) -> Real:
    """Metres off the curve at which the field points at it by 45°."""
    along = np.abs(_along(curve.has_height, gains)) * gains.beta * pace / (gains.k * gains.L + _TINY)
    return along + lead(curve, gains, pace)


def turn_in_range(curve: Curve, gains: CurveGains) -> tuple[Real, Real]:
    """The least and the most of `turn_in` along the curve."""
    distances = np.array([turn_in(curve, gains, pace) for pace in curve.samples.paces])
    return distances.min(axis=0), distances.max(axis=0)


def settled_w(curve: Curve, gains: CurveGains, direction: Real, x: Real, y: Real) -> Real:
    """The law's state for an aircraft that follows the curve at (x, y)."""
    u = curve.nearest(x, y).parameter
    pace = np.abs(curve.at(u).first) + 1e-9
    ahead = u + np.minimum(lead(curve, gains, pace) / pace, 0.5)
    if curve.is_closed() and not curve.has_height:
        ahead = ahead % curve.span
    return ahead / (curve.parameter_per_w(gains.beta * direction) + _TINY)


def stiffness(curve: Curve, gains: CurveGains, speed: float, pace: float) -> Real:
    """In 1/s, how fast w settles at this ground speed. A step longer than two over this is unstable."""
    growth = 1 + curve.parameter_per_w(gains.beta) * gains.beta * pace**2
    return speed * growth / (np.abs(turn_in(curve, gains, pace)) + _TINY)


def is_step_unstable(curve: Curve, gains: CurveGains, speed: float, rate: float) -> bool:
    """Run at `rate` (Hz), the chased point jumps back and forth over most of the curve. For a short way is harmless."""
    return bool(stiffness(curve, gains, speed, np.median(curve.samples.paces)) > 2 * rate)


def steepest_climb(curve: Curve, speed: Real) -> float:
    """In m/s, up or down, at this ground speed for each of the curve's samples."""
    u = curve.samples.parameters
    return float(np.max(np.abs(curve.height_at(u)[1]) / (np.abs(curve.at(u).first) + 1e-9) * speed))


@jitable
def _along(has_height: bool, gains: CurveGains) -> Real:
    return -gains.L * gains.L if has_height else gains.L


@jitable
def _pulled(gains: CurveGains, error: Any) -> Any:
    return gains.L * (gains.kx * error.real + 1j * (gains.ky * error.imag))


# Its field and course rate are those of the classic law that steers as it does once the chased point has settled.
DEFINITION = classic.DEFINITION._replace(
    title="parametric",
    module="gvf_parametric",
    gains=CurveGains,
    scaled=("kx", "ky", "k_psi"),
    state=("w",),
    direction="gvf_parametric_control.s",
    remedy="lower k",
    feedback=feedback,
)
