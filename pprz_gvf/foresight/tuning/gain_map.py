"""The predicted error and the margin over a path's two tuned gains.

The margin is cheap, so it is worked out for every cell. Flights are simulated for every third, and interpolated.
"""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.errors import GvfError
from pprz_gvf.findings.catalogue import paths
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.learning.evidence.experience import Experience, Loop
from pprz_gvf.foresight.simulation.laps import Upsets, fly_laps, fly_upsets
from pprz_gvf.foresight.simulation.margins import Margin, gain_margin
from pprz_gvf.foresight.simulation.model_set import ModelSet, Prior
from pprz_gvf.foresight.verdicts.curve_traps import unjudgeable
from pprz_gvf.foresight.verdicts.stability import is_small_step
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.curves.bezier import LEAST_BETA, Bezier
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws.parametric import CurveOptions
from pprz_gvf.guidance.paths.base import Array, FirmwarePath, Mask

Limits = list[tuple[float, float]]  # the lowest and the highest of each tuned gain
STOCK_MAX_GAIN = 5.0  # the range of the firmware's settings
_COARSEST, _CELLS_PER_FLIGHT = 1.55, 3  # the factor between two gains that are flown, and the cells along that step
_WORTH_FLYING = 0.7  # of margin
_SCOUTS = 4  # members of the set
_FAR = 100.0  # m, for gains that are not worth flying


class GainMap(NamedTuple):
    """Each axis is evenly spaced in its logarithm, and the cells are (k_d, k_e), or a curve's two tuned gains."""

    ke: Array
    kd: Array
    margin: Margin
    distance: Array  # m RMS
    upset: Upsets
    swung: Mask  # gains no higher than these have oscillated
    rang: Mask  # the same for ringing
    small_step: Mask  # from gains that flew calmly
    is_guessed: bool  # by a prior, which proves nothing

    @property
    def oscillates(self) -> Mask:
        return np.asarray(self.swung | (self.margin.oscillates & (not self.is_guessed)))

    @property
    def rings(self) -> Mask:
        """They have rung, or would go on swinging after a move of the path."""
        return np.asarray((self.rang | (self.margin.clears & ~self.upset.recovers)) & ~self.oscillates)

    @property
    def passes(self) -> Mask:
        """The gate would pass them, as far as these few flights tell."""
        has_margin = (self.margin.is_ample if self.is_guessed else self.margin.clears) | (
            self.small_step & (self.margin.gain >= 1)
        )
        return np.asarray(has_margin & self.upset.recovers & ~self.swung & ~self.rang)


def gain_map(guidance: Guidance, inputs: Inputs) -> GainMap:
    """Over all usable gains and the present ones. Raises `GvfError` if no gains could be judged on this path."""
    conditions = inputs.conditions
    if (wind := conditions.wind.speed + conditions.gust) >= conditions.airspeed:
        raise GvfError(paths.unflyable_wind(wind, conditions.airspeed).text)
    if trap := unjudgeable(guidance, conditions):
        raise GvfError(trap.text)
    ranges = zip(gain_ranges(guidance, conditions.airspeed), guidance.tuned, strict=True)
    limits = [(min(low, gain) if gain > 0 else low, max(high, gain)) for (low, high), gain in ranges]
    return fill_map(guidance, conditions, inputs.model_set, inputs.experience, limits)


def fill_map(
    guidance: Guidance, conditions: Conditions, models: ModelSet, experience: Experience, limits: Limits
) -> GainMap:
    experience = experience.without_ringing_curves() if models.is_learned else experience
    steps = [max(math.ceil(math.log(high / low, _COARSEST)), 2) for low, high in limits]
    ke, kd = (np.geomspace(*span, count * _CELLS_PER_FLIGHT + 1) for span, count in zip(limits, steps, strict=True))
    cells = np.array(np.meshgrid(ke, kd))
    margin = gain_margin(guidance.with_tuned(*cells[..., None]), conditions, models)
    is_flown = margin.gain[::_CELLS_PER_FLIGHT, ::_CELLS_PER_FLIGHT] > _WORTH_FLYING
    flown = guidance.with_tuned(*cells[:, ::_CELLS_PER_FLIGHT, ::_CELLS_PER_FLIGHT][:, is_flown, None])

    def over_cells(values: Array | float, elsewhere: float) -> Array:
        coarse = np.full(is_flown.shape, elsewhere)
        coarse[is_flown] = values
        rows, columns = map(_interpolation, coarse.shape)
        return np.asarray(np.exp(rows @ np.log(coarse + 1e-3) @ columns.T))

    distance = over_cells(fly_laps(flown, conditions, models, _SCOUTS).distance.mean(axis=-1), _FAR)
    upset = Upsets(*np.zeros((3, *distance.shape)))
    if not isinstance(models, Prior):
        overshoot, weave, _ = fly_upsets(flown, conditions, models, members=1, places=4)
        upset = Upsets(over_cells(overshoot, _FAR), *[over_cells(weave, 1.0)] * 2)
    loop = Loop.of(guidance.with_tuned(*cells), conditions.airspeed)
    swung, rang = (
        np.any([np.zeros(distance.shape, bool), *map(loop.is_at_least, loops)], axis=0)
        for loops in (experience.oscillating_loops, [each.loop for each in experience.ringing])
    )
    small_step = is_small_step(loop, experience.calm_loops_at(conditions))
    return GainMap(ke, kd, margin, distance, upset, swung, rang, small_step, isinstance(models, Prior))


def gain_ranges(guidance: Guidance, airspeed: float, is_flown: bool = True) -> Limits:
    """The usable range of each tuned gain at this airspeed in m/s.

    A Bézier's β follows from its size. If it `is_flown`, β stays near where it is: k would have to rise as far as β
    falls, and as they arrive one by one, either order would lose the path.
    """
    path = guidance.path
    if isinstance(path, Curve):
        second = (Curve if guidance.tuned_names[1] == "k_psi" else path).tuned_ranges[1]
        if isinstance(path, Bezier) and guidance.tuned_names[1] == "beta":
            present = guidance.tuned[1] if guidance.tuned[1] >= second[0] else guidance.tuned[1] / 2
            suited = path.suited_beta(CurveOptions().rate, airspeed)
            least = max(min(second[0], present if is_flown else suited), LEAST_BETA)
            second = (least, least * second[1] / second[0])
        tops = [path.tuned_ranges[0][1], second[1]]
    else:
        second = (0.15, STOCK_MAX_GAIN)
        tops = [STOCK_MAX_GAIN if isinstance(path, FirmwarePath) else math.inf, STOCK_MAX_GAIN]
    # A formula's φ has any scale, so the pull is ranged by how many metres off the path the field leans in at 45°.
    per_metre = float(guidance.with_tuned(1.0, second[0]).closing_rate(airspeed)) / airspeed
    spans = [(1 / 400 / per_metre, 1 / 5 / per_metre), second]
    return [(min(low, top / 2), min(high, top)) for (low, high), top in zip(spans, tops, strict=True)]


def _interpolation(count: int) -> Array:
    """The matrix that takes so many flown values to the cells along one axis."""
    places = np.arange((count - 1) * _CELLS_PER_FLIGHT + 1)[:, None] / _CELLS_PER_FLIGHT
    return np.asarray(np.maximum(1 - np.abs(places - np.arange(count)), 0.0))
