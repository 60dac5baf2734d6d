"""A drawing on the map: its points, the line through them, and the widest gap to the curve that would be flown."""

from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QObject, Qt, pyqtSignal

from pprz_gvf.foresight.drawing.drawing import Shape
from pprz_gvf.guidance.paths.base import Box, Point
from pprz_gvf.ui.map.layers import DASHES
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.drawn import CACHED, Curve, pen

_REACH = 9  # pixels within which a click is on a point or a side
_MOST_DRAWN = 2000  # points of a file's line
_NOTABLE = 1.0  # m


class Sketched(NamedTuple):
    points: tuple[Point, ...]
    is_editable: bool
    shape: Shape | None = None
    has_gains: bool = False  # its curve is then the map's draft


class SketchLayer(QObject):
    added = pyqtSignal(tuple, float)  # a place, and the metres within which it counts as on a side
    moved = pyqtSignal(int, tuple)  # once it is let go
    removed = pyqtSignal(int)

    def __init__(self, view: Any, theme: Theme) -> None:
        super().__init__(view)
        self._view, self._theme = view, theme
        self.shown: Sketched | None = None
        self.line = Curve(view, theme.ink, 1, still=True, z=3)
        self.curve = Curve(view, theme.draft, 2, dashes=DASHES, still=True, z=4)
        self.gap = Curve(view, theme.caution, 4, still=True, z=11)
        self.gap_label = pg.TextItem(color=theme.caution, fill=theme.paper)
        self.gap_label.setZValue(11)
        self.gap_label.hide()
        view.addItem(self.gap_label, ignoreBounds=True)
        self._handles: list[Any] = []
        view.scene().sigMouseClicked.connect(self._clicked)

    def plot(self, sketched: Sketched | None, box: Box) -> None:
        """With None, clicks on the map do nothing."""
        if sketched == self.shown or any(handle.moving for handle in self._handles):
            return
        self.shown = sketched
        points = sketched.points if sketched else ()
        self._view.setCursor(Qt.CursorShape.CrossCursor if sketched else Qt.CursorShape.ArrowCursor)
        self._plot_line(points)
        self._place_handles(points if sketched and sketched.is_editable else ())
        shape = sketched.shape if sketched else None
        self.curve.plot(*(shape.curve.outline(box) if shape and sketched and not sketched.has_gains else ()))
        self._plot_gap(shape)

    def _plot_line(self, points: tuple[Point, ...]) -> None:
        closed = np.array([*points[:: len(points) // _MOST_DRAWN + 1], *points[:1]]).reshape(-1, 2)
        self.line.plot(*(closed.T if len(points) > 1 else ()))

    def _plot_gap(self, shape: Shape | None) -> None:
        gap = shape.deviation if shape and shape.deviation.most >= _NOTABLE else None
        self.gap.plot(*(np.array([gap.drawn_at, gap.flown_at]).T if gap else ()))
        self.gap_label.setVisible(gap is not None)
        if gap:
            east, north = np.subtract(gap.drawn_at, gap.flown_at)
            self.gap_label.setAnchor((-0.2 if east > 0 else 1.2, 1.0 if north > 0 else 0.0))
            self.gap_label.setText(f"{gap.most:.0f} m")
            self.gap_label.setPos(*gap.drawn_at)

    def _place_handles(self, points: tuple[Point, ...]) -> None:
        while len(self._handles) < len(points):
            self._handles.append(self._make(len(self._handles)))
        for number, handle in enumerate(self._handles):
            handle.setVisible(number < len(points))
            if number < len(points):
                handle.setPos(points[number])

    def _make(self, number: int) -> Any:
        theme = self._theme
        handle = pg.TargetItem(
            size=13,
            symbol="o",
            pen=pen(theme.ink, width=2),
            brush=theme.paper,
            hoverBrush=theme.ink,
            label=str(number + 1),
            labelOpts={"color": theme.ink, "offset": (4, 10)},
        )
        handle.setToolTip("Drag this point to move it, or right-click it to remove it.")
        handle.setZValue(10)
        for part in (handle, handle.label().textItem):
            part.setCacheMode(CACHED)
        handle.sigPositionChanged.connect(lambda: self._follow(number))
        handle.sigPositionChangeFinished.connect(lambda: self.moved.emit(number, _place(handle.pos())))
        self._view.addItem(handle, ignoreBounds=True)
        return handle

    def _follow(self, number: int) -> None:
        handle = self._handles[number]
        if handle.moving and self.shown:
            points = self.shown.points
            self._plot_line((*points[:number], _place(handle.pos()), *points[number + 1 :]))

    def _clicked(self, event: Any) -> None:
        if not (self.shown and self.shown.is_editable and self._view.sceneBoundingRect().contains(event.scenePos())):
            return
        place, reach = _place(self._view.mapSceneToView(event.scenePos())), _REACH * self._view.viewPixelSize()[0]
        gaps = [abs(complex(*point) - complex(*place)) for point in self.shown.points]
        is_on_a_point = bool(gaps) and min(gaps) < reach
        if event.button() == Qt.MouseButton.RightButton and is_on_a_point:
            self.removed.emit(gaps.index(min(gaps)))
        elif event.button() == Qt.MouseButton.LeftButton and not (is_on_a_point or event.double()):
            self.added.emit(place, reach)


def _place(position: Any) -> Point:
    return round(position.x(), 1), round(position.y(), 1)
