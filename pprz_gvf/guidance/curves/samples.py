"""A curve as closely spaced points, which answers what is nearest to a place."""

import functools
from typing import Any, NamedTuple

import numpy as np

from pprz_gvf.guidance.paths.base import Array, Real

_SPACING, _FEWEST, _MOST = 2.0, 200, 4000  # m between two points, and their number
_COURSE_WEIGHT = 15.0  # tells the branches apart where a curve crosses itself: a right angle counts as 30 m


class Nearest(NamedTuple):
    """The point of a curve that is nearest to a place. Directions are complex, east + i·north."""

    parameter: Array
    length: Array  # m along the curve, as it is flown with direction +1
    tangent: np.ndarray  # of unit length, the same way
    curvature: Array  # 1/m, positive to the left
    offset: Array  # m by which the place lies to the left


class Samples:
    """Evenly spaced along a curve that is given at the parameters `u`, in the order in which it is flown."""

    def __init__(self, u: Array, places: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
        """`first` and `second` are the derivatives by u. A corner between two pieces is no part of the curvature."""
        lengths = np.r_[0.0, np.cumsum(np.abs(np.diff(places)) + 1e-12)]
        self.lengths = np.linspace(0, lengths[-1], int(np.clip(lengths[-1] / _SPACING, _FEWEST, _MOST)))
        self.parameters = np.interp(self.lengths, lengths, u)
        self.places = np.interp(self.lengths, lengths, places)
        self.is_closed = bool(abs(places[-1] - places[0]) < 1)
        self.tangents = np.exp(1j * np.angle(self._beside(self.places, 1) - self._beside(self.places, -1)))
        curvatures = np.sign(u[-1] - u[0]) * (first.conj() * second).imag / (np.abs(first) ** 3 + 1e-12)
        self.curvatures = np.interp(self.lengths, lengths, curvatures.clip(-1, 1))
        # Metres for each unit of the parameter, from the slowest to the fastest.
        self.paces = np.percentile(self.lengths[1] / np.abs(np.diff(self.parameters)), [1, 25, 50, 75, 99])

    def nearest(self, place: Any, course: Real | None = None) -> Nearest:
        """With a `course` in rad, a branch that runs along it, either way, is preferred to one across it."""
        place = np.asarray(place, dtype=complex)
        if course is None:
            tree, columns = self._tree, [place.real, place.imag]
        else:
            place, doubled = np.broadcast_arrays(place, np.exp(2j * np.asarray(course)) * _COURSE_WEIGHT)
            tree, columns = self._tree_with_course, [place.real, place.imag, doubled.real, doubled.imag]
        _, at = tree.query(np.nan_to_num(np.stack(columns, axis=-1)).clip(-1e9, 1e9))
        apart, step = (place - self.places[at]) * self.tangents[at].conj(), self.lengths[1]
        along, curvature = apart.real.clip(-step, step), self.curvatures[at]
        across = apart.imag - curvature * along**2 / 2
        offset = np.copysign(np.hypot(across, apart.real - along), across)
        length = self.lengths[at] + along
        parameter = np.interp(length, self.lengths, self.parameters)
        return Nearest(parameter, length, self.tangents[at] * np.exp(1j * curvature * along), curvature, offset)

    @functools.cached_property
    def _tree(self) -> Any:
        return _tree_of(self.places.real, self.places.imag)

    @functools.cached_property
    def _tree_with_course(self) -> Any:
        doubled = self.tangents**2 * _COURSE_WEIGHT  # the same both ways
        return _tree_of(self.places.real, self.places.imag, doubled.real, doubled.imag)

    def _beside(self, values: np.ndarray, side: int) -> np.ndarray:
        """Each one's neighbour. A closed curve's last point is its first."""
        first, last = (values[-2], values[1]) if self.is_closed else (values[0], values[-1])
        return np.r_[values[1:], last] if side > 0 else np.r_[first, values[:-1]]


def _tree_of(*columns: Array) -> Any:
    from scipy.spatial import KDTree  # slow to load, and only curves need it

    return KDTree(np.column_stack(columns), leafsize=32)
