"""Cached imagery under the map, dimmed so that the field and the path still read in sunlight."""

from pathlib import Path
from typing import Any

from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor, QImage, QImageReader, QPainter, QPixmap, QTransform
from PyQt5.QtWidgets import QGraphicsPixmapItem

from pprz_gvf.flight.telemetry.geo import Origin
from pprz_gvf.guidance.paths.base import Box
from pprz_gvf.ui.background.worker import Worker
from pprz_gvf.ui.map.tiles import tiles_in
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.drawn import CACHED

_OPACITY = 0.42
_LARGEST_TILE = 1024  # pixels across


class ImageryLayer:
    def __init__(self, view: Any, theme: Theme) -> None:
        self.picture, self._paper, self._worker = QGraphicsPixmapItem(), theme.paper, Worker(view)
        self.picture.setZValue(-2)
        self.picture.setCacheMode(CACHED)
        self.picture.setShapeMode(QGraphicsPixmapItem.ShapeMode.BoundingRectShape)
        self.picture.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.picture.hide()
        view.addItem(self.picture, ignoreBounds=True)
        self.notice = ""  # why imagery was asked for and none is shown
        self._asked: tuple = (None, None)

    def plot(self, folder: Path | None, origin: Origin | None, box: Box, metres_per_pixel: float) -> None:
        if self._asked == (folder, origin, box):
            return
        if self._asked[:2] != (folder, origin):
            self.picture.hide()
        self._asked = asked = folder, origin, box
        self.notice = "no imagery: the map's origin is not known" if folder and not origin else ""
        if folder and origin:
            self._worker.run(
                lambda: _mosaic(folder, origin, box, metres_per_pixel, self._paper),
                lambda image: self._show(asked, image),
            )

    def _show(self, asked: tuple, image: Any) -> None:
        folder, _, box = asked
        if asked[:2] != self._asked[:2]:
            return
        self.notice = "" if isinstance(image, QImage) else f"no imagery of this place in {folder.name}"
        self.picture.setVisible(not self.notice)
        if not self.notice:
            across, down = (box.east - box.west) / image.width(), (box.south - box.north) / image.height()
            self.picture.setPixmap(QPixmap.fromImage(image))
            self.picture.setTransform(QTransform(across, 0, 0, down, box.west, box.north))


def _mosaic(folder: Path, origin: Origin, box: Box, metres_per_pixel: float, paper: str) -> QImage | None:
    width, height = (
        max(round(metres / metres_per_pixel), 1) for metres in (box.east - box.west, box.north - box.south)
    )
    image, tiles = QImage(width, height, QImage.Format_RGB32), list(tiles_in(folder, origin, box, metres_per_pixel))
    image.fill(QColor(paper))
    to_pixels = QTransform.fromTranslate(-box.west, -box.north) * QTransform.fromScale(
        1 / metres_per_pixel, -1 / metres_per_pixel
    )
    painter, drawn = QPainter(image), 0
    painter.setRenderHint(QPainter.SmoothPixmapTransform)
    for file, (x, y), (east_x, east_y), (south_x, south_y) in tiles:
        reader = QImageReader(str(file))
        reader.setDecideFormatFromContent(True)  # the caches' extensions may lie
        if max(reader.size().width(), reader.size().height()) <= _LARGEST_TILE and not (tile := reader.read()).isNull():
            painter.setTransform(QTransform(east_x - x, east_y - y, south_x - x, south_y - y, x, y) * to_pixels)
            painter.drawImage(QRectF(-0.002, -0.002, 1.004, 1.004), tile)  # a little larger, so that no seam shows
            drawn += 1
    painter.resetTransform()
    painter.setOpacity(1 - _OPACITY)
    painter.fillRect(image.rect(), QColor(paper))
    painter.end()
    return image if drawn else None
