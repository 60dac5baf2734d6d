"""Draws from a posterior by sequential Monte Carlo: tempering, resampling, and MCMC moves."""

from collections.abc import Callable

import numpy as np

from pprz_gvf.guidance.paths.base import Array

Likelihood = Callable[[Array], Array]  # from points (n, dimensions) to their log-likelihoods (n,)
_MOST_STAGES, _MOVES = 16, 4
_LEAST_EFFECTIVE = 0.4  # the share of the points that each stage keeps as its effective sample size
_FROM_PRIOR = 0.3  # the share of proposals that draw one axis anew


class Population:
    """Points whose prior is a standard normal on each axis. The same data give the same points."""

    def __init__(self, size: int, dimensions: int) -> None:
        self._chance = np.random.default_rng(0)
        self.points = self._chance.standard_normal((size, dimensions))
        self._log_likelihoods: Array = np.zeros(size)

    @property
    def best(self) -> Array:
        """The point of the highest posterior density."""
        return self.points[(self._log_likelihoods + _log_prior(self.points)).argmax()]

    def temper(self, likelihood: Likelihood) -> None:
        """Take the points from the prior to the posterior, by raising the likelihood's power in stages."""
        self._log_likelihoods, power = likelihood(self.points), 0.0
        least = _LEAST_EFFECTIVE * len(self.points)
        for stage in range(1, _MOST_STAGES + 1):
            step = 1 - power
            while stage < _MOST_STAGES and _effective_sample_size(step * self._log_likelihoods) < least:
                step /= 1.5
            self._resample(step * self._log_likelihoods)
            power += step
            self._move(likelihood, power, _MOVES)
            if power > 1 - 1e-9:
                break

    def mix(self, likelihood: Likelihood, moves: int) -> None:
        """Make so many MCMC moves in a posterior that is much like the last one."""
        self._log_likelihoods = likelihood(self.points)
        self._move(likelihood, 1.0, moves)

    def _resample(self, log_weights: Array) -> None:
        shares = np.cumsum(np.exp(log_weights - log_weights.max()))
        chosen = shares.searchsorted((np.arange(len(shares)) + self._chance.random()) / len(shares) * shares[-1])
        chosen = self._chance.permutation(chosen)
        self.points, self._log_likelihoods = self.points[chosen], self._log_likelihoods[chosen]

    def _move(self, likelihood: Likelihood, power: float, moves: int) -> None:
        """Metropolis-Hastings, with proposals by differential evolution or from the prior.

        Resampling narrows even an axis that the data say nothing about. Only a draw from the prior widens it again.
        """
        chance, (size, dimensions) = self._chance, self.points.shape
        for _ in range(moves):
            apart = self.points[chance.permutation(size)] - self.points[chance.permutation(size)]
            jitter = 0.05 * self.points.std(axis=0) * chance.standard_normal(self.points.shape)
            proposed = self.points + apart * chance.uniform(0.15, 0.8, (size, 1)) + jitter
            log_ratio = _log_prior(proposed) - _log_prior(self.points)

            redrawn = np.flatnonzero(chance.random(size) < _FROM_PRIOR)
            spread = self.points.std(axis=0) + 1e-9  # a wide axis is the likeliest to be free
            axes = chance.choice(dimensions, len(redrawn), p=spread / spread.sum())
            proposed[redrawn], log_ratio[redrawn] = self.points[redrawn], 0.0
            proposed[redrawn, axes] = chance.standard_normal(len(redrawn))

            log_likelihoods = likelihood(proposed)
            accepted = np.log(chance.random(size)) < log_ratio + power * (log_likelihoods - self._log_likelihoods)
            self.points[accepted], self._log_likelihoods[accepted] = proposed[accepted], log_likelihoods[accepted]


def _log_prior(points: Array) -> Array:
    return -0.5 * (points**2).sum(axis=1)


def _effective_sample_size(log_weights: Array) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights**2).sum())
