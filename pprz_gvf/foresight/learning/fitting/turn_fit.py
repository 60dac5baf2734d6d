"""From roll to the motion that GPS reports: the turn, and what is left unexplained.

Each sample is the stretch from one fix to the next. Those of no length are padding or gaps, and hold zeros.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.learning.fitting.air_fit import Air, lagged
from pprz_gvf.foresight.learning.fitting.usable import STEP
from pprz_gvf.foresight.learning.fitting.windows import Windows, at_steps
from pprz_gvf.guidance.law import GRAVITY
from pprz_gvf.guidance.paths.base import Array, Mask
from pprz_gvf.guidance.turn import TurnModel

_DELAYS, _LAGS = np.arange(-0.2, 0.71, 0.025), (0.3, 0.7, 1.5, 3.0, 5.0)  # s
_USUAL_DELAY, _DELAY_SIGMA = 0.1, 0.15  # s
_USUAL, _SIGMA = np.array([0.9, 0.0, 0.0]), np.array([0.15, 0.015, 0.2])  # of ratio, bias and late
_LEAST_RATIO = 0.4
_RATIO_FLOOR = 0.012  # of its sigma: the airspeed is itself a fit, and its error goes straight into the ratio
_PARTS = 6
_ROUGHLY = 0.1  # either side of a ratio that only the mean turn shows
_SECOND_WORTH, _MOST_WORTH = 2 / 3, 200.0  # in independent samples


class TurnFit(NamedTuple):
    models: TurnModel  # of arrays, the likeliest first
    gps_delays: Array  # s, one for each
    follows_roll: bool = True


def fit_turn(windows: Windows, air: Air, roll: Array, members: int) -> TurnFit:
    """A Bayesian regression for each GPS delay and lag; the members are drawn from them all."""
    turned, pauses = _turned(windows, air), windows.fix_pauses
    real = pauses > 0
    totals = _totals(air, np.array([roll] * len(_LAGS)), np.array(_LAGS))
    memory = _noise_memory(turned, _terms(windows, totals[1], _USUAL_DELAY), real)
    candidates = list(itertools.product(_DELAYS.tolist(), _LAGS))
    terms = _whitened(np.concatenate([_terms(windows, totals, delay) for delay in _DELAYS]), memory, real)
    wanted = _whitened(turned, memory, real)
    gram, moments = terms @ terms.transpose(0, 2, 1), terms @ wanted
    plain = np.linalg.solve(gram + 1e-9 * np.eye(3), moments[..., None])[..., 0]
    worth = min(_SECOND_WORTH * pauses.sum(), _MOST_WORTH, len(wanted)) / len(wanted)
    variance = max(float((wanted @ wanted - (plain * moments).sum(axis=1)).min()) / len(wanted), 1e-3**2) / worth
    precision, pull = gram / variance + np.diag(_SIGMA**-2), moments / variance + _USUAL / _SIGMA**2
    means = np.linalg.solve(precision, pull[..., None])[..., 0]
    delays, lags = np.array(candidates).T
    evidence = (
        (means * pull).sum(axis=1) - np.linalg.slogdet(precision)[1] - ((delays - _USUAL_DELAY) / _DELAY_SIGMA) ** 2
    )
    if means[evidence.argmax(), 0] < _LEAST_RATIO:
        return _mean_turn(turned, _terms(windows, totals[0], 0.0)[0], members)
    shares, chance = np.exp((evidence - evidence.max()) / 2), np.random.default_rng(0)
    chosen = np.r_[shares.argmax(), chance.choice(len(shares), members - 1, p=shares / shares.sum())]
    scatter = np.linalg.cholesky(np.linalg.inv(precision[chosen])) @ chance.standard_normal((members, 3, 1))
    # The regression takes all of a flight for alike. Where its parts disagree, the members must disagree too.
    best = chosen[0]
    pulls = terms[best] * (wanted - means[best] @ terms[best]) / variance
    by_part = np.transpose([part.sum(axis=1) for part in np.array_split(pulls, _PARTS, axis=1)])
    scatter += np.linalg.solve(precision[best], by_part) @ chance.standard_normal((members, _PARTS, 1))
    scatter[:, 0] += _RATIO_FLOOR * chance.standard_normal((members, 1))
    scatter[0] = 0
    ratio, bias, late = (means[chosen] + scatter[..., 0]).T
    return TurnFit(TurnModel(np.maximum(ratio, 0.2), bias, late, lags[chosen]), delays[chosen])


def unexplained_turns(windows: Windows, air: Air, rolls: Array, turns: TurnFit) -> Array:
    """(members, samples) in rad/s to the right, for each member's own roll; without the padding and the gaps."""
    models, pauses = turns.models, windows.fix_pauses
    weights, turned = np.transpose([models.ratio, models.bias, models.late]), _turned(windows, air)
    left = [
        turned - np.tensordot(own, _terms(windows, totals, delay), 1)
        for own, totals, delay in zip(weights, _totals(air, rolls, np.array(models.lag)), turns.gps_delays, strict=True)
    ]
    return np.array(left)[:, pauses > 0] / pauses[pauses > 0]


