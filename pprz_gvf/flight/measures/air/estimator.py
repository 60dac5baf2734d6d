"""The one estimator of the wind and the airspeed, with their uncertainty.

A ground velocity is the wind plus the motion through the air. So each one gives two equations:

    along the nose    |velocity − wind|       = airspeed + a·load + b·climb + c·time
    across the nose   angle(velocity − wind)  = yaw + compass offset + d·roll

The first is a circle round the wind, whose radius changes as the aircraft banks, climbs and drains its battery. The
second needs a compass. The first one's error drifts slowly, so its rate of change is a third equation. They are
solved by robust least squares with a prior, so that whatever the flight does not show stays near its prior and widens
the wind's uncertainty.
"""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.air.velocities import Velocities
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.wind import KNOWN_WITHIN, Wind, WindFit

# The unknowns, in the order of the equations above.
WIND, AIRSPEED, PER_LOAD, PER_CLIMB, PER_SECOND, OFFSET, SLIP = slice(0, 2), 2, 3, slice(4, 7), 7, 8, 9
_SPREADS = np.array([50.0, 50.0, 50.0, 5.0, 1.0, 1.5, 1.0, 0.01, 1.0, 0.3])  # among aircraft and days, in SI units
_USUAL = np.array([0, 0, 0, 0, 0, -0.7, -0.7, 0, 0, 0])  # at a fixed throttle, an aircraft trades speed for height
_RESPONSE_VARIES = np.array([0, 0, 0, 1.0, 0.3, 0.5, 0.4, 0, 0, 0.03])  # between one kind of flight and another

_CHANGE_OVER = 1.0  # s
_CORRELATION_TIME = np.array([16.0, 8.0, 2.0])  # s of flight that count as one independent sample of each equation
# The RMS of each in m/s or m/s², which counts as one such sample: a short arc fits too well to show its own noise.
_USUAL_NOISE = np.array([0.3, 0.35, 0.15])
MISFIT = 0.45  # of the RMS airspeed that the climb explains, which counts as noise too: the equation is only rough
_MOST_REPEATED = 0.4  # m/s RMS
_RADIUS_95 = 2.45  # standard deviations, in two dimensions
_LEAST_TURN = math.radians(200)  # of course, without a compass; on less, a circle can be fitted to mere noise
_LEAST_SWING = 0.15  # RMS of the nose's direction, on its narrowest axis, that tells a wind from a compass offset
_ONE_AIR, _ROUGHEST = 0.15, 0.35  # of the airspeed: a scatter that one wind stays under, and one that is no circle
_FLYING = 2.0  # m/s
_FEWEST, _MOST = 15, 240  # samples
_MOST_ITERATIONS, _CONVERGED = 6, 0.1  # and m/s by which a step still moves a residual


class Prior(NamedTuple):
    """What is expected of each unknown, and its standard deviation."""

    mean: Array = _USUAL
    spread: Array = _SPREADS
    has_compass: bool = False

    def holding(self, which: int | slice, mean: float | Array, spread: float | Array) -> "Prior":
        means, spreads = self.mean.copy(), self.spread.copy()
        means[which], spreads[which] = mean, spread
        return self._replace(mean=means, spread=spreads)


class Estimate(NamedTuple):
    fit: WindFit  # with the median airspeed of the flight that it was fitted to
    values: Array  # of the unknowns
    covariance: Array
    end: float  # s at which that flight ends
    has_compass: bool = False
    scatter: Array = np.zeros(2)  # m/s along and across the nose, within which nine in ten residuals lie
    peak: Array = np.zeros(2)  # the same for all but a few
    swing: float = 0.0  # m/s RMS by which climbs and dives changed the airspeed

    @classmethod
    def given(cls, fit: WindFit) -> "Estimate":
        """From a wind and an airspeed that were found elsewhere."""
        values = Prior().holding(WIND, np.array(fit.wind.vector), 0.0).holding(AIRSPEED, fit.airspeed, 0.0).mean
        return cls(fit, values, np.diag((2 * _RESPONSE_VARIES + 0.01) ** 2), -math.inf)

    @property
    def is_one_air(self) -> bool:
        """False if some of its flight was in quite another wind."""
        return bool(self.scatter[0] < _ONE_AIR * self.fit.airspeed)

    def airspeeds(self, seen: Velocities) -> Array:
        """In m/s, if this was the wind."""
        return np.abs(seen.velocity - complex(*self.values[WIND]))

    def residuals(self, seen: Velocities) -> Array:
        """(2, samples): m/s along and across the nose that it does not explain. NaN across, without a compass."""
        return _linearised(self.values, seen, self.end, self.has_compass)[0]

    def doubts(self, seen: Velocities) -> Array:
        """The same shape: the m/s of residual that its own uncertainty can account for."""
        slopes = _linearised(self.values, seen, self.end, self.has_compass)[1]
        covariance = self.covariance + np.diag(_RESPONSE_VARIES**2)
        return _RADIUS_95 * np.sqrt(((slopes @ covariance) * slopes).sum(axis=-1))

    def in_another_wind(self, wind_spread: float, airspeed_spread: float) -> Prior:
        """The same aircraft, in a wind and at an airspeed that may differ by about so many m/s."""
        spread = np.hypot(np.sqrt(self.covariance.diagonal()), _RESPONSE_VARIES)
        prior = Prior(self.values, spread, self.has_compass).holding(PER_SECOND, 0.0, _SPREADS[PER_SECOND])
        return prior.holding(WIND, self.values[WIND], wind_spread).holding(
            AIRSPEED, self.values[AIRSPEED], airspeed_spread
        )


