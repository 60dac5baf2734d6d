"""From roll to the motion that GPS reports: the turn, and what is left unexplained.

Each sample is the stretch from one fix to the next. Those of no length are padding or gaps, and hold zeros.
"""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.learning.fitting.air_fit import Air, lagged
from pprz_gvf.foresight.learning.fitting.usable import STEP
from pprz_gvf.foresight.learning.fitting.windows import Windows, at_steps
from pprz_gvf.foresight.simulation.model_set import member
from pprz_gvf.guidance.law import GRAVITY
from pprz_gvf.guidance.paths.base import Array, Mask
from pprz_gvf.guidance.turn import TurnModel

_DELAYS, _LAGS = np.arange(-0.2, 0.71, 0.025), (0.3, 0.7, 1.5, 3.0, 5.0)  # s
_USUAL_DELAY, _DELAY_SIGMA = 0.1, 0.15  # s
_USUAL, _SIGMA = np.array([0.9, 0.0, 0.0]), np.array([0.15, 0.015, 0.2])  # of ratio, bias and late
_CORRELATIONS = (0.0, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95)  # of one sample's residual with the next
_LEAST_RATIO = 0.4
_RATIO_FLOOR = 0.012  # of its sigma: the airspeed is itself a fit, and its error goes straight into the ratio
_PARTS = 6
_TRACKING_LAG = 4.0  # s over which the loop, at ordinary gains, makes a distance of a wrong turn
_REFINEMENT_SIGMA = 0.05  # of the ratio
_ROUGHLY = 0.1  # either side of a ratio that only the mean turn shows
_EFFECTIVE_PER_SECOND, _MOST_EFFECTIVE = 2 / 3, 200.0  # of the effective sample size


class TurnFit(NamedTuple):
    models: TurnModel  # of arrays, the likeliest first
    gps_delays: Array  # s, one for each
    follows_roll: bool = True


def fit_turn(windows: Windows, air: Air, roll: Array, members: int, least_delay: float) -> TurnFit:
    """Draw so many `members` from a Bayesian regression for each lag and each GPS delay from `least_delay` (s) up."""
    turned, pauses = _turned(windows, air), windows.fix_pauses
    real = pauses > 0
    totals = _totals(air, np.array([roll] * len(_LAGS)), np.array(_LAGS))
    coefficient = _ma_coefficient(turned, _terms(windows, totals[1], _USUAL_DELAY), real)
    candidates = list(itertools.product(_DELAYS.tolist(), _LAGS))
    terms = _whitened(np.concatenate([_terms(windows, totals, delay) for delay in _DELAYS]), coefficient, real)
    wanted = _whitened(turned, coefficient, real)
    terms, wanted = _without_autocorrelation(terms, wanted, real)
    gram, moments = terms @ terms.transpose(0, 2, 1), terms @ wanted
    share = min(_EFFECTIVE_PER_SECOND * pauses.sum(), _MOST_EFFECTIVE, len(wanted)) / len(wanted)
    variance = max(float(_least_squares(terms, wanted).min()) / len(wanted), 1e-3**2) / share
    precision, pull = gram / variance + np.diag(_SIGMA**-2), moments / variance + _USUAL / _SIGMA**2
    means = np.linalg.solve(precision, pull[..., None])[..., 0]
    delays, lags = np.array(candidates).T
    evidence = (
        (means * pull).sum(axis=1) - np.linalg.slogdet(precision)[1] - ((delays - _USUAL_DELAY) / _DELAY_SIGMA) ** 2
    )
    evidence[delays < min(least_delay, _DELAYS[-1])] = -np.inf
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


