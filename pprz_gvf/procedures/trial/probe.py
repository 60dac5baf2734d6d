"""A short move of the path, to learn from or to prove gains by; and the planner of `learn --probe`."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from pprz_gvf.control.gate.neighbours import sharing_the_way
from pprz_gvf.control.sending.undo import Values
from pprz_gvf.errors import Refused
from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.state import State, waypoint
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.outlook import way_ahead
from pprz_gvf.foresight.simulation.laps import MOVE
from pprz_gvf.guidance.law import GRAVITY
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.procedures.trial.calming import loop_of
from pprz_gvf.procedures.trial.one_change import OneChange
from pprz_gvf.procedures.trial.record import Record
from pprz_gvf.procedures.trial.steps import MOVE_LASTS, Purpose, Step

_TELLING_ROLL = math.radians(35)  # a step of this size drives most aircraft to their highest roll rate
_LEAST_MOVE = 12.0  # m; the swings after a smaller one would not be taken for a join's
_TURNS_IN = 6  # s after a move, in which the aircraft turns toward the path and onto it
_ABOUT_AS_HARD = 0.85  # of the loop's stiffness at the worst place


class Probe:
    name: ClassVar = "probe"
    calms_first: ClassVar = False
    keeps_faults: ClassVar = True
    longest_gap: ClassVar = 0.0
    seconds: ClassVar = math.inf

    def plan(self, state: State, trial: Record) -> Step | Finding:
        if not trial.outcomes:
            return move_step(state, trial, Purpose.PROBE)
        learner_of(state.flight).learn(anew=True)
        return trial.outcomes[0].finding or interruptions.move_done()

    def remarks(self, state: State, trial: Record) -> list[str]:
        return []


def move_step(state: State, trial: Record, purpose: Purpose) -> Step:
    """The first move that the gate lets through, at full size or else at half. Raises `Refused`.

    An upset is the whole 30 m. A probe is a step of the roll command, out and back, which shows the delay and the
    highest roll rate. It is no larger than that takes, since the gains may have little margin.
    """
    if state.guidance is None:
        raise Refused("no path is being flown")
    if not can_be_moved(state):
        raise Refused(f"this {state.controls.name if state.controls else 'path'} cannot be moved as a whole")
    if others := sharing_the_way(state):
        raise Refused(f"{others[0].label} flies so near this path that the way back to it would not be safe")
    metres = MOVE
    if purpose is Purpose.PROBE:
        stiffness = float(loop_of(state.guidance, state).feedback.stiffness)
        metres = min(max(GRAVITY * math.tan(_TELLING_ROLL) / (stiffness + 1e-9), _LEAST_MOVE), MOVE)
    refusals = []
    for size in (metres, metres / 2):
        for values in _moves(state, size):
            try:
                return Step(OneChange(values).order(state, trial), purpose, metres=size)
            except Refused as error:
                refusals.append(error)
    raise Refused(f"no move of the path is safe ({refusals[0] if refusals else 'its place is not known'})")


def can_be_moved(state: State) -> bool:
    """A Bézier cannot: its control points would arrive one by one, and each would bend it under the aircraft."""
    return isinstance(state.path, Ellipse) or bool(state.path and state.path.movable and state.waypoint is not None)


def seconds_to_worst_place(state: State, lap: float) -> float:
    """Until an upset would meet about the hardest place of the next `lap` seconds, on its way out or its way back.

    That is where the loop is stiffest, which is mostly where the ground speed is highest.
    """
    way = way_ahead(state, lap + _TURNS_IN, state.guidance)
    if way is None or state.guidance is None:
        return 0.0
    places, speeds = way.place[:-1], np.abs(np.diff(way.place) / np.diff(way.t))
    stiffness = np.broadcast_to(state.guidance.feedback(places.real, places.imag, speeds).stiffness, speeds.shape)
    ahead = np.convolve(np.nan_to_num(stiffness), np.ones(_TURNS_IN), "valid")
    hard = way.t[: len(ahead)][ahead >= _ABOUT_AS_HARD * ahead.max()] - way.t[0]
    starts = np.r_[hard, hard - MOVE_LASTS[Purpose.UPSET]]
    return float(starts[starts >= 0].min(initial=lap))


def _moves(state: State, metres: float) -> Iterator[Values]:
    """The ways to move the path by so much where the aircraft is, the best first.

    A larger ellipse needs less bank, and leaves the waypoint alone, which other blocks may use.
    """
    path, pose = state.path, state.pose
    if isinstance(path, Ellipse):
        yield {"a": round(path.a + metres), "b": round(path.b + metres)}
    place = None if state.waypoint is None else waypoint(state.flight, state.waypoint, state.t)
    if path and pose and place:
        jet = path.jet_along(pose.x, pose.y, math.atan2(pose.vy, pose.vx))
        across = math.atan2(jet.ny, jet.nx)
        for aside in (metres, -metres):
            yield {"x": round(place[0] + aside * math.cos(across)), "y": round(place[1] + aside * math.sin(across))}
    if isinstance(path, Ellipse) and min(path.a, path.b) > 2 * metres:
        yield {"a": round(path.a - metres), "b": round(path.b - metres)}
