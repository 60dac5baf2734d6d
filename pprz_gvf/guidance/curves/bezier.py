"""The firmware's Bézier: N cubic pieces through 3N + 1 consecutive waypoints."""

import cmath
import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from pprz_gvf.findings.catalogue import paths
from pprz_gvf.findings.finding import Finding
from pprz_gvf.guidance.curves.curve import FIRST_TRAJ, Curve, CurvePoint, gains
from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.paths.base import Locate, Point, Real
from pprz_gvf.guidance.paths.parameter import Call, Parameter

MOST_PIECES = 4  # as GVF_PARAMETRIC's p[] holds 16 values
PIECES_DEFINE = "GVF_PARAMETRIC_2D_BEZIER_N_SEG"
LEAST_BETA = 1e-6  # as the server passes on six decimals
_SHORTEST_TURN_IN = 1.2  # s of flight; a field that turns in more sharply gains little, even for a quick roll
_SHARPEST_CORNER = math.radians(15)  # a waypoint lands a metre or two from where it is sent, which bends a joint
_CUSP = math.radians(45)  # in a two-hundredth of a piece
# The east and north of each control point. They are waypoints, and not settings.
CONTROL_POINTS = tuple(
    (
        Parameter(f"x{number}", f"Point {number} east", "m", "How far east of the origin this control point is."),
        Parameter(f"y{number}", f"Point {number} north", "m", "How far north of the origin this control point is."),
    )
    for number in range(3 * MOST_PIECES + 1)
)


@jitable
def point_of(p: Any, u: Any) -> CurvePoint:
    piece = np.int64(np.minimum(np.maximum(u, 0.0), p[0] - 1))
    t, at = u - piece, 1 + 8 * piece
    start, linear = p[at] + 1j * p[at + 1], p[at + 2] + 1j * p[at + 3]
    square, cubic = p[at + 4] + 1j * p[at + 5], (p[at + 6] + 1j * p[at + 7]) * t
    return CurvePoint(
        ((cubic + square) * t + linear) * t + start, (3 * cubic + 2 * square) * t + linear, 6 * cubic + 2 * square
    )


