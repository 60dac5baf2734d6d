"""Keeps the verdicts and the predicted flight up to date, on other threads, so that the panel never waits."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from PyQt5.QtCore import QObject, pyqtSignal

from pprz_gvf.control.gate.review import Review, review
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import causes_of
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.state import ASSUMED, State
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.estimates import Inputs, Overrides
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.prediction import HORIZON, predict
from pprz_gvf.foresight.simulation.simulate import Trace
from pprz_gvf.foresight.tuning.flown_sets import FlownSet, flown_sets
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.wind import WindFit
from pprz_gvf.monitor.judgement import Judgement, judge
from pprz_gvf.ui.background.worker import Worker
from pprz_gvf.ui.drafts import Drafted

_JUDGE_EVERY, _RETRY_EVERY, _PREDICT_EVERY = 5.0, 1.0, 0.25  # s of flight
_PAST_THE_JOIN, _LONGEST_SHOWN = 5.0, 90.0  # s


class About(NamedTuple):
    aircraft: str
    flown: tuple = ()  # changes whenever what is flown does
    overrides: Overrides = Overrides()
    controls: Controls | None = None
    edits: tuple[Edit, ...] = ()


@dataclass(frozen=True)
class Verdicts:
    about: About
    held: Judgement  # of what has arrived
    unknown: str  # why that cannot be relied on
    draft: Review | None
    flown_sets: list[FlownSet]
    last_calm: Guidance | None  # the flown path, with the last other gains that were measured to be calm

    @property
    def awaits_news(self) -> bool:
        return bool(self.unknown) or (self.draft is not None and Cause.UNKNOWN in causes_of(self.draft.objections))


class Predictor(QObject):
    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.problem = ""
        self._judge, self._tracer, self._student = Worker(self), Worker(self), Worker(self)
        self._looked_at: object = None
        self._verdicts: Verdicts | None = None
        self._trace: tuple[str, Trace | None] = ("", None)
        self._about = About("")
        self._judged: object = None
        self._predicted: object = None
        self._drafting, self._t = False, 0.0

    @property
    def inputs(self) -> Inputs | None:
        """The selected aircraft's, even while a verdict is being worked out."""
        last = self._verdicts
        return last.held.inputs if last and last.about.aircraft == self._about.aircraft else None

    @property
    def verdicts(self) -> Verdicts | None:
        """Never one about something else than what is shown."""
        return self._verdicts if self._verdicts and self._verdicts.about == self._about else None

    @property
    def of_flight(self) -> Verdicts | None:
        """For what they say of the flight. That outlasts an edit of the draft, so that nothing blinks."""
        last, about = self._verdicts, self._about
        return last if last and (last.about.aircraft, last.about.flown) == (about.aircraft, about.flown) else None

    @property
    def flown_sets(self) -> list[FlownSet]:
        last = self._verdicts
        return (
            last.flown_sets
            if last and (last.about.aircraft, last.about.controls) == (self._about.aircraft, self._about.controls)
            else []
        )

    @property
    def prediction(self) -> Trace | None:
        aircraft, trace = self._trace
        current = trace and self._drafting and aircraft == self._about.aircraft and -0.1 < self._t - trace.t[0] < 5
        return trace if current else None

    def update(self, state: State, controls: Controls | None, draft: Drafted, overrides: Overrides) -> None:
        gains, limit = [gain.value for gain in state.gains.values()], state.max_bank and state.max_bank.value
        flown = state.flight, state.report, state.following, state.law, state.block, state.pending, gains, limit
        self._about = about = About(state.flight.id, flown, overrides, controls, draft.edits)
        self._drafting, self._t = draft.guidance is not None, state.t
        if not state.flight.banks:
            return
        self._keep_learning(state)
        before = self._verdicts
        retrying = before and before.awaits_news and not state.flight.read_only
        if self._judged != (key := (about, state.t // (_RETRY_EVERY if retrying else _JUDGE_EVERY))):
            self._judged = key
            self._judge.run(lambda: _judge(about, state, before), self._on_judged)
        inputs, guidance = self.inputs, draft.guidance
        if guidance and inputs and self._predicted != (moment := (about, inputs, state.t // _PREDICT_EVERY)):
            self._predicted = moment
            self._tracer.run(
                lambda: (about.aircraft, predict(state, guidance, inputs, self._horizon())), self._on_predicted
            )

    def _horizon(self) -> float:
        """Long enough to show the whole join."""
        review = self.verdicts.draft if self.verdicts else None
        join = review.verdict.join if review and review.verdict else None
        return min(max(HORIZON, ((join and join.time) or 0.0) + _PAST_THE_JOIN), _LONGEST_SHOWN)

    def _keep_learning(self, state: State) -> None:
        learner = learner_of(state.flight)
        learner.in_background = True
        if not math.isfinite(state.flight.end):  # nothing has been heard, and NaN would be news in every frame
            return
        if self._looked_at != (key := (state.flight.id, state.flight.end // _RETRY_EVERY)) and not self._student.busy:
            self._looked_at = key
            self._student.run(learner.learn_if_due, self._on_learned)

    def _on_learned(self, learned: Any) -> None:
        if learned is True:
            self._judged = None
            self.changed.emit()

    def _on_judged(self, result: Any) -> None:
        failed = isinstance(result, Exception)
        self._verdicts, self.problem = (None, f"there is no prediction: {result}") if failed else (result, "")
        self.changed.emit()

    def _on_predicted(self, result: Any) -> None:
        self._trace = ("", None) if isinstance(result, Exception) else result
        self.changed.emit()


def is_other_air(now: Inputs | None, then: Inputs | None) -> bool:
    """They differ by enough to repeat what takes seconds."""
    if now is None or then is None:
        return False
    has_shifted = not WindFit(now.wind.value, now.airspeed.value).is_like(WindFit(then.wind.value, then.airspeed.value))
    return has_shifted or now.assumed() != then.assumed() or now.max_bank != then.max_bank


def _judge(about: About, state: State, before: Verdicts | None) -> Verdicts:
    earlier = before.held if before and before.about == about else None
    held = judge(replace(state, pending=()), about.overrides, earlier)
    unknown = held.unknown or ("a command may be on its way" if state.pending and held.verdict else "")
    draft = review(state, about.controls, about.edits, about.overrides) if about.edits else None
    if held.disagreement and state.flight.live and about.overrides == Overrides():
        learner_of(state.flight).request_refit()
    return Verdicts(about, held, unknown, draft, flown_sets(state), _last_calm(state))


def _last_calm(state: State) -> Guidance | None:
    """Not gains that have swung since."""
    if state.guidance is None:
        return None
    swung = {state.guidance.gains}
    for leg, measured in reversed(learner_of(state.flight).measured_legs()):
        flown = leg.state.guidance
        if flown is None or leg.state.controls != state.controls or flown.gains in swung:
            continue
        if any(name not in leg.state.gains or leg.state.gains[name].source == ASSUMED for name in flown.named_gains):
            continue
        if measured.damping is Damping.CALM:
            return replace(flown, path=state.guidance.path)
        if measured.damping is not None:
            swung.add(flown.gains)
    return None
