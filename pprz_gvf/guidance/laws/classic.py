"""The law of Garcia de Marina, Kapitanyuk, Bronz, Hattenberger and Cao.

It is undefined where the gradient vanishes (an ellipse's centre) and at zero ground speed. There it gives no turn.
"""

from typing import NamedTuple

from pprz_gvf.guidance.paths.base import Jet, Real

_TINY = 1e-100


class Gains(NamedTuple):
    """As the settings hold them. GVF_IK has the same two."""

    ke: Real = 1.0
    kd: Real = 1.0  # 1/s


def field(jet: Jet, pull: Real, direction: Real, speed: Real = 1.0) -> tuple[Real, Real]:
    """f = τ − k_e·e·n, not normalised. It does not depend on the speed."""
    inward = pull * jet.phi
    return direction * jet.ny - inward * jet.nx, -direction * jet.nx - inward * jet.ny


def course_rate(jet: Jet, pull: Real, kd: Real, direction: Real, vx: Real, vy: Real) -> Real:
    """ω = χ̇_d + k_d·sin η in rad/s, counter-clockwise, for the ground velocity (vx, vy) in m/s."""
    # f is n turned by an angle that depends on k_e·e alone. So it turns as n does, and as that angle does.
    phi, nx, ny, hxx, hxy, hyy = jet
    inward, n_squared = pull * phi, nx * nx + ny * ny + _TINY
    stretch = inward * inward + (direction * direction + _TINY)  # ‖f‖² / ‖n‖²
    normal_turn = (nx * (hxy * vx + hyy * vy) - ny * (hxx * vx + hxy * vy)) / n_squared
    outward = direction * (nx * vx + ny * vy)
    sin_eta = (inward * (vy * nx - vx * ny) - outward) / (n_squared * stretch * (vx * vx + vy * vy + _TINY)) ** 0.5
    return normal_turn - pull * outward / stretch + kd * sin_eta


def closing_rate(pull: Real, steepness: float, speed: float) -> Real:
    """How fast a small error decays along the field, in 1/s."""
    return pull * steepness * speed
