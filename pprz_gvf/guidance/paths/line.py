"""The firmware's straight line, and the segment that is a stretch of one. Heading is clockwise from north."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.paths.base import Array, Box, FirmwarePath, Jet, Locate, Mask, Numbers, Point, Real
from pprz_gvf.guidance.paths.parameter import DEGREE, Call, Parameter, gains

_SHOWN_LENGTH = 200.0  # metres that stand for a line, which has no lap


@jitable
def jet_of(p: Any, x: Real, y: Real) -> Jet:
    cos, sin = p[2], p[3]
    return Jet((y - p[1]) * sin - (x - p[0]) * cos, -cos, sin, 0.0, 0.0, 0.0)


@jitable
def direction_at(p: Any, x: float, y: float, direction: float) -> float:
    along = (x - p[0]) * p[3] + (y - p[1]) * p[2]
    return 1.0 if along < p[4] else -1.0 if along > p[5] else direction


@dataclass(frozen=True)
class Line(FirmwarePath):
    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0

    kind = "line"
    traj = 0
    p_length = 3
    movable = True
    ke_scale = 0.01
    gains = gains("gvf_line_par", "GVF_LINE")
    shape: ClassVar[tuple[Parameter, ...]] = (
        Parameter(
            "heading",
            "Heading",
            "°",
            "The line's compass heading.",
            ("gvf_line_par.heading",),
            "GVF_LINE_HEADING",
            wire_scale=DEGREE,
            cycle=(-math.pi, math.pi),
        ),
    )
    calls: ClassVar[Mapping[str, Call]] = {
        "line_wp_heading": Call(("wp", "heading"), {"heading": DEGREE}, sets_direction=True),
        "line_XY_heading": Call(("x", "y", "heading"), sets_direction=True),
    }

    @classmethod
    def claims(cls, length: int) -> bool:
        return length >= 3 and not Segment.claims(length)

    @classmethod
    def from_telemetry(cls, p: Sequence[float], locate: Locate) -> "Line":
        return cls(*p[:3])

    @functools.cached_property
    def packed(self) -> tuple[float, ...]:
        """A point of it, its heading's cosine and sine, and how far along it the aircraft turns round."""
        ends = self._turning_points() if self.turns_round else None
        return self.x, self.y, math.cos(self.heading), math.sin(self.heading), *(ends or (-math.inf, math.inf))

    def jet(self, x: Real, y: Real, t: Real = 0.0) -> Jet:
        return jet_of(self.packed, x, y)

    def steer(self, x: float, y: float, direction: float) -> float:
        return direction_at(self.packed, x, y, direction)

    def level_points(self, levels: Array, count: int) -> tuple[Array, Array]:
        return self._at(np.linspace(-0.5, 0.5, count) * _SHOWN_LENGTH, levels[:, None])

    def distance(self, x: Array, y: Array, t: Real = 0.0) -> Array:
        return np.asarray(self.jet(x, y).phi)

    def outline(self, view: Box) -> tuple[Array, Array]:
        return self._at(self._along(*view.centre) + np.linspace(-1, 1, 21) * view.radius, 0.0)

    def landmarks(self) -> list[Point]:
        return [(self.x, self.y)]

    def handles(self) -> dict[str, Point]:
        return {"centre": (self.x, self.y), "heading": self._at(_SHOWN_LENGTH / 4, 0.0)}

    def dragged(self, handle: str, x: float, y: float) -> dict[str, float]:
        return {"heading": math.atan2(x - self.x, y - self.y)} if handle == "heading" else super().dragged(handle, x, y)

    def _turning_points(self) -> tuple[float, float] | None:
        return None

    def _along(self, x: Numbers, y: Numbers) -> Numbers:
        return (x - self.x) * math.sin(self.heading) + (y - self.y) * math.cos(self.heading)

    def _at(self, along: Numbers, level: Numbers | float) -> tuple[Numbers, Numbers]:
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return self.x + along * sin - level * cos, self.y + along * cos + level * sin


