"""Fit a `ModelSet` to steady flight, or say what the flight lacks."""

import math
from dataclasses import replace

import numpy as np

from pprz_gvf.foresight.learning.roll_fit import fit_roll, modelled_roll, roll_misses
from pprz_gvf.foresight.learning.turn_fit import at_samples, fit_air, fit_position, fit_turn, unexplained_turn
from pprz_gvf.foresight.learning.windows import STEP, STEPS, Windows
from pprz_gvf.foresight.simulation.model_set import MEMBERS, NOISE_STEP, ModelSet, member
from pprz_gvf.guidance.paths.base import Array

LEAST_SECONDS = 50.0
TOO_SHORT = f"it takes {LEAST_SECONDS + 10:.0f} s of steady flight in AUTO2, with GPS, ATTITUDE and GVF"
_UNSTEADY, _SCREENINGS = 0.07, 6  # of the airspeed, RMS
_NOISE_KEPT = 300.0  # s


def fit_models(windows: Windows) -> ModelSet | str:
    """The set, or why there is none."""
    if windows.seconds < LEAST_SECONDS:
        return TOO_SHORT
    pace = np.hypot(np.diff(windows.x), np.diff(windows.y)).sum() / (np.hypot(windows.vx, windows.vy).sum() * STEP)
    if not 0.8 < pace < 1.25:
        return f"the telemetry runs at {pace:.1f} times real time"
    windows = _in_steady_air(windows)
    if windows.seconds < LEAST_SECONDS:
        return "the wind or the airspeed has not been steady for long enough"
    rolls = fit_roll(windows, MEMBERS)
    if not rolls.explains:
        return f"no model explains the roll ({math.degrees(rolls.unseen_miss):.1f}° RMS on flight that it had not seen)"
    modelled = modelled_roll(rolls.models, windows).transpose(1, 2, 0)
    measured = modelled[0] + _between_samples(windows, roll_misses(member(rolls.models, [0]), windows)[..., 0])
    air = fit_air(windows, measured)
    if air is None:
        return "the wind is not known; it takes most of a circle"
    turns, gps_delays, follows_roll = fit_turn(air, measured, MEMBERS)
    # Roll and turn were drawn apart, but the flight shows well how far the two together turn the aircraft.
    left = [unexplained_turn(air, modelled[n], member(turns, n), gps_delays[n]) for n in range(MEMBERS)]
    turns = replace(turns, bias=turns.bias + np.mean(left, axis=(1, 2)))
    course_error, position_lag, drift = fit_position(windows)
    noise = np.array([-left[0] * follows_roll, at_samples(air.unexplained), drift]).reshape(3, -1)[
        :, -round(_NOISE_KEPT / NOISE_STEP) :
    ]
    return ModelSet(
        replace(rolls.models, delay=np.maximum(rolls.models.delay + gps_delays, STEP / 2)),
        turns,
        float(gps_delays[0]),
        windows.gps_period,
        air.speed_per_load,
        course_error,
        position_lag,
        noise - noise.mean(axis=1, keepdims=True),
        windows.seconds,
        rolls.unseen_miss,
    )


def explains(models: ModelSet, windows: Windows) -> bool:
    """Whether the roll of this flight is that of a set from another, allowing for rougher air."""
    likeliest = member(models.roll, [0])
    misses = roll_misses(replace(likeliest, delay=np.maximum(likeliest.delay - models.gps_delay, 0.0)), windows)
    return not np.sqrt(np.nanmean(misses**2)) > 2 * models.unseen_miss + math.radians(2)


def _in_steady_air(windows: Windows) -> Windows:
    """Without climbs, descents and changes of wind, which would pass for turns."""
    for _ in range(_SCREENINGS):
        air = fit_air(windows, _between_samples(windows, windows.roll)) if len(windows.t) else None
        if air is None:
            break
        unsteady = np.sqrt(np.mean((air.unexplained / air.airspeed) ** 2, axis=1))
        if unsteady.max() <= _UNSTEADY:
            break
        windows = windows.only(unsteady <= max(_UNSTEADY, 0.7 * unsteady.max()))
    return windows


def _between_samples(windows: Windows, samples: Array) -> Array:
    """(windows, STEPS)."""
    rows = []
    for steps, values in zip(windows.roll_step, samples, strict=True):
        known = np.isfinite(values)
        rows.append(np.interp(np.arange(STEPS), steps[known], values[known]) if known.any() else np.zeros(STEPS))
    return np.array(rows)
