"""Decides when a frame is drawn: soon after news, never faster than the eye needs, and hardly at all when idle."""

import time
from collections.abc import Callable

from PyQt5.QtCore import QObject, Qt, QTimer, pyqtSignal

FRAME_INTERVAL = 0.025  # s
_AGE_TICK_MS = 1000


class Pacer(QObject):
    _woken = pyqtSignal()

    def __init__(self, parent: QObject, draw: Callable[[], None], ticking: bool) -> None:
        """With `ticking`, a frame comes each second even without news, so that ages count up."""
        super().__init__(parent)
        self._draw, self._ticking, self._asked, self._drawn_at = draw, ticking, False, 0.0
        self.paused = False
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._frame)
        self._woken.connect(self._schedule)

    def request(self) -> None:
        """From any thread."""
        if not (self._asked or self.paused):
            self._asked = True
            self._woken.emit()

    def _schedule(self) -> None:
        self._timer.start(max(round(1000 * (self._drawn_at + FRAME_INTERVAL - time.monotonic())), 0))

    def _frame(self) -> None:
        self._asked, self._drawn_at = False, time.monotonic()
        if not self.paused:
            if self._ticking:
                self._timer.start(_AGE_TICK_MS)
            self._draw()
