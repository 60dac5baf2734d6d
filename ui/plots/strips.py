"""One plot over time, and the things drawn on it."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QBrush, QColor, QPainter
from PyQt5.QtWidgets import QVBoxLayout, QWidget

from pprz_gvf.flight.positions import drawn_series
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.ui.items import Curve, plot_widget
from pprz_gvf.ui.map.layers import DOTS
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets import Readout

WINDOW = 60.0  # s of the past
_BUCKETS = 70


class StripCurve(Curve):
    """A curve that spans its plot anyway, so its own bounds are not worth working out on each frame."""

    def boundingRect(self) -> QRectF:
        view = self.getViewBox()
        return view.viewRect() if view else QRectF()


class Stretches(pg.GraphicsObject):
    """Spans of time, shaded over the full height of a roll plot."""

    def __init__(self, view: Any, brush: QBrush) -> None:
        super().__init__()
        self._brush = brush
        self._spans: Array = np.empty((0, 2))
        self.setZValue(-1)
        view.addItem(self, ignoreBounds=True)

    def plot(self, spans: Array) -> None:
        self._spans = spans
        self.setVisible(bool(len(spans)))
        self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(-1000, -200, 2000, 400)

    def paint(self, painter: QPainter, *_: object) -> None:
        to_pixels = painter.transform()
        painter.resetTransform()  # a hatch would be stretched with the axes
        for start, end in self._spans.tolist():
            painter.fillRect(
                to_pixels.mapRect(QRectF(start, -200, end - start, 400)).adjusted(-1, 0, 1, 0), self._brush
            )


class Strip(QWidget):
    """One plot under a line of text that gives its present value."""

    clicked = pyqtSignal(float)
    _margin = 0.25  # room for the end labels, even when the strip is low

    def __init__(self, theme: Theme, tip: str, bottom: str = "", points: int = 0) -> None:
        super().__init__()
        self.title = Readout(bold=True, points=points, tip=tip)
        self.canvas = plot_widget(theme, "", bottom)
        self.canvas.setMouseEnabled(False, False)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.getAxis("left").setWidth(44)
        if not bottom:
            self.canvas.getAxis("bottom").setStyle(showValues=False)
        self.view = self.canvas.getViewBox()
        self._guides = Curve(self.view, theme.faint, 1)
        self.curve = StripCurve(self.view, theme.measured, z=3)
        self._ranges: object = None
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(2, 0, 0, 0)
        self.column.setSpacing(0)
        self.column.addWidget(self.title)
        self.column.addWidget(self.canvas)
        self.canvas.scene().sigMouseClicked.connect(self._on_click)

    def frame(self, times: tuple[float, float], low: float, high: float) -> None:
        if self._ranges != (times, low, high):
            self._ranges, margin = (times, low, high), self._margin * (high - low)
            self.view.setRange(xRange=times, yRange=(low - margin, high + margin), padding=0)
            self.canvas.getAxis("left").setTicks([[(value, f"{value:g}") for value in (low, high)]])
            self._guides.plot(np.array([*times, 0, 0]), np.array([0, 0, low - margin, high + margin]), "pairs")

    def plot(self, times: tuple[float, float], t: Array, values: Array, floor: float, signed: bool = True) -> None:
        """`values` on a round scale of at least `floor`."""
        known = np.abs(values[np.abs(values) < 1e30])
        top = round_up(max(known.max(initial=0.0), floor))
        self.frame(times, -top if signed else 0, top)
        self.curve.plot(*(thinned(t, np.clip(values, -top, top)) if len(known) else ()))

    def _on_click(self, event: object) -> None:
        self.clicked.emit(self.view.mapSceneToView(event.scenePos()).x())  # type: ignore[attr-defined]


class RollStrip(Strip):
    _margin = 0.1

    def __init__(self, theme: Theme, bottom: str = "") -> None:
        super().__init__(
            theme, "Roll now, and the autopilot's bank limit. Positive is right wing down.", bottom, points=3
        )
        self.limit = StripCurve(self.view, theme.danger, z=1)
        self.command = StripCurve(self.view, theme.ink, 1, z=2)
        self.predicted = Curve(self.view, theme.draft, 3, dashes=DOTS, z=4)
        solid = QColor(theme.danger)
        solid.setAlpha(110)
        self.past = Stretches(self.view, QBrush(solid))
        self.saturated = Stretches(self.view, QBrush(QColor(theme.caution), Qt.BrushStyle.BDiagPattern))

    def frame_angles(self, times: tuple[float, float], *degrees: Array) -> None:
        top = math.ceil(float(np.nanmax(np.abs(np.concatenate([[20.0], *degrees])))) / 10 - 0.01) * 10
        self.frame(times, -top, top)

    def show_limit(self, t: Array, degrees: Array) -> None:
        self.limit.plot(*((np.r_[t, t[-1], t], np.r_[degrees, np.nan, -degrees]) if np.isfinite(degrees).any() else ()))


def thinned(t: Array, values: Array) -> tuple[Array, Array]:
    return drawn_series(t, values, _BUCKETS)


def round_up(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value * (1 - 1e-9))
