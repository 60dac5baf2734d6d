"""Another program keeps on sending settings."""

from collections.abc import Iterator

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.vitals import driven_variables
from pprz_gvf.monitor.situation import Situation


def check(situation: Situation) -> Iterator[Finding]:
    flight = situation.flight
    if driven := driven_variables(flight, situation.t):
        yield alarms.other_agent(flight.label, driven)
