"""Another aircraft is too close."""

import math
from collections.abc import Iterator

from pprz_gvf.flight.measures.separation import Approach, frame_shift
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import GAP, track
from pprz_gvf.monitor.alarm import Alarm, Level
from pprz_gvf.monitor.situation import Situation


def check(situation: Situation) -> Iterator[Alarm]:
    flight, t = situation.flight, situation.t
    own = _place(flight, flight, t) if flight.banks else None
    for other in situation.others if own else ():
        theirs = _place(other, flight, t)
        if own is None or theirs is None:
            continue
        approach = Approach(flight.id, other.id, t, abs(own[0] - theirs[0]), abs(own[1] - theirs[1]))
        if math.isnan(approach.distance):
            yield Alarm("traffic", Level.NOTICE, "Not on the map", f"the origin of {other.label} is not known yet")
        elif approach.is_unsafe:
            yield Alarm("traffic", Level.WARNING, "TOO CLOSE", str(approach))


def _place(flight: Flight, frame: Flight, t: float) -> tuple[complex, float] | None:
    """East + i·north in the frame of the other flight, and the altitude; None unless it is fresh."""
    recent, fix = track(flight, t - GAP, t), flight.gps.last(t)
    if not len(recent.t):
        return None
    return complex(recent.x[-1], recent.y[-1]) + frame_shift(flight, frame, t), float(fix.altitude) if fix else math.nan
