"""The gain map with its key, and the flown sets under it. It is worked out only while it is shown."""

import math
from typing import Any

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem, QVBoxLayout, QWidget

from pprz_gvf.flight.state import ASSUMED, TYPED, State
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.tuning.flown_sets import FlownSet
from pprz_gvf.foresight.tuning.gain_map import GainMap, gain_map
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.ui.background.worker import Worker
from pprz_gvf.ui.gains.chart import GainChart
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.basic import Readout
from pprz_gvf.ui.widgets.legend import Legend
from pprz_gvf.ui.words import tuned_labels

_REFILL_EVERY = 30.0  # s of flight, for the wind
_ROWS_SHOWN = 3
_HEADINGS = ("RMS error", "Peak error", "Roll", "Flown for")  # after the two gains


class GainsView(QWidget):
    picked = pyqtSignal(float, float)
    changed = pyqtSignal()

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self._worker = theme, Worker(self)
        self.title, self.chart, self._legend = Readout(bold=True), GainChart(theme), Legend(theme)
        self.table = QTableWidget(0, 2 + len(_HEADINGS))
        self._set_up_table()
        self._asked: object = None
        self._filled: tuple[object, GainMap | Exception | None] = (None, None)
        self._listed: list[FlownSet] = []
        column = QVBoxLayout(self)
        column.setContentsMargins(2, 0, 0, 0)
        column.setSpacing(0)
        for widget in (self.title, self.chart, self._legend, self.table):
            column.addWidget(widget, widget is self.chart)
        self.chart.picked.connect(self.picked)
        self.table.cellClicked.connect(lambda row, _: self.picked.emit(*self._listed[row][:2]))
        self.table.hide()

    def show_gains(self, state: State, draft: Guidance | None, inputs: Inputs | None, flown: list[FlownSet]) -> None:
        present = state.guidance if state.following else None
        guidance, cells, title = draft or present, None, "There is no GVF path to tune"
        if guidance and inputs and state.flight.banks:
            point = state.flight.id, guidance.with_tuned(1.0, 1.0)
            known = inputs.models, inputs.roll, len(flown), state.t // _REFILL_EVERY, _typed(inputs), state.flight
            if self._asked != (point, known):
                self._asked = point, known
                self._worker.run(lambda: gain_map(guidance, inputs), lambda result: self._on_filled(point, result))
            filled = self._filled[1] if self._filled[0] == point else None
            cells, title = filled if isinstance(filled, GainMap) else None, _title(filled, inputs)
        is_same_path = not (draft and present) or draft.path == present.path  # type: ignore[union-attr]
        self.display(title, cells, flown if is_same_path else [], present, draft)

    def display(
        self, title: str, cells: GainMap | None, flown: list[FlownSet], present: Guidance | None, draft: Guidance | None
    ) -> None:
        self.title.display(title)
        shown = draft or present
        if shown and self.chart.labels != (labels := tuned_labels(type(shown.path))):
            self.chart.labels = labels
            self.table.setHorizontalHeaderLabels([*labels, *_HEADINGS])
        is_same_kind = not (draft and present) or type(draft.path) is type(present.path)
        self.chart.display(
            cells, flown, present.tuned if present and is_same_kind else None, draft.tuned if draft else None
        )
        self._legend.display(self.chart.keys())
        if flown != self._listed:
            self._list(flown)

    def _on_filled(self, point: object, result: Any) -> None:
        self._filled = point, result
        self.changed.emit()

    def _set_up_table(self) -> None:
        table: Any = self.table
        table.setHorizontalHeaderLabels([*self.chart.labels, *_HEADINGS])
        table.setToolTip(
            "These gains were flown on this flight; the best are first. Click a row to put it in the draft."
        )
        table.setEditTriggers(QAbstractItemView.NoEditTriggers)
        table.setSelectionMode(QAbstractItemView.NoSelection)
        table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeToContents)
        table.horizontalHeader().setStretchLastSection(True)

    def _list(self, flown: list[FlownSet]) -> None:
        table: Any = self.table
        self._listed = flown
        table.setRowCount(len(flown))
        for row, each in enumerate(flown):
            for column, text in enumerate(_cells(each)):
                item = QTableWidgetItem(text)
                item.setForeground(QColor(self._theme.danger if each.measured.oscillated else self._theme.measured))
                table.setItem(row, column, item)
        rows = min(len(flown), _ROWS_SHOWN) * table.verticalHeader().defaultSectionSize()
        table.setFixedHeight(table.horizontalHeader().sizeHint().height() + rows + 4)
        table.setVisible(bool(flown))


def _typed(inputs: Inputs) -> list[str]:
    return [known.value for known in inputs.described().values() if known.source == TYPED]


def _title(filled: GainMap | Exception | None, inputs: Inputs) -> str:
    if not isinstance(filled, GainMap):
        return f"There is no gain map: {filled}" if filled else "Working out the gain map…"
    return (
        "The aircraft is not learned yet, so little is known"
        if inputs.is_guessed or (inputs.knowledge is None and inputs.roll.source == ASSUMED)
        else "Predicted error and margin; dots were flown"
    )


def _cells(flown: FlownSet) -> list[str]:
    measured = flown.measured
    over = f"{measured.laps:.0f} lap{'s' * (measured.laps > 1)}" if measured.laps >= 1 else "part of a lap"
    remark = "oscillated" if measured.oscillated else over if flown.is_on_this_path else "another path"
    errors = f"{measured.rms_distance:.2f} m", f"{measured.peak_distance:.1f} m"
    return [f"{flown.ke:g}", f"{flown.kd:g}", *errors, f"{math.degrees(measured.peak_roll):.0f}°", remark]
