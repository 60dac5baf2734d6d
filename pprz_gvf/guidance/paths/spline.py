"""A C² spline y = f(x) through given points, with φ = y − f(x). It runs straight on beyond its ends."""

import functools
import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from pprz_gvf.errors import GvfError
from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.paths.base import Array, Box, Jet, Point, Real
from pprz_gvf.guidance.paths.implicit import ImplicitPath

MAX_POINTS = 200


@jitable
def jet_of(p: Any, x: Real, y: Real) -> Jet:
    count = (len(p) - 1) // 5
    inside = np.minimum(np.maximum(x, p[0]), p[count])
    piece = np.searchsorted(p[1:count], inside, side="right")
    a, b, c, d = p[count + 1 + piece], p[2 * count + 1 + piece], p[3 * count + 1 + piece], p[4 * count + 1 + piece]
    u = inside - p[piece]
    slope = (3 * a * u + 2 * b) * u + c
    height = ((a * u + b) * u + c) * u + d + slope * (x - inside)
    return Jet(y - height, -slope, 1.0, -(6 * a * u + 2 * b), 0.0, 0.0)


@dataclass(frozen=True)
class Spline(ImplicitPath):
    points: tuple[Point, ...]

    kind = "spline"
    ke_scale = 0.01  # φ is in metres, so it takes a line's gains

    def __post_init__(self) -> None:
        if not 2 <= len(self.points) <= MAX_POINTS:
            raise GvfError(f"a spline takes 2 to {MAX_POINTS} points")
        if any(after[0] - before[0] < 0.01 for before, after in itertools.pairwise(self.points)):
            raise GvfError("a spline is y = f(x), so x must grow from each point to the next")

    @functools.cached_property
    def pieces(self) -> tuple[Array, Array]:
        """The knots (n,), and each piece's cubic in x − knot (4, n − 1), highest power first."""
        from scipy.interpolate import CubicSpline

        # No curvature at the ends, which is what keeps the straight runs C².
        spline = CubicSpline(*np.transpose(self.points), bc_type="natural")
        return spline.x, spline.c

    @functools.cached_property
    def packed(self) -> Any:
        """The knots, and then each row of the cubics."""
        return np.r_[self.pieces[0], self.pieces[1].ravel()]

    def jet(self, x: Real, y: Real, t: Real = 0.0) -> Jet:
        return jet_of(self.packed, x, y)

    def level_points(self, levels: Array, count: int) -> tuple[Array, Array]:
        x = np.tile(np.linspace(self.points[0][0], self.points[-1][0], count), (len(levels), 1))
        return x, levels[:, None] - self.jet(x, 0.0).phi

    def outline(self, view: Box) -> tuple[Array, Array]:
        x = np.linspace(view.west, view.east, 401)
        return x, -np.asarray(self.jet(x, 0.0).phi)

    def definition(self) -> str:
        return f"through {len(self.points)} points"

    def landmarks(self) -> list[Point]:
        return list(self.points)
