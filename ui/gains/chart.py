"""One tuned gain against the other, shaded by the predicted error, with lines of equal margin."""

import math
from typing import Any

import contourpy
import numpy as np
from PyQt5.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QBrush, QColor, QMouseEvent, QPainter, QPainterPath, QPaintEvent, QPen, QPolygonF
from PyQt5.QtWidgets import QWidget

from pprz_gvf.foresight.tuning.flown_sets import FlownSet
from pprz_gvf.foresight.tuning.gain_map import GainMap
from pprz_gvf.guidance.paths.base import Array, Mask
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.legend import Key

Gains = tuple[float, float]
_SHADES = ("#f4ff9e", "#b5e3a5", "#86bfb8", "#6590b0", "#565f86")  # from the least error to the most
_FACTORS = (1.3, 2.0, 4.0, 8.0)  # of the least error, between those shades
_MARGINS = (1.5, 3.0)  # that are drawn as lines
_HATCH = Qt.BrushStyle.DiagCrossPattern
_DOTS = Qt.BrushStyle.Dense6Pattern
_TIP = "Click to put those gains in the draft. Nothing is sent until you apply or try it."


class GainChart(QWidget):
    picked = pyqtSignal(float, float)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self.flown = theme, list[FlownSet]()
        self.cells: GainMap | None = None
        self.labels = "k_e", "k_d"  # across and up
        self._present: Gains | None = None
        self._draft: Gains | None = None
        self.setMinimumSize(160, 110)
        self.setAccessibleName("Gain map")
        self.setToolTip(_TIP)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def display(self, cells: GainMap | None, flown: list[FlownSet], present: Gains | None, draft: Gains | None) -> None:
        if cells is not self.cells or (flown, present, draft) != (self.flown, self._present, self._draft):
            self.cells, self.flown, self._present, self._draft = cells, flown, present, draft
            self.update()

    def keys(self) -> list[Key]:
        theme, found = self._theme, []
        cells = self.cells
        if cells is not None and _is_shaded(cells):
            bounds = [f"<{bound:.2g} m" for bound in self._bounds(cells)]
            found = [Key(text, shade, 11) for text, shade in zip([*bounds, "more"], _SHADES, strict=True)]
        found += [Key("oscillates", theme.danger, 11, pattern=_HATCH), Key("not known", theme.faint, 11, pattern=_DOTS)]
        if cells is not None and cells.rings.any():
            found.append(Key("rings", theme.caution, 11, pattern=_HATCH))
        if cells is not None and cells.is_guessed and cells.passes.any():
            found.append(Key("near calm gains", theme.caution, 11, pattern=_DOTS))
        return found

    def place_of(self, ke: float, kd: float) -> QPointF:
        assert self.cells is not None
        area = self._area()
        return QPointF(
            area.left() + _share(ke, self.cells.ke) * area.width(),
            area.bottom() - _share(kd, self.cells.kd) * area.height(),
        )

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        area = self._area()
        if event is None or self.cells is None or not area.contains(event.localPos()):
            return
        near = [each for each in self._points() if (self.place_of(*each[:2]) - event.localPos()).manhattanLength() < 9]
        ke = _gain((event.x() - area.left()) / area.width(), self.cells.ke)
        kd = _gain((area.bottom() - event.y()) / area.height(), self.cells.kd)
        self.picked.emit(*(near[0][:2] if near else (ke, kd)))

    def paintEvent(self, _: QPaintEvent | None) -> None:
        painter, theme = QPainter(self), self._theme
        painter.fillRect(self.rect(), QColor(theme.paper))
        painter.setPen(QColor(theme.ink))
        if self.cells is None:
            return
        self._paint_cells(painter, self.cells)
        self._paint_axes(painter, self.cells)
        painter.setRenderHint(QPainter.Antialiasing)
        for gains, colour, radius in ((self._present, theme.ink, 9), (self._draft, theme.draft, 12)):
            if gains and min(gains) > 0:
                painter.setPen(QPen(QColor(colour), 3))
                painter.drawEllipse(self.place_of(*gains), radius, radius)
        self._paint_points(painter)

    def _area(self) -> QRectF:
        line = self.fontMetrics().height()
        return QRectF(self.rect()).adjusted(3.4 * line, 4, -6, -line - 6)

    def _points(self) -> list[FlownSet]:
        return [each for each in self.flown if each.is_on_this_path and min(each.ke, each.kd) > 0]

    def _bounds(self, cells: GainMap) -> Array:
        return cells.distance[cells.passes].min() * np.array(_FACTORS)

    def _paint_cells(self, painter: QPainter, cells: GainMap) -> None:
        """From the back to the front: what is not known, what passes, and what swings."""
        area, theme = self._area(), self._theme
        painter.save()
        painter.setRenderHint(QPainter.Antialiasing)
        painter.setClipRect(area)
        painter.fillRect(area, QBrush(QColor(theme.faint), _DOTS))
        margin = np.log(cells.margin.gain + 1e-9)
        passing = self._region(np.minimum(_softened(cells.passes | cells.rings) + 0.2, margin), 0.0)
        if _is_shaded(cells):
            painter.fillPath(passing, QColor(_SHADES[-1]))
            for bound, shade in reversed(list(zip(self._bounds(cells), _SHADES, strict=False))):
                painter.fillPath(self._region(-np.log(cells.distance), -math.log(bound)) & passing, QColor(shade))
        else:
            self._hatch(painter, passing, theme.caution, _DOTS)
        self._hatch(painter, self._region(_softened(cells.rings), 0.0), theme.caution, _HATCH)
        self._hatch(painter, self._region(_softened(cells.oscillates), 0.0), theme.danger, _HATCH)
        for level in () if cells.is_guessed else _MARGINS:
            self._paint_margin(painter, margin, level)
        painter.restore()
        painter.drawRect(area)

    def _hatch(self, painter: QPainter, region: QPainterPath, colour: str, pattern: Qt.BrushStyle) -> None:
        painter.fillPath(region, QColor(self._theme.paper))
        painter.fillPath(region, QBrush(QColor(colour), pattern))

    def _paint_margin(self, painter: QPainter, log_margin: Array, level: float) -> None:
        """Its label lies near the left edge."""
        for line in self._contours(log_margin).lines(math.log(level)):
            points = [QPointF(x, y) for x, y in line]
            painter.setPen(QPen(QColor(self._theme.ink), 1.5))
            painter.drawPolyline(QPolygonF(points))
            box = QRectF(self.fontMetrics().boundingRect(f" margin {level:g} "))
            box.moveCenter(min(points, key=lambda point: abs(point.x() - self._area().left() - box.width())))
            painter.fillRect(box, QColor(self._theme.paper))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, f"margin {level:g}")

    def _region(self, values: Array, level: float) -> QPainterPath:
        """Where the cells' values are above the level."""
        region = QPainterPath()
        for points, starts in zip(*self._contours(values).filled(level, math.inf), strict=True):
            for ring in np.split(points, starts[1:-1]):
                region.addPolygon(QPolygonF([QPointF(x, y) for x, y in ring]))
        return region

    def _contours(self, values: Array) -> Any:
        area, (rows, columns) = self._area(), values.shape
        x, y = np.linspace(area.left(), area.right(), columns), np.linspace(area.bottom(), area.top(), rows)
        return contourpy.contour_generator(x, y, values, line_type="Separate", fill_type="OuterOffset")

    def _paint_axes(self, painter: QPainter, cells: GainMap) -> None:
        area, metrics, (across, up) = self._area(), self.fontMetrics(), self.labels
        baseline, taken = area.bottom() + metrics.ascent() + 4, area.left()
        painter.drawText(QPointF(area.right() - metrics.horizontalAdvance(across), baseline), across)
        painter.drawText(QPointF(2, area.top() + metrics.ascent()), up)
        for value in _ticks(cells.ke):
            x, half = self.place_of(value, 1).x(), metrics.horizontalAdvance(f"{value:g}") / 2
            painter.drawLine(QPointF(x, area.bottom()), QPointF(x, area.bottom() + 3))
            if taken - 10 < x - half and x + half < area.right() - metrics.horizontalAdvance(f" {across}"):
                painter.drawText(QPointF(x - half, baseline), f"{value:g}")
                taken = x + half + 14
        taken = area.bottom() + metrics.height()
        for value in _ticks(cells.kd):
            y, width = self.place_of(1, value).y(), metrics.horizontalAdvance(f"{value:g}")
            painter.drawLine(QPointF(area.left() - 3, y), QPointF(area.left(), y))
            if area.top() + 1.4 * metrics.height() < y < taken - 0.8 * metrics.height():
                painter.drawText(QPointF(area.left() - 6 - width, y + metrics.ascent() / 2 - 1), f"{value:g}")
                taken = y

    def _paint_points(self, painter: QPainter) -> None:
        theme, metrics, labels = self._theme, self.fontMetrics(), list[QRectF]()
        for flown in self._points():
            at, measured = self.place_of(flown.ke, flown.kd), flown.measured
            colour = QColor(theme.danger if measured.oscillated else theme.measured)
            painter.setPen(QPen(QColor(theme.paper), 1.5))
            painter.setBrush(colour)
            painter.drawEllipse(at, 5, 5)
            text = f"{measured.rms_distance:.1f} m" + "?" * (measured.laps < 1)
            box = QRectF(
                at.x() + 12, at.y() - metrics.height() / 2, metrics.horizontalAdvance(text) + 4, metrics.height()
            )
            if box.right() > self.width() or any(map(box.intersects, labels)):
                box.moveRight(at.x() - 12)
            if not any(map(box.intersects, labels)):
                labels.append(box)
                painter.fillRect(box, QColor(theme.paper))
                painter.setPen(colour)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def _is_shaded(cells: GainMap) -> bool:
    return not cells.is_guessed and bool(cells.passes.any())


def _softened(mask: Mask) -> Array:
    """Above zero inside it, and blurred by a cell, so that its edge has no steps."""
    padded = np.pad(mask - 0.5, 1, mode="edge")
    rows = (padded[:-2] + 2 * padded[1:-1] + padded[2:]) / 4
    return np.asarray((rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:]) / 4)


def _share(gain: float, axis: Array) -> float:
    """From 0 to 1 along the axis."""
    return min(max(math.log(gain / axis[0]) / math.log(axis[-1] / axis[0]), 0.0), 1.0)


def _gain(share: float, axis: Array) -> float:
    return float(f"{axis[0] * (axis[-1] / axis[0]) ** min(max(share, 0.0), 1.0):.2g}")


def _ticks(axis: Array) -> list[float]:
    powers = range(math.floor(math.log10(axis[0])), math.ceil(math.log10(axis[-1])) + 1)
    return [
        value
        for power in powers
        for step in (1, 2, 5)
        if axis[0] * 0.999 <= (value := step * 10.0**power) <= axis[-1] * 1.001
    ]
