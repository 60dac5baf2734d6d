"""What linear analysis cannot tell, by flying each model of a set: a settled lap, and the way back from an upset."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.needed_roll import ROLL_LAG
from pprz_gvf.flight.measures.swings import OSCILLATING_FROM
from pprz_gvf.foresight.simulation.model_set import ModelSet
from pprz_gvf.foresight.simulation.simulate import Start, Trace, simulate, start_on_course
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.envelope import bank_needed
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws import parametric
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.base import Array, Mask, Path, Real
from pprz_gvf.guidance.roll import INSTANT, clip

MOVE = 30.0  # m by which the path is moved, to see how the gains recover
_DEEPEST_MOVE = 0.35  # of a path's width, so that a move never reaches its centre
_STEP = 0.1  # s
_SETTLING, _RECOVERY, _RECOVERED = 40.0, 30.0, 15.0  # s before a lap counts, for an upset to die away, and seen after
_SHORTEST_LAP, _LONGEST_LAP = 30.0, 90.0  # s
_LONGEST_CURVE = 180.0  # s; its bends differ, so a part of a lap would be all bend or have none
_LOST = 1e3  # m, for a flight that left the region where φ is defined
_FEWEST_FLIGHTS = 4  # from as many places, since a long path is not flown whole


class Laps(NamedTuple):
    """Settled flight. The last axis of each array runs over the flights, of which each model has at least one."""

    distance: Array  # m RMS from the path
    weave: Array  # rad RMS of roll off what the path needs
    peak_demand: Array  # rad


class Upsets(NamedTuple):
    """The way back after a move of the path, from the lap's worst place and side, for the median model."""

    overshoot: Array  # m past the path
    weave: Array  # rad RMS, half a minute later
    least_weave: Array  # the same for the quarter of the models that recover best

    @property
    def recovers(self) -> Mask:
        return np.asarray(self.weave < OSCILLATING_FROM)

    @property
    def may_recover(self) -> Mask:
        """A gentle flight does not show how fast the aircraft can roll, so only this being false is a known fault."""
        return np.asarray(self.least_weave < OSCILLATING_FROM)

    def beyond(self, distance: Real) -> Array:
        """The overshoot in m, less the peaks that settled flight has anyway at that RMS `distance`."""
        return np.asarray(self.overshoot - 1.5 * distance)


def fly_laps(guidance: Guidance, conditions: Conditions, models: ModelSet, members: int | None = None) -> Laps:
    """By the set's first `members`, in its turbulence. Gains of shape (n, 1) give results of shape (n, flights)."""
    which = np.resize(np.arange(models.size), max(min(members or models.size, models.size), _FEWEST_FLIGHTS))
    guidance = replace(guidance, path=guidance.path.steady())
    start = start_on_path(guidance, conditions, (np.arange(len(which)) + 0.5) / len(which))
    trace = _fly(guidance, conditions, models, which, start, _SETTLING + lap_time(guidance.path, conditions))
    late = trace.t >= _SETTLING
    peak = np.nan_to_num(np.abs(trace.demand[late]).max(axis=0), nan=np.pi / 2)
    return Laps(_rms(trace.distance[late], _LOST), _weave(trace, _SETTLING), peak)


