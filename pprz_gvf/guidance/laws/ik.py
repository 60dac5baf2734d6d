"""GVF_IK (arXiv:2502.17313) as the firmware flies it, without its ripple.

The field is a velocity. Its part across the path makes φ decay at k_e, and what is left of the ground speed goes
along the path. Where the speed does not suffice for that, it points straight at the path.
"""

import numpy as np

from pprz_gvf.guidance.paths.base import Jet, Real

_TINY = 1e-30


def field(jet: Jet, pull: Real, direction: Real, speed: Real) -> tuple[Real, Real]:
    """f in m/s, as long as the ground `speed`."""
    _, ux, uy, _, across, along = _parts(jet, pull, speed)
    return across * ux + along * direction * uy, across * uy - along * direction * ux


def course_rate(jet: Jet, pull: Real, kd: Real, direction: Real, vx: Real, vy: Real) -> Real:
    """ω = (f × ḟ + k_d·ṗ × f) / v² in rad/s, counter-clockwise. ḟ is taken along f, not along ṗ."""
    speed_squared = vx * vx + vy * vy + _TINY
    steepness, ux, uy, wanted, across, along = _parts(jet, pull, speed_squared**0.5)
    fx, fy = across * ux + along * direction * uy, across * uy - along * direction * ux
    nx_rate, ny_rate = (jet.hxx * fx + jet.hxy * fy) / steepness, (jet.hxy * fx + jet.hyy * fy) / steepness
    normal_turn = ux * ny_rate - uy * nx_rate
    steepening = ux * nx_rate + uy * ny_rate
    across_rate = -pull * across - wanted * steepening
    # The firmware's derivative of the unit tangent has a wrong sign, so that it seems to grow at this rate.
    false_stretch = 2 * uy * ny_rate
    leaning = direction * (across_rate / (along + _TINY) - across * along * false_stretch / speed_squared)
    return normal_turn + leaning * (along > 0) + kd * (vx * fy - vy * fx) / speed_squared


def closing_rate(pull: Real, steepness: float, speed: float) -> Real:
    """How fast a small error decays along the field, in 1/s."""
    return pull


def _parts(jet: Jet, pull: Real, speed: Real) -> tuple[Real, Real, Real, Real, Real, Real]:
    """‖n‖, the unit normal, the speed wanted along it, and the speeds that the field has across and along the path."""
    steepness = (jet.nx * jet.nx + jet.ny * jet.ny) ** 0.5 + _TINY
    wanted = -pull * jet.phi / steepness
    across = np.minimum(np.maximum(wanted, -speed), speed)
    along = (speed * speed - across * across) ** 0.5
    return steepness, jet.nx / steepness, jet.ny / steepness, wanted, across, along
