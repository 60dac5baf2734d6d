"""The curves of GVF_PARAMETRIC. They are flown by another law, so they are only drawn."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pprz_gvf.guidance.paths.base import Array

TREFOIL, ELLIPSE_3D, LISSAJOUS, BEZIER = range(4)
_NAMES = ("trefoil", "3D ellipse", "Lissajous", "Bézier")
_P_LENGTHS = (7, 6, 13, 8)


@dataclass(frozen=True)
class Curve:
    """`p` is the message's, with angles in degrees. For a Bézier it is all the x values, then all the y values."""

    traj: int
    p: tuple[float, ...]

    def __post_init__(self) -> None:
        if not 0 <= self.traj < len(_NAMES):
            raise ValueError(f"parametric path type {self.traj} is unknown")
        if len(self.p) < _P_LENGTHS[self.traj] or not all(abs(value) < 1e7 for value in self.p):
            raise ValueError(f"the {self.name}'s parameters are incomplete")

    @property
    def name(self) -> str:
        """The kind of curve in words, from the message's `traj`."""
        return _NAMES[self.traj]

    @property
    def has_height(self) -> bool:
        """Whether the curve sets the height as well."""
        return self.traj in (ELLIPSE_3D, LISSAJOUS)

    @property
    def heights(self) -> tuple[float, float]:
        """The lowest and the highest, in m above the ground, of a curve that has a height."""
        ends = self.p[3:5] if self.traj == ELLIPSE_3D else (self.p[2] - self.p[5], self.p[2] + self.p[5])
        return min(ends), max(ends)

    def point(self, t: Array) -> tuple[Array, Array, Array]:
        """x, y and height in metres at the curve parameter `t`. A flat curve's height is NaN."""
        if self.traj == TREFOIL:
            w1, w2, ratio, r, alpha = self.p[2:7]
            radius = r * np.cos(w2 * t) + ratio
            return *self._placed(radius * np.cos(w1 * t), radius * np.sin(w1 * t), alpha), t * np.nan
        if self.traj == ELLIPSE_3D:
            r, low, high, alpha = self.p[2:6]
            height = (high + low + (low - high) * np.sin(math.radians(alpha) - t)) / 2
            return *self._placed(r * np.cos(t), r * np.sin(t), 0.0), height
        if self.traj == LISSAJOUS:
            sizes, rates, phases = self.p[3:6], self.p[6:9], np.radians(self.p[9:12])
            u, v, w = (size * np.cos(rate * t + phase) for size, rate, phase in zip(sizes, rates, phases, strict=True))
            return *self._placed(u, v, self.p[12]), self.p[2] + w
        controls = np.reshape(self.p, (2, -1))
        piece = np.clip(np.floor(t), 0, self._pieces - 1).astype(int)
        u = np.clip(t - piece, 0, 1)
        x, y = np.sum([math.comb(3, k) * u**k * (1 - u) ** (3 - k) * controls[:, 3 * piece + k] for k in range(4)], 0)
        return x, y, t * np.nan

    def outline(self) -> tuple[Array, Array]:
        """One whole period, or twelve turns of a curve that does not close by then."""
        if self.traj == BEZIER:
            span = float(self._pieces)
        else:
            rates = {TREFOIL: self.p[2:4], LISSAJOUS: self.p[6:8]}.get(self.traj, (1.0, 1.0))
            slow, fast = sorted(map(abs, rates))
            span = 2 * math.pi / fast * Fraction(slow / fast).limit_denominator(12).denominator if fast > 1e-9 else 1.0
        return self.point(np.linspace(0, span, 721))[:2]

    @property
    def _pieces(self) -> int:
        return (len(self.p) // 2 - 1) // 3

    def _placed(self, u: Array, v: Array, alpha_deg: float) -> tuple[Array, Array]:
        cos, sin = math.cos(math.radians(alpha_deg)), math.sin(math.radians(alpha_deg))
        return self.p[0] + u * cos - v * sin, self.p[1] + u * sin + v * cos
