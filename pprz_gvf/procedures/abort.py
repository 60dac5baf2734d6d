"""What in the flight itself ends a trial at once."""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.measurement import Measurement
from pprz_gvf.flight.measures.oscillation import JOIN_GRACE, is_oscillating, weave
from pprz_gvf.flight.measures.tracking import excursions
from pprz_gvf.flight.plan_limits import fence_at
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.simulation.join import Join
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.fence import MARGIN
from pprz_gvf.guidance.paths.base import Path

_RECENT = 8.0  # s
_RESTLESS = math.radians(7)  # RMS over those, unless it flew as restlessly before
_SATURATED, _SATURATION_WINDOW = 8.0, 14.0  # s
_USUAL_JOIN = 6.0  # s at the bank limit, where no join was predicted
_STRAYING = 15.0  # m
_LOOK_AHEAD, _OFF_PATH = 3.0, 5.0  # s, and m from which the path no longer says where the aircraft goes


class Expected(NamedTuple):
    """What is no trouble: how it flew before the change, and the join that was predicted for it."""

    since: float
    before: Measurement | None
    join: Join | None
    moves_path: bool
    clearance: float = math.inf  # m from the fence when the change left


def abort_reason(state: State, path: Path, expected: Expected) -> Finding | None:
    """None if there is none. `path` is the one that was sent."""
    flight, t, before, join = state.flight, state.t, expected.before, expected.join
    joined_at = expected.since + (JOIN_GRACE + ((join and join.time) or 0.0) if expected.moves_path else 0.0)
    if before and before.oscillated:  # that takes a while to die down
        joined_at = max(joined_at, expected.since + JOIN_GRACE)
    elif t > expected.since + _RECENT / 2 and is_oscillating(flight, t):
        return interruptions.oscillates()
    lately = (weave(flight, t - _RECENT, t) or 0.0) if t > joined_at + _RECENT / 2 else 0.0
    if lately > _RESTLESS and lately > _usual_weave(state, path, before):
        return interruptions.oscillates()
    if _stays_saturated(state, expected, joined_at):
        return interruptions.stays_saturated()
    return _off_course(state, path, expected, is_joining=t < joined_at)


def clearance_now(state: State) -> float:
    """Metres from the aircraft to the fence, negative outside it."""
    if state.pose is None:
        return math.inf
    return fence_at(state, {}).clearance(np.r_[state.pose.x], np.r_[state.pose.y]).metres


def _usual_weave(state: State, path: Path, before: Measurement | None) -> float:
    """The most that a few seconds may have. In a curve's sharpest turn the roll lags its need, whatever the gains."""
    if not (before and before.weave) or before.oscillated:
        return 0.0
    ends = np.arange(before.start + _RECENT, before.end, _RECENT / 2) if isinstance(path, Curve) else ()
    liveliest = max((weave(state.flight, end - _RECENT, end) or 0.0 for end in ends), default=0.0)
    return max(2.5 * before.weave, 2 * liveliest)


def _stays_saturated(state: State, expected: Expected, joined_at: float) -> bool:
    """At a stretch, or again and again once it has joined."""

    def saturated(since: float) -> float:
        return float(np.diff(excursions(state.flight, since, state.t).saturated).sum())

    t, before = state.t, expected.before
    in_join = (t < joined_at) * (expected.join.saturated if expected.join else _USUAL_JOIN)
    usual = 2 * before.saturated / max(before.laps, 1) if before else 0.0
    at_a_stretch = saturated(max(t - _SATURATION_WINDOW - in_join, expected.since)) > _SATURATED + in_join
    return at_a_stretch or saturated(max(t - 3 * _SATURATION_WINDOW, joined_at)) > max(_SATURATED, usual)


def _off_course(state: State, path: Path, expected: Expected, is_joining: bool) -> Finding | None:
    if state.pose is None:
        return None
    _, x, y, vx, vy = state.pose
    distance = abs(float(path.distance(np.r_[x], np.r_[y])[0]))
    allowed = max(_STRAYING, 2 * expected.before.peak_distance if expected.before else 0.0)
    if is_joining:
        allowed += 1.5 * expected.join.swing if expected.join else math.inf
    if distance > allowed and not path.turns_round:
        return interruptions.strays(distance, allowed)
    was_near_fence = min(expected.clearance, expected.join.clearance.metres if expected.join else math.inf) < MARGIN
    if is_joining and was_near_fence:  # the change may be its way back inside
        return None
    ahead = np.r_[0.0, _LOOK_AHEAD if distance > _OFF_PATH else 0.0]
    clearance = fence_at(state, {}).clearance(x + vx * ahead, y + vy * ahead)
    least = MARGIN / 2
    return interruptions.heads_for(clearance.limit, clearance.metres, least) if clearance.metres < least else None
