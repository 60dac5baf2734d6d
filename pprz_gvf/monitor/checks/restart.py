"""The autopilot has just restarted, and has its start values again."""

import math
from collections.abc import Iterator

import numpy as np

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.monitor.stretches import stretches_of

_SHOWN_FOR = 30.0  # s
EVERY = math.inf  # s between two looks at a log


def check(situation: Situation) -> Iterator[Finding]:
    flight, t = situation.flight, situation.t
    restarted = flight.restarted.at(t)
    if restarted is not None and 0 <= t - restarted < _SHOWN_FOR:
        yield alarms.restarted(flight.label, t - restarted)


def suspects(flight: Flight) -> Array:
    return stretches_of(np.array([t for t, _, _ in flight.restarted.spans()]), 0.0)
