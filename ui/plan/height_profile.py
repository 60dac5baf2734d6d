"""The chosen block's height and the terrain under it, against time."""

import numpy as np
import pyqtgraph as pg
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QVBoxLayout, QWidget

from pprz_gvf.foresight.plan.flying import Profile
from pprz_gvf.guidance.fence import Fence
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.basic import Text
from pprz_gvf.ui.widgets.drawn import Curve, plot_widget

_DASHES = (4, 3)
_TIP = "Heights are above the plan's ground altitude. The dashed line is the security height above the terrain."


class HeightProfile(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self.caption = theme, Text()
        self.canvas = plot_widget(theme, "height (m)", "time in the block (s)")
        self.canvas.setAccessibleName("Height profile")
        self.canvas.setToolTip(_TIP)
        self.canvas.getAxis("left").setWidth(56)
        self._view = view = self.canvas.getViewBox()
        view.setMouseEnabled(False, False)
        self.terrain, self.floor = Curve(view, theme.faint, 1), Curve(view, theme.caution, 1, dashes=_DASHES, z=1)
        self.terrain.setBrush(QColor(theme.faint))
        self.flown = Curve(view, theme.measured, still=True, z=2)
        self.lowest = pg.ScatterPlotItem(size=10, pen=theme.paper)
        self.lowest.setZValue(3)
        view.addItem(self.lowest, ignoreBounds=True)
        self._shown: tuple[Profile | None, str] = (None, "")
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.caption)
        column.addWidget(self.canvas, 1)

    def display(self, name: str, profile: Profile | None, fence: Fence) -> None:
        """`name` is the block's."""
        if profile is self._shown[0] and name == self._shown[1]:
            return
        self._shown = profile, name
        if profile is None or not np.isfinite(profile.above_ground).any():
            for curve in (self.terrain, self.floor, self.flown):
                curve.plot()
            self.lowest.clear()
            self.caption.tell(f" {name}: no height is predicted.", "")
            return
        t, floor, at = profile.t, profile.ground + fence.floor, int(np.nanargmin(profile.above_ground))
        low, high = np.nanmin([profile.height, profile.ground]), np.nanmax([profile.height, floor])
        room, lowest = 0.1 * (high - low) + 1, profile.above_ground[at]
        self._view.setRange(xRange=(t[0], max(t[-1], t[0] + 1)), yRange=(low - room, high + room), padding=0.01)
        self.terrain.setFillLevel(low - 2 * room)
        self.terrain.plot(t, profile.ground, "all")
        self.floor.plot(t, floor, "all")
        self.flown.plot(t, profile.height)
        colour = self._theme.danger if round(lowest) < fence.floor else self._theme.measured
        self.lowest.setData([t[at]], [profile.height[at]], brush=colour)
        ground = "the terrain" if fence.has_terrain(profile.places) else "ground taken as flat"
        where = f"{abs(lowest):.0f} m {'below' if round(lowest) < 0 else 'above'} {ground}"
        self.caption.tell(f" ● Lowest: {where}, after {t[at]:.0f} s", colour)
