"""Small controls with the panel's two rules built in: text stays text, and the wheel changes nothing."""

import html
from collections.abc import Callable, Iterable
from typing import Any

from PyQt5.QtCore import QEvent, QObject, Qt, pyqtSlot
from PyQt5.QtGui import QColor, QPainter, QPaintEvent, QPalette, QWheelEvent
from PyQt5.QtWidgets import (
    QAction,
    QApplication,
    QComboBox,
    QDockWidget,
    QLabel,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QWidget,
)


class Text(QLabel):
    """A plain-text label that never widens the window and does nothing when told what it already shows."""

    def __init__(
        self, *, wrap: bool = False, bold: bool = False, italic: bool = False, points: int = 0, tip: str = ""
    ) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        self.setForegroundRole(QPalette.WindowText)  # in a toolbar it would take a button's
        self.setBackgroundRole(QPalette.Window)
        self.setToolTip(tip)
        _set_font(self, bold, points, italic)
        policy = self.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Ignored)
        self.setSizePolicy(policy)
        self._shown: tuple[str, str, str] | None = None

    def display(self, text: str, colour: str = "", background: str = "") -> None:
        if self._shown == (text, colour, background):
            return
        if self._shown is None or self._shown[1:] != (colour, background):
            palette = QPalette()
            for role, value in ((QPalette.WindowText, colour), (QPalette.Window, background)):
                if value:
                    palette.setColor(role, QColor(value))
            self.setPalette(palette)
            self.setAutoFillBackground(bool(background))
        self._shown = text, colour, background
        self.setText(text)

    def tell(self, text: str, colour: str = "") -> None:
        """As `display`, but with no text it takes no room."""
        self.display(text, colour)
        self.setVisible(bool(text))


class Readout(QWidget):
    """A fixed number of lines that change often. A QLabel would lay the window out again for each new text."""

    def __init__(self, *, bold: bool = False, points: int = 0, tip: str = "", lines: int = 1) -> None:
        super().__init__()
        self._lines = lines
        self.setToolTip(tip)
        _set_font(self, bold, points)
        self.setFixedHeight(lines * self.fontMetrics().height() + 2)
        self._text = self._colour = ""

    def text(self) -> str:
        return self._text

    def display(self, text: str, colour: str = "") -> None:
        if (text, colour) != (self._text, self._colour):
            self._text, self._colour = text, colour
            self.update()

    def paintEvent(self, _: QPaintEvent | None) -> None:
        painter = QPainter(self)
        if self._colour:
            painter.setPen(QColor(self._colour))
        metrics, lines = self.fontMetrics(), [self._text]
        while len(lines) < self._lines and metrics.horizontalAdvance(lines[-1]) > self.width():
            fitting = metrics.elidedText(lines[-1], Qt.TextElideMode.ElideRight, self.width())
            space = lines[-1].rfind(" ", 0, len(fitting))
            if space < 0:
                break
            lines[-1:] = lines[-1][:space], lines[-1][space + 1 :]
        for number, line in enumerate(lines):
            fitting = metrics.elidedText(line, Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(0, number * metrics.height() + metrics.ascent() + 1, fitting)


def _set_font(widget: QWidget, bold: bool, points: int, italic: bool = False) -> None:
    font = widget.font()
    font.setBold(bold)
    font.setItalic(italic)
    font.setPointSizeF(font.pointSizeF() + points)
    widget.setFont(font)


class Choice(QComboBox):
    def __init__(self, tip: str) -> None:
        super().__init__()
        self.setToolTip(tip)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self._options: list[tuple[str, object]] = []

    def offer(self, options: list[tuple[str, object]]) -> None:
        """Replace the (text, value) options, keeping the chosen one if it is still there."""
        if options != self._options:
            chosen, self._options = self.currentData(), options
            self.clear()
            for text, value in options:
                self.addItem(text, value)
            self.setCurrentIndex(max(self.findData(chosen), 0))

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:
            event.ignore()


class Slider(QSlider):
    def __init__(self, tip: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setToolTip(tip)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:
            event.ignore()


class Scrolling(QScrollArea):
    """Scrolls up and down only, so it widens rather than cut off the right side of what it holds."""

    def __init__(self, content: QWidget) -> None:
        super().__init__()
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.set_narrow(False)
        if bar := self.verticalScrollBar():  # Qt shows it a moment after its range has changed
            bar.rangeChanged.connect(self._widen, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]

    def set_narrow(self, narrow: bool) -> None:
        ten_digits = self.fontMetrics().horizontalAdvance("0123456789")
        self.setMinimumWidth(round(ten_digits * (3.2 if narrow else 4.2)))
        self.setMaximumWidth(self.minimumWidth() * 3 // 2)

    def viewportEvent(self, event: QEvent | None) -> bool:
        if event and event.type() == QEvent.Type.LayoutRequest:
            self._widen()
        return super().viewportEvent(event)

    def _widen(self) -> None:
        content, bar = self.widget(), self.verticalScrollBar()
        if content and bar:
            needed = content.minimumSizeHint().width() + bar.sizeHint().width() * bar.isVisible()
            self.setMinimumWidth(max(self.minimumWidth(), needed))  # never back, so the map does not jump


class ShortcutsFirst(QObject):
    """A text field claims keys such as Ctrl+U and Space for itself. This gives them back to the window's actions."""

    def __init__(self, window: QWidget, actions: Iterable[QAction]) -> None:
        super().__init__(window)
        self._window, self._keys = window, {keys[0] for action in actions for keys in action.shortcuts()}
        application: Any = QApplication.instance()
        application.focusChanged.connect(self._follow)

    def eventFilter(self, _: QObject | None, event: Any) -> bool:
        if event.type() != QEvent.Type.ShortcutOverride:
            return False
        return (event.key() | int(event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier)) in self._keys

    @pyqtSlot("QWidget*", "QWidget*")
    def _follow(self, _: QWidget | None, focused: QWidget | None) -> None:
        top = focused.window() if focused else None
        if focused and (top is self._window or (isinstance(top, QDockWidget) and top.parent() is self._window)):
            focused.installEventFilter(self)


def button(text: str, tip: str, action: Callable[[], None]) -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(tip)
    made.setMinimumWidth(40)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # else Space, which plays a replay, would press it again
    made.clicked.connect(lambda: action())
    return made


def literal(text: str) -> str:
    """For a button or a menu, where & marks a shortcut."""
    return text.replace("&", "&&")


def tooltip(text: str) -> str:
    """For a tooltip, which Qt would otherwise read as HTML when it looks like it."""
    return f"<qt>{html.escape(text)}</qt>"


def tell(parent: QWidget, text: str) -> None:
    box = QMessageBox(QMessageBox.Warning, "pprz-gvf", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
