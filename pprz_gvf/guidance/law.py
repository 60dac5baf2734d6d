"""The guidance law of Garcia de Marina, Kapitanyuk, Bronz, Hattenberger and Cao, and the firmware's variant of it.

Where the law is undefined it gives a stated result instead of NaN:
- where the gradient vanishes (an ellipse's centre), and at zero ground speed: no turn;
- when wind blows the aircraft sideways or backwards: cos β is held at MIN_COS_BETA, so the bank saturates.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pprz_gvf.guidance.paths.base import Jet, Path, Real

GRAVITY = 9.806  # m/s², the firmware's
MIN_COS_BETA = 0.01
_TINY = 1e-150

Law = Literal["firmware", "paper"]


@dataclass(frozen=True)
class Guidance:
    """A path and how it is followed. `ke` is the setting's value; the gains may be arrays, to try many at once."""

    path: Path
    ke: Real
    kd: Real
    direction: Real = 1

    @property
    def pull(self) -> Real:
        """k_e as the law uses it."""
        return self.ke * self.path.ke_scale


def field(jet: Jet, pull: Real, direction: Real) -> tuple[Real, Real]:
    """f = τ − k_e·e·n, not normalised."""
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


def bank_angle(omega: Real, ground_speed: Real, cos_beta: Real, law: Law, pitch: Real = 0.0) -> Real:
    """The unclipped bank in rad, positive right, for the course rate `omega`. The firmware leaves out cos β."""
    lateral = omega * ground_speed / (GRAVITY * np.cos(pitch))
    if law == "paper":
        lateral = lateral / np.maximum(cos_beta, MIN_COS_BETA)
    return -np.arctan(lateral)
