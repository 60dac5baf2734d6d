"""What a change would do to this aircraft: its verdict, its predicted flight, and better gains."""

import functools
import math
from dataclasses import replace

from pprz_gvf.flight.state import ASSUMED, TYPED, State
from pprz_gvf.foresight.estimates import Inputs, present_conditions
from pprz_gvf.foresight.offload import compute, compute_aside
from pprz_gvf.foresight.set_tuner import tune_learned
from pprz_gvf.foresight.simulation.model_set import ModelSet
from pprz_gvf.foresight.simulation.simulate import Start, Trace, simulate
from pprz_gvf.foresight.tuner import Tuning, tune
from pprz_gvf.foresight.verdict import ON_PATH, Verdict, assess
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.envelope import Band
from pprz_gvf.guidance.fence import Fence
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.roll import clip

HORIZON = 20.0  # s


def settled_verdict(
    guidance: Guidance, inputs: Inputs, band: Band = ON_PATH, conditions: Conditions | None = None
) -> Verdict:
    """Wherever the path lies. `conditions` take the place of the inputs' own."""
    verdict = _assessed(guidance, conditions or inputs.conditions, band, inputs.models)
    return verdict.given(inputs.knowledge.experience, inputs.is_guessed) if inputs.knowledge else verdict


def placed(verdict: Verdict, state: State, fence: Fence, joining: bool = True) -> Verdict:
    """Inside the fence, and with the join from where the aircraft is if the law steers it."""
    start = present_start(state, verdict.conditions) if joining and state.steering else None
    return compute(Verdict.placed, verdict, fence, start)


def present_start(state: State, conditions: Conditions) -> Start | None:
    if state.pose is None:
        return None
    pose, (wind_x, wind_y) = state.pose, conditions.wind.vector
    t, rolls, _ = state.flight.attitude.between(state.t - 1.2, state.t)
    roll, rate = (float(rolls[-1]) if len(t) else 0.0), 0.0
    before = int(t.searchsorted(t[-1] - 0.08)) - 1 if len(t) else -1
    if before >= 0:
        rate = float(clip(float((roll - rolls[before]) / (t[-1] - t[before])), conditions.roll.rate_limit))
    # ATTITUDE's yaw is often only the course, so the nose is taken from the wind triangle.
    return Start(pose.x, pose.y, math.atan2(pose.vy - wind_y, pose.vx - wind_x), roll, rate)


def predict(state: State, guidance: Guidance, inputs: Inputs, duration: float = HORIZON) -> Trace | None:
    """The flight from the aircraft's last position, with times on its own clock."""
    conditions = present_conditions(state, inputs)
    pose, start = state.pose, present_start(state, conditions)
    if pose is None or start is None:
        return None
    trace = simulate(replace(guidance, path=guidance.path.later(pose.t - state.t)), conditions, start, duration)
    return trace._replace(t=trace.t + pose.t)


def suggest(guidance: Guidance, inputs: Inputs, flown: tuple[float, float] | None, band: Band = ON_PATH) -> Tuning:
    """Tuned gains. With no flight, and a roll response that is only assumed, they stay a small step from `flown`."""
    flown = flown if flown and min(flown) > 0 else None
    if inputs.knowledge and inputs.roll.source != TYPED:
        present = replace(guidance, ke=flown[0], kd=flown[1]) if flown else guidance
        return compute_aside(tune_learned, present, inputs.conditions, band, inputs.models, inputs.knowledge.experience)
    near = flown if inputs.roll.source == ASSUMED else None
    tuning = compute_aside(tune, guidance, inputs.conditions, band, near)
    if near and tuning.feasible:
        return replace(tuning, reason=f"{tuning.reason}; a small step only, as the roll response is not known")
    return tuning


@functools.lru_cache(maxsize=128)
def _assessed(guidance: Guidance, conditions: Conditions, band: Band, models: ModelSet | None) -> Verdict:
    return compute(assess, guidance, conditions, band, models)
