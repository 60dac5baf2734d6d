"""Tuned gains, by the tuner that suits what is known of the aircraft."""

from dataclasses import replace

from pprz_gvf.flight.state import ASSUMED, TYPED
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.offload import compute_aside
from pprz_gvf.foresight.tuning.ensemble_tuner import tune_learned
from pprz_gvf.foresight.tuning.model_tuner import Tuning, tune
from pprz_gvf.foresight.verdicts.verdict import ON_PATH
from pprz_gvf.guidance.envelope import Band
from pprz_gvf.guidance.law import Guidance


def suggest(guidance: Guidance, inputs: Inputs, flown: tuple[float, float] | None, band: Band = ON_PATH) -> Tuning:
    """Tuned gains. With no flight, and a roll response that is only assumed, they stay a small step from `flown`."""
    flown = flown if flown and min(flown) > 0 else None
    if inputs.knowledge and inputs.roll.source != TYPED:
        present = guidance.with_tuned(*flown) if flown else guidance
        return compute_aside(tune_learned, present, inputs.conditions, band, inputs.models, inputs.knowledge.experience)
    near = flown if inputs.roll.source == ASSUMED else None
    tuning = compute_aside(tune, guidance, inputs.conditions, band, near)
    if near and tuning.feasible:
        return replace(tuning, reason=f"{tuning.reason}; a small step only, as the roll response is not known")
    return tuning
