"""Whether one stretch of flight was better than another. They compare only if they were flown in like air."""

import math

from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.air import is_changing, wind_at, wind_over
from pprz_gvf.flight.measures.legs import Leg
from pprz_gvf.flight.measures.measurement import Measurement, measure, measure_present
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.learning.evidence.circumstances import ASSUMED_AIRSPEED
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.procedures.trial.steps import ALIKE, Outcome

_LONGEST_WAIT = 400.0  # s for the laps of one measurement
CLEARLY = 0.8  # the factor of error that one lap suffices to show
_SHORTEST = 20.0  # s, however short a lap is
_QUIET, _LIVELIER = math.radians(6), 1.3  # of the weave: beyond both, little margin is left
_FINEST = 0.1  # m


def judge_step(state: State, outcome: Outcome, since: float, is_late: bool) -> bool:
    """Measure a step that has been flown `since` then. True once it is decided, and `outcome` says how."""
    measured = outcome.measured = measure(Leg(since, state.t, since, state))
    before = outcome.compared_with
    if measured is None or before is None or not _suffices(measured, before, is_late):
        if not is_late and state.t - since <= longest_wait(state):
            return False
        outcome.finding = interruptions.time_up() if is_late else interruptions.unsettled()
        return True
    is_like_with_like = before.oscillated or (is_in_present_air(before, state) and is_in_present_air(measured, state))
    if measured.damping is Damping.CALM and not is_like_with_like:
        outcome.is_void, outcome.finding = True, interruptions.air_changed()
    elif fault := _fault(measured, before, outcome.most_error):
        outcome.finding = fault
    else:
        outcome.kept = True
        outcome.finding = interruptions.flew_calmly(measured.rms_distance, before.rms_distance)
    return True


def longest_wait(state: State) -> float:
    """In seconds, for the laps of one measurement. One lap of a curve can take five minutes."""
    return _LONGEST_WAIT + (2 * state.path.length() / ASSUMED_AIRSPEED if isinstance(state.path, Curve) else 0.0)


def measure_in_present_air(state: State, since: float) -> Measurement | None:
    """The last two laps, or the last one if the air has changed since the first, or that began before `since`."""
    for laps in (2, 1):
        measured = measure_present(state, laps)
        if measured is None or measured.laps < 1 or measured.oscillated:
            return measured
        if measured.start >= since and is_in_present_air(measured, state):
            return measured
    return None


def _suffices(measured: Measurement, before: Measurement, is_late: bool) -> bool:
    """One lap shows a large difference, and a small one takes two."""
    is_clear = not CLEARLY < measured.rms_distance / max(before.rms_distance, 1e-6) < 1 / CLEARLY
    return measured.laps >= (1 if is_clear or is_late else 2) and measured.end - measured.start >= _SHORTEST


def _fault(measured: Measurement, before: Measurement, most_error: float) -> Finding | None:
    """Why the new values are not to be kept; None if they are."""
    if measured.damping is None:
        return interruptions.not_seen_calm()
    if measured.damping is Damping.OSCILLATING:
        return interruptions.oscillates()
    if measured.damping is Damping.RINGING or (measured.weave or 0.0) > max(_QUIET, _LIVELIER * (before.weave or 0.0)):
        return interruptions.rings()
    if before.oscillated or measured.rms_distance <= most_error * max(before.rms_distance, _FINEST):
        return None
    is_worse = measured.rms_distance > ALIKE * before.rms_distance
    return interruptions.flew_no_better(measured.rms_distance, before.rms_distance, is_worse)


def is_in_present_air(measured: Measurement, state: State) -> bool:
    """Air that cannot be measured, as on a line, is taken to have held."""
    flight = state.flight
    if is_changing(flight, state.t):
        return False
    then = wind_over(flight, measured.start, measured.end) or wind_at(flight, measured.start)
    now = wind_at(flight, state.t)
    return then is None or now is None or then.is_like(now)
