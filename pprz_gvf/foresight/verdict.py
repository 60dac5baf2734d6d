"""One answer for a path and its gains: is it safe to fly in these conditions, and if not, why."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.join import Join, fly_join
from pprz_gvf.foresight.settling import Settled, settle
from pprz_gvf.foresight.simulate import Start
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.envelope import Band, Envelope, envelope
from pprz_gvf.guidance.fence import MARGIN, Clearance, Fence
from pprz_gvf.guidance.law import Guidance

ON_PATH = Band()
ADRIFT = 25.0  # m RMS
LONG_SATURATION = 20.0  # s at the bank limit during a join; a reversal takes about five
_JOINED_WITHIN = 5.0  # m, beyond the error that remains in settled flight
_JOIN_NOISE = 5.0  # m by which two joins differ for no reason that matters
_POINTS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


class Problem(NamedTuple):
    cause: str  # stays the same while the figures in the text drift
    text: str


@dataclass(frozen=True)
class Verdict:
    guidance: Guidance
    conditions: Conditions
    envelope: Envelope | None  # None, with `settled`, when the wind is unflyable
    settled: Settled | None
    clearance: Clearance = Clearance()  # noqa: RUF009 (immutable)
    join: Join | None = None

    @property
    def oscillates(self) -> bool | None:
        return None if self.settled is None else bool(self.settled.oscillates)

    @property
    def ok(self) -> bool:
        return not self.problems()

    def placed(self, fence: Fence, start: Start | None) -> "Verdict":
        """With the path's clearance from the fence, and with the join if the aircraft's `start` is given."""
        circuit = self.guidance.path.circuit(self.conditions.turn_diameter)
        join = None
        if start and self.settled:
            within = _JOINED_WITHIN + 2 * min(float(self.settled.distance), ADRIFT)
            join = fly_join(self.guidance, self.conditions, start, fence, within)
        return replace(self, clearance=fence.clearance(*circuit) if circuit else Clearance(), join=join)

    def problems(self) -> list[Problem]:
        conditions, found = self.conditions, []
        if self.envelope is None or self.settled is None:
            wind, airspeed = conditions.wind.speed + conditions.gust, conditions.airspeed
            text = f"unflyable: the wind, {wind:.1f} m/s, is not below the airspeed, {airspeed:.1f} m/s"
            return [Problem("wind", text)]
        if self.envelope.on_path_bank > conditions.max_bank:
            found.append(Problem("bank", self._needs(self.envelope.on_path_bank, self._place(self.envelope))))
        elif self.envelope.band_bank > conditions.max_bank:
            found.append(Problem("bank", self._needs(self.envelope.band_bank, " within the band")))
        if self.oscillates:
            found.append(Problem("oscillation", "likely to oscillate"))
        elif self.settled.distance > ADRIFT:
            found.append(Problem("adrift", f"does not hold the path ({self.settled.distance:.0f} m RMS)"))
        if self.join and self.join.saturated > LONG_SATURATION and not found:
            found.append(Problem("saturation", f"is at the bank limit for {self.join.saturated:.0f} s while joining"))
        if self.clearance.metres < MARGIN:
            found.append(Problem("fence", f"the path {self.clearance}"))
        if self.join and self.join.clearance.metres < min(MARGIN, self.clearance.metres - _JOIN_NOISE):
            found.append(Problem("excursion", f"from here the aircraft {self.join.clearance}"))
        return found

    def sentence(self) -> str:
        if self.problems() or self.envelope is None or self.settled is None:
            return "; ".join(problem.text for problem in self.problems())
        return f"{self._needs(self.envelope.on_path_bank, '')}; tracks to {self.settled.distance:.1f} m RMS"

    def with_join(self) -> str:
        """The sentence, and the way onto the path unless the aircraft is on it already."""
        return f"{self.sentence()}; {self.join}" if self.join and self.join.is_notable else self.sentence()

    def worse_than(self, present: "Verdict") -> list[Problem]:
        """Its problems, but for those that `present` has at least as badly."""
        return [problem for problem in self.problems() if not self._no_worse(problem.cause, present)]

    def _no_worse(self, cause: str, present: "Verdict") -> bool:
        if self.envelope is None or self.settled is None or present.envelope is None or present.settled is None:
            return False  # in unflyable wind nothing can be compared
        if cause == "bank":
            return self.envelope.band_bank <= present.envelope.band_bank + 1e-3
        if cause == "oscillation":
            gentler = self._loop_gain() <= present._loop_gain() * 1.001
            calmer = self.settled.roll_lag < 0.7 * present.settled.roll_lag
            held = self.settled.distance <= max(ADRIFT, 1.2 * float(present.settled.distance))
            return bool(present.oscillates and held and (gentler or calmer))
        if cause == "adrift":
            diverges = min(present.guidance.ke, present.guidance.kd) <= 0
            return bool(diverges or self.settled.distance <= present.settled.distance * 1.001)
        if cause == "fence":
            return self.clearance.metres >= present.clearance.metres - 0.5
        if self.join is None or present.join is None:
            return False
        if cause == "saturation":
            return self.join.saturated <= present.join.saturated
        here, there = self.join.clearance.metres, present.join.clearance.metres
        return here >= there - _JOIN_NOISE and (here >= 0 or there < 0)

    def _loop_gain(self) -> float:
        """Course rate commanded per rad of course error on the path, in 1/s."""
        return float(self.guidance.kd + self.guidance.closing_rate(self.conditions.airspeed))

    def _needs(self, bank: float, place: str) -> str:
        needed, limit = math.degrees(bank), math.degrees(self.conditions.max_bank)
        digits = 1 if abs(needed - limit) < 1 else 0
        return f"needs {needed:.{digits}f}°{place}, limit {limit:.{digits}f}°"

    def _place(self, found: Envelope) -> str:
        path = self.guidance.path
        if not path.is_closed():
            return " in its tightest turn"
        east, north = np.subtract(found.worst_point, path.extent().centre)
        return f" at the {_POINTS[round(math.atan2(north, east) / (math.pi / 4)) % 8]} end"


def assess(guidance: Guidance, conditions: Conditions, band: Band = ON_PATH) -> Verdict:
    """Of settled flight, wherever the path lies."""
    found = envelope(guidance, conditions, band)
    return Verdict(guidance, conditions, found, settle(guidance, conditions) if found else None)
