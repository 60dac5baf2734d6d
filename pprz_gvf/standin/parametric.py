"""The stand-in's gvf_parametric module: the law, its state w, and its message."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from pprz_gvf.flight.telemetry.recorder import Fields
from pprz_gvf.standin.curves import Bezier, Curve, Vector
from pprz_gvf.standin.dynamics import Fix

_G = 9.806  # m/s²
_RESTART_AFTER, _REPORTED_FOR = 0.3, 0.2  # s since the law last ran
_BEZIER_VALUES = 16  # in each of its messages
_LARGEST = 3e38  # that the firmware's floats hold


class Gains(NamedTuple):
    k: Vector
    scale: float  # the firmware's L
    beta: float  # times the direction
    k_psi: float


class Steering(NamedTuple):
    """What the law asks for, before k_roll, k_climb and the bank limit."""

    roll: float  # rad, positive to the right
    climb: float  # m/s
    w_rate: float
    phi: tuple[float, ...]  # as the message has it


def steer(curve: Curve, gains: Gains, w: float, fix: Fix, height: float) -> Steering:
    """Where the field has no horizontal part the firmware's numbers are NaN, and so are these."""
    (kx, ky, kz), scale, beta, k_psi = gains
    (fx, fy, fz), (tx, ty, tz), (bx, by, _) = curve.at(w if isinstance(curve, Bezier) else beta * w)
    ex, ey, ez = fix.x - fx, fix.y - fy, height - fz if curve.is_3d else 0.0
    phi = (ex, ey, ez) if curve.is_3d else (scale * ex, scale * ey)
    drive = -scale * scale if curve.is_3d else scale
    pull_x, pull_y, pull_z = kx * scale * ex, ky * scale * ey, kz * scale * ez
    east, north, up = drive * beta * tx - pull_x, drive * beta * ty - pull_y, drive * beta * tz - pull_z
    length = math.copysign(math.hypot(east, north), scale) or math.nan  # a negative L turns the whole field round
    speed = math.hypot(fix.vx, fix.vy)
    w_rate = speed * (drive + beta * (pull_x * tx + pull_y * ty + pull_z * tz)) / length
    east_rate, north_rate = -scale * kx * fix.vx, -scale * ky * fix.vy
    if curve.is_3d:  # on a flat curve the firmware leaves out that the chased point moves
        east_rate += beta * (drive * beta * bx + scale * kx * tx) * w_rate
        north_rate += beta * (drive * beta * by + scale * ky * ty) * w_rate
    turning = (east * north_rate - north * east_rate) / length / length
    lateral = speed * turning + k_psi * (fix.vx * north - fix.vy * east) / length
    return Steering(-math.atan(lateral / _G), speed * up / length, w_rate, phi)


class Parametric:
    """One w serves all curves, so it is kept from one curve's block to another's."""

    def __init__(self) -> None:
        self.w, self._ran_at, self._messages = 0.0, -math.inf, 0
        self._phi: tuple[float, ...] = (0.0, 0.0, 0.0)

    def tick(self, t: float, curve: Curve, values: Mapping[str, float], fix: Fix, height: float) -> Steering | None:
        """None when it starts anew, as the firmware then steers only from the next tick on."""
        elapsed, self._ran_at = t - self._ran_at, t
        if elapsed > _RESTART_AFTER:
            self.w = 0.0
            return None
        if isinstance(curve, Bezier) and not 0 <= self.w < curve.pieces:
            self.w = 0.0
        steering = steer(curve, _gains(curve, values), self.w, fix, height)
        self._phi = steering.phi
        if abs(w := self.w + steering.w_rate * elapsed) < _LARGEST:
            self.w = w
        return steering

    def is_running(self, t: float) -> bool:
        return t - self._ran_at < _REPORTED_FOR

    def report(self, curve: Curve, values: Mapping[str, float]) -> Fields:
        """The fields of the next GVF_PARAMETRIC."""
        beta, p = values["gvf_parametric_control.beta"], curve.p
        if isinstance(curve, Bezier):
            xs, ys = p[: len(p) // 2], p[len(p) // 2 :]
            kx, ky, _ = _gains(curve, values).k
            # The gains overwrite only the start of the message before them.
            p = ((-curve.pieces, *xs), (curve.pieces, *ys), (0.0, kx, ky, beta, *ys[3:]))[self._messages % 3]
            p += (0.0,) * (_BEZIER_VALUES - len(p))
        self._messages += 1
        return {
            "traj": curve.traj,
            "s": values["gvf_parametric_control.s"],
            "w": beta * self.w,
            "p": p,
            "phi": self._phi,
        }


def _gains(curve: Curve, values: Mapping[str, float]) -> Gains:
    k = values[f"{curve.struct}.kx"], values[f"{curve.struct}.ky"], values.get(f"{curve.struct}.kz", 0.0)
    beta = values["gvf_parametric_control.beta"] * values["gvf_parametric_control.s"]
    return Gains(k, values["gvf_parametric_control.L"], beta, values["gvf_parametric_control.k_psi"])
