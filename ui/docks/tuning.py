"""The tuning dock: the draft, its verdict, and the buttons that act on it."""

import functools

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from pprz_gvf.control.aftermath import way_back
from pprz_gvf.control.change import Change
from pprz_gvf.control.gate import gvf_blocks
from pprz_gvf.control.push import Phase
from pprz_gvf.flight.controls import Controls
from pprz_gvf.flight.plan import Block
from pprz_gvf.flight.state import State
from pprz_gvf.flight.summary import path_text
from pprz_gvf.flight.usage import nearest_controls
from pprz_gvf.flight.values import to_typed
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.prediction import suggest
from pprz_gvf.foresight.tuner import Tuning
from pprz_gvf.link.agent import Agent
from pprz_gvf.ui.dispatcher import Dispatcher
from pprz_gvf.ui.docks.drafts import Draft, Drafted, Drafts
from pprz_gvf.ui.docks.form import Form
from pprz_gvf.ui.docks.verdict_line import verdict_line
from pprz_gvf.ui.partials import Partials
from pprz_gvf.ui.predictor import Predictor
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets import Choice, Text, button, literal
from pprz_gvf.ui.worker import Worker


class TuningPanel(QWidget):
    changed = pyqtSignal()

    def __init__(self, agent: Agent | None, theme: Theme) -> None:
        super().__init__()
        self.theme, self.overrides = theme, Overrides()
        self.predictor, self._tuner = Predictor(self), Worker(self)
        self.dispatcher = Dispatcher(agent, self) if agent else None
        self.partials = Partials(agent, self) if agent else None
        self.draft: Draft | None = None
        self.drafted = Drafted()
        self.form: Form | None = None
        self._drafts, self._forms = Drafts(), dict[Controls, Form]()
        self._state: State | None = None
        self._suggestion: tuple[Draft | None, str] = (None, "")
        self.predictor.changed.connect(self.changed)
        if self.dispatcher and self.partials:
            self.dispatcher.changed.connect(self.changed)
            self.partials.changed.connect(self.changed)

        self.heading, self.outcome, self.undo_line = Text(bold=True), Text(wrap=True), Text(wrap=True)
        self.verdict = Text(wrap=True, bold=True, tip="What the draft, or else the flown path, asks of this aircraft.")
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
        self.blocks = Choice("The flight plan's GVF blocks.")
        self.jump_button = button("Jump…", "Go to the chosen block, after a confirmation (Ctrl+J).", self.jump)
        self.apply_button.setMinimumHeight(34)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(6, 4, 6, 4)
        self._column.addWidget(self.heading)
        self._column.addWidget(self.verdict)
        self._column.addWidget(self.apply_button)
        self._add_row(self.finish_button, self.back_button)
        self._add_row(self.suggest_button, self.discard_button, self.undo_button)
        self._add_row(self.blocks, self.jump_button)
        self._column.addWidget(self.outcome)
        self._column.addWidget(self.offer_button)
        self._column.addWidget(self.undo_line)
        self._column.addStretch()
        self.show_state(None, False)

    def show_state(self, state: State | None, stale: bool) -> None:
        self._state, self.draft, self.drafted = state, None, Drafted()
        controls = _controls(state) if state else None
        self._show_form(controls)
        if state and self.dispatcher and self.partials:
            self.dispatcher.keep_unsent()
            self.partials.update(state.flight.id, self.overrides)
        changes = self.dispatcher.changes(state) if state and self.dispatcher else []
        if state and controls and self.form:
            self.draft = self._drafts.of(state.flight.id, controls)
            self.drafted = self.draft.read(state)
            if self.dispatcher:
                self.dispatcher.prepare(state, self.draft)
            self.form.display(state, stale, self.draft, dict(self.drafted.complaints), changes, self.theme)
            self.heading.display(f"{controls.name[0].upper()}{controls.name[1:]} of {state.flight.label}")
        else:
            self.heading.display("Nothing to tune")
        if state:
            self.predictor.update(state, controls, self.drafted, self.overrides)
            self.verdict.display(*verdict_line(state, self.drafted, self.predictor, stale, self.theme))
        self.outcome.display(*self._outcome(state, changes))
        self._show_buttons(state, stale)

    def edit(self, values: dict[str, float]) -> None:
        """Put SI values from a drag in the draft, as the text that would have been typed."""
        if self.draft:
            declared = self.draft.controls.parameters
            for name, value in values.items():
                self._on_edit(name, f"{round(to_typed(declared[name], declared[name].wrapped(value)), 1) + 0.0:g}")

    def apply(self) -> None:
        if self.apply_button.isEnabled() and self.dispatcher and self.draft and self._state:
            self._suggestion = None, ""
            self.dispatcher.apply(self._state, self.draft, self.overrides)

    def discard(self) -> None:
        if self.draft:
            self.draft.texts, self._suggestion = {}, (None, "")
            self.changed.emit()

    def undo(self) -> None:
        if self.undo_button.isEnabled() and self.dispatcher and self._state:
            self.dispatcher.undo(self._state, self.overrides)

    def jump(self) -> None:
        plan = self._state.flight.config.plan if self._state else None
        self._jump(plan.block(self.blocks.currentData()) if plan else None)

    def suggest(self) -> None:
        state, draft, inputs = self._state, self.draft, self.predictor.inputs
        if not (self.suggest_button.isEnabled() and state and draft and inputs):
            return
        flown = draft.guidance(state)
        guidance, before = self.drafted.guidance or flown, dict(draft.texts)
        if guidance is None or flown is None:
            self._suggestion = draft, "No suggestion: the path is not known."
        else:
            self._suggestion = draft, "Looking for gains…"
            self._tuner.run(
                lambda: suggest(guidance, inputs, flown.gains), functools.partial(self._on_suggested, draft, before)
            )
        self.changed.emit()

    def _on_suggested(self, draft: Draft, before: dict[str, str], tuning: Tuning | Exception) -> None:
        if isinstance(tuning, Exception):
            text = f"No suggestion: {tuning}."
        elif draft.texts != before:
            text = "No suggestion: the draft was edited meanwhile."
        elif tuning.feasible:
            draft.texts |= {"ke": f"{tuning.ke:g}", "kd": f"{tuning.kd:g}"}
            text = f"Suggested: {tuning.reason}."
        elif tuning.smallest_path:
            text = f"No suggestion: {tuning.reason}. The smallest that fits: {path_text(tuning.smallest_path)}."
        else:
            text = f"No suggestion: {tuning.reason}."
        self._suggestion = draft, text
        self.changed.emit()

    def _on_edit(self, name: str, text: str | None) -> None:
        if self.draft:
            texts = self.draft.texts | {name: text}
            self.draft.texts = {key: value for key, value in texts.items() if value is not None}
            self.changed.emit()

    def _add_row(self, *widgets: QWidget) -> None:
        row = QHBoxLayout()
        for widget in widgets:
            row.addWidget(widget, 2 if widget is self.blocks else 1)
        self._column.addLayout(row)

    def _partial(self) -> Change | None:
        return self.partials.change(self._state.flight.id) if self.partials and self._state else None

    def _finish(self) -> None:
        if self.dispatcher and self._state and (change := self._partial()):
            self.dispatcher.finish(self._state, change, self.overrides)

    def _go_back(self) -> None:
        if self.dispatcher and self._state and (change := self._partial()):
            self.dispatcher.go_back(self._state, change, self.overrides)

    def _take_offer(self) -> None:
        self._jump(self.dispatcher.better_block(self._state) if self.dispatcher and self._state else None)

    def _jump(self, block: Block | None) -> None:
        if self.jump_button.isEnabled() and self.dispatcher and self._state and block:
            self.dispatcher.jump(self._state, block, self.overrides)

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
        if self.draft and self._suggestion[0] is self.draft:
            return self._suggestion[1], ""
        if not (state and self.dispatcher and self.partials):
            return "", ""
        if refusal := self.dispatcher.refusals.get(state.flight.id):
            return f"✗ {refusal}", self.theme.danger
        if not changes:
            restarted = state.flight.restarted.at(state.t) is not None
            return "The aircraft has restarted, and has its start values." if restarted else "", self.theme.caution
        last, left = changes[-1], self.partials.finding(state.flight.id)
        text = "\n".join([*map(str, last.pushes), *([f"Now {left.text}."] if left else [])])
        if last.pending:
            return text, ""
        if last.confirmed:
            return text, self.theme.good
        failed = any(push.phase is Phase.FAILED for push in last.pushes) or (left and not left.safe)
        return text, self.theme.danger if failed else self.theme.caution

    def _show_buttons(self, state: State | None, stale: bool) -> None:
        dispatcher, drafting = self.dispatcher, bool(self.draft and self.draft.texts)
        replayed = bool(state and state.flight.read_only)
        can_send = bool(state and dispatcher and not (dispatcher.busy or replayed or stale))
        self.apply_button.setText(literal(_apply_text(state)))
        self.apply_button.setEnabled(can_send and drafting and not self.drafted.complaints)
        self.discard_button.setEnabled(drafting)
        tunable = bool(self.draft and self.draft.controls.kind and self.predictor.inputs)
        self.suggest_button.setEnabled(tunable and not self._tuner.busy)

        undoing = dispatcher.undo_text(state) if dispatcher and state else ""
        self.undo_button.setEnabled(can_send and bool(undoing))
        self.undo_line.display(f"Undo sends {undoing}" if undoing else "")
        partial = self._partial()
        for widget in (self.finish_button, self.back_button):
            widget.setVisible(partial is not None)
        self.finish_button.setEnabled(can_send)
        self.back_button.setEnabled(can_send and bool(partial and way_back(partial)))

        offered = dispatcher.better_block(state) if dispatcher and state else None
        self.offer_button.setVisible(bool(offered and state and offered.number != state.block_number))
        self.offer_button.setText(literal(f"Jump to block {offered.name}…") if offered else "")
        self.blocks.offer([(block.name, block.number) for block in (gvf_blocks(state) if state else ())])
        for control in (self.blocks, self.jump_button):
            control.setEnabled(can_send and self.blocks.count() > 0)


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
