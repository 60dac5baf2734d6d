"""GVF_IK (arXiv:2502.17313) as the firmware flies it.

The field is a velocity. Its part across the path makes φ decay at k_e, and what is left of the ground speed goes
along the path. Where the speed does not suffice for that, it points straight at the path.

A ripple asks for φ = γ(t) in place of φ = 0. The field that is drawn, and a course rate with no time, leave it out.
"""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.laws import classic
from pprz_gvf.guidance.laws.definition import Feedback
from pprz_gvf.guidance.paths.base import Jet, Real
from pprz_gvf.guidance.roll import clip

_TINY = 1e-30


class Ripple(NamedTuple):
    amplitude: float  # of φ
    rate: float  # rad/s


@jitable
def ripple_at(amplitude: float, rate: float, t: float) -> tuple[float, float, float]:
    """γ and its two derivatives. The firmware counts whole seconds, and starts anew once they pass a period."""
    if not (amplitude and rate):
        return 0.0, 0.0, 0.0
    angle = rate * (math.floor(t) % (math.floor(math.tau / abs(rate)) + 1))
    gamma = amplitude * math.sin(angle)
    return gamma, amplitude * rate * math.cos(angle), -rate * rate * gamma


def field(jet: Jet, pull: Real, direction: Real, speed: Real) -> tuple[Real, Real]:
    """f in m/s, as long as the ground `speed`."""
    _, ux, uy, _, across, along = _parts(jet, pull, speed)
    return across * ux + along * direction * uy, across * uy - along * direction * ux


@jitable
def course_rate(
    jet: Jet,
    pull: Real,
    kd: Real,
    direction: Real,
    vx: Real,
    vy: Real,
    gammas: tuple[float, float, float] = (0.0, 0.0, 0.0),
) -> Real:
    """ω = (f × ḟ + k_d·ṗ × f) / v² in rad/s, counter-clockwise. ḟ is taken along f, not along ṗ."""
    speed_squared = vx * vx + vy * vy + _TINY
    push, push_rate = pull * gammas[0] + gammas[1], pull * gammas[1] + gammas[2]
    error = push - pull * jet.phi
    in_reach = 1.0 * (error * error < speed_squared * (jet.nx * jet.nx + jet.ny * jet.ny))
    push, push_rate = push * in_reach, push_rate * in_reach
    steepness, ux, uy, wanted, across, along = _parts(jet, pull, speed_squared**0.5, push)
    # Out of reach it makes straight for the path, however near that is.
    across, along = across * in_reach + np.copysign(speed_squared**0.5, wanted) * (1 - in_reach), along * in_reach
    fx, fy = across * ux + along * direction * uy, across * uy - along * direction * ux
    nx_rate, ny_rate = (jet.hxx * fx + jet.hxy * fy) / steepness, (jet.hxy * fx + jet.hyy * fy) / steepness
    normal_turn = ux * ny_rate - uy * nx_rate
    steepening = ux * nx_rate + uy * ny_rate
    across_rate = push_rate / steepness - pull * across - wanted * steepening
    # The firmware's derivative of the unit tangent has a wrong sign, so that it seems to grow at this rate.
    false_stretch = 2 * uy * ny_rate
    leaning = direction * (across_rate / (along + _TINY) - across * along * false_stretch / speed_squared)
    return normal_turn + leaning * (along > 0) + kd * (vx * fy - vy * fx) / speed_squared


def closing_rate(pull: Real, steepness: Real, speed: Real) -> Real:
    """How fast a small error decays along the field, in 1/s."""
    return pull


def feedback(kd: Real, closing: Real) -> Feedback:
    """It feeds the field's turn forward along f, which pushes away from the path. So k_e must stay under k_d."""
    return Feedback(closing * (kd - closing), kd)


@jitable
def _parts(jet: Jet, pull: Real, speed: Real, push: Real = 0.0) -> tuple[Real, Real, Real, Real, Real, Real]:
    """‖n‖, the unit normal, the speed wanted along it, and the speeds that the field has across and along the path."""
    steepness = (jet.nx * jet.nx + jet.ny * jet.ny) ** 0.5 + _TINY
    wanted = (push - pull * jet.phi) / steepness
    across = clip(wanted, speed)
    along = ((speed - across) * (speed + across)) ** 0.5  # unlike the squares, never rounded to below zero
    return steepness, jet.nx / steepness, jet.ny / steepness, wanted, across, along


DEFINITION = classic.DEFINITION._replace(
    title="GVF_IK",
    module="gvf_ik",
    direction="gvf_ik_control.s",
    field=field,
    course_rate=course_rate,
    closing_rate=closing_rate,
    feedback=feedback,
)
