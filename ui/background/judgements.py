"""Judges what an aircraft is left with when only part of its last change arrived."""

from typing import Any

from PyQt5.QtCore import QObject, pyqtSignal

from pprz_gvf.control.sending.change import Change
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.messages.text import printable
from pprz_gvf.monitor.judgement import Judgement, judge
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.watch import partial_change
from pprz_gvf.ui.background.worker import Worker

_JUDGE_EVERY = 2.0  # s


class Judgements(QObject):
    changed = pyqtSignal()

    def __init__(self, agent: Agent, parent: QObject) -> None:
        super().__init__(parent)
        self._agent, self._worker = agent, Worker(self)
        self._changes: dict[str, Change] = {}
        self._found: dict[Change, Judgement] = {}
        self._overrides: dict[str, Overrides] = {}
        self._judged: object = None

    def partial_change(self, aircraft: str) -> Change | None:
        return self._changes.get(aircraft)

    def of(self, aircraft: str) -> Judgement | None:
        return self._found.get(self._changes[aircraft]) if aircraft in self._changes else None

    def update(self, selected: str, overrides: Overrides) -> None:
        self._overrides[selected] = overrides
        now = self._agent.now()
        jobs: dict[Change, tuple[State, Overrides]] = {}
        for aircraft, contact in self._agent.contacts.items():
            typed = self._overrides.get(aircraft, Overrides())
            state = contact.state(now, typed.law) if contact.changes else None
            if state and (change := partial_change(contact, state)):
                jobs[change] = state, typed
        self._changes = {state.flight.id: change for change, (state, _) in jobs.items()}
        if jobs and self._judged != (key := (tuple(jobs), now // _JUDGE_EVERY)):
            self._judged = key
            self._worker.run(lambda: {change: judge(*job) for change, job in jobs.items()}, self._on_judged)

    def _on_judged(self, result: Any) -> None:
        if isinstance(result, Exception):
            self._agent.problem = printable(f"what the aircraft holds could not be judged: {result}")
        else:
            self._found = result
        self.changed.emit()
