"""A survey or a segment loop as one leg, and its straights.

Each turn of these routines changes the reported path, so `legs` cuts them into pieces of a few seconds. The learner
needs those pieces; a reader needs the whole.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.legs import Leg, legs
from pprz_gvf.flight.measures.phases import steered
from pprz_gvf.flight.state import GVF_STALE, State
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.flight.telemetry.recorder import same_on_wire
from pprz_gvf.guidance.paths.base import Array, Box, Path
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.paths.line import Line, Segment

ROUTINES = SURVEY, SEGMENT_LOOP = "survey", "segment_loop"
_ALIGNED = math.radians(30)  # off a line with no known ends, within which a turn is over


class Straight(NamedTuple):
    t: Array
    distance: Array  # m from its line, signed


def whole_legs(flight: Flight) -> list[Leg]:
    """With the pieces of each routine joined, for as long as its gains stay. Its state is that of its last straight."""
    found = []
    for visit in _visits(legs(flight)):
        is_survey = _is_survey(visit)
        for pieces in _by_gains(visit) if is_survey else _by_line(visit):
            lines = [piece for piece in pieces if isinstance(piece.state.path, Line)]
            if lines and (is_survey or len(lines) > 1 or _turns_round(lines[0].state.path)):
                routine = SURVEY if is_survey else SEGMENT_LOOP
                whole = replace(pieces[0], end=pieces[-1].end, state=lines[-1].state, drifts=False)
                found.append(replace(whole, routine=routine, pieces=tuple(pieces)))
            else:
                found += pieces
    return found


def leg_outline(leg: Leg, view: Box) -> tuple[Array, Array]:
    """Its path, or each straight of a survey, with NaN between them."""
    paths = [piece.state.path for piece in (_on_lines(leg) if leg.routine == SURVEY else [leg])]
    parts = [np.c_[np.array(path.outline(view)), [np.nan, np.nan]] for path in paths if path]
    x, y = np.hstack([np.empty((2, 0)), *parts])[:, :-1]
    return x, y


def straights(leg: Leg) -> list[Straight]:
    """Of a routine: the flight along each line, between its ends. Any other leg has none."""
    return [found for piece in _on_lines(leg) if len((found := _straight(piece, leg)).t) > 1]


def _on_lines(leg: Leg) -> list[Leg]:
    return [piece for piece in leg.pieces if isinstance(piece.state.path, Line)]


def _straight(piece: Leg, whole: Leg) -> Straight:
    """GVF shows a turn's start and end up to a period late, so the place tells them, and not the time."""
    flight, line = piece.state.flight, piece.state.path
    assert isinstance(line, Line)
    earliest = max(flight.gvf.heard_at(piece.start - 1e-6), piece.start - GVF_STALE, whole.reported_from)
    t, x, y, vx, vy = track(flight, earliest, piece.end)
    onward = (vx * math.sin(line.heading) + vy * math.cos(line.heading)) * (piece.state.direction or 1)
    if isinstance(line, Segment) and line.end:
        is_on_it = (onward > 0) & line.is_between_ends(x, y)
    else:
        is_on_it = (onward > np.hypot(vx, vy) * math.cos(_ALIGNED)) & (t <= piece.state.t)
    rows = np.flatnonzero(is_on_it & steered(flight, t))
    rows = max(np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1), key=len)
    return Straight(t[rows], line.distance(x[rows], y[rows]))


def _visits(flown: list[Leg]) -> Iterator[list[Leg]]:
    """Those that follow each other in one block."""
    visit = flown[:1]
    for before, leg in itertools.pairwise(flown):
        if leg.state.block_number != before.state.block_number or leg.start - before.end > GVF_STALE:
            yield visit
            visit = []
        visit.append(leg)
    yield from [visit] if visit else []


def _is_survey(visit: list[Leg]) -> bool:
    """Without the plan's word, it takes three different segments with circles between them."""
    block, paths = visit[0].state.block, [leg.state.path for leg in visit]
    if block and block.is_survey:
        return True
    segments = {path for path in paths if isinstance(path, Segment) and not path.turns_round}
    circles = {path for path in paths if isinstance(path, Ellipse) and path.a == path.b}
    is_all = all(path in segments or path in circles for path in paths)
    return is_all and len(segments) >= 3 and len(circles) >= 2 and visit[0].state.block_number is not None


def _by_gains(visit: list[Leg]) -> list[list[Leg]]:
    """A survey's straights and its turns each have gains of their own."""
    found, last = [list[Leg]()], dict[type, State]()
    for leg in visit:
        before = last.get(type(leg.state.path))
        if before and not _has_same_gains(before, leg.state):
            found.append([])
            last.clear()
        found[-1].append(leg)
        last[type(leg.state.path)] = leg.state
    return found


def _by_line(visit: list[Leg]) -> list[list[Leg]]:
    """Only a loop flies one line both ways."""
    found = [visit[:1]]
    for before, leg in itertools.pairwise(visit):
        one, other = before.state, leg.state
        is_same_line = isinstance(one.path, Line) and one.path == other.path
        if not (is_same_line and one.direction != other.direction and _has_same_gains(one, other)):
            found.append([])
        found[-1].append(leg)
    return found


def _turns_round(path: Path | None) -> bool:
    return path is not None and path.turns_round


def _has_same_gains(one: State, other: State) -> bool:
    both = one.gains.keys() & other.gains.keys()
    return all(same_on_wire(one.gains[name].value, other.gains[name].value) for name in both)
