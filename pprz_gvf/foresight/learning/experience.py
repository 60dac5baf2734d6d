"""The gains that an aircraft has been seen to fly. They outrank any model."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Path

_STRONGER_WIND = 2.0  # m/s, beyond which calm flight proves nothing
_MOST_KEPT = 100


class Loop(NamedTuple):
    """Gains in terms that compare between paths and laws, both in 1/s."""

    kd: float
    closing: float  # how fast the field closes in on the path

    @classmethod
    def of(cls, guidance: Guidance, airspeed: float) -> "Loop":
        """For this path and its gains at `airspeed` (m/s)."""
        return cls(float(guidance.kd), float(guidance.closing_rate(airspeed)))

    @property
    def gain(self) -> float:
        """Course rate commanded for each rad of course error."""
        return self.kd + self.closing

    def is_at_least(self, other: "Loop") -> bool:
        return self.kd >= 0.98 * other.kd and self.closing >= 0.95 * other.closing

    def is_small_step_from(self, other: "Loop") -> bool:
        """Up, it stays well short of doubling the loop's gain; down, of losing the path."""
        most_closing = max(1.52 * other.closing, other.closing + 0.125)
        return (
            0.49 * other.kd <= self.kd <= 1.51 * other.kd
            and 0.24 * other.closing <= self.closing <= most_closing
            and self.gain <= 1.35 * other.gain + 0.1
        )


@dataclass(frozen=True)
class FlownGains:
    law: str
    shape: str  # of the path, wherever it lay
    ke: float
    kd: float
    closing: float  # 1/s
    wind: float  # m/s
    laps: float
    rms_distance: float
    oscillated: bool

    @property
    def loop(self) -> Loop:
        return Loop(self.kd, self.closing)

    @property
    def key(self) -> tuple[str, str, str]:
        """The same for two flights of one law and shape whose gains agree to three figures."""
        return self.law, self.shape, f"{self.ke:.3g} {self.kd:.3g}"


@dataclass(frozen=True)
class Experience:
    flown: tuple[FlownGains, ...] = ()  # oldest first
    presumed_calm: Loop | None = None  # what was flying when the aircraft was first heard, with no sign of trouble
    oscillating: Loop | None = None  # at this moment, which may be too early to show in `flown`
    ringing: tuple[FlownGains, ...] = ()  # on this flight; a profile has no word for them

    @property
    def calm_loops(self) -> list[Loop]:
        loops = [each.loop for each in self.flown if not each.oscillated]
        if self.presumed_calm and not (self.has_oscillated(self.presumed_calm) or self.rang_below(self.presumed_calm)):
            loops.append(self.presumed_calm)
        return loops

    def seen_calm(self, guidance: Guidance, conditions: Conditions) -> bool:
        """These very gains, for a whole lap of such a path, in about as much wind."""
        key = _key_of(guidance)
        return any(
            each.key == key and each.laps >= 1 and conditions.wind.speed <= each.wind + _STRONGER_WIND
            for each in self.flown
            if not each.oscillated
        )

    def seen_ringing(self, guidance: Guidance) -> bool:
        """These very gains, on such a path."""
        return any(each.key == _key_of(guidance) for each in self.ringing)

    def rang_below(self, loop: Loop) -> FlownGains | None:
        """Gains that rang, and were no higher than these."""
        return next((each for each in self.ringing if loop.is_at_least(each.loop)), None)

    def has_oscillated(self, loop: Loop) -> bool:
        return bool(self.seen_oscillating(loop) or (self.oscillating and loop.is_at_least(self.oscillating)))

    def seen_oscillating(self, loop: Loop) -> FlownGains | None:
        """Gains that oscillated, and were no higher than these."""
        return next((each for each in reversed(self.flown) if each.oscillated and loop.is_at_least(each.loop)), None)


def shape_of(path: Path) -> str:
    values = [f"{value:.0f}" if abs(value) > math.tau else f"{value + 0.0:.2f}" for value in _shape_values(path)]
    return " ".join([path.kind, *values])


def merged(*records: FlownGains) -> tuple[FlownGains, ...]:
    """Oldest first. A later whole lap, or a later oscillation, replaces whatever it contradicts or repeats."""
    kept: list[FlownGains] = []
    for new in records:
        if new.oscillated or new.laps >= 1:
            kept = [old for old in kept if old.key != new.key and not _contradicts(new, old)]
        if all(old.key != new.key for old in kept):
            kept.append(new)
    return tuple(kept[-_MOST_KEPT:])


def _key_of(guidance: Guidance) -> tuple[str, str, str]:
    return guidance.law.value, shape_of(guidance.path), f"{guidance.ke:.3g} {guidance.kd:.3g}"


def _contradicts(new: FlownGains, old: FlownGains) -> bool:
    higher, lower = (old, new) if new.oscillated else (new, old)
    return new.oscillated != old.oscillated and higher.loop.is_at_least(lower.loop)


def _shape_values(path: Path) -> list[float]:
    values = path.values()
    return [parameter.wrapped(values[parameter.name]) for parameter in path.shape if parameter.name in values]
