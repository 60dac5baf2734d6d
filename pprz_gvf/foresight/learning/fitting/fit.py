"""Fit a `ModelSet` to a flight's windows, or say what the flight lacks."""

import math
from dataclasses import replace

import numpy as np

from pprz_gvf.foresight.learning.fitting.air_fit import Air, fit_air
from pprz_gvf.foresight.learning.fitting.roll_fit import fit_roll, is_ordinary, modelled_roll, roll_residuals
from pprz_gvf.foresight.learning.fitting.turn_fit import fit_position, fit_turn, refine_for_tracking, turn_residuals
from pprz_gvf.foresight.learning.fitting.usable import LEAST_SECONDS, STEP
from pprz_gvf.foresight.learning.fitting.windows import STEPS, Windows, at_steps, extra_hold, rms_of_known
from pprz_gvf.foresight.simulation.kernel import NOISE_STEP
from pprz_gvf.foresight.simulation.model_set import MEMBERS, ModelSet, member
from pprz_gvf.guidance.paths.base import Array

TOO_SHORT = "too little of its flight has been heard yet"
_LEAST_STEADY, _PLENTY = 30.0, 120.0  # s
_ROLL_WINDOWS = 32
_LEVEL = 0.7  # m/s RMS of climb that always counts as level flight
_NOISE_KEPT = 300.0  # s
_SLOWER_BY = 0.1  # s of the loop's delay, for a GPS to count as slower than another


def fit_models(windows: Windows) -> ModelSet | str:
    """The set, or why there is none and what to do about it."""
    if windows.seconds < LEAST_SECONDS:
        return TOO_SHORT
    real = windows.fix_pauses > 0
    pace = np.abs(np.diff(windows.place))[real].sum() / ((windows.mean_speeds * windows.fix_pauses)[real].sum() + 1e-9)
    if not 0.8 < pace < 1.25:
        return f"the telemetry runs at {pace:.1f} times real time; run the simulator or the replay at its true speed"
    windows, air = _level_if_possible(windows)
    if air is None:
        return "the wind is not known, as the flight has no steady turn through most of a circle; fly a whole lap"
    if windows.only(air.is_steady).seconds >= _PLENTY:  # in a climb the roll is not quite that of the cruise either
        windows, air = windows.only(air.is_steady), air.only(air.is_steady)
    rolls = fit_roll(windows.most_telling(_ROLL_WINDOWS), MEMBERS)
    if not rolls.explains:
        remedy = "send DESIRED more often" if windows.is_sparse else "check the roll loop, or fly in calmer air"
        miss = math.degrees(rolls.unseen_miss)
        return f"no model explains the roll, as the best one misses it by {miss:.1f}° RMS; {remedy}"
    follows = is_ordinary(roll_residuals(member(rolls.models, [0]), windows)[..., 0])
    steady, air = windows.only(follows & air.is_steady), air.only(follows & air.is_steady)
    if steady.fix_pauses.sum() < _LEAST_STEADY:
        return (
            f"the wind or the airspeed kept changing in all but {steady.seconds:.0f} s of the flight; "
            "fly a whole lap at one height and throttle"
        )
    modelled = modelled_roll(rolls.models, steady).transpose(1, 2, 0)
    measured = modelled[0] + _between_samples(steady, steady.roll - at_steps(modelled[0], steady.roll_step))
    turns = fit_turn(steady, air, measured, MEMBERS, -float(np.median(rolls.models.delay)))
    turns, pauses = refine_for_tracking(steady, air, modelled, turns), steady.fix_pauses
    left = turn_residuals(steady, air, modelled[:1], turns)[0]
    course_error, position_lag, drift = fit_position(steady)
    noise = np.array([-left * turns.follows_roll, air.unexplained[:, 1:][pauses > 0], drift])
    # No loop is early. The few draws that say so are reflected, so that they do not pile up at zero.
    delay = np.abs(rolls.models.delay + turns.gps_delays + extra_hold(windows.law_period))
    return ModelSet(
        replace(rolls.models, delay=delay),
        turns.models,
        float(turns.gps_delays[0]),
        windows.law_period,
        air.speed_per_load,
        course_error,
        position_lag,
        _evenly_spaced(noise, pauses[pauses > 0]),
        windows.only(follows).seconds,
        rolls.unseen_miss,
        windows.place_offset.real,
        windows.place_offset.imag,
    )


def explains(models: ModelSet, windows: Windows) -> bool:
    """Whether this flight's roll is that of a set from another, allowing for rougher air, and its GPS no slower."""
    if extra_hold(windows.law_period) > extra_hold(models.gps_period) + _SLOWER_BY:
        return False
    likeliest = member(models.roll, [0])
    delay = likeliest.delay - models.gps_delay - extra_hold(models.gps_period)
    residuals = roll_residuals(replace(likeliest, delay=delay), windows)[..., 0]
    return float(rms_of_known(residuals[is_ordinary(residuals)].ravel())) <= 2 * models.unseen_miss + math.radians(2)


def _level_if_possible(windows: Windows) -> tuple[Windows, Air | None]:
    """A 3D curve dives at the same place in every lap, and the speed that it gains there passes for wind or load."""
    order = windows.climb.argsort()
    enough = np.cumsum(windows.counts[order].sum(axis=1) * STEP).searchsorted(LEAST_SECONDS + 10)
    calmest_minute = float(windows.climb[order[: enough + 1]].max())
    level = windows.only(windows.climb <= max(_LEVEL, 2 * calmest_minute))
    air = fit_air(level, _between_samples(level, level.roll))
    if air is None and len(level.t) < len(windows.t):
        return windows, fit_air(windows, _between_samples(windows, windows.roll))
    return level, air


def _evenly_spaced(noise: Array, pauses: Array) -> Array:
    """Samples that each last for their pause, as means over each `NOISE_STEP`: the latest, and with no mean."""
    ends = np.r_[0, np.cumsum(pauses)]
    edges = np.arange(max(ends[-1] - _NOISE_KEPT, 0.0), ends[-1] + 1e-6, NOISE_STEP)
    even = np.array([np.diff(np.interp(edges, ends, np.r_[0, np.cumsum(row * pauses)])) for row in noise]) / NOISE_STEP
    return even - even.mean(axis=1, keepdims=True)


def _between_samples(windows: Windows, samples: Array) -> Array:
    """(windows, STEPS), from a value for each roll."""
    rows = []
    for steps, values in zip(windows.roll_step, samples, strict=True):
        known = np.isfinite(values)
        rows.append(np.interp(np.arange(STEPS), steps[known], values[known]) if known.any() else np.zeros(STEPS))
    return np.array(rows)
