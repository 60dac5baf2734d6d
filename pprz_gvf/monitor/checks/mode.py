"""The autopilot has left its flight plan for a failsafe mode, or has killed the throttle in the air."""

from collections.abc import Iterator

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.phases import FAILSAFES, PILOTED, FlightPhase, is_flying, phase_at
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.monitor.stretches import JUST, merged

EVERY = 2.0  # s between two looks at a log


def check(situation: Situation) -> Iterator[Finding]:
    state, flight = situation.state, situation.flight
    if not flight.banks:
        return
    if flight.is_killed.at(state.t) and _needs_its_motor(state):
        yield alarms.throttle_killed(flight.label)
    if state.mode in FAILSAFES and is_flying(state):
        yield alarms.failsafe_mode(flight.label, state.mode)


def suspects(flight: Flight) -> Array:
    found = [(start, end) for start, end, mode in flight.mode.spans(end=flight.end) if mode in FAILSAFES]
    found += [(start, end) for start, end, is_killed in flight.is_killed.spans(end=flight.end) if is_killed]
    return merged((start, max(end - JUST, start)) for start, end in found)


def _needs_its_motor(state: State) -> bool:
    """A launch and a landing kill the throttle on purpose, and a pilot works it by hand."""
    lands = state.block is not None and state.block.lands and state.mode not in FAILSAFES
    is_cruising = phase_at(state.flight, state.t) is FlightPhase.AUTOPILOT
    return is_cruising and not lands and state.mode not in PILOTED and is_flying(state)
