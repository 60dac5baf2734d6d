"""Whether one stretch of flight was better than another. They compare only if they were flown in like air."""

import math

import numpy as np

from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.air import is_changing, wind_at, wind_over
from pprz_gvf.flight.measures.legs import Leg
from pprz_gvf.flight.measures.measurement import OPEN_LAP, Measurement, measure, measure_present
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.foresight.learning.evidence.circumstances import ASSUMED_AIRSPEED
from pprz_gvf.foresight.learning.evidence.own_flight import ADRIFT
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.procedures.trial.steps import ALIKE, Outcome

_LONGEST_WAIT = 400.0  # s for the laps of one measurement
CLEARLY = 0.8  # the factor of error that one lap suffices to show
_SHORTEST = 20.0  # s, however short a lap is
_QUIET, _LIVELIER = math.radians(6), 1.3  # of the weave: beyond both, little margin is left
_FINEST = 0.1  # m


def judge_step(state: State, outcome: Outcome, since: float, is_late: bool) -> bool:
    """Measure a step that has been flown `since` then. True once it is decided, and `outcome` says how."""
    measured = outcome.measured = measure(Leg(since, state.t, since, state))
    before, step = outcome.compared_with, outcome.step
    is_predicted, most_error = (step.is_predicted, step.most_error) if step else (False, ALIKE)
    is_borne_out = is_predicted and measured and before and measured.rms_distance <= most_error * before.rms_distance
    if measured is None or not _suffices(measured, None if is_late or is_borne_out else before):
        if not is_late and state.t - since <= longest_wait(state):
            return False
        outcome.finding = interruptions.time_up() if is_late else interruptions.unsettled()
        return True
    if before and not (before.oscillated or (is_in_present_air(before, state) and is_in_present_air(measured, state))):
        if measured.damping is Damping.CALM and not is_predicted:
            outcome.is_void, outcome.finding = True, interruptions.air_changed()
            return True
        before = None
    fault = _fault(measured, before, most_error, isinstance(state.path, Curve))
    outcome.kept = fault is None
    outcome.finding = fault or interruptions.flew_calmly(measured.rms_distance, before.rms_distance if before else None)
    return True


def is_lost(measured: Measurement) -> bool:
    """It stays so far from its path that it may never finish a lap, and no lap is needed to see a better one."""
    return measured.rms_distance > ADRIFT and measured.end - measured.start >= OPEN_LAP


def overshoot(state: State, path: Path, since: float) -> float | None:
    """The metres by which it has gone past a path that it was off at `since` (s). None if that was not heard."""
    flown = track(state.flight, since - 1.0, state.t)
    if len(flown.t) < 2:
        return None
    aside = np.nan_to_num(path.side_distance(flown.x, flown.y, np.arctan2(flown.vy, flown.vx)))
    return float(np.max(-aside * np.sign(aside[0]), initial=0.0))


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


def _suffices(measured: Measurement, before: Measurement | None) -> bool:
    """One lap shows a large difference, and a small one takes two."""
    is_clear = before is None or not CLEARLY < measured.rms_distance / max(before.rms_distance, 1e-6) < 1 / CLEARLY
    return measured.laps >= (1 if is_clear else 2) and measured.end - measured.start >= _SHORTEST


def _fault(measured: Measurement, before: Measurement | None, most_error: float, is_curve: bool) -> Finding | None:
    """Why the new values are not to be kept; None if they are. A curve may ring in its sharpest bend at any gains."""
    if measured.damping is None:
        return interruptions.not_seen_calm()
    if measured.damping is Damping.OSCILLATING:
        return interruptions.oscillates()
    rang_anyway = is_curve and before is not None and before.damping is not Damping.CALM
    is_livelier = before is not None and (measured.weave or 0.0) > max(_QUIET, _LIVELIER * (before.weave or 0.0))
    if is_livelier or (measured.damping is Damping.RINGING and not rang_anyway):
        return interruptions.rings()
    if before is None or before.oscillated or measured.rms_distance <= most_error * max(before.rms_distance, _FINEST):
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
