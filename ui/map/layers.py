"""The map's layers: a path coloured by the bank it needs, the field, an aircraft, and the drag handles."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QColor

from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.positions import drawn_track
from pprz_gvf.flight.telemetry.rows import Track
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.drawing import field_arrows
from pprz_gvf.guidance.envelope import bank_needed
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Box, Path, Point
from pprz_gvf.ui.map.chased import Chased
from pprz_gvf.ui.map.items import AircraftMark
from pprz_gvf.ui.theme import Theme, aircraft_colour
from pprz_gvf.ui.widgets.drawn import CACHED, Curve, pen

NEAR_LIMIT = 0.8
DASHES, DOTS = (3, 2), (1, 2)
GRADE_WIDTHS = (2, 4, 7)  # so that the bank's grade is not told by colour alone
TRACK_WIDTH = 5
_TRACK_POINTS = 240
_HANDLE_LABELS = {"centre": " ", "alpha": "α"}  # short, so that they do not overlap on a small path


@functools.lru_cache(maxsize=64)
def extent_corners(shape: Path | None) -> list[Point]:
    if shape is None:
        return []
    box = shape.extent()
    return [(box.west, box.south), (box.east, box.north)]


class PathLayer:
    def __init__(self, view: Any, theme: Theme, draft: bool) -> None:
        colours = (theme.draft if draft else theme.good, theme.caution, theme.danger)
        dashes = DASHES if draft else ()
        self.plain = Curve(view, theme.draft if draft else theme.ink, dashes=dashes, still=True, z=3)
        self.grades = [
            Curve(view, colour, width, dashes=(6 / width, 1.1 + 2 / width) if draft else (), still=True, z=4)
            for colour, width in zip(colours, GRADE_WIDTHS, strict=True)
        ]
        self._landmarks = Curve(view, theme.draft if draft else theme.ink, 1.5, still=True, z=4)
        self._drawn: object = None

    def plot(self, shape: Path | None, guidance: Guidance | None, conditions: Conditions | None, view: Box) -> None:
        """With `guidance` and `conditions` it is graded by the bank it needs."""
        if self._drawn == (shape, guidance, conditions, view):
            return
        self._drawn = shape, guidance, conditions, view
        for curve in (self.plain, self._landmarks, *self.grades):
            curve.plot()
        if shape is None:
            return
        x, y = shape.outline(view)
        if guidance and conditions:
            share = np.abs(bank_needed(guidance, conditions, x, y)) / conditions.max_bank
            grade = (share > NEAR_LIMIT).astype(int) + (share > 1)
            for number, curve in enumerate(self.grades):
                own = (grade == number) | np.r_[False, grade[:-1] == number]
                if own.any():
                    curve.plot(np.where(own, x, np.nan), np.where(own, y, np.nan))
        else:
            self.plain.plot(x, y)
        if shape.landmarks():
            cross = np.array([-1, 1, -1j, 1j]) * view.radius / 60
            points = (np.array([complex(*point) for point in shape.landmarks()])[:, None] + cross).ravel()
            self._landmarks.plot(points.real, points.imag, "pairs")


class FieldLayer:
    def __init__(self, view: Any, theme: Theme) -> None:
        self.arrows = Curve(view, theme.faint, 1, still=True, z=1)
        self.unsafe = pg.ImageItem(axisOrder="row-major")
        self.unsafe.setCacheMode(CACHED)
        view.addItem(self.unsafe, ignoreBounds=True)
        self._shade = np.array([(0, 0, 0, 0), (*QColor(theme.danger).getRgb()[:3], 70)], dtype=np.uint8)
        self._drawn: object = None
        self._shaded: object = None

    def plot(self, guidance: Guidance | None, chased: Chased | None, view: Box, spacing: float, speed: float) -> None:
        """`spacing` is in metres, and zero for no arrows. GVF_IK's field depends on the `speed`."""
        if self._drawn == (guidance, chased, view, spacing, speed):
            return
        self._drawn = guidance, chased, view, spacing, speed
        if chased and spacing:
            self.arrows.plot(*chased.field_arrows(view, spacing), "pairs")
        elif guidance and spacing:
            self.arrows.plot(*field_arrows(guidance, view, spacing, speed), "pairs")
        else:
            self.arrows.plot()

    def shade(self, guidance: Guidance | None, shaded: Conditions | None, view: Box) -> None:
        """Where it would ask for more bank than the limit."""
        if self._shaded == (guidance, shaded, view):
            return
        self._shaded = guidance, shaded, view
        self.unsafe.setVisible(bool(guidance and shaded))
        if guidance and shaded:
            cells = (np.arange(160) + 0.5) / 160
            width, height = view.east - view.west, view.north - view.south
            x, y = np.meshgrid(view.west + cells * width, view.south + cells * height)
            over = np.abs(bank_needed(guidance, shaded, x, y)) > shaded.max_bank
            self.unsafe.setImage(self._shade[over.astype(int)], autoLevels=False)
            self.unsafe.setRect(QRectF(view.west, view.south, width, height))