@dataclass(frozen=True)
class Bezier(Curve):
    points: tuple[Point, ...] = ()  # the control points

    kind, title = "bezier", "Bézier"
    traj = FIRST_TRAJ + 3
    p_length = 8
    tuned = ("k", "beta")  # here β does not move the chased point, and it decides how far ahead that runs
    tuned_ranges = ((0.01, 9.75), (0.001, 0.01))  # k as the stock setting allows; a long curve needs a lower β
    # The settings file names these defines without SPLINES_, and the firmware does not read those.
    gains = gains("2d_bezier", "xy", 2.0, "GVF_PARAMETRIC_2D_BEZIER_SPLINES")
    calls: ClassVar = {"2D_bezier_wp": Call(("first_wp",))}

    def __post_init__(self) -> None:
        if len(self.points) < 4 or len(self.points) % 3 != 1:
            raise ValueError("the Bézier's control points are not known")

    @classmethod
    def from_telemetry(cls, p: Sequence[float], locate: Locate) -> "Bezier":
        """From all the x values, and then all the y values."""
        if not all(abs(value) < 1e7 for value in p):
            raise ValueError("the Bézier's control points are not numbers, so it is not drawn")
        return cls(tuple(zip(p[: len(p) // 2], p[len(p) // 2 :], strict=False)))

    @classmethod
    def from_call(cls, values: Mapping[str, float]) -> "Bezier":
        return cls(tuple((values[f"x{number}"], values[f"y{number}"]) for number in range(len(values) // 2)))

    @classmethod
    def claims(cls, length: int) -> bool:
        return True

    @classmethod
    def waypoint(cls, p: Sequence[float]) -> None:
        return None

    @property
    def pieces(self) -> int:
        return len(self.points) // 3

    @property
    def span(self) -> float:
        return float(self.pieces)

    def at(self, u: Real) -> CurvePoint:
        return point_of(self.packed, u)

    def parameter_per_w(self, beta: Real) -> Real:
        return 1.0

    def suited_beta(self, rate: float, airspeed: float) -> float:
        """The β for a law that runs at `rate` Hz, on an aircraft of this airspeed in m/s.

        The field turns in over pace / (k·(1 + β·pace²)) metres. At β·pace² = 1 that is the same all round, however
        uneven the pace, which tracks best. A long curve needs more, or k would have to exceed its setting's range.
        The law's step is stable while 1 + β·pace² is under twice the steps that it takes to turn in; half is spare.
        """
        usual, fastest = float(np.median(self.samples.paces)), float(self.samples.paces.max())
        in_reach = max(usual / (self.tuned_ranges[0][1] * _SHORTEST_TURN_IN * airspeed) - 1, 1.0) / usual**2
        stable = max(rate * _SHORTEST_TURN_IN - 1, 1.0) / fastest**2
        return min(max(round(float(f"{min(in_reach, stable):.2g}"), 6), LEAST_BETA), self.tuned_ranges[1][1])

    def repeats(self) -> bool:
        return True

    def is_closed(self) -> bool:
        """Its first and last waypoints land up to a few metres from where they are sent."""
        return math.dist(self.points[0], self.points[-1]) < 5

    def flaw(self, direction: Real) -> Finding | None:
        if direction < 0:
            return paths.reversed_bezier()
        if not self.is_closed():
            return paths.open_bezier(math.dist(self.points[0], self.points[-1]))
        points = np.array([complex(*point) for point in self.points])
        leaving, arriving = points[1::3] - points[:-1:3], np.roll(points[3::3] - points[2::3], 1)
        corners = np.where(np.abs(leaving * arriving) < 1, math.pi, np.abs(np.angle(leaving * arriving.conj())))
        if corners.max() > _SHARPEST_CORNER:
            return paths.bezier_corner(float(corners.max()), 3 * int(corners.argmax()))
        slopes = self.at(np.linspace(0, self.pieces, 200 * self.pieces)).first
        if np.abs(np.angle(slopes[1:] * slopes[:-1].conj())).max() > _CUSP or not slopes.all():
            return paths.bezier_cusp()
        return None

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        return super().parameters() | {each.name: each for pair in CONTROL_POINTS for each in pair}

    def values(self) -> dict[str, float]:
        return {
            each.name: value
            for pair, point in zip(CONTROL_POINTS, self.points, strict=False)
            for each, value in zip(pair, point, strict=True)
        }

    def described(self) -> list[tuple[Parameter, float]]:
        return []

    def changed(self, values: Mapping[str, float]) -> "Bezier":
        numbered = enumerate(self.points)
        return Bezier(tuple((values.get(f"x{n}", x), values.get(f"y{n}", y)) for n, (x, y) in numbered))

    def handles(self) -> dict[str, Point]:
        """A closed curve's last point moves with its first."""
        return {f"point {n}": point for n, point in enumerate(self.points[: -1 if self.is_closed() else None])}

    def dragged(self, handle: str, x: float, y: float) -> dict[str, float]:
        """The joints stay smooth: one takes its two neighbours along, and a neighbour turns the one opposite."""
        number, last, place = int(handle.split()[-1]), len(self.points) - 1, complex(x, y)
        points = [complex(*point) for point in self.points]
        period = last if self.is_closed() else 10 * last
        joint, moved = 3 * round(number / 3), {number: place}
        if number == joint:
            sides = [(number + side) % period for side in (-1, 1)]
            moved |= {side: points[side] + place - points[number] for side in sides if side <= last}
        elif (opposite := (2 * joint - number) % period) <= last:
            reach = cmath.rect(abs(points[opposite] - points[joint]), cmath.phase(points[joint] - place))
            moved[opposite] = points[joint] + reach
        if number == 0 and self.is_closed():
            moved[last] = place
        return {f"{axis}{n}": part for n, at in moved.items() for axis, part in (("x", at.real), ("y", at.imag))}

    def landmarks(self) -> list[Point]:
        return list(self.points[::3])

    def definition(self) -> str:
        box = self.extent()
        size = f"{box.east - box.west:.0f} by {box.north - box.south:.0f} m"
        return f"of {self.pieces} piece{'s' * (self.pieces > 1)}, {size}"

    @functools.cached_property
    def packed(self) -> Any:
        """The count of its pieces, and for each piece the east and north coefficients of each power of t."""
        points = np.array([complex(*point) for point in self.points])
        p0, p1, p2, p3 = points[:-1:3], points[1::3], points[2::3], points[3::3]
        powers = np.column_stack([p0, 3 * (p1 - p0), 3 * (p2 - 2 * p1 + p0), p3 - 3 * p2 + 3 * p1 - p0])
        return np.r_[self.pieces, powers.ravel().view(float)]
