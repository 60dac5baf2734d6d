"""From roll to the motion that GPS reports: the turn, the airspeed in it, and what is left unexplained."""

import itertools
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.learning.windows import RUN_IN, SAMPLE_STEPS, STEP, STEPS, Windows
from pprz_gvf.guidance.conditions import AIRSPEED_LAG
from pprz_gvf.guidance.law import GRAVITY
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.roll import extra_load
from pprz_gvf.guidance.turn import TurnModel
from pprz_gvf.guidance.wind import fit_wind, refine_wind

SAMPLE = SAMPLE_STEPS * STEP  # s
_SAMPLES = np.arange(RUN_IN, STEPS, SAMPLE_STEPS)
_WIND_HOLDS = 75.0  # s either side of a window
_DELAYS, _LAGS = np.arange(-0.2, 0.71, 0.025), (0.3, 0.7, 1.5, 3.0, 5.0)  # s
_USUAL_DELAY, _DELAY_SIGMA = 0.1, 0.15  # s
_USUAL, _SIGMA = np.array([0.9, 0.0, 0.0]), np.array([0.15, 0.015, 0.2])  # of ratio, bias and late
_LEAST_RATIO = 0.4
_SAMPLE_WORTH, _MOST_WORTH = 1 / 3, 200.0


class Air(NamedTuple):
    """Arrays are (windows, STEPS)."""

    heading: Array  # of the motion through the air, unwrapped
    airspeed: Array  # as the model has it
    unexplained: Array  # m/s of airspeed
    speed_per_load: float


class TurnFit(NamedTuple):
    models: TurnModel  # of arrays, the likeliest first
    gps_delays: Array  # s, one for each
    follows_roll: bool = True


def fit_air(windows: Windows, roll: Array) -> Air | None:
    """None if the flight does not show the wind."""
    load = lagged(np.asarray(extra_load(roll)), AIRSPEED_LAG)
    vx, vy, loads = (column[:, _SAMPLES] for column in (windows.vx, windows.vy, load))
    overall = fit_wind(vx.ravel(), vy.ravel())
    if overall is None:
        return None
    neighbours = []
    for start in windows.t[:, 0]:
        near = np.abs(windows.t[:, 0] - start) <= _WIND_HOLDS
        rough = fit_wind(vx[near].ravel(), vy[near].ravel())
        near |= rough is None
        neighbours.append((rough or overall, vx[near].ravel(), vy[near].ravel(), loads[near].ravel()))
    most = 0.4 * overall.airspeed
    per_load = float(np.clip(np.median([refine_wind(*around)[1] for around in neighbours]), -most, most))
    fits = [refine_wind(*around, per_load)[0] for around in neighbours]
    east, north, level = np.array([(*fit.wind.vector, fit.airspeed) for fit in fits]).T[..., None]
    through_air, modelled = windows.vx - east + 1j * (windows.vy - north), level + per_load * load
    return Air(np.unwrap(np.angle(through_air)), modelled, np.abs(through_air) - modelled, per_load)


def fit_turn(air: Air, roll: Array, members: int) -> TurnFit:
    """A Bayesian regression for each GPS delay and lag; the members are drawn from them all."""
    turned = _turned(air)
    worth = min(_SAMPLE_WORTH, _MOST_WORTH / turned.size)
    memory = _noise_memory(turned, _terms(air, roll, _USUAL_DELAY, _LAGS[1]))
    candidates = list(itertools.product(_DELAYS.tolist(), _LAGS))
    terms = _whitened(np.array([_terms(air, roll, *each) for each in candidates]), memory).reshape(
        len(candidates), 3, -1
    )
    wanted = _whitened(turned, memory).ravel()
    gram, moments = terms @ terms.transpose(0, 2, 1), terms @ wanted
    plain = np.linalg.solve(gram + 1e-9 * np.eye(3), moments[..., None])[..., 0]
    variance = max(float((wanted @ wanted - (plain * moments).sum(axis=1)).min()) / len(wanted), 1e-3**2) / worth
    precision, pull = gram / variance + np.diag(_SIGMA**-2), moments / variance + _USUAL / _SIGMA**2
    means = np.linalg.solve(precision, pull[..., None])[..., 0]
    delays, lags = np.array(candidates).T
    evidence = (
        (means * pull).sum(axis=1) - np.linalg.slogdet(precision)[1] - ((delays - _USUAL_DELAY) / _DELAY_SIGMA) ** 2
    )
    if means[evidence.argmax(), 0] < _LEAST_RATIO:
        return _mean_turn(turned, _terms(air, roll, 0.0, 1.0)[0], members)
    shares, chance = np.exp((evidence - evidence.max()) / 2), np.random.default_rng(0)
    chosen = np.r_[shares.argmax(), chance.choice(len(shares), members - 1, p=shares / shares.sum())]
    scatter = np.linalg.cholesky(np.linalg.inv(precision[chosen])) @ chance.standard_normal((members, 3, 1))
    scatter[0] = 0
    ratio, bias, late = (means[chosen] + scatter[..., 0]).T
    return TurnFit(TurnModel(np.maximum(ratio, 0.2), bias, late, lags[chosen]), delays[chosen])