def measure_air(seen: Velocities, prior: Prior = Prior()) -> Estimate | None:  # noqa: B008 (immutable)
    """The air that these velocities show. None unless they turn enough to give the wind within `KNOWN_WITHIN`."""
    seen = seen.thinned(_MOST)
    by_compass = _wind_by_compass(seen)
    wind = _circle_centre(seen) if by_compass is None else by_compass
    if wind is None:
        return None
    found = solve_air(seen, prior._replace(has_compass=by_compass is not None), wind)
    is_round = found.scatter[0] < _ROUGHEST * found.fit.airspeed
    return found if is_round and found.fit.uncertainty < KNOWN_WITHIN else None


def solve_air(seen: Velocities, prior: Prior, wind: complex) -> Estimate:
    """The likeliest air near that `wind` (m/s, east + i·north), however little the velocities show of it."""
    seen = seen.thinned(_MOST)
    values, end, count = prior.mean.copy(), float(seen.t[-1]), len(seen.t)
    values[WIND], values[AIRSPEED] = (wind.real, wind.imag), np.abs(seen.velocity - wind).mean()
    if prior.has_compass and not values[OFFSET]:
        values[OFFSET] = np.angle(np.nansum((seen.velocity - wind) * np.exp(-1j * seen.yaw)))
    independent = (np.minimum(np.diff(seen.t), _CORRELATION_TIME.max()).sum() + 1) / _CORRELATION_TIME
    earlier = np.maximum(seen.t.searchsorted(seen.t - _CHANGE_OVER, "right") - 1, 0)
    independent[2] *= seen.climb.any()  # quick changes of speed are mostly traded for height, so that must be known
    pause = np.maximum(seen.t - seen.t[earlier], _CHANGE_OVER)
    for _ in range(_MOST_ITERATIONS):  # Gauss-Newton
        residuals, slopes = _linearised(values, seen, end, prior.has_compass)
        rows = np.vstack([residuals, (residuals[0] - residuals[0, earlier]) / pause])
        slopes = np.concatenate([slopes, [(slopes[0] - slopes[0, earlier]) / pause[:, None]]])
        known, rows = np.isfinite(rows), np.where(np.isfinite(rows), rows, 0.0)
        typical = np.sort(np.abs(rows))[:, count // 2, None]
        weights = known / (1 + (rows / (4 * typical + 0.1)) ** 2) * independent[:, None] / count  # outliers count less
        variance = ((weights * rows**2).sum(axis=1) + _USUAL_NOISE**2) / (weights.sum(axis=1) + 1)
        swing = float((seen.climb @ values[PER_CLIMB]).std())
        variance[0] += (MISFIT * swing) ** 2
        weighted = (slopes * (weights / variance[:, None])[..., None]).reshape(-1, len(values))
        covariance = np.linalg.inv(weighted.T @ slopes.reshape(weighted.shape) + np.diag(prior.spread**-2.0))
        step = covariance @ (weighted.T @ rows.ravel() + (prior.mean - values) / prior.spread**2)
        values = values + step
        if np.abs(slopes @ step).max() < _CONVERGED:
            break
    wind = complex(*values[WIND])
    airspeeds = np.abs(seen.velocity - wind)
    variance = np.linalg.eigvalsh(covariance[WIND, WIND])[-1] + _repeated(values, seen, prior.has_compass) ** 2
    airspeed, uncertainty = float(np.sort(airspeeds)[count // 2]), _RADIUS_95 * math.sqrt(variance)
    fit = WindFit(Wind(abs(wind), math.atan2(wind.imag, wind.real)), airspeed, uncertainty)
    scatter, peak = np.sort(np.abs(rows[:2]))[:, [count * 9 // 10, count * 99 // 100]].T
    return Estimate(fit, values, covariance, end, prior.has_compass, scatter, peak, swing)


def _repeated(values: Array, seen: Velocities, has_compass: bool) -> float:
    """The m/s RMS of wind that may really be an airspeed which rises and falls once in each lap.

    No length of flight averages that out. It is taken to be as large as the changes of airspeed that can be seen, and
    to grow with a bank that comes on one side of the lap.
    """
    through_air = seen.velocity - complex(*values[WIND])
    changes = np.abs(through_air) - values[PER_SECOND] * seen.t
    changes -= changes.mean()
    smooth = math.sqrt(max(float(changes[1:] @ changes[:-1]) / len(changes), 0.0))  # without the noise of single fixes
    one_sided = 2 * abs(np.mean((seen.load - seen.load.mean()) * np.exp(1j * np.angle(through_air))))
    by_bank = 0.0 if has_compass else min(float(_SPREADS[PER_LOAD] * one_sided), 2 * _MOST_REPEATED)
    return max(min(smooth, _MOST_REPEATED), by_bank)


def _linearised(values: Array, seen: Velocities, end: float, has_compass: bool) -> tuple[Array, Array]:
    """The residuals of both equations in m/s, (2, samples), and how fast each unknown takes them away."""
    through_air = seen.velocity - complex(*values[WIND]) + 1e-9
    airspeed = np.abs(through_air)
    nose = through_air / airspeed
    residuals, slopes = np.full((2, len(nose)), np.nan), np.zeros((2, len(nose), len(values)))
    along, across = slopes
    along[:, AIRSPEED], along[:, PER_LOAD], along[:, PER_CLIMB] = 1.0, seen.load, seen.climb
    along[:, PER_SECOND] = np.minimum(seen.t - end, 0.0)
    residuals[0] = airspeed - along @ values
    along[:, 0], along[:, 1] = nose.real, nose.imag
    if has_compass:
        heading = seen.yaw + values[OFFSET] + values[SLIP] * seen.roll
        residuals[1] = airspeed * np.angle(nose * np.exp(-1j * heading))
        across[:, 0], across[:, 1] = -nose.imag, nose.real
        across[:, OFFSET], across[:, SLIP] = airspeed, airspeed * seen.roll
    return residuals, slopes


def _circle_centre(seen: Velocities) -> complex | None:
    """A first guess at the wind, for a steady airspeed."""
    seen = seen.only(np.abs(seen.velocity) > _FLYING)
    if len(seen.t) < _FEWEST or seen.turn_shown() < _LEAST_TURN:
        return None
    x, y = seen.velocity.real, seen.velocity.imag
    return complex(*np.linalg.lstsq(np.array([2 * x, 2 * y, np.ones_like(x)]).T, x * x + y * y, rcond=None)[0][:2])


def _wind_by_compass(seen: Velocities) -> complex | None:
    """A first guess from the motion across the nose. None if the yaw is of no use.

    On a straight line, a compass offset looks just like a crosswind. Without a compass, yaw is only the course and
    shows no wind. So the wind must stand well clear of what it leaves unexplained, and explain the ground speed too.
    """
    seen = seen.only((np.abs(seen.velocity) > _FLYING) & np.isfinite(seen.yaw))
    if len(seen.t) < _FEWEST:
        return None
    nose = np.exp(1j * seen.yaw)
    terms, across = np.array([-nose.imag, nose.real, np.ones(len(nose))]).T, (seen.velocity / nose).imag
    solution = np.linalg.lstsq(terms, across, rcond=None)[0]
    wind, unexplained = complex(*solution[:2]), np.sort(np.abs(terms @ solution - across))[len(nose) * 3 // 4]
    swing = math.sqrt(max((1 - abs(nose.mean()) ** 2 - abs((nose**2).mean() - nose.mean() ** 2)) / 2, 0.0))
    explains_speed = np.abs(seen.velocity - wind).std() < np.abs(seen.velocity).std() / 2
    return (
        wind if swing > max(unexplained, _LEAST_SWING) and abs(wind) > 1 + 4 * unexplained and explains_speed else None
    )
