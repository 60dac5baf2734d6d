"""The alarms of a whole log, as events. They come from the checks themselves, so a report and a replay agree.

Asking every check at every second would take far longer than reading the log. So a check that makes events also has
`suspects(flight)`, which names all the stretches in which it may raise an alarm, a column at a time, and `EVERY`, the
seconds between two looks at them.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from operator import attrgetter
from types import ModuleType
from typing import NamedTuple

import numpy as np

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, Level, causes_of
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.monitor.monitor import CHECKS
from pprz_gvf.monitor.situation import Situation, logged_silence

_MOST_LOOKS, _COARSEST = 200, 10.0  # at one stretch, unless they would be more than that many seconds apart
_GOES_ON = 5.0  # s between two alarms of one kind
COMES_BACK = 120.0  # s, or about a lap, within which an alarm is a repeat of the last
_TIME = attrgetter("t")


class Event(NamedTuple):
    kind: str
    start: float  # s
    end: float
    alarms: tuple[Finding, ...]  # the worst with each cause, in the order in which the causes came
    times: int = 1  # how many times it came

    @property
    def level(self) -> Level:
        return min(alarm.level for alarm in self.alarms)

    @property
    def text(self) -> str:
        return ". ".join(alarm.text for alarm in self.alarms) + f" ({self.times} times)" * (self.times > 1)

    def extended(self, end: float, alarms: list[Finding]) -> "Event":
        return self._replace(end=end, alarms=_worst([*self.alarms, *alarms]))

    def fields(self) -> dict[str, str | float]:
        span = {"start": round(self.start, 3), "end": round(self.end, 3)}
        return {"kind": self.kind, **span, "text": self.text, "level": self.level.name.lower(), "count": self.times}


def events(flight: Flight) -> list[Event]:
    """Of a flight from a log, in the order of their starts. A notice is no event."""

    def find() -> list[Event]:
        found = [event for module in CHECKS if hasattr(module, "suspects") for event in _events_of(module, flight)]
        return sorted(found, key=lambda event: event.start)

    return flight.cached("events", flight.end, find)


def _events_of(module: ModuleType, flight: Flight) -> list[Event]:
    found: list[Event] = []
    for start, end in module.suspects(flight).tolist():
        goes_on = False
        for t in _looks(start, end, module.EVERY):
            situation = Situation(state_at(flight, t), logged_silence(flight, t))
            raised = [alarm for alarm in module.check(situation) if alarm.level is not Level.NOTICE]
            if raised and found and (goes_on or t - found[-1].end <= _GOES_ON):
                found[-1] = found[-1].extended(t, raised)
            elif raised and found and _comes_back(flight, found[-1], t, raised):
                found[-1] = found[-1].extended(t, raised)._replace(times=found[-1].times + 1)
            elif raised:
                found.append(Event(raised[0].kind, t, t, _worst(raised)))
            goes_on = bool(raised)
    return found


def _comes_back(flight: Flight, event: Event, t: float, raised: list[Finding]) -> bool:
    """For the same cause, and with no new block, mode or command since, which would make it news."""
    if t - event.end > COMES_BACK or not causes_of(raised) & causes_of(event.alarms):
        return False
    is_commanded = bisect_right(flight.commands, t, key=_TIME) > bisect_right(flight.commands, event.end, key=_TIME)
    return not is_commanded and max(flight.block.changed_at(t), flight.mode.changed_at(t)) <= event.end


def _looks(start: float, end: float, every: float) -> Iterator[float]:
    step = max(every, min((end - start) / _MOST_LOOKS, _COARSEST))
    count = max(math.ceil((end - start) / step), 1) + 1 if end > start else 1
    yield from np.linspace(start, end, count).tolist()


def _worst(alarms: list[Finding]) -> tuple[Finding, ...]:
    kept: dict[Cause, Finding] = {}
    for alarm in alarms:
        before = kept.setdefault(alarm.cause, alarm)
        if alarm.size > before.size or (alarm.size == before.size and alarm.level < before.level):
            kept[alarm.cause] = alarm
    return tuple(kept.values())
