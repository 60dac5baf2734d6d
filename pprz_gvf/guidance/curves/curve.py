"""A curve is a point f(u) that moves as its parameter u does. Places are complex, east + i·north, in m.

It is also a `Path` whose φ is the distance to its left, so whatever measures or draws a path serves for it.
"""

import dataclasses
import functools
import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from pprz_gvf.findings.catalogue import paths
from pprz_gvf.findings.finding import Finding
from pprz_gvf.guidance.curves.samples import Nearest, Samples
from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.paths.base import Array, Box, FirmwarePath, Jet, Locate, Point, Real
from pprz_gvf.guidance.paths.parameter import DEGREE, Parameter

FIRST_TRAJ = 1000  # added to GVF_PARAMETRIC's `traj`, to keep it apart from GVF's
_MOST_TURNS = 12  # after which a curve that has not closed is taken never to
_Curve = TypeVar("_Curve", bound="Curve")


class CurvePoint(NamedTuple):
    """f and its derivatives by u."""

    place: Any
    first: Any
    second: Any


class Wave(NamedTuple):
    """A 3D curve lies level + swing·cos(rate·u + phase) metres above the ground."""

    level: float = math.nan
    swing: float = 0.0
    rate: float = 0.0
    phase: float = 0.0


@jitable
def height_of(level: float, swing: float, rate: float, phase: float, u: Real) -> tuple[Real, Real]:
    return level + swing * np.cos(rate * u + phase), -swing * rate * np.sin(rate * u + phase)


class Curve(FirmwarePath):
    title: ClassVar[str]  # in a sentence
    has_height: ClassVar[bool] = False  # it commands the climb as well, and is flown toward falling u
    tuned = ("k", "k_psi")  # not β, as a new β moves the chased point at once
    tuned_ranges: ClassVar[tuple[tuple[float, float], ...]] = ((1e-5, 0.01), (0.5, 1.5))  # as the stock settings allow
    direction_names = ("forward", "reversed")

    @abstractmethod
    def at(self, u: Real) -> CurvePoint: ...

    @property
    @abstractmethod
    def span(self) -> float:
        """Of u, in one lap."""

    @functools.cached_property
    def packed(self) -> Sequence[float]:
        own: Any = self
        return dataclasses.astuple(own)

    @property
    def wave(self) -> Wave:
        """Its height along it. A flat curve has none."""
        return Wave()

    def height_at(self, u: Real) -> tuple[Real, Real]:
        """In m above the ground, and its derivative by u."""
        return height_of(*self.wave, u)

    def parameter_per_w(self, beta: Real) -> Real:
        """u for each unit of the law's state w. `beta` has the direction's sign."""
        return beta

    def as_flown(self: _Curve) -> _Curve:
        """With the values that the firmware puts in place of those that it rejects."""
        return self

    @property
    def heights(self) -> tuple[float, float]:
        """The lowest and the highest, in m above the ground."""
        return math.nan, math.nan

    @property
    def samples(self) -> Samples:
        return _samples(self)

    def nearest(self, x: Real, y: Real, course: Real | None = None) -> Nearest:
        return self.samples.nearest(x + 1j * y, course)

    def length(self) -> float:
        """Of one lap, in m."""
        return float(self.samples.lengths[-1])

    def jet(self, x: Real, y: Real, t: Real = 0.0) -> Jet:
        return _jet(self.nearest(x, y))

    def jet_along(self, x: Real, y: Real, course: Real, t: Real = 0.0) -> Jet:
        return _jet(self.nearest(x, y, course))

    def level_points(self, levels: Array, count: int) -> tuple[Array, Array]:
        samples = self.samples
        lengths = np.linspace(0, samples.lengths[-1], count)
        places, tangents = (np.interp(lengths, samples.lengths, each) for each in (samples.places, samples.tangents))
        beside = places + 1j * tangents * levels[:, None]
        return beside.real, beside.imag

    def distance(self, x: Array, y: Array, t: Real = 0.0) -> Array:
        """NaN for a curve that never repeats, as it is not known which of its turns is flown."""
        return self.nearest(x, y).offset * (1.0 if self.repeats() else math.nan)

    def side_distance(self, x: Array, y: Array, course: Array, t: Real = 0.0) -> Array:
        return self.nearest(x, y, course).offset

    def laps_between(self, x: Array, y: Array) -> Array:
        places = x + 1j * y
        length = self.nearest(x, y, np.angle(np.gradient(places))).length
        steps = (np.diff(length) / self.length() + 0.5) % 1 - 0.5
        # A step that is longer than the flight itself has gone over to another branch.
        return np.where(np.abs(steps) * self.length() <= 3 * np.abs(np.diff(places)) + 1, steps, 0.0)

    def repeats(self) -> bool:
        """Whether `span` holds all of it."""
        return self.is_closed()

    def flaw(self, direction: Real) -> Finding | None:
        """What makes it unfit to fly, whatever the gains and the wind. None if nothing does."""
        return None if self.repeats() else paths.never_repeats(self.title)

    def is_closed(self) -> bool:
        return self.samples.is_closed

    def steepness(self) -> float:
        return 1.0

    def outline(self, view: Box | None = None) -> tuple[Array, Array]:
        return self.samples.places.real, self.samples.places.imag

    def circuit(self, turn_diameter: float) -> tuple[Array, Array]:
        return self.outline()

    def extent(self) -> Box:
        return Box.around(*self.outline())

    def width(self) -> float:
        box = self.extent()
        return min(box.east - box.west, box.north - box.south)

    def landmarks(self) -> list[Point]:
        values = self.values()
        return [(values["x"], values["y"])] if self.movable else []

    def changed(self: _Curve, values: Mapping[str, float]) -> _Curve:
        own: Any = self
        names = {field.name for field in dataclasses.fields(own)} & values.keys()
        return dataclasses.replace(own, **{name: values[name] for name in names}).as_flown()

    @classmethod
    def from_telemetry(cls, p: Sequence[float], locate: Locate) -> "Curve":
        """`p[]` holds the dataclass's fields in their order, with the angles in degrees."""
        own: Any = cls
        if not all(abs(value) < 1e7 for value in p):
            raise ValueError(f"the {cls.title}'s values are not numbers, so it is not drawn")
        scales = {parameter.name: parameter.wire_scale for parameter in cls.shape}
        fields = zip(dataclasses.fields(own), p, strict=False)
        return own(*(value * scales.get(field.name, 1.0) for field, value in fields))

    @classmethod
    def from_call(cls, values: Mapping[str, float]) -> "Curve":
        return cls().changed(values)


