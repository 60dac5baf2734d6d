"""Judges what each aircraft holds again whenever that or the wind changes, whoever changed it.

The selected aircraft is left to the predictor, unless only part of its last change arrived.
"""

from typing import Any

from PyQt5.QtCore import QObject, pyqtSignal

from pprz_gvf.control.sending.change import Change
from pprz_gvf.flight.measures.air import wind_at
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.messages.text import printable
from pprz_gvf.monitor.judgement import Judgement, judge
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.watch import partial_change
from pprz_gvf.ui.background.worker import Worker

_LOOK_EVERY = 1.0  # s
_JUDGE_EVERY, _JUDGE_PARTIAL_EVERY = 30.0, 2.0  # s, even with no change
_WIND_STEP = 0.5  # m/s


class Judgements(QObject):
    changed = pyqtSignal()

    def __init__(self, agent: Agent, parent: QObject) -> None:
        super().__init__(parent)
        self._agent, self._worker = agent, Worker(self)
        self._partial: dict[str, Change] = {}
        self._found: dict[str, tuple[object, Judgement]] = {}  # with what it rests on
        self._overrides: dict[str, Overrides] = {}
        self._looked_at: object = None
        self._selected = ""

    def partial_change(self, aircraft: str) -> Change | None:
        return self._partial.get(aircraft)

    def of(self, aircraft: str) -> Judgement | None:
        return self._found[aircraft][1] if aircraft in self._found else None

    def update(self, selected: str, overrides: Overrides) -> None:
        self._selected, self._overrides[selected] = selected, overrides
        contacts, before = self._agent.contacts, self._partial
        changes = {
            each: partial_change(contact, self._state(each)) for each, contact in contacts.items() if contact.changes
        }
        self._partial = {aircraft: change for aircraft, change in changes.items() if change}
        for aircraft in list(self._found):
            if not self._is_ours(aircraft) or self._partial.get(aircraft) is not before.get(aircraft):
                del self._found[aircraft]
        look = self._agent.now() // _LOOK_EVERY, selected, tuple(self._partial.values())
        if look != self._looked_at and not self._worker.busy:
            self._looked_at = look
            self._judge_changed()

    def _is_ours(self, aircraft: str) -> bool:
        return aircraft != self._selected or aircraft in self._partial

    def _state(self, aircraft: str) -> State:
        return self._agent.contacts[aircraft].state(self._agent.now(), self._overrides.get(aircraft, Overrides()).law)

    def _judge_changed(self) -> None:
        jobs = []
        for aircraft, contact in self._agent.contacts.items():
            if self._is_ours(aircraft) and contact.flight.banks and contact.heard >= 0:
                state, is_partial = self._state(aircraft), aircraft in self._partial
                key = _rests_on(state), state.t // (_JUDGE_PARTIAL_EVERY if is_partial else _JUDGE_EVERY)
                if self._found.get(aircraft, (None,))[0] != key:
                    jobs.append((aircraft, key, state, self._overrides.get(aircraft, Overrides()), is_partial))

        def work() -> dict[str, tuple[object, Judgement]]:
            return {each: (key, judge(state, typed, may_fit=may_fit)) for each, key, state, typed, may_fit in jobs}

        if jobs:
            self._worker.run(work, self._on_judged)

    def _on_judged(self, result: Any) -> None:
        if isinstance(result, Exception):
            self._agent.problem = printable(f"what an aircraft holds could not be judged: {result}")
        else:
            self._found |= result
        self.changed.emit()


def _rests_on(state: State) -> object:
    air = wind_at(state.flight, state.t)
    speeds = [round(speed / _WIND_STEP) for speed in (*air.wind.vector, air.airspeed)] if air else []
    return state.report, state.following, state.block_number, state.pending, state.gains, state.max_bank, speeds
