"""The gains that an aircraft has been seen to fly. This flight's outrank any model."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from pprz_gvf.foresight.learning.evidence.circumstances import Circumstances
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.curves import CURVE_TYPES
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.law import Guidance, Law
from pprz_gvf.guidance.laws.definition import Feedback
from pprz_gvf.guidance.paths.base import Path

_MOST_KEPT = 100


class Loop(NamedTuple):
    """Gains in terms that compare between paths and laws, both in 1/s."""

    kd: Any  # each a number, or an array of them
    closing: Any  # how fast the field closes in on the path
    law: Law = Law.CLASSIC

    @classmethod
    def of(cls, guidance: Guidance, airspeed: float) -> "Loop":
        """For this path and its gains at `airspeed` (m/s)."""
        return cls(guidance.kd, guidance.closing_rate(airspeed), guidance.law)

    @property
    def gain(self) -> Any:
        """Course rate commanded for each rad of course error."""
        return self.kd + self.closing

    @property
    def feedback(self) -> Feedback:
        return self.law.definition.feedback(self.kd, self.closing)

    def scaled(self, factor: float) -> "Loop":
        return Loop(self.kd * factor, self.closing * factor, self.law)

    def is_at_least(self, other: "Loop") -> Any:
        """In both terms. For an array of loops it is an array."""
        return (self.kd >= 0.98 * other.kd) & (self.closing >= 0.95 * other.closing)


@dataclass(frozen=True)
class FlownGains(Circumstances):
    law: str
    shape: str  # of the path, wherever it lay
    ke: float  # on a curve, k
    kd: float  # and k_psi
    closing: float  # 1/s
    laps: float
    rms_distance: float
    oscillated: bool

    @property
    def loop(self) -> Loop:
        return Loop(self.kd, self.closing, Law(self.law))

    @property
    def key(self) -> tuple[str, str, str]:
        """The same for two flights of one law and shape whose gains agree to three figures."""
        return self.law, self.shape, f"{self.ke:.3g} {self.kd:.3g}"

    @property
    def is_curve(self) -> bool:
        return self.law == Law.PARAMETRIC.value

    @property
    def kind(self) -> str:
        """Of its path."""
        return re.split(r" -?\d", self.shape)[0]

    @property
    def title(self) -> str:
        """The same in a sentence."""
        return CURVE_TYPES[self.kind].title if self.kind in CURVE_TYPES else self.kind

    @property
    def gains_text(self) -> str:
        if not self.is_curve:
            return f"k_e {self.ke:g} and k_d {self.kd:g}"
        beta = re.search(r"beta=(\S+)", self.shape)
        return f"k {self.ke:g}{f', beta {beta[1]}' if beta else ''} and k_psi {self.kd:g}"

    def is_after(self, other: "FlownGains") -> bool:
        """What has no date is old."""
        return (self.date or 0.0) > (other.date or 0.0)


@dataclass(frozen=True)
class Experience:
    flown: tuple[FlownGains, ...] = ()  # oldest first
    presumed_calm: Loop | None = None  # what was flying when the aircraft was first heard, with no sign of trouble
    oscillating: Loop | None = None  # at this moment, which may be too early to show in `flown`
    ringing: tuple[FlownGains, ...] = ()  # on this flight; a profile has no word for them
    remembered: frozenset[FlownGains] = frozenset()  # those of `flown` that come from the profile
    barred: frozenset[FlownGains] = frozenset()  # those of them that may only warn
    models_doubt: str = ""  # why the models may only warn
    models_fitted: Circumstances | None = None  # if that was on another flight

    @property
    def oscillating_loops(self) -> list[Loop]:
        return [each.loop for each in self.flown if each.oscillated] + ([self.oscillating] if self.oscillating else [])

    def calm_loops_at(self, conditions: Conditions) -> list[Loop]:
        """Those that a small step may start from. One from another flight must have had as much wind, too."""
        like = [
            each
            for each in self._calm()
            if (each.is_like(conditions) if each in self.remembered else each.has_airspeed(conditions.airspeed))
        ]
        return self._with_presumed([each.loop for each in like])

    def doubt_of_models(self, conditions: Conditions) -> str:
        """Why the models cannot clear gains in these conditions; empty if they can."""
        if self.models_fitted and not (self.models_doubt or self.models_fitted.is_like(conditions)):
            return "the remembered model flew at another airspeed or in less wind"
        return self.models_doubt

    def _calm(self) -> list[FlownGains]:
        return [each for each in self.flown if not each.oscillated and each not in self.barred]

    def _with_presumed(self, loops: list[Loop]) -> list[Loop]:
        if self.presumed_calm and not self.has_swung(self.presumed_calm):
            loops.append(self.presumed_calm)
        return loops

    def seen_calm(self, guidance: Guidance, conditions: Conditions) -> FlownGains | None:
        """These very gains, for a whole lap of such a path in like air, with no oscillation since that they reach."""
        key, loop = _key_of(guidance), Loop.of(guidance, conditions.airspeed)
        for each in reversed(self.flown):
            if each.oscillated and loop.is_at_least(each.loop):
                return None
            if each.key == key and each.laps >= 1 and each.is_like(conditions):
                return None if each.oscillated or each in self.barred else each
        return None

    def seen_ringing(self, guidance: Guidance) -> bool:
        """These very gains, on such a path."""
        return any(each.key == _key_of(guidance) for each in self.ringing)

    def rang_below(self, loop: Loop) -> FlownGains | None:
        """Gains that rang, and were no higher than these."""
        return next((each for each in self.ringing if loop.is_at_least(each.loop)), None)

    def without_ringing_curves(self) -> "Experience":
        """A curve rings after its own sharpest bend at any gains. So learned models with a wide margin outrank that."""
        return replace(self, ringing=tuple(each for each in self.ringing if not each.is_curve))

    def has_swung(self, loop: Loop) -> bool:
        """Gains no higher than these have rung or oscillated."""
        return any(map(loop.is_at_least, self.oscillating_loops)) or self.rang_below(loop) is not None

    def seen_oscillating(self, loop: Loop) -> FlownGains | None:
        """Gains that oscillated, and were no higher than these."""
        return next((each for each in reversed(self.flown) if each.oscillated and loop.is_at_least(each.loop)), None)


def shape_of(path: Path) -> str:
    if isinstance(path, Bezier):
        east, north = path.points[0]
        return " ".join([path.kind, *(f"{x - east:.0f},{y - north:.0f}" for x, y in path.points[1:])])
    small = ".3g" if isinstance(path, Curve) else ".2f"
    values = [f"{value:.0f}" if abs(value) > math.tau else f"{value + 0.0:{small}}" for value in _shape_values(path)]
    return " ".join([path.kind, *values])


def flown_shape(guidance: Guidance) -> str:
    """With those of a curve's gains that its k and k_psi do not tell."""
    others = [f"{name}={gain:.3g}" for name, gain in guidance.named_gains.items() if name != "k_psi"]
    return " ".join([shape_of(guidance.path), *(others if guidance.chased else ())])


