"""The flight of the next seconds, from where the aircraft is."""

from dataclasses import replace

from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import Inputs, present_conditions, present_start
from pprz_gvf.foresight.simulation.simulate import Trace, simulate
from pprz_gvf.guidance.law import Guidance

HORIZON = 20.0  # s


def predict(state: State, guidance: Guidance, inputs: Inputs, duration: float = HORIZON) -> Trace | None:
    """The flight from the aircraft's last position, with times on its own clock."""
    conditions = present_conditions(state, inputs)
    pose, start = state.pose, present_start(state, conditions)
    if pose is None or start is None:
        return None
    trace = simulate(replace(guidance, path=guidance.path.later(pose.t - state.t)), conditions, start, duration)
    return trace._replace(t=trace.t + pose.t)
