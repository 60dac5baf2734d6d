"""The head of the Tuning dock: one verdict, a small table, and the whole sentences on request."""

from PyQt5.QtWidgets import QVBoxLayout, QWidget

from pprz_gvf.flight.state import State
from pprz_gvf.ui.background.predictor import Predictor
from pprz_gvf.ui.drafts import Drafted
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.tuning.summary import Headline, figures, headline
from pprz_gvf.ui.tuning.verdict_line import measured_line, verdict_line
from pprz_gvf.ui.widgets.basic import Readout, Text, tooltip
from pprz_gvf.ui.widgets.table import Cell, Table

_EVERY = 0.5  # s
_TABLE = (
    "The prediction is for the draft if there is one, and the measurement is of what the aircraft flies now. "
    "Peak bank is on the path. Joining is the peak bank and the time on the way there. "
    "The figure beside the damping is how many times higher the gains could be before it oscillates."
)


class VerdictBox(QWidget):
    """Its height is fixed until the details are asked for, so the fields under it stay where they are."""

    def __init__(self) -> None:
        super().__init__()
        self.title, self.reason, self.table = Readout(bold=True, points=2), Readout(lines=2), Table(_TABLE)
        self.predicted, self.measured = Text(wrap=True, italic=True), Text(wrap=True, bold=True)
        self._shown: object = None
        self._judged: object = None
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(1)
        for part in (self.title, self.reason, self.table, self.predicted, self.measured):
            column.addWidget(part)
        self.show_details(False)

    def show_details(self, shown: bool) -> None:
        self.predicted.setVisible(shown)
        self.measured.setVisible(shown)

    def display(self, state: State, draft: Drafted, predictor: Predictor, stale: bool, theme: Theme) -> None:
        flown = state.flight.id, state.following, state.law, state.report, state.t // _EVERY
        shown = flown, draft.edits, draft.complaints, predictor.problem, stale, theme
        if shown == self._shown and predictor.verdicts is self._judged:
            return
        self._shown, self._judged = shown, predictor.verdicts
        about = state, draft, predictor, stale, theme
        self.tell(headline(*about), figures(*about), *verdict_line(*about))
        self.measured.display(*measured_line(state, predictor, stale, theme))

    def tell(self, said: Headline, rows: list[list[Cell]], details: str, colour: str = "") -> None:
        self.title.display(said.title, said.colour)
        self.reason.display(said.reason)
        self.reason.setToolTip(tooltip(said.reason))
        self.table.display(rows)
        self.predicted.display(details, colour)
