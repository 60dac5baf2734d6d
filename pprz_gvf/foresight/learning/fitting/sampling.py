"""Draws from what the data leave open: sequential Monte Carlo, with differential-evolution moves."""

from collections.abc import Callable

import numpy as np

from pprz_gvf.guidance.paths.base import Array

Likelihood = Callable[[Array], Array]  # from points (n, dimensions) to their log-likelihoods (n,)
_MOST_STAGES, _MOVES = 16, 4


class Population:
    """Points whose prior is a standard normal on each axis. The same data give the same points."""

    def __init__(self, size: int, dimensions: int) -> None:
        self._chance = np.random.default_rng(0)
        self.points = self._chance.standard_normal((size, dimensions))
        self._fits: Array = np.zeros(size)

    @property
    def best(self) -> Array:
        return self.points[(self._fits + _prior(self.points)).argmax()]

    def anneal(self, likelihood: Likelihood) -> None:
        """From the prior to the posterior, in steps that each keep about half of the points."""
        self._fits, weight = likelihood(self.points), 0.0
        for stage in range(1, _MOST_STAGES + 1):
            step = 1 - weight
            while stage < _MOST_STAGES and _survivors(step * self._fits) < 0.4 * len(self.points):
                step /= 1.5
            self._resample(step * self._fits)
            weight += step
            self._move(likelihood, weight, _MOVES)
            if weight > 1 - 1e-9:
                break

    def stir(self, likelihood: Likelihood, moves: int) -> None:
        """Wander within a posterior that is much like the last one."""
        self._fits = likelihood(self.points)
        self._move(likelihood, 1.0, moves)

    def _resample(self, log_weights: Array) -> None:
        shares = np.cumsum(np.exp(log_weights - log_weights.max()))
        chosen = shares.searchsorted((np.arange(len(shares)) + self._chance.random()) / len(shares) * shares[-1])
        chosen = self._chance.permutation(chosen)
        self.points, self._fits = self.points[chosen], self._fits[chosen]

    def _move(self, likelihood: Likelihood, weight: float, moves: int) -> None:
        chance, size = self._chance, len(self.points)
        for _ in range(moves):
            apart = self.points[chance.permutation(size)] - self.points[chance.permutation(size)]
            jiggle = 0.05 * self.points.std(axis=0) * chance.standard_normal(self.points.shape)
            tried = self.points + apart * chance.uniform(0.15, 0.8, (size, 1)) + jiggle
            fits = likelihood(tried)
            better = weight * (fits - self._fits) + _prior(tried) - _prior(self.points)
            taken = np.log(chance.random(size)) < better
            self.points[taken], self._fits[taken] = tried[taken], fits[taken]


def _prior(points: Array) -> Array:
    return -0.5 * (points**2).sum(axis=1)


def _survivors(log_weights: Array) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights**2).sum())
