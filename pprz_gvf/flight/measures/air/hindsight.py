"""The wind and the airspeed through a whole flight, with hindsight."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.air.present import wind_over
from pprz_gvf.flight.measures.air.velocities import level_velocities
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.wind import Wind, WindFit, turn_shown

_LENGTHS = (45.0, 60.0, 90.0, 120.0, 240.0)  # s
_WHOLE_TURN, _LONG = math.radians(320), 120.0  # a stretch shorter than so many seconds must go this far round
_SKIP = 20.0  # s
_MOST_STRETCHES = 200
_ANOTHER_WIND = 2.5  # m/s


class Stretch(NamedTuple):
    start: float
    end: float
    air: WindFit


def stretches(flight: Flight, start: float = -math.inf, end: float = math.inf) -> list[Stretch]:
    """The air turn by turn between two times (s), each from its own flight. A long flight is sampled."""
    start, end, found = max(start, flight.start), min(end, flight.end), []
    pitch = (end - start) / _MOST_STRETCHES
    while flight.banks and start < end:
        stretch = _first_turn(flight, start, end)
        if stretch:
            found.append(stretch)
        start = max(stretch.end if stretch else start + _SKIP, start + pitch)
    return found


def spells(flight: Flight, turns: list[Stretch]) -> list[Stretch]:
    """Those stretches joined into one for each wind, which ends when the next wind came."""
    groups = _grouped(turns)
    # One turn between two winds is the shift itself.
    lasting = [group for at, group in enumerate(groups) if len(group) > 1 or at in (0, len(groups) - 1)]
    groups = _grouped(list(itertools.chain(*lasting)))
    if not groups:
        return []
    shifts = [_shift_time(flight, old[-1], new[0]) for old, new in itertools.pairwise(groups)]
    edges = [groups[0][0].start, *shifts, groups[-1][-1].end]
    return [Stretch(edges[at], edges[at + 1], _mean(group)) for at, group in enumerate(groups)]


def airspeed_range(turns: list[Stretch]) -> tuple[float, float] | None:
    """The slowest and the fastest of them, in m/s; None if there are none."""
    airspeeds = [turn.air.airspeed for turn in turns]
    return (min(airspeeds), max(airspeeds)) if turns else None


def _first_turn(flight: Flight, start: float, latest: float) -> Stretch | None:
    for length in _LENGTHS:
        end = min(start + length, latest)
        seen = level_velocities(flight, start, end)
        if not len(seen.t) or seen.t[0] > start + _SKIP:
            return None
        if length >= _LONG or turn_shown(seen.vx, seen.vy) >= _WHOLE_TURN:
            air = wind_over(flight, start, end)
            if air or length < _LONG:
                return air and Stretch(float(seen.t[0]), float(seen.t[-1]), air)
        if end == latest:
            break
    return None


def _grouped(turns: list[Stretch]) -> list[list[Stretch]]:
    groups: list[list[Stretch]] = []
    for turn in turns:
        if groups and math.dist(turn.air.wind.vector, _mean(groups[-1]).wind.vector) < _ANOTHER_WIND:
            groups[-1].append(turn)
        else:
            groups.append([turn])
    return groups


def _mean(turns: list[Stretch]) -> WindFit:
    east, north, airspeed = np.mean([(*turn.air.wind.vector, turn.air.airspeed) for turn in turns], axis=0).tolist()
    return WindFit(Wind(math.hypot(east, north), math.atan2(north, east)), airspeed)


def _shift_time(flight: Flight, old: Stretch, new: Stretch) -> float:
    """Before it the old wind explains the flight best, and after it the new."""
    seen = level_velocities(flight, old.start, new.end)
    return float(seen.t[np.argmin(np.cumsum(seen.misses(old.air) ** 2 - seen.misses(new.air) ** 2))])
