"""The aircraft and the moment of a log that a question is about."""

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.history import Flight
from pprz_gvf.flight.legs import legs
from pprz_gvf.flight.state import State, state_at
from pprz_gvf.guidance.law import Law
from pprz_gvf.logs.log import Log


def logged_flight(log: Log, wanted: str | None) -> Flight:
    flights = [flight for flight in log.flights.values() if flight.is_called(wanted)]
    if len(flights) != 1:
        raise GvfError(f"the log has {', '.join(f.label for f in log.flights.values())}; choose one with --ac")
    return flights[0]


def logged_state(log: Log, wanted: str | None, at: float | None, law: Law | None) -> State:
    """At that time, else at the end of the longest leg."""
    flight = logged_flight(log, wanted)
    if at is None:
        longest = max(legs(flight), key=lambda leg: leg.end - leg.start, default=None)
        return state_at(flight, longest.state.t if longest else flight.end, law)
    if not flight.start <= at <= flight.end + 1:
        raise GvfError(f"--at must lie within the log, from {flight.start:.1f} to {flight.end:.1f} s")
    return state_at(flight, at, law)
