"""The GPS has no fix, or its position has stopped although the aircraft flies on."""

import math
from collections.abc import Iterator

import numpy as np

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.phases import is_flying
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.rows import Fixes
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.monitor.stretches import JUST, merged

LOST_FOR = 1.0  # s; one bad message is no lost fix
FROZEN_FOR = 3.0  # s; a slow receiver's fix is repeated for one or two
MISSING_FOR = 10.0  # s with no GPS message, in which others came
_MOVING = 1.0  # m/s, at which a position must change
_LOOKS_BACK = 600.0  # s
EVERY = 5.0  # s between two looks at a log


def check(situation: Situation) -> Iterator[Finding]:
    flight, t = situation.flight, situation.t
    if flight.has_fix.at(t) is False:
        lost_at = flight.has_fix.spans(end=t)[-1][0]
        if not is_flying(situation.state):
            yield alarms.no_fix_yet(flight.label)
        elif t - lost_at >= LOST_FOR or not flight.has_fix.nearest(lost_at - JUST):
            yield alarms.gps_lost(flight.label, t - lost_at)
    elif seconds := frozen_for(situation):
        yield alarms.frozen_position(flight.label, seconds)


def frozen_for(situation: Situation) -> float:
    """Seconds for which it has flown on with no new position; 0 if that is too short to tell."""
    flight, t = situation.flight, situation.t
    fix = flight.gps.last(t)
    if fix is None or not flight.has_fix.at(t) or flight.is_resampled:
        return 0.0
    seconds = _missing_for(flight, float(fix.t), t) or _repeated_for(flight, fix)
    return seconds if seconds and is_flying(situation.state) else 0.0


def suspects(flight: Flight) -> Array:
    """Each time with no fix, with one that is repeated, or with no GPS message."""
    found = [
        (start + LOST_FOR + JUST, end - JUST) for start, end, has in flight.has_fix.spans(end=flight.end) if not has
    ]
    fixes = flight.gps.between()
    if len(fixes.t):
        is_frozen = _still_for(fixes) >= FROZEN_FOR
        first, after = np.flatnonzero(np.diff(np.r_[False, is_frozen, False])).reshape(-1, 2).T
        found += zip(fixes.t[first].tolist(), fixes.t[after - 1].tolist(), strict=True)
        following = np.r_[fixes.t[1:], flight.end]
        for row in np.flatnonzero(following - fixes.t > MISSING_FOR):
            if flight.has_fix.at(following[row] - JUST):
                found.append((fixes.t[row] + MISSING_FOR, following[row] - JUST))
    return merged(found)


def _missing_for(flight: Flight, fixed_at: float, t: float) -> float:
    """A radio that is silent, or comes back for a moment, does not count."""
    others = flight.attitude.between(fixed_at, t).t
    is_missing = len(others) > MISSING_FOR and others[-1] - others[0] > MISSING_FOR
    return float(others[-1] - fixed_at) if is_missing else 0.0


def _repeated_for(flight: Flight, fix: Fixes) -> float:
    """A rover that stops, or an aircraft that hangs in the wind, has slowed down first."""
    before = flight.gps.last(float(fix.t) - FROZEN_FOR)
    if before is None or (before.east, before.north) != (fix.east, fix.north):
        return 0.0
    seconds = float(_still_for(flight.gps.between(float(fix.t) - _LOOKS_BACK, float(fix.t)))[-1])
    last_move = flight.gps.last(float(fix.t) - seconds - JUST) if flight.banks else None
    speed = max(math.hypot(each.vx, each.vy) for each in (fix, last_move or fix))
    return seconds if seconds >= FROZEN_FOR and speed > _MOVING else 0.0


def _still_for(fixes: Fixes) -> Array:
    """At each fix, the seconds since the position last changed."""
    has_moved = np.r_[True, (np.diff(fixes.east) != 0) | (np.diff(fixes.north) != 0)]
    return fixes.t - np.maximum.accumulate(np.where(has_moved, fixes.t, -np.inf))