def _overshoot(name: str, end: str) -> Parameter:
    text = f"How far past the {end} waypoint the aircraft flies before it turns round."
    return Parameter(
        name, f"Overshoot {name[1]}", "m", text, (f"gvf_segment_par.{name}",), f"GVF_SEGMENT_{name.upper()}", minimum=0
    )


@dataclass(frozen=True)
class Segment(Line):
    """From (x, y) to `end`, which is None until its waypoint is known. With overshoots it is flown to and fro."""

    end: Point | None = None
    d1: float | None = None
    d2: float | None = None

    kind = "segment"
    movable = False
    shape = (_overshoot("d1", "first"), _overshoot("d2", "second"))
    calls: ClassVar = {
        "line_wp1_wp2": Call(("wp", "wp2"), sets_direction=True),
        "line_XY1_XY2": Call(("x", "y", "x2", "y2"), sets_direction=True),
        "segment_wp1_wp2": Call(("wp", "wp2"), sets_direction=True),
        "segment_XY1_XY2": Call(("x", "y", "x2", "y2"), sets_direction=True),
        "segment_points": Call(("start", "end"), sets_direction=True),
        "segment_loop_wp1_wp2": Call(("wp", "wp2", "d1", "d2"), sets_direction=True),
        "segment_loop_XY1_XY2": Call(("x", "y", "x2", "y2", "d1", "d2"), sets_direction=True),
    }

    @classmethod
    def claims(cls, length: int) -> bool:
        return 5 <= length <= 7

    @classmethod
    def from_telemetry(cls, p: Sequence[float], locate: Locate) -> "Segment":
        if math.isnan(p[2]):  # the firmware's loop takes atan(0 / 0)
            raise ValueError("the segment has zero length, so it has no heading; move one of its waypoints")
        end = (p[3], p[4]) if len(p) == 6 else locate(int(p[4]))
        return cls(p[0], p[1], p[2], end, *(p[5:] if len(p) == 7 else ()))

    @classmethod
    def from_call(cls, values: Mapping[str, float]) -> "Segment":
        x, y, end = values["x"], values["y"], (values["x2"], values["y2"])
        return cls(x, y, math.atan2(end[0] - x, end[1] - y), end, values.get("d1"), values.get("d2"))

    @classmethod
    def waypoint(cls, p: Sequence[float]) -> None:
        return None

    def outline(self, view: Box) -> tuple[Array, Array]:
        ends = self._turning_points()
        return self._at(np.linspace(*ends, 21), 0.0) if ends else super().outline(view)

    def circuit(self, turn_diameter: float) -> tuple[Array, Array] | None:
        ends = self._turning_points()
        if ends is None or self.d1 is None:
            return None
        # It turns round past each end, to a side that the plan does not choose.
        low, high = ends[0] - turn_diameter / 2, ends[1] + turn_diameter / 2
        along = np.r_[np.linspace(low, high, 61), ends, ends]
        return self._at(along, np.r_[np.zeros(61), np.repeat([-turn_diameter, turn_diameter], 2)])

    def extent(self) -> Box:
        return Box.around(*self.outline(super().extent()))

    def landmarks(self) -> list[Point]:
        return [(self.x, self.y)] + ([self.end] if self.end else [])

    def handles(self) -> dict[str, Point]:
        return {}

    def described(self) -> list[tuple[Parameter, float]]:
        return self.steady().described() + super().described()

    @property
    def turns_round(self) -> bool:
        return self.d1 is not None

    def steady(self) -> Line:
        return Line(self.x, self.y, self.heading)

    def is_between_ends(self, x: Array, y: Array) -> Mask:
        """Measured along it, however far to its side. Nowhere while its end is not known."""
        low, high = sorted((0.0, self._along(*self.end))) if self.end else (0.0, 0.0)
        along = self._along(x, y)
        return (low < along) & (along < high)

    def _turning_points(self) -> tuple[float, float] | None:
        """Lowest and highest distance along the heading, which may point either way between the waypoints."""
        if self.end is None:
            return None
        length, d1, d2 = self._along(*self.end), self.d1 or 0.0, self.d2 or 0.0
        low, high = (-d1, length + d2) if length >= 0 else (length - d2, d1)
        return (low, high) if high > low else None
