"""The geometry of the stages that Paparazzi flies by its own navigation. Places are complex, east + i·north, in m."""

import itertools
import math

import numpy as np

from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.base import Point
from pprz_gvf.guidance.paths.ellipse import Ellipse


def turn_on(centre: complex, radius: float) -> Guidance:
    """On the path, any law needs the same bank, so GVF's stands in. A positive radius is clockwise."""
    size = max(abs(radius), 1.0)
    return Guidance(Ellipse(centre.real, centre.imag, size, size), Gains(), 1 if radius > 0 else -1)


def circle_points(centres: list[complex], radius: float) -> tuple[Point, ...]:
    """Round each centre in turn."""
    around = abs(radius) * np.exp(1j * np.linspace(0, math.tau, 73))
    return as_points(np.concatenate([centre + around for centre in centres]))


def oval_points(first: complex, second: complex, radius: float) -> tuple[Point, ...]:
    """One straight runs from the first waypoint to the second, and a positive radius turns right from there."""
    right = -1j * _unit(second - first) * radius
    half = np.exp(-1j * math.copysign(math.pi, radius) * np.linspace(0, 1, 37))
    return as_points(np.r_[second + right - right * half, first + right + right * half, second])


def eight_centres(centre: complex, turn_around: complex, radius: float) -> list[complex]:
    """The firmware pulls the turn's waypoint in to at most two radii from the crossing."""
    reach = _unit(turn_around - centre) * min(abs(turn_around - centre), 2 * abs(radius))
    return [centre + reach, centre - reach]


def base_leg(approach: complex, touchdown: complex, radius: float) -> complex:
    """The centre of the circle from which the final approach leads off."""
    return approach - 1j * _unit(touchdown - approach) * radius


def leg_points(ends: list[complex]) -> tuple[Point, ...]:
    """Close enough together to find a corner of the geofence that a leg cuts."""
    legs = [np.linspace(start, end, 41) for start, end in itertools.pairwise(ends)]
    return as_points(np.concatenate(legs) if legs else np.array(ends))


def as_points(places: np.ndarray) -> tuple[Point, ...]:
    """Empty if any is not known."""
    return tuple(zip(places.real.tolist(), places.imag.tolist(), strict=True)) if np.isfinite(places).all() else ()


def _unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1 + 0j
