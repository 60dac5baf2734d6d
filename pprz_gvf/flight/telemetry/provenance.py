"""Whether a simulator or a real aircraft flew, and when. Both have one id, name and airframe file."""

import math
import time

from pprz_gvf.flight.config.configuration import Configuration
from pprz_gvf.flight.telemetry.history import Flight

SIMULATOR_PREFIX = "NPS_"  # of the messages that both of Paparazzi's simulators send, and no real aircraft
_SWAP = 5.0  # s of silence in which one can take the other's place
_LAST_WORDS = 1.0  # s by which a simulator's telemetry may outlast those messages


def is_simulated(flight: Flight) -> bool:
    """Of the latest flying, if a simulator and the real aircraft have taken turns."""
    return flight.simulator_heard[1] > -math.inf and _real_again(flight) is None


def as_built(flight: Flight) -> Configuration:
    """With the defines of the target that flies: a simulator has its own."""
    return flight.config.simulated if is_simulated(flight) else flight.config


def swapped_at(flight: Flight) -> float:
    """When (s) a simulator last took the real aircraft's place, or the other way round; -inf if neither did."""
    first, last = flight.simulator_heard
    if last == -math.inf:
        return -math.inf
    if (real := _real_again(flight)) is not None:
        return real
    before = flight.attitude.heard_at(first - _LAST_WORDS)
    return first if -math.inf < before < first - _SWAP else -math.inf


def date_of(flight: Flight, t: float) -> float | None:
    """That moment (s) of the flight in s since 1970; None for a log that does not say."""
    if flight.live:
        return time.time() - max(flight.end - t, 0.0)
    if flight.dated is None:
        return None
    began, written = flight.dated
    return min(began + t, written)  # a simulator may run faster than the clock


def _real_again(flight: Flight) -> float | None:
    ended = flight.simulator_heard[1] + _LAST_WORDS
    later = flight.attitude.between(ended).t
    return float(later[0]) if len(later) and later[0] - flight.attitude.heard_at(ended) > _SWAP else None
