"""The firmware's 3D ellipse: a circle on the map, tilted between two heights."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pprz_gvf.guidance.curves.curve import FIRST_TRAJ, Curve, CurvePoint, Wave, gains, setting
from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.paths.base import Point, Real
from pprz_gvf.guidance.paths.parameter import DEGREE, Call

_STRUCT = "3d_ellipse"
_FALLBACK_RADIUS, _FALLBACK_HEIGHT = 60.0, 10.0  # m; the firmware flies these in place of values under 1 m


@jitable
def point_of(p: Any, u: Real) -> CurvePoint:
    reach = p[2] * np.exp(1j * u)
    return CurvePoint(complex(p[0], p[1]) + reach, 1j * reach, -reach)


@dataclass(frozen=True)
class Ellipse3D(Curve):
    x: float = 0.0
    y: float = 0.0
    r: float = 80.0
    zl: float = 40.0
    zh: float = 40.0
    alpha: float = 0.0

    kind, title = "ellipse_3d", "3D ellipse"
    traj = FIRST_TRAJ + 1
    p_length = 6
    movable = has_height = True
    direction_names = ("clockwise", "anticlockwise")
    gains = gains(_STRUCT, "xyz", 0.001)
    shape = (
        setting(_STRUCT, "r", "Radius", "m", "The radius of its circle on the map.", 80, minimum=1),
        setting(_STRUCT, "zl", "Lowest", "m", "Its lowest height above the ground (zl).", 40, minimum=1),
        setting(_STRUCT, "zh", "Highest", "m", "Its greatest height above the ground (zh).", 40, minimum=1),
        setting(_STRUCT, "alpha", "Rotation", "°", "Turns its highest point counter-clockwise from north (alpha).", 0),
    )
    calls: ClassVar = {
        "3D_ellipse_wp": Call(("wp", "r", "zl", "zh", "alpha"), {"alpha": DEGREE}),
        "3D_ellipse_XYZ": Call(("x", "y", "r", "zl", "zh", "alpha"), {"alpha": DEGREE}),
        "3D_ellipse_wp_delta": Call(("wp", "r", "z", "delta", "alpha"), {"alpha": DEGREE}),
    }

    def at(self, u: Real) -> CurvePoint:
        return point_of(self.packed, u)

    @property
    def wave(self) -> Wave:
        return Wave((self.zl + self.zh) / 2, (self.zh - self.zl) / 2, 1.0, -self.alpha - math.pi / 2)

    @property
    def span(self) -> float:
        return math.tau

    @property
    def heights(self) -> tuple[float, float]:
        return self.zl, self.zh

    def changed(self, values: Mapping[str, float]) -> "Ellipse3D":
        """One of the calls gives the middle height `z`, and `delta` to either side of it."""
        if "z" in values or "delta" in values:
            z, delta = values.get("z", (self.zl + self.zh) / 2), values.get("delta", (self.zh - self.zl) / 2)
            values = {**values, "zl": z - delta, "zh": z + delta}
        return super().changed(values)

    def as_flown(self) -> "Ellipse3D":
        low, high = min(self.zl, self.zh), self.zh
        if low < 1:
            low = high = _FALLBACK_HEIGHT
        return replace(self, r=_FALLBACK_RADIUS if self.r < 1 else self.r, zl=low, zh=high)

    def scaled(self, factor: float) -> "Ellipse3D":
        return replace(self, r=self.r * factor)

    def handles(self) -> dict[str, Point]:
        return {"centre": (self.x, self.y), "r": (self.x + self.r, self.y)}

    def dragged(self, handle: str, x: float, y: float) -> dict[str, float]:
        if handle == "r":
            return {"r": max(math.hypot(x - self.x, y - self.y), 1.0)}
        return super().dragged(handle, x, y)