def fit_position(windows: Windows) -> tuple[float, float, Array]:
    """Where positions go, against the velocity: an angle beyond true north's, a lag, and m/s to the left."""
    pauses = windows.fix_pauses
    real = pauses > 0
    speed = windows.mean_speeds[real]
    across = np.diff(windows.sidestep)[real] / pauses[real] - windows.true_north * speed
    course_rate = np.angle(windows.velocity[:, 1:] * windows.velocity[:, :-1].conj())[real] / pauses[real]
    terms = np.array([speed, -speed * course_rate])
    # Over whole seconds, so that the velocity's own noise is not on both sides.
    smooth = lagged(np.vstack([terms, across]), 4 * STEP)
    ridge = np.diag([1e-6, 0.01 * len(across)])
    found = np.linalg.solve(smooth[:2] @ smooth[:2].T + ridge, smooth[:2] @ smooth[2])
    found = np.clip(found, [-0.1, -0.5], [0.1, 0.5])
    return float(found[0]), float(found[1]), across - found @ terms


def _mean_turn(turned: Array, coordinated: Array, members: int) -> TurnFit:
    """Where GPS is too slow or too smooth to follow the roll, only the mean turn is known, and only roughly."""
    ratio = np.clip((turned * coordinated).sum() / ((coordinated**2).sum() + 1e-12), _LEAST_RATIO, 1.2)
    nothing, ratios = np.zeros(members), ratio + _ROUGHLY * np.r_[0.0, np.linspace(-1, 1, members - 1)]
    return TurnFit(TurnModel(ratios, nothing, nothing, 1 + nothing), nothing, follows_roll=False)


def _turned(windows: Windows, air: Air) -> Array:
    """(windows, samples): rad to the right."""
    return np.where(windows.fix_pauses > 0, (math.pi - np.diff(air.heading)) % math.tau - math.pi, 0.0)


def _totals(air: Air, rolls: Array, lags: Array) -> Array:
    """(n, 3, windows, STEPS) for n rolls and lags: the rad turned so far for a unit of ratio, bias and late part."""
    tangent = np.tan(np.clip(rolls, -1.3, 1.3))
    late = lagged(tangent, lags[:, None]) - tangent
    rates = np.stack([tangent * GRAVITY / air.airspeed, np.ones_like(late), late * GRAVITY / air.airspeed], axis=1)
    return (np.cumsum(rates, axis=-1) - rates / 2) * STEP


def _terms(windows: Windows, totals: Array, delay: float) -> Array:
    """What each total gained in each sample, as a GPS that is `delay` seconds late would show it."""
    # Near its end a window cannot show what an early GPS has seen, so the last rate is carried on.
    steps = windows.fix_step - delay / STEP
    beyond = np.maximum(steps - (totals.shape[-1] - 1), 0.0)
    reached = at_steps(totals, steps) + beyond * np.diff(totals[..., -2:])
    return np.diff(reached) * (windows.fix_pauses > 0)


def _noise_memory(turned: Array, terms: Array, real: Mask) -> float:
    """How much of an unexplained turn is taken back by the next, as is all of GPS's noise."""

    def left(memory: float) -> float:
        columns, wanted = _whitened(terms, memory, real).T, _whitened(turned, memory, real)
        return float(np.sum((wanted - columns @ np.linalg.lstsq(columns, wanted, rcond=None)[0]) ** 2))

    return min((0.0, 0.2, 0.4, 0.6, 0.8), key=left)


def _whitened(values: Array, memory: float, real: Mask) -> Array:
    """With the last two axes made one, of the samples that are `real`."""
    result = values.copy()
    for sample in range(1, values.shape[-1] if memory else 0):
        result[..., sample] += memory * result[..., sample - 1] * real[:, sample]
    return result[..., real]
