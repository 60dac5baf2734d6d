"""A short move of the path, to learn from or to see the aircraft recover; and the planner of `learn --probe`."""

import math
from collections.abc import Callable
from typing import ClassVar

from pprz_gvf.control.gate.neighbours import sharing_the_way
from pprz_gvf.control.sending.undo import Values
from pprz_gvf.errors import Refused
from pprz_gvf.flight.state import State, waypoint
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.guidance.law import GRAVITY
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.procedures.trial.calming import loop_of
from pprz_gvf.procedures.trial.one_change import OneChange
from pprz_gvf.procedures.trial.record import Record
from pprz_gvf.procedures.trial.steps import Purpose, Step

MOST_NUDGE = 30.0  # m
_ROLL = {Purpose.PROBE: math.radians(18), Purpose.UPSET: math.radians(25)}  # that the move asks for


class Probe:
    name: ClassVar = "probe"
    calms_first: ClassVar = False
    keeps_faults: ClassVar = True
    longest_gap: ClassVar = 0.0
    seconds: ClassVar = math.inf

    def plan(self, state: State, trial: Record) -> Step | str:
        if not trial.outcomes:
            return nudge_step(state, trial, Purpose.PROBE)
        learner_of(state.flight).learn(anew=True)
        return trial.outcomes[0].reason

    def remarks(self, state: State, trial: Record) -> list[str]:
        return []


def nudge_step(state: State, trial: Record, purpose: Purpose) -> Step:
    """Move the path to one side, or else to the other, by as much as asks for a modest roll. Raises `Refused`."""
    if state.guidance is None:
        raise Refused("no path is being flown")
    if others := sharing_the_way(state):
        raise Refused(f"{others[0].label} flies so near this path that the way back to it would not be safe")
    loop, (moved_by, most) = loop_of(state.guidance, state), _way_to_move(state)
    metres = min(_ROLL[purpose] * GRAVITY / (loop.kd * loop.closing + 1e-9), most)
    refusals = []
    for nudge in (metres, metres / 2, -metres / 2):
        try:
            return Step(OneChange(moved_by(nudge)).order(state, trial), purpose)
        except Refused as error:
            refusals.append(error)
    raise Refused(f"no move of the path is safe ({refusals[0]})")


def can_be_moved(state: State) -> bool:
    """A Bézier cannot: its control points would arrive one by one, and each would bend it under the aircraft."""
    return isinstance(state.path, Ellipse) or bool(state.path and state.path.movable and state.waypoint is not None)


def _way_to_move(state: State) -> tuple[Callable[[float], Values], float]:
    """The values that move the path by so many metres where the aircraft is, and the most metres."""
    path, pose = state.path, state.pose
    if isinstance(path, Ellipse):
        most = min(MOST_NUDGE, 0.3 * min(path.a, path.b))
        return lambda metres: {"a": round(path.a + metres), "b": round(path.b + metres)}, most
    place = None if state.waypoint is None else waypoint(state.flight, state.waypoint, state.t)
    if not can_be_moved(state):
        raise Refused(f"this {state.controls.name if state.controls else 'path'} cannot be moved as a whole")
    if path is None or pose is None or place is None:
        raise Refused("the place of the aircraft or of the path's waypoint is not known")
    jet = path.jet_along(pose.x, pose.y, math.atan2(pose.vy, pose.vx))
    across = math.atan2(jet.ny, jet.nx)

    def moved_by(metres: float) -> Values:
        return {"x": round(place[0] + metres * math.cos(across)), "y": round(place[1] + metres * math.sin(across))}

    return moved_by, MOST_NUDGE
