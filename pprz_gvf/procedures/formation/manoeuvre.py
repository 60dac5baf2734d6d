"""A formation, flown ahead of time by each aircraft's model and the real controller."""

import copy
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.separation import Approach, closest_approach
from pprz_gvf.foresight.simulation.simulate import Start, simulate
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.fence import Clearance, Fence
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.procedures.formation.lap import Lap
from pprz_gvf.procedures.formation.levels import Steering
from pprz_gvf.procedures.formation.pattern import Pattern

FORMED = math.radians(10)  # on every edge
LONGEST = 900.0  # s
_STEP, _COMMANDS_EVERY = 0.1, 7.0  # s
_LAPS_HELD = 2


class Participant(NamedTuple):
    ellipse: Ellipse
    guidance: Guidance
    conditions: Conditions
    start: Start
    lap: Lap  # in the air that all share
    fence: Fence
    shift: complex  # from its frame to the formation's
    altitude: float


class Manoeuvre(NamedTuple):
    time_to_form: float | None  # s; None if it does not within `LONGEST`
    peak_bank: dict[str, float]  # rad, before it is clipped
    clearance: Clearance
    closest: Approach | None
    places: dict[str, Array]  # complex, in the formation's frame


def fly_manoeuvre(participants: Mapping[str, Participant], pattern: Pattern, steering: Steering) -> Manoeuvre:
    steering, levels = copy.deepcopy(steering), dict.fromkeys(participants, 1.0)
    starts = {each: participant.start for each, participant in participants.items()}
    tracks: dict[str, list[complex]] = {each: [] for each in participants}
    peaks, t, formed_at = dict.fromkeys(participants, 0.0), 0.0, math.inf
    held_for = _LAPS_HELD * max(slot.lap_time for slot in steering.slots.values())
    while t < min(formed_at + held_for, LONGEST):
        phases = {each: float(participants[each].lap.phase(start.x, start.y)) for each, start in starts.items()}
        formed_at = (
            min(formed_at, t) if all(abs(float(edge.error(phases))) < FORMED for edge in pattern.edges) else math.inf
        )
        for each, wanted in steering.levels(phases, _COMMANDS_EVERY).items():
            levels[each] = steering.slots[each].step(levels[each], wanted)
            guidance = replace(participants[each].guidance, path=participants[each].ellipse.scaled(levels[each]))
            trace = simulate(guidance, participants[each].conditions, starts[each], _COMMANDS_EVERY, _STEP)
            peaks[each], starts[each] = max(peaks[each], float(np.abs(trace.demand[:-1]).max())), trace.start_at(-1)
            tracks[each].extend(trace.x[:-1] + 1j * trace.y[:-1])
        t += _COMMANDS_EVERY
    own = {each: np.array(track) for each, track in tracks.items()}
    places = {each: track + participants[each].shift for each, track in own.items()}
    times = np.arange(len(own[pattern.ids[0]]), dtype=float) * _STEP
    altitudes = {each: np.full_like(times, participant.altitude) for each, participant in participants.items()}
    return Manoeuvre(
        formed_at if formed_at + held_for / _LAPS_HELD <= t else None,
        peaks,
        min(participants[each].fence.clearance(track.real, track.imag) for each, track in own.items()),
        closest_approach(times, places, altitudes),
        places,
    )
