"""Fills a draft with tuned gains, off the UI thread."""

import functools

from PyQt5.QtCore import QObject, pyqtSignal

from pprz_gvf.flight.status import path_text
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.tuning.tuner import Tuning, suggest
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.ui.background.worker import Worker
from pprz_gvf.ui.drafts import Draft


class Suggestions(QObject):
    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._worker = Worker(self)
        self._said: tuple[Draft | None, str] = (None, "")
        self._texts: dict[str, str] = {}

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def text_for(self, draft: Draft | None) -> str:
        """Only while the draft is as the suggestion left it."""
        return self._said[1] if draft and self._said[0] is draft and draft.texts == self._texts else ""

    def clear(self) -> None:
        self._said = None, ""

    def request(self, draft: Draft, drafted: Guidance | None, flown: Guidance | None, inputs: Inputs) -> None:
        self._texts = dict(draft.texts)
        if flown is None:
            self._said = draft, "Nothing is suggested: the path is not known."
        else:
            self._said = draft, "Looking for gains…"
            done = functools.partial(self._on_suggested, draft, dict(draft.texts))
            self._worker.run(lambda: suggest(drafted or flown, inputs, flown.tuned), done)
        self.changed.emit()

    def _on_suggested(self, draft: Draft, before: dict[str, str], tuning: Tuning | Exception) -> None:
        if isinstance(tuning, Exception):
            text = f"Nothing is suggested: {tuning}."
        elif draft.texts != before:
            text = "Nothing is suggested: the draft was edited meanwhile."
        elif tuning.tuned and not tuning.keep:
            draft.put_tuned(*tuning.tuned)
            text = f"The draft has the suggested gains: {tuning.reason}."
        elif tuning.keep:
            text = f"Keep the gains: {tuning.reason}."
        elif tuning.smallest_path:
            smallest = path_text(tuning.smallest_path)
            text = f"Nothing is suggested: {tuning.reason}. The smallest path that fits is {smallest}."
        else:
            text = f"Nothing is suggested: {tuning.reason}."
        self._said, self._texts = (draft, text), dict(draft.texts)
        self.changed.emit()