def fly_upsets(
    guidance: Guidance, conditions: Conditions, models: ModelSet, members: int = 5, places: int = 8
) -> Upsets:
    """From so many `places` round the lap, to either side. Gains of shape (n, 1) give results of shape (n,)."""
    guidance, members = replace(guidance, path=guidance.path.steady()), min(members, models.size)
    shares, sides, juror = np.reshape(np.mgrid[:places, -1:2:2, :members], (3, -1))
    # The rate limit decides an upset, and a gentle flight leaves it wide open. So these few span its range evenly.
    which = np.argsort(models.roll.rate_limit, kind="stable")[((juror + 0.5) * models.size / members).astype(int)]
    start = start_on_path(guidance, conditions, (shares + 0.5) / places, aside=MOVE * sides)
    trace = _fly(guidance, conditions, models, which, start, _RECOVERY + _RECOVERED)
    past = np.nan_to_num(-trace.distance * np.sign(trace.distance[0]), nan=_LOST).max(axis=0)

    def at_worst_place(values: Array, percentile: float) -> Array:
        by_start = values.reshape(*values.shape[:-1], 2 * places, members)
        return np.asarray(np.percentile(by_start, percentile, axis=-1).max(axis=-1))

    weave = _weave(trace, _RECOVERY)
    if isinstance(guidance.path, Curve):  # it weaves after its sharpest bend anyway, which is no sign of the upset
        start, middle = start_on_path(guidance, conditions, np.arange(16) / 16), np.full(16, which[members // 2])
        usual = _weave(_fly(guidance, conditions, models, middle, start, _RECOVERY + _RECOVERED), _RECOVERY)
        weave = np.sqrt(np.maximum(weave**2 - usual.max(axis=-1, keepdims=True) ** 2, 0.0))
    return Upsets(at_worst_place(np.maximum(past, 0.0), 50), at_worst_place(weave, 50), at_worst_place(weave, 25))


def start_on_path(
    guidance: Guidance, conditions: Conditions, shares: Real = 0.125, off_course: Real = 0.0, aside: Real = 0.0
) -> Start:
    """At these shares of the lap, banked as the path needs, `off_course` rad to the left and `aside` m to the left."""
    path = guidance.path
    (xs,), (ys,) = path.level_points(np.zeros(1), 241)
    x, y = (row[np.round(np.multiply(shares, 240)).astype(int)] for row in (xs, ys))
    along = Guidance(path, Gains(0.0, 0.0), guidance.direction)
    fx, fy = along.field(path.jet(x, y), conditions.airspeed)
    command = clip(bank_needed(along, conditions, x, y), conditions.max_bank)
    roll = np.nan_to_num(conditions.roll.gain * command + conditions.roll.offset)
    course, aside = np.arctan2(fy, fx), clip(aside, _DEEPEST_MOVE * path.width())
    start = start_on_course(
        x - aside * np.sin(course), y + aside * np.cos(course), course + off_course, conditions, roll
    )
    if guidance.chased:
        return start._replace(w=parametric.settled_w(*guidance.chased, guidance.direction, x, y))
    return start


def lap_time(path: Path, conditions: Conditions) -> float:
    """Roughly, in seconds, and within bounds."""
    (x,), (y,) = path.level_points(np.zeros(1), 61)
    speed = conditions.airspeed * (1 - 0.75 * min(conditions.wind.speed / conditions.airspeed, 1.0) ** 2)
    longest = _LONGEST_CURVE if isinstance(path, Curve) else _LONGEST_LAP
    return min(max(float(np.nansum(np.hypot(np.diff(x), np.diff(y)))) / speed, _SHORTEST_LAP), longest)


def motion_lag(guidance: Guidance, conditions: Conditions) -> float:
    """The most, in metres, by which the aircraft trails a path that moves. The law does not know that it does.

    It is flown with the paper's law and instant roll, which hold a still path exactly, so that only the lag is left.
    """
    ideal = replace(conditions, roll=INSTANT, variant="paper", gust=0.0)
    trace = simulate(guidance, ideal, start_on_path(guidance, ideal, np.arange(0.125, 1, 0.25)), 135.0, every=10)
    return float(np.abs(np.nan_to_num(trace.distance[len(trace.t) // 2 :], nan=_LOST)).max())


def _fly(
    guidance: Guidance, conditions: Conditions, models: ModelSet, which: np.ndarray, start: Start, seconds: float
) -> Trace:
    """One row is kept for each `ROLL_LAG`."""
    gust = max(conditions.gust - 3 * float(models.noise[1].std()), 0.0)  # the rest is in the noise
    roll, turn = models.members(which)
    fleet = replace(conditions, gust=gust, roll=roll, turn=turn)
    return simulate(guidance, fleet, start, seconds, _STEP, round(ROLL_LAG / _STEP), models.noise)


def _weave(trace: Trace, since: float) -> Array:
    """As a flight's is measured: against what the path needed a moment earlier."""
    first = int(trace.t.searchsorted(since))
    return _rms(trace.roll[first:] - trace.need[first - 1 : -1], np.pi / 2)


def _rms(values: Array, if_lost: float) -> Array:
    return np.asarray(np.nan_to_num(np.sqrt(np.mean(values * values, axis=0)), nan=if_lost))
