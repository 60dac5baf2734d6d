"""The panel's route to the gate: check off the UI thread, ask where a confirmation is due, then submit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from PyQt5.QtCore import QObject, pyqtSignal

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.order import Order
from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.push import Phase
from pprz_gvf.control.sending.undo import Values, missing_values, old_to_new, since_restart, undo_values, undoable
from pprz_gvf.errors import Refused
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.config.plan import Block
from pprz_gvf.flight.setting_usage import block_variables, users, why_unused
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.procedures.plain_change import PlainChange
from pprz_gvf.station import session
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.reads import change_variables
from pprz_gvf.ui.background.refusal import Refusal
from pprz_gvf.ui.background.worker import Worker
from pprz_gvf.ui.drafts import Draft
from pprz_gvf.ui.widgets.question import Question
from pprz_gvf.ui.words import POINT_OF, change_labelled, sentence


@dataclass(frozen=True)
class _Request:
    aircraft: str
    make: Callable[[State, gate.Policy], Order]
    what: str  # in the words of a question
    on_sent: Callable[[Change], None] = lambda _: None
    undoes: Change | None = None
    block: Block | None = None  # where a jump goes


class Dispatcher(QObject):
    """A request is bound to the `state` on screen at the click; whatever is selected afterwards does not matter."""

    changed = pyqtSignal()

    def __init__(self, agent: Agent, question: Question, parent: QObject) -> None:
        super().__init__(parent)
        self._agent, self._question, self._worker = agent, question, Worker(self)
        self._checked: list[PlainChange] = []  # asked for, and not yet sent or refused
        self.refusals: dict[str, Refusal] = {}  # the last one for each aircraft
        self._applied: list[tuple[Change, Draft, dict[str, str]]] = []  # with the texts that it took from the draft

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def cancel(self) -> None:
        """Whatever is still being checked is neither sent nor asked about. What has left already is not touched."""
        for plain in self._checked:
            plain.stop("it was cancelled")

    def changes(self, state: State) -> list[Change]:
        return since_restart(list(self._agent.contacts[state.flight.id].changes), state)

    def apply(self, state: State, draft: Draft, overrides: Overrides) -> None:
        texts = dict(draft.texts)

        def make(now: State, policy: gate.Policy) -> Order:
            return gate.order_values(now, draft.controls, texts, policy)

        def on_sent(change: Change) -> None:
            draft.texts = {name: text for name, text in draft.texts.items() if texts.get(name) != text}
            self._applied.append((change, draft, texts))

        what = change_labelled(old_to_new(state, draft.controls, texts, state.waypoint), draft.controls)
        self._send(_Request(draft.aircraft, make, what, on_sent), _policy(state, overrides))

    def send(self, state: State, controls: Controls, values: Mapping[str, float], overrides: Overrides) -> None:
        """Values in the operator's units that are no draft, such as a remedy's."""

        def make(now: State, policy: gate.Policy) -> Order:
            return gate.order_values(now, controls, values, policy)

        self._agent.contacts[state.flight.id].reads.want(change_variables(state, controls, dict(values)))
        what = change_labelled(old_to_new(state, controls, dict(values), state.waypoint), controls)
        self._send(_Request(state.flight.id, make, what), _policy(state, overrides))

    def prepare(self, state: State, draft: Draft) -> None:
        """Have the settings read that it takes to judge this draft."""
        if draft.texts:
            self._agent.contacts[draft.aircraft].reads.want(change_variables(state, draft.controls, draft.texts))

    def prepare_jump(self, state: State, block: Block) -> None:
        self._agent.contacts[state.flight.id].reads.want(block_variables(state.flight.config, block))

    def keep_unsent(self) -> None:
        """Put back in its draft whatever an ended change never sent."""
        ended = [applied for applied in self._applied if not applied[0].pending]
        for change, draft, texts in ended:
            self._applied.remove((change, draft, texts))
            unsent = [name for push in change.pushes if push.phase is Phase.NOT_SENT for name in push.new]
            draft.texts = {name: texts[name] for name in unsent if name in texts} | draft.texts

    def undo_text(self, state: State) -> str:
        """What Undo would send. Empty if there is nothing to undo."""
        change = self._undoable(state)
        return _described(state, change, undo_values(change)) if change else ""

    def undo_place(self, state: State) -> str:
        """The path that Undo is for. Empty if that is the one on screen."""
        change = self._undoable(state)
        if change is None or change.order.controls is None:
            return ""
        then, controls = change.order.preconditions, change.order.controls
        if (controls, then.waypoint, then.block) == (state.controls, state.waypoint, state.block_number):
            return ""
        if then.controls != controls:  # it was set before a jump
            return "" if controls == state.controls else f"the {controls.name}"
        block = change.order.judged_on.block_name
        return f"the {controls.name}" + (f" of block {block}" if then.block != state.block_number else "")

    def undo(self, state: State, overrides: Overrides) -> None:
        if change := self._undoable(state):
            self.go_back(state, change, overrides)

    def go_back(self, state: State, change: Change, overrides: Overrides) -> None:
        self._send(_request_after(state, change, undo_values(change), undoes=change), _policy(state, overrides))

    def finish(self, state: State, change: Change, overrides: Overrides) -> None:
        self._send(_request_after(state, change, missing_values(change), change.undoes), _policy(state, overrides))

    def better_block(self, state: State) -> Block | None:
        """The block that would fly what the last change stored in vain."""
        pushes = [push for change in self.changes(state)[-1:] for push in change.pushes]
        unflown = [push.variable for push in pushes if push.phase in (Phase.NOT_FLOWN, Phase.FAILED)]
        blocks = [block for name in unflown if why_unused(state, name) for block in users(state.flight.config, name)]
        return blocks[0] if blocks else None

    def jump(self, state: State, block: Block, overrides: Overrides) -> None:
        """Always asks first, with what the gate has to say."""
        agent, contact = self._agent, self._agent.contacts[state.flight.id]
        policy, what = _policy(state, overrides), f"the jump to {block.name}"

        def make(now: State, policy: gate.Policy) -> Order:
            return gate.order_jump(now, block.number, policy)

        request = _Request(state.flight.id, make, what, block=block)
        self.prepare_jump(state, block)
        preview = self._begin(request, policy)  # it is never sent, but can be cancelled like one that is

        def look_ahead() -> list[str]:
            agent.check_link(contact)
            session.await_reads(agent, contact, lambda: preview.stopped)
            return _predicted(request.make(contact.state(agent.now(), overrides.law), policy))

        def confirm(result: Any) -> None:
            result = self._conclude(preview, result)
            held = isinstance(result, gate.Held)
            if self._refused(request.aircraft, None if held else result):
                return
            accepting = replace(policy, accepted=result.causes) if held else policy
            remarks = [f"⚠ {sentence(str(result))}"] if held else result
            asked = f"Send {contact.flight.label} from block {state.block_name or '?'} to block {block.name}?"
            self._question.ask([asked, *remarks], "Jump", lambda: self._send(request, accepting))

        self._worker.run(look_ahead, confirm)
        self.changed.emit()

    def _undoable(self, state: State) -> Change | None:
        """Not a drawing: its points would be put back one by one while they are flown."""
        change = undoable(self.changes(state), state)
        return None if change and change.is_by_procedure and POINT_OF.keys() & undo_values(change) else change

    def _send(self, request: _Request, policy: gate.Policy) -> None:
        """After a yes it is judged anew, and asked about again if there is a new kind of objection."""
        agent, contact = self._agent, self._agent.contacts[request.aircraft]
        plain = self._begin(request, policy)

        def submit() -> Change:
            agent.check_link(contact)
            if not policy.accepted:
                session.await_reads(agent, contact, lambda: plain.stopped)
            return session.send_plain(agent, plain, policy.overrides.law)

        def done(result: Any) -> None:
            result = self._conclude(plain, result)
            if isinstance(result, gate.Held):
                lines = [f"Send this to {contact.flight.label} anyway: {request.what}?", f"⚠ {sentence(str(result))}"]
                accepting = replace(policy, accepted=policy.accepted | result.causes)
                self._question.ask(lines, "Send anyway", lambda: self._send(request, accepting))
                self.changed.emit()
            elif not self._refused(request.aircraft, result):
                request.on_sent(result)

        self._worker.run(submit, done)
        self.changed.emit()

    def _begin(self, request: _Request, policy: gate.Policy) -> PlainChange:
        agent = self._agent
        seen = agent.contacts[request.aircraft].state(agent.now(), policy.overrides.law)
        plain = session.plain_change(agent, seen, lambda now: request.make(now, policy), request.undoes, request.block)
        self._checked.append(plain)
        return plain

    def _conclude(self, plain: PlainChange, result: object) -> object:
        """The result of its check. Once it is cancelled, that is a refusal unless the change had left."""
        self._checked.remove(plain)
        return Refused(plain.stopped.text) if plain.stopped and not isinstance(result, Change) else result

    def _refused(self, aircraft: str, result: object) -> bool:
        self.refusals.pop(aircraft, None)
        if isinstance(result, Exception):
            now = self._agent.contacts[aircraft].time(self._agent.now())
            self.refusals[aircraft] = Refusal("Not sent", str(result), now)
        self.changed.emit()
        return isinstance(result, Exception)


def _policy(state: State, overrides: Overrides) -> gate.Policy:
    return gate.Policy(overrides=overrides, preconditions=Preconditions.of(state))


def _request_after(state: State, change: Change, values: Values, undoes: Change | None) -> _Request:
    def make(now: State, policy: gate.Policy) -> Order:
        return gate.order_after(now, change.order, values, policy)

    return _Request(state.flight.id, make, _described(state, change, values), undoes=undoes)


def _described(state: State, change: Change, values: Values) -> str:
    order = change.order
    if order.controls is None:
        return ""
    return change_labelled(old_to_new(state, order.controls, values, order.waypoint), order.controls)


def _predicted(order: Order) -> list[str]:
    verdict, notes = order.review.verdict, list(map(sentence, order.review.notes))
    if verdict is None:
        return notes
    return [f"Predicted: {verdict.join_first()}.", *notes]
