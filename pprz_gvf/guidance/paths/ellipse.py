"""The firmware's ellipse. Positive alpha turns it clockwise."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.paths.base import Array, FirmwarePath, Jet, Locate, Numbers, Point, Real
from pprz_gvf.guidance.paths.parameter import Call, Parameter, gains

_FALLBACK_RADIUS = 60.0  # m; the firmware flies this circle in place of an axis under 1 m


def _axis(name: str, way: str) -> Parameter:
    text = f"Half the ellipse's length along its own {way} axis, before it is turned."
    return Parameter(
        name, f"Axis {name}", "m", text, (f"gvf_ellipse_par.{name}",), f"GVF_ELLIPSE_{name.upper()}", minimum=1
    )


@jitable
def jet_of(p: Any, x: Real, y: Real) -> Jet:
    east, north, hxx, hxy, hyy = x - p[0], y - p[1], p[2], p[3], p[4]
    nx, ny = hxx * east + hxy * north, hxy * east + hyy * north
    return Jet((nx * east + ny * north) * 0.5 - 1.0, nx, ny, hxx, hxy, hyy)


@dataclass(frozen=True)
class Ellipse(FirmwarePath):
    x: float = 0.0
    y: float = 0.0
    a: float = 80.0
    b: float = 80.0
    alpha: float = 0.0

    kind = "ellipse"
    traj = 1
    p_length = 5
    movable = True
    lowest_level = -1.0
    direction_names = ("clockwise", "anticlockwise")
    gains = gains("gvf_ellipse_par", "GVF_ELLIPSE")
    shape = (
        _axis("a", "east-west"),
        _axis("b", "north-south"),
        # Flown as radians, whatever the firmware's documentation and the setting's range suggest.
        Parameter(
            "alpha",
            "Rotation",
            "°",
            "How far the ellipse is turned clockwise (alpha).",
            ("gvf_ellipse_par.alpha",),
            "GVF_ELLIPSE_ALPHA",
            cycle=(-math.pi / 2, math.pi / 2),
        ),
    )
    calls: ClassVar = {
        "ellipse_wp": Call(("wp", "a", "b", "alpha")),
        "ellipse_XY": Call(("x", "y", "a", "b", "alpha")),
    }

    def __post_init__(self) -> None:
        if not (self.a > 1e-3 and self.b > 1e-3):
            raise ValueError("an ellipse needs axes above zero")

    @classmethod
    def from_telemetry(cls, p: Sequence[float], locate: Locate) -> "Ellipse":
        return cls(*p[:5])

    @classmethod
    def from_call(cls, values: Mapping[str, float]) -> "Ellipse":
        too_small = min(values["a"], values["b"]) < 1
        return cls(**{**values, "a": _FALLBACK_RADIUS, "b": _FALLBACK_RADIUS} if too_small else values)

    @functools.cached_property
    def packed(self) -> tuple[float, ...]:
        """Its centre and its Hessian."""
        cos, sin, ka, kb = math.cos(self.alpha), math.sin(self.alpha), 2 / self.a**2, 2 / self.b**2
        return self.x, self.y, ka * cos**2 + kb * sin**2, (kb - ka) * sin * cos, ka * sin**2 + kb * cos**2

    def jet(self, x: Real, y: Real, t: Real = 0.0) -> Jet:
        return jet_of(self.packed, x, y)

    def level_points(self, levels: Array, count: int) -> tuple[Array, Array]:
        size = np.sqrt(np.where(levels >= -1, levels + 1, np.nan))[:, None]
        angle = np.linspace(0, 2 * np.pi, count)
        return self._from_axes(size * self.a * np.cos(angle), size * self.b * np.sin(angle))

    def distance(self, x: Array, y: Array, t: Real = 0.0) -> Array:
        # Each step treats the ellipse as its osculating circle; unlike Newton's method this holds at the centre.
        a, b = self.a, self.b
        u, v = map(np.abs, self._to_axes(x, y))
        cos = sin = np.full_like(u, math.sqrt(0.5))
        for _ in range(4):
            cu, cv = (a * a - b * b) / a * cos * cos * cos, (b * b - a * a) / b * sin * sin * sin
            du, dv = u - cu + 1e-9, v - cv + 1e-9
            reach = np.sqrt(((a * cos - cu) ** 2 + (b * sin - cv) ** 2) / (du * du + dv * dv))
            cos, sin = np.maximum((du * reach + cu) / a, 1e-9), np.maximum((dv * reach + cv) / b, 1e-9)
            norm = np.sqrt(cos * cos + sin * sin)
            cos, sin = cos / norm, sin / norm
        return np.copysign(np.hypot(u - a * cos, v - b * sin), (u / a) ** 2 + (v / b) ** 2 - 1)

    def landmarks(self) -> list[Point]:
        return [(self.x, self.y)]

    def handles(self) -> dict[str, Point]:
        return {
            "centre": (self.x, self.y),
            "a": self._from_axes(self.a, 0),
            "b": self._from_axes(0, self.b),
            "alpha": self._from_axes(-self.a, 0),
        }

    def dragged(self, handle: str, x: float, y: float) -> dict[str, float]:
        if handle == "alpha":
            return {"alpha": math.atan2(y - self.y, self.x - x)}
        if handle in ("a", "b"):
            along_a, along_b = self._to_axes(x, y)
            return {handle: max(abs(float(along_a if handle == "a" else along_b)), 1.0)}
        return super().dragged(handle, x, y)

    def width(self) -> float:
        return 2 * min(self.a, self.b)

    def scaled(self, factor: float) -> "Ellipse":
        return replace(self, a=self.a * factor, b=self.b * factor)

    def anomaly(self, x: Real, y: Real) -> Real:
        """The angle in rad from axis a, counter-clockwise, once the ellipse is squeezed into a circle."""
        u, v = self._to_axes(x, y)
        return np.arctan2(v / self.b, u / self.a)

    def _to_axes(self, x: Real, y: Real) -> tuple[Real, Real]:
        cos, sin = math.cos(self.alpha), math.sin(self.alpha)
        east, north = x - self.x, y - self.y
        return east * cos - north * sin, east * sin + north * cos

    def _from_axes(self, u: Numbers, v: Numbers) -> tuple[Numbers, Numbers]:
        cos, sin = math.cos(self.alpha), math.sin(self.alpha)
        return self.x + u * cos + v * sin, self.y - u * sin + v * cos
