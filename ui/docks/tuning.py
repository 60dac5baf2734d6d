"""The tuning dock: the draft, its verdict, and the buttons that act on it."""

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.push import Phase
from pprz_gvf.control.sending.undo import undo_values
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.config.plan import Block
from pprz_gvf.flight.setting_usage import nearest_controls
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.values import to_typed
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.procedures.unfinished import Unfinished
from pprz_gvf.station.agent import Agent
from pprz_gvf.ui.background.dispatcher import Dispatcher
from pprz_gvf.ui.background.judgements import Judgements
from pprz_gvf.ui.background.predictor import Predictor
from pprz_gvf.ui.background.procedures import Procedures
from pprz_gvf.ui.docks.form import Form
from pprz_gvf.ui.docks.jumps import BlockBox
from pprz_gvf.ui.docks.procedure_box import ProcedureBox
from pprz_gvf.ui.docks.suggestions import Suggestions
from pprz_gvf.ui.docks.verdict_line import measured_line, verdict_line
from pprz_gvf.ui.drafts import Draft, Drafted, Drafts
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.basic import Text, button, literal


class TuningPanel(QWidget):
    changed = pyqtSignal()

    def __init__(self, agent: Agent | None, theme: Theme) -> None:
        super().__init__()
        self.theme, self.overrides = theme, Overrides()
        self.predictor, self._suggestions = Predictor(self), Suggestions(self)
        self.procedures = Procedures(agent, self) if agent else None
        self.procedure_box = ProcedureBox(self.procedures, self._draft_original) if self.procedures else None
        self.dispatcher = Dispatcher(agent, self) if agent else None
        self.judgements = Judgements(agent, self) if agent else None
        self.draft: Draft | None = None
        self.drafted = Drafted()
        self.form: Form | None = None
        self._drafts, self._forms = Drafts(), dict[Controls, Form]()
        self._state: State | None = None
        self.blocks = BlockBox()
        for part in (self.predictor, self._suggestions, self.blocks, self.dispatcher, self.judgements, self.procedures):
            if part is not None:
                part.changed.connect(self.changed)

        self.heading, self.outcome, self.undo_line = Text(wrap=True, bold=True), Text(wrap=True), Text(wrap=True)
        self.verdict = Text(wrap=True, italic=True, tip="What is predicted for the draft, or else for the flown path.")
        self.measured = Text(wrap=True, bold=True, tip="How the present gains have really flown, over whole laps.")
        self.measured.setMinimumHeight(2 * self.measured.fontMetrics().height() + 2)
        self.verdict.setMinimumHeight(3 * self.verdict.fontMetrics().height() + 6)
        self.verdict.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.apply_button = button("Apply", "Send the draft to the aircraft and confirm it (Ctrl+Enter).", self.apply)
        self.discard_button = button("Discard", "Drop the draft (Esc).", self.discard)
        self.suggest_button = button(
            "Suggest", "Fill the draft with tuned gains. Sends nothing (Ctrl+T).", self.suggest
        )
        self.undo_button = button("Undo", "Send the values from before the last change (Ctrl+U).", self.undo)
        self.offer_button = button("", "Jump to the block that flies the stored value.", self._take_offer)
        self.finish_button = button("Finish", "Send the values that did not arrive.", self._finish)
        self.back_button = button("Go back", "Send the old values for those that did arrive.", self._go_back)
        self.try_button = button(
            "Try…", "Send the draft, and go back by itself unless it flies no worse (Ctrl+Y).", self.try_draft
        )
        self.autotune_button = button(
            "Autotune…", "Tune k_e and k_d in flight, after showing its limits (Ctrl+Shift+T).", self.autotune
        )
        self.jump_button = button("Jump…", "Go to the chosen block, after a confirmation (Ctrl+J).", self.jump)
        self.apply_button.setMinimumHeight(34)
        self.try_button.setMinimumHeight(34)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(6, 4, 6, 4)
        self._column.setSpacing(4)
        self._column.addWidget(self.heading)
        self._column.addWidget(self.verdict)
        self._column.addWidget(self.measured)
        if self.procedure_box:
            self._column.addWidget(self.procedure_box)
        self._add_row(self.apply_button, self.try_button)
        self._add_row(self.finish_button, self.back_button)
        self._add_row(self.suggest_button, self.discard_button, self.undo_button)
        self._add_row(self.blocks, self.jump_button, self.autotune_button)
        self._column.addWidget(self.outcome)
        self._column.addWidget(self.offer_button)
        self._column.addWidget(self.undo_line)
        self._column.addStretch()
        self.show_state(None, False)

    def show_state(self, state: State | None, stale: bool) -> None:
        self._state, self.draft, self.drafted = state, None, Drafted()
        controls = _controls(state) if state else None
        self._show_form(controls)
        if state and self.dispatcher and self.judgements:
            self.dispatcher.keep_unsent()
            self.judgements.update(state.flight.id, self.overrides)
        changes = self.dispatcher.changes(state) if state and self.dispatcher else []
        if state and controls and self.form:
            self.draft = self._drafts.of(state.flight.id, controls)
            self.drafted = self.draft.read(state)
            if self.dispatcher:
                self.dispatcher.prepare(state, self.draft)
            self.form.display(state, stale, self.draft, dict(self.drafted.complaints), changes, self.theme)
            definition = f": {state.path.definition()}" if state.path and state.path.definition() else ""
            self.heading.display(f"{controls.name[0].upper()}{controls.name[1:]} of {state.flight.label}{definition}")
        else:
            self.heading.display("Nothing to tune")
        self.blocks.display(state)
        if state:
            self._show_predictions(state, controls, stale)
        if state and self.procedure_box:
            self.procedure_box.display(state.flight, self.theme)
        self.outcome.tell(*self._outcome(state, changes))
        self._show_buttons(state, stale)

    def edit(self, values: dict[str, float]) -> None:
        """Put SI values from a drag in the draft, as the text that would have been typed."""
        if self.draft:
            declared = self.draft.controls.parameters
            for name, value in values.items():
                self._on_edit(name, f"{round(to_typed(declared[name], declared[name].wrapped(value)), 1) + 0.0:g}")

    def apply(self) -> None:
        if self.apply_button.isEnabled() and self.dispatcher and self.draft and self._state:
            self._suggestions.clear()
            self.dispatcher.apply(self._state, self.draft, self.overrides)

    def discard(self) -> None:
        if self.draft:
            self.draft.texts = {}
        self.blocks.chosen = None
        self._suggestions.clear()
        self.changed.emit()

    def undo(self) -> None:
        if self.undo_button.isEnabled() and self.dispatcher and self._state:
            self.dispatcher.undo(self._state, self.overrides)

    def jump(self) -> None:
        self._jump(self.blocks.chosen)

    def suggest(self) -> None:
        state, draft, inputs = self._state, self.draft, self.predictor.inputs
        if self.suggest_button.isEnabled() and state and draft and inputs:
            self._suggestions.request(
                draft, self.drafted.guidance if draft.texts else None, draft.guidance(state), inputs
            )

    def try_draft(self) -> None:
        if self.procedures and self.draft and self._state:
            self._suggestions.clear()
            self.procedures.try_draft(self._state, self.draft, self.overrides)

    def autotune(self) -> None:
        if self.procedures and self._state:
            self.procedures.autotune(self._state, self.overrides)

    def escape(self) -> None:
        self.procedures.stop() if self.procedures and self.procedures.running else self.discard()

    def draft_gains(self, ke: float, kd: float) -> None:
        self._on_edit("ke", f"{ke:g}")
        self._on_edit("kd", f"{kd:g}")

    def _draft_original(self, flight: Flight, left: Unfinished) -> None:
        self._drafts.of(flight.id, left.controls).texts = {name: f"{value:g}" for name, value in left.original.items()}
        self.changed.emit()

    def _on_edit(self, name: str, text: str | None) -> None:
        if self.draft:
            if self.procedures:
                self.procedures.forget_ended(self.draft.aircraft)
            texts = self.draft.texts | {name: text}
            self.draft.texts = {key: value for key, value in texts.items() if value is not None}
            self.changed.emit()

    def _add_row(self, *widgets: QWidget) -> None:
        row = QHBoxLayout()
        for widget in widgets:
            row.addWidget(widget, 4 if widget is self.apply_button else 1)
        self._column.addLayout(row)

    def _partial(self) -> Change | None:
        return self.judgements.partial_change(self._state.flight.id) if self.judgements and self._state else None

    def _finish(self) -> None:
        if self.dispatcher and self._state and (change := self._partial()):
            self.dispatcher.finish(self._state, change, self.overrides)

    def _go_back(self) -> None:
        if self.dispatcher and self._state and (change := self._partial()):
            self.dispatcher.go_back(self._state, change, self.overrides)

    def _take_offer(self) -> None:
        self._jump(self.dispatcher.better_block(self._state) if self.dispatcher and self._state else None)

    def _jump(self, block: Block | None) -> None:
        if self.dispatcher and self._state and block:
            self.dispatcher.jump(self._state, block, self.overrides)

    def _show_predictions(self, state: State, controls: Controls | None, stale: bool) -> None:
        if self.blocks.chosen and not (self.draft and self.draft.texts):
            self.drafted = self.blocks.preview(state)
            if self.dispatcher:
                self.dispatcher.prepare_jump(state, self.blocks.chosen)
        self.predictor.update(state, controls, self.drafted, self.overrides)
        self.verdict.display(*verdict_line(state, self.drafted, self.predictor, stale, self.theme))
        self.measured.display(*measured_line(state, self.predictor, stale, self.theme))

    def _show_form(self, controls: Controls | None) -> None:
        if controls and controls not in self._forms:
            self._forms[controls] = Form(controls)
            self._forms[controls].edited.connect(self._on_edit)
            self._column.insertWidget(1, self._forms[controls])
        form = self._forms[controls] if controls else None
        if form is not self.form:
            if self.form and self.form.isAncestorOf(self.focusWidget()):
                self.setFocus()  # else the next keys would land in the other type's form, or press a button
            self.form = form
            for each in self._forms.values():
                each.setVisible(each is form)

    def _outcome(self, state: State | None, changes: list[Change]) -> tuple[str, str]:
        """Text and colour."""
        if suggestion := self._suggestions.text_for(self.draft):
            return suggestion, ""
        if not (state and self.dispatcher and self.judgements):
            return "", ""
        if refusal := self.dispatcher.refusals.get(state.flight.id):
            return f"✗ {refusal}", self.theme.danger
        if not changes:
            restarted = state.flight.restarted.at(state.t) is not None
            return "The aircraft has restarted, and has its start values." if restarted else "", self.theme.caution
        last, left = changes[-1], self.judgements.of(state.flight.id)
        if last.is_by_procedure or (last.confirmed and _has_left(last, state)):
            return "", ""
        text = "\n".join([*map(str, last.pushes), *([f"Now {left.text}."] if left else [])])
        if last.pending:
            return text, ""
        if last.confirmed:
            return text, self.theme.good
        failed = any(push.phase is Phase.FAILED for push in last.pushes) or (left and not left.is_safe)
        return text, self.theme.danger if failed else self.theme.caution

    def _show_buttons(self, state: State | None, stale: bool) -> None:
        dispatcher, drafting = self.dispatcher, bool(self.draft and self.draft.texts)
        replayed = bool(state and state.flight.read_only)
        procedure = self.procedures.of(state.flight.id) if self.procedures and state else None
        is_busy = any(part and part.busy for part in (dispatcher, self.procedures)) or (
            procedure and not procedure.has_ended
        )
        can_send = bool(state and dispatcher and not (is_busy or replayed or stale))
        can_watch = can_send and bool(state and state.following and state.steering and state.flight.banks)
        self.apply_button.setText(literal(_apply_text(state)))
        self.try_button.setEnabled(can_watch and drafting and not self.drafted.complaints)
        self.autotune_button.setEnabled(can_watch)
        self.apply_button.setEnabled(can_send and drafting and not self.drafted.complaints)
        self.discard_button.setEnabled(drafting or self.blocks.chosen is not None)
        tunable = bool(self.draft and self.draft.controls.kind and self.predictor.inputs)
        self.suggest_button.setEnabled(tunable and not self._suggestions.busy)

        undoing = dispatcher.undo_text(state) if dispatcher and state else ""
        self.undo_button.setEnabled(can_send and bool(undoing))
        self.undo_line.tell(f"Undo sends {undoing}" if undoing and not is_busy else "")
        partial = self._partial()
        for widget in (self.finish_button, self.back_button):
            widget.setVisible(partial is not None)
        self.finish_button.setEnabled(can_send)
        self.back_button.setEnabled(can_send and bool(partial and undo_values(partial)))

        offered = dispatcher.better_block(state) if dispatcher and state else None
        self.offer_button.setVisible(bool(offered and state and offered.number != state.block_number))
        self.offer_button.setText(literal(f"Jump to block {offered.name}…") if offered else "")
        self.offer_button.setEnabled(can_send)
        self.blocks.setEnabled(self.blocks.count() > 1)
        self.jump_button.setEnabled(can_send and self.blocks.chosen is not None)


def _has_left(change: Change, state: State) -> bool:
    """The aircraft has gone on to another block since."""
    jumps = [push.edit.target for push in change.pushes if push.edit.name == "BLOCK"]
    return state.block_number != (jumps[0] if jumps else change.order.preconditions.block)


def _apply_text(state: State | None) -> str:
    if state is None:
        return "Apply"
    return "Replay: cannot send" if state.flight.read_only else f"Apply to {state.flight.label}"


def _controls(state: State) -> Controls | None:
    """Those to show. None while something flies that they might not be the controls of."""
    if state.following and state.controls is None:
        return None
    controls = nearest_controls(state)
    if state.controls or state.path:
        return controls
    return controls if state.flight.config.setting(controls.gains[0].variables) else None
