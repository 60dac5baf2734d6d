"""The foot of the window: the status, and the buttons that never move and are never hidden."""

from PyQt5.QtWidgets import QHBoxLayout, QPushButton, QWidget

from pprz_gvf.ui.widgets.basic import Readout

_HEIGHT, _PADDING = 34, 14  # pixels
_LONGEST_APPLY = "Apply to standin_1 (201)"


class ActionBar(QWidget):
    def __init__(self, status: Readout, apply: QPushButton, *others: QPushButton) -> None:
        super().__init__()
        row = QHBoxLayout(self)
        row.setContentsMargins(2, 0, 2, 0)
        row.setSpacing(4)
        row.addWidget(status, 1)
        for each in (apply, *others):
            text = _LONGEST_APPLY if each is apply else each.text()
            each.setFixedSize(max(each.fontMetrics().horizontalAdvance(text), 40) + _PADDING, _HEIGHT)
            row.addWidget(each)
