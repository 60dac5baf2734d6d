"""The tuning dock: the draft, its verdict, and the buttons that act on it."""

from collections.abc import Mapping

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.undo import undo_values
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.config.plan import Block
from pprz_gvf.flight.setting_usage import nearest_controls
from pprz_gvf.flight.state import State
from pprz_gvf.flight.status import turn_in_text
from pprz_gvf.flight.values import to_typed
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.law import as_settings
from pprz_gvf.station.agent import Agent
from pprz_gvf.ui.background.dispatcher import Dispatcher
from pprz_gvf.ui.background.judgements import Judgements
from pprz_gvf.ui.background.predictor import Predictor
from pprz_gvf.ui.background.procedures import Procedures
from pprz_gvf.ui.docks.procedure_box import ProcedureBox
from pprz_gvf.ui.drafts import Draft, Drafted, Drafts
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.tuning.form import Form
from pprz_gvf.ui.tuning.jumps import BlockBox
from pprz_gvf.ui.tuning.outcome import change_text, restart_text
from pprz_gvf.ui.tuning.suggestions import Suggestions
from pprz_gvf.ui.tuning.verdict_box import VerdictBox
from pprz_gvf.ui.widgets.basic import Text, button, literal
from pprz_gvf.ui.widgets.question import Question
from pprz_gvf.ui.words import sentence

_TURN_IN = "At this distance from the curve, the field points at it by 45°. A shorter one tracks closer, and may swing."


