"""The panel's route to the gate: check off the UI thread, ask where a confirmation is due, then submit."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PyQt5.QtCore import QObject, pyqtSignal
from PyQt5.QtWidgets import QWidget

from pprz_gvf.errors import Unsafe
from pprz_gvf.flight import gate
from pprz_gvf.flight.change import Change, SettingPush
from pprz_gvf.flight.estimates import Overrides
from pprz_gvf.flight.order import Order
from pprz_gvf.flight.plan import Block
from pprz_gvf.flight.push import Phase
from pprz_gvf.flight.state import State
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.link import session
from pprz_gvf.link.agent import Agent
from pprz_gvf.ui.drafts import Draft
from pprz_gvf.ui.widgets import ask
from pprz_gvf.ui.worker import Worker

MakeOrder = Callable[[State, gate.Policy], Order]


class Sender(QObject):
    """The aircraft, path type and values are fixed at the click; whatever is selected afterwards does not matter."""

    changed = pyqtSignal()

    def __init__(self, agent: Agent, parent: QWidget) -> None:
        super().__init__(parent)
        self._agent, self._parent, self._worker = agent, parent, Worker(self)
        self.refusals: dict[str, str] = {}  # the last one for each aircraft
        self._undone: list[Change] = []  # with the changes that undid them

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def changes(self, aircraft: str) -> list[Change]:
        return list(self._agent.contacts[aircraft].changes)

    def apply(self, draft: Draft, overrides: Overrides) -> None:
        texts = dict(draft.texts)

        def sent(_: Change) -> None:
            draft.texts = {name: text for name, text in draft.texts.items() if texts.get(name) != text}

        self._send_values(draft.aircraft, draft.kind, texts, overrides, sent)

    def undoable(self, aircraft: str) -> tuple[Change, dict[str, Any]] | None:
        """The last change that may have had an effect, and the values from before it."""
        for change in reversed(self.changes(aircraft)):
            pushes = [push for push in change.pushes if push.phase is not Phase.FAILED]
            old = {name: value for push in pushes for name, value in push.old.items()}
            if change.order.kind and old and change not in self._undone:
                return change, old
        return None

    def undo(self, aircraft: str, overrides: Overrides) -> None:
        found = self.undoable(aircraft)
        if found and (kind := found[0].order.kind):
            self._send_values(
                aircraft, kind, found[1], overrides, lambda undoing: self._undone.extend([found[0], undoing])
            )

    def better_block(self, aircraft: str) -> Block | None:
        """The block that would fly what the last change stored in vain."""
        pushes = [push for change in self.changes(aircraft)[-1:] for push in change.pushes]
        unflown = [push for push in pushes if isinstance(push, SettingPush) and not push.phase.pending]
        return next((p.item.better_block for p in unflown if p.item.better_block and not p.phase.confirmed), None)

    def jump(self, aircraft: str, block: Block, overrides: Overrides) -> None:
        agent, contact = self._agent, self._agent.contacts[aircraft]
        contact.kinds = contact.kinds | {call.kind for call in block.calls}

        def make(state: State, policy: gate.Policy) -> Order:
            return gate.order_jump(state, block.number, policy)

        def review() -> str:
            agent.check_link(contact)
            session.wait_until(lambda: not contact.unread(agent.now()), 2.0)
            state = contact.state(agent.now())
            try:
                make(state, gate.Policy(overrides=overrides))
            except Unsafe as warning:
                return f"\n\nWarning: {warning}."
            return "" if gate.block_guidance(state, block) else "\n\nThe bank it needs cannot be predicted."

        def confirm(result: Any) -> None:
            if not self._refused(aircraft, result):
                question = f"Send {contact.flight.label} to block {block.name}?{result}"
                ask(
                    self._parent,
                    question,
                    "Jump",
                    lambda: self._send(aircraft, make, gate.Policy(True), lambda _: None),
                )

        self._worker.run(review, confirm)
        self.changed.emit()

    def _send_values(
        self,
        aircraft: str,
        kind: type[Path],
        typed: dict[str, Any],
        overrides: Overrides,
        sent: Callable[[Change], Any],
    ) -> None:
        policy = gate.Policy(overrides=overrides)
        self._send(aircraft, lambda state, policy: gate.order_values(state, kind, typed, policy), policy, sent)

    def _send(self, aircraft: str, make: MakeOrder, policy: gate.Policy, sent: Callable[[Change], Any]) -> None:
        agent, contact = self._agent, self._agent.contacts[aircraft]

        def submit() -> Change:
            agent.check_link(contact)
            return agent.submit(make(contact.state(agent.now()), policy))

        def done(result: Any) -> None:
            if isinstance(result, Unsafe):
                question = f"{contact.flight.label}: {result}.\n\nSend it anyway?"
                ask(
                    self._parent,
                    question,
                    "Send anyway",
                    lambda: self._send(aircraft, make, replace(policy, force=True), sent),
                )
                self.changed.emit()
            elif not self._refused(aircraft, result):
                sent(result)

        self._worker.run(submit, done)
        self.changed.emit()

    def _refused(self, aircraft: str, result: object) -> bool:
        self.refusals[aircraft] = f"Not sent: {result}" if isinstance(result, Exception) else ""
        self.changed.emit()
        return isinstance(result, Exception)
