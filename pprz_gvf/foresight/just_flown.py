"""What has just been measured on the flown path. No prediction for that path is kinder."""

from typing import NamedTuple

from pprz_gvf.flight.measures.air import wind_at
from pprz_gvf.flight.measures.measurement import Measurement, measure_present
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.state import State
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.wind import WindFit


class Floor(NamedTuple):
    bank: float = 0.0  # rad that the path needs
    peak: float = 0.0  # rad that these very gains reach
    distance: float = 0.0  # m RMS
    saturated: float = 0.0  # s at the bank limit in each lap


class JustFlown(NamedTuple):
    guidance: Guidance
    measured: Measurement
    air: WindFit | None

    def floor(self, guidance: Guidance, conditions: Conditions) -> Floor:
        """The roll of calm flight is the path's, so it holds for other gains too. The rest is that of these gains."""
        flown, measured = self.guidance, self.measured
        if (guidance.path, guidance.direction) != (flown.path, flown.direction) or measured.drifted:
            return Floor()
        downwind = conditions.airspeed + conditions.wind.speed + conditions.gust
        if self.air and downwind < self.air.airspeed + self.air.wind.speed - self.air.tolerance():
            return Floor()
        is_calm = measured.damping is Damping.CALM
        if guidance != flown:
            return Floor(measured.peak_roll) if is_calm else Floor()
        if measured.laps < 1:
            return Floor(measured.peak_roll, measured.peak_roll)
        saturated = measured.saturated / measured.laps if is_calm else 0.0
        return Floor(measured.peak_roll, measured.peak_roll, measured.rms_distance, saturated)


def just_flown(state: State) -> JustFlown | None:
    """Over the last two laps at most; None unless the law has been steering for a while."""
    guidance, flight = state.guidance, state.flight
    if guidance is None or guidance.ripple or not flight.banks:
        return None
    measured = flight.cached("just flown", (state.t // 1, guidance, state.following), lambda: measure_present(state))
    return JustFlown(guidance, measured, wind_at(flight, state.t)) if measured else None
