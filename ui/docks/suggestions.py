"""Fills a draft with tuned gains, off the UI thread."""

import functools

from PyQt5.QtCore import QObject, pyqtSignal

from pprz_gvf.flight.status import path_text
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.tuning.model_tuner import Tuning
from pprz_gvf.foresight.tuning.suggest import suggest
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.ui.background.worker import Worker
from pprz_gvf.ui.drafts import Draft


class Suggestions(QObject):
    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._worker = Worker(self)
        self._said: tuple[Draft | None, str] = (None, "")

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def text_for(self, draft: Draft | None) -> str:
        return self._said[1] if self._said[0] is draft else ""

    def clear(self) -> None:
        self._said = None, ""

    def request(self, draft: Draft, drafted: Guidance | None, flown: Guidance | None, inputs: Inputs) -> None:
        if flown is None:
            self._said = draft, "No suggestion: the path is not known."
        else:
            self._said = draft, "Looking for gains…"
            done = functools.partial(self._on_suggested, draft, dict(draft.texts))
            self._worker.run(lambda: suggest(drafted or flown, inputs, flown.tuned), done)
        self.changed.emit()

    def _on_suggested(self, draft: Draft, before: dict[str, str], tuning: Tuning | Exception) -> None:
        if isinstance(tuning, Exception):
            text = f"No suggestion: {tuning}."
        elif draft.texts != before:
            text = "No suggestion: the draft was edited meanwhile."
        elif tuning.feasible and not tuning.keep:
            draft.texts |= {"ke": f"{tuning.ke:g}", "kd": f"{tuning.kd:g}"}
            text = f"Suggested: {tuning.reason}."
        elif tuning.smallest_path:
            text = f"No suggestion: {tuning.reason}. The smallest that fits: {path_text(tuning.smallest_path)}."
        else:
            text = f"No suggestion: {tuning.reason}."
        self._said = draft, text
        self.changed.emit()
