"""How one leg's gains really flew, once settled and over whole laps."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pprz_gvf.flight.measures.legs import Leg, legs
from pprz_gvf.flight.measures.oscillation import JOIN_GRACE, Damping, damping, is_oscillating, weave
from pprz_gvf.flight.measures.phases import steered
from pprz_gvf.flight.measures.tracking import errors, excursions, flown_roll
from pprz_gvf.flight.state import GVF_STALE, State
from pprz_gvf.flight.telemetry.positions import GAP, track
from pprz_gvf.guidance.paths.base import Array, Path

SETTLING = 10.0  # s after a change
OPEN_LAP = 40.0  # s that stand for a lap of a path that is not closed
_SHORTEST = 5.0  # s
_JOINED = 8.0  # m
_REMARKS: dict[Damping | None, str] = {Damping.OSCILLATING: "oscillated; ", Damping.RINGING: "rang; "}


@dataclass(frozen=True)
class Measurement:
    start: float
    end: float
    laps: float  # whole, unless it is under one
    rms_distance: float  # m
    peak_distance: float
    peak_roll: float  # rad
    saturated: float  # s
    weave: float | None  # rad RMS of roll off what the path needs
    damping: Damping | None  # None if it is not known
    drifted: bool = False  # the path kept changing, so the error is not that of the gains

    @property
    def oscillated(self) -> bool | None:
        """None for flight that rang, or of which too little is known."""
        if self.damping in (None, Damping.RINGING):
            return None
        return self.damping is Damping.OSCILLATING

    def fields(self) -> dict[str, Any]:
        """For JSON, with distances in m and the roll in degrees."""
        return {
            "laps": self.laps,
            "rms_distance": self.rms_distance,
            "peak_distance": self.peak_distance,
            "peak_roll_deg": math.degrees(self.peak_roll),
            "time_saturated": self.saturated,
            "oscillated": self.oscillated,
            "damping": self.damping and self.damping.value,
            "weave_deg": self.weave and math.degrees(self.weave),
        }

    def __str__(self) -> str:
        over = f"{self.laps:.0f} lap{'s' * (self.laps > 1)}" if self.laps >= 1 else f"{self.laps:.0%} of a lap"
        saturation = f", {self.saturated:.0f} s at the limit" if self.saturated >= 0.5 else ""
        figures = (
            f"{self.rms_distance:.1f} m RMS, peak {self.peak_distance:.1f} m, roll {math.degrees(self.peak_roll):.0f}°"
        )
        over += " of a changing path" if self.drifted else ""
        return f"{_REMARKS.get(self.damping, '')}{figures}{saturation}, over {over}"


def measure(leg: Leg, most_laps: float = math.inf) -> Measurement | None:
    """The latest whole laps. Part of a lap may miss the hard stretch downwind, so it serves only until there is one."""
    flight, path = leg.state.flight, leg.state.path
    positions = track(flight, max(leg.start + SETTLING, leg.reported_from), leg.end - 1e-6)
    distance = np.abs(errors(flight, positions).distance)
    known = np.isfinite(distance) & steered(flight, positions.t)
    if path is None or known.sum() < 3:
        return None
    t, x, y, distance = positions.t[known], positions.x[known], positions.y[known], distance[known]
    first = _settled_from(t, distance)
    if t[-1] - t[first] < _SHORTEST:
        return None
    to_end = _laps_to_end(path, t, x, y)
    laps = min(math.floor(to_end[first]), most_laps) or float(to_end[first])
    first = max(first, int(np.argmax(to_end <= laps)))
    start, end, distance = float(t[first]), float(t[-1]), distance[first:]
    judged_from = _after_inherited_swings(leg, start, end)
    return Measurement(
        start,
        end,
        laps,
        float(np.sqrt(np.mean(distance**2))),
        float(distance.max()),
        float(np.abs(flown_roll(flight, start, end)).max(initial=0.0)),
        float(np.diff(excursions(flight, start, end).saturated).sum()),
        weave(flight, judged_from, end),
        damping(flight, judged_from, end),
        leg.drifts and flight.reports.changed_at(end) > start - SETTLING,
    )


def measure_present(state: State, most_laps: float = 2) -> Measurement | None:
    """Of the path and gains that are being flown."""
    flown = legs(state.flight, state.t) if state.following else []
    return measure(flown[-1], most_laps) if flown and _goes_on(flown[-1], state) else None


def _goes_on(leg: Leg, state: State) -> bool:
    """A change begins a leg only some seconds later."""
    return state.t - leg.end < GVF_STALE and (leg.drifts or leg.state.guidance == state.guidance)


def _after_inherited_swings(leg: Leg, start: float, end: float) -> float:
    """An oscillation that the gains found takes a while to die away, and says nothing against them."""
    died_away = leg.start + JOIN_GRACE
    if start < died_away < end - 2 * SETTLING and is_oscillating(leg.state.flight, leg.start):
        return died_away
    return start


def _settled_from(t: Array, distance: Array) -> int:
    """The row from which a join is over: a little after the path is reached, if it was far off to begin with."""
    near = distance <= max(_JOINED, 1.5 * float(np.median(distance[len(t) // 2 :])))
    if near[t < t[0] + JOIN_GRACE / 2].all():
        return 0
    last_far = t[~near & (t < t[near.argmax()] + JOIN_GRACE / 2)][-1]
    return min(int(t.searchsorted(last_far + 2 * SETTLING)), len(t) - 1)


def _laps_to_end(path: Path, t: Array, x: Array, y: Array) -> Array:
    """For each sample. A gap adds nothing, as nothing of it was measured."""
    steps = path.laps_between(x, y) if path.is_closed() else np.diff(t) / OPEN_LAP
    return np.abs(np.r_[np.cumsum(np.where(np.diff(t) <= GAP, steps, 0.0)[::-1])[::-1], 0.0])
