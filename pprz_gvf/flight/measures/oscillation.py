"""Whether the aircraft flies calmly, rings or oscillates, from stock telemetry.

All of it rests on roll against the roll that the path needs, which shows a fast oscillation and a slow weave alike.
The swings that a join takes are left out.
"""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.joins import JOIN_GRACE, upsets
from pprz_gvf.flight.measures.needed_roll import roll_off_command, roll_off_need
from pprz_gvf.flight.measures.swings import (
    CALM_BELOW,
    OSCILLATING_FROM,
    RINGING_SWINGS,
    TRAIN,
    Damping,
    Swing,
    classify,
    rms,
    swing_count,
    swings_of,
)
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.paths.base import Array, Mask

__all__ = [
    "CALM_BELOW",
    "JOIN_GRACE",
    "OSCILLATING_FROM",
    "Damping",
    "damping",
    "is_oscillating",
    "is_oscillating_lately",
    "is_ringing_lately",
    "looks_calm",
    "weave",
]

_SHORTEST = 8.0  # s of roll that were heard, outside joins
_FEWEST = 5  # samples
_MOSTLY = 0.5  # of a stretch must have been heard, to call it calm
_SAMPLE = 1.1  # s that one sample may stand for
_SLOW_TRAIN = 24.0  # s that a train of slow swings takes; a shorter stretch that swings may be the end of one
_LOOK_BACK = 60.0  # s before a stretch, for a join that runs on into it
_RECENT, _COUNTED = 10.0, 30.0  # s over which the alarm takes the weave, and counts swings
# Of weave. At the harder, any train raises the alarm; at the other, it takes this many swings, small ones included.
_HARD, _STRONG, _BUILDING = math.radians(16), math.radians(13.5), 5
_GLIMPSE, _FOLLOWING = 6.0, math.radians(10)  # s, and rad RMS of roll off its command
_JOIN_EDGE = 1.0  # s on each side of a join's swing that belong to it
_RUNS_ON = 5.0  # s between a join's last swing and one that follows from it
_RINGING_SHOWN = 60.0  # s, which bridge the lull between two bursts


class _Stretch(NamedTuple):
    t: Array
    off: Array  # rad of roll off the need
    unexplained: Array  # rad of roll that a path which is not known may or may not need
    joining: Mask
    swings: list[Swing]  # that no join explains
    after_join: int  # the most of those that ran on from one join


def weave(flight: Flight, start: float, end: float) -> float | None:
    """The RMS in rad of roll off what the path needs, between two times in s. None with too little outside joins."""
    if not flight.banks:
        return None
    stretch = _stretch(flight, start, end)
    off = stretch.off[~stretch.joining]
    return rms(off) if len(off) >= _FEWEST else None


def looks_calm(flight: Flight, t: float) -> bool | None:
    """At a glimpse of the few seconds before `t` (s), which may be all of a join. None if even those are missing."""
    missed = roll_off_command(flight, t - _GLIMPSE, t)
    if len(missed) < _FEWEST:
        return None
    return rms(missed) < _FOLLOWING and (weave(flight, t - _COUNTED, t) or 0.0) < CALM_BELOW


def damping(flight: Flight, start: float, end: float) -> Damping | None:
    """How it flew between two times in s, about 12 s apart or more. None if that is not known.

    A join in the stretch is no fault, unless it takes more swings than a join should. Bursts may be a lap apart, so a
    shorter stretch can be calm between two, or oscillating within one.
    """
    if not flight.banks or end - start < _SHORTEST:
        return None
    stretch = _stretch(flight, start, end)
    t, off = stretch.t[~stretch.joining], stretch.off[~stretch.joining]
    if _heard(t) < _SHORTEST:
        return None
    found = classify(t, off)
    if found is not Damping.CALM and end - start < _SLOW_TRAIN:
        longer = _stretch(flight, end - _SLOW_TRAIN, end)
        if classify(longer.t[~longer.joining], longer.off[~longer.joining]) is Damping.OSCILLATING:
            return Damping.OSCILLATING
    if found is not Damping.OSCILLATING and stretch.after_join >= RINGING_SWINGS:
        return Damping.RINGING
    is_patchy = _heard(stretch.t) < _MOSTLY * (min(end, flight.end) - max(start, flight.start))
    is_doubtful = is_patchy or rms(stretch.unexplained[~stretch.joining]) >= CALM_BELOW
    return None if found is Damping.CALM and is_doubtful else found


