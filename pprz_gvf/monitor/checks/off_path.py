"""The aircraft is far from its path, and no join explains that."""

import math
from collections.abc import Iterator

import numpy as np

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding, Level
from pprz_gvf.flight.measures.phases import steered
from pprz_gvf.flight.state import GVF_STALE, State, reported_path
from pprz_gvf.flight.telemetry.history import Flight, Report
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.guidance.paths.base import Array, Mask, Path
from pprz_gvf.monitor.judgement import Judgement
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.monitor.stretches import NONE, stretches_of

FAR, VERY_FAR = 15.0, 50.0  # m from the path
JOIN_TAKES = 30.0  # s, and after that for as long as it keeps on closing in
_CLOSES_OVER, _CLOSING = 10.0, 0.5  # s, and m/s
EVERY = 3.0  # s between two looks at a log


def check(situation: Situation) -> Iterator[Finding]:
    state, flight = situation.state, situation.flight
    distance = far_off(state, situation.judgement)
    if distance is None or situation.is_silent or not (flight.banks and steered(flight, np.r_[state.t])[0]):
        return
    if _has_flown_it_for_long(state) and not _closes_in(state):
        level = Level.WARNING if distance > VERY_FAR else Level.CAUTION
        yield alarms.off_path(flight.label, distance, FAR, level)


def far_off(state: State, judgement: Judgement | None) -> float | None:
    """Metres from the path, if that is far, and over twice what is predicted for it. A join counts too."""
    path, pose = state.path, state.pose
    if not (state.following and path and pose) or path.turns_round:
        return None
    if not _may_be_far(path, np.r_[pose.x], np.r_[pose.y])[0]:
        return None
    distance = abs(float(path.distance(np.r_[pose.x], np.r_[pose.y])[0]))
    expected = judgement.verdict.rms_range if judgement and judgement.verdict else None
    return distance if distance > max(FAR, 2 * expected[1] if expected else 0.0) else None


def suspects(flight: Flight) -> Array:
    """Whenever it is far from a path that it has had for long."""
    found: list[Array] = [np.empty(0)]
    if not (flight.banks and len(flight.gvf)):
        return NONE
    positions, spans = track(flight), flight.reports.spans()
    for at, (start, end, report) in enumerate(spans):
        is_new = at == 0 or not _alike(spans[at - 1][2], report)
        rows = slice(*positions.t.searchsorted([start + JOIN_TAKES * is_new, end]))
        t, x, y = positions.t[rows], positions.x[rows], positions.y[rows]
        try:
            path = reported_path(flight, report, start) if len(t) else None
        except ValueError:
            continue
        if path and not path.turns_round and (near := _may_be_far(path, x, y)).any():
            found.append(t[near][np.abs(path.distance(x[near], y[near])) > FAR])
    t = np.concatenate(found)
    reported = flight.gvf.between().t
    is_followed = t - reported[reported.searchsorted(t, "right") - 1] < GVF_STALE
    return stretches_of(t[is_followed & steered(flight, t)])


def _may_be_far(path: Path, x: Array, y: Array) -> Mask:
    """Much cheaper than the distance."""
    jet = path.jet(x, y)
    return np.abs(jet.phi) >= FAR / 2 * np.hypot(jet.nx, jet.ny)


def _has_flown_it_for_long(state: State) -> bool:
    flight, since = state.flight, state.t - JOIN_TAKES
    if max(flight.block.changed_at(state.t), flight.mode.changed_at(state.t)) > since:
        return False
    spans = flight.reports.spans(since, state.t)
    return flight.reports.at(since) is not None and all(_alike(report, spans[-1][2]) for _, _, report in spans)


def _alike(one: Report, other: Report) -> bool:
    """New gains make no join, and nor does a small drift."""
    if (one.traj, one.direction, len(one.p)) != (other.traj, other.direction, len(other.p)):
        return False
    return all(math.isclose(a, b, rel_tol=0.03, abs_tol=0.02) for a, b in zip(one.p, other.p, strict=True))


def _closes_in(state: State) -> bool:
    """From further out, and not in a swing from one side to the other."""
    assert state.path is not None
    t, x, y, _, _ = track(state.flight, state.t - _CLOSES_OVER, state.t)
    if len(t) < 2:
        return False
    distances = np.abs(state.path.distance(x, y))
    return bool(distances.min() > FAR and distances[0] - distances[-1] > _CLOSING * (t[-1] - t[0]))
