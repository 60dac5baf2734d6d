"""The aircraft swings about its path."""

from collections.abc import Iterator

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.oscillation import (
    is_oscillating_lately,
    is_ringing_lately,
    swinging_times,
    swings_by_itself,
)
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.monitor.stretches import stretches_of

EVERY = 5.0  # s between two looks at a log


def check(situation: Situation) -> Iterator[Finding]:
    if is_oscillating_lately(situation.flight, situation.t):
        remedy = (situation.state.law or Law.CLASSIC).remedy
        yield alarms.oscillating(situation.flight.label, remedy)
    elif situation.state.path and situation.state.following and is_ringing_lately(situation.flight, situation.t):
        yield alarms.ringing(situation.flight.label)


def suspects(flight: Flight) -> Array:
    found = stretches_of(swinging_times(flight), EVERY)
    return found[[swings_by_itself(flight, start, end) for start, end in found.tolist()]]
