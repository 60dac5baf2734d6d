"""The key to a drawing. It sits beside it, where it hides nothing, and takes as many lines as it needs."""

from typing import NamedTuple

from PyQt5.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt5.QtGui import QBrush, QColor, QPainter, QPaintEvent, QResizeEvent
from PyQt5.QtWidgets import QWidget

from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.drawn import pen

_AREA = 8  # a key this wide or wider is a filled area, and a thinner one a line
_SWATCH, _GAP = 20, 9  # pixels


class Key(NamedTuple):
    text: str
    colour: str
    width: float = 2
    dashes: tuple = ()
    pattern: Qt.BrushStyle = Qt.BrushStyle.SolidPattern
    is_dot: bool = False


class Legend(QWidget):
    def __init__(self, theme: Theme, least_lines: int = 1) -> None:
        super().__init__()
        self._theme, self._least_lines, self.keys = theme, least_lines, list[Key]()
        font = self.font()
        font.setPointSizeF(font.pointSizeF() - 1)
        self.setFont(font)
        self._fit()

    def display(self, keys: list[Key]) -> None:
        if keys != self.keys:
            self.keys = keys
            self._fit()
            self.update()

    def resizeEvent(self, _: QResizeEvent | None) -> None:
        self._fit()

    def paintEvent(self, _: QPaintEvent | None) -> None:
        painter, metrics = QPainter(self), self.fontMetrics()
        for key, (x, line) in zip(self.keys, self._places(), strict=True):
            y = (line + 0.5) * metrics.height() + 1
            if key.is_dot:
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(key.colour))
                painter.drawEllipse(QPointF(x + _SWATCH / 2, y), key.width / 2, key.width / 2)
                painter.setBrush(Qt.BrushStyle.NoBrush)
            elif key.width >= _AREA:
                swatch = QRectF(x, y - key.width / 2, _SWATCH - 4, key.width)
                painter.fillRect(swatch, QBrush(QColor(key.colour), key.pattern))
                painter.setPen(QColor(self._theme.faint))
                painter.drawRect(swatch)
            else:
                painter.setPen(pen(key.colour, width=key.width, dashes=key.dashes))
                painter.drawLine(QLineF(x + 2, y, x + _SWATCH - 6, y))
            painter.setPen(QColor(self._theme.ink))
            painter.drawText(QPointF(x + _SWATCH, y + metrics.ascent() / 2 - 1), key.text)

    def _places(self) -> list[tuple[int, int]]:
        """The left edge and the line of each key."""
        places, x, line = list[tuple[int, int]](), 4, 0
        for key in self.keys:
            width = _SWATCH + self.fontMetrics().horizontalAdvance(key.text)
            if places and x + width > self.width():
                x, line = 4, line + 1
            places.append((x, line))
            x += width + _GAP
        return places

    def _fit(self) -> None:
        lines = max([self._least_lines, *(line + 1 for _, line in self._places())])
        self.setFixedHeight(lines * self.fontMetrics().height() + 2)
