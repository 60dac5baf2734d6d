"""The replay's transport: play, step, speed, and a bar to scrub with the flight's events marked on it."""

import time
from bisect import bisect_left

from PyQt5.QtCore import QPointF, QRectF, Qt, QTimer, pyqtSignal
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap
from PyQt5.QtWidgets import QHBoxLayout, QWidget

from pprz_gvf.logs.player import SPEEDS, Mark, Player
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.basic import Choice, Readout, button, tooltip

_MARGIN, _LEGEND, _FRAME_MS = 6, 62, 33  # pixels, pixels and ms
_REST_MS = 150  # after which a held pointer is no longer dragging
_KEY = "Drag to move in time. ▼ marks a setting, ■ a new block, ▲ the bank limit and ● an alarm."


class Scrubber(QWidget):
    pressed, dragged, released = pyqtSignal(float), pyqtSignal(float), pyqtSignal()

    def __init__(self, player: Player, theme: Theme) -> None:
        super().__init__()
        self._player, self.theme, self.marks = player, theme, list[Mark]()
        self._picture: tuple[object, QPixmap] = (None, QPixmap())
        self.setMinimumSize(100 + _LEGEND, 55)
        self.setMouseTracking(True)
        self.setToolTip(_KEY)

    def x_of(self, t: float) -> float:
        player = self._player
        return _LEGEND + (t - player.start) / max(player.end - player.start, 1e-9) * (self.width() - _LEGEND - _MARGIN)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and event.button() == Qt.MouseButton.LeftButton:
            self.pressed.emit(self._time_at(event.x()))

    def mouseReleaseEvent(self, _: QMouseEvent | None) -> None:
        self.released.emit()

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is None:
            return
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.dragged.emit(self._time_at(event.x()))
        else:
            first, last = (bisect_left(self.marks, (self._time_at(event.x() + side),)) for side in (-4, 4))
            near = "; ".join(f"{mark.t:.1f} s: {mark.text}" for mark in self.marks[first : min(last, first + 6)])
            self.setToolTip(tooltip(near or _KEY))

    def paintEvent(self, _: QPaintEvent | None) -> None:
        key = self.size(), self.theme, id(self.marks), self.devicePixelRatioF()
        if self._picture[0] != key:
            self._picture = key, self._draw_marks()
        painter = QPainter(self)
        painter.drawPixmap(0, 0, self._picture[1])
        painter.fillRect(QRectF(self.x_of(self._player.t) - 2, 0, 4, self.height()), QColor(self.theme.measured))

    def _time_at(self, x: float) -> float:
        player = self._player
        return player.start + (x - _LEGEND) * (player.end - player.start) / (self.width() - _LEGEND - _MARGIN)

    def _draw_marks(self) -> QPixmap:
        theme, ratio = self.theme, self.devicePixelRatioF()
        picture = QPixmap(self.size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(QColor(theme.paper))
        painter = QPainter(picture)
        painter.fillRect(QRectF(_LEGEND, 20, self.width() - _LEGEND - _MARGIN, 2), QColor(theme.faint))
        styles = {
            "setting": ("▼", 12, theme.draft, "setting"),
            "block": ("■", 25, theme.ink, "block"),
            "excursion": ("▲", 39, theme.danger, "limit"),
            "alarm": ("●", 52, theme.danger, "alarm"),
        }
        for mark in (mark for mark in self.marks if mark.lasts):
            left, right = self.x_of(mark.t), self.x_of(mark.t + mark.lasts)
            painter.fillRect(QRectF(left, 46, right - left, 3), QColor(theme.danger))
        for kind, x in {(mark.kind, round(self.x_of(mark.t))) for mark in self.marks}:
            symbol, y, colour, _ = styles[kind]
            painter.setPen(QColor(colour))
            painter.drawText(QPointF(x - painter.fontMetrics().horizontalAdvance(symbol) / 2, y), symbol)
        font = painter.font()
        font.setPixelSize(11)
        painter.setFont(font)
        for symbol, y, colour, name in styles.values():
            painter.setPen(QColor(colour))
            painter.drawText(QPointF(2, y - 1), f"{symbol} {name}")
        painter.end()
        return picture


class Timeline(QWidget):
    changed = pyqtSignal()

    def __init__(self, player: Player, theme: Theme) -> None:
        super().__init__()
        self.player, self._ticked = player, 0.0
        self._timer = QTimer(self)
        self._timer.setInterval(_FRAME_MS)
        self._timer.timeout.connect(self._tick)
        self.play_button = button("Play", "Play or pause (Space).", self.toggle)
        self.back_button = button("−1 s", "Step back (Left; with Shift, 10 s).", lambda: self.step(-1))
        self.forward_button = button("+1 s", "Step forward (Right; with Shift, 10 s).", lambda: self.step(1))
        self.speed = Choice("Choose how fast the log plays ([ and ]).")
        self.speed.offer([(f"{speed:g}×", speed) for speed in SPEEDS])
        self.speed.setCurrentIndex(SPEEDS.index(1.0))
        self.speed.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.speed.currentIndexChanged.connect(lambda at: setattr(player, "speed", SPEEDS[at]))
        self.scrubber, self.clock = Scrubber(player, theme), Readout(tip="This is the time as the log counts it.")
        self._dragging = QTimer(self)
        self._dragging.setSingleShot(True)
        self._dragging.timeout.connect(self._end_drag)
        self.scrubber.pressed.connect(self.seek)
        self.scrubber.dragged.connect(self.drag)
        self.scrubber.released.connect(self._end_drag)
        row = QHBoxLayout(self)
        row.setContentsMargins(2, 0, 2, 0)
        for widget in (self.play_button, self.back_button, self.forward_button):
            widget.setFixedWidth(widget.fontMetrics().horizontalAdvance("Pause") + 16)
            row.addWidget(widget)
        row.addWidget(self.speed)
        row.addWidget(self.scrubber, 1)
        self.clock.setFixedWidth(
            self.clock.fontMetrics().horizontalAdvance(f"{player.end:.1f} / {player.end:.0f} s") + 8
        )
        row.addWidget(self.clock)
        self._show()

    @property
    def is_dragged(self) -> bool:
        return self._dragging.isActive()

    def drag(self, t: float) -> None:
        self._dragging.start(_REST_MS)
        self.seek(t)

    def toggle(self) -> None:
        self.player.toggle()
        self._ticked = time.monotonic()
        self._show()

    def seek(self, t: float) -> None:
        self.player.seek(t)
        self._show()

    def step(self, seconds: float) -> None:
        self.player.playing = False
        self.seek(self.player.t + seconds)

    def to_mark(self, way: int) -> None:
        ahead = [mark.t for mark in self.scrubber.marks if (mark.t - self.player.t) * way > 1e-6]
        if ahead:
            self.seek(ahead[0 if way > 0 else -1])

    def change_speed(self, way: int) -> None:
        self.speed.setCurrentIndex(min(max(self.speed.currentIndex() + way, 0), len(SPEEDS) - 1))

    def _end_drag(self) -> None:
        self._dragging.stop()
        self.changed.emit()

    def _tick(self) -> None:
        before, self._ticked = self._ticked, time.monotonic()
        self.player.advance(self._ticked - before)
        self._show()

    def _show(self) -> None:
        player = self.player
        if player.playing != self._timer.isActive():
            self._timer.start() if player.playing else self._timer.stop()
        self.play_button.setText("Pause" if player.playing else "Play")
        self.clock.display(f"{player.t:.1f} / {player.end:.0f} s")
        self.scrubber.update()
        self.changed.emit()
