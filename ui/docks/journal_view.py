"""The journal dock."""

from PyQt5.QtWidgets import QPlainTextEdit

from pprz_gvf.control.journal import Journal, describe, latest

_SHOWN = 200


class JournalView(QPlainTextEdit):
    def __init__(self, journal: Journal) -> None:
        super().__init__()
        self.setReadOnly(True)
        self.setPlaceholderText("Every change that is sent appears here, newest first.")
        self._journal = journal
        self._shown: object = None

    def refresh(self) -> None:
        if self._shown != (stamp := self._journal.stamp()):
            self._shown = stamp
            self.setPlainText("\n\n".join(map(describe, latest(self._journal.entries())[: -_SHOWN - 1 : -1])))
