"""One answer for a path and its gains: is it safe to fly in these conditions, and if not, why."""

import math
from dataclasses import dataclass

import numpy as np

from pprz_gvf.guidance.envelope import Band, Envelope, envelope
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.settling import Settled, settle
from pprz_gvf.guidance.simulate import Conditions

ON_PATH = Band()
ADRIFT = 25.0  # m RMS
_POINTS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


@dataclass(frozen=True)
class Verdict:
    guidance: Guidance
    conditions: Conditions
    envelope: Envelope | None  # None, with `settled`, when the wind is unflyable
    settled: Settled | None

    @property
    def oscillates(self) -> bool | None:
        return None if self.settled is None else bool(self.settled.oscillates)

    @property
    def ok(self) -> bool:
        return not self.problems()

    def problems(self) -> list[str]:
        conditions, found = self.conditions, []
        if self.envelope is None:
            wind = conditions.wind.speed + conditions.gust
            return [f"unflyable: the wind, {wind:.1f} m/s, is not below the airspeed, {conditions.airspeed:.1f} m/s"]
        if self.envelope.on_path_bank > conditions.max_bank:
            found.append(self._needs(self.envelope.on_path_bank, self._place(self.envelope)))
        elif self.envelope.band_bank > conditions.max_bank:
            found.append(self._needs(self.envelope.band_bank, " within the band"))
        if self.oscillates:
            found.append("likely to oscillate")
        elif self.settled and self.settled.distance > ADRIFT:
            found.append(f"does not hold the path ({self.settled.distance:.0f} m RMS)")
        return found

    def sentence(self) -> str:
        if self.problems() or self.envelope is None or self.settled is None:
            return "; ".join(self.problems())
        return f"{self._needs(self.envelope.on_path_bank, '')}; tracks to {self.settled.distance:.1f} m RMS"

    def no_worse_than(self, present: "Verdict") -> bool:
        """True if every problem here is one that `present` has at least as badly."""
        if self.envelope is None or self.settled is None or present.envelope is None or present.settled is None:
            return present.envelope is None
        if self.envelope.band_bank > max(self.conditions.max_bank, present.envelope.band_bank + 1e-3):
            return False
        if not self.oscillates:
            return bool(self.settled.distance <= max(ADRIFT, present.settled.distance) or present.oscillates)
        gentler = self._loop_gain() <= present._loop_gain() * 1.001
        return bool(present.oscillates and (gentler or self.settled.roll_lag < 0.7 * present.settled.roll_lag))

    def _loop_gain(self) -> float:
        """Course rate commanded per rad of course error on the path, in 1/s."""
        return self.guidance.kd + self.guidance.closing_rate(self.conditions.airspeed)

    def _needs(self, bank: float, place: str) -> str:
        needed, limit = math.degrees(bank), math.degrees(self.conditions.max_bank)
        digits = 1 if abs(needed - limit) < 1 else 0
        return f"needs {needed:.{digits}f}°{place}, limit {limit:.{digits}f}°"

    def _place(self, found: Envelope) -> str:
        path = self.guidance.path
        (x,), (y,) = path.level_points(np.zeros(1), 61)
        if math.hypot(x[0] - x[-1], y[0] - y[-1]) > 1:
            return " in its tightest turn"
        east, north = np.subtract(found.worst_point, path.extent().centre)
        return f" at the {_POINTS[round(math.atan2(north, east) / (math.pi / 4)) % 8]} end"


def assess(guidance: Guidance, conditions: Conditions, band: Band = ON_PATH) -> Verdict:
    found = envelope(guidance, conditions, band)
    return Verdict(guidance, conditions, found, settle(guidance, conditions) if found else None)
