"""The aircraft and the moment of a log that a question is about."""

import numpy as np

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.measures.air import air_at
from pprz_gvf.flight.measures.legs import Leg, legs
from pprz_gvf.flight.measures.phases import FlightPhase, phases, steered
from pprz_gvf.flight.state import State, state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.law import Law
from pprz_gvf.logs.reading.log import Log

_HINDSIGHT = range(10, 130, 10)  # s


def logged_flight(log: Log, wanted: str | None) -> Flight:
    """The flight with this id or name, or the only one for None. Raises `GvfError` unless exactly one fits."""
    flights = [flight for flight in log.flights.values() if flight.is_called(wanted)]
    if len(flights) != 1:
        raise GvfError(f"the log has {', '.join(f.label for f in log.flights.values())}; choose one with --ac")
    return flights[0]


def logged_state(log: Log, wanted: str | None, at: float | None, law: Law | None) -> State:
    """At that time, else at the end of the longest leg."""
    flight = logged_flight(log, wanted)
    if at is None:
        return telling_state(flight, law)
    if not flight.start <= at <= flight.end + 1:
        raise GvfError(f"--at must lie within the log, from {flight.start:.1f} to {flight.end:.1f} s")
    return state_at(flight, at, law)


def telling_state(flight: Flight, law: Law | None) -> State:
    """At the end of the leg that the law steered for longest. With no leg, at the end of the cruise."""

    def steered_for(leg: Leg) -> float:
        return float(steered(flight, np.linspace(leg.start, leg.end, 100)).mean()) * (leg.end - leg.start)

    if longest := max(legs(flight), key=steered_for, default=None):
        return leg_state(longest, law)
    cruises = [span.end for span in phases(flight) if span.phase in (FlightPhase.AUTOPILOT, FlightPhase.MANUAL)]
    return state_at(flight, min([flight.end, *cruises[-1:]]), law)


def leg_state(leg: Leg, law: Law | None) -> State:
    """The moment that stands for a leg: its end, unless the wind was in doubt there."""
    return state_at(leg.state.flight, _in_known_air(leg.state.flight, leg), law)


def _in_known_air(flight: Flight, leg: Leg) -> float:
    """The leg's end; or just before a dive or an approach there, which with hindsight was no shift of the wind."""
    air = air_at(flight, leg.state.t)
    if air.before is None or air.before.fit is None or air.since - 1 < leg.reported_from:
        return leg.state.t
    later = (air_at(flight, leg.state.t + ahead) for ahead in _HINDSIGHT)
    settled = next((each.fit for each in later if not each.is_changing), None)
    is_same = settled and settled.has_wind_of(air.before.fit)
    return air.since - 1 if is_same else leg.state.t
