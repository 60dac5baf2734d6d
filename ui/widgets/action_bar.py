"""The foot of the window: a question if there is one, the status, and the buttons that never move."""

from PyQt5.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from pprz_gvf.ui.widgets.basic import Readout
from pprz_gvf.ui.widgets.question import Question

_HEIGHT, _PADDING = 34, 14  # pixels
_LONGEST_APPLY = "Apply to standin_1 (201)"


class ActionBar(QWidget):
    def __init__(self, question: Question, status: Readout, apply: QPushButton, *others: QPushButton) -> None:
        super().__init__()
        column, row = QVBoxLayout(self), QHBoxLayout()
        column.setContentsMargins(2, 0, 2, 0)
        column.setSpacing(4)
        column.addWidget(question)
        column.addLayout(row)
        row.addWidget(status, 1)
        for each in (apply, *others):
            text = _LONGEST_APPLY if each is apply else each.text()
            each.setFixedSize(max(each.fontMetrics().horizontalAdvance(text), 40) + _PADDING, _HEIGHT)
            row.addWidget(each)
