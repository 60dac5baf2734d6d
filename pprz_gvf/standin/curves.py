"""The four parametric curves as the stand-in flies them. Each is made from its `p[]`, whose angles are degrees."""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, NamedTuple

Vector = tuple[float, float, float]  # east, north and height above the ground, in m
_SAMPLES_PER_TURN, _MOST_TURNS = 64, 40


class CurvePoint(NamedTuple):
    place: Vector
    tangent: Vector  # the first derivative by the curve's parameter
    bend: Vector  # the second


@dataclass(frozen=True)
class Curve:
    p: tuple[float, ...]
    traj: ClassVar[int]
    struct: ClassVar[str]  # holds its settings
    is_3d: ClassVar[bool] = False

    def at(self, u: float) -> CurvePoint:
        raise NotImplementedError

    def lap(self) -> tuple[float, int]:
        """The parameter's range from 0 that covers the curve from above, and how often it turns round on the way."""
        raise NotImplementedError

    def distance(self, x: float, y: float) -> float:
        """To the nearest point of the whole curve, horizontally, in metres."""
        step, places = _outline(self)
        gaps = [math.hypot(east - x, north - y) for east, north in places]
        # Near a crossing, the nearest sample may lie on the farther branch.
        around = zip([math.inf, *gaps], gaps, [*gaps[1:], math.inf], strict=False)
        dips = [number for number, (before, gap, after) in enumerate(around) if before > gap <= after]
        return min(self._nearest(x, y, number * step, step) for number in sorted(dips, key=gaps.__getitem__)[:4])

    def _nearest(self, x: float, y: float, u: float, step: float) -> float:
        def gap(u: float) -> float:
            return math.dist(self.at(u).place[:2], (x, y))

        for _ in range(14):
            step /= 2
            u = min((u, u - step, u + step), key=gap)
        return gap(u)


class Trefoil(Curve):
    traj, struct = 0, "gvf_parametric_2d_trefoil_par"

    def at(self, u: float) -> CurvePoint:
        x, y, w1, w2, ratio, r, alpha = self.p[:7]
        swell, swell_rate, swell_bend = _wave(r, w2, 0.0, u)
        radius, angle = ratio + swell, w1 * u + math.radians(alpha)
        # Each is outward and then counter-clockwise, seen from the centre.
        east, north, _ = _turned(radius, 0.0, 0.0, angle)
        tangent = _turned(swell_rate, radius * w1, 0.0, angle)
        bend = _turned(swell_bend - radius * w1 * w1, 2 * swell_rate * w1, 0.0, angle)
        return CurvePoint((x + east, y + north, 0.0), tangent, bend)

    def lap(self) -> tuple[float, int]:
        return _common_period(self.p[2], self.p[3])


class Ellipse3D(Curve):
    traj, struct, is_3d = 1, "gvf_parametric_3d_ellipse_par", True

    def at(self, u: float) -> CurvePoint:
        x, y, r, low, high, alpha = self.p[:6]
        east, north = r * math.cos(u), r * math.sin(u)
        up, up_rate, up_bend = _wave((high - low) / 2, 1.0, -alpha - 90, u)
        return CurvePoint(
            (x + east, y + north, (low + high) / 2 + up), (-north, east, up_rate), (-east, -north, up_bend)
        )

    def lap(self) -> tuple[float, int]:
        return math.tau, 1


class Lissajous(Curve):
    traj, struct, is_3d = 2, "gvf_parametric_3d_lissajous_par", True

    def at(self, u: float) -> CurvePoint:
        x, y, z, cx, cy, cz, wx, wy, wz, dx, dy, dz, alpha = self.p[:13]
        waves = zip(_wave(cx, wx, dx, u), _wave(cy, wy, dy, u), _wave(cz, wz, dz, u), strict=True)
        (east, north, up), tangent, bend = (_turned(*parts, math.radians(alpha)) for parts in waves)
        return CurvePoint((x + east, y + north, z + up), tangent, bend)

    def lap(self) -> tuple[float, int]:
        return _common_period(self.p[6], self.p[7])


class Bezier(Curve):
    """`p` is the 3N + 1 x values of its N pieces, and then the y values."""

    traj, struct = 3, "gvf_parametric_2d_bezier_par"

    @property
    def pieces(self) -> int:
        return len(self.p) // 6

    def at(self, u: float) -> CurvePoint:
        u = min(max(u, 0.0), self.pieces)
        piece = min(int(u), self.pieces - 1)
        starts = (3 * piece, 3 * piece + len(self.p) // 2)
        east, north = (_cubic(self.p[start : start + 4], u - piece) for start in starts)
        return CurvePoint(*((east[order], north[order], 0.0) for order in range(3)))

    def lap(self) -> tuple[float, int]:
        return self.pieces, self.pieces


def _wave(size: float, rate: float, degrees: float, u: float) -> Vector:
    """A cosine and its two derivatives."""
    phase = rate * u + math.radians(degrees)
    value = size * math.cos(phase)
    return value, -size * rate * math.sin(phase), -rate * rate * value


def _cubic(controls: tuple[float, ...], t: float) -> Vector:
    """One coordinate of a Bézier piece and its two derivatives."""
    a, b, c, d = controls
    first, second, third = 3 * (b - a), 3 * (a - 2 * b + c), d - a + 3 * (b - c)
    return (
        a + t * (first + t * (second + t * third)),
        first + t * (2 * second + 3 * t * third),
        2 * second + 6 * t * third,
    )


def _turned(x: float, y: float, z: float, angle: float) -> Vector:
    cos, sin = math.cos(angle), math.sin(angle)
    return x * cos - y * sin, x * sin + y * cos, z


def _common_period(one: float, other: float) -> tuple[float, int]:
    """Of two rates. A curve that has not closed after `_MOST_TURNS` is cut off where it most nearly does."""
    slow, fast = sorted((abs(one), abs(other)))
    turns = Fraction(slow / fast).limit_denominator(_MOST_TURNS).denominator if fast else 1
    return math.tau * turns / (fast or 1.0), turns


@functools.lru_cache(maxsize=8)
def _outline(curve: Curve) -> tuple[float, list[tuple[float, ...]]]:
    """The parameter's step, and the place at each step of a lap."""
    end, turns = curve.lap()
    count = _SAMPLES_PER_TURN * turns
    return end / count, [curve.at(end * number / count).place[:2] for number in range(count + 1)]
