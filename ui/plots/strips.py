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
from pprz_gvf.ui.widgets.drawn import NOTHING, Curve, plot_widget
from pprz_gvf.ui.widgets.legend import Key

_BUCKETS = 70
_RECENT_SHARE, _TRANSIENT = 1 / 3, 5.0  # a peak so many times the recent one is let off the scale
_FAR_OFF = 20.0  # times the scale; Qt is slow to draw a line that goes further
_PAST_THE_LIMIT = 25.0  # degrees of roll that the scale still follows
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
        self.off_scale = StripCurve(self.view, theme.caution, 10, z=4)
        self.off_scale.setSegmentedLineMode("off")  # else its pieces have no ends, and a short one is not seen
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

    def plot(
        self,
        times: tuple[float, float],
        t: Array,
        values: Array,
        floor: float,
        signed: bool = True,
        is_present: bool = True,
    ) -> float | None:
        """`values` on a round scale of at least `floor`, which a transient may overrun. Returns as `draw`.

        The scale is for the latest values if the plot `is_present`, and otherwise for the usual ones.
        """
        known = np.abs(values[np.abs(values) < 1e30])
        peak, usual = float(known.max(initial=0.0)), floor
        if len(known) and is_present:
            usual = max(float(known[-math.ceil(len(known) * _RECENT_SHARE) :].max()), floor)
        elif len(known):
            usual = max(2 * float(np.median(known)), floor)
        top = round_up(2 * usual if peak > _TRANSIENT * usual else max(peak, floor))
        self.frame(times, -top if signed else 0, top)
        return self.draw(*(thinned(t, values) if len(known) else (NOTHING, NOTHING)))

    def draw(self, t: Array, values: Array) -> float | None:
        """The curve leaves the plot where it is off the scale, under a bar. Returns the peak if it does so."""
        low, high = self.view.viewRange()[1]
        self.curve.plot(t, np.clip(values, -_FAR_OFF * high, _FAR_OFF * high))
        off = np.flatnonzero((values > high) | (values < low))
        if not len(off):
            self.off_scale.plot()
            return None
        until = np.where(np.isin(off + 1, off), t[np.minimum(off + 1, len(t) - 1)], t[off] + 1e-3)
        self.off_scale.plot(np.c_[t[off], until].ravel(), np.repeat(values[off].clip(low, high), 2), "pairs")
        return float(np.abs(values[off]).max())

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
        super().__init__(theme, "Positive roll is right wing down. The red lines are the bank limit.", bottom, points=3)
        self.limit = StripCurve(self.view, theme.danger, z=1)
        self.command = StripCurve(self.view, theme.ink, 1, z=2)
        self.predicted = Curve(self.view, theme.ink, 3, dashes=DOTS, z=4)
        solid = QColor(theme.danger)
        solid.setAlpha(110)
        self.past = Stretches(self.view, QBrush(solid))
        self.saturated = Stretches(self.view, QBrush(QColor(theme.caution), Qt.BrushStyle.BDiagPattern))

    def frame_angles(self, times: tuple[float, float], limit: Array, *degrees: Array) -> None:
        """One upset far past the bank `limit` is let off the scale."""
        peak = float(np.nanmax(np.abs(np.concatenate([[20.0], limit, *degrees]))))
        if np.isfinite(limit).any():
            peak = min(peak, float(np.nanmax(limit)) + _PAST_THE_LIMIT)
        top = math.ceil(peak / 10 - 0.01) * 10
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
        Key("past the limit", theme.danger, 10, pattern=Qt.BrushStyle.Dense4Pattern),
        Key("command at the limit", theme.caution, 10, pattern=Qt.BrushStyle.BDiagPattern),
        Key("change sent", theme.draft, 1, (4, 3)),
    ]
