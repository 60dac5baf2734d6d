"""The firmware's sine. With alpha = 0 it runs north to south; positive alpha turns it counter-clockwise."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.paths.base import Array, Box, FirmwarePath, Jet, Locate, Numbers, Point, Real
from pprz_gvf.guidance.paths.parameter import DEGREE, Call, Parameter, gains

_WAVE = ("wavelength", "phase", "amplitude")


@jitable
def jet_of(p: Any, x: Real, y: Real) -> Jet:
    east, north, cos, sin, w, phase, amplitude = x - p[0], y - p[1], p[2], p[3], p[4], p[5], p[6]
    angle = w * (east * sin - north * cos) + phase
    swing, slope = amplitude * np.sin(angle), amplitude * w * np.cos(angle)
    phi, bend = -east * cos - north * sin - swing, w * w * swing
    return Jet(phi, -cos - slope * sin, slope * cos - sin, bend * sin**2, -bend * sin * cos, bend * cos**2)


@dataclass(frozen=True)
class Sine(FirmwarePath):
    x: float = 0.0
    y: float = 0.0
    alpha: float = 0.0
    wavelength: float = math.inf
    phase: float = 0.0
    amplitude: float = 0.0

    kind = "sine"
    traj = 2
    p_length = 6
    movable = True
    ke_scale = 0.01
    gains = gains("gvf_sin_par", "GVF_SIN")
    shape = (
        Parameter(
            "amplitude", "Amplitude", "m", "How far the sine swings from its axis.", ("gvf_sin_par.A",), "GVF_SIN_A"
        ),
        Parameter(
            "wavelength",
            "Wavelength",
            "m",
            "The length of one full swing. The aircraft stores 1 / wavelength.",
            ("gvf_sin_par.w",),
            "GVF_SIN_W",
            reciprocal=True,
            positive=True,
        ),
        Parameter(
            "phase",
            "Phase",
            "°",
            "Slides the swings along the axis.",
            ("gvf_sin_par.off",),
            "GVF_SIN_OFF",
            cycle=(0.0, 2 * math.pi),
        ),
        Parameter(
            "alpha",
            "Rotation",
            "°",
            "How far the axis is turned anticlockwise from north-south (alpha).",
            ("gvf_sin_par.alpha",),
            "GVF_SIN_ALPHA",
            wire_scale=DEGREE,
            cycle=(-math.pi, math.pi),
        ),
    )
    calls: ClassVar = {
        "sin_wp_alpha": Call(("wp", "alpha", *_WAVE), {"alpha": DEGREE}),
        "sin_wp1_wp2": Call(("wp", "wp2", *_WAVE)),
        "sin_XY_alpha": Call(("x", "y", "alpha", *_WAVE), {"wavelength": 1 / (2 * math.pi)}),
    }

    def __post_init__(self) -> None:
        if self.wavelength == 0:
            raise ValueError("a sine needs a wavelength above zero")

    @classmethod
    def from_telemetry(cls, p: Sequence[float], locate: Locate) -> "Sine":
        return cls(p[0], p[1], p[2], 2 * math.pi / p[3] if p[3] else math.inf, p[4], p[5])

    @classmethod
    def from_call(cls, values: Mapping[str, float]) -> "Sine":
        own = dict(values)
        if "x2" in own:
            own["alpha"] = math.remainder(math.atan2(own["y"] - own.pop("y2"), own["x"] - own.pop("x2")), math.pi)
        return cls(**own)

    @functools.cached_property
    def packed(self) -> tuple[float, ...]:
        turned = math.cos(self.alpha), math.sin(self.alpha)
        return self.x, self.y, *turned, 2 * math.pi / self.wavelength, self.phase, self.amplitude

    def jet(self, x: Real, y: Real, t: Real = 0.0) -> Jet:
        return jet_of(self.packed, x, y)

    def level_points(self, levels: Array, count: int) -> tuple[Array, Array]:
        period = abs(self.wavelength) if math.isfinite(self.wavelength) else 200.0
        along = np.linspace(-0.5, 0.5, count) * period
        return self._from_axes(along, self._swing(along) + levels[:, None])

    def distance(self, x: Array, y: Array, t: Real = 0.0) -> Array:
        along, across = map(np.asarray, self._to_axes(x, y))
        phi = across - self._swing(along)
        # The nearest point is no further along than |φ| or half a wave: search that span, narrowing each time.
        best, span = along, np.minimum(np.abs(phi), abs(self.wavelength) / 2)
        for _ in range(4):
            tried = best + np.linspace(-1, 1, 9)[:, None] * span
            squared = (tried - along) ** 2 + (self._swing(tried) - across) ** 2
            best, span = np.take_along_axis(tried, squared.argmin(0)[None], 0)[0], span / 4
        return np.copysign(np.sqrt(squared.min(0)), phi)

    def outline(self, view: Box) -> tuple[Array, Array]:
        along = self._to_axes(*view.centre)[0] + np.linspace(-1, 1, 601) * view.radius
        return self._from_axes(along, self._swing(along))

    def landmarks(self) -> list[Point]:
        return [(self.x, self.y)]

    def handles(self) -> dict[str, Point]:
        return {"centre": (self.x, self.y), "alpha": self._from_axes(50.0, 0.0)}

    def dragged(self, handle: str, x: float, y: float) -> dict[str, float]:
        return {"alpha": math.atan2(x - self.x, self.y - y)} if handle == "alpha" else super().dragged(handle, x, y)

    def _swing(self, along: Numbers) -> Numbers:
        return self.amplitude * np.sin(2 * math.pi / self.wavelength * along + self.phase)

    def _to_axes(self, x: Real, y: Real) -> tuple[Real, Real]:
        cos, sin = math.cos(self.alpha), math.sin(self.alpha)
        east, north = x - self.x, y - self.y
        return east * sin - north * cos, -east * cos - north * sin

    def _from_axes(self, along: Numbers, across: Numbers) -> tuple[Numbers, Numbers]:
        cos, sin = math.cos(self.alpha), math.sin(self.alpha)
        return self.x + along * sin - across * cos, self.y - along * cos - across * sin
