"""The law of Garcia de Marina, Kapitanyuk, Bronz, Hattenberger and Cao.

It is undefined where the gradient vanishes (an ellipse's centre) and at zero ground speed. There it gives no turn.
"""

from typing import NamedTuple

from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.laws.definition import Definition, Feedback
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


@jitable
def normal_turn(jet: Jet, vx: Real, vy: Real) -> Real:
    """The rate in rad/s at which the path turns under an aircraft with this ground velocity, counter-clockwise."""
    _, nx, ny, hxx, hxy, hyy = jet
    return (nx * (hxy * vx + hyy * vy) - ny * (hxx * vx + hxy * vy)) / (nx * nx + ny * ny + _TINY)


@jitable
def course_rate(jet: Jet, pull: Real, kd: Real, direction: Real, vx: Real, vy: Real) -> Real:
    """ω = χ̇_d + k_d·sin η in rad/s, counter-clockwise, for the ground velocity (vx, vy) in m/s."""
    # f is n turned by an angle that depends on k_e·e alone. So it turns as n does, and as that angle does.
    phi, nx, ny = jet.phi, jet.nx, jet.ny
    inward, n_squared = pull * phi, nx * nx + ny * ny + _TINY
    stretch = inward * inward + (direction * direction + _TINY)  # ‖f‖² / ‖n‖²
    outward = direction * (nx * vx + ny * vy)
    sin_eta = (inward * (vy * nx - vx * ny) - outward) / (n_squared * stretch * (vx * vx + vy * vy + _TINY)) ** 0.5
    return normal_turn(jet, vx, vy) - pull * outward / stretch + kd * sin_eta


def closing_rate(pull: Real, steepness: Real, speed: Real) -> Real:
    """How fast a small error decays along the field, in 1/s."""
    return pull * steepness * speed


def feedback(kd: Real, closing: Real) -> Feedback:
    """With an instant roll, the loop's two poles are k_d and the closing rate."""
    return Feedback(kd * closing, kd + closing)


DEFINITION = Definition(
    title="classic",
    module="gvf_classic (gvf_module before June 2025)",
    gains=Gains,
    scaled=("ke", "kd"),
    state=(),
    direction="gvf_control.s",
    remedy="lower k_d and k_e",
    field=field,
    course_rate=course_rate,
    closing_rate=closing_rate,
    feedback=feedback,
)
