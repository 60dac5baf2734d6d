"""The drawn things. Each is made once and handed new data."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtGui import QPen
from PyQt5.QtWidgets import QApplication, QGraphicsItem, QSizePolicy

from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.ui.theme import Theme

NOTHING = np.empty(0)
CACHED = QGraphicsItem.CacheMode.DeviceCoordinateCache  # for what seldom changes: it is then one blit a frame


def pen(colour: str, width: float = 1, dashes: tuple = ()) -> QPen:
    """Qt takes a plot pen's width in device pixels, which would halve it on a high-DPI screen."""
    screen = QApplication.primaryScreen()
    return pg.mkPen(colour, width=width * (screen.devicePixelRatio() if screen else 1), dash=dashes or None)


def plot_widget(theme: Theme, left: str, bottom: str) -> Any:
    widget = pg.PlotWidget(background=theme.paper, enableMenu=False)
    widget.hideButtons()
    widget.disableAutoRange()
    widget.setAcceptDrops(False)  # so that a dropped log reaches the window
    widget.setMinimumSize(120, 30)
    widget.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Ignored)
    for side, label in (("left", left), ("bottom", bottom)):
        axis = widget.getAxis(side)
        axis.setPen(theme.ink)
        axis.setTextPen(theme.ink)
        axis.enableAutoSIPrefix(False)
        axis.setStyle(maxTickLevel=1, maxTextLevel=1)
        axis.setCacheMode(CACHED)
        if label:
            axis.setLabel(label)
            axis.label.setCacheMode(CACHED)
    return widget


class Curve(pg.PlotCurveItem):
    """A polyline, broken at NaN. One that changes every frame is drawn without antialiasing, at a fifth of the cost."""

    def __init__(
        self, view: Any, colour: str, width: float = 2, *, dashes: tuple = (), still: bool = False, z: int = 0
    ) -> None:
        super().__init__(pen=pen(colour, width=width, dashes=dashes), antialias=still)
        if still:
            self.setCacheMode(CACHED)
        self.setZValue(z)
        self.hide()
        view.addItem(self, ignoreBounds=True)

    def plot(self, x: Array = NOTHING, y: Array = NOTHING, connect: Any = "finite") -> None:
        if len(x):
            # At equal scale Qt draws a segment of no length as a bar, as many metres long as the pen is pixels wide.
            if connect == "finite" and (still := (x[1:] == x[:-1]) & (y[1:] == y[:-1])).any():
                x, y = (np.delete(column, np.flatnonzero(still)) for column in (x, y))
            self.setData(x, y, connect=connect)
        self.setVisible(bool(len(x)))
