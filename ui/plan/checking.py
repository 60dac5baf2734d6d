"""Has a whole plan judged off the UI thread: one that is only planned, or that of an aircraft in the air."""

from functools import partial
from typing import Any, NamedTuple

from PyQt5.QtCore import QObject, pyqtSignal

from pprz_gvf.flight.measures.air import CHANGING
from pprz_gvf.flight.state import ASSUMED, State
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.preflight.aircraft import PlannedAircraft
from pprz_gvf.foresight.preflight.answer import Preflight, preflight
from pprz_gvf.foresight.preflight.live import as_it_flies, out_of_reach, running_survey
from pprz_gvf.guidance.survey import Survey
from pprz_gvf.ui.background.predictor import is_other_air
from pprz_gvf.ui.background.worker import Worker

_EVERY = 5.0  # s of flight


class PlanCheck(QObject):
    """Its answer is never about another aircraft than the last that was asked about."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._worker = Worker(self)
        self.aircraft: PlannedAircraft | None = None
        self.answer: Preflight | None = None
        self.problem = ""

    def ask(self, aircraft: PlannedAircraft | None) -> None:
        if aircraft is not self.aircraft:
            self.aircraft, self.answer, self.problem = aircraft, None, ""
            if aircraft:
                self._worker.run(partial(preflight, aircraft), partial(self._on_judged, aircraft))

    def _on_judged(self, aircraft: PlannedAircraft, result: Any) -> None:
        if aircraft is self.aircraft:
            self.answer, self.problem = (None, str(result)) if isinstance(result, Exception) else (result, "")
            self.changed.emit()


class Reach(NamedTuple):
    """What is quick to know of a plan in the air."""

    aircraft: PlannedAircraft | None = None
    too_tight: tuple[tuple[int, str], ...] = ()  # each block that needs more bank than there is, and why
    survey: Survey | None = None  # of the running block


class LivePlan(QObject):
    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.check, self._worker = PlanCheck(self), Worker(self)
        self.check.changed.connect(self.changed)
        self.reach = Reach()
        self._about: tuple[object, int | None] = (None, None)
        self._asked: object = None
        self._asked_in: Inputs | None = None

    def update(self, state: State, inputs: Inputs | None, is_listed: bool) -> None:
        """The blocks are flown in full only while they are listed and the wind is known, and again on a change."""
        about = state.flight, state.block_number
        if about != self._about:
            self.reach = self.reach._replace(survey=None) if state.flight is self._about[0] else Reach()
            self._about = about
        key = about, state.t // _EVERY
        if inputs and state.flight.config.plan and (self._asked != key or is_other_air(inputs, self._asked_in)):
            self._asked, self._asked_in = key, inputs
            self._worker.run(partial(_reach, state, inputs), partial(self._on_reached, about))
        now, judged = self.reach.aircraft, self.check.aircraft
        if not (is_listed and now) or now.known.wind.source in (ASSUMED, CHANGING):
            self.check.ask(None)
        elif judged is None or _differ(now, judged):
            self.check.ask(now)

    def _on_reached(self, about: object, result: Any) -> None:
        if about == self._about:
            self.reach = Reach() if isinstance(result, Exception) else result
            self.changed.emit()


def _reach(state: State, inputs: Inputs) -> Reach:
    return Reach(as_it_flies(state, inputs), tuple(out_of_reach(state, inputs).items()), running_survey(state))


def _differ(now: PlannedAircraft, then: PlannedAircraft) -> bool:
    held = [{**each.start_values, **each.changes} for each in (now, then)]
    is_set = any(abs(value - held[1].get(name, value)) > 1e-4 * abs(value) for name, value in held[0].items())
    is_other = now.sources.config is not then.sources.config or now.moved != then.moved
    return is_set or is_other or is_other_air(now.known, then.known)