def merged(*records: FlownGains) -> tuple[FlownGains, ...]:
    """Oldest first. A later whole lap, or a later oscillation, replaces whatever it contradicts or repeats."""
    kept: list[FlownGains] = []
    for new in sorted(records, key=lambda each: each.date or 0.0):
        kept = [old for old in kept if not _replaces(new, old)]
        is_glimpse = new.laps < 1 and not new.oscillated
        if not (is_glimpse and any(old.oscillated and old.key == new.key for old in kept)):
            kept.append(new)
    while len(kept) > _MOST_KEPT:  # warnings are the last to go
        kept.remove(next((each for each in kept[:-1] if not each.oscillated), kept[0]))
    return tuple(kept)


def _replaces(new: FlownGains, old: FlownGains) -> bool:
    is_same = new.key == old.key
    if new.oscillated:
        return _contradicts(new, old) or (is_same and old.loop.is_at_least(new.loop))
    if old.oscillated:  # the same gains may be calm only because the aircraft has slowed
        return new.laps >= 1 and _contradicts(new, old)
    return is_same and (new.laps >= 1 or old.laps < 1)


def _key_of(guidance: Guidance) -> tuple[str, str, str]:
    return guidance.law.value, flown_shape(guidance), f"{guidance.ke:.3g} {guidance.kd:.3g}"


def _contradicts(new: FlownGains, old: FlownGains) -> bool:
    higher, lower = (old, new) if new.oscillated else (new, old)
    return new.oscillated != old.oscillated and higher.loop.is_at_least(lower.loop)


def _shape_values(path: Path) -> list[float]:
    values = path.values()
    return [parameter.wrapped(values[parameter.name]) for parameter in path.shape if parameter.name in values]
