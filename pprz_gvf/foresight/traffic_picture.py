"""Where the aircraft in the air will be, for the monitor and for the gate. A silent one is never forgotten."""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.height import height_at
from pprz_gvf.flight.measures.phases import is_in_air
from pprz_gvf.flight.state import State, state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.foresight.outlook import Way, steering_guidance, way_ahead
from pprz_gvf.foresight.plan.vertical_command import told_altitudes
from pprz_gvf.guidance.law import Guidance

RECKONED_FOR = 10.0  # s of silence after which it is no longer known where on its path an aircraft is
FOLLOWED_FOR = 120.0  # s of flight that a territory covers, beside the path itself
_UNGUIDED_FOR = 40.0  # the same with no path: about one circle
_SURVEYED_IN = 300.0  # s
_TURN_DIAMETER = 80.0  # m, at the ends of a segment loop
# How fast the doubt about a silent aircraft grows in m/s, and to how many metres.
_DOUBT_ON_CIRCUIT, _DOUBT_ELSEWHERE = (0.5, 30.0), (3.0, 200.0)


class Territory(NamedTuple):
    """Everywhere that an aircraft may come, whenever that is."""

    places: np.ndarray  # complex, east + i·north in its own frame
    low: float  # m above the sea; NaN if it is not known
    high: float
    doubt: float  # m around those places

    def height_gap(self, low: float, high: float) -> float:
        """Metres of height between it and these altitudes; NaN if that is not known."""
        return float(np.max([self.low - high, low - self.high, 0.0]))

    def distance(self, places: np.ndarray) -> float:
        """The least in m to any of `places`, which are in its frame."""
        return float(np.maximum(np.abs(places[:, None] - self.places).min() - self.doubt, 0.0))


def last_seen(flight: Flight, t: float) -> State | None:
    """Its state at its last position up to `t` (s), however long ago. None if it never had one."""
    state = state_at(flight, t)
    if state.pose is None and flight.before_listening:
        flight.before_listening.config = flight.config  # its files may have come since
        return last_seen(flight.before_listening, t)
    if state.pose is None:
        return None
    return state if t - state.pose.t < 1 else state_at(flight, state.pose.t)


def is_traffic(state: State) -> bool:
    """A fixed wing that was in the air when it was last seen."""
    return state.flight.banks and state.pose is not None and is_in_air(state.flight, state.pose)


def territory(state: State, guidance: Guidance | None, silence: float = 0.0) -> Territory:
    """Under `guidance` from `state`, which has a position, for one that has not been heard for `silence` (s)."""
    way = way_ahead(state, FOLLOWED_FOR if guidance else _UNGUIDED_FOR, guidance)
    assert way is not None
    circuit = guidance.path.circuit(_TURN_DIAMETER) if guidance else None
    places = way.place if circuit is None else np.r_[way.place, circuit[0] + 1j * circuit[1]]
    if state.block and state.block.is_survey:  # its next passes lie beside those that it has flown
        flown = track(state.flight, max(state.flight.block.changed_at(state.t), state.t - _SURVEYED_IN), state.t)
        places = np.r_[places, (flown.x + 1j * flown.y)[::4]]
    rate, most = _DOUBT_ELSEWHERE if circuit is None else _DOUBT_ON_CIRCUIT
    doubt = min(rate * silence, most) if silence > RECKONED_FOR else 0.0
    return Territory(places[np.isfinite(places)], *_altitude_range(state, way), doubt)


def present_territory(state: State, t: float) -> Territory:
    """As it flew when it was last seen, with the doubt that has grown until `t` (s)."""
    return territory(state, steering_guidance(state), t - state.t)


def _altitude_range(state: State, way: Way) -> tuple[float, float]:
    height = height_at(state.flight, state.t)
    if height is None:
        return math.nan, math.nan
    altitudes = np.r_[way.altitude, told_altitudes(state, height) or ()]
    return float(altitudes.min()), float(altitudes.max())
