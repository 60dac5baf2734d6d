"""The radio link is lost, or loses much."""

import math
from collections.abc import Iterator

from pprz_gvf.flight.measures.vitals import POOR_LINK, link_quality
from pprz_gvf.monitor.alarm import Alarm, Level
from pprz_gvf.monitor.situation import Situation


def check(situation: Situation) -> Iterator[Alarm]:
    flight = situation.flight
    if math.isinf(situation.silence):
        yield Alarm("link", Level.CAUTION, "No telemetry yet", flight.label)
    elif situation.is_silent:
        title = "NO DATA" if flight.read_only else "LINK LOST"
        yield Alarm("link", Level.WARNING, title, f"{flight.label}, for {situation.silence:.0f} s")
    elif not flight.read_only:
        quality = link_quality(flight, situation.t)
        if quality is not None and quality < POOR_LINK:
            yield Alarm(
                "link", Level.CAUTION, "POOR LINK", f"{flight.label}, {1 - quality:.0%} of the telemetry is lost"
            )
