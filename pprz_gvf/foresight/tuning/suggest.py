"""Tuned gains, by the tuner that suits what is known of the aircraft."""

from dataclasses import replace

from pprz_gvf.flight.state import ASSUMED, TYPED
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.offload import compute_aside
from pprz_gvf.foresight.tuning.ensemble_tuner import tune_learned
from pprz_gvf.foresight.tuning.model_tuner import Tuning, beyond_gains, tune
from pprz_gvf.foresight.verdicts.curve_traps import has_unstable_step
from pprz_gvf.foresight.verdicts.verdict import ON_PATH
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.envelope import Band
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.roll import CAUTIOUS


def suggest(guidance: Guidance, inputs: Inputs, flown: tuple[float, float] | None, band: Band = ON_PATH) -> Tuning:
    """Tuned gains. With no flight, and a roll response that is only assumed, they stay a small step from `flown`."""
    flown = flown if flown and min(flown) > 0 else None
    if guidance.chased and inputs.roll.source == ASSUMED and _has_nothing_to_keep(guidance, inputs, flown):
        return compute_aside(_for_an_assumed_roll, guidance, inputs.conditions, band)
    if inputs.knowledge and inputs.roll.source != TYPED:
        present = guidance.with_tuned(*flown) if flown else guidance
        return compute_aside(tune_learned, present, inputs.conditions, band, inputs.models, inputs.knowledge.experience)
    near = flown if inputs.roll.source == ASSUMED else None
    tuning = compute_aside(tune, guidance, inputs.conditions, band, near)
    if near and tuning.feasible:
        return replace(tuning, reason=f"{tuning.reason}; a small step only, as the roll response is not known")
    return tuning


def _has_nothing_to_keep(guidance: Guidance, inputs: Inputs, flown: tuple[float, float] | None) -> bool:
    """A Bézier's default gains cannot be flown, and nor can any near them."""
    return flown is None or has_unstable_step(guidance.with_tuned(*flown), inputs.conditions)


def _for_an_assumed_roll(guidance: Guidance, conditions: Conditions, band: Band) -> Tuning:
    """For the slowest roll that we know, unless that could not follow the curve and a quicker one is assumed."""
    if refusal := beyond_gains(guidance, conditions):
        return refusal
    tuning, roll = tune(guidance, replace(conditions, roll=CAUTIOUS), band), "slow"
    if not tuning.feasible and conditions.roll != CAUTIOUS:
        tuning, roll = tune(guidance, conditions, band), "middling"
    return replace(tuning, reason=f"{tuning.reason}; that is for a {roll} roll, as the aircraft is not learned")
