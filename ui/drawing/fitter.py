"""Keeps the curve, the gains and the verdict of a drawing up to date, off the UI thread."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from PyQt5.QtCore import QObject, pyqtSignal

from pprz_gvf.control.gate.gate import Held, Policy
from pprz_gvf.control.gate.review import Review
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import causes_of
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.drawing.drawing import Drawing, Shape, built_pieces, draw
from pprz_gvf.foresight.estimates import Inputs, Overrides
from pprz_gvf.foresight.question import Question, parse_curve_values
from pprz_gvf.guidance.paths.base import Point
from pprz_gvf.procedures.drawn_path import bezier_controls, route_to
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.drawing_setup import ready_to_draw
from pprz_gvf.station.reads import control_variables
from pprz_gvf.ui.background.predictor import is_other_air
from pprz_gvf.ui.background.worker import Worker

_JUDGE_EVERY, _RETRY_EVERY = 5.0, 1.0  # s of flight


class Asked(NamedTuple):
    aircraft: str
    points: tuple[Point, ...]
    gains: tuple[tuple[str, str], ...]  # as typed
    overrides: Overrides


class Judged(NamedTuple):
    review: Review
    joins_from_here: bool = False  # and not by way of another block


class _Outdated(Exception):
    """The drawing has been edited, so its old curve needs no gains."""


class Fitter(QObject):
    """Whatever it holds is about what was last asked. The curve comes first, then the drawing, then its verdict."""

    changed = pyqtSignal()
    _shaped = pyqtSignal(object, object)

    def __init__(self, agent: Agent | None, parent: QObject) -> None:
        super().__init__(parent)
        self._agent, self._fitter, self._judge = agent, Worker(self), Worker(self)
        self._asked: Asked | None = None
        self._fitted_for: Inputs | None = None
        self._judged_at = math.nan
        self._shaped.connect(self._on_shaped)
        self._forget()

    def update(self, state: State, asked: Asked, inputs: Inputs | None, holds_still: bool) -> None:
        """With `holds_still` a change in the air alters the verdict, but not the curve."""
        self._fitted_for = self._fitted_for or inputs
        if asked != self._asked or (not holds_still and is_other_air(inputs, self._fitted_for)):
            self._asked, self._fitted_for = asked, inputs
            self._forget()
            if self._agent:  # so that they have been read by the time that there is a drawing
                self._agent.contacts[asked.aircraft].reads.want(control_variables(state, bezier_controls(state)))
            if len(asked.points) > 2:
                self._fitter.run(partial(self._fit, state, asked), partial(self._on_fitted, asked))
        awaits_news = self.judged and Cause.UNKNOWN in causes_of(self.judged.review.objections)
        if (drawing := self.drawing) and not 0 <= state.t - self._judged_at < (
            _RETRY_EVERY if awaits_news else _JUDGE_EVERY
        ):
            self._judged_at = state.t
            self._judge.run(partial(_judged, state, drawing, asked.overrides), partial(self._on_judged, drawing))

    def _forget(self) -> None:
        self.shape: Shape | None = None
        self.drawing: Drawing | None = None
        self.judged: Judged | None = None
        self.problem = ""
        self._judged_at = math.nan

    def _fit(self, state: State, asked: Asked) -> Drawing:
        def on_shape(shape: Shape) -> None:
            if asked is not self._asked:
                raise _Outdated
            self._shaped.emit(asked, shape)

        question = Question(overrides=asked.overrides, curve_values=parse_curve_values(dict(asked.gains)))
        if self._agent and not state.flight.read_only:
            state = ready_to_draw(self._agent, self._agent.contacts[asked.aircraft], asked.overrides)
        return draw(asked.points, question, state, on_shape=on_shape)

    def _on_shaped(self, asked: Asked, shape: Shape) -> None:
        if asked is self._asked:
            self.shape = shape
            self.changed.emit()

    def _on_fitted(self, asked: Asked, result: Any) -> None:
        if asked is not self._asked:
            return
        if isinstance(result, Exception):
            self.shape, self.problem = None, str(result)
        else:
            self.shape, self.drawing = result.shape, result
        self.changed.emit()

    def _on_judged(self, drawing: Drawing, result: Any) -> None:
        if drawing is self.drawing:
            self.judged, self.problem = (None, str(result)) if isinstance(result, Exception) else (result, "")
            self.changed.emit()


def _judged(state: State, drawing: Drawing, overrides: Overrides) -> Judged:
    """As the gate would, if it can be sent at all. Raises `Refused` for what no question could pass."""
    if state.flight.read_only or not (state.flight.live and built_pieces(state)):
        verdict, assumed = drawing.verdict, tuple(drawing.point.inputs.assumed())
        return Judged(Review((), verdict.findings, (), verdict, assumed))
    policy = Policy(overrides=overrides)
    try:
        route = route_to(state, drawing, policy)
    except Held as held:
        route = route_to(state, drawing, replace(policy, accepted=held.causes))
    return Judged(route.review, not route.by_way_of)
