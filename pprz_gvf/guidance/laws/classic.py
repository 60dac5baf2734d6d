"""The law of Garcia de Marina, Kapitanyuk, Bronz, Hattenberger and Cao.

It is undefined where the gradient vanishes (an ellipse's centre) and at zero ground speed. There it gives no turn.
"""

from pprz_gvf.guidance.paths.base import Jet, Real

_TINY = 1e-150


def field(jet: Jet, pull: Real, direction: Real, speed: Real = 1.0) -> tuple[Real, Real]:
    """f = τ − k_e·e·n, not normalised. It does not depend on the speed."""
    inward = pull * jet.phi
    return direction * jet.ny - inward * jet.nx, -direction * jet.nx - inward * jet.ny


def course_rate(jet: Jet, pull: Real, kd: Real, direction: Real, vx: Real, vy: Real) -> Real:
    """ω = χ̇_d + k_d·sin η in rad/s, counter-clockwise, for the ground velocity (vx, vy) in m/s."""
    fx, fy = field(jet, pull, direction)
    inward = pull * jet.phi
    nx_rate, ny_rate = jet.hxx * vx + jet.hxy * vy, jet.hxy * vx + jet.hyy * vy
    inward_rate = pull * (jet.nx * vx + jet.ny * vy)
    fx_rate = direction * ny_rate - inward * nx_rate - inward_rate * jet.nx
    fy_rate = -direction * nx_rate - inward * ny_rate - inward_rate * jet.ny
    f_squared = fx * fx + fy * fy + _TINY
    on_field = (fx * fy_rate - fy * fx_rate) / f_squared
    sin_eta = (vx * fy - vy * fx) / (f_squared * (vx * vx + vy * vy + _TINY)) ** 0.5
    return on_field + kd * sin_eta


def closing_rate(pull: Real, steepness: float, speed: float) -> Real:
    """How fast a small error decays along the field, in 1/s."""
    return pull * steepness * speed
