"""The predicted error over the two tuned gains, with where it rings or oscillates, and where that is not known."""

from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.learning.evidence.experience import Experience
from pprz_gvf.foresight.offload import compute_aside
from pprz_gvf.foresight.simulation.ensemble import fly_ensemble
from pprz_gvf.foresight.simulation.model_set import MEMBERS, ModelSet
from pprz_gvf.foresight.simulation.settling import settle
from pprz_gvf.foresight.tuning.model_tuner import gain_ranges
from pprz_gvf.foresight.verdicts.curve_traps import unjudgeable
from pprz_gvf.foresight.verdicts.stability import Stability, modelled, with_experience
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Array, Mask

_COLUMNS, _ROWS = 13, 12


class GainMap(NamedTuple):
    """Each axis is evenly spaced in its logarithm, and the cells are (k_d, k_e)."""

    ke: Array
    kd: Array
    distance: Array  # m RMS; NaN unless it is calm
    oscillates: Mask
    small_step: Mask  # not known, but the gate would pass it
    rings: Mask


def gain_map(guidance: Guidance, inputs: Inputs) -> GainMap:
    """By half of the models, so a cell at a border may differ from the verdict of its gains."""
    return compute_aside(_fill, guidance, inputs.conditions, inputs.models, inputs.experience, inputs.is_guessed)


def _fill(
    guidance: Guidance, conditions: Conditions, models: ModelSet | None, experience: Experience, is_guessed: bool
) -> GainMap:
    ranges = zip(gain_ranges(guidance, conditions.airspeed, None), guidance.tuned, (_COLUMNS, _ROWS), strict=True)
    ke, kd = (np.geomspace(min(low, gain) if gain > 0 else low, max(high, gain), n) for (low, high), gain, n in ranges)
    pairs = np.reshape(np.meshgrid(ke, kd), (2, -1, 1))
    tried = guidance.with_tuned(*pairs)
    restless: Array = np.zeros(pairs.shape[1])
    settled, is_steady = None, restless > 0
    is_flyable = conditions.wind.speed + conditions.gust < conditions.airspeed
    is_flyable = is_flyable and not unjudgeable(guidance, conditions)
    if models and is_flyable:
        ensemble = fly_ensemble(tried, conditions, models, MEMBERS // 2)
        settled, is_steady, restless = ensemble.settled, ensemble.is_steady, ensemble.restless_share
    elif is_flyable and not is_guessed:
        settled = settle(tried, conditions)
        is_steady = ~settled.oscillates
    found = []
    for cell, (one_ke, one_kd) in enumerate(pairs[..., 0].T.tolist()):
        by_model = Stability(None)
        if settled:
            oscillates = bool(settled.oscillates[cell]) if is_steady[cell] or settled.oscillates[cell] else None
            by_model = modelled(guidance.law, oscillates, bool(settled.rings[cell]), bool(settled.recovers[cell]))
        one = guidance.with_tuned(one_ke, one_kd)
        found.append(with_experience(by_model, float(restless[cell]), one, conditions, experience))
    damping = np.array([each.damping for each in found], dtype=object).reshape(_ROWS, _COLUMNS)
    small_step = np.array([each.small_step and each.recovers for each in found]).reshape(damping.shape)
    distance = settled.distance.reshape(damping.shape) if settled else np.nan
    calm_distance = np.where(damping == Damping.CALM, distance, np.nan)
    return GainMap(ke, kd, calm_distance, damping == Damping.OSCILLATING, small_step, damping == Damping.RINGING)
