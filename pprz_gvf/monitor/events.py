"""The alarms of a whole log, as events. They come from the checks themselves, so a report and a replay agree.

Asking every check at every second would take far longer than reading the log. So a check that makes events also has
`suspects(flight)`, which names all the stretches in which it may raise an alarm, a column at a time, and `EVERY`, the
seconds between two looks at them.
"""

import math
from collections.abc import Iterator
from types import ModuleType
from typing import NamedTuple

import numpy as np

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, Level
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.monitor.monitor import CHECKS
from pprz_gvf.monitor.situation import Situation, logged_silence

_MOST_LOOKS, _COARSEST = 200, 10.0  # at one stretch, unless they would be more than that many seconds apart
_SAME_EVENT = 5.0  # s between two alarms of one kind


class Event(NamedTuple):
    kind: str
    start: float  # s
    end: float
    alarms: tuple[Finding, ...]  # the worst with each cause, in the order in which the causes came

    @property
    def level(self) -> Level:
        return min(alarm.level for alarm in self.alarms)

    @property
    def text(self) -> str:
        return ". ".join(alarm.text for alarm in self.alarms)

    def fields(self) -> dict[str, str | float]:
        times = {"start": round(self.start, 3), "end": round(self.end, 3)}
        return {"kind": self.kind, **times, "text": self.text, "level": self.level.name.lower()}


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
            if raised and found and (goes_on or t - found[-1].end <= _SAME_EVENT):
                found[-1] = found[-1]._replace(end=t, alarms=_worst([*found[-1].alarms, *raised]))
            elif raised:
                found.append(Event(raised[0].kind, t, t, _worst(raised)))
            goes_on = bool(raised)
    return found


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
