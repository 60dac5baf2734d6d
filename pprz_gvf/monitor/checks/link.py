"""The radio link is lost, or loses much."""

import math
from collections.abc import Iterator

import numpy as np

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.phases import airborne
from pprz_gvf.flight.measures.vitals import POOR_LINK, link_quality
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.monitor.situation import LINK_LOST, Situation, frequent_series
from pprz_gvf.monitor.stretches import JUST

EVERY = math.inf  # s between two looks at a log


def check(situation: Situation) -> Iterator[Finding]:
    flight = situation.flight
    if math.isinf(situation.silence):
        yield alarms.no_telemetry(flight.label)
    elif situation.is_silent:
        yield alarms.link_lost(flight.label, situation.silence, LINK_LOST, flight.read_only)
    elif not flight.read_only:
        quality = link_quality(flight, situation.t)
        if quality is not None and quality < POOR_LINK:
            yield alarms.poor_link(flight.label, 1 - quality)


def suspects(flight: Flight) -> Array:
    """Each silence that began in the air."""
    t = np.sort(np.concatenate([series.between().t for series in frequent_series(flight)]), kind="stable")
    before = np.flatnonzero(np.diff(t) > LINK_LOST + 2 * JUST)
    before = before[airborne(flight, t[before])]
    return np.c_[t[before] + LINK_LOST + JUST, t[before + 1] - JUST]
