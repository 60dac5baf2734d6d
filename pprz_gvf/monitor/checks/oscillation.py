"""The aircraft swings about its path."""

from collections.abc import Iterator

from pprz_gvf.flight.measures.oscillation import is_oscillating_lately, is_ringing_lately
from pprz_gvf.monitor.alarm import Alarm, Level
from pprz_gvf.monitor.situation import Situation


def check(situation: Situation) -> Iterator[Alarm]:
    if is_oscillating_lately(situation.flight, situation.t):
        yield Alarm("oscillation", Level.WARNING, "OSCILLATING", f"{situation.flight.label}; lower k_d and k_e")
    elif situation.state.path and situation.state.following and is_ringing_lately(situation.flight, situation.t):
        detail = f"{situation.flight.label} swung about its path in the last minute; if it goes on, lower the gains"
        yield Alarm("oscillation", Level.CAUTION, "RINGING", detail)
