"""Watches every aircraft whose last change only partly arrived, and judges what it is left with."""

from typing import Any

from PyQt5.QtCore import QObject, pyqtSignal

from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.partial import PartialVerdict, is_partial, judge_held_values
from pprz_gvf.control.sending.undo import since_restart
from pprz_gvf.flight.alarms import Alarm
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.station.agent import Agent
from pprz_gvf.ui.background.worker import Worker

_JUDGE_EVERY = 2.0  # s


class Partials(QObject):
    changed = pyqtSignal()

    def __init__(self, agent: Agent, parent: QObject) -> None:
        super().__init__(parent)
        self._agent, self._worker = agent, Worker(self)
        self._changes: dict[str, Change] = {}
        self._found: dict[Change, PartialVerdict] = {}
        self._overrides: dict[str, Overrides] = {}
        self._judged: object = None

    def change(self, aircraft: str) -> Change | None:
        return self._changes.get(aircraft)

    def finding(self, aircraft: str) -> PartialVerdict | None:
        return self._found.get(self._changes[aircraft]) if aircraft in self._changes else None

    def alarm(self, aircraft: str) -> Alarm | None:
        found, label = self.finding(aircraft), self._agent.contacts[aircraft].flight.label
        return Alarm(True, f"PART OF A CHANGE IS MISSING: {label}: {found.text}") if found and not found.safe else None

    def update(self, selected: str, overrides: Overrides) -> None:
        self._overrides[selected] = overrides
        now = self._agent.now()
        jobs: dict[Change, tuple[State, Overrides]] = {}
        for aircraft, contact in self._agent.contacts.items():
            if contact.changes and is_partial(contact.changes[-1]) and contact.runner is None:
                typed = self._overrides.get(aircraft, Overrides())
                state = contact.state(now, typed.law)
                jobs |= dict.fromkeys(since_restart([contact.changes[-1]], state), (state, typed))
        self._changes = {state.flight.id: change for change, (state, _) in jobs.items()}
        if jobs and self._judged != (key := (tuple(jobs), now // _JUDGE_EVERY)):
            self._judged = key
            self._worker.run(lambda: {change: judge_held_values(*job) for change, job in jobs.items()}, self._on_judged)

    def _on_judged(self, result: Any) -> None:
        if isinstance(result, Exception):
            unknown = PartialVerdict(False, f"what the aircraft flies is not known: {result}")
            result = dict.fromkeys(self._changes.values(), unknown)
        self._found = result
        self.changed.emit()
