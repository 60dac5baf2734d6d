"""Starts and stops trials and formations from the panel, each after a question that says what it will do."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PyQt5.QtCore import QObject, pyqtSignal
from PyQt5.QtWidgets import QWidget

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.control.sending.undo import old_to_new
from pprz_gvf.errors import GvfError, Refused
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.procedures.formation.formation import NOTICE as FORMATION_NOTICE
from pprz_gvf.procedures.formation.pattern import Pattern
from pprz_gvf.procedures.procedure import Procedure
from pprz_gvf.procedures.trial.autotune import Bounds
from pprz_gvf.procedures.trial.trial import NOTICE
from pprz_gvf.procedures.unfinished import Unfinished, dismiss
from pprz_gvf.station import procedure_setup
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.runner import Runner
from pprz_gvf.station.watch import left_unfinished
from pprz_gvf.ui.background.worker import Worker
from pprz_gvf.ui.drafts import Draft
from pprz_gvf.ui.widgets.basic import ask

_HOW_TO_STOP = "Stop, or Esc, ends it and goes back."


class Procedures(QObject):
    changed = pyqtSignal()

    def __init__(self, agent: Agent, parent: QWidget) -> None:
        super().__init__(parent)
        self._agent, self._parent, self._worker = agent, parent, Worker(self)
        self.runners: dict[str, Runner] = {}  # the last one of each aircraft, until it is dismissed
        self.refusals: dict[str, str] = {}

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
        policy = gate.Policy(overrides=overrides, preconditions=Preconditions.of(state))

        def prepare() -> tuple[Procedure, str]:
            warning, kind = "", draft.controls.kind.kind if draft.controls.kind else None
            try:
                trial = procedure_setup.one_change(agent, contact, texts, kind, policy)
            except gate.Held as held:
                trial = procedure_setup.one_change(agent, contact, texts, kind, replace(policy, accepted=held.causes))
                warning = f"\n\nWARNING: {held}."
            what = old_to_new(state, draft.controls, texts, state.waypoint)
            return trial, f"Try this on {contact.flight.label}?\n\n{what}{warning}\n\n{NOTICE}"

        def take_from_draft() -> None:
            draft.texts = {name: text for name, text in draft.texts.items() if texts.get(name) != text}

        self.propose(state, prepare, "Try", overrides, take_from_draft)

    def autotune(self, state: State, overrides: Overrides) -> None:
        agent, contact = self._agent, self._agent.contacts[state.flight.id]

        def prepare() -> tuple[Procedure, str]:
            trial, limits = procedure_setup.autotune(
                agent, contact, Bounds(), gate.Policy(overrides=overrides, preconditions=Preconditions.of(state))
            )
            return (
                trial,
                f"Autotune {contact.flight.label}?\n\n{limits}\n\nIt goes back from any step that flies worse.",
            )

        self.propose(state, prepare, "Start", overrides)

    def formation(self, state: State, pattern: Callable[[], Pattern], overrides: Overrides) -> None:
        """Of the overrides, only those about the air hold for every aircraft."""
        shared = Overrides(wind=overrides.wind, gust=overrides.gust, law=overrides.law)
        try:
            wanted = pattern()
        except GvfError as error:
            self.refusals[state.flight.id] = f"Not started: {error}"
            return

        def prepare() -> tuple[Procedure, str]:
            formation = procedure_setup.formation(self._agent, wanted, gate.Policy(overrides=shared), None)
            return formation, "\n".join(["Fly this formation?", "", *formation.plan.lines(), "", FORMATION_NOTICE])

        self.propose(state, prepare, "Start", shared)

    def propose(
        self,
        state: State,
        prepare: Callable[[], tuple[Procedure, str]],
        yes: str,
        overrides: Overrides,
        on_started: Callable[[], None] = lambda: None,
    ) -> None:
        """`prepare` runs off the UI thread, and gives the procedure with its question."""

        def start(procedure: Procedure) -> None:
            try:
                self.runners |= dict.fromkeys(procedure.aircraft, Runner(self._agent, procedure, overrides.law).start())
                on_started()
            except Refused as error:
                self.refusals[state.flight.id] = f"Not started: {error}"
            self.changed.emit()

        def confirm(result: Any) -> None:
            if isinstance(result, Exception):
                self.refusals[state.flight.id] = f"Not started: {result}"
            else:
                ask(self._parent, f"{result[1]} {_HOW_TO_STOP}", yes, lambda: start(result[0]))
            self.changed.emit()

        self.refusals.pop(state.flight.id, None)
        self._worker.run(prepare, confirm)
        self.changed.emit()

    def stop(self, cause: str = "it was stopped") -> None:
        """All of them, whichever aircraft is selected."""
        for runner in self.running:
            runner.stop(cause)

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
