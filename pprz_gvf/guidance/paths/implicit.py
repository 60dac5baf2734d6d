"""Geometry for a path known only by its φ: level sets by contouring, distance by projection."""

import functools
from typing import Any

import contourpy
import numpy as np

from pprz_gvf.errors import GvfError
from pprz_gvf.guidance.paths.base import Array, Box, Path, Point, Real
from pprz_gvf.guidance.paths.parameter import gains

_SEARCH_SPANS = (250.0, 1000.0, 5000.0)  # m either side of the origin


class ImplicitPath(Path):
    # An exported path has no settings of its own; the docs wire it to the ellipse's gains.
    gains = gains("gvf_ellipse_par", "GVF_ELLIPSE")

    def __getstate__(self) -> dict:
        return {name: value for name, value in vars(self).items() if name != "_contours"}  # it cannot be pickled

    def level_points(self, levels: Array, count: int) -> tuple[Array, Array]:
        x, y = np.full((2, len(levels), count), np.nan)
        for row, level in enumerate(levels):
            pieces = self._contours.lines(level)
            if pieces:
                x[row], y[row] = _ensemble(pieces, count)
        for _ in range(3):
            x, y = self._project(x, y, levels[:, None], 0.0)
        return x, y

    def loop(self) -> Array:
        """Its points (n, 2) in their order. Raises `GvfError` unless it is one closed line."""
        pieces = [np.asarray(piece) for piece in self._contours.lines(0.0)]
        if len(pieces) != 1 or not np.allclose(pieces[0][0], pieces[0][-1]):
            raise GvfError('the formula is not one closed line; write one that crosses itself as "x = …; y = …" in t')
        return np.column_stack(self._project(pieces[0][:, 0], pieces[0][:, 1], 0.0, 0.0))

    def distance(self, x: Array, y: Array, t: Real = 0.0) -> Array:
        """Exact near the path; far from it, the distance to a point of the path that is locally the nearest."""
        near_x, near_y = x, y
        for step in range(12):
            if 3 < step < 9:
                jet = self.jet(near_x, near_y, t)
                slide = ((x - near_x) * jet.ny - (y - near_y) * jet.nx) / (jet.nx**2 + jet.ny**2 + 1e-300) / 2
                near_x, near_y = near_x + slide * jet.ny, near_y - slide * jet.nx
            near_x, near_y = self._project(near_x, near_y, 0.0, t)
        return np.copysign(np.hypot(x - near_x, y - near_y), self.jet(x, y, t).phi)

    def outline(self, view: Box) -> tuple[Array, Array]:
        pieces = self._generator(*_axes(view, 121)).lines(0.0)
        x, y = np.concatenate([np.empty((0, 2)), *(np.vstack([piece, [np.nan] * 2]) for piece in pieces)]).T
        return self._project(x, y, 0.0, 0.0)

    def critical_points(self, within: float) -> list[Point]:
        """Places up to `within` m from the path where the gradient vanishes, so the law is undefined."""
        (path_x,), (path_y,) = self.level_points(np.zeros(1), 400)
        x, y = (grid.ravel() for grid in np.meshgrid(*_axes(Box.around(path_x, path_y, within), 15)))
        with np.errstate(all="ignore"):
            for _ in range(40):
                jet = self.jet(x, y)
                det = jet.hxx * jet.hyy - jet.hxy**2 + 1e-300
                x = x - np.clip((jet.hyy * jet.nx - jet.hxy * jet.ny) / det, -50, 50)
                y = y - np.clip((jet.hxx * jet.ny - jet.hxy * jet.nx) / det, -50, 50)
            flat = np.hypot(*self.jet(x, y)[1:3]) < 1e-6 * self.steepness()
        found = {(round(east) + 0.0, round(north) + 0.0) for east, north in zip(x[flat], y[flat], strict=True)}
        return sorted(p for p in found if np.nanmin(np.hypot(path_x - p[0], path_y - p[1])) <= within)

    @functools.cached_property
    def _contours(self) -> Any:
        """Around a closed path, a grid that is fine near it and reaches far out; else the first box it crosses."""
        crossed = None
        for span in _SEARCH_SPANS:
            contours = self._generator(*_axes(Box(-span, span, -span, span), 160))
            pieces = contours.lines(0.0)
            if pieces and all(np.allclose(piece[0], piece[-1]) for piece in pieces):
                own = Box.around(*np.concatenate(pieces).T)
                stretch = np.arcsinh(3 + 700 / own.radius)
                offsets = np.sinh(np.linspace(-stretch, stretch, 240)) * own.radius / 2
                return self._generator(own.centre[0] + offsets, own.centre[1] + offsets)
            if pieces and crossed is None:
                crossed = contours
        if crossed is None:
            raise GvfError(f"the path's φ never changes sign within {_SEARCH_SPANS[-1]:.0f} m of the origin")
        return crossed

    def _generator(self, east: Array, north: Array) -> Any:
        x, y = np.meshgrid(east, north)
        return contourpy.contour_generator(x, y, np.ma.masked_invalid(self.jet(x, y).phi), line_type="Separate")

    def _project(self, x: Array, y: Array, level: Real, t: Real) -> tuple[Array, Array]:
        jet = self.jet(x, y, t)
        with np.errstate(all="ignore"):
            steepness = np.hypot(jet.nx, jet.ny) + 1e-300
            metres = np.clip((jet.phi - level) / steepness, -1000, 1000)
            return x - metres * jet.nx / steepness, y - metres * jet.ny / steepness


def _axes(box: Box, count: int) -> tuple[Array, Array]:
    return np.linspace(box.west, box.east, count), np.linspace(box.south, box.north, count)


def _ensemble(pieces: list, count: int) -> tuple[Array, Array]:
    """`count` points evenly along the pieces of a contour."""
    x, y = np.concatenate(pieces).T
    along = np.cumsum(np.concatenate([np.r_[0, np.hypot(*np.diff(piece, axis=0).T)] for piece in pieces]))
    wanted = np.linspace(0, along[-1], count)
    return np.interp(wanted, along, x), np.interp(wanted, along, y)
