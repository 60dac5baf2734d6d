"""Slow work off the UI thread."""

import contextlib
import threading
from collections.abc import Callable
from typing import Any

from PyQt5.QtCore import QObject, pyqtSignal

Job = tuple[Callable[[], Any], Callable[[Any], None]]


class Worker(QObject):
    """Runs one job at a time; of those that arrive meanwhile, only the newest is kept.

    `done` is called on the UI thread with the job's result, or with the exception it raised.
    """

    _finished = pyqtSignal(object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.busy = False
        self._next: Job | None = None
        self._finished.connect(self._deliver)

    def run(self, work: Callable[[], Any], done: Callable[[Any], None]) -> None:
        self._next = work, done
        self._start_next()

    def _start_next(self) -> None:
        if self._next and not self.busy:
            job, self._next, self.busy = self._next, None, True
            threading.Thread(target=self._work, args=job, daemon=True).start()

    def _work(self, work: Callable[[], Any], done: Callable[[Any], None]) -> None:
        try:
            result = work()
        except Exception as error:
            result = error
        with contextlib.suppress(RuntimeError):  # the window has been closed
            self._finished.emit(done, result)

    def _deliver(self, done: Callable[[Any], None], result: Any) -> None:
        self.busy = False
        done(result)
        self._start_next()
