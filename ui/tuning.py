"""The tuning dock: the draft, its verdict, and the buttons that act on it."""

from typing import Any

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from pprz_gvf.flight.estimates import Overrides
from pprz_gvf.flight.forecast import drafted, suggest
from pprz_gvf.flight.plan import Block
from pprz_gvf.flight.state import State
from pprz_gvf.flight.summary import path_text
from pprz_gvf.flight.values import to_typed
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.link.agent import Agent
from pprz_gvf.ui.drafts import Draft, Drafts
from pprz_gvf.ui.form import Form
from pprz_gvf.ui.outlook import Outlook
from pprz_gvf.ui.sender import Sender
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets import Choice, Text, button, literal
from pprz_gvf.ui.worker import Worker


class TuningPanel(QWidget):
    changed = pyqtSignal()

    def __init__(self, agent: Agent | None, theme: Theme) -> None:
        super().__init__()
        self.theme, self.overrides = theme, Overrides()
        self.outlook, self._tuner = Outlook(self), Worker(self)
        self.courier = Sender(agent, self) if agent else None
        self.draft: Draft | None = None
        self.draft_guidance: Guidance | None = None
        self.form: Form | None = None
        self._drafts, self._forms = Drafts(), dict[type[Path], Form]()
        self._state: State | None = None
        self._suggestion: tuple[Draft | None, str] = (None, "")
        self.outlook.changed.connect(self.changed)
        if self.courier:
            self.courier.changed.connect(self.changed)

        self.heading, self.outcome = Text(bold=True), Text(wrap=True)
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
        self.blocks = Choice("The flight plan's GVF blocks.")
        self.jump_button = button("Jump…", "Go to the chosen block, after a confirmation (Ctrl+J).", self.jump)
        self.apply_button.setMinimumHeight(34)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(6, 4, 6, 4)
        self._column.addWidget(self.heading)
        self._column.addWidget(self.verdict)
        self._column.addWidget(self.apply_button)
        for widgets in ((self.suggest_button, self.discard_button, self.undo_button), (self.blocks, self.jump_button)):
            row = QHBoxLayout()
            for widget in widgets:
                row.addWidget(widget, 2 if widget is self.blocks else 1)
            self._column.addLayout(row)
        self._column.addWidget(self.outcome)
        self._column.addWidget(self.offer_button)
        self._column.addStretch()
        self.show_state(None, False)

    def show_state(self, state: State | None, stale: bool) -> None:
        self._state, complaints = state, dict[str, str]()
        kind = _kind(state) if state else None
        self._show_form(kind)
        self.draft = self._drafts.of(state.flight.id, kind) if state and kind else None
        self.draft_guidance = None
        changes = self.courier.changes(state.flight.id) if state and self.courier else []
        if state and self.draft and self.form:
            self.draft_guidance, complaints = self.draft.read(state)
            pushes = [push for change in changes if change.order.kind is kind for push in change.pushes]
            self.form.display(state, stale, self.draft, complaints, pushes, self.theme)
        if state:
            self.outlook.update(state, self.draft_guidance, self.draft and self.draft.key, self.overrides)
        self.heading.display(
            f"{kind.kind.capitalize()} of {state.flight.label}" if state and kind else "Nothing to tune"
        )
        self._show_verdict(state, complaints, stale)
        self._show_outcome(state)
        self._show_buttons(state, bool(complaints), stale)

    def edit(self, values: dict[str, float]) -> None:
        """Put SI values from a drag in the draft, as the text that would have been typed."""
        if self.draft:
            declared = self.draft.kind.parameters()
            for name, value in values.items():
                self._on_edit(name, f"{round(to_typed(declared[name], declared[name].wrapped(value)), 1) + 0.0:g}")

    def apply(self) -> None:
        if self.apply_button.isEnabled() and self.courier and self.draft:
            self._suggestion = None, ""
            self.courier.apply(self.draft, self.overrides)

    def discard(self) -> None:
        if self.draft:
            self.draft.texts, self._suggestion = {}, (None, "")
            self.changed.emit()

    def undo(self) -> None:
        if self.undo_button.isEnabled() and self.courier and self._state:
            self.courier.undo(self._state.flight.id, self.overrides)

    def jump(self) -> None:
        plan = self._state.flight.config.plan if self._state else None
        self._jump(plan.block(self.blocks.currentData()) if plan else None)

    def suggest(self) -> None:
        state, draft, inputs = self._state, self.draft, self.outlook.inputs
        if not (self.suggest_button.isEnabled() and state and draft and inputs):
            return
        flown = drafted(state, draft.kind, {})
        guidance, before = self.draft_guidance or flown, dict(draft.texts)
        if guidance is None or flown is None:
            self._suggestion = draft, "No suggestion: the path is not known."
        else:

            def done(tuning: Any) -> None:
                if isinstance(tuning, Exception):
                    text = f"No suggestion: {tuning}."
                elif draft.texts != before:
                    text = "No suggestion: the draft was edited meanwhile."
                elif tuning.feasible:
                    draft.texts |= {"ke": f"{tuning.ke:g}", "kd": f"{tuning.kd:g}"}
                    text = f"Suggested: {tuning.reason}."
                else:
                    fits = (
                        f" The smallest that fits: {path_text(tuning.smallest_path)}." if tuning.smallest_path else ""
                    )
                    text = f"No suggestion: {tuning.reason}.{fits}"
                self._suggestion = draft, text
                self.changed.emit()

            self._suggestion = draft, "Looking for gains…"
            self._tuner.run(lambda: suggest(guidance, inputs, (flown.ke, flown.kd)), done)
        self.changed.emit()

    def _on_edit(self, name: str, text: str | None) -> None:
        if self.draft:
            texts = self.draft.texts | {name: text}
            self.draft.texts = {key: value for key, value in texts.items() if value is not None}
            self.changed.emit()

    def _take_offer(self) -> None:
        self._jump(self.courier.better_block(self._state.flight.id) if self.courier and self._state else None)

    def _jump(self, block: Block | None) -> None:
        if self.jump_button.isEnabled() and self.courier and self._state and block:
            self.courier.jump(self._state.flight.id, block, self.overrides)

    def _show_form(self, kind: type[Path] | None) -> None:
        if kind and kind not in self._forms:
            self._forms[kind] = Form(kind)
            self._forms[kind].edited.connect(self._on_edit)
            self._column.insertWidget(1, self._forms[kind])
        form = self._forms[kind] if kind else None
        if form is not self.form:
            if self.form and self.form.isAncestorOf(self.focusWidget()):
                self.setFocus()  # else the next keys would land in the other type's form, or press a button
            self.form = form
            for each in self._forms.values():
                each.setVisible(each is form)

    def _show_verdict(self, state: State | None, complaints: dict[str, str], stale: bool) -> None:
        theme, judgement = self.theme, self.outlook.judgement
        subject = "Draft" if self.draft_guidance else "Last flown" if stale else "Flown"
        if complaints:
            self.verdict.display(f"✗ {next(iter(complaints.values()))}", theme.danger)
        elif state and state.curve:
            self.verdict.display("Tuning and prediction do not apply: parametric paths are flown by another law.")
        elif state and not state.flight.banks:
            self.verdict.display("A rover or rotorcraft has no bank to predict.")
        elif judgement and judgement.verdict:
            verdict, assumed = judgement.verdict, judgement.inputs.assumed()
            text = f"{subject}: {verdict.sentence()}."
            text += " No worse than now." if self.draft_guidance and not verdict.ok and not judgement.held else ""
            text += f" Assumed: {', '.join(assumed)}." if assumed else ""
            self.verdict.display(*((f"✓ {text}", theme.good) if verdict.ok else (f"⚠ {text}", theme.danger)))
        else:
            working = state and (self.draft_guidance or (state.following and state.guidance))
            self.verdict.display(self.outlook.problem or (f"{subject}: working it out…" if working else ""))

    def _show_outcome(self, state: State | None) -> None:
        sender, aircraft, theme = self.courier, state.flight.id if state else "", self.theme
        last = sender.changes(aircraft)[-1:] if sender and state else []
        if self.draft and self._suggestion[0] is self.draft:
            self.outcome.display(self._suggestion[1])
        elif sender and sender.refusals.get(aircraft):
            self.outcome.display(f"✗ {sender.refusals[aircraft]}", theme.danger)
        elif last:
            colour = "" if last[0].pending else theme.good if last[0].confirmed else theme.danger
            self.outcome.display("\n".join(map(str, last[0].pushes)), colour)
        else:
            self.outcome.display("")
        block = sender.better_block(aircraft) if sender and state else None
        self.offer_button.setVisible(bool(block and state and block.number != state.block_number))
        self.offer_button.setText(literal(f"Jump to block {block.name}…") if block else "")

    def _show_buttons(self, state: State | None, invalid: bool, stale: bool) -> None:
        sender, drafting = self.courier, bool(self.draft and self.draft.texts)
        replayed = bool(state and state.flight.read_only)
        can_send = bool(state and sender and not (sender.busy or replayed or stale))
        target = "Replay: cannot send" if replayed else f"Apply to {state.flight.label}" if state else "Apply"
        self.apply_button.setText(literal(target))
        self.apply_button.setEnabled(can_send and drafting and not invalid)
        self.discard_button.setEnabled(drafting)
        self.suggest_button.setEnabled(bool(self.draft and self.outlook.inputs) and not self._tuner.busy)
        self.undo_button.setEnabled(can_send and bool(state and sender and sender.undoable(state.flight.id)))
        plan = state.flight.config.plan if state else None
        self.blocks.offer([(block.name, block.number) for block in (plan.blocks if plan else ()) if block.is_gvf])
        for widget in (self.blocks, self.jump_button):
            widget.setEnabled(can_send and self.blocks.count() > 0)


def _kind(state: State) -> type[Path] | None:
    """The type to show controls for. Before any GVF block has run, the ellipse's can be prepared."""
    if state.curve or (state.notice and state.following):
        return None
    if state.kind or state.path:
        return state.kind or (type(state.path) if state.path else None)
    return Ellipse if state.flight.config.setting(Ellipse.gains[0].variables) else None
