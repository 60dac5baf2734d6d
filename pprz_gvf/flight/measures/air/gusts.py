"""Tells gusts from the aircraft's own changes of speed.

A change of speed is the aircraft's own if its climb or its bank explains it, or if it also came at the same place on
another lap. That is no gust, but it still asks for bank where it falls in a tight turn. Whatever is left may come at
any place, so it counts as a gust whatever its cause.
"""

from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.air.estimator import MISFIT, PER_CLIMB, WIND, Estimate, Prior, solve_air
from pprz_gvf.flight.measures.air.velocities import Velocities
from pprz_gvf.guidance.paths.base import Array

_GUST_UNSEEN = 1.25  # the speed shows only the part of a gust that lies along the nose
_GUST_WINDOW, _LEAST_GUST = 90.0, 0.35  # s, and m/s that GPS noise does not reach
_SHORTEST_LAP = 15.0  # s
_SAME_PLACE = 1.5  # s of flight between two places, counting each also as it will be in another `_AHEAD`
_AHEAD = 3.0  # s; so the two branches of a figure of eight differ where they cross
_STEEPEST = 90  # percentile of the load
_WIND_HELD = 0.2  # m/s
_FEWEST = 15  # samples


class Speeds(NamedTuple):
    gust: float  # m/s above the wind
    in_tight_turns: float  # m/s of the aircraft's own airspeed there, without what `per_load` adds


def split_speeds(air: Estimate, seen: Velocities, place: Array, per_load: float) -> Speeds | None:
    """`place` is that of each velocity (m, east + i·north). None if there is too little flight."""
    if len(seen.t) < _FEWEST or seen.t[-1] - seen.t[0] < _SHORTEST_LAP:
        return None
    wind = air.values[WIND]
    air = solve_air(seen, Prior().holding(WIND, wind, _WIND_HELD), complex(*wind))  # as it responds in this flight
    residuals = air.residuals(seen)[0]
    gusts = residuals - _repeated(residuals, seen, place)
    leeway = MISFIT * np.abs((seen.climb - seen.climb.mean(axis=0)) @ air.values[PER_CLIMB])
    gusts -= np.clip(gusts, -leeway, leeway)
    lately = seen.t > seen.t[-1] - _GUST_WINDOW
    gust = _GUST_UNSEEN * float(np.percentile(np.abs(gusts[lately]), 99))
    own = (air.airspeeds(seen) - gusts - per_load * seen.load)[lately]
    is_tight = seen.load[lately] >= np.percentile(seen.load[lately], _STEEPEST)
    return Speeds(round(gust, 1) if gust >= _LEAST_GUST else 0.0, float(np.median(own[is_tight])))


def _repeated(residuals: Array, seen: Velocities, place: Array) -> Array:
    """As much of each residual as every other lap had at that place. It is zero where there was no other lap."""
    apart = np.abs(place - place[:, None]) + _AHEAD * np.abs(seen.velocity - seen.velocity[:, None])
    apart[~np.isfinite(apart) | (np.abs(seen.t - seen.t[:, None]) < _SHORTEST_LAP)] = np.inf
    near = _SAME_PLACE * np.abs(seen.velocity).mean()
    is_passing = (apart < near) & (apart <= np.roll(apart, 1, axis=1)) & (apart < np.roll(apart, -1, axis=1))
    passes = is_passing.sum(axis=1)
    others = np.sort(np.where(is_passing, np.sign(residuals)[:, None] * residuals, np.inf), axis=1)[:, 0]
    return np.sign(residuals) * np.where(passes > 0, np.clip(others, 0.0, np.abs(residuals)), 0.0)
