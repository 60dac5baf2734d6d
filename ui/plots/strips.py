"""One plot over time, and the things drawn on it."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QEvent, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QBrush, QColor, QPainter
from PyQt5.QtWidgets import QGraphicsItem, QVBoxLayout, QWidget

from pprz_gvf.flight.telemetry.positions import drawn_series
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.ui.map.layers import DOTS
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.basic import Readout
from pprz_gvf.ui.widgets.drawn import Curve, plot_widget
from pprz_gvf.ui.widgets.legend import Key

_BUCKETS = 70
_RECENT_SHARE, _TRANSIENT = 1 / 3, 5.0  # a peak so many times the recent one is let off the scale
_ZOOM = 0.8  # for each notch of the wheel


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
        return self.getViewBox().viewRect() if self.getViewBox() else QRectF()

    def paint(self, painter: QPainter, *_: object) -> None:
        to_pixels = painter.transform()
        painter.resetTransform()  # a hatch would be stretched with the axes
        for start, end in self._spans.tolist():
            painter.fillRect(
                to_pixels.mapRect(QRectF(start, -200, end - start, 400)).adjusted(-1, 0, 1, 0), self._brush
            )


class Strip(QWidget):
    """One plot under a line of text that gives its present value."""

    # Each in the axis's own seconds.
    clicked, dragged, hovered = pyqtSignal(float), pyqtSignal(float), pyqtSignal(object)
    zoomed, reset = pyqtSignal(float, float), pyqtSignal()  # a factor of the span, and around when
    _margin = 0.25  # room for the end labels, even when the strip is low

    def __init__(self, theme: Theme, tip: str, bottom: str = "", points: int = 0) -> None:
        super().__init__()
        self.title = Readout(bold=True, points=points, tip=tip)
        self.canvas = plot_widget(theme, "", bottom)
        self.canvas.setMouseEnabled(False, False)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.getAxis("left").setWidth(44)
        self.canvas.getAxis("left").setCacheMode(
            QGraphicsItem.CacheMode.NoCache
        )  # a resize could leave old labels in it
        if not bottom:
            self.canvas.getAxis("bottom").setStyle(showValues=False)
        self.view = self.canvas.getViewBox()
        self._guides = Curve(self.view, theme.faint, 1)
        self.changes = StripCurve(self.view, theme.draft, 1, dashes=(4, 3))
        self.cursor_line = StripCurve(self.view, theme.ink, 1, z=5)
        self.curve = StripCurve(self.view, theme.measured, z=3)
        self._ranges: object = None
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(2, 0, 0, 0)
        self.column.setSpacing(0)
        self.column.addWidget(self.title)
        self.column.addWidget(self.canvas)
        self.canvas.scene().sigMouseClicked.connect(self._on_click)
        self.canvas.scene().sigMouseMoved.connect(lambda at: self.hovered.emit(self.view.mapSceneToView(at).x()))
        self.view.wheelEvent, self.view.mouseDragEvent = self._on_wheel, self._on_drag

    def leaveEvent(self, _: QEvent | None) -> None:
        self.hovered.emit(None)

    def mark(self, curve: Curve, times: Array) -> None:
        """Upright lines at those times."""
        if len(times) or curve.isVisible():
            curve.plot(np.repeat(times, 2), np.tile(self.view.viewRange()[1], len(times)), "pairs")

    def frame(self, times: tuple[float, float], low: float, high: float) -> None:
        if self._ranges != (times, low, high):
            self._ranges, margin = (times, low, high), self._margin * (high - low)
            self.view.setRange(xRange=times, yRange=(low - margin, high + margin), padding=0)
            self.canvas.getAxis("left").setTicks([[(value, f"{value:g}") for value in (low, high)]])
            self._guides.plot(np.array([*times, 0, 0]), np.array([0, 0, low - margin, high + margin]), "pairs")

    def plot(self, times: tuple[float, float], t: Array, values: Array, floor: float, signed: bool = True) -> str:
        """`values` on a round scale of at least `floor`. A past transient overruns it, and a note then says so."""
        known = np.abs(values[np.abs(values) < 1e30])
        peak = float(known.max(initial=0.0))
        recent = max(float(known[-math.ceil(len(known) * _RECENT_SHARE) :].max(initial=0.0)), floor)
        top = round_up(2 * recent if peak > _TRANSIENT * recent else max(peak, floor))
        self.frame(times, -top if signed else 0, top)
        self.curve.plot(*(thinned(t, np.clip(values, -top, top)) if len(known) else ()))
        return f", peak {peak:.3g}" if peak > top else ""

    def _on_click(self, event: Any) -> None:
        self.reset.emit() if event.double() else self.clicked.emit(self.view.mapSceneToView(event.scenePos()).x())

    def _on_wheel(self, event: Any, axis: object = None) -> None:
        event.accept()
        self.zoomed.emit(_ZOOM ** (event.delta() / 120), self.view.mapSceneToView(event.scenePos()).x())

    def _on_drag(self, event: Any, axis: object = None) -> None:
        event.accept()
        self.dragged.emit((event.lastPos().x() - event.pos().x()) * self.view.viewRect().width() / self.view.width())


class RollStrip(Strip):
    _margin = 0.1

    def __init__(self, theme: Theme, bottom: str = "") -> None:
        super().__init__(
            theme, "Roll now, and the autopilot's bank limit. Positive is right wing down.", bottom, points=3
        )
        self.limit = StripCurve(self.view, theme.danger, z=1)
        self.command = StripCurve(self.view, theme.ink, 1, z=2)
        self.predicted = Curve(self.view, theme.ink, 3, dashes=DOTS, z=4)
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
    return drawn_series(t, values, _BUCKETS if len(t) < 1000 else 4 * _BUCKETS)


def round_up(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value * (1 - 1e-9))


def roll_keys(theme: Theme) -> list[Key]:
    return [
        Key("measured", theme.measured),
        Key("commanded", theme.ink, 1),
        Key("past limit", theme.danger, 10, pattern=Qt.BrushStyle.Dense4Pattern),
        Key("saturated", theme.caution, 10, pattern=Qt.BrushStyle.BDiagPattern),
        Key("change", theme.draft, 1, (4, 3)),
    ]
