"""The roll responses that explain a flight. A gentle flight leaves much open, and the set then shows that."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.learning.sampling import Population
from pprz_gvf.foresight.learning.windows import RUN_IN, STEP, STEPS, Windows
from pprz_gvf.foresight.simulation.simulate import RollResponse
from pprz_gvf.guidance.paths.base import Array, Mask
from pprz_gvf.guidance.roll import RollModel

_POPULATION = 96
# Samples are neither independent nor free of what the model lacks, so the flight counts for fewer than it has.
_SAMPLE_WORTH, _MOST_WORTH = 0.7, 600.0
_FINEST = math.radians(0.3)  # no model is preferred for what it explains below this
_LONGEST_MEMORY = 3.0  # s
_NO_CAP = math.pi / 2


class RollFit(NamedTuple):
    models: RollModel  # of arrays, the likeliest first
    unseen_miss: float  # rad RMS, on windows that the fit had not been given
    explains: bool


def fit_roll(windows: Windows, members: int) -> RollFit:
    unseen = np.arange(len(windows.t)) % 4 == min(2, len(windows.t) - 1)
    peak, population = float(np.nanmax(np.abs(windows.roll))), Population(_POPULATION, 7)

    most_memory = math.exp(-STEP * float(np.median(np.diff(windows.roll_step[:, :10]))) / _LONGEST_MEMORY)

    def likelihood(points: Array, used: Mask) -> Array:
        return _log_likelihood(roll_misses(_models(points, peak), windows.only(used)), most_memory)

    population.anneal(lambda points: likelihood(points, ~unseen))
    misses = roll_misses(_models(population.best[None], peak), windows.only(unseen))
    unseen_miss = float(np.sqrt(np.nanmean(misses**2)))
    population.stir(lambda points: likelihood(points, np.ones_like(unseen)), 20)
    likeliest = np.r_[population.best[:4], population.points[:, 4:6].mean(axis=0), population.best[6]]
    models = _models(np.vstack([likeliest, population.points[: members - 1]]), peak)
    if np.percentile(models.cap, 80) > peak + math.radians(1):  # it was never reached, and aircraft seldom have one
        models = replace(models, cap=np.full(members, _NO_CAP))
    # Turbulence moves the roll by itself, so much may be left; but not most of it.
    return RollFit(models, unseen_miss, unseen_miss < max(0.7 * float(np.nanstd(windows.roll)), math.radians(4)))


def modelled_roll(models: RollModel, windows: Windows) -> Array:
    """(STEPS, models, windows), from the commands and the first measured roll of each window."""
    each = RollModel(*(np.reshape(field, (-1, 1)) for field in vars(models).values()))
    position = np.clip(np.arange(STEPS)[:, None] + 0.5 - np.ravel(each.delay) / STEP, 0, STEPS - 1.001)
    before, commands = position.astype(int), windows.command.T
    delayed = commands[before] + np.diff(commands, axis=0)[before] * (position - before)[..., None]
    targets = each.gain * delayed + each.offset
    rolls = np.empty_like(targets)
    response = RollResponse(replace(each, delay=0.0), STEP, np.nan_to_num(windows.roll[:, 0]))
    for step, target in enumerate(targets):
        rolls[step] = response.roll
        response.follow(target)
    return rolls


def roll_misses(models: RollModel, windows: Windows) -> Array:
    """(windows, samples, models): measured less modelled, with NaN for the padding and the run-in."""
    rolls, rows = modelled_roll(models, windows), np.arange(len(windows.t))[:, None]
    before = np.minimum(windows.roll_step.astype(int), STEPS - 2)
    earlier, later = rolls[before, :, rows], rolls[before + 1, :, rows]
    modelled = earlier + (later - earlier) * (windows.roll_step - before)[..., None]
    return np.where(windows.roll_step >= RUN_IN, windows.roll, np.nan)[..., None] - modelled


def _log_likelihood(misses: Array, most_memory: float) -> Array:
    """Of the misses once each has lost what the one before it foretold, as turbulence lasts for a while."""
    paired = np.isfinite(misses[:, 1:, 0] + misses[:, :-1, 0])
    earlier, later = misses[:, :-1][paired], misses[:, 1:][paired]
    memory = np.clip((earlier * later).sum(axis=0) / ((earlier**2).sum(axis=0) + 1e-12), 0.0, most_memory)
    fresh = later - memory * earlier
    return -0.5 * min(len(fresh) * _SAMPLE_WORTH, _MOST_WORTH) * np.log((fresh**2).mean(axis=0) + _FINEST**2)


def _models(points: Array, peak: float) -> RollModel:
    """The prior spans Paparazzi's simulators and the aircraft of public logs, with room on both sides."""
    frequency, damping, rate, delay, gain, offset, cap = np.clip(points, -4, 4).T
    return RollModel(
        frequency=4.0 * np.exp(0.55 * frequency),
        damping=0.65 * np.exp(0.5 * damping),
        rate_limit=math.radians(35) * np.exp(0.55 * rate),
        delay=0.2 * np.exp(0.5 * delay),
        cap=np.minimum(peak * (0.8 + 0.3 * np.exp(cap)), _NO_CAP),
        gain=np.exp(0.15 * gain),
        offset=math.radians(3) * offset,
    )
