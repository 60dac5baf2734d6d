"""The wind up to which the whole plan is good.

The bank gives each path a limit. Gains may give out before that, so each GVF path is then flown at the plan's limit.
"""

import math
from dataclasses import replace

from pprz_gvf.findings.cause import Cause
from pprz_gvf.foresight.preflight.judging import BY_GAINS, MOST_SATURATED, Air, Judged, judge
from pprz_gvf.foresight.preflight.rows import Row
from pprz_gvf.foresight.simulation.segment_loop import saturated_share
from pprz_gvf.guidance.fence import Fence
from pprz_gvf.guidance.wind import Wind

_JUST_UNDER = 0.97  # of a limit, where the bank alone still passes
_STEPS_DOWN = (1.0, 0.75, 0.5, 0.25)  # of the limit, tried in turn
_STEPS_UP = (0.0, 0.2, 0.4, 0.6, 0.8)  # of the airspeed, for a segment loop


def with_flown_limits(rows: list[Row], air: Air) -> list[Row]:
    """The same rows, with a lower limit for each part that does not fly well in the wind that the others allow."""
    parts = {each.part: each for row in rows for each in row.judged}
    for part, each in parts.items():
        if part.guidance and part.guidance.path.turns_round and each.max_wind:
            parts[part] = replace(each, max_wind=_loop_limit(each, air))
    blown_by = air.conditions.wind.speed + air.conditions.gust
    if not any(row.needs_more_than_calm for row in rows):  # else the plan has no limit to prove
        for part, each in sorted(parts.items(), key=lambda item: limit_of(item[1])):
            limit = min(map(limit_of, parts.values()))
            if part.call and each.max_wind and not each.doubts and limit > blown_by:
                flown = _lowered(each, limit, air)
                parts[part] = flown if limit_of(flown) < limit else each
    return [replace(row, judged=tuple(parts[each.part] for each in row.judged)) for row in rows]


def limiting_row(rows: list[Row]) -> Row | None:
    """The one that takes the least wind."""
    return min((row for row in rows if row.windiest), key=lambda row: limit_of(row.windiest), default=None)


def limit_of(judged: Judged | None) -> float:
    """In m/s; infinite if it has none."""
    return judged.max_wind.speed if judged and judged.max_wind else math.inf


def _lowered(judged: Judged, speed: float, air: Air) -> Judged:
    """With the strongest wind up to `speed`, from its worst side, in which its gains fly well."""
    toward = judged.max_wind.toward if judged.max_wind else 0.0
    for share in _STEPS_DOWN:
        tried = judge(judged.part, air.in_wind(Wind(speed * share * _JUST_UNDER, toward)), Fence())
        if not tried.causes & BY_GAINS:
            return replace(judged, max_wind=Wind(speed * share, toward))
    return replace(judged, max_wind=Wind(0.0, toward))


def _loop_limit(judged: Judged, air: Air) -> Wind:
    """Its bank says nothing, as a turn-round takes it all. So it is flown in ever more wind, along it and across."""
    guidance, along, air = judged.part.guidance, judged.max_wind, air.for_part(judged.part)
    assert guidance and along
    blown_by, passed = air.conditions.wind.speed + air.conditions.gust, 0.0
    for speed in (share * air.slowest for share in _STEPS_UP):
        if Cause.SHORT_LOOP in judged.causes and speed >= blown_by:
            break
        for toward in (along.toward, along.toward + math.pi / 2) if speed else (along.toward,):
            if saturated_share(guidance, air.in_wind(Wind(speed, toward)).conditions) > MOST_SATURATED:
                return Wind(passed, toward)
        passed = speed
    return Wind(passed, along.toward)
