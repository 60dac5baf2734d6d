"""The things drawn on the map in pixels: aircraft, scale, wind and legend."""

import math
from typing import Any

import pyqtgraph as pg
from PyQt5.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPolygonF
from PyQt5.QtWidgets import QGraphicsItem

from pprz_gvf.guidance.wind import Wind
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.drawn import CACHED, pen


class AircraftMark(pg.GraphicsObject):
    """A triangle along the yaw and an arrow along the course, in pixels. Hollow when its data is stale."""

    def __init__(self, view: Any, theme: Theme) -> None:
        super().__init__()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIgnoresTransformations)
        self.setZValue(20)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self._outline, self._paper = pen(theme.ink, width=1.5), theme.paper
        self.yaw = self.course = math.nan
        self.label, self.stale, self.colour, self._view = "", False, theme.ink, view
        view.addItem(self, ignoreBounds=True)

    def place(self, x: float, y: float, yaw: float, course: float, colour: str, label: str, stale: bool) -> None:
        self.yaw, self.course, self.colour, self.label, self.stale = yaw, course, colour, label, stale
        self.setPos(x, y)
        self.show()
        self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(-104, -46, 208, 92)

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setRenderHint(QPainter.Antialiasing)
        painter.setPen(self._outline)
        if math.isfinite(self.course):
            _arrow(painter, QPointF(), self.course, 42)
        painter.setBrush(QColor(self._paper if self.stale else self.colour))
        if math.isfinite(self.yaw):
            painter.drawPolygon(
                QPolygonF([_polar(self.yaw + turn, size) for turn, size in ((0, 17), (2.5, 12), (-2.5, 12))])
            )
        else:
            painter.drawEllipse(QPointF(), 7, 7)
        text, edges = self.label + " STALE" * self.stale, self._view.viewRect()
        inward = -15 - painter.fontMetrics().horizontalAdvance(text) if self.x() > edges.center().x() else 15
        painter.drawText(QPointF(inward, 22 if self.y() > edges.center().y() else -14), text)


class Corner(pg.GraphicsObject):
    """A box of fixed size in a corner of the map: over the field, but under paths and aircraft."""

    def __init__(self, view: Any, theme: Theme, width: int, height: int) -> None:
        super().__init__()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIgnoresTransformations)
        self.setZValue(1.8)
        self.setCacheMode(CACHED)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.theme, self.box = theme, QRectF(0, 0, width, height)
        self.content: Any = None
        view.addItem(self, ignoreBounds=True)

    def display(self, content: object) -> None:
        if content != self.content:
            self.content = content
            self.update()

    def boundingRect(self) -> QRectF:
        return self.box

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setRenderHint(QPainter.Antialiasing)
        painter.setPen(pen(self.theme.ink, width=2))
        if self.content is not None:
            self.draw(painter)

    def draw(self, painter: QPainter) -> None:
        raise NotImplementedError

    def _backing(self, painter: QPainter, width: float, height: float) -> None:
        painter.fillRect(QRectF(0, 0, width, height), QColor(self.theme.paper))


class Scale(Corner):
    """North, and a bar of a round length. Its content is metres per pixel."""

    def draw(self, painter: QPainter) -> None:
        power = 10.0 ** math.floor(math.log10(self.content * 100))
        metres = max(step * power for step in (1, 2, 5) if step * power <= self.content * 100.001)
        end = 36 + metres / self.content
        self._backing(painter, max(end, 90) + 6, self.box.height())
        _arrow(painter, QPointF(9, 32), math.pi / 2, 28)
        painter.drawText(QPointF(17, 31), "N")
        painter.drawPolyline(QPolygonF([QPointF(36, 24), QPointF(36, 30), QPointF(end, 30), QPointF(end, 24)]))
        painter.drawText(QPointF(41, 20), f"{metres:g} m")


class WindBox(Corner):
    """Its content is the wind or None, and a caption."""

    def draw(self, painter: QPainter) -> None:
        wind: Wind | None = self.content[0]
        self._backing(painter, 46 + painter.fontMetrics().horizontalAdvance(self.content[1]), self.box.height())
        if wind and wind.speed:
            _arrow(painter, QPointF(19, 18) - _polar(wind.toward, 15), wind.toward, 30)
        painter.drawText(QPointF(40, 23), self.content[1])


def _polar(angle: float, size: float) -> QPointF:
    return QPointF(size * math.cos(angle), -size * math.sin(angle))  # the screen's y points down


def _arrow(painter: QPainter, tail: QPointF, angle: float, length: float) -> None:
    tip = tail + _polar(angle, length)
    for start in (tail, tip - _polar(angle + 0.45, 9), tip - _polar(angle - 0.45, 9)):
        painter.drawLine(QLineF(start, tip))
