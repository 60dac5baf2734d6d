"""The Draw dock: a line of the user's own, the curve and the gains that would be flown for it, and their verdict."""

from collections.abc import Callable, Sequence
from functools import partial

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QHBoxLayout, QLabel, QLineEdit, QVBoxLayout, QWidget

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.outlines.files import SeveralShapes, read_outline
from pprz_gvf.flight.outlines.reading import Reading, understand
from pprz_gvf.flight.plan_limits import fence_at
from pprz_gvf.flight.state import State
from pprz_gvf.flight.status import turn_in_text
from pprz_gvf.foresight.drawing.drawing import Drawing, built_pieces
from pprz_gvf.foresight.drawing.plan_lines import plan_lines
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.paths.base import Point
from pprz_gvf.station.agent import Agent
from pprz_gvf.ui.dialogs.choose_file import choose_outline, choose_shape
from pprz_gvf.ui.dialogs.lines import Lines
from pprz_gvf.ui.drafts import Drafted
from pprz_gvf.ui.drawing.fitter import Asked, Fitter
from pprz_gvf.ui.drawing.sketch import KIDNEY, MOST_BY_HAND, Sketch
from pprz_gvf.ui.map.sketch_layer import Sketched
from pprz_gvf.ui.plan.plan_tuning import PlanTuning
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.tuning.summary import FIGURES, Headline, no_telemetry, of_review, predicted_figures
from pprz_gvf.ui.tuning.tuning_panel import TuningPanel
from pprz_gvf.ui.tuning.verdict_line import contradiction
from pprz_gvf.ui.widgets.basic import Readout, Text, button
from pprz_gvf.ui.widgets.table import Cell, Table
from pprz_gvf.ui.words import sentence

_HOW = "Click to add a point, and drag it to move it. A right-click removes one, and Ctrl+Z takes an edit back."
_NO_BLOCK = "The flight plan has no Bézier block to fly it with. Lines to paste… gives what to add."
_TABLE = "These figures are predicted. Peak bank is on the path, and Joining is the peak bank and the time on the way."


