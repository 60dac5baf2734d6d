"""The stages that Paparazzi flies by its own navigation: their outlines, and the moves that the firmware makes of them.

Places are complex, east + i·north, in m, and a positive radius is clockwise.
"""

import cmath
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws import carrot
from pprz_gvf.guidance.laws.carrot import Target
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.base import Mask, Point
from pprz_gvf.guidance.paths.ellipse import Ellipse

CLOSE = math.radians(10)  # within which the firmware takes two directions to be the same
_HOLD = 60.0  # s of a stage that has no lap


class Pattern(NamedTuple):
    """One stage, with its attributes worked out."""

    tag: str
    places: tuple[complex, ...] = ()  # of its waypoints, in the order of `WAYPOINTS`; a `go` may have `from` first
    size: float = 0.0  # its radius or its grid in m, or its roll or its course in rad
    approach: float = 0.0  # s before its waypoint at which a `go` ends; negative for after it
    is_turned: bool = False  # a `go` follows the line from its `from`; a survey's passes run west and east


WAYPOINTS = {
    **{"circle": ("wp",), "oval": ("p1", "p2"), "eight": ("center", "turn_around"), "stay": ("wp",)},
    **{"survey_rectangle": ("wp1", "wp2"), "go": ("from", "wp"), "attitude": (), "heading": ()},
}
Test = Callable[[np.ndarray, np.ndarray], Mask]  # of the places and the velocities of a flight


class Move(NamedTuple):
    """A stretch that is steered by one target or one GVF path."""

    steers_by: Target | Guidance
    metres: float  # that it takes at most, once the aircraft is there
    is_over: Test | None = None  # None if it ends when that much has been flown
    laps: int = 0  # that are complete with it; the way in counts as the first
    seconds: float = 0.0  # for a move that takes a time, and no distance


def turn_on(centre: complex, radius: float) -> Guidance:
    """On the path, any law needs the same bank, so GVF's stands in."""
    size = max(abs(radius), 1.0)
    return Guidance(Ellipse(centre.real, centre.imag, size, size), Gains(), 1 if radius > 0 else -1)


def turn_radii(pattern: Pattern) -> tuple[float, ...]:
    """Of the circles that it turns on."""
    size = pattern.size
    return {
        "circle": (size,),
        "oval": (size,),
        "eight": (size, -size),
        "line": (size, -size),
        "survey_rectangle": (size / 2, -size / 2),
    }.get(pattern.tag, ())


def outline(pattern: Pattern) -> tuple[Point, ...]:
    """Points along it, close enough together to find a corner of a fence that it cuts. Empty if one is not known."""
    places, size = list(pattern.places), pattern.size
    if pattern.tag == "oval":
        right = -1j * _unit(places[1] - places[0]) * size
        half = right * np.exp(-1j * math.copysign(math.pi, size) * np.linspace(0, 1, 37))
        places = list(np.r_[places[1] + right - half, places[0] + right + half, places[1]])
    elif pattern.tag in ("circle", "eight"):
        centres = eight_centres(places[0], places[1], size) if pattern.tag == "eight" else places
        return as_points(
            np.concatenate([each + abs(size) * np.exp(1j * np.linspace(0, math.tau, 73)) for each in centres])
        )
    elif pattern.tag == "survey_rectangle":
        one, other = places
        places = [one, complex(one.real, other.imag), other, complex(other.real, one.imag), one]
    elif pattern.tag == "line":
        reach = _unit(places[1] - places[0]) * size * (1 + math.sqrt(3))
        places = [places[0] - reach, places[1] + reach]
    elif not pattern.is_turned:
        places = places[-1:]
    legs = [np.linspace(start, end, 41 if abs(end - start) > 50 else 2) for start, end in itertools.pairwise(places)]
    return as_points(np.concatenate(legs) if legs else np.array(places, complex))


def eight_centres(centre: complex, turn_around: complex, radius: float) -> list[complex]:
    """The firmware pulls the turn's waypoint in to at most two radii from the crossing."""
    reach = _unit(turn_around - centre) * min(abs(turn_around - centre), 2 * abs(radius))
    return [centre + reach, centre - reach]


def base_leg(approach: complex, touchdown: complex, radius: float) -> tuple[complex, float]:
    """The centre of the circle from which the final approach leads off, and the bearing from there at which it does."""
    centre = approach - 1j * _unit(touchdown - approach) * radius
    return centre, math.pi / 2 - cmath.phase(approach - centre)


def as_points(places: np.ndarray) -> tuple[Point, ...]:
    """Empty if any is not known."""
    return tuple(zip(places.real.tolist(), places.imag.tolist(), strict=True)) if np.isfinite(places).all() else ()


def way_in(pattern: Pattern, origin: complex) -> tuple[complex, float] | None:
    """A place and a course on it, for an aircraft that flies it already or comes from `origin`. None if it has none."""
    if not pattern.places:
        return None
    first, last = pattern.places[0], pattern.places[-1]
    if pattern.tag == "circle":
        return first + abs(pattern.size), -math.copysign(math.pi / 2, pattern.size)
    if pattern.tag == "survey_rectangle":
        return (first + last) / 2, 0.0 if pattern.is_turned else math.pi / 2
    first = first if len(pattern.places) > 1 else origin
    return first, cmath.phase(last - first)