def refine_for_tracking(windows: Windows, air: Air, rolls: Array, turns: TurnFit) -> TurnFit:
    """Fit the settled turn again, from the command this time. `rolls` has each member's own modelled roll.

    The distance from the path is the residual turn as the closed loop filters it, so only its slow part counts here.
    The turn's quick part, which sets the margin, stays as it is.
    """
    models, pauses = turns.models, windows.fix_pauses[windows.fix_pauses > 0]
    if turns.follows_roll and not windows.is_sparse:  # guessed commands would pass for another ratio
        residual = turn_residuals(windows, air, rolls[:1], turns)[0]
        one_more = turns._replace(models=replace(models, ratio=models.ratio + 1, late=models.late + 1))
        rows = np.array([residual, residual - turn_residuals(windows, air, rolls[:1], one_more)[0]])
        rows -= rows.mean(axis=1, keepdims=True)
        wanted, term = lagged(np.c_[np.zeros(2), rows], _TRACKING_LAG * STEP / pauses.mean())
        ridge = wanted @ wanted / (pauses.sum() / (2 * _TRACKING_LAG)) / _REFINEMENT_SIGMA**2
        change = term @ wanted / (term @ term + ridge + 1e-12)
        turns = turns._replace(models=replace(models, ratio=models.ratio + change, late=models.late + change))
    # Roll and turn were drawn apart, but the flight shows well how far the two together turn the aircraft.
    mean = np.average(turn_residuals(windows, air, rolls, turns), axis=1, weights=pauses)
    return turns._replace(models=replace(turns.models, bias=models.bias + mean))


def turn_residuals(windows: Windows, air: Air, rolls: Array, turns: TurnFit) -> Array:
    """(members, samples) in rad/s to the right, for as many members as there are `rolls`; without padding or gaps."""
    models, pauses = member(turns.models, slice(len(rolls))), windows.fix_pauses
    weights, turned = np.transpose([models.ratio, models.bias, models.late]), _turned(windows, air)
    residuals = [
        turned - np.tensordot(weights[number], _terms(windows, totals, turns.gps_delays[number]), 1)
        for number, totals in enumerate(_totals(air, rolls, np.array(models.lag)))
    ]
    return np.array(residuals)[:, pauses > 0] / pauses[pauses > 0]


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


def _ma_coefficient(turned: Array, terms: Array, real: Mask) -> float:
    """Of the residuals as MA(1): the share of an unexplained turn that the next takes back, as with GPS's noise."""

    def left(coefficient: float) -> float:
        return float(_least_squares(_whitened(terms, coefficient, real), _whitened(turned, coefficient, real)))

    return min((0.0, 0.2, 0.4, 0.6, 0.8), key=left)


def _without_autocorrelation(terms: Array, wanted: Array, real: Mask) -> tuple[Array, Array]:
    """Both sides of the regression, filtered for the AR(1) residuals of its best candidate (Prais-Winsten).

    An error of the wind or of the airspeed lasts for seconds and comes again in each lap. Taken as independent
    samples, it would pass for a delay in gentle flight, and put the gain margin off by 40% either way.
    """
    follows = np.c_[np.zeros(len(real), bool), real[:, :-1]][real]
    best = terms[_least_squares(terms, wanted).argmin()]

    def filtered(values: Array, correlation: float) -> Array:
        innovations = values - correlation * np.roll(values, 1, axis=-1)
        return np.where(follows, innovations, values * math.sqrt(1 - correlation**2))

    found = min(_CORRELATIONS, key=lambda each: float(_least_squares(filtered(best, each), filtered(wanted, each))))
    return filtered(terms, found), filtered(wanted, found)


def _least_squares(terms: Array, wanted: Array) -> Array:
    """The sum of squares that is left of `wanted` (samples,) by each set of `terms` (…, 3, samples)."""
    gram, moments = terms @ np.swapaxes(terms, -1, -2), terms @ wanted
    weights = np.linalg.solve(gram + 1e-9 * np.eye(3), moments[..., None])[..., 0]
    return np.asarray(wanted @ wanted - (weights * moments).sum(axis=-1))


def _whitened(values: Array, coefficient: float, real: Mask) -> Array:
    """Filtered for MA(1) residuals, and with the last two axes made one, of the samples that are `real`."""
    result = values.copy()
    for sample in range(1, values.shape[-1] if coefficient else 0):
        result[..., sample] += coefficient * result[..., sample - 1] * real[:, sample]
    return result[..., real]
