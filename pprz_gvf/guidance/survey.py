"""The firmware's polygon survey: parallel passes, all flown one way, with two left turns and a way back between them.

Places are complex, east + i·north, in m.
"""

import cmath
import functools
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pprz_gvf.findings.catalogue import paths
from pprz_gvf.findings.finding import Finding
from pprz_gvf.guidance.paths.base import Array, Path, Point
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.paths.line import Line, Segment

MOST_PASSES = 1000
_SAME_PLACE = 3.0  # m


class Straight(NamedTuple):
    start: complex
    end: complex
    is_pass: bool  # else it is the way back

    @property
    def path(self) -> Line:
        run = self.end - self.start
        return Line(self.start.real, self.start.imag, math.atan2(run.real, run.imag))

    def points(self) -> np.ndarray:
        return np.linspace(self.start, self.end, 9)


class Turn(NamedTuple):
    """Half a circle to the left."""

    centre: complex
    end: complex

    @property
    def path(self) -> Ellipse:
        radius = abs(self.end - self.centre)
        return Ellipse(self.centre.real, self.centre.imag, radius, radius)

    @property
    def last_course(self) -> float:
        """In rad counter-clockwise from east."""
        return cmath.phase(1j * (self.end - self.centre))

    def points(self) -> np.ndarray:
        return self.centre + (self.end - self.centre) * np.exp(1j * np.linspace(-math.pi, 0, 19))


@dataclass(frozen=True)
class Survey:
    corners: tuple[Point, ...]
    angle: float  # of the passes, in rad clockwise from north
    sweep: float  # m between two passes
    radius: float  # m, of the turn after a pass; the one before the next is half a sweep wider

    @functools.cached_property
    def passes(self) -> list[Straight]:
        """From left to right. Like the firmware's, they end at the first that misses the polygon."""
        if len(self.corners) < 3 or not self.sweep > 0:
            return []
        leftmost = min(self._turned_corners.imag)
        found = []
        for number in range(MOST_PASSES + 1):
            across = leftmost + (number + 0.5) * self.sweep
            crossings = self._crossings(across)
            if len(crossings) < 2:
                break
            start, end = (along * self._ahead + across * self._right for along in sorted(crossings[:2]))
            found.append(Straight(start, end, is_pass=True))
        return found

    @functools.cached_property
    def pieces(self) -> list[Straight | Turn]:
        """In the order flown. The first is the last half of the circle on which the aircraft waits to begin."""
        passes, to_left = self.passes, -self.radius * self._right
        if not passes:
            return []
        found: list[Straight | Turn] = [Turn(passes[0].start + to_left, passes[0].start), passes[0]]
        for before, after in itertools.pairwise(passes):
            back_end = after.start - self.sweep * self._right + 2 * to_left
            found += [
                Turn(before.end + to_left, before.end + 2 * to_left),
                Straight(before.end + 2 * to_left, back_end, is_pass=False),
                Turn((back_end + after.start) / 2, after.start),
                after,
            ]
        return found

    def flaw(self) -> Finding | None:
        """What keeps the firmware from flying it. None if nothing does."""
        if self.radius < 1:
            return paths.survey_radius(self.radius)
        if not self.passes:
            return paths.no_passes()
        if len(self.passes) > MOST_PASSES:
            return paths.too_many_passes(self.sweep, MOST_PASSES)
        return None

    def is_convex(self) -> bool:
        """If it is not, a pass may cover only one of the polygon's arms."""
        edges = np.roll(self._turned_corners, -1) - self._turned_corners
        bends = (np.roll(edges, -1) * edges.conj()).imag
        return bool((bends > -1e-6).all() or (bends < 1e-6).all())

    def outline(self) -> tuple[Array, Array]:
        """x and y of the whole way as one line, from a full circle before the first pass to the end of the last."""
        pieces = self.pieces
        entry = [2 * piece.centre - piece.points() for piece in pieces[:1] if isinstance(piece, Turn)]
        points = np.concatenate([np.empty(0, complex), *entry, *(piece.points() for piece in pieces)])
        return points.real, points.imag

    def includes(self, path: Path) -> bool:
        """Whether a path that the aircraft reports is one of its pieces."""
        if isinstance(path, Ellipse):
            centres = [piece.centre for piece in self.pieces if isinstance(piece, Turn)]
            return any(abs(centre - complex(path.x, path.y)) < _SAME_PLACE for centre in centres)
        if isinstance(path, Segment):
            starts = [piece.start for piece in self.pieces if isinstance(piece, Straight)]
            return any(abs(start - complex(path.x, path.y)) < _SAME_PLACE for start in starts)
        return False

    @property
    def _ahead(self) -> complex:
        return complex(math.sin(self.angle), math.cos(self.angle))

    @property
    def _right(self) -> complex:
        return -1j * self._ahead

    @functools.cached_property
    def _turned_corners(self) -> np.ndarray:
        """Each as its distance along the passes + i·its distance to their right."""
        return (np.array([complex(*corner) for corner in self.corners]) / self._ahead).conj()

    def _crossings(self, across: float) -> list[float]:
        """How far along a pass the polygon's edges cut it, in the order of the edges."""
        corners = self._turned_corners.tolist()
        found = []
        for one, other in zip(corners, [*corners[1:], corners[0]], strict=True):
            if one.imag != other.imag and 0 <= (share := (across - one.imag) / (other.imag - one.imag)) <= 1:
                found.append(one.real + share * (other.real - one.real))
        return found