def common_period(one: float, other: float) -> float:
    """Of u, in which two motions at these rates both repeat; or twelve turns of the faster, if that takes longer."""
    slow, fast = sorted((abs(one), abs(other)))
    if fast < 1e-9:
        return 1.0
    return math.tau / fast * Fraction(slow / fast).limit_denominator(_MOST_TURNS).denominator


def setting(struct: str, name: str, label: str, unit: str, text: str, default: float, **more: Any) -> Parameter:
    """One of a curve's settings. `struct` is such as "2d_trefoil", and `default` is as the variable holds it."""
    variable, define = f"gvf_parametric_{struct}_par.{name}", f"GVF_PARAMETRIC_{struct}_{name}".upper()
    if unit == "°":
        more |= {"wire_scale": DEGREE, "cycle": (-math.pi, math.pi)}
    return Parameter(name, label, unit, text, (variable,), more.pop("define", define), default=default, **more)


def gains(struct: str, axes: str, default: float, define: str = "") -> tuple[Parameter, ...]:
    """A pull for each of the `axes`, which is the curve's own, and the three gains that all curves share."""
    pulls = []
    for axis, way in zip(axes, ("east and west", "north and south", "up and down"), strict=False):
        text = f"How hard the field pulls toward the chased point, {way}."
        named = {"define": f"{define}_K{axis.upper()}"} if define else {}
        pulls.append(setting(struct, f"k{axis}", f"k_{axis}", "", text, default, positive=True, **named))
    return (*pulls, *SHARED_GAINS)


def _shared(name: str, label: str, unit: str, text: str, default: float) -> Parameter:
    variables, define = (f"gvf_parametric_control.{name}",), f"GVF_PARAMETRIC_CONTROL_{name.upper().replace('_', '')}"
    text = f"{text} All curves share it."
    return Parameter(name, label, unit, text, variables, define, positive=True, default=default)


SHARED_GAINS = (
    _shared("beta", "beta", "", "How strongly the field runs along the curve. Higher turns in more gently.", 0.01),
    _shared("k_psi", "k_psi", "1/s", "How fast the aircraft turns onto the field.", 1.0),
    _shared("L", "L", "", "The scale of the law's error. On a 3D curve, higher turns in more gently.", 0.1),
)


@functools.lru_cache(maxsize=64)
def _samples(curve: Curve) -> Samples:
    u = np.linspace(0, -curve.span if curve.has_height else curve.span, 6001)
    return Samples(u, *curve.at(u))


def _jet(nearest: Nearest) -> Jet:
    tx, ty = nearest.tangent.real, nearest.tangent.imag
    bend = -nearest.curvature / np.maximum(1 - nearest.curvature * nearest.offset, 0.5)
    return Jet(nearest.offset, -ty, tx, bend * tx * tx, bend * tx * ty, bend * ty * ty)