class DrawingPanel(QWidget):
    """A sketch belongs to one aircraft, as its points are in that aircraft's frame."""

    changed = pyqtSignal()
    replaced = pyqtSignal()  # by points that may be out of view
    started = pyqtSignal()  # to send it, or before take-off to plan with it

    def __init__(self, agent: Agent | None, tuning: TuningPanel) -> None:
        super().__init__()
        self._tuning, self.fitter = tuning, Fitter(agent, self)
        self.fitter.changed.connect(self.changed)
        self.sketch, self._sketches = Sketch(), dict[str, Sketch]()
        self.begins_with_example = False
        self._state: State | None = None
        self._proposed: Drawing | None = None
        self._reading: Reading | None = None  # of the file that was last opened
        self.title, self.reason, self.table = Readout(bold=True, points=2), Text(wrap=True), Table(_TABLE)
        self.difference, self.turn_in, self.note = Text(wrap=True), Text(wrap=True), Text(wrap=True)
        self.gains = {name: QLineEdit() for name in Bezier.tuned}
        self.example_button = button("Example", "Put a kidney shape around HOME in place of the drawing.", self.example)
        self.open_button = button(
            "Open…", "Read a line from a table, a map or a mission.", lambda: choose_outline(self, self.load)
        )
        self.reverse_button = button("Reverse", "Fly the points in the opposite order.", self._reverse)
        self.clear_button = button("Clear", "Remove all the points.", lambda: self.edit(Sketch.replace, ()))
        self.lines_button = button("Lines to paste…", "Show it as lines for the flight plan.", self._show_lines)
        self.fly_button = button("Fly…", "Send the curve and its gains, and jump to it. It asks first.", self.fly)
        if isinstance(tuning, PlanTuning):
            self.fly_button = button("Keep", "Put it in the place of the plan's Bézier.", partial(self._keep, tuning))
        elif agent is None:
            self.fly_button.hide()
        self._lay_out()

    @property
    def drafted(self) -> Drafted:
        """For the map, the predicted join and the gain map."""
        drawing = self.fitter.drawing
        return Drafted(guidance=drawing.verdict.guidance if drawing else None)

    @property
    def sketched(self) -> Sketched:
        return Sketched(self.sketch.points, self.sketch.is_editable, self.fitter.shape, self.fitter.drawing is not None)

    def extent(self) -> list[Point]:
        """What the map should show: the drawing, or else room for one, and the aircraft."""
        pose = self._state.pose if self._state else None
        points = self.sketch.points if len(self.sketch.points) > 2 else self._kidney()
        return [*points, *([(pose.x, pose.y)] if pose else [])]

    def follow(self, state: State, is_shown: bool) -> None:
        """Nothing is fitted while the dock is hidden. A question about another drawing than is shown is withdrawn."""
        tuning, aircraft = self._tuning, state.flight.id
        self._state = state
        if is_shown:
            if aircraft not in self._sketches:
                self._sketches[aircraft] = Sketch(self._kidney() if self.begins_with_example else ())
            self.sketch = self._sketches[aircraft]
            gains = tuple((name, text) for name, text in self.sketch.gains.items() if text.strip())
            asked = Asked(aircraft, self.sketch.points, gains, tuning.overrides)
            self.fitter.update(state, asked, tuning.predictor.inputs, holds_still=self._proposed is not None)
        if self._proposed and not (tuning.procedures and tuning.procedures.busy):
            if not is_shown or self.fitter.drawing is not self._proposed:
                tuning.question.cancel()
            self._proposed = self._proposed if tuning.question.is_open else None

    def display(self, state: State, stale: bool, theme: Theme) -> None:
        fitter, judged, drawing = self.fitter, self.fitter.judged, self.fitter.drawing
        title, reason, colour = self._headline(state, stale, theme)
        self.title.display(title, colour)
        self.reason.tell(reason)
        drawing = None if drawing and drawing.lacks_gains else drawing
        figures = predicted_figures(judged.review.verdict, judged.joins_from_here) if judged and not stale else []
        rows = [
            [Cell(name), Cell(text, theme.draft, italic=True)] for name, text in zip(FIGURES, figures, strict=False)
        ]
        self.table.display([[Cell(""), Cell("Predicted", italic=True)], *rows] if rows else [])
        shape = fitter.shape
        flight = sentence(drawing.flight_text()) if drawing and drawing.flight_text() else ""
        curve = f"The curve is {shape.curve.length():.0f} m long, and {shape.text()}." if shape else ""
        self.difference.tell(f"{flight} {curve}".strip())
        self.turn_in.tell(sentence(turn_in_text(drawing.verdict.guidance)) if drawing else "")
        self._show_gains(drawing)
        self.note.tell(*self._note(state, theme))
        for each in (self.reverse_button, self.clear_button):
            each.setEnabled(bool(self.sketch.points))
        self.lines_button.setEnabled(drawing is not None)
        can_take = self._tuning.can_send or isinstance(self._tuning, PlanTuning)
        self.fly_button.setEnabled(bool(can_take and judged and built_pieces(state)))

    def edit(self, change: Callable[..., None], *arguments: object) -> None:
        """`change` is a method of `Sketch`."""
        change(self.sketch, *arguments)
        if self._state and self._tuning.procedures:
            self._tuning.procedures.refusals.pop(self._state.flight.id, None)
        self.changed.emit()

    def put_gains(self, *gains: float) -> None:
        self.sketch.gains = {name: f"{gain:g}" for name, gain in zip(self.gains, gains, strict=True)}
        self.changed.emit()

    def example(self) -> None:
        self._replace(self._kidney())

    def load(self, name: str, shape: int | None = None) -> None:
        """It asks which line is meant if the file has several. Raises `GvfError`."""
        if (state := self._state) is None:
            return
        try:
            outline, origin = read_outline(name, shape=shape), state.flight.origin.nearest(state.t)
        except SeveralShapes as several:
            choose_shape(self, several.labels, partial(self.load, name))
            return
        if outline.is_geographic and origin is None:
            raise GvfError("the flight plan's origin is not known, so latitude and longitude cannot be placed")
        self._reading = understand(outline, origin)
        self._replace(self._reading.points)

    def fly(self) -> None:
        procedures, drawing = self._tuning.procedures, self.fitter.drawing
        if procedures and drawing and self._state:
            self._proposed = drawing
            procedures.fly_drawing(self._state, drawing, self._tuning.overrides, self._on_started)

    def _keep(self, tuning: PlanTuning) -> None:
        if self._state and self.fitter.drawing:
            tuning.keep_drawing(self._state, self.fitter.drawing)
            self.started.emit()

    def _kidney(self) -> list[Point]:
        east, north = (self._state and fence_at(self._state, {}).home) or (0.0, 0.0)
        return [(east + x, north + y) for x, y in KIDNEY]

    def _on_started(self) -> None:
        self._proposed = None
        self.started.emit()

    def _replace(self, points: Sequence[Point]) -> None:
        self.edit(Sketch.replace, points)
        self.replaced.emit()

    def _reverse(self) -> None:
        self.edit(Sketch.replace, self.sketch.points[::-1])

    def _show_lines(self) -> None:
        if self.fitter.drawing:
            about = "With these lines the aircraft flies the drawing. Leave out those that your files already have."
            Lines(self, about, plan_lines(self.fitter.drawing, self._state)).show()

    def _read_gains(self) -> None:
        self.sketch.gains = {name: editor.text() for name, editor in self.gains.items()}
        self.changed.emit()

    def _show_gains(self, drawing: Drawing | None) -> None:
        chosen = drawing.verdict.guidance.tuned if drawing else (None, None)
        for (name, editor), gain in zip(self.gains.items(), chosen, strict=True):
            editor.setPlaceholderText(f"{gain:g}" if gain else "")
            if editor.text() != self.sketch.gains.get(name, ""):
                editor.setText(self.sketch.gains.get(name, ""))

    def _headline(self, state: State, stale: bool, theme: Theme) -> Headline:
        fitter, flown = self.fitter, self._tuning.predictor.of_flight
        if len(self.sketch.points) < 3:
            return Headline("Draw a path", "Click three or more points on the map, in the order to be flown.")
        if fitter.problem:
            return Headline("✗ It cannot be flown", sentence(fitter.problem), theme.danger)
        if stale:
            return no_telemetry(theme)
        drawing = fitter.drawing
        if drawing and drawing.lacks_gains:
            return Headline("✗ It cannot be flown", f"{sentence(drawing.sentence())} {drawing.advice()}", theme.danger)
        if drawing and drawing.looseness and fitter.judged and not fitter.judged.review.objections:
            reason = f"{sentence(drawing.looseness)} {drawing.advice()}"
            return Headline("⚠ The drawing is flown loosely", reason, theme.caution)
        if fitter.judged:
            return of_review("drawing", fitter.judged.review, contradiction(state, flown) if flown else "", theme)
        return Headline("Judging it…" if fitter.drawing else "Choosing the gains…" if fitter.shape else "Fitting…")

    def _note(self, state: State, theme: Theme) -> tuple[str, str]:
        """Text and colour."""
        procedures = self._tuning.procedures
        if procedures and procedures.busy:
            return "Checking that first. Nothing has been sent yet…", theme.caution
        if procedures and (refusal := procedures.refusals.get(state.flight.id)):
            return refusal.text(state.t), theme.danger
        understood = self._reading.text() if self._reading and self._reading.points == self.sketch.points else ""
        if self.fitter.drawing and not built_pieces(state):
            return f"{understood} {_NO_BLOCK}".strip(), theme.caution
        if understood:
            return understood, ""
        if len(self.sketch.points) >= MOST_BY_HAND:
            return f"No more than {MOST_BY_HAND} points can be edited by hand.", ""
        return _HOW, ""

    def _lay_out(self) -> None:
        column, gains = QVBoxLayout(self), QHBoxLayout()
        column.setContentsMargins(4, 2, 4, 2)
        column.setSpacing(4)
        for part in (self.title, self.reason, self.table, self.difference, self.turn_in):
            column.addWidget(part)
        column.addStretch()
        column.addWidget(self.note)
        column.addLayout(gains)
        for name, editor in self.gains.items():
            editor.setToolTip(f"The grey {name} is the one chosen for this curve. Type another to use that instead.")
            editor.textEdited.connect(self._read_gains)
            gains.addWidget(QLabel(name))
            gains.addWidget(editor)
        for buttons in (
            (self.example_button, self.open_button, self.reverse_button, self.clear_button),
            (self.lines_button, self.fly_button),
        ):
            row = QHBoxLayout()
            column.addLayout(row)
            for each in buttons:
                row.addWidget(each)
