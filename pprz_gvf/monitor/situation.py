"""All that a check may look at."""

from dataclasses import dataclass

from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.series import Series
from pprz_gvf.monitor.judgement import Judgement

LINK_LOST = 3.0  # s without telemetry


@dataclass(frozen=True)
class Situation:
    """One aircraft at one moment. What only an agent on the bus can know is left out for a log."""

    state: State
    silence: float = 0.0  # s since it was last heard; infinite if it never was
    judgement: Judgement | None = None  # of what it holds; that is slow to make, so the caller keeps one
    is_change_partial: bool = False  # only part of our last change arrived
    procedure: str = ""  # the name of the one that is running on it
    unfinished: str = ""  # the procedure that never put its values back, as a sentence

    @property
    def flight(self) -> Flight:
        return self.state.flight

    @property
    def t(self) -> float:
        return self.state.t

    @property
    def is_silent(self) -> bool:
        return self.silence > LINK_LOST


def logged_silence(flight: Flight, t: float) -> float:
    """Seconds from the last of its frequent messages to `t` (s), for a flight that no agent listened to."""
    return t - max(series.heard_at(t) for series in frequent_series(flight))


def frequent_series(flight: Flight) -> list[Series]:
    return [flight.attitude, flight.gps, flight.navigation, flight.rotorcraft, flight.ins, flight.gvf]
