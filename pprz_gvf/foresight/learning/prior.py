"""The models of an aircraft that is not learned: any that we know of, narrowed by the gains that it has flown."""

import functools
import math

import numpy as np

from pprz_gvf.foresight.learning.evidence.experience import Experience, Loop
from pprz_gvf.foresight.simulation.margins import margin_of
from pprz_gvf.foresight.simulation.model_set import MEMBERS, ModelSet, Prior
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.laws.definition import Feedback
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.roll import MIDDLING, RollModel
from pprz_gvf.guidance.turn import TurnModel

_DRAWS = 200
# The gain margin of gains that flew calmly is at least the first, and of gains that oscillated at most the second.
# The rate limit can keep a swing going above a margin of 1.
_FLEW_CALMLY, _OSCILLATED = 1.1, 1.5


def prior(experience: Experience, conditions: Conditions) -> Prior:
    """For an aircraft with this experience, of which calm flight counts only in like `conditions`."""

    def rounded(loops: list[Loop]) -> frozenset[Feedback]:  # so that a drifting airspeed gives the same set
        return frozenset(Feedback(*(float(f"{each:.2g}") for each in loop.feedback)) for loop in loops)

    return _narrowed(rounded(experience.calm_loops_at(conditions)), rounded(experience.oscillating_loops))


@functools.lru_cache(maxsize=16)
def _narrowed(calm: frozenset[Feedback], oscillating: frozenset[Feedback]) -> Prior:
    wide = _wide()
    misfit: Array = np.zeros(_DRAWS)
    for each in calm:
        misfit += np.maximum(_FLEW_CALMLY - margin_of(each, wide.roll, wide.turn), 0.0)
    for each in oscillating:
        misfit += np.maximum(margin_of(each, wide.roll, wide.turn) - _OSCILLATED, 0.0)
    fitting = np.flatnonzero(misfit <= np.sort(misfit)[MEMBERS])
    fitting = fitting[margin_of(Feedback(0.25, 1.25), *wide.members(fitting)).argsort()]
    # Evenly from the slowest to the quickest, in an order in which the first few are spread out too.
    shares = (np.arange(1, MEMBERS) * 0.618034) % 1
    chosen = fitting[((shares.argsort().argsort() + 0.5) / (MEMBERS - 1) * len(fitting)).astype(int)]
    rolls, turns = (
        [np.r_[first, rest] for first, rest in zip(vars(middling).values(), vars(others).values(), strict=True)]
        for middling, others in zip((MIDDLING, TurnModel()), wide.members(chosen), strict=True)
    )
    return Prior(RollModel(*rolls), TurnModel(*turns))


@functools.cache
def _wide() -> ModelSet:
    """It spans Paparazzi's simulators, GPS receivers of 1 to 10 Hz, and public logs in which roll lags by 1.1 s."""
    chance = np.random.default_rng(0)

    def scatter(sigma: float) -> Array:
        return np.exp(sigma * chance.standard_normal(_DRAWS))

    quickness = scatter(0.5)
    roll = RollModel(
        frequency=3.5 * quickness * scatter(0.25),
        damping=0.65 * scatter(0.35),
        rate_limit=math.radians(30) * quickness * scatter(0.3),
        delay=0.4 / quickness * scatter(0.25),
        gain=scatter(0.07),
    )
    return ModelSet.of(roll, TurnModel(chance.uniform(0.72, 1.05, _DRAWS), math.radians(0.7) * np.log(scatter(1.0))))
