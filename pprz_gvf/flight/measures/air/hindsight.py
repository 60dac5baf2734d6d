"""The wind and the airspeed through a whole flight, with hindsight."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.air.estimator import WIND, Estimate, Prior, measure_air, solve_air
from pprz_gvf.flight.measures.air.velocities import level_velocities
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.wind import SAME_AIR, WindFit, pooled

_LENGTHS = (45.0, 60.0, 90.0, 120.0, 240.0)  # s
_WHOLE_TURN, _LONG = math.radians(320), 120.0  # a stretch shorter than so many seconds must go this far round
_SKIP = 20.0  # s
_MOST_STRETCHES = 200
_WIND_WANDERS = SAME_AIR / 3  # m/s RMS from turn to turn, while it counts as one wind


class Stretch(NamedTuple):
    start: float
    end: float
    estimate: Estimate

    @property
    def air(self) -> WindFit:
        return self.estimate.fit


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
    seen = level_velocities(flight)
    if not groups:
        whole = measure_air(seen) if flight.banks else None
        return [Stretch(float(seen.t[0]), float(seen.t[-1]), whole)] if whole else []
    shifts = [_shift_time(flight, old[-1], new[0]) for old, new in itertools.pairwise(groups)]
    edges = [groups[0][0].start, *shifts, groups[-1][-1].end]
    return [
        Stretch(start, end, solve_air(seen.only((seen.t >= own[0].start) & (seen.t <= own[-1].end)), *_start(own)))
        for (start, end), own in zip(itertools.pairwise(edges), groups, strict=True)
    ]


def steadied(flight: Flight, turn: Stretch, winds: list[Stretch]) -> Stretch:
    """One turn cannot tell the wind from a dive that comes in every lap, so it leans on the spell that it lies in."""
    spell = next((each for each in winds if each.start <= turn.start and turn.end <= each.end), None)
    if spell is None or turn.air.uncertainty < SAME_AIR / 2:
        return turn
    wind = spell.estimate.values[WIND]
    prior = Prior(has_compass=turn.estimate.has_compass).holding(WIND, wind, _WIND_WANDERS)
    return turn._replace(estimate=solve_air(level_velocities(flight, turn.start, turn.end), prior, complex(*wind)))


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
        if length >= _LONG or seen.turn_shown() >= _WHOLE_TURN:
            found = measure_air(seen)
            if found and not found.is_one_air:
                return None
            if found:
                return Stretch(float(seen.t[0]), float(seen.t[-1]), found)
        if end == latest:
            break
    return None


def _grouped(turns: list[Stretch]) -> list[list[Stretch]]:
    groups: list[list[Stretch]] = []
    for turn in turns:
        if groups and turn.air.has_wind_of(pooled([each.air for each in groups[-1]])):
            groups[-1].append(turn)
        else:
            groups.append([turn])
    return groups


def _start(turns: list[Stretch]) -> tuple[Prior, complex]:
    has_compass = all(turn.estimate.has_compass for turn in turns)
    return Prior(has_compass=has_compass), complex(*pooled([turn.air for turn in turns]).wind.vector)


def _shift_time(flight: Flight, old: Stretch, new: Stretch) -> float:
    """Before it the old wind explains the flight best, and after it the new."""
    seen = level_velocities(flight, old.start, new.end)
    before, after = (each.estimate.residuals(seen)[0] ** 2 for each in (old, new))
    return float(seen.t[np.argmin(np.cumsum(before - after))])
