"""The formation's controller: from phases to a level for each aircraft. One that is ahead takes a longer lap.

A *level* is the factor by which an aircraft's own a and b are scaled, and so its lap time too. Each aircraft is steered
by how far it is from its place, not edge by edge, so all errors decay alike and any aircraft can drop out.
"""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pprz_gvf.procedures.formation.lap import wrapped

_SETTLES_IN = 38.0  # s; well above the time that a level takes to be sent and then flown
_MOST_GAIN = 0.35  # of level for each rad
_TRIMS_IN, _TRIMS_BELOW = 200.0, math.radians(15)  # s; for what the estimated lap times have wrong
_LARGEST_STEP, _SMALLEST_STEP = 0.08, 0.004
_LONGEST_STEP = 8.0  # m


@dataclass(frozen=True)
class Slot:
    """What is fixed for one aircraft."""

    place: float  # rad, its phase in the pattern
    lap_time: float  # s at level 1
    rest: float  # the level at which it would like to stay
    low: float
    high: float
    long_axis: float  # m at level 1

    def step(self, level: float, wanted: float) -> float:
        """The next level on the way; the same if the way is not worth a command."""
        most = min(_LARGEST_STEP, _LONGEST_STEP / self.long_axis)
        return level if abs(wanted - level) < _SMALLEST_STEP else round(min(max(wanted, level - most), level + most), 3)


class Steering:
    def __init__(self, slots: Mapping[str, Slot], direction: float, phases: Mapping[str, float]) -> None:
        """It is settled here who catches up and who waits, so that the flight goes the way that was predicted."""
        self.slots, self._direction = dict(slots), direction
        ahead = self._ahead(phases)
        ways = [_centred({each: (ahead[each] - last) % math.tau for each in ahead}) for last in ahead.values()]
        self.errors = min(ways, key=lambda errors: sum(error**2 for error in errors.values()))
        self._trims = dict.fromkeys(slots, 0.0)

    def levels(self, phases: Mapping[str, float], dt: float) -> dict[str, float]:
        """For those that have a phase, `dt` seconds after the last call."""
        ahead = self._ahead(phases)
        gone = cmath.phase(sum(cmath.exp(1j * (ahead[each] - self.errors[each])) for each in ahead))
        errors = {each: self.errors[each] + float(wrapped(ahead[each] - gone - self.errors[each])) for each in ahead}
        self.errors = errors = _centred(errors)
        slots = {each: self.slots[each] for each in errors}
        lap_time = float(np.mean([slot.lap_time * slot.rest for slot in slots.values()]))
        gain = min(lap_time / (math.tau * _SETTLES_IN), _MOST_GAIN)
        if max(map(abs, errors.values())) < _TRIMS_BELOW:
            self._trims |= {each: self._trims[each] + errors[each] * dt / _TRIMS_IN for each in errors}
        wanted = {
            each: lap_time / slot.lap_time * math.exp(gain * (errors[each] + self._trims[each]))
            for each, slot in slots.items()
        }
        # Only their ratios matter, so all are moved together to fit the bands.
        down = min(1.0, *(slots[each].high / level for each, level in wanted.items()))
        factor = max(down, *(slots[each].low / level for each, level in wanted.items()))
        return {each: min(level * factor, slots[each].high) for each, level in wanted.items()}

    def _ahead(self, phases: Mapping[str, float]) -> dict[str, float]:
        return {each: -self._direction * (phase - self.slots[each].place) for each, phase in phases.items()}


def _centred(errors: dict[str, float]) -> dict[str, float]:
    mean = sum(errors.values()) / len(errors)
    return {each: error - mean for each, error in errors.items()}
