"""The firmware's trefoil: a radius that swings while it goes round."""

import cmath
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pprz_gvf.guidance.curves.curve import FIRST_TRAJ, Curve, CurvePoint, common_period, gains, setting
from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.paths.base import Point, Real
from pprz_gvf.guidance.paths.parameter import DEGREE, Call

_STRUCT = "2d_trefoil"
_ARGUMENTS = ("w1", "w2", "ratio", "r", "alpha")


@jitable
def point_of(p: Any, u: Real) -> CurvePoint:
    x, y, w1, w2, ratio, r, alpha = p
    swing, outward = r * np.exp(1j * w2 * u), np.exp(1j * (w1 * u + alpha))
    radius, growth = swing.real + ratio, -w2 * swing.imag
    second = -w2 * w2 * swing.real - w1 * w1 * radius + 2j * w1 * growth
    first = growth + 1j * w1 * radius
    return CurvePoint(complex(x, y) + radius * outward, first * outward, second * outward)


@dataclass(frozen=True)
class Trefoil(Curve):
    x: float = 0.0
    y: float = 0.0
    w1: float = 0.02
    w2: float = 0.03
    ratio: float = 160.0
    r: float = 80.0
    alpha: float = 0.0

    kind = title = "trefoil"
    traj = FIRST_TRAJ
    p_length = 7
    movable = True
    gains = gains(_STRUCT, "xy", 0.001)
    shape = (
        setting(_STRUCT, "w1", "Rate w1", "", "How fast it goes round.", 0.02),
        setting(_STRUCT, "w2", "Rate w2", "", "How fast the radius swings. w2 / w1 is the lobes in each turn.", 0.03),
        setting(_STRUCT, "ratio", "Mean radius", "m", "The mean distance from the centre (ratio in the GCS).", 160),
        setting(_STRUCT, "r", "Swing", "m", "How far the radius swings either way (r).", 80),
        setting(_STRUCT, "alpha", "Rotation", "°", "How far the trefoil is turned counter-clockwise (alpha).", 0),
    )
    calls: ClassVar = {
        "2D_trefoil_wp": Call(("wp", *_ARGUMENTS), {"alpha": DEGREE}),
        "2D_trefoil_XY": Call(("x", "y", *_ARGUMENTS), {"alpha": DEGREE}),
    }

    def at(self, u: Real) -> CurvePoint:
        return point_of(self.packed, u)

    @property
    def span(self) -> float:
        return common_period(self.w1, self.w2)

    def scaled(self, factor: float) -> "Trefoil":
        return replace(self, ratio=self.ratio * factor, r=self.r * factor)

    def handles(self) -> dict[str, Point]:
        centre, outward = complex(self.x, self.y), cmath.rect(1.0, self.alpha)
        reaches = {"centre": 0.0, "ratio": self.ratio, "r": self.ratio + self.r, "alpha": -self.ratio}
        places = {name: centre + reach * outward for name, reach in reaches.items()}
        return {name: (place.real, place.imag) for name, place in places.items()}

    def dragged(self, handle: str, x: float, y: float) -> dict[str, float]:
        reach = complex(x - self.x, y - self.y)
        if handle == "alpha":
            return {"alpha": cmath.phase(-reach)}
        if handle == "ratio":
            return {"ratio": abs(reach)}
        if handle == "r":
            return {"r": max(abs(reach) - self.ratio, 0.0)}
        return super().dragged(handle, x, y)
