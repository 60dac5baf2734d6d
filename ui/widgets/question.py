"""A question before something is sent. It takes room of its own, so the prediction and Stop stay in sight."""

from collections.abc import Callable
from typing import Any

from PyQt5.QtCore import QEvent, QObject, Qt, pyqtSignal
from PyQt5.QtGui import QResizeEvent
from PyQt5.QtWidgets import QHBoxLayout, QScrollArea, QSizePolicy, QVBoxLayout, QWidget

from pprz_gvf.ui.theme import CAUTION
from pprz_gvf.ui.widgets.basic import Text, button, literal

_MOST_LINES = 10  # with more it scrolls
_BUTTONS = 110  # pixels wide


class Question(QWidget):
    """Only an explicit yes runs the action. Enter and Esc both cancel."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._action: Callable[[], None] | None = None
        self._about: object = None
        self._label, self._scroll = Text(wrap=True, points=1), QScrollArea()
        self._label.setMargin(4)
        self._scroll.setWidget(self._label)
        self._scroll.setWidgetResizable(True)
        self._scroll.setFrameShape(QScrollArea.NoFrame)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.yes_button = button("", "Go ahead, as the question says.", self._accept)
        self.yes_button.installEventFilter(self)
        self.cancel_button = button("Cancel", "Send nothing (Esc).", self.cancel)
        self.cancel_button.setAutoDefault(True)
        row, buttons = QHBoxLayout(self), QVBoxLayout()
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self._scroll, 1)
        row.addLayout(buttons)
        buttons.addStretch()
        for each in (self.yes_button, self.cancel_button):  # Cancel is the nearer to the buttons below
            each.setFixedSize(_BUTTONS, 30)
            buttons.addWidget(each)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
        self.hide()

    @property
    def is_open(self) -> bool:
        return self._action is not None

    def text(self) -> str:
        return self._label.text()

    def ask(self, lines: list[str], yes: str, action: Callable[[], None]) -> None:
        self._action = action
        self._label.display("\n".join(filter(None, lines)), *CAUTION)
        self.yes_button.setText(literal(yes))
        self._fit()
        self.changed.emit()
        self.cancel_button.setFocus()

    def follow(self, about: object) -> None:
        """It is withdrawn once the panel shows something else than it did."""
        if about != self._about:
            self._about = about
            self.cancel()

    def cancel(self) -> None:
        if self._action:
            self._action = None
            self.changed.emit()

    def eventFilter(self, _: QObject | None, event: Any) -> bool:
        """The yes comes up where Jump… and Fly… were, so the second half of a double click is no answer."""
        return bool(event.type() == QEvent.Type.MouseButtonDblClick)

    def resizeEvent(self, _: QResizeEvent | None) -> None:
        self._fit()

    def _accept(self) -> None:
        if action := self._action:
            self.cancel()
            action()

    def _fit(self) -> None:
        window = self.window() or self  # its own width is not kept up while it is hidden
        needed = self._label.heightForWidth(max(window.width() - _BUTTONS - 24, 300))
        self.setFixedHeight(min(max(needed, 70), _MOST_LINES * self._label.fontMetrics().lineSpacing() + 8))
