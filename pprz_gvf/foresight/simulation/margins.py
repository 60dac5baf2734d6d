"""How far gains are from oscillation, by linear analysis of the loop round the path.

Near its path a law is a PD controller on a double integrator, with the aircraft's response G in the loop:

    L(s) = K · G(s) · (damping · s + stiffness) / s²

G is the roll's delay and second-order response, and the turn's lag, with G(0) = 1. K is the share of a commanded turn
that the aircraft makes. K and the law's two coefficients change round the lap with the ground speed, so each place is
taken on its own.

The loop is on the edge of oscillation at a frequency ω where K·stiffness = ω²·Re(1/G) and K·damping = ω·Im(1/G). Gains
that are all f times higher have f² times the stiffness and f times the damping, so damping² / stiffness stays. That
ratio therefore picks the frequency, and the gain margin f is one interpolation along each model's edge.

The rate limit and the bank limit are not linear, so they are left to the simulated upset.
"""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.simulation.model_set import ModelSet
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.envelope import turn_along
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws import parametric
from pprz_gvf.guidance.laws.definition import Feedback
from pprz_gvf.guidance.paths.base import Array, Mask, Real
from pprz_gvf.guidance.roll import RollModel
from pprz_gvf.guidance.turn import TurnModel

WANTED_MARGIN = 1.5
_FREQUENCIES = np.geomspace(0.02, 80.0, 240)  # rad/s
_LEAST_DELAY = 0.02  # s: half of the time for which any autopilot holds a command
_PLACES = 16  # round the lap


class Margin(NamedTuple):
    """The factor by which the gains may rise before the loop oscillates, over a set of models."""

    gain: Array  # at the lap's worst place, for the median model
    low: Array  # the same for the 10th percentile of the models
    high: Array  # and for the 90th
    mean_low: Array  # those two for the loop's mean over the lap, past which it oscillates all the way round
    mean_high: Array

    @property
    def clears(self) -> Mask:
        """The median model is stable at every place, and nine in ten are over the lap as a whole."""
        return np.asarray((self.gain >= 1) & (self.mean_low >= 1))

    @property
    def is_ample(self) -> Mask:
        """Nine models in ten have the wanted margin. Nothing less will do for models that are only guessed."""
        return np.asarray(self.low >= WANTED_MARGIN)

    @property
    def oscillates(self) -> Mask:
        """Nine models in ten are unstable over the whole lap, by more than an error of their form could explain."""
        return np.asarray(self.mean_high < 0.9)


def gain_margin(guidance: Guidance, conditions: Conditions, models: ModelSet) -> Margin:
    """Gains of shape (n, 1) give results of shape (n,)."""
    roll, turn = models.roll, models.turn
    lap, seconds = _loop_round_lap(guidance, conditions)
    mean = Feedback(*(np.average(each, axis=-1, weights=seconds)[..., None] for each in lap))
    by_place = margin_of(Feedback(*(np.concatenate(pair, axis=-1) for pair in zip(lap, mean, strict=True))), roll, turn)
    if chased := guidance.chased:  # the law's own Euler step is a loop too, and k is its gain
        stiffness = parametric.stiffness(*chased, conditions.airspeed, np.median(chased[0].samples.paces))
        by_place = np.minimum(by_place, np.asarray(2 * conditions.curves.rate / stiffness)[..., None])
    worst, of_mean = by_place[..., :-1, :].min(axis=-2), by_place[..., -1, :]
    return Margin(*np.percentile(worst, [50, 10, 90], axis=-1), *np.percentile(of_mean, [10, 90], axis=-1))


def margin_of(feedback: Feedback, roll: RollModel, turn: TurnModel) -> Array:
    """The gain margin of a loop that does not change, with a last axis for the models. Zero if it pushes away."""
    stiffness, damping = np.broadcast_arrays(*feedback)
    holds = (stiffness > 0) & (damping > 0)
    log_damping = np.log(np.where(holds, damping, 1.0))
    log_ratio = 2 * log_damping - np.log(np.where(holds, stiffness, 1.0))
    margins = []
    for inverse in 1 / _response(roll, turn):
        # The edge ends where the aircraft trails its command by a quarter of a period.
        edge = inverse[: max(int(np.argmax(inverse.real <= 0)), 2)]
        across, ahead = np.maximum(edge.imag, 1e-9), np.maximum(edge.real, 1e-9)
        ratios = np.maximum.accumulate(np.log(across**2 / ahead))
        margins.append(np.interp(log_ratio, ratios, np.log(_FREQUENCIES[: len(edge)] * across)))
    return np.asarray(np.exp(np.stack(margins, axis=-1) - log_damping[..., None]) * holds[..., None])


def delay_margins(guidance: Guidance, conditions: Conditions, models: ModelSet) -> Array:
    """For each model, the seconds of further delay at which the lap's worst place oscillates; zero if it does now."""
    (stiffness, damping), _ = _loop_round_lap(guidance, conditions)
    s = 1j * _FREQUENCIES
    law = (np.reshape(damping, (-1, 1)) * s + np.reshape(stiffness, (-1, 1))) / s**2
    aircraft = _response(models.roll, models.turn)
    size = np.log(np.abs(aircraft))[:, None] + np.log(np.abs(law) + 1e-300)
    phase_margin = np.unwrap(np.angle(aircraft))[:, None] + np.angle(-law)
    crosses = np.diff(np.sign(size), axis=-1) != 0
    delays, share = phase_margin / _FREQUENCIES, size[..., :-1] / np.where(crosses, -np.diff(size, axis=-1), 1.0)
    at_crossings = np.where(crosses, delays[..., :-1] + share * np.diff(delays, axis=-1), math.inf)
    return np.asarray(np.maximum(at_crossings.min(axis=(1, 2)), 0.0))


def _response(roll: RollModel, turn: TurnModel) -> np.ndarray:
    """From a commanded turn to the one that is flown, as (models, frequencies)."""

    def column(field: Real) -> Array:
        return np.reshape(field, (-1, 1))

    s = 1j * _FREQUENCIES
    slow = s * (1 / column(roll.frequency))
    rolling = column(roll.gain) / (slow * slow + 2 * column(roll.damping) * slow + 1)
    turning = column(turn.ratio) - column(turn.late) * s / (s + 1 / column(turn.lag))
    return np.asarray(rolling * turning * np.exp(-s * np.maximum(column(roll.delay), _LEAST_DELAY)))


def _loop_round_lap(guidance: Guidance, conditions: Conditions) -> tuple[Feedback, Array]:
    """The law's coefficients times the firmware's part of K, with a last axis for the places, and the time at each."""
    path = guidance.path
    x, y = (row[0, 1::2] for row in path.level_points(np.zeros(1), 2 * _PLACES + 1))
    direction: Real = guidance.direction
    if path.turns_round:
        x, y, direction = np.tile(x, 2), np.tile(y, 2), np.repeat([1.0, -1.0], _PLACES)
    speed, cos_beta = turn_along(path, direction, conditions, x, y)
    share: Real = conditions.k_roll * (conditions.curves.k_roll if guidance.chased else 1.0)
    share = share * (1.0 if conditions.variant == "paper" else cos_beta)
    stiffness, damping = np.broadcast_arrays(*(share * each for each in guidance.feedback(x, y, speed)), x)[:2]
    return Feedback(np.nan_to_num(stiffness), np.nan_to_num(damping)), 1 / np.maximum(np.nan_to_num(speed), 0.5)
