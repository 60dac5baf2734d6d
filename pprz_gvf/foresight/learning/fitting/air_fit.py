"""The wind and the airspeed in each window. Both change in a flight, so each comes from the nearest whole turn."""

from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.air.estimator import (
    AIRSPEED,
    PER_LOAD,
    PER_SECOND,
    WIND,
    Estimate,
    Prior,
    measure_air,
    solve_air,
)
from pprz_gvf.flight.measures.air.velocities import Velocities
from pprz_gvf.foresight.learning.fitting.usable import STEP
from pprz_gvf.foresight.learning.fitting.windows import Windows, at_steps, rms_of_known
from pprz_gvf.guidance.conditions import AIRSPEED_LAG
from pprz_gvf.guidance.paths.base import Array, Mask
from pprz_gvf.guidance.roll import extra_load

_LEAST_SPAN = 4  # windows
_UNSTEADY, _WILD = 0.07, 0.15  # of the airspeed, RMS: always steady below the first, and never above the second
_SHIFT = 0.25  # of the airspeed, between the winds of two windows in a row
_HELD = 1e-4  # the spread of a prior that leaves no freedom
_ONE_AIRSPEED = Prior().holding(PER_SECOND, 0.0, _HELD)  # a span is short, and the model flies it at one airspeed
_AS_GOOD = 1.5  # times the miss of the best span


class Air(NamedTuple):
    heading: Array  # (windows, fixes): of the motion through the air
    unexplained: Array  # the same shape: m/s of airspeed
    airspeed: Array  # (windows, STEPS): as the model has it
    is_steady: Mask  # for each window: no climb, descent or change of wind, which would pass for a turn
    speed_per_load: float

    def only(self, kept: Mask) -> "Air":
        return Air(
            self.heading[kept], self.unexplained[kept], self.airspeed[kept], self.is_steady[kept], self.speed_per_load
        )


class _Span(NamedTuple):
    """Windows in a row whose velocities go round a circle."""

    inside: Mask
    seen: Velocities
    found: Estimate


def fit_air(windows: Windows, roll: Array) -> Air | None:
    """None if the flight does not show the wind. `roll` is (windows, STEPS)."""
    load = lagged(np.asarray(extra_load(roll)), AIRSPEED_LAG)
    velocity, fix_load = windows.velocity, at_steps(load, windows.fix_step)
    spans = _spans(windows.t[:, :1] + STEP * windows.fix_step, velocity, fix_load)
    if not spans:
        return None
    most = 0.4 * float(np.median([span.found.fit.airspeed for span in spans]))
    per_load = float(np.clip(np.median([span.found.values[PER_LOAD] for span in spans]), -most, most))
    prior = _ONE_AIRSPEED.holding(PER_LOAD, per_load, _HELD)
    fits = [solve_air(span.seen, prior, complex(*span.found.values[WIND])).values for span in spans]
    winds, levels = np.array([complex(*fit[WIND]) for fit in fits]), np.array([fit[AIRSPEED] for fit in fits])
    span_misses = np.array(
        [
            rms_of_known((np.abs(velocity - wind) - level - per_load * fix_load)[span.inside].ravel()) / level
            for span, wind, level in zip(spans, winds, levels, strict=True)
        ]
    )
    # A span across a change of wind fits badly, so a window takes the mean of the best spans that it lies in.
    offered = np.where([span.inside for span in spans], span_misses[:, None], 1.0 + span_misses[:, None])
    best = offered.min(axis=0)
    taken = offered <= _AS_GOOD * best
    wind, level = ((values @ taken / taken.sum(axis=0))[:, None] for values in (winds, levels))
    unexplained = np.abs(velocity - wind) - level - per_load * fix_load
    miss = np.maximum(rms_of_known(unexplained / level), best)
    is_steady = miss <= np.clip(2 * np.percentile(miss, 30), _UNSTEADY, _WILD)
    shifts = np.abs(np.diff(wind[:, 0])) > _SHIFT * level[1:, 0]
    is_steady &= ~(np.r_[False, shifts] | np.r_[shifts, False])
    return Air(np.angle(velocity - wind), unexplained, level + per_load * load, is_steady, per_load)


def lagged(values: Array, lag: float | Array) -> Array:
    """Through a first-order lag in seconds, along the last axis, whose entries are a step apart."""
    result, share = values.copy(), 1 - np.exp(-STEP / lag)
    for step in range(1, values.shape[-1]):
        result[..., step] = result[..., step - 1] + (values[..., step - 1] - result[..., step - 1]) * share
    return result


def _spans(t: Array, velocity: Array, load: Array) -> list[_Span]:
    """The shortest that begins with each window, and the shortest that ends with the last."""
    count, numbers, known = len(velocity), np.arange(len(velocity)), np.isfinite(velocity)
    lengths = sorted({min(round(_LEAST_SPAN * 1.3**power), count) for power in range(12)})
    starting = [[(first, first + length) for length in lengths] for first in range(count)]
    found: dict[tuple[int, int], _Span] = {}
    for choices in (*starting, [(count - length, count) for length in lengths]):
        for first, after in (choice for choice in choices if choice[1] <= count):
            inside = (numbers >= first) & (numbers < after)
            own = inside[:, None] & known
            seen = Velocities.level(t[own], velocity[own], load[own])
            if air := measure_air(seen, _ONE_AIRSPEED):
                found[first, after] = _Span(inside, seen, air)
                break
    return list(found.values())
