"""What a change would do to this aircraft: its verdict, its predicted flight, and better gains."""

import math
from collections.abc import Mapping
from dataclasses import replace

from pprz_gvf.flight.estimates import Inputs, present_conditions
from pprz_gvf.flight.offload import compute
from pprz_gvf.flight.state import ASSUMED, State, stored
from pprz_gvf.flight.values import planned_path
from pprz_gvf.guidance.envelope import Band
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.roll import clip
from pprz_gvf.guidance.simulate import Start, Trace, simulate
from pprz_gvf.guidance.tuning import Tuning, tune
from pprz_gvf.guidance.verdict import ON_PATH, Verdict, assess

HORIZON = 20.0  # s


def drafted(state: State, kind: type[Path], values: Mapping[str, float], path: Path | None = None) -> Guidance | None:
    """What `kind` would fly with `values` in SI: on `path`, else the flown path, else that of a block that flies it."""
    if path is None and type(state.path) is kind:
        path = state.path
    if path is None:
        plan = state.flight.config.plan
        calls = [call for block in (plan.blocks if plan else ()) for call in block.calls if call.kind is kind]
        calls.sort(key=lambda call: -sum(call.uses(kind, parameter) for parameter in kind.shape))
        path = next(filter(None, (planned_path(state, call) for call in calls)), None)
    if path is None:
        return None
    ke, kd = (stored(state.flight, gain, state.t) for gain in kind.gains)
    if state.path and state.path.gains == kind.gains:
        ke = state.ke or ke
    return Guidance(
        path.changed(values),
        values.get("ke", ke.value if ke else 1.0),
        values.get("kd", kd.value if kd else 1.0),
        int(values.get("direction", state.direction or 1)),
    )


def hazard(state: State, verdict: Verdict) -> str | None:
    """Why a draft must be confirmed first. None if it is safe, or no worse than what is being flown."""
    if verdict.ok:
        return None
    present = state.guidance if state.following else None
    if present is None:
        return verdict.sentence()
    if min(present.ke, present.kd) <= 0 or present.direction == 0:  # anything is better than a law that diverges
        return None
    return None if verdict.no_worse_than(compute(assess, present, verdict.conditions)) else verdict.sentence()


def predict(state: State, guidance: Guidance, inputs: Inputs, duration: float = HORIZON) -> Trace | None:
    """The flight from the aircraft's last position, with times on its own clock."""
    if state.pose is None:
        return None
    conditions = present_conditions(state, inputs)
    pose, (wind_x, wind_y) = state.pose, conditions.wind.vector
    t, rolls, _ = state.flight.attitude.between(state.t - 1.2, state.t)
    roll, rate = (float(rolls[-1]) if len(t) else 0.0), 0.0
    before = int(t.searchsorted(t[-1] - 0.08)) - 1 if len(t) else -1
    if before >= 0:
        rate = clip(float((roll - rolls[before]) / (t[-1] - t[before])), conditions.roll.rate_limit)
    # ATTITUDE's yaw is often only the course, so the nose is taken from the wind triangle.
    start = Start(pose.x, pose.y, math.atan2(pose.vy - wind_y, pose.vx - wind_x), roll, rate)
    trace = simulate(replace(guidance, path=guidance.path.later(pose.t - state.t)), conditions, start, duration)
    return trace._replace(t=trace.t + pose.t)


def suggest(guidance: Guidance, inputs: Inputs, flown: tuple[float, float] | None, band: Band = ON_PATH) -> Tuning:
    """Tuned gains. While the roll response is only assumed, they stay a small step from the `flown` ones."""
    near = flown if flown and inputs.roll.source == ASSUMED and min(flown) > 0 else None
    tuning = compute(tune, guidance, inputs.conditions, band, near)
    if near and tuning.feasible:
        return replace(tuning, reason=f"{tuning.reason}; a small step only, as the roll response is not known")
    return tuning
