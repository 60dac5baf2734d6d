"""GVF_IK (arXiv:2502.17313) as the firmware flies it.

The field is a velocity. Its part across the path makes φ decay at k_e, and what is left of the ground speed goes
along the path. Where the speed does not suffice for that, it points straight at the path.

A ripple asks for φ = γ(t) in place of φ = 0. The field that is drawn, and a course rate with no time, leave it out.
"""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.guidance.paths.base import Jet, Real
from pprz_gvf.guidance.roll import clip

_TINY = 1e-30


class Ripple(NamedTuple):
    amplitude: float  # of φ
    rate: float  # rad/s

    def at(self, t: float) -> tuple[float, float, float]:
        """γ and its two derivatives. The firmware counts whole seconds, and starts anew once they pass a period."""
        angle = self.rate * (math.floor(t) % (math.floor(math.tau / abs(self.rate)) + 1))
        gamma = self.amplitude * math.sin(angle)
        return gamma, self.amplitude * self.rate * math.cos(angle), -(self.rate**2) * gamma


def field(jet: Jet, pull: Real, direction: Real, speed: Real) -> tuple[Real, Real]:
    """f in m/s, as long as the ground `speed`."""
    _, ux, uy, _, across, along = _parts(jet, pull, speed)
    return across * ux + along * direction * uy, across * uy - along * direction * ux


def course_rate(
    jet: Jet,
    pull: Real,
    kd: Real,
    direction: Real,
    vx: Real,
    vy: Real,
    gammas: tuple[float, float, float] | None = None,
) -> Real:
    """ω = (f × ḟ + k_d·ṗ × f) / v² in rad/s, counter-clockwise. ḟ is taken along f, not along ṗ."""
    speed_squared = vx * vx + vy * vy + _TINY
    push: Real = 0.0
    push_rate: Real = 0.0
    if gammas:
        push, push_rate = pull * gammas[0] + gammas[1], pull * gammas[1] + gammas[2]
        miss = push - pull * jet.phi
        is_in_reach = miss * miss < speed_squared * (jet.nx * jet.nx + jet.ny * jet.ny)
        push, push_rate = push * is_in_reach, push_rate * is_in_reach
    steepness, ux, uy, wanted, across, along = _parts(jet, pull, speed_squared**0.5, push)
    if gammas:  # out of reach it makes straight for the path, however near that is
        across, along = np.where(is_in_reach, across, np.copysign(speed_squared**0.5, wanted)), along * is_in_reach
    fx, fy = across * ux + along * direction * uy, across * uy - along * direction * ux
    nx_rate, ny_rate = (jet.hxx * fx + jet.hxy * fy) / steepness, (jet.hxy * fx + jet.hyy * fy) / steepness
    normal_turn = ux * ny_rate - uy * nx_rate
    steepening = ux * nx_rate + uy * ny_rate
    across_rate = push_rate / steepness - pull * across - wanted * steepening
    # The firmware's derivative of the unit tangent has a wrong sign, so that it seems to grow at this rate.
    false_stretch = 2 * uy * ny_rate
    leaning = direction * (across_rate / (along + _TINY) - across * along * false_stretch / speed_squared)
    return normal_turn + leaning * (along > 0) + kd * (vx * fy - vy * fx) / speed_squared


def closing_rate(pull: Real, steepness: float, speed: float) -> Real:
    """How fast a small error decays along the field, in 1/s."""
    return pull


def _parts(jet: Jet, pull: Real, speed: Real, push: Real = 0.0) -> tuple[Real, Real, Real, Real, Real, Real]:
    """‖n‖, the unit normal, the speed wanted along it, and the speeds that the field has across and along the path."""
    steepness = (jet.nx * jet.nx + jet.ny * jet.ny) ** 0.5 + _TINY
    wanted = (push - pull * jet.phi) / steepness
    across = clip(wanted, speed)
    along = ((speed - across) * (speed + across)) ** 0.5  # unlike the squares, never rounded to below zero
    return steepness, jet.nx / steepness, jet.ny / steepness, wanted, across, along
