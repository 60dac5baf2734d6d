"""The verdict for one aircraft, with what is known of it and from where it is."""

import functools
import math
from dataclasses import replace

import numpy as np

from pprz_gvf.flight.measures.air import CHANGING
from pprz_gvf.flight.measures.height import height_at
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import Inputs, present_start
from pprz_gvf.foresight.outlook import fence_crossing, way_ahead
from pprz_gvf.foresight.plan.vertical_command import told_altitudes
from pprz_gvf.foresight.verdicts.verdict import ON_PATH, Verdict, assess
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.envelope import Band
from pprz_gvf.guidance.fence import Fence
from pprz_gvf.guidance.law import Guidance

_JOINED_BY = 120.0  # s, after which an open path is taken to go straight on
_assessed = functools.lru_cache(maxsize=128)(assess)


def settled_verdict(
    guidance: Guidance, inputs: Inputs, band: Band = ON_PATH, conditions: Conditions | None = None
) -> Verdict:
    """Wherever the path lies. `conditions` take the place of the inputs' own."""
    models = inputs.model_set if inputs.is_guessed else inputs.models  # one model is in the conditions
    verdict = _assessed(guidance, conditions or inputs.conditions, band, models)
    if inputs.knowledge:
        verdict = verdict.given(inputs.experience)
    if inputs.just_flown:
        verdict = replace(verdict, floor=inputs.just_flown.floor(guidance, verdict.conditions))
    return replace(verdict, is_wind_changing=True) if inputs.wind.source == CHANGING else verdict


def placed(verdict: Verdict, state: State, fence: Fence, joining: bool = True, level: float | None = None) -> Verdict:
    """Inside the fence, and with the join from where the aircraft is if the law steers it.

    `level` is the height that the block sets, in m above the ground altitude. Without it, the present one is kept.
    """
    now, told = _present_heights(state) if joining and (fence.terrain or fence.zones) else (math.nan, math.nan)
    level = told if level is None else level
    heights = [*verdict.guidance.path.heights] if verdict.heights and isinstance(verdict.guidance.path, Curve) else []
    if fence.terrain and not heights and math.isfinite(level):
        verdict = replace(verdict, level=level)
    span = np.array((heights or [level]) + [now] * joining)
    fence = fence.between(float(span.min()), float(span.max()))
    start = present_start(state, verdict.conditions) if joining and state.steering else None
    verdict = verdict.placed(fence, start)
    if start is None or verdict.guidance.path.circuit(0.0) is not None:
        return verdict
    way = way_ahead(state, _JOINED_BY, verdict.guidance)
    return replace(verdict, fence_ahead=fence_crossing(way, fence, state.t, leads_away=True) if way else None)


def _present_heights(state: State) -> tuple[float, float]:
    """Where it is and where it levels off, in m above the ground altitude. NaN if that is not known."""
    height = height_at(state.flight, state.t)
    if height is None:
        return math.nan, math.nan
    told = told_altitudes(state, height)
    return height.above_ground, told.low - height.ground if told and told.low == told.high else height.above_ground
