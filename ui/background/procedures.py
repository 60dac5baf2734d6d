"""Starts and stops trials, formations and drawings from the panel, each after a question that says what it will do."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from PyQt5.QtCore import QObject, QTimer, pyqtSignal

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.control.sending.undo import old_to_new
from pprz_gvf.errors import GvfError, Refused
from pprz_gvf.flight.measures.oscillation import is_oscillating_lately
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.foresight.drawing.drawing import Drawing
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.procedures.formation.formation import NOTICE as FORMATION_NOTICE
from pprz_gvf.procedures.formation.pattern import Pattern
from pprz_gvf.procedures.procedure import Procedure
from pprz_gvf.procedures.trial.autotune import Bounds
from pprz_gvf.procedures.trial.trial import NOTICE
from pprz_gvf.procedures.unfinished import Unfinished, dismiss
from pprz_gvf.station import drawing_setup, procedure_setup
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.runner import Runner
from pprz_gvf.station.watch import left_unfinished
from pprz_gvf.ui.background.refusal import Refusal
from pprz_gvf.ui.background.worker import Worker
from pprz_gvf.ui.drafts import Draft
from pprz_gvf.ui.widgets.question import Question
from pprz_gvf.ui.words import change_labelled, sentence

Proposal = tuple[Procedure, list[str]]  # with the lines of its question
_HOW_TO_STOP = "Stop or Esc ends it, and puts back the last values that flew well."


class Ending(NamedTuple):
    t: float  # on the flight's clock
    was_oscillating: bool


class Procedures(QObject):
    changed = pyqtSignal()

    def __init__(self, agent: Agent, question: Question, parent: QObject) -> None:
        super().__init__(parent)
        self._agent, self._question, self._worker = agent, question, Worker(self)
        self.runners: dict[str, Runner] = {}  # the last one of each aircraft, until it is dismissed
        self.refusals: dict[str, Refusal] = {}
        self._is_cancelled = False  # the one that is being prepared
        self._endings: dict[str, Ending] = {}
        self._timer = QTimer(self)  # a minimised window draws no frames, and would not see the end
        self._timer.timeout.connect(self._note_endings)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    @property
    def running(self) -> list[Runner]:
        return [runner for runner in dict.fromkeys(self.runners.values()) if not runner.procedure.has_ended]

    def of(self, aircraft: str) -> Procedure | None:
        return self.runners[aircraft].procedure if aircraft in self.runners else None

    def try_draft(self, state: State, draft: Draft, overrides: Overrides) -> None:
        agent, contact, texts = self._agent, self._agent.contacts[draft.aircraft], dict(draft.texts)

        def prepare(policy: gate.Policy) -> Proposal:
            kind = draft.controls.kind.kind if draft.controls.kind else None
            trial = procedure_setup.one_change(agent, contact, texts, kind, policy)
            what = change_labelled(old_to_new(state, draft.controls, texts, state.waypoint), draft.controls)
            return trial, [f"Try this on {contact.flight.label}: {what}?", f"{NOTICE} {_HOW_TO_STOP}"]

        def take_from_draft() -> None:
            draft.texts = {name: text for name, text in draft.texts.items() if texts.get(name) != text}

        self.propose(state, prepare, "Try", overrides, take_from_draft)

    def autotune(self, state: State, overrides: Overrides) -> None:
        agent, contact = self._agent, self._agent.contacts[state.flight.id]

        def prepare(policy: gate.Policy) -> Proposal:
            trial, limits = procedure_setup.autotune(agent, contact, Bounds(), policy)
            undoing = f"It undoes any step that flies worse. {_HOW_TO_STOP}"
            return trial, [f"Autotune {contact.flight.label}?", limits, undoing]

        self.propose(state, prepare, "Start", overrides)

    def formation(self, state: State, pattern: Callable[[], Pattern], overrides: Overrides) -> None:
        """Of the overrides, only those about the air hold for every aircraft."""
        shared = Overrides(wind=overrides.wind, gust=overrides.gust, law=overrides.law)
        try:
            wanted = pattern()
        except GvfError as error:
            self._refuse(state, error)
            return

        def prepare(policy: gate.Policy) -> Proposal:
            formation = procedure_setup.formation(self._agent, wanted, replace(policy, preconditions=None), None)
            return formation, ["Fly this formation?", *formation.plan.lines(), f"{FORMATION_NOTICE} Esc ends it."]

        self.propose(state, prepare, "Start", shared)

    def fly_drawing(self, state: State, drawing: Drawing, overrides: Overrides, on_started: Callable[[], None]) -> None:
        agent, contact = self._agent, self._agent.contacts[state.flight.id]

        def prepare(policy: gate.Policy) -> Proposal:
            sending = drawing_setup.drawn_path(agent, contact, drawing, policy)
            notes = " ".join(map(sentence, sending.review.notes))
            return sending, [f"Fly this drawing with {contact.flight.label}? {sending.intent()}", notes]

        self.propose(state, prepare, "Fly", overrides, on_started)

    def propose(
        self,
        state: State,
        prepare: Callable[[gate.Policy], Proposal],
        yes: str,
        overrides: Overrides,
        on_started: Callable[[], None] = lambda: None,
    ) -> None:
        """`prepare` runs off the UI thread. If the gate objects, the question says so, and a yes accepts that."""
        policy = gate.Policy(overrides=overrides, preconditions=Preconditions.of(state))

        def prepare_despite_objections() -> Proposal:
            try:
                return prepare(policy)
            except gate.Held as held:
                procedure, (asked, *rest) = prepare(replace(policy, accepted=held.causes))
                return procedure, [asked, f"⚠ {sentence(str(held))}", *rest]

        def start(procedure: Procedure) -> None:
            try:
                self.runners |= dict.fromkeys(procedure.aircraft, Runner(self._agent, procedure, overrides.law).start())
                for aircraft in procedure.aircraft:
                    self._endings.pop(aircraft, None)
                self._timer.start(1000)
                on_started()
            except Refused as error:
                self._refuse(state, error)
            self.changed.emit()

        def confirm(result: Any) -> None:
            if self._is_cancelled:
                self._refuse(state, Refused("it was cancelled"))
            elif isinstance(result, Exception):
                self._refuse(state, result)
            else:
                procedure, lines = result
                self._question.ask(lines, yes, lambda: start(procedure))
            self.changed.emit()

        self.refusals.pop(state.flight.id, None)
        self._is_cancelled = False
        self._worker.run(prepare_despite_objections, confirm)
        self.changed.emit()

    def cancel(self) -> None:
        """One that is still being prepared is not asked about."""
        self._is_cancelled = True

    def stop(self, cause: str = "it was stopped") -> None:
        """All of them, whichever aircraft is selected."""
        for runner in self.running:
            runner.stop(cause)

    def ending(self, state: State) -> Ending:
        """Of the aircraft's procedure, which must have ended."""
        self._note_endings()
        return self._endings[state.flight.id]

    def is_last_word_true(self, state: State) -> bool:
        """What an ended procedure said of the aircraft stands only while nothing has happened to it."""
        flight, ending, runner = state.flight, self.ending(state), self.runners[state.flight.id]
        for change in reversed(list(self._agent.contacts[flight.id].changes)):
            if change.is_by_procedure:
                break
            if change.confirmed and change.order.controls:
                return False
        if any(command.t >= ending.t and command.name != "BLOCK" for command in list(flight.foreign_commands)[-50:]):
            return False
        if flight.restarted.changed_at(state.t) > ending.t:
            return False
        return not runner.procedure.is_proven or ending.was_oscillating == is_oscillating_lately(flight, state.t)

    def left_unfinished(self, flight: Flight) -> Unfinished | None:
        return left_unfinished(self._agent, self._agent.contacts[flight.id])

    def dismiss(self, flight: Flight) -> None:
        if left := self.left_unfinished(flight):
            dismiss(self._agent.options.journal, flight, left)
        self.forget_ended(flight.id)
        self.changed.emit()

    def forget_ended(self, aircraft: str) -> None:
        self.refusals.pop(aircraft, None)
        if (procedure := self.of(aircraft)) and procedure.has_ended:
            del self.runners[aircraft]

    def _refuse(self, state: State, cause: Exception) -> None:
        self.refusals[state.flight.id] = Refusal("Not started", str(cause), self._time(state.flight.id))

    def _time(self, aircraft: str) -> float:
        return self._agent.contacts[aircraft].time(self._agent.now())

    def _note_endings(self) -> None:
        if not self.running:
            self._timer.stop()
        for aircraft, runner in self.runners.items():
            if runner.procedure.has_ended and aircraft not in self._endings:
                t = self._time(aircraft)
                self._endings[aircraft] = Ending(t, is_oscillating_lately(self._agent.contacts[aircraft].flight, t))
