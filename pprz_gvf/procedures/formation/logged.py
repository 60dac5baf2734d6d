"""The formation in a log: while two or more aircraft flew ellipses, or while those were being resized if they were."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.json_values import id_field
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.paths.base import Array, Mask
from pprz_gvf.procedures.formation.courses import Course, closest_seen, courses, edge_errors, on_ellipses, shared_air
from pprz_gvf.procedures.formation.pattern import Pattern, unknown_pattern

_MOST_SAMPLES, _LAST = 4000, 60.0  # and the s at the end that are summed up


class LoggedFormation(NamedTuple):
    pattern: Pattern
    is_given: bool  # else the wanted angles are not known
    t: Array
    seen: dict[str, Course]


def logged_formation(logged: Mapping[str, Flight], pattern: Pattern | None) -> LoggedFormation | None:
    if pattern and (absent := [aircraft for aircraft in pattern.ids if aircraft not in logged]):
        raise GvfError(f"the log has no aircraft {absent[0]}; it has {', '.join(logged)}")
    flights = [logged[aircraft] for aircraft in pattern.ids] if pattern else []
    flights = flights or on_ellipses(logged.values(), -math.inf, math.inf)
    if len(flights) < 2:
        return None
    start, end = min(flight.start for flight in flights), max(flight.end for flight in flights)
    t = np.linspace(start, end, min(int(end - start) + 2, _MOST_SAMPLES), dtype=float)
    seen = courses(flights, t, shared_air(flights, (start + end) / 2))
    if not _are_together(seen).any():
        return None
    return LoggedFormation(pattern or unknown_pattern(list(seen)), pattern is not None, t, seen)


def formation_fields(formation: LoggedFormation, aircraft: list[dict[str, Any]]) -> dict[str, Any]:
    """`aircraft` are the report's, whose legs show when the ellipses were resized."""
    driven = [leg for each in aircraft for leg in each["legs"] if "a" in (leg["path_range"] or {})]
    together = formation.t[_are_together(formation.seen)]
    start = min((leg["start"] for leg in driven), default=float(together[0]))
    end = _last_resized(formation.t, formation.seen) if driven else float(together[-1])
    inside = (formation.t >= start) & (formation.t <= end)
    t, seen = formation.t[inside], {key: Course(*(row[inside] for row in own)) for key, own in formation.seen.items()}
    edges = []
    for edge, errors in edge_errors(formation.pattern, seen).items():
        last = np.radians(errors[(t > end - _LAST) & np.isfinite(errors)])
        mean = float(np.angle(np.exp(1j * last).mean())) if len(last) else None
        edges.append(
            {
                "ids": [id_field(edge.first), id_field(edge.second)],
                "wanted_deg": math.degrees(edge.angle) if formation.is_given else None,
                "angle_deg": None if mean is None else math.degrees(mean + edge.angle),
                "rms_error_deg": math.degrees(np.sqrt(np.mean(last**2))) if formation.is_given and len(last) else None,
            }
        )
    return {
        "start": start,
        "end": end,
        "is_driven": bool(driven),
        "edges": edges,
        "closest": _closest(t, seen, aircraft) if len(t) else None,
    }


def _closest(t: Array, seen: dict[str, Course], aircraft: list[dict[str, Any]]) -> dict[str, Any] | None:
    """The safe distance is that of fixed wings. Other vehicles get their distance, and None for `unsafe`."""
    winged = {str(each["id"]) for each in aircraft if each["fixed_wing"]}
    if judged := closest_seen(t, {key: course for key, course in seen.items() if key in winged}):
        return judged.fields() | {"text": str(judged)}
    closest = closest_seen(t, {key: course._replace(altitude=t * np.nan) for key, course in seen.items()})
    if closest is None:
        return None
    text = f"{closest.first} and {closest.second}, {closest.distance:.0f} m apart"
    return closest.fields() | {"unsafe": None, "text": text}


def _are_together(seen: Mapping[str, Course]) -> Mask:
    return np.isfinite([course.phase for course in seen.values()]).sum(axis=0) >= 2


def _last_resized(t: Array, seen: Mapping[str, Course]) -> float:
    changed = np.any([np.abs(np.diff(course.a, prepend=np.nan)) > 0 for course in seen.values()], axis=0)
    return float(t[changed].max(initial=t[0]))
