"""The firmware's Lissajous figure: a cosine along each axis. Rates 1 and 2, with dy 90°, make a figure of eight."""

import cmath
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pprz_gvf.findings.catalogue import paths
from pprz_gvf.findings.finding import Finding
from pprz_gvf.guidance.curves.curve import FIRST_TRAJ, Curve, CurvePoint, Wave, common_period, gains, setting
from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.paths.base import Point, Real
from pprz_gvf.guidance.paths.parameter import DEGREE, Call, Parameter

_STRUCT = "3d_lissajous"
_ARGUMENTS = ("z", "cx", "cy", "cz", "wx", "wy", "wz", "dx", "dy", "dz", "alpha")
_DEGREES = dict.fromkeys(("dx", "dy", "dz", "alpha"), DEGREE)
_FALLBACK_HEIGHT = 10.0  # m; the firmware flies level there, if the figure would reach under 1 m
_HEIGHT = Parameter("z", "Height", "m", "The height of its centre above the ground, which the flight plan sets.")


def _along_each_axis(letter: str, label: str, unit: str, text: str, defaults: tuple[int, ...]) -> list[Parameter]:
    return [
        setting(_STRUCT, f"{letter}{axis}", f"{label} {letter}{axis}", unit, f"{text} along its {axis} axis.", default)
        for axis, default in zip("xyz", defaults, strict=True)
    ]


@jitable
def point_of(p: Any, u: Real) -> CurvePoint:
    x, y, _, cx, cy, _, wx, wy, _, dx, dy, _, alpha = p
    along, across, turned = cx * np.exp(1j * (wx * u + dx)), cy * np.exp(1j * (wy * u + dy)), cmath.rect(1.0, alpha)
    return CurvePoint(
        complex(x, y) + turned * (along.real + 1j * across.real),
        -turned * (wx * along.imag + 1j * wy * across.imag),
        -turned * (wx * wx * along.real + 1j * wy * wy * across.real),
    )


@dataclass(frozen=True)
class Lissajous(Curve):
    x: float = 0.0
    y: float = 0.0
    z: float = 40.0
    cx: float = 80.0
    cy: float = 80.0
    cz: float = 10.0
    wx: float = 1.0
    wy: float = 1.0
    wz: float = 1.0
    dx: float = 0.0
    dy: float = 0.0
    dz: float = 0.0
    alpha: float = 0.0

    kind, title = "lissajous", "Lissajous"
    traj = FIRST_TRAJ + 2
    p_length = 13
    movable = has_height = True
    gains = gains(_STRUCT, "xyz", 0.001)
    shape = (
        *_along_each_axis("c", "Size", "m", "How far it reaches from its centre", (80, 80, 10)),
        *_along_each_axis("w", "Rate", "", "How often it swings", (1, 1, 1)),
        *_along_each_axis("d", "Phase", "°", "Where it starts its swing", (0, 0, 0)),
        setting(_STRUCT, "alpha", "Rotation", "°", "How far the figure is turned counter-clockwise (alpha).", 0),
    )
    calls: ClassVar = {
        "3D_lissajous_wp_center": Call(("wp", *_ARGUMENTS), _DEGREES),
        "3D_lissajous_XYZ": Call(("x", "y", *_ARGUMENTS), _DEGREES),
    }

    def at(self, u: Real) -> CurvePoint:
        return point_of(self.packed, u)

    @property
    def wave(self) -> Wave:
        return Wave(self.z, self.cz, self.wz, self.dz)

    @property
    def span(self) -> float:
        return common_period(self.wx, self.wy)

    @property
    def heights(self) -> tuple[float, float]:
        if not self.wz:
            return (float(self.height_at(0.0)[0]),) * 2
        return self.z - abs(self.cz), self.z + abs(self.cz)

    def flaw(self, direction: Real) -> Finding | None:
        paces = np.abs(self.at(self.samples.parameters).first)
        tangents = self.samples.tangents
        if (
            paces.max() < 1e-6
            or (tangents[1:] * tangents[:-1].conj()).real.min() < 0
            or paces.min() < 0.02 * paces.max()
        ):
            return paths.doubles_back()
        return super().flaw(direction)

    def as_flown(self) -> "Lissajous":
        return replace(self, z=_FALLBACK_HEIGHT, cz=0.0) if self.z - self.cz < 1 else self

    def described(self) -> list[tuple[Parameter, float]]:
        return [*super().described(), (_HEIGHT, self.z)]

    def scaled(self, factor: float) -> "Lissajous":
        return replace(self, cx=self.cx * factor, cy=self.cy * factor)

    def handles(self) -> dict[str, Point]:
        centre, turned = complex(self.x, self.y), cmath.rect(1.0, self.alpha)
        reaches = {"centre": 0j, "cx": self.cx, "cy": 1j * self.cy, "alpha": -self.cx}
        places = {name: centre + reach * turned for name, reach in reaches.items()}
        return {name: (place.real, place.imag) for name, place in places.items()}

    def dragged(self, handle: str, x: float, y: float) -> dict[str, float]:
        reach = complex(x - self.x, y - self.y)
        if handle == "alpha":
            return {"alpha": cmath.phase(-reach * self.cx)}
        if handle in ("cx", "cy"):
            own = reach * cmath.rect(1.0, -self.alpha)
            return {handle: own.real if handle == "cx" else own.imag}
        return super().dragged(handle, x, y)
