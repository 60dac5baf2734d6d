"""A short move of the path, to learn from or to see the aircraft recover; and the planner of `learn --probe`."""

import math
from typing import ClassVar

from pprz_gvf.errors import Refused
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.guidance.law import GRAVITY
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.procedures.trial.calming import loop_of
from pprz_gvf.procedures.trial.one_change import OneChange
from pprz_gvf.procedures.trial.steps import Purpose, Step
from pprz_gvf.procedures.trial.trial import Trial

MOST_NUDGE = 30.0  # m
_ROLL = {Purpose.PROBE: math.radians(18), Purpose.UPSET: math.radians(25)}  # that the move asks for


class Probe:
    name: ClassVar = "probe"
    calms_first: ClassVar = False
    longest_gap: ClassVar = 0.0
    seconds: ClassVar = math.inf

    def plan(self, state: State, trial: Trial) -> Step | str:
        if not trial.outcomes:
            return nudge_step(state, trial, Purpose.PROBE)
        learner_of(state.flight).learn(anew=True)
        return trial.outcomes[0].reason


def nudge_step(state: State, trial: Trial, purpose: Purpose) -> Step:
    """Widen the ellipse, or else narrow it, by as much as asks for a modest roll. Raises `Refused`."""
    guidance = state.guidance
    if guidance is None or not isinstance(guidance.path, Ellipse):
        raise Refused("only an ellipse can be probed; change the path once instead")
    path, loop = guidance.path, loop_of(guidance, state)
    metres = min(_ROLL[purpose] * GRAVITY / (loop.kd * loop.closing + 1e-9), MOST_NUDGE, 0.3 * min(path.a, path.b))
    refusals = []
    for nudge in (metres, metres / 2, -metres / 2):
        try:
            values = {"a": round(path.a + nudge), "b": round(path.b + nudge)}
            return Step(OneChange(values).order(state, trial), purpose)
        except Refused as error:
            refusals.append(error)
    raise Refused(f"no move of the path passes the gate: {refusals[0]}")
