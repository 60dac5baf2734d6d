"""The autopilot has just restarted, and has its start values again."""

from collections.abc import Iterator

from pprz_gvf.monitor.alarm import Alarm, Level
from pprz_gvf.monitor.situation import Situation

_SHOWN_FOR = 30.0  # s


def check(situation: Situation) -> Iterator[Alarm]:
    flight, t = situation.flight, situation.t
    restarted = flight.restarted.at(t)
    if restarted is not None and 0 <= t - restarted < _SHOWN_FOR:
        detail = f"{flight.label}, {t - restarted:.0f} s ago; every change sent before is lost"
        yield Alarm("restart", Level.WARNING, "RESTARTED", detail)
