"""The Tuning dock before take-off. A draft is judged as the whole plan is, and is kept instead of sent."""

from functools import partial
from typing import Any

from pprz_gvf.control.gate.commands import draft_edits
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.config.plan import Block
from pprz_gvf.flight.setting_usage import bezier_block
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.drawing.drawing import Drawing
from pprz_gvf.foresight.preflight.aircraft import PlannedAircraft
from pprz_gvf.foresight.preflight.rows import Row, block_rows
from pprz_gvf.procedures.drawn_path import bezier_controls
from pprz_gvf.ui.background.worker import Worker
from pprz_gvf.ui.drafts import Drafted
from pprz_gvf.ui.plan.block_list import FIGURES, MARKS, colour_of, row_figures
from pprz_gvf.ui.plan.checking import PlanCheck
from pprz_gvf.ui.source import PlanSource
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.tuning.summary import Headline, invalid, predicted_figures
from pprz_gvf.ui.tuning.tuning_panel import TuningPanel
from pprz_gvf.ui.widgets.table import Cell
from pprz_gvf.ui.words import sentence

_ANSWERS = {True: "is OK", False: "is not OK", None: "is not judged"}


class PlanTuning(TuningPanel):
    _NO_FORM = "This block has no fields here. Change its variables with Set, and its numbers in the flight plan."

    def __init__(self, source: PlanSource, theme: Theme) -> None:
        self._source = source
        super().__init__(None, theme)
        self.check, self._worker = PlanCheck(self), Worker(self)
        self.check.changed.connect(self.changed)
        self._asked: object = None
        self._drafted_row: Row | Exception | None = None
        self.apply_button.setToolTip("Keep the draft, and judge every block with it. No file changes (Ctrl+Enter).")
        self.undo_button.setToolTip("Take back the last draft that was kept (Ctrl+U).")
        self.verdict_box.table.setToolTip("These figures are predicted, for the block as planned and with the draft.")
        self.fixed_buttons = self.apply_button, self.discard_button, self.undo_button
        for unused in (self.blocks, self.jump_button, self.autotune_button):
            unused.hide()

    def apply(self) -> None:
        if self.apply_button.isEnabled():
            self._source.keep(self._source.aircraft.edited(self.drafted.edits))
            self.discard()

    def keep_drawing(self, state: State, drawing: Drawing) -> None:
        source, values = self._source, drawing.values | {"direction": 1}
        source.keep(source.aircraft.edited(draft_edits(state, bezier_controls(state), values)))
        source.block = bezier_block(state) or source.block

    def undo(self) -> None:
        self._source.take_back()
        self.changed.emit()

    def _controls(self, state: State) -> Controls | None:
        return super()._controls(state) if state.following else None

    def _heading(self, state: State, controls: Controls) -> tuple[str, str]:
        return f"{controls.name[0].upper()}{controls.name[1:]} of block {self._source.block.name}", ""

    def _show_predictions(self, state: State, controls: Controls | None, stale: bool) -> None:
        self.predictor.update(state, controls, Drafted(), self.overrides)
        aircraft, block, edits = self._source.aircraft, self._source.block, self.drafted.edits
        self.check.ask(aircraft)
        if self._asked != (asked := (aircraft, block.number, edits)):
            self._asked, self._drafted_row = asked, None
            if edits:
                self._worker.run(partial(_row_of, aircraft.edited(edits), block), partial(self._on_judged, asked))
        rows = self.check.answer.rows if self.check.answer else []
        planned = next((row for row in rows if row.block.number == block.number), None)
        drafted = self._drafted_row if isinstance(self._drafted_row, Row) else None
        shown = drafted if edits else planned
        self.verdict_box.tell(self._headline(planned), self._figures(planned, drafted), shown.text if shown else "")

    def _on_judged(self, asked: object, result: Any) -> None:
        if asked == self._asked:
            self._drafted_row = result
            self.changed.emit()

    def _headline(self, planned: Row | None) -> Headline:
        if self.drafted.complaints:
            return invalid(self.drafted, self.theme)
        what, row = ("draft", self._drafted_row) if self.drafted.edits else ("block", planned)
        if problem := str(row) if isinstance(row, Exception) else self.check.problem:
            return Headline(f"? The {what} is not judged", sentence(problem), self.theme.caution)
        if not isinstance(row, Row):
            return Headline(f"Judging the {what}…")
        if what == "draft" and planned and _parts(row) == _parts(planned):
            return Headline("? The draft changes nothing", "This block does not fly by it.", self.theme.caution)
        return Headline(f"{MARKS[row.ok]} The {what} {_ANSWERS[row.ok]}", row.text, colour_of(row.ok, self.theme))

    def _figures(self, planned: Row | None, drafted: Row | None) -> list[list[Cell]]:
        columns = [[Cell(text) for text in ("", "RMS error", *FIGURES)]]
        for heading, row, colour in (("Planned", planned, ""), ("Draft", drafted, self.theme.draft)):
            verdicts = row.worst.verdicts if row and row.worst and not row.worst.part.survey else ()
            error = predicted_figures(verdicts[0] if verdicts else None)[0]
            texts = row_figures(row) if row else ["–"] * len(FIGURES)
            texts[1] = texts[1].partition(" from ")[0]  # the list has the side
            columns.append([Cell(text, colour, italic=True) for text in (heading, error, *texts)])
        return [list(cells) for cells in zip(*columns, strict=True)]

    def _show_buttons(self, state: State | None, stale: bool) -> None:
        super()._show_buttons(state, stale)
        self.apply_button.setEnabled(bool(self.drafted.edits) and not self.drafted.complaints)
        self.undo_button.setEnabled(self._source.has_changes)

    def _apply_text(self, state: State | None) -> str:
        return "Keep the draft"


def _row_of(aircraft: PlannedAircraft, block: Block) -> Row:
    return next(block_rows(aircraft, [block]))


def _parts(row: Row) -> list[object]:
    return [each.part for each in row.judged]