def is_oscillating(flight: Flight, t: float) -> bool:
    """At `t` (s): it swings hard now, and has done so more often than a join explains. A strong burst counts."""
    recent = rms(roll_off_need(flight, t - _RECENT, t).off) if flight.banks else 0.0
    if recent < _STRONG:
        return False
    stretch = _stretch(flight, t - _COUNTED, t)
    if not stretch.swings or stretch.swings[-1].end < t - _RECENT:
        return False
    if recent >= _HARD and len(stretch.swings) >= TRAIN:
        return True
    return bool(swing_count(stretch.off[~stretch.joining], OSCILLATING_FROM) >= _BUILDING)


def is_oscillating_lately(flight: Flight, t: float) -> bool:
    """The same for a display: worked out once a second, and held through a lull."""
    second = math.floor(t)
    known: dict[int, bool] = flight.cache.get("oscillating", {})
    wanted = (second, second - round(_RECENT / 2))
    if not all(each in known for each in wanted):
        known = {each: found for each, found in known.items() if second - _RECENT < each < second}
        known |= {each: is_oscillating(flight, each) for each in wanted if each not in known}
        flight.cache["oscillating"] = known
    return any(known[each] for each in wanted)


def is_ringing_lately(flight: Flight, t: float) -> bool:
    """For a display: it rang or oscillated in the minute before `t` (s). Worked out every few seconds."""
    end = math.floor(t / _RUNS_ON) * _RUNS_ON
    known_at, found = flight.cache.get("ringing", (None, False))
    if known_at != end:
        found = damping(flight, end - _RINGING_SHOWN, end) in (Damping.RINGING, Damping.OSCILLATING)
        flight.cache["ringing"] = end, found
    return bool(found)


def swinging_times(flight: Flight) -> Array:
    """Of a whole flight, in one go: the times in s at which it may be called oscillating."""
    if not flight.banks:
        return np.empty(0)
    t, off, _ = roll_off_need(flight, flight.start, flight.end)
    squares, first = np.r_[0.0, np.cumsum(off**2)], t.searchsorted(t - _RECENT)
    after = np.arange(1, len(t) + 1)
    is_strong = (squares[after] - squares[first]) / (after - first) >= OSCILLATING_FROM**2
    starts = np.array([swing.start for swing in swings_of(t, off)])
    return t[is_strong & (starts.searchsorted(t, "right") - starts.searchsorted(t - _COUNTED) >= TRAIN)]


def swings_by_itself(flight: Flight, start: float, end: float) -> bool:
    """Whether it has a swing that no join explains, between two times in s or just before."""
    return bool(_stretch(flight, start - _RECENT, end).swings)


def _stretch(flight: Flight, start: float, end: float) -> _Stretch:
    t, off, unexplained = roll_off_need(flight, start - _LOOK_BACK, end)
    swings, joining, join_ends = swings_of(t, off), np.zeros(len(t), dtype=bool), []
    explained: set[Swing] = set()
    has_swings = bool(swings) and swings[-1].end > start - _JOIN_EDGE
    for upset in upsets(flight, start - _LOOK_BACK, end) if has_swings else ():
        own = [swing for swing in swings if swing.end >= upset.t and swing.start <= upset.until][: upset.swings]
        explained.update(own)
        join_ends += [swing.end for swing in own[-1:]]
    for swing in explained:
        joining |= (t >= swing.start - _JOIN_EDGE) & (t <= swing.end + _JOIN_EDGE)
    others = [swing for swing in swings if swing not in explained and swing.end > start]
    for swing in others:
        joining &= (t < swing.start) | (t > swing.end)
    after_join = max((_running_on(others, join_end) for join_end in join_ends), default=0)
    inside = t > start
    return _Stretch(t[inside], off[inside], unexplained[inside], joining[inside], others, after_join)


def _running_on(swings: list[Swing], since: float) -> int:
    """How many follow each other closely from that time."""
    count = 0
    for swing in swings:
        if 0 <= swing.start - since < _RUNS_ON:
            count, since = count + 1, swing.end
    return count


def _heard(t: Array) -> float:
    """The seconds that these samples cover."""
    return float(np.minimum(np.diff(t), _SAMPLE).sum())