class AircraftLayer:
    """One aircraft with its track, and with a thin path unless it is the selected one, whose path is drawn in full."""

    def __init__(self, view: Any, theme: Theme) -> None:
        self._theme, self._gcs_colour, self._colour = theme, "?", ""
        # Red is for the bank limit, so the GCS's colour goes to the mark alone.
        self.track, self.path = Curve(view, theme.faint, z=2), Curve(view, theme.faint, 1, dashes=(6, 3), z=1)
        self._is_selected = False
        self.mark = AircraftMark(view, theme)
        self._drawn: object = None

    def plot(self, state: State, positions: Track, shift: Point | None, stale: bool, view: Box | None) -> None:
        """`shift` is its origin in the map's frame, or None while that is unknown. `view` is None if it is selected."""
        self._recolour(state.flight.config.colour, view is None)
        if shift is None or state.pose is None:
            self.mark.hide()
            self.track.plot()
        else:
            _, x, y, vx, vy = state.pose
            yaw, course = state.attitude.yaw if state.attitude else math.nan, math.atan2(vy, vx)
            course = course if math.hypot(vx, vy) > 0.3 else math.nan
            self.mark.place(x + shift[0], y + shift[1], yaw, course, self._colour, state.flight.id, stale)
            east, north = drawn_track(positions, _TRACK_POINTS if view is None else _TRACK_POINTS // 8)
            self.track.plot(east + shift[0], north + shift[1])
        shape = state.path if state.following else None
        if self._drawn != (shape, shift, view):
            self._drawn = shape, shift, view
            if shape and shift is not None and view:
                east, north = shape.outline(Box(*np.subtract(view, np.repeat(shift, 2))))
                self.path.plot(east + shift[0], north + shift[1])
            else:
                self.path.plot()

    def _recolour(self, gcs_colour: str, is_selected: bool) -> None:
        theme = self._theme
        if (gcs_colour, is_selected) != (self._gcs_colour, self._is_selected):
            self._gcs_colour, self._is_selected, self._colour = (
                gcs_colour,
                is_selected,
                aircraft_colour(gcs_colour, theme),
            )
            self.track.setPen(pen(theme.track, width=TRACK_WIDTH) if is_selected else pen(theme.faint, width=2))


class Handles:
    """Drag handles on a path. Moving one edits the draft, and nothing more."""

    def __init__(self, view: Any, theme: Theme, on_drag: Callable[[dict[str, float]], None]) -> None:
        self._view, self._theme, self._on_drag = view, theme, on_drag
        self.items: dict[str, Any] = {}
        self._path: Path | None = None
        self.arms = Curve(view, theme.draft, 1, still=True, z=9)  # from each joint of a Bézier to its neighbours

    @property
    def dragging(self) -> bool:
        return any(item.moving for item in self.items.values())

    def plot(self, path: Path | None) -> None:
        if path == self._path:
            return
        self._path, places = path, path.handles() if path else {}
        for name in places.keys() - self.items.keys():
            self.items[name] = self._make(name)
        for name, item in self.items.items():
            item.setVisible(name in places)
        points = np.array(path.points) if isinstance(path, Bezier) else np.empty((1, 2))
        ends = np.stack([points[:-1:3], points[1::3], points[2::3], points[3::3]], axis=1).reshape(-1, 2)
        self.arms.plot(ends[:, 0], ends[:, 1], "pairs")
        self._settle()

    def _settle(self) -> None:
        for name, place in (self._path.handles() if self._path else {}).items():
            if not self.items[name].moving:
                self.items[name].setPos(place)

    def _make(self, name: str) -> Any:
        theme = self._theme
        item = pg.TargetItem(
            size=15,
            symbol="d" if name == "centre" else "s" if len(name) == 1 else "o",
            pen=pen(theme.draft, width=2),
            brush=theme.paper,
            hoverBrush=theme.draft,
            hoverPen=theme.ink,
            label=_HANDLE_LABELS.get(name, name.removeprefix("point ")),
            labelOpts={"color": theme.draft, "offset": (6, 10)},
        )
        item.setToolTip(f"Drag this to change {name} in the draft. Nothing is sent until you apply it.")
        item.setZValue(10)
        for part in (item, item.label().textItem):
            part.setCacheMode(CACHED)
        item.sigPositionChanged.connect(lambda: self._moved(name))
        item.sigPositionChangeFinished.connect(lambda: self._settle())
        self._view.addItem(item, ignoreBounds=True)
        return item

    def _moved(self, name: str) -> None:
        item = self.items[name]
        if item.moving and self._path:
            self._on_drag(self._path.dragged(name, item.pos().x(), item.pos().y()))
