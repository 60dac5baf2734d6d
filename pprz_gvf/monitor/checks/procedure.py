"""A trial or a formation is running, or was left before it had put its values back."""

from collections.abc import Iterator

from pprz_gvf.monitor.alarm import Alarm, Level
from pprz_gvf.monitor.situation import Situation


def check(situation: Situation) -> Iterator[Alarm]:
    if situation.procedure:
        title = f"{situation.procedure.upper()} RUNNING"
        yield Alarm("procedure", Level.NOTICE, title, f"{situation.flight.label}; Esc stops it")
    elif situation.unfinished:
        yield Alarm("procedure", Level.WARNING, "UNFINISHED", situation.unfinished)