def unexplained_turn(air: Air, roll: Array, model: TurnModel, gps_delay: float) -> Array:
    """(windows, samples) in rad/s, to the right."""
    weights = np.array([model.ratio, model.bias, model.late])
    return (_turned(air) - np.tensordot(weights, _terms(air, roll, gps_delay, float(model.lag)), 1)) / SAMPLE


def fit_position(windows: Windows) -> tuple[float, float, Array]:
    """Where positions go, against the velocity: an angle beyond true north's, a lag, and m/s to the left."""
    place, velocity = windows.x + 1j * windows.y, windows.vx + 1j * windows.vy
    mean = np.diff(_integral(velocity)[:, _SAMPLES]) / SAMPLE
    speed = np.abs(mean) + 1e-9
    across = (np.diff(place[:, _SAMPLES]) / SAMPLE * mean.conj()).imag / speed - windows.true_north * speed
    lateral = (np.diff(velocity[:, _SAMPLES]) / SAMPLE * mean.conj()).imag / speed
    # Over whole seconds, so that the velocity's own noise is not on both sides.
    terms = np.array([speed, -lateral])
    smooth_terms, smooth_across = (
        lagged(terms, 2 * STEP / SAMPLE).reshape(2, -1),
        lagged(across, 2 * STEP / SAMPLE).ravel(),
    )
    ridge = np.diag([1e-6, 0.01 * len(smooth_across)])
    found = np.linalg.solve(smooth_terms @ smooth_terms.T + ridge, smooth_terms @ smooth_across)
    found = np.clip(found, [-0.1, -0.5], [0.1, 0.5])
    return float(found[0]), float(found[1]), across - np.tensordot(found, terms, 1)


def at_samples(values: Array) -> Array:
    return values[:, _SAMPLES[1:]]


def lagged(values: Array, lag: float) -> Array:
    """Through a first-order lag in seconds, along the last axis, whose entries are a step apart."""
    result, share = values.copy(), 1 - np.exp(-STEP / lag)
    for step in range(1, values.shape[-1]):
        result[..., step] = result[..., step - 1] + (values[..., step - 1] - result[..., step - 1]) * share
    return result


def _mean_turn(turned: Array, coordinated: Array, members: int) -> TurnFit:
    """Where GPS is too slow or too smooth to follow the roll, only the mean turn is known."""
    ratio = np.clip((turned * coordinated).sum() / ((coordinated**2).sum() + 1e-12), _LEAST_RATIO, 1.2)
    nothing = np.zeros(members)
    return TurnFit(TurnModel(ratio + nothing, nothing, nothing, 1 + nothing), nothing, follows_roll=False)


def _turned(air: Air) -> Array:
    return -np.diff(air.heading[:, _SAMPLES])


def _terms(air: Air, roll: Array, delay: float, lag: float) -> Array:
    """(3, windows, samples): the rad turned to the right for a unit of the ratio, the bias and the late part."""
    tangent = np.tan(np.clip(roll, -1.3, 1.3))
    totals = _integral(np.array([tangent, lagged(tangent, lag) - tangent]) * GRAVITY / air.airspeed)
    position = _SAMPLES - delay / STEP
    before = position.astype(int)
    coordinated, late = np.diff(totals[..., before] + np.diff(totals)[..., before] * (position - before))
    return np.array([coordinated, np.full_like(late, SAMPLE), late])


def _integral(values: Array) -> Array:
    return (np.cumsum(values, axis=-1) - values / 2) * STEP


def _noise_memory(turned: Array, terms: Array) -> float:
    """How much of an unexplained turn is taken back by the next, as is all of GPS's noise."""

    def left(memory: float) -> float:
        columns, wanted = _whitened(terms, memory).reshape(3, -1).T, _whitened(turned, memory).ravel()
        return float(np.sum((wanted - columns @ np.linalg.lstsq(columns, wanted, rcond=None)[0]) ** 2))

    return min((0.0, 0.2, 0.4, 0.6, 0.8), key=left)


def _whitened(values: Array, memory: float) -> Array:
    result = values.copy()
    for sample in range(1, values.shape[-1]):
        result[..., sample] += memory * result[..., sample - 1]
    return result
