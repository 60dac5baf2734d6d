"""The alarm list: each alarm as it began, newest first, so that one that has passed can still be read."""

import time

from PyQt5.QtWidgets import QApplication, QPlainTextEdit

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.monitor.events import COMES_BACK

_KEPT = 200
_RED_COMES_BACK = 20.0  # s after which a warning is listed and sounded again


class AlarmList(QPlainTextEdit):
    def __init__(self) -> None:
        super().__init__()
        self.setReadOnly(True)
        self.setPlaceholderText("Alarms are kept here, newest first.")
        self.sounds = False
        self._lines: list[str] = []
        self._seen_at: dict[tuple[str, Cause], float] = {}

    def note(self, alarms: dict[str, list[Finding]], log_time: float | None) -> None:
        """A replay's alarms carry the log's time, and make no sound."""
        now = time.monotonic() if log_time is None else log_time
        for aircraft, alarm in ((aircraft, alarm) for aircraft, raised in alarms.items() for alarm in raised[::-1]):
            before, self._seen_at[aircraft, alarm.cause] = self._seen_at.get((aircraft, alarm.cause)), now
            if before is None or abs(now - before) > (_RED_COMES_BACK if alarm.is_warning else COMES_BACK):
                when = time.strftime("%H:%M:%S") if log_time is None else f"{log_time:.0f} s"
                self._lines = [f"{when}  {'⚠ ' * alarm.is_warning}{alarm.text}", *self._lines[: _KEPT - 1]]
                self.setPlainText("\n\n".join(self._lines))
                if self.sounds and alarm.is_warning and log_time is None:
                    QApplication.beep()
