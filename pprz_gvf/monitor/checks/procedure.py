"""A trial or a formation is running, or was left before it had put its values back."""

from collections.abc import Iterator

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding
from pprz_gvf.monitor.situation import Situation


def check(situation: Situation) -> Iterator[Finding]:
    if situation.procedure:
        yield alarms.running(situation.flight.label, situation.procedure)
    elif situation.unfinished:
        yield alarms.unfinished(situation.unfinished)