class TuningPanel(QWidget):
    """The window lays out its `question` and its `fixed_buttons`, which must be in sight whichever dock is."""

    changed = pyqtSignal()
    _NO_FORM = "There is no GVF path to tune"

    def __init__(self, agent: Agent | None, theme: Theme) -> None:
        super().__init__()
        self.theme, self.overrides, self.question = theme, Overrides(), Question()
        self.predictor, self._suggestions = Predictor(self), Suggestions(self)
        self.procedures = Procedures(agent, self.question, self) if agent else None
        self.procedure_box = ProcedureBox(self.procedures, self.send) if self.procedures else None
        self.dispatcher = Dispatcher(agent, self.question, self) if agent else None
        self.judgements = Judgements(agent, self) if agent else None
        self.draft: Draft | None = None
        self.drafted, self.can_send = Drafted(), False
        self.form: Form | None = None
        self._drafts, self._forms = Drafts(), dict[Controls, Form]()
        self._state: State | None = None
        self._is_stale = self._is_drawing = False
        self._dismissed: dict[str, Change] = {}  # by aircraft
        self._shows_sliders, self._edits = True, 0  # the count of edits by hand
        self.blocks = BlockBox()
        for part in (self.predictor, self._suggestions, self.blocks, self.dispatcher, self.judgements, self.procedures):
            if part is not None:
                part.changed.connect(self.changed)
        self.question.changed.connect(self.changed)
        if self.dispatcher and self.procedures:
            self.dispatcher.changed.connect(self._show_what_can_be_done)
            self.procedures.changed.connect(self._show_what_can_be_done)
        self.blocks.changed.connect(self.question.cancel)

        self.verdict_box, self.heading, self.outcome = VerdictBox(), Text(wrap=True, bold=True), Text(wrap=True)
        self.verdict, self.measured = self.verdict_box.predicted, self.verdict_box.measured
        self.turn_in = Text(wrap=True, tip=_TURN_IN)
        self.undo_place, self.undo_line = Text(wrap=True), Text(wrap=True)
        self._make_buttons()
        self.dismiss_button.setEnabled(False)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(4, 2, 4, 2)
        self._column.setSpacing(3)
        for widget in filter(None, (self.verdict_box, self.procedure_box, self.heading, self.turn_in)):
            self._column.addWidget(widget)
        self._column.addStretch()
        for widget in (self.outcome, self.offer_button, self.undo_place, self.undo_line):
            self._column.addWidget(widget)
        self._add_row(self.finish_button, self.back_button)
        self._add_row(self.blocks, self.jump_button)
        self._add_row(self.suggest_button, self.autotune_button, self.details_button)
        self.show_state(None, False)

    def _make_buttons(self) -> None:
        self.apply_button = button(
            "Apply", "Send the draft to the aircraft, and read it back (Ctrl+Enter).", self.apply
        )
        self.try_button = button(
            "Try…", "Send the draft, and put the old values back if it flies worse (Ctrl+Y).", self.try_draft
        )
        self.discard_button = button("Discard", "Drop the draft. Nothing is sent (Esc).", self.discard)
        self.undo_button = button("Undo", "Send the values from before the last change (Ctrl+U).", self.undo)
        self.dismiss_button = button(
            "Dismiss", "Clear the messages about what has ended. Nothing is sent.", self.dismiss
        )
        self.stop_button = button(
            "Stop",
            "Cancel what is being checked, or stop what runs and go back to values that flew well (Esc).",
            self.stop,
        )
        self.stop_button.setStyleSheet("QPushButton:enabled { background: #c00000; color: white; font-weight: bold; }")
        self.fixed_buttons: tuple[QPushButton, ...] = (
            self.apply_button,
            self.try_button,
            self.discard_button,
            self.undo_button,
            self.dismiss_button,
            self.stop_button,
        )
        self.suggest_button = button(
            "Suggest", "Put better gains in the draft. Nothing is sent (Ctrl+T).", self.suggest
        )
        self.autotune_button = button(
            "Autotune…", "Tune the gains in flight. It shows its limits and asks first (Ctrl+Shift+T).", self.autotune
        )
        self.details_button = button(
            "Details", "Show the prediction and the measurement in full (Ctrl+I).", lambda: None
        )
        self.details_button.setCheckable(True)
        self.details_button.toggled.connect(self.verdict_box.show_details)
        self.jump_button = button("Jump…", "Send the aircraft to the chosen block. It asks first (Ctrl+J).", self.jump)
        self.offer_button = button("", "Jump to the block that flies the value that you sent.", self._take_offer)
        self.finish_button = button("Finish", "Send the values that did not arrive.", self._finish)
        self.back_button = button("Go back", "Put back the old values of those that did arrive.", self.go_back)

    def show_state(self, state: State | None, stale: bool, drawn: Drafted | None = None) -> None:
        """While a path is `drawn`, that takes the place of the draft, which is kept but cannot be sent unseen."""
        self._state, self.draft, self.drafted = state, None, drawn or Drafted()
        self._is_stale, self._is_drawing = stale, drawn is not None
        self.blocks.display(state)
        controls = (self.blocks.controls() or self._controls(state)) if state and drawn is None else None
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
            self.heading.display(*self._heading(state, controls))
        else:
            self.heading.display(self._NO_FORM if drawn is None else "A path is being drawn")
        if state:
            self._show_predictions(state, controls, stale)
        self.turn_in.tell(*self._turn_in(state))
        self.outcome.tell(*self._outcome(state, changes))
        self._show_what_can_be_done()
        if state and self.procedure_box:
            self.procedure_box.display(state, self.can_send, self.theme)
        if self.procedure_box:
            self.dismiss_button.setEnabled(self._has_ended_messages(changes))

    def show_sliders(self, shown: bool) -> None:
        self._shows_sliders = shown
        for form in self._forms.values():
            form.show_sliders(shown)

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

    def send(self, controls: Controls, values: Mapping[str, float]) -> None:
        """Past the draft, but through the gate. `values` are in the operator's units."""
        if self.can_send and self.dispatcher and self._state:
            self.dispatcher.send(self._state, controls, values, self.overrides)

    def dismiss(self) -> None:
        if self._state and self.dispatcher and self.procedures:
            self.procedures.dismiss(self._state.flight)
            self.dispatcher.refusals.pop(self._state.flight.id, None)
            for change in self.dispatcher.changes(self._state)[-1:]:
                if not (change.pending or self._partial()):
                    self._dismissed[self._state.flight.id] = change
            self._suggestions.clear()

    @property
    def is_checking(self) -> bool:
        """Something has been asked for, and has been neither sent nor asked about yet."""
        return any(part and part.busy for part in (self.dispatcher, self.procedures))

    def cancel(self) -> None:
        """Nothing that has not left yet will leave. The draft is kept."""
        self.question.cancel()
        if self.dispatcher and self.procedures:
            self.dispatcher.cancel()
            self.procedures.cancel()

    def stop(self, how: str = "it was stopped") -> None:
        self.cancel()
        if self.procedures:
            self.procedures.stop(how)

    def discard(self) -> None:
        self.cancel()
        if self.draft:
            self.draft.texts = {}
        self.blocks.chosen = None
        self._suggestions.clear()
        self._read_draft_now()

    def undo(self) -> None:
        if self.undo_button.isEnabled() and self.dispatcher and self._state:
            self.dispatcher.undo(self._state, self.overrides)

    def jump(self) -> None:
        self.jump_to(self.blocks.chosen)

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
        if self.question.is_open or self.is_checking or (self.procedures and self.procedures.running):
            self.stop()
        else:
            self.discard()

    def draft_gains(self, first: float, second: float) -> None:
        if self.draft:
            self.draft.put_tuned(first, second)
            self._note_edit(self.draft)

    def _on_edit(self, name: str, text: str | None) -> None:
        if self.draft:
            texts = self.draft.texts | as_settings({name: text})
            self.draft.texts = {key: value for key, value in texts.items() if value is not None}
            self._note_edit(self.draft)

    def _note_edit(self, draft: Draft) -> None:
        self._edits += 1
        if self.dispatcher and self.procedures:
            self.dispatcher.refusals.pop(draft.aircraft, None)
            self.procedures.forget_ended(draft.aircraft)
        self._read_draft_now()

    def _read_draft_now(self) -> None:
        """A shortcut presses a button, and may come before the next frame."""
        if self.draft and self._state:
            self.drafted = self.draft.read(self._state)
        self._show_what_can_be_done()
        self.changed.emit()

    def _show_what_can_be_done(self) -> None:
        self.question.follow((self._state and self._state.flight.id, self._edits))
        self._show_buttons(self._state, self._is_stale)
        if self._is_drawing:  # it would be taken for the drawing's own undo
            self.undo_button.setEnabled(False)

    def _add_row(self, *widgets: QWidget) -> None:
        row = QHBoxLayout()
        for widget in widgets:
            row.addWidget(widget, 1)
        self._column.addLayout(row)

    def _partial(self) -> Change | None:
        return self.judgements.partial_change(self._state.flight.id) if self.judgements and self._state else None

    def _finish(self) -> None:
        if self.dispatcher and self._state and (change := self._partial()):
            self.dispatcher.finish(self._state, change, self.overrides)

    def go_back(self) -> None:
        if self.dispatcher and self._state and (change := self._partial()):
            self.dispatcher.go_back(self._state, change, self.overrides)

    def _take_offer(self) -> None:
        self.jump_to(self.dispatcher.better_block(self._state) if self.dispatcher and self._state else None)

    def jump_to(self, block: Block | None) -> None:
        if self.dispatcher and self._state and block:
            self.blocks.chosen = block  # so that the jump is drawn while it is asked about
            self.dispatcher.jump(self._state, block, self.overrides)

    def _show_predictions(self, state: State, controls: Controls | None, stale: bool) -> None:
        if self.blocks.chosen and not (self.draft and self.draft.texts):
            self.drafted = self.blocks.preview(state)
        if self.blocks.chosen and self.dispatcher:
            self.dispatcher.prepare_jump(state, self.blocks.chosen)
        self.predictor.update(state, controls, self.drafted, self.overrides)
        self.verdict_box.display(state, self.drafted, self.predictor, stale, self.theme)

    def _show_form(self, controls: Controls | None) -> None:
        if controls and controls not in self._forms:
            self._forms[controls] = Form(controls)
            self._forms[controls].edited.connect(self._on_edit)
            self._forms[controls].show_sliders(self._shows_sliders)
            self._column.insertWidget(self._column.indexOf(self.turn_in) + 1, self._forms[controls], 1)
        form = self._forms[controls] if controls else None
        if form is not self.form:
            if self.form and self.form.isAncestorOf((self.window() or self).focusWidget()):
                self.setFocus()  # else the next keys would land in the other type's form, or press a button
            self.form = form
            for each in self._forms.values():
                each.setVisible(each is form)

    def _heading(self, state: State, controls: Controls) -> tuple[str, str]:
        """Text and colour."""
        name = f"{controls.name[0].upper()}{controls.name[1:]}"
        if self.blocks.chosen and controls != state.controls:
            return f"{name} of block {self.blocks.chosen.name}, not flown now", self.theme.draft
        definition = state.path.definition() if state.path and not isinstance(state.path, Curve) else ""
        return f"{name} of {state.flight.label}" + (f": {definition}" if definition else ""), ""

    def _turn_in(self, state: State | None) -> tuple[str, str]:
        """What a curve's gains do, for the draft if there is one. Text and colour."""
        flown = state.guidance if state and state.curve and self.form and state.controls == self.form.controls else None
        now, drafted = (turn_in_text(each) if each else "" for each in (flown, self.drafted.guidance))
        if drafted and now and drafted != now:
            return sentence(f"{drafted} (now {now.partition(' over ')[2]})"), self.theme.draft
        return sentence(now or drafted), ""

    def _outcome(self, state: State | None, changes: list[Change]) -> tuple[str, str]:
        """Text and colour."""
        if suggestion := self._suggestions.text_for(self.draft):
            return suggestion, ""
        if not (state and self.dispatcher and self.judgements):
            return "", ""
        if self.is_checking:
            return "Checking that first. Nothing has been sent yet, and Esc cancels it…", self.theme.caution
        if refusal := self.dispatcher.refusals.get(state.flight.id):
            return refusal.text(state.t), self.theme.danger
        if not changes:
            return restart_text(state), self.theme.caution
        if changes[-1] is self._dismissed.get(state.flight.id):
            return "", ""
        return change_text(state, changes[-1], self.judgements.of(state.flight.id), self.theme)

    def _has_ended_messages(self, changes: list[Change]) -> bool:
        if not (self._state and self.procedures and self.dispatcher):
            return False
        flight = self._state.flight
        procedure = self.procedures.of(flight.id)
        has_ended = bool(changes) and not (changes[-1].pending or self._partial())
        return bool(
            (procedure and procedure.has_ended)
            or (has_ended and self.outcome.text())
            or flight.id in self.procedures.refusals | self.dispatcher.refusals
            or self.procedures.left_unfinished(flight)
            or self._suggestions.text_for(self.draft)
        )

    def _show_buttons(self, state: State | None, stale: bool) -> None:
        dispatcher, drafting = self.dispatcher, bool(self.draft and self.draft.texts)
        replayed = bool(state and state.flight.read_only)
        procedure = self.procedures.of(state.flight.id) if self.procedures and state else None
        is_busy = self.is_checking or self.question.is_open or (procedure and not procedure.has_ended)
        can_send = self.can_send = bool(state and dispatcher and not (is_busy or replayed or stale))
        can_watch = can_send and bool(state and state.following and state.steering and state.flight.banks)
        room, metrics = self.apply_button.maximumWidth() - 10, self.apply_button.fontMetrics()
        self.apply_button.setText(
            literal(metrics.elidedText(self._apply_text(state), Qt.TextElideMode.ElideMiddle, room))
        )
        self.stop_button.setEnabled(self.is_checking or bool(self.procedures and self.procedures.running))
        is_flown = bool(state and self.draft and self.draft.controls == state.controls)
        self.try_button.setEnabled(can_watch and is_flown and drafting and not self.drafted.complaints)
        self.autotune_button.setEnabled(can_watch and is_flown)
        self.apply_button.setEnabled(can_send and drafting and not self.drafted.complaints)
        self.discard_button.setEnabled(drafting or self.is_checking or self.blocks.chosen is not None)
        tunable = bool(self.draft and self.draft.controls.kind and self.predictor.inputs)
        self.suggest_button.setEnabled(tunable and not self._suggestions.busy)

        undoing = dispatcher.undo_text(state) if dispatcher and state else ""
        self.undo_button.setEnabled(can_send and bool(undoing))
        self.undo_line.tell(f"Undo sends {undoing}" if undoing and not is_busy else "")
        place = dispatcher.undo_place(state) if dispatcher and state and self.undo_line.text() else ""
        self.undo_place.tell(place and f"The last change was to {place}, which is not on screen.", self.theme.caution)
        partial = self._partial()
        for widget in (self.finish_button, self.back_button):
            widget.setVisible(partial is not None)
        self.finish_button.setEnabled(can_send)
        self.back_button.setEnabled(can_send and bool(partial and undo_values(partial)))

        offered = dispatcher.better_block(state) if dispatcher and state else None
        self.offer_button.setVisible(bool(offered and state and offered.number != state.block_number and not is_busy))
        self.offer_button.setText(literal(f"Jump to block {offered.name}…") if offered else "")
        self.offer_button.setEnabled(can_send)
        self.blocks.setEnabled(self.blocks.count() > 1)
        # A draft for the chosen block has to be applied first, or the jump would fly other values than are drawn.
        self.jump_button.setEnabled(can_send and self.blocks.chosen is not None and (is_flown or not drafting))

    def _apply_text(self, state: State | None) -> str:
        if state is None:
            return "Apply"
        return "Replay: cannot send" if state.flight.read_only else f"Apply to {state.flight.label}"

    def _controls(self, state: State) -> Controls | None:
        """Those to show. None while something flies that they might not be the controls of."""
        if state.following and state.controls is None:
            return None
        controls = nearest_controls(state)
        if state.controls or state.path:
            return controls
        return controls if state.flight.config.setting(controls.gains[0].variables) else None
