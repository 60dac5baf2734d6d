"""Read a log on another thread, with a progress bar that can cancel it."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QEventLoop, QObject, QTimer
from PyQt5.QtWidgets import QProgressDialog, QWidget

from pprz_gvf.logs.reading.log import Log
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.ui.background.signals import on_interrupt
from pprz_gvf.ui.background.worker import Worker
from pprz_gvf.ui.widgets.basic import Text


class _Cancelled(Exception):
    pass


class Loading(QObject):
    """`done` gets the log, the error, or None after a cancel."""

    def __init__(self, name: str, parent: QWidget | None, done: Callable[[Log | Exception | None], None]) -> None:
        super().__init__(parent)
        self._done, self._share, self._cancelled = done, 0.0, threading.Event()
        self.dialog = QProgressDialog("", "Cancel", 0, 101, parent)
        label = Text()
        label.display(f"Reading {Path(name).name}")
        self.dialog.setLabel(label)
        self.dialog.setWindowTitle("pprz-gvf")
        self.dialog.setMinimumWidth(340)
        self.dialog.setMinimumDuration(300)
        self.dialog.canceled.connect(self._cancelled.set)
        self._timer = QTimer(self)
        self._timer.timeout.connect(lambda: self.dialog.setValue(round(100 * self._share)))
        self._timer.start(50)
        Worker(self).run(lambda: read_log(name, self._progress), self._finish)

    def _progress(self, share: float) -> None:
        self._share = share
        if self._cancelled.is_set():
            raise _Cancelled

    def _finish(self, result: Any) -> None:
        self._timer.stop()
        self.dialog.reset()
        self.dialog.deleteLater()
        self._done(None if self._cancelled.is_set() else result)
        self.deleteLater()


def load_with_progress(name: str) -> Log | None:
    """The same before any window is open. None if it was cancelled."""
    loop, results = QEventLoop(), list[Log | Exception | None]()

    def done(result: Log | Exception | None) -> None:
        results.append(result)
        loop.quit()

    loading = Loading(name, None, done)
    with on_interrupt(loading.dialog.canceled.emit):
        loop.exec()
    if isinstance(results[0], Exception):
        raise results[0]
    return results[0]
