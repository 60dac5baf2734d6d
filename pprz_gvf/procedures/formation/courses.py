"""A formation as telemetry shows it, whoever drives it: phases, sizes, and how close the aircraft come."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.air import wind_at
from pprz_gvf.flight.measures.separation import Approach, closest_approach, frame_shift
from pprz_gvf.flight.state import GVF_STALE
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import GAP, track
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.wind import Wind, WindFit, pooled
from pprz_gvf.procedures.formation.lap import Lap
from pprz_gvf.procedures.formation.pattern import Edge, Pattern

_CALM = WindFit(Wind(), 10.0)  # in which the airspeed makes no difference to a phase


class Course(NamedTuple):
    """One aircraft at some times. NaN is what is not known, or not on an ellipse."""

    place: Array  # complex, east + i·north, in the frame of the formation's first aircraft
    altitude: Array
    phase: Array
    a: Array
    b: Array


def shared_air(flights: Sequence[Flight], t: float) -> WindFit | None:
    """One wind and airspeed for all, so that the same place on the same ellipse has the same phase."""
    fits = [fit for flight in flights if flight.banks and (fit := wind_at(flight, t))]
    return pooled(fits) if fits else None


def courses(flights: Sequence[Flight], t: Array, air: WindFit | None) -> dict[str, Course]:
    """At the rising times `t`. With no `air`, a phase is that of calm air."""
    return {flight.id: _course(flight, t, air or _CALM, frame_shift(flight, flights[0], t[-1])) for flight in flights}


def closest_seen(t: Array, seen: Mapping[str, Course]) -> Approach | None:
    places = {aircraft: course.place for aircraft, course in seen.items()}
    return closest_approach(t, places, {aircraft: course.altitude for aircraft, course in seen.items()})


def on_ellipses(flights: Iterable[Flight], start: float, end: float) -> list[Flight]:
    """Those that reported one in that time."""
    return [
        flight
        for flight in flights
        if flight.gvf.heard_at(end) > start
        and any(report.traj == Ellipse.traj for _, _, report in flight.reports.spans(start, end))
    ]


def edge_errors(pattern: Pattern, seen: Mapping[str, Course]) -> dict[Edge, Array]:
    """In degrees."""
    phases = {aircraft: course.phase for aircraft, course in seen.items()}
    return {edge: np.degrees(np.asarray(edge.error(phases))) for edge in pattern.edges}


def broken_at_wraps(degrees: Array) -> Array:
    """So that no line is drawn from 180° to -180°."""
    return np.where(np.abs(np.diff(degrees, prepend=degrees[0])) > 180, np.nan, degrees)


def _course(flight: Flight, t: Array, air: WindFit, shift: complex) -> Course:
    altitude, phase, a, b = np.full((4, len(t)), np.nan)
    positions, fixes = track(flight, t[0] - GAP, t[-1]), flight.gps.between(t[0] - GAP, t[-1])
    if not len(positions.t):
        return Course(altitude + 0j, altitude, phase, a, b)
    last = (positions.t.searchsorted(t, "right") - 1).clip(0)
    age = t - positions.t[last]
    age[(age < 0) | (age > GAP)] = np.nan
    x, y = positions.x[last] + positions.vx[last] * age, positions.y[last] + positions.vy[last] * age
    if len(fixes.t):
        altitude = np.interp(t, fixes.t, fixes.altitude) + age * 0
    heard = np.r_[-np.inf, flight.gvf.between(t[0] - GVF_STALE, t[-1]).t]
    is_fresh = t - heard[heard.searchsorted(t, "right") - 1] < GVF_STALE
    for start, end, report in flight.reports.spans(t[0], t[-1] + 1e-6):
        rows = slice(*t.searchsorted([start, end]))
        if len(t[rows]) and report.traj == Ellipse.traj and len(report.p) >= 5 and min(report.p[2:4]) >= 1:
            ellipse, known = Ellipse(*report.p[:5]), np.where(is_fresh[rows], 1.0, np.nan)
            phase[rows] = Lap(ellipse, report.direction or 1, air).phase(x[rows], y[rows]) * known
            a[rows], b[rows] = ellipse.a * known, ellipse.b * known
    return Course(x + 1j * y + shift, altitude, phase, a, b)