def moves(pattern: Pattern, place: complex, velocity: complex, lead: float) -> Iterator[Move]:
    """For an aircraft that enters it so. It ends a leg `lead` seconds early. Only those of a `go` come to an end."""
    places, size = pattern.places, pattern.size
    if pattern.tag == "go":
        start, end = places[0] if len(places) > 1 else place, places[-1]
        target = Target(carrot.ROUTE, start, end) if pattern.is_turned else Target(carrot.DIRECT, end, end)
        return iter([Move(target, abs(end - start), approaching(start, end, pattern.approach))])
    if pattern.tag == "circle":
        return itertools.repeat(_turn(places[0], size, lambda at, _: turns_round(at, places[0]) >= 1, 1))
    if pattern.tag == "oval":
        return itertools.cycle(_oval(places[0], places[1], size, lead))
    if pattern.tag == "eight":
        return itertools.cycle(_eight(places[0], places[1], size, lead))
    if pattern.tag == "line":
        return itertools.cycle(
            [*_line(places[1], places[0], size, lead, 1), *_line(places[0], places[1], size, lead, 0)]
        )
    if pattern.tag == "survey_rectangle":
        return _survey(pattern, place, velocity)
    kind = {"stay": carrot.DIRECT, "attitude": carrot.ROLL, "heading": carrot.COURSE}[pattern.tag]
    at = places[0] if places else place
    return itertools.repeat(Move(Target(kind, at, at, size), 0.0, None, 1, _HOLD))


def turns_round(places: np.ndarray, centre: complex) -> np.ndarray:
    """How often a flight has gone round a place, at each of its points."""
    angles = np.unwrap(np.angle(places - centre))
    return np.asarray(np.abs(angles - angles[0]) / math.tau)


def _turn(centre: complex, radius: float, is_over: Test, laps: int = 0) -> Move:
    return Move(Target(carrot.CIRCLE, centre, centre, radius), 1.5 * math.tau * abs(radius), is_over, laps)


def _turn_to(centre: complex, radius: float, exit_place: complex, early: float, laps: int = 0) -> Move:
    """Round the circle until `early` degrees before that place on it."""
    bearing = _unit(exit_place - centre) * cmath.rect(1.0, math.copysign(math.radians(early), radius))
    return _turn(centre, radius, lambda at, _: np.abs(np.angle((at - centre) / bearing)) < CLOSE, laps)


def _leg(start: complex, end: complex, lead: float) -> Move:
    return Move(Target(carrot.ROUTE, start, end), abs(end - start), approaching(start, end, lead))


def approaching(start: complex, end: complex, seconds: float) -> Test:
    """The aircraft is within so many seconds of the end of that leg, or past it."""

    def is_over(places: np.ndarray, velocities: np.ndarray) -> Mask:
        ahead, reach = ((end - places) * _unit(end - start).conjugate()).real, seconds * np.abs(velocities)
        return np.asarray(ahead < reach if seconds < 0 else (ahead < 0) | (np.abs(end - places) < reach))

    return is_over


def _oval(first: complex, second: complex, radius: float, lead: float) -> list[Move]:
    """One straight runs from the first waypoint to the second. It begins with the turn that leads onto that one."""
    right = -1j * _unit(second - first) * radius
    return [
        _turn_to(first + right, radius, first, 15, laps=1),
        _leg(first, second, lead),
        _turn_to(second + right, radius, second + 2 * right, 15),
        _leg(second + 2 * right, first + 2 * right, lead),
    ]


def _eight(centre: complex, turn_around: complex, radius: float, lead: float) -> list[Move]:
    near, far = eight_centres(centre, turn_around, radius)
    left = 1j * _unit(near - centre) * radius
    early = math.copysign(10, radius)  # the firmware does not mirror this for a negative radius
    return [
        _turn_to(near, radius, near - left, early, laps=1),
        _leg(near - left, far + left, lead),
        _turn_to(far, -radius, far - left, early),
        _leg(far - left, near + left, lead),
    ]


def _line(start: complex, end: complex, radius: float, lead: float, laps: int) -> list[Move]:
    """Half a lap of the module nav_line: the leg, and then turns to the right, the left and the right."""
    ahead = _unit(end - start) * radius
    right, far, left = end - 1j * ahead, end + math.sqrt(3) * ahead, end + 1j * ahead
    return [
        _leg(start, end, lead),
        _turn_to(right, radius, far, 10),
        _turn_to(far, -radius, left, 10),
        _turn_to(left, radius, end, 10, laps),
    ]


def _survey(pattern: Pattern, place: complex, velocity: complex) -> Iterator[Move]:
    """It begins with the pass that is nearest, and sweeps to and fro for good. A lap is one sweep across."""

    def mirrored(point: complex) -> complex:
        """To and from the frame in which the passes run north and south."""
        return complex(point.imag, point.real) if pattern.is_turned else point

    one, other, here = (mirrored(each) for each in (*pattern.places, place))
    (west, east), (south, north) = sorted((one.real, other.real)), sorted((one.imag, other.imag))
    shift, across = pattern.size, min(max(here.real, west + pattern.size / 2), east - pattern.size / 2)
    # The firmware's course runs from -π to π, so its test for "heading back" holds in one quadrant only, or in none.
    heads_back = not pattern.is_turned and velocity.imag < 0 <= velocity.real
    start, end = (north, south) if here.imag > north or (here.imag > south and heads_back) else (south, north)
    while True:
        leg = _leg(mirrored(complex(across, start)), mirrored(complex(across, end)), 0.0)
        is_last = not west <= across + shift <= east
        yield leg._replace(laps=int(is_last))
        if is_last:
            across, shift = across + shift / 2, -shift
        across, start, end = across + shift, end, start
        radius = math.copysign(0.5, start - end) * shift * (-1 if pattern.is_turned else 1)
        yield _turn(mirrored(complex(across - shift / 2, start)), radius, _on_course(mirrored(complex(0, end - start))))


def _on_course(direction: complex) -> Test:
    return lambda _, velocities: np.abs(np.angle(velocities * direction.conjugate())) < CLOSE


def _unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1 + 0j
