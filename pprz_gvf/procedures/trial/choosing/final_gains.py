"""Whether an autotune ends on the gains that it found, or on the calm ones that it began with.

One lap flatters some gains by chance, and the search keeps just those. Gains that suit one wind may not suit the next.
So new gains stay only if they are a clear win.
"""

import math
from dataclasses import replace

import numpy as np

from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.simulation.laps import fly_laps
from pprz_gvf.foresight.simulation.model_set import ModelSet
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.procedures.gains import with_gains
from pprz_gvf.procedures.trial.choosing.margin import MAJORITY, lack_of_margin
from pprz_gvf.procedures.trial.choosing.next_gains import has_swung
from pprz_gvf.procedures.trial.comparing import CLEARLY, is_in_present_air
from pprz_gvf.procedures.trial.record import Record
from pprz_gvf.procedures.trial.steps import Purpose

_MEMBERS = 12
_SURELY = 0.9  # the factor of error that the models suffice to show; they compare gains better than one lap does
_BREEZE = 0.3  # of the airspeed: the wind that may come up on a still day


def began_calm(trial: Record) -> bool:
    return trial.before is not None and trial.before.damping is Damping.CALM


def reason_to_return(state: State, trial: Record, present: Guidance, inputs: Inputs) -> str:
    """Why the original gains are the ones to end on. Empty if the present ones are."""
    own = with_gains(present, trial.original_gains)
    if not began_calm(trial) or has_swung(trial, own, share=1.0) or lack_of_margin(state, own, inputs, MAJORITY):
        return ""
    expected = _worst_ratio(present, own, inputs.conditions, inputs.models) if inputs.models else None
    measured = _measured_ratio(state, trial)
    if measured is None and expected is None:  # each step that was kept has won in the air of its own time
        is_softened = any(each.purpose is Purpose.CALM for each in trial.outcomes)
        return "the softer gains were not seen to fly better than the original ones" if is_softened else ""
    return lack_of_a_win(measured, expected)


def lack_of_a_win(measured: float | None, expected: float | None) -> str:
    """Each is the new gains' error over that of the original ones. One must show a clear win, and neither a loss."""
    if measured is not None and measured > 1 / CLEARLY:
        return "the new gains flew worse than the original ones in the end"
    if expected is not None and expected > 1:
        return "the new gains are not expected to beat the original ones in every wind"
    if (measured is not None and measured <= CLEARLY) or (expected is not None and expected <= _SURELY):
        return ""
    return "the new gains are not clearly better than the original ones"


def _measured_ratio(state: State, trial: Record) -> float | None:
    """None unless both were flown in the present air."""
    own = trial.before
    for outcome in trial.outcomes:  # the original gains may have been measured again before they were left
        own = outcome.compared_with or own
        if outcome.kept or outcome.purpose is Purpose.CALM:
            break
    if own and trial.best and is_in_present_air(own, state) and is_in_present_air(trial.best, state):
        return trial.best.rms_distance / max(own.rms_distance, 1e-6)
    return None


def _worst_ratio(new: Guidance, own: Guidance, conditions: Conditions, models: ModelSet) -> float | None:
    """The largest expected ratio of their errors, in still air and in a wind from each side."""
    speed = max(conditions.wind.speed, _BREEZE * conditions.airspeed)
    winds = [Wind(), *(Wind(speed, conditions.wind.toward + quarter * math.pi / 2) for quarter in range(4))]
    ratios = []
    for wind in winds:
        air = replace(conditions, wind=wind)
        errors = [np.median(fly_laps(each, air, models, _MEMBERS).distance) for each in (new, own)]
        ratios.append(float(errors[0] / np.maximum(errors[1], 1e-6)))
    return max(filter(math.isfinite, ratios), default=None)
