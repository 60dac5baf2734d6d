"""Settled flight as a set of models predicts it: the margin, the error, the bank, and the way back from an upset."""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.swings import CALM_BELOW
from pprz_gvf.foresight.simulation.laps import MOVE, Upsets, fly_laps, fly_upsets
from pprz_gvf.foresight.simulation.margins import Margin, delay_margins, gain_margin
from pprz_gvf.foresight.simulation.model_set import ModelSet, Prior
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance

_MODEL_ERROR = 1.25  # by this factor tracking may differ from every member's, as they all share one form
_BANK_ERROR = math.radians(2.5)  # and the peak bank by this much
_PEAK_REACH = math.radians(5)  # the most that its range reaches either way; a peak beyond that is a burst of swinging


class Settled(NamedTuple):
    margin: Margin
    delay_margin: float  # s
    distance: float  # m RMS from the path
    weave: float  # rad RMS of roll off what the path needs
    peak_demand: float  # rad; the largest of two or three laps
    distance_range: tuple[float, float]  # from the 10th to the 90th percentile, and a little wider
    peak_range: tuple[float, float]
    upset: Upsets | None  # None for a prior, whose rate limit may be any

    @property
    def rings(self) -> bool:
        """After a move of the path it overshoots by half as much, or has not come to rest half a minute later."""
        return bool(self.upset and (self.upset.weave >= CALM_BELOW or self.upset.beyond(self.distance) > MOVE / 2))


def settle(guidance: Guidance, conditions: Conditions, models: ModelSet | None = None) -> Settled:
    """By the set of `models`, or else by the one model in `conditions`. The wind must be below the airspeed."""
    models = models or ModelSet.of(conditions.roll, conditions.turn)
    margin = gain_margin(guidance, conditions, models)
    delay = float(np.median(delay_margins(guidance, conditions, models)))
    laps, is_prior = fly_laps(guidance, conditions, models), isinstance(models, Prior)
    nearest, farthest = np.percentile(laps.distance, [10, 90])
    # Each flight is one lap. These are the 10th, the 50th and the 90th percentile of the largest of two or three.
    least, usual, most = np.percentile(laps.peak_demand, [40, 80 if models.size > 1 else 100, 95])
    figures = np.median(laps.distance), np.median(laps.weave), usual
    if is_prior:  # of its members that swing the margin speaks, and its bank is the middling member's, as is the path's
        is_calm = laps.weave <= max(CALM_BELOW, laps.weave.min())
        figures = np.median(laps.distance[is_calm]), np.median(laps.weave[is_calm]), laps.peak_demand[0]
    distance, weave, peak = map(float, figures)
    return Settled(
        margin,
        delay,
        distance,
        weave,
        peak,
        (float(nearest) / _MODEL_ERROR, float(farthest) * _MODEL_ERROR),
        (float(max(least - _BANK_ERROR, usual - _PEAK_REACH)), float(min(most + _BANK_ERROR, usual + _PEAK_REACH))),
        None if is_prior else fly_upsets(guidance, conditions, models),
    )
