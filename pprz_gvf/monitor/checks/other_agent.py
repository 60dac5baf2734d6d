"""Another program keeps on sending settings."""

from collections.abc import Iterator

from pprz_gvf.flight.measures.vitals import driven_variables
from pprz_gvf.monitor.alarm import Alarm, Level
from pprz_gvf.monitor.situation import Situation


def check(situation: Situation) -> Iterator[Alarm]:
    flight = situation.flight
    if driven := driven_variables(flight, situation.t):
        yield Alarm(
            "other_agent", Level.CAUTION, "ANOTHER AGENT", f"it is driving {', '.join(driven)} of {flight.label}"
        )
