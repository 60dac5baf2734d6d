"""A few rows of text in columns. It is painted, as labels would lay the window out again for each new figure."""

from collections.abc import Sequence
from typing import NamedTuple

from PyQt5.QtCore import QRect, Qt
from PyQt5.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent
from PyQt5.QtWidgets import QWidget

_GAP = 6  # pixels between columns


class Cell(NamedTuple):
    text: str
    colour: str = ""
    bold: bool = False
    italic: bool = False


class Table(QWidget):
    """The first row is the heading."""

    def __init__(self, tip: str) -> None:
        super().__init__()
        self.setToolTip(tip)
        self.rows: Sequence[Sequence[Cell]] = []
        self.setFixedHeight(0)

    def texts(self) -> list[list[str]]:
        return [[cell.text for cell in row] for row in self.rows]

    def display(self, rows: Sequence[Sequence[Cell]]) -> None:
        if rows != self.rows:
            self.rows = rows
            self.setFixedHeight(len(rows) * self._line)
            self.update()

    def paintEvent(self, _: QPaintEvent | None) -> None:
        if not self.rows:
            return
        painter, palette, widths = QPainter(self), self.palette(), self._widths()
        painter.fillRect(self.rect().adjusted(0, self._line, 0, 0), palette.base())
        for number, row in enumerate(self.rows):
            left = 2
            for cell, width in zip(row, widths, strict=True):
                painter.setFont(self._font(cell))
                painter.setPen(QColor(cell.colour) if cell.colour else palette.text().color())
                text = painter.fontMetrics().elidedText(cell.text, Qt.TextElideMode.ElideRight, width)
                place = QRect(left, number * self._line, width + 2, self._line)
                painter.drawText(place, Qt.AlignmentFlag.AlignVCenter, text)
                left += width

    @property
    def _line(self) -> int:
        return self.fontMetrics().height() + 2

    def _font(self, cell: Cell) -> QFont:
        font = self.font()
        font.setBold(cell.bold)
        font.setItalic(cell.italic)
        return font

    def _widths(self) -> list[int]:
        """Room to spare is shared out, and room that lacks is taken from the widest column."""
        widths = [
            max(QFontMetrics(self._font(cell)).horizontalAdvance(cell.text) for cell in column) + _GAP
            for column in zip(*self.rows, strict=True)
        ]
        spare = self.width() - sum(widths)
        if spare >= 0:
            return [width + spare // len(widths) for width in widths]
        widths[widths.index(max(widths))] += spare
        return widths
