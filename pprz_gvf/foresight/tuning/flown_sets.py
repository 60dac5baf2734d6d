"""The gains flown on this flight, best first."""

from typing import NamedTuple

from pprz_gvf.flight.measures.measurement import Measurement
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.learning.evidence.experience import shape_of
from pprz_gvf.foresight.learning.learner import learner_of


class FlownSet(NamedTuple):
    ke: float
    kd: float
    is_on_this_path: bool  # else on another shape of the same type, whose error does not compare
    measured: Measurement


def flown_sets(state: State) -> list[FlownSet]:
    """For the controls that steer now. Of gains flown twice, the later whole laps count."""
    found: dict[tuple[float, float, str], FlownSet] = {}
    for leg, measured in learner_of(state.flight).measured_legs():
        guidance = leg.state.guidance
        if (
            guidance
            and leg.state.gains.keys() >= guidance.named_gains.keys()
            and state.path
            and leg.state.controls == state.controls
        ):
            shape = shape_of(guidance.path)
            key = (*guidance.tuned, shape)
            if key not in found or measured.laps >= 1 or measured.laps > found[key].measured.laps:
                found[key] = FlownSet(*guidance.tuned, shape == shape_of(state.path), measured)
    return sorted(found.values(), key=_rank)


def _rank(flown: FlownSet) -> tuple[bool, bool, bool, float]:
    measured = flown.measured
    return bool(measured.oscillated), not flown.is_on_this_path, measured.laps < 1, measured.rms_distance
