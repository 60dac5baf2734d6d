"""A flight's legs grouped by their gains, and which gains were measured to fly best."""

import math
from collections.abc import Sequence
from typing import Any

from pprz_gvf.flight.measures.routines import ROUTINES
from pprz_gvf.flight.measures.swings import Damping

Figures = dict[str, Any]  # of a leg or of a group, as in the JSON

_COMPARABLE = 10.0  # s of settled flight before a leg says anything of its gains
TIE = 0.1  # the share by which two settled errors may differ by chance
FAR_OFF, _TIME_TO_JOIN = 10.0, 40.0  # m RMS, and s
_WORST_FIRST = (Damping.OSCILLATING.value, Damping.RINGING.value, Damping.CALM.value)


def gain_groups(legs: list[Figures]) -> list[Figures]:
    """One for each set of gains under one law on one path type, in the order in which they were first flown."""
    places: dict[tuple[Any, ...], list[int]] = {}
    for at, leg in enumerate(legs):
        places.setdefault(group_key({**leg, "path_type": _path_type(leg)}), []).append(at)
    return [_group(legs, each) for each in places.values()]


def group_key(group: Figures) -> tuple[Any, ...]:
    """A gain that went over the wire in single precision equals the one in the airframe file."""
    gains = ((name, value and f"{value:.4g}") for name, value in group["gains"].items())
    return group["path_type"], group["law"], *gains


def best_groups(groups: Sequence[Figures]) -> list[int]:
    """For each path type with rival gains, the least settled error without swings. Most rivals come first."""
    found = []
    for rivals in sorted(_by_type(groups).values(), key=len, reverse=True):
        steady = [at for at in rivals if is_steady(groups[at])]
        if steady and len(rivals) > 1:
            found.append(min(steady, key=lambda at: groups[at]["settled_rms_distance"]))
    return found


def best_group(groups: Sequence[Figures]) -> int | None:
    return next(iter(best_groups(groups)), None)


def leading_group(groups: Sequence[Figures]) -> int | None:
    """The best, or with no rival the steady one that was measured for longest. A few straights tell less than laps."""
    best, steady = best_group(groups), [at for at, group in enumerate(groups) if is_steady(group)]

    def weight(at: int) -> tuple[bool, float]:
        return groups[at]["path_type"] not in ROUTINES, groups[at]["settled_time"]

    return best if best is not None else max(steady, key=weight, default=None)


def best_leg(legs: list[Figures]) -> int | None:
    """Among the comparable legs of one path type, the one with most of them. It takes two."""
    by_type: dict[str, list[int]] = {}
    for at, leg in enumerate(legs):
        if (kind := _path_type(leg)) and not leg["path_range"] and (leg["oscillated"] or is_measured(leg)):
            by_type.setdefault(kind, []).append(at)
    compared = max(by_type.values(), key=len, default=[])
    calm = [at for at in compared if not legs[at]["oscillated"]] if len(compared) > 1 else []
    return min(calm, key=lambda at: legs[at]["settled_rms_distance"], default=None)


def is_tied(group: Figures, best: Figures) -> bool:
    return bool(group["settled_rms_distance"] <= (1 + TIE) * best["settled_rms_distance"])


def is_steady(group: Figures) -> bool:
    """Its error was measured, and none of its legs swung."""
    return group["settled_rms_distance"] is not None and not has_swung(group)


def has_swung(figures: Figures) -> bool:
    return figures["damping"] in (Damping.OSCILLATING.value, Damping.RINGING.value)


def stray_distance(leg: Figures) -> float | None:
    """In m RMS, if it stayed far from its path when it had had the time to join it."""
    has_settled = leg["settled_rms_distance"] is not None and not leg["oscillated"]
    distance = leg["settled_rms_distance" if has_settled else "second_half_rms_distance"]
    is_far = distance is not None and distance > FAR_OFF and leg["end"] - leg["start"] >= _TIME_TO_JOIN
    return float(distance) if is_far and not leg["ripple"] else None


def is_measured(leg: Figures) -> bool:
    """It settled for long enough to judge its gains by. A drift's or a ripple's error is not that of the gains."""
    if not leg["path"] or leg["path_range"] or leg["ripple"] or leg["settled_rms_distance"] is None:
        return False
    return settled_time(leg) >= _COMPARABLE and not is_partial(leg)


def is_partial(leg: Figures) -> bool:
    """Part of a lap may miss the hard stretch downwind."""
    return leg["settled_laps"] is not None and leg["settled_laps"] < 1


def settled_time(leg: Figures) -> float:
    return 0.0 if leg["settling_time"] is None else float(leg["end"] - leg["start"] - leg["settling_time"])


def _path_type(leg: Figures) -> str | None:
    return leg["routine"] or (leg["path"]["type"] if leg["path"] else None)


def _by_type(groups: Sequence[Figures]) -> dict[str, list[int]]:
    by_type: dict[str, list[int]] = {}
    for at, group in enumerate(groups):
        if group["path_type"] and (is_steady(group) or has_swung(group)):
            by_type.setdefault(group["path_type"], []).append(at)
    return by_type


def _group(legs: list[Figures], places: list[int]) -> Figures:
    own = [legs[at] for at in places]
    measured = [at for at in places if is_measured(legs[at])]
    errors = [(legs[at]["settled_rms_distance"], settled_time(legs[at])) for at in measured]
    dampings = {leg["damping"] for leg in own}
    return {
        "gains": own[0]["gains"],
        "law": own[0]["law"],
        "path_type": _path_type(own[0]),
        "legs": places,
        "measured_legs": measured,
        "time": sum(leg["end"] - leg["start"] for leg in own),
        "settled_time": sum(seconds for _, seconds in errors),
        "settled_rms_distance": _pooled(errors),
        "rms_distance": _pooled([(leg["rms_distance"], leg["end"] - leg["start"]) for leg in own]),
        "peak_roll_deg": max((leg["peak_roll_deg"] for leg in own if leg["peak_roll_deg"] is not None), default=None),
        "damping": next((damping for damping in _WORST_FIRST if damping in dampings), None),
    }


def _pooled(errors: list[tuple[float | None, float]]) -> float | None:
    """One RMS from several, each with its seconds."""
    known = [(rms, seconds) for rms, seconds in errors if rms is not None]
    if not known:
        return None
    return math.sqrt(sum(rms**2 * seconds for rms, seconds in known) / sum(seconds for _, seconds in known))
