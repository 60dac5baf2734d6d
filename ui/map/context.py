"""What the flight plan puts on the map: HOME, the other waypoints, the range circle and the sectors."""

import math
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPolygonF

from pprz_gvf.flight.plan_limits import fence_at
from pprz_gvf.flight.setting_usage import bezier_waypoints
from pprz_gvf.flight.state import State, waypoint
from pprz_gvf.guidance.fence import Fence
from pprz_gvf.guidance.paths.base import Box, Point
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.drawn import CACHED, Curve, pen

FENCE_DASHES = (6, 2, 1, 2)


class Surroundings(NamedTuple):
    waypoints: tuple[tuple[str, Point], ...] = ()
    sectors: tuple[tuple[Point, ...], ...] = ()  # but for those of the fence
    fence: Fence = Fence()

    @classmethod
    def of(cls, state: State) -> "Surroundings":
        plan = state.flight.config.plan
        if plan is None:
            return cls()
        found = {
            name: waypoint(state.flight, number, state.t) for number, name in enumerate(plan.waypoint_names) if name
        }
        places = {name: place for name, place in found.items() if place}
        fence = fence_at(state, {})
        fenced = {plan.geofence, *(side.sector for zone in fence.zones for side in zone.sides)}
        others = [corners for name, corners in plan.sectors.items() if name not in fenced]
        sectors = [tuple(places[name] for name in corners) for corners in others if places.keys() >= set(corners)]
        # The GCS hides those with an underscore too, and a Bézier's have handles.
        hidden = {*map(plan.waypoint_name, bezier_waypoints(state)), *(name for name in places if name[0] == "_")}
        shown = [(name, place) for name, place in places.items() if name not in hidden]
        return cls(tuple(shown), tuple(sectors), fence)


class Waypoints(pg.GraphicsObject):
    """Marks and names of a fixed size. A name that would cover another, or leave the map, is left out."""

    def __init__(self, view: Any, theme: Theme) -> None:
        super().__init__()
        self._theme, self._box = theme, QRectF()
        self.places: tuple[tuple[str, Point], ...] = ()
        self.setCacheMode(CACHED)
        self.setZValue(5)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        view.addItem(self, ignoreBounds=True)

    def plot(self, places: tuple[tuple[str, Point], ...], box: Box) -> None:
        self.prepareGeometryChange()
        self._box = QRectF(box.west, box.south, box.east - box.west, box.north - box.south)
        self.places = tuple(each for each in places if self._box.contains(*each[1]))
        self.setVisible(bool(self.places))
        self.update()

    def boundingRect(self) -> QRectF:
        return self._box

    def paint(self, painter: QPainter, *_: object) -> None:
        to_pixels, font, taken = painter.transform(), painter.font(), list[QRectF]()
        painter.resetTransform()
        painter.setRenderHint(QPainter.Antialiasing)
        font.setPointSizeF(font.pointSizeF() - 2)
        painter.setFont(font)
        for name, place in sorted(self.places, key=lambda each: each[0] != "HOME"):
            at, size = to_pixels.map(QPointF(*place)), 6 if name == "HOME" else 4
            painter.setPen(pen(self._theme.ink if name == "HOME" else self._theme.faint, width=1.5))
            painter.setBrush(QColor(self._theme.ink) if name == "HOME" else Qt.BrushStyle.NoBrush)
            painter.drawPolygon(QPolygonF([at + QPointF(x, y) * size for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))]))
            label = QRectF(painter.fontMetrics().boundingRect(name[:20])).adjusted(0, 0, 4, 0)
            label.moveCenter(at + QPointF(0, 8 + label.height() / 2))
            if to_pixels.mapRect(self._box).contains(label) and not any(map(label.intersects, taken)):
                taken.append(label)
                painter.drawText(label, Qt.AlignmentFlag.AlignCenter, name[:20])


class ContextLayer:
    def __init__(self, view: Any, theme: Theme) -> None:
        self.fence = Curve(view, theme.ink, 2, dashes=FENCE_DASHES, still=True, z=1)
        self.sectors = Curve(view, theme.faint, 1, dashes=FENCE_DASHES, still=True, z=1)
        self.waypoints = Waypoints(view, theme)
        self._drawn: object = None

    def plot(self, surroundings: Surroundings, box: Box) -> None:
        if self._drawn == (surroundings, box):
            return
        self._drawn, fence = (surroundings, box), surroundings.fence
        rings = list(dict.fromkeys([fence.corners, *(side.corners for zone in fence.zones for side in zone.sides)]))
        if fence.home and fence.max_distance:
            circle = complex(*fence.home) + fence.max_distance * np.exp(
                1j * np.linspace(0, math.tau, 240, endpoint=False)
            )
            rings.append(tuple(zip(circle.real, circle.imag, strict=True)))
        self.fence.plot(*_within(rings, box))
        self.sectors.plot(*_within(list(surroundings.sectors), box))
        self.waypoints.plot(surroundings.waypoints, box)


def _within(rings: list[tuple[Point, ...]], box: Box) -> tuple:
    """The part of closed outlines that is in view, as one polyline: dashing the rest would cost for nothing."""
    pieces: list[np.ndarray] = []
    for corners in filter(None, rings):
        closed = np.array([complex(*corner) for corner in (*corners, corners[0])])
        along = np.r_[0, np.cumsum(np.abs(np.diff(closed)))]
        steps = np.union1d(along, np.linspace(0, along[-1], int(min(20 * along[-1] / box.radius, 5000)) + 2))
        points = np.interp(steps, along, closed)
        in_view = np.abs(points - complex(*box.centre)) < 1.1 * box.radius
        pieces += [np.where(in_view, points, np.nan * 1j), np.array([np.nan * 1j])] if in_view.any() else []
    return (np.concatenate(pieces).real, np.concatenate(pieces).imag) if pieces else ()
