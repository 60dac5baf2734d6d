"""The closed Bézier nearest to a drawn line, among those that never need more than a given bank.

Each joint has five unknowns: its place, its direction, and the lengths of its two handles. So every curve tried is
closed and smooth at its joints, and least squares only has to weigh nearness against bank. Places are east + i·north.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pprz_gvf.errors import GvfError
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.law import bank_angle
from pprz_gvf.guidance.paths.base import Array, Point
from pprz_gvf.guidance.roll import extra_load
from pprz_gvf.guidance.wind import ground_speed

_DRAWN_POINTS, _CURVE_POINTS = 96, 128
_STARTS, _FINALISTS = 5, 2
_FIRST_STEPS, _LAST_STEPS = 14, 40
_STRICTER, _SLACK = (4.0, 16.0), math.radians(1.5)
_SHORTEST_HANDLE = 15.0  # m; a waypoint lands a metre or two from where it is sent, which must not make a corner
_PRICE_OF_BANK = 12.0  # times the drawing's radius, for each rad too much
_PRICE_OF_ROLLING = 12.0  # m for each rad/s that the roll must move
# In m. The law's pull grows with the metres that a piece covers for its parameter, so no gains suit an uneven curve.
_PRICE_OF_UNEVENNESS = 30.0
_SHARP = 0.2  # rad between two points
_DELTA = 1e-6


class Deviation(NamedTuple):
    """How a curve differs from what was drawn."""

    most: float  # m
    rms: float  # m
    drawn_at: Point  # the two ends of the widest gap
    flown_at: Point


def fit_bezier(drawn: Sequence[Point], pieces: int, conditions: Conditions, bank: float) -> Bezier:
    """It runs the way that the points do, and needs a roll command of at most about `bank` rad."""
    from scipy.optimize import least_squares  # slow to load

    problem = _Problem(_evenly(_polygon(drawn), _DRAWN_POINTS), pieces, conditions, bank)

    def improved(unknowns: Array, steps: int, strictness: float) -> tuple[float, Array]:
        found = least_squares(problem.residuals, unknowns, problem.jacobian, max_nfev=steps, args=(strictness,))
        return float(found.cost), found.x

    # Bank counts for little at first, or a curve would be stuck with the turns that it began with.
    starts = [*(improved(start, _FIRST_STEPS, 0.1)[1] for start in problem.starts()), problem.oval()]
    tried = [improved(start, _FIRST_STEPS, 1.0) for start in starts]
    finalists = sorted(tried, key=lambda each: each[0])[:_FINALISTS]
    _, best = min((improved(unknowns, _LAST_STEPS, 1.0) for _, unknowns in finalists), key=lambda each: each[0])
    # A drawing far smaller than a turn pulls hard against the price of bank, so that is raised until the bank holds.
    for strictness in _STRICTER:
        if problem.excess_bank(best) > _SLACK:
            _, best = improved(best, _LAST_STEPS, strictness)
    points = problem.control_points(best).ravel()
    return Bezier(tuple((round(at.real, 1), round(at.imag, 1)) for at in map(complex, [*points, points[0]])))


def deviation(drawn: Sequence[Point], curve: Bezier) -> Deviation:
    """Both ways: from each drawn place to the curve, and from each place of the curve to what was drawn."""
    return lap_deviation(drawn, curve.samples.places)


def lap_deviation(drawn: Sequence[Point], lap: np.ndarray) -> Deviation:
    """The same for any closed line of places, such as one lap of a flight."""
    corners = _polygon(drawn)
    line = corners if len(corners) <= 600 else _evenly(corners, 600)
    places, flown = np.r_[line, _evenly(corners, 200)], _evenly(lap, 400)
    ends = np.r_[np.c_[places, _feet(places, flown)[0]], np.c_[_feet(flown, line)[0], flown]]
    gaps = np.abs(ends[:, 0] - ends[:, 1])
    drawn_at, flown_at = ((at.real, at.imag) for at in map(complex, ends[gaps.argmax()]))
    return Deviation(float(gaps.max()), float(np.sqrt(np.mean(gaps[len(line) :] ** 2))), drawn_at, flown_at)


class _Problem:
    """Unknowns have the shape (…, 5·pieces), so that one call tries many."""

    def __init__(self, drawn: np.ndarray, pieces: int, conditions: Conditions, bank: float) -> None:
        self._drawn, self._pieces, self._conditions, self._bank = drawn, pieces, conditions, bank
        self._centre = drawn.mean()
        self._tightest = conditions.turn_diameter / 2
        self._size = max(float(np.abs(drawn - self._centre).max()), self._tightest)
        t = np.linspace(0, 1, _CURVE_POINTS // pieces, endpoint=False)
        s = 1 - t
        self._basis = np.array([s**3, 3 * s * s * t, 3 * s * t * t, t**3])
        self._slope_basis = 3 * np.array([-s * s, s * (s - 2 * t), t * (2 * s - t), t * t])

    def starts(self) -> list[Array]:
        """With the joints at several places along the drawing."""
        shift = _DRAWN_POINTS / self._pieces / _STARTS
        return [self._along(np.roll(self._drawn, -round(shift * start))) for start in range(_STARTS)]

    def oval(self) -> Array:
        """A start for a drawing that is too small or too thin to be followed."""
        around = self._drawn - self._centre
        turning = math.copysign(1, (around.conj() * np.roll(around, -1)).imag.sum())
        axis = np.sqrt(np.mean(around**2) + 1e-9)
        angles = turning * np.linspace(0, math.tau, _DRAWN_POINTS, endpoint=False) + math.pi / self._pieces
        circle = 1.5 * self._tightest * axis / abs(axis) * np.exp(1j * angles)
        return self._along(self._centre + axis * np.cos(angles) + circle)

    def control_points(self, unknowns: Array) -> np.ndarray:
        """(…, pieces, 3): each piece's first three, as its last is the next one's first."""
        east, north, direction, leaving, arriving = np.split(unknowns, 5, axis=-1)
        joints, along = self._centre + self._size * (east + 1j * north), np.exp(1j * direction)
        leaving, arriving = (_SHORTEST_HANDLE + self._size * np.exp(each.clip(-9, 3)) for each in (leaving, arriving))
        return np.stack([joints, joints + along * leaving, np.roll(joints - along * arriving, -1, axis=-1)], axis=-1)

    def excess_bank(self, unknowns: Array) -> float:
        """The most, in rad, by which the curve needs more than it may."""
        priced = self.residuals(unknowns, 1.0) - self.residuals(unknowns, 0.0)
        return float(priced.max()) / (_PRICE_OF_BANK * self._size)

    def residuals(self, unknowns: Array, strictness: float) -> Array:
        return self._residuals(unknowns[None], strictness)[0]

    def jacobian(self, unknowns: Array, strictness: float) -> Array:
        rows = self._residuals(unknowns + _DELTA * np.eye(len(unknowns) + 1, len(unknowns), -1), strictness)
        return (rows[1:] - rows[0]).T / _DELTA

    def _along(self, line: np.ndarray) -> Array:
        at, reach = np.arange(self._pieces) * len(line) // self._pieces, len(line) // (6 * self._pieces)
        joints = (line[at] - self._centre) / self._size
        directions = np.angle(np.roll(line, -reach)[at] - np.roll(line, reach)[at])
        handle = np.abs(np.diff(line)).sum() / (3 * self._pieces)
        length = math.log(max(handle - _SHORTEST_HANDLE, 5.0) / self._size)
        return np.r_[joints.real, joints.imag, directions, np.full(2 * self._pieces, length)]

    def _residuals(self, unknowns: Array, strictness: float) -> Array:
        """For rows that differ little. What is nearest to what is found for the first, and holds for all."""
        points = self.control_points(unknowns)
        points = np.concatenate([points, np.roll(points[..., :1], -1, axis=-2)], axis=-1)
        places, slopes = ((points @ basis).reshape(len(unknowns), -1) for basis in (self._basis, self._slope_basis))
        _, segment, share = _feet(self._drawn, places[0])
        on_curve = places[:, segment] * (1 - share) + np.roll(places, -1, axis=1)[:, segment] * share
        gaps = np.concatenate([on_curve - self._drawn, places - _feet(places[0], self._drawn)[0]], axis=1)
        distances = (gaps * np.exp(-1j * np.angle(gaps[0]))).real
        steps = np.roll(places, -1, axis=1) - places
        lengths = np.abs(steps) + 1e-6
        turns = np.angle(np.roll(slopes, -1, axis=1) * slopes.conj())  # unlike a derivative, this cannot miss a cusp
        bank, speed = self._bank_needed(np.angle(steps), turns / lengths)
        excess = np.maximum(np.abs(bank) - self._bank, 0) * (1 + np.abs(turns) / _SHARP) * self._size
        rolling = (np.roll(bank, -1, axis=1) - bank) / (lengths / speed + 0.5)
        unevenness = np.log(lengths / lengths.mean(axis=1, keepdims=True))
        priced = excess * _PRICE_OF_BANK * strictness, rolling * _PRICE_OF_ROLLING, unevenness * _PRICE_OF_UNEVENNESS
        return np.concatenate([distances, *priced], axis=1)

    def _bank_needed(self, course: Array, curvature: Array) -> tuple[Array, Array]:
        """With the ground speed. A headwind may drop, so it allows no tighter a turn than calm air does."""
        conditions = self._conditions
        airspeed = conditions.airspeed + conditions.speed_per_load * extra_load(self._bank)
        wind = conditions.wind.speed + conditions.gust
        speed = np.maximum(ground_speed(course, airspeed, wind, conditions.wind.toward)[0], airspeed)
        return np.asarray(conditions.command_for(bank_angle(curvature * speed, speed, 1.0, "firmware"))), speed


def _polygon(drawn: Sequence[Point]) -> np.ndarray:
    corners = np.array([complex(*point) for point in drawn])
    corners = corners[np.abs(corners - np.roll(corners, 1)) > 0.01] if len(corners) else corners
    if len(corners) < 3:
        raise GvfError("a path takes at least three points that lie apart")
    return corners


def _evenly(corners: np.ndarray, count: int) -> np.ndarray:
    """So many points around a closed line."""
    closed = np.r_[corners, corners[:1]]
    lengths = np.r_[0, np.cumsum(np.abs(np.diff(closed)))]
    return np.interp(np.linspace(0, lengths[-1], count, endpoint=False), lengths, closed)


def _feet(places: np.ndarray, line: np.ndarray) -> tuple[np.ndarray, np.ndarray, Array]:
    """For each place the nearest one on a closed line, its segment, and how far along that it lies."""
    edges, offsets = np.roll(line, -1) - line, places[:, None] - line
    shares = ((offsets * edges.conj()).real / (np.abs(edges) ** 2 + 1e-12)).clip(0, 1)
    gaps = offsets - shares * edges
    segment = (gaps.real**2 + gaps.imag**2).argmin(axis=1)
    share = shares[np.arange(len(places)), segment]
    return line[segment] + share * edges[segment], segment, share
