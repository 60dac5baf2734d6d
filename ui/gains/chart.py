"""One tuned gain against the other, shaded by the predicted error. The flown sets are points."""

import math

import numpy as np
from PyQt5.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QBrush, QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt5.QtWidgets import QWidget

from pprz_gvf.foresight.tuning.flown_sets import FlownSet
from pprz_gvf.foresight.tuning.gain_map import GainMap
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.legend import Key

Gains = tuple[float, float]
_SHADES = ("#f4ff9e", "#b5e3a5", "#86bfb8", "#6590b0", "#565f86")  # from the least error to the most
_FACTORS = (1.3, 2.0, 4.0, 8.0)  # of the least error, between those shades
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
        if self.cells is not None and np.isfinite(self.cells.distance).any():
            bounds = [f"<{bound:.2g}" for bound in self._bounds(self.cells)]
            found = [Key(f"{text} m", shade, 11) for text, shade in zip([*bounds, "more"], _SHADES, strict=True)]
            found[-1] = found[-1]._replace(text="more")
        found += [Key("oscillates", theme.danger, 11, pattern=_HATCH), Key("not known", theme.faint, 11, pattern=_DOTS)]
        if self.cells is not None and self.cells.rings.any():
            found.append(Key("rings", theme.caution, 11, pattern=_HATCH))
        if self.cells is not None and self.cells.small_step.any():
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
        return np.nanmin(cells.distance) * np.array(_FACTORS)

    def _paint_cells(self, painter: QPainter, cells: GainMap) -> None:
        area, theme = self._area(), self._theme
        width, height = area.width() / len(cells.ke), area.height() / len(cells.kd)
        for (row, column), distance in np.ndenumerate(cells.distance):
            if math.isfinite(distance):
                brush = QBrush(QColor(_SHADES[int(self._bounds(cells).searchsorted(distance))]))
            elif cells.oscillates[row, column]:
                brush = QBrush(QColor(theme.danger), _HATCH)
            elif cells.rings[row, column]:
                brush = QBrush(QColor(theme.caution), _HATCH)
            else:
                brush = QBrush(QColor(theme.caution if cells.small_step[row, column] else theme.faint), _DOTS)
            cell = QRectF(area.left() + column * width, area.bottom() - (row + 1) * height, width, height)
            painter.fillRect(cell.toAlignedRect(), brush)  # rounded outward, or a white line shows between two
        painter.drawRect(area)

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


def _share(gain: float, axis: Array) -> float:
    """From 0 to 1 across the cells, whose centres are the axis."""
    place = math.log(gain / axis[0]) / math.log(axis[1] / axis[0])
    return min(max((place + 0.5) / len(axis), 0.0), 1.0)


def _gain(share: float, axis: Array) -> float:
    place = min(max(share * len(axis) - 0.5, 0), len(axis) - 1)
    return float(f"{axis[0] * (axis[1] / axis[0]) ** place:.2g}")


def _ticks(axis: Array) -> list[float]:
    powers = range(math.floor(math.log10(axis[0])), math.ceil(math.log10(axis[-1])) + 1)
    return [
        value
        for power in powers
        for step in (1, 2, 5)
        if axis[0] * 0.999 <= (value := step * 10.0**power) <= axis[-1] * 1.001
    ]
