"""Keeps the verdict and the predicted flight up to date, on other threads, so that the panel never waits."""

import math
from dataclasses import dataclass
from typing import Any

from PyQt5.QtCore import QObject, pyqtSignal

from pprz_gvf.flight.estimates import Inputs, Overrides, estimate
from pprz_gvf.flight.forecast import hazard, predict
from pprz_gvf.flight.offload import compute
from pprz_gvf.flight.state import State
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.simulate import Conditions, Trace
from pprz_gvf.guidance.verdict import Verdict, assess
from pprz_gvf.ui.worker import Worker

_ESTIMATE_EVERY, _PREDICT_EVERY = 5.0, 0.25  # s of flight


@dataclass(frozen=True)
class Judgement:
    about: tuple  # the aircraft, what it flies, the draft and the overrides
    inputs: Inputs
    verdict: Verdict | None
    held: bool  # applying it takes a confirmation


class Outlook(QObject):
    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.problem = ""
        self._judge, self._predictor = Worker(self), Worker(self)
        self._judgement: Judgement | None = None
        self._trace: tuple[str, Trace | None] = ("", None)
        self._about: tuple = ("",)
        self._judged: object = None
        self._predicted: object = None
        self._drafting, self._t = False, 0.0

    @property
    def inputs(self) -> Inputs | None:
        """The selected aircraft's, even while a verdict is being worked out."""
        return self._judgement.inputs if self._judgement and self._judgement.about[0] == self._about[0] else None

    @property
    def judgement(self) -> Judgement | None:
        """Never one about something else than what is shown."""
        return self._judgement if self._judgement and self._judgement.about == self._about else None

    @property
    def prediction(self) -> Trace | None:
        aircraft, trace = self._trace
        current = trace and self._drafting and aircraft == self._about[0] and -0.1 < self._t - trace.t[0] < 5
        return trace if current else None

    def update(self, state: State, draft: Guidance | None, draft_key: object, overrides: Overrides) -> None:
        kd, limit = (known and known.value for known in (state.kd, state.max_bank))
        flown = state.report, state.following, kd, limit, state.flight.config.name
        self._about = about = state.flight.id, flown, draft and draft_key, overrides
        self._drafting, self._t = draft is not None, state.t
        if not state.flight.banks:
            return
        if self._judged != (key := (about, state.t // _ESTIMATE_EVERY)):
            self._judged, before = key, self._judgement
            self._judge.run(lambda: _judge(about, state, draft, overrides, before), self._on_judged)
        inputs = self.inputs
        if draft and inputs and self._predicted != (moment := (about, inputs, state.t // _PREDICT_EVERY)):
            self._predicted = moment
            self._predictor.run(lambda: (about[0], predict(state, draft, inputs)), self._on_predicted)

    def _on_judged(self, result: Any) -> None:
        failed = isinstance(result, Exception)
        self._judgement, self.problem = (None, f"no prediction: {result}") if failed else (result, "")
        self.changed.emit()

    def _on_predicted(self, result: Any) -> None:
        self._trace = ("", None) if isinstance(result, Exception) else result
        self.changed.emit()


def _judge(about: tuple, state: State, draft: Guidance | None, typed: Overrides, before: Judgement | None) -> Judgement:
    inputs = estimate(state, typed)
    guidance = draft or (state.guidance if state.following else None)
    if guidance is None:
        return Judgement(about, inputs, None, False)
    if before and before.about == about and before.verdict and _alike(before.verdict.conditions, inputs.conditions):
        return Judgement(about, inputs, before.verdict, before.held)
    verdict = compute(assess, guidance, inputs.conditions)
    return Judgement(about, inputs, verdict, bool(draft and hazard(state, verdict)))


def _alike(one: Conditions, other: Conditions) -> bool:
    """Estimates jitter; flying the verdict again for that would only drain the battery."""
    air = math.dist(one.wind.vector, other.wind.vector) + abs(one.airspeed - other.airspeed)
    return air < 0.1 and (one.roll, one.max_bank) == (other.roll, other.max_bank)
