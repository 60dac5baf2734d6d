"""The flight plan's paths on the map, each with its name, and a survey's passes and turns."""

from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter

from pprz_gvf.foresight.plan.route import Part
from pprz_gvf.guidance.paths.base import Array, Box, Point
from pprz_gvf.guidance.survey import Survey
from pprz_gvf.ui.map.layers import extent_corners
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.drawn import CACHED, Curve, pen

_PLACES_TRIED = 16  # along a path, for its name


class PlannedPath(NamedTuple):
    parts: tuple[Part, ...]  # of one block
    label: str
    colour: str
    is_chosen: bool

    def corners(self) -> list[Point]:
        own = [
            extent_corners(part.guidance.path) if part.call and part.guidance else part.points for part in self.parts
        ]
        return [point for points in own for point in points]

    def outline(self, view: Box) -> Array:
        """Rows of x and y, with NaN between two parts."""
        pieces = [np.empty((0, 2))]
        for part in self.parts:
            points = np.transpose(part.guidance.path.outline(view)) if part.call and part.guidance else part.points
            pieces += [np.reshape(points, (-1, 2)), np.full((1, 2), np.nan)]
        return np.concatenate(pieces)


class Names(pg.GraphicsObject):
    """Each on its own path, where it covers no other. One that finds no room is left out."""

    def __init__(self, view: Any, theme: Theme) -> None:
        super().__init__()
        self._theme, self._box = theme, QRectF()
        self._named: list[tuple[PlannedPath, Array]] = []
        self.setCacheMode(CACHED)
        self.setZValue(8)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        view.addItem(self, ignoreBounds=True)

    def plot(self, named: list[tuple[PlannedPath, Array]], box: Box) -> None:
        self.prepareGeometryChange()
        self._box, self._named = QRectF(box.west, box.south, box.east - box.west, box.north - box.south), named
        self.setVisible(bool(named))
        self.update()

    def boundingRect(self) -> QRectF:
        return self._box

    def paint(self, painter: QPainter, *_: object) -> None:
        to_pixels, font, taken = painter.transform(), painter.font(), list[QRectF]()
        painter.resetTransform()
        font.setPointSizeF(font.pointSizeF() - 1)
        room = to_pixels.mapRect(self._box).adjusted(0, 36, 0, -40)  # clear of the wind and the scale
        for path, outline in sorted(self._named, key=lambda each: not each[0].is_chosen):
            font.setBold(path.is_chosen)
            painter.setFont(font)
            label = QRectF(painter.fontMetrics().boundingRect(path.label[:24])).adjusted(0, 0, 6, 0)
            points = outline[np.isfinite(outline).all(axis=1)]
            for point in sorted(points[:: len(points) // _PLACES_TRIED + 1].tolist(), key=lambda each: -each[1]):
                label.moveCenter(to_pixels.map(QPointF(*point)) - QPointF(0, label.height() / 2 + 2))
                if room.contains(label) and not any(map(label.intersects, taken)):
                    taken.append(QRectF(label))
                    painter.fillRect(label, QColor(self._theme.paper))
                    painter.setPen(QColor(path.colour))
                    painter.drawText(label, Qt.AlignmentFlag.AlignCenter, path.label[:24])
                    break


class PlanLayer:
    def __init__(self, view: Any, theme: Theme) -> None:
        self._view, self.names, self.lines = view, Names(view, theme), list[Curve]()
        self.survey = Curve(view, theme.ink, 1, still=True, z=2)
        self._drawn: object = ((), None, None)

    def plot(self, paths: tuple[PlannedPath, ...], survey: Survey | None, box: Box) -> None:
        if self._drawn == (drawn := (paths, survey, box if paths else None)):
            return
        self._drawn = drawn
        self.survey.plot(*(survey.outline() if survey else ()))
        named = [(path, path.outline(box)) for path in paths]
        while len(self.lines) < len(named):
            self.lines.append(Curve(self._view, "black", still=True, z=2))
        for line in self.lines[len(named) :]:
            line.plot()
        for line, (path, outline) in zip(self.lines, named, strict=False):
            line.setPen(pen(path.colour, width=2 if path.is_chosen else 1))
            line.setOpacity(1 if path.is_chosen else 0.75)
            line.plot(*(outline.T if np.isfinite(outline).any() else ()))
        self.names.plot(named, box)
