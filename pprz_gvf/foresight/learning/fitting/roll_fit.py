"""The roll responses that explain a flight. A gentle flight leaves much open, and the set then shows that."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.learning.fitting.sampling import Population
from pprz_gvf.foresight.learning.fitting.usable import STEP
from pprz_gvf.foresight.learning.fitting.windows import STEPS, Windows, rms_of_known
from pprz_gvf.foresight.simulation.simulate import follow_commands
from pprz_gvf.guidance.paths.base import Array, Mask
from pprz_gvf.guidance.roll import RollModel

_POPULATION = 96
_AR_INTERVAL = 0.5  # s between the two residuals of an AR(1) pair; over less, the roll's own response is filtered out
_LONGEST_CORRELATION = 3.0  # s
# The effective sample size: so many in each such interval, and at most so many, since the model's form is not exact.
_EFFECTIVE_SHARE, _MOST_EFFECTIVE = 0.7, 600.0
_SPARSE_TRUST = 0.25  # of that size, where the commands between the reported ones are guessed
_SPARSE_DELAY = 0.12  # s either way: a reported command does not show how long after its fix the law ran
_FINEST = math.radians(0.3)  # no model is preferred for what it explains below this
_ROUGH = math.radians(4)  # RMS; the further a window's residual lies beyond this, the less it counts
_WILD, _WILD_RATIO = math.radians(8), 4.0  # RMS, and times the usual residual: beyond both, a window is left out
_NO_CAP = math.pi / 2


class RollFit(NamedTuple):
    models: RollModel  # of arrays, the likeliest first; the delay runs from a fix's time stamp to a roll's
    unseen_miss: float  # rad RMS, on windows that the fit had not been given
    explains: bool


def fit_roll(windows: Windows, members: int) -> RollFit:
    """Draw so many `members` from the posterior. One window in four is held out at first, to judge the fit."""
    is_unseen = np.arange(len(windows.t)) % 4 == min(2, len(windows.t) - 1)
    seen = windows.only(~is_unseen)
    peak, population = float(np.nanmax(np.abs(_counted_roll(windows)))), Population(_POPULATION, 7)
    pauses = np.diff(windows.roll_step) * STEP
    period = float(np.median(pauses[pauses > 0]))
    trust = _SPARSE_TRUST if windows.is_sparse else 1.0

    def likelihood(points: Array, used: Windows) -> Array:
        return trust * _log_likelihood(roll_residuals(_models(points, peak), used), period)

    population.temper(lambda points: likelihood(points, seen))
    residuals = roll_residuals(_models(population.best[None], peak), windows)[..., 0]
    judged = is_unseen & is_ordinary(residuals)
    unseen_miss = float(rms_of_known(residuals[judged if judged.any() else is_unseen].ravel()))
    population.mix(lambda points: likelihood(points, windows), 20)
    likeliest = np.r_[population.best[:4], population.points[:, 4:6].mean(axis=0), population.best[6]]
    models = _models(np.vstack([likeliest, population.points[: members - 1]]), peak)
    if np.percentile(models.cap, 80) > peak + math.radians(1):  # it was never reached, and aircraft seldom have one
        models = replace(models, cap=np.full(members, _NO_CAP))
    if windows.is_sparse:
        unknown = _SPARSE_DELAY * np.r_[0.0, np.random.default_rng(0).permutation(np.linspace(-1, 1, members - 1))]
        models = replace(models, delay=models.delay + unknown)
    # Turbulence moves the roll by itself, so much may be left; but not most of it.
    most_left = max(0.7 * float(np.nanstd(_counted_roll(windows))), math.radians(4))
    return RollFit(models, unseen_miss, unseen_miss < most_left)


def is_ordinary(residuals: Array) -> Mask:
    """For each window's residuals, whether its roll followed the command about as well as in the others."""
    each = rms_of_known(residuals)
    return each <= max(_WILD, _WILD_RATIO * float(np.median(each)))


def modelled_roll(models: RollModel, windows: Windows) -> Array:
    """(STEPS, models, windows), from the commands and the first measured roll of each window."""
    return follow_commands(models, windows.command, np.nan_to_num(windows.roll[:, 0]), STEP).transpose(2, 0, 1)


def roll_residuals(models: RollModel, windows: Windows) -> Array:
    """(windows, samples, models): measured less modelled, with NaN for the rolls that do not count."""
    rolls, rows = modelled_roll(models, windows), np.arange(len(windows.t))[:, None]
    before = np.minimum(windows.roll_step.astype(int), STEPS - 2)
    earlier, later = rolls[before, :, rows], rolls[before + 1, :, rows]
    modelled = earlier + (later - earlier) * (windows.roll_step - before)[..., None]
    return _counted_roll(windows)[..., None] - modelled


def _counted_roll(windows: Windows) -> Array:
    counts = np.take_along_axis(windows.counts, np.round(windows.roll_step).astype(int), axis=1)
    return np.where(counts, windows.roll, np.nan)


def _log_likelihood(residuals: Array, period: float) -> Array:
    """For each model. The residuals are `period` seconds apart, and are taken as AR(1), since turbulence lasts."""
    lag = min(max(round(_AR_INTERVAL / period), 1), residuals.shape[1] - 1)
    paired = np.isfinite(residuals[:, lag:, :1] + residuals[:, :-lag, :1])
    earlier, later = np.where(paired, residuals[:, :-lag], 0.0), np.where(paired, residuals[:, lag:], 0.0)
    pairs = np.maximum(paired.sum(axis=1), 1)
    before, both, after = (
        np.einsum("wsm,wsm->wm", one, other) / pairs
        for one, other in ((earlier, earlier), (earlier, later), (later, later))
    )
    # A window that no model explains, as when the pilot took over unseen, must not outvote all the others.
    weights = pairs / (1 + after / _ROUGH**2)
    correlation = (weights * both).sum(axis=0) / ((weights * before).sum(axis=0) + 1e-12)
    correlation = np.clip(correlation, 0.0, math.exp(-lag * period / _LONGEST_CORRELATION))
    innovation = _ROUGH**2 * np.log1p((after - 2 * correlation * both + correlation**2 * before) / _ROUGH**2)
    variance = (pairs * innovation).sum(axis=0) / pairs.sum()
    effective_size = min(_EFFECTIVE_SHARE * paired.sum() / lag, _MOST_EFFECTIVE)
    return -0.5 * effective_size * np.log(variance + _FINEST**2)


def _models(points: Array, peak: float) -> RollModel:
    """The prior spans Paparazzi's simulators and the aircraft of public logs, with room on both sides."""
    frequency, damping, rate, delay, gain, offset, cap = np.clip(points, -4, 4).T
    return RollModel(
        frequency=4.0 * np.exp(0.55 * frequency),
        damping=0.65 * np.exp(0.5 * damping),
        rate_limit=math.radians(50) * np.exp(0.65 * rate),
        delay=0.35 * np.exp(0.4 * delay) - 0.17,  # below zero if a fix is sent later than a roll
        cap=np.minimum(peak * (0.8 + 0.3 * np.exp(cap)), _NO_CAP),
        gain=np.exp(0.15 * gain),
        offset=math.radians(3) * offset,
    )
