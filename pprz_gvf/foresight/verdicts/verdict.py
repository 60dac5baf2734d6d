"""One answer for a path and its gains: is it safe to fly in these conditions, and if not, why."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from pprz_gvf.flight.measures.swings import CALM_BELOW, Damping
from pprz_gvf.foresight.just_flown import Floor
from pprz_gvf.foresight.learning.evidence.experience import Experience, Loop
from pprz_gvf.foresight.outlook import Crossing
from pprz_gvf.foresight.simulation.ensemble import EnsembleResult, fly_ensemble
from pprz_gvf.foresight.simulation.join import Join, fly_join
from pprz_gvf.foresight.simulation.model_set import ModelSet
from pprz_gvf.foresight.simulation.ripple import Rippling, fly_ripple
from pprz_gvf.foresight.simulation.settling import Settled, settle
from pprz_gvf.foresight.simulation.simulate import Start
from pprz_gvf.foresight.simulation.turn_round import TurnRound, fly_turn_round
from pprz_gvf.foresight.verdicts.curve_traps import Heights, has_unstable_step, unjudgeable
from pprz_gvf.foresight.verdicts.problem import Problem
from pprz_gvf.foresight.verdicts.stability import UNLEARNED, Stability, modelled, with_experience, with_lower_kd
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.envelope import Band, Envelope, envelope
from pprz_gvf.guidance.fence import MARGIN, Clearance, Fence
from pprz_gvf.guidance.law import Guidance

ON_PATH = Band()
ADRIFT = 25.0  # m RMS
LONG_SATURATION = 20.0  # s at the bank limit during a join; a reversal takes about five
_AT_THE_LIMIT = 2.0  # s in each lap of calm flight, from which the path needs more bank than there is
_EDGE = 0.9  # of the gains
_JOINED_WITHIN = 5.0  # m, beyond the error that remains in settled flight
_JOIN_NOISE = 5.0  # m by which two joins differ for no reason that matters
_POINTS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


@dataclass(frozen=True)
class Verdict:
    guidance: Guidance
    conditions: Conditions
    envelope: Envelope | None  # None, with `settled`, when the wind is unflyable
    settled: Settled | None
    clearance: Clearance = Clearance()  # noqa: RUF009 (immutable)
    join: Join | None = None
    stability: Stability = Stability(None)  # noqa: RUF009 (immutable)
    ensemble: EnsembleResult | None = None  # where a model set predicts
    turn_round: TurnRound | None = None
    rippling: Rippling | None = None
    fence_ahead: Crossing | None = None  # of an open path
    floor: Floor = Floor()  # noqa: RUF009 (immutable)
    is_guessed: bool = False  # the aircraft is not learned, so `settled` decides nothing
    fence: Fence = Fence()  # noqa: RUF009 (immutable)

    @functools.cached_property
    def heights(self) -> Heights | None:
        """Of a 3D curve."""
        return Heights.of(self.guidance, self.conditions) if self.envelope else None

    @property
    def oscillates(self) -> bool | None:
        """None when that is not known yet."""
        return self.stability.oscillates

    @property
    def damping(self) -> Damping | None:
        """None when that is not known yet. Gains that ring are no problem, unless they would not recover."""
        return self.stability.damping

    @functools.cached_property
    def rms_range(self) -> tuple[float, float] | None:
        """The likely (low, high) of the RMS distance from the path, in m; None with no learned models."""
        return self.ensemble.distance_range if self.ensemble else None

    @property
    def rms_distance(self) -> float | None:
        """In m: the models', or what has just been measured if that is more."""
        return None if self.settled is None else max(float(self.settled.distance), self.floor.distance)

    @property
    def stated_range(self) -> tuple[float, float] | None:
        """`rms_range`, reaching at least to what has just been measured."""
        return self.rms_range and (self.rms_range[0], max(self.rms_range[1], self.floor.distance))

    @property
    def peak_bank(self) -> float | None:
        """The largest command in settled flight, in rad."""
        if self.settled is None:
            return None
        turning = self.turn_round.peak_demand if self.turn_round else 0.0
        rippling = self.rippling.peak_demand if self.rippling else 0.0
        return min(max(float(self.settled.peak_demand), turning, rippling, self.floor.peak), self.conditions.max_bank)

    @property
    def loop(self) -> Loop:
        return Loop.of(self.guidance, self.conditions.airspeed)

    @property
    def ok(self) -> bool:
        """True when there is no problem at all."""
        return not self.problems()

    @property
    def is_only_unproven(self) -> bool:
        """The one problem is that these gains are not yet known to be calm."""
        return [problem.cause for problem in self.problems()] in (["unproven"], ["variant"])

    @property
    def answer(self) -> str:
        """In a word or two, to lead the sentence."""
        if self.ok:
            return "OK AS A SMALL STEP" if self.stability.small_step else "OK"
        return "NOT KNOWN" if self.is_only_unproven else "NOT OK"

    def given(self, experience: Experience, is_guessed: bool) -> "Verdict":
        """For a real aircraft, which may have been seen to fly such gains."""
        if self.settled is None or unjudgeable(self.guidance, self.conditions):
            return self
        by_model, share = (
            UNLEARNED if is_guessed else self.stability,
            self.ensemble.restless_share if self.ensemble else 0,
        )
        stability = with_experience(by_model, float(share), self.guidance, self.conditions, experience)
        verdict = replace(self, stability=stability, is_guessed=is_guessed)
        if is_guessed and not experience.rang_below(self.loop):
            return verdict.lowered_from(experience.calm_loops_at(self.conditions))
        return verdict

    def lowered_from(self, calm: list[Loop]) -> "Verdict":
        """With no model of the aircraft, any k_d below a calm one may be tried, unless the guessed one would weave."""
        settled = self.settled
        if self.oscillates is not None or self.stability.passes or settled is None:
            return self
        if settled.oscillates or not settled.recovers or not any(map(self.loop.only_lowers_kd, calm)):
            return self
        return replace(self, stability=with_lower_kd(self.guidance, self.conditions, ADRIFT))

    def placed(self, fence: Fence, start: Start | None) -> "Verdict":
        """With the path's clearance from the fence, and with the join if the aircraft's `start` is given."""
        circuit = self.guidance.path.circuit(self.conditions.turn_diameter)
        join = None
        if start and self.settled:
            within = _JOINED_WITHIN + 2 * min(float(self.settled.distance), ADRIFT)
            join = fly_join(self.guidance, self.conditions, start, fence, within)
        clearance = fence.clearance(*circuit) if circuit else Clearance()
        if self.rippling and math.isfinite(self.rippling.swing):
            clearance = clearance._replace(metres=clearance.metres - self.rippling.swing)
        return replace(self, clearance=clearance, join=join, fence=fence)

    def problems(self) -> list[Problem]:
        return list(self._problems)

    @functools.cached_property
    def _problems(self) -> list[Problem]:  # the panel asks several times a frame
        conditions, found = self.conditions, list[Problem]()
        if self.envelope is None or self.settled is None:
            wind, airspeed = conditions.wind.speed + conditions.gust, conditions.airspeed
            text = f"unflyable: the wind, {wind:.1f} m/s, is not below the airspeed, {airspeed:.1f} m/s"
            return [Problem("wind", text)]
        if self.heights:
            found += self.heights.problems(self.fence, conditions.curves.most_climb)
        if trap := unjudgeable(self.guidance, conditions):
            return [trap, *found, *self._fence_problems()[:1]]
        if self.envelope.on_path_bank > conditions.max_bank:
            found.append(Problem("bank", self._needs(self.envelope.on_path_bank, self._place(self.envelope))))
        elif self.envelope.band_bank > conditions.max_bank:
            found.append(Problem("bank", self._needs(self.envelope.band_bank, " within the band")))
        elif self.floor.saturated >= _AT_THE_LIMIT:
            text = f"has just flown at the bank limit for {self.floor.saturated:.0f} s of each lap"
            found.append(Problem("bank", text))
        diverges = min(self.guidance.tuned) <= 0 and self._is_adrift(self.settled)  # no lower gain cures its swings
        if self.oscillates and not diverges:
            found.append(Problem("oscillation", self.stability.text))
        elif self._is_adrift(self.settled):
            found.append(Problem("adrift", f"does not hold the path ({self.settled.distance:.0f} m RMS)"))
        elif not self.stability.passes:
            found.append(Problem("unproven", self.stability.text))
        elif self.oscillates is None and has_unstable_step(self.guidance, conditions):
            found.append(Problem("unproven", "the chased point would jump back and forth; lower k or beta"))
        elif not self.stability.recovers:
            found.append(Problem("recovery", self.stability.ringing))
        if self.turn_round and self.turn_round.saturated > LONG_SATURATION:
            found.append(Problem("turn round", self.turn_round.text(conditions.max_bank)))
        if self.rippling and self.rippling.peak_demand > conditions.max_bank:
            found.append(Problem("ripple", self.rippling.text(conditions.max_bank)))
        if self.join and self.join.saturated > LONG_SATURATION and not found:
            found.append(Problem("saturation", f"is at the bank limit for {self.join.saturated:.0f} s while joining"))
        return found + self._fence_problems()

    def _fence_problems(self) -> list[Problem]:
        found = []
        if self.clearance.metres < MARGIN:
            found.append(Problem("fence", f"the path {self.clearance}"))
        if self.join and self.join.clearance.metres < min(MARGIN, self.clearance.metres - _JOIN_NOISE):
            found.append(Problem("excursion", f"from here the aircraft {self.join.clearance}"))
        return found

    def sentence(self) -> str:
        """The problems if there are any; otherwise the bank, the tracking and the stability. Degrees and metres."""
        problems = self.problems()
        if problems or self.envelope is None:
            only_touches = [problem.cause for problem in problems] == ["bank"] and self.ensemble is not None
            return "; ".join([*(problem.text for problem in problems), *[self.tracking_text()] * only_touches])
        bank = self._needs(self.envelope.on_path_bank, "")
        if self.floor.bank > self.envelope.on_path_bank + math.radians(0.5):
            bank = self._needs(self.floor.bank, " as just measured")
        bank = self.turn_round.text(self.conditions.max_bank) if self.turn_round else bank
        bank = self.rippling.text(self.conditions.max_bank) if self.rippling else bank
        parts = [
            bank,
            self.tracking_text(),
            self.stability.sentence,
            str(self.heights or ""),
            str(self.fence_ahead or ""),
        ]
        return "; ".join(filter(None, parts))

    def tracking_text(self) -> str:
        """Empty if it is not known."""
        if self.settled is None or self.is_guessed or unjudgeable(self.guidance, self.conditions):
            return ""
        if self.stated_range:
            return "tracks to {:.1f}–{:.1f} m RMS".format(*self.stated_range)
        return f"tracks to {self.rms_distance:.1f} m RMS"

    def with_join(self) -> str:
        """The sentence, and the way onto the path unless the aircraft is on it already."""
        return f"{self.sentence()}; {self.join}" if self.join and self.join.is_notable else self.sentence()

    def worse_than(self, present: "Verdict") -> list[Problem]:
        """Its problems, but for those that `present` has at least as badly."""
        return [problem for problem in self.problems() if not self._no_worse(problem.cause, present)]

    def _no_worse(self, cause: str, present: "Verdict") -> bool:
        if self.envelope is None or self.settled is None or present.envelope is None or present.settled is None:
            return False  # in unflyable wind nothing can be compared
        if cause in ("shape", "variant"):
            return False
        if cause in ("too low", "too high", "climb"):
            return bool(self.heights and present.heights and self.heights.is_no_worse(cause, present.heights))
        if cause == "bank":
            return self.envelope.band_bank <= present.envelope.band_bank + 1e-3
        if cause == "recovery" and self._is_moved_from(present):
            return False  # this is the very upset that it would not recover from
        if cause in ("oscillation", "unproven", "recovery"):
            gentler = self.loop.gain <= present.loop.gain * 1.001
            calmer = self.settled.weave < 0.7 * present.settled.weave and not self.is_guessed
            held = self.settled.distance <= max(ADRIFT, 1.2 * float(present.settled.distance))
            as_bad = present._swings_as_badly(cause)
            return bool(as_bad and held and (gentler or calmer)) or min(present.guidance.tuned) <= 0
        if cause == "turn round":
            return bool(
                self.turn_round and present.turn_round and self.turn_round.saturated <= present.turn_round.saturated
            )
        if cause == "ripple":
            mine, theirs = self.guidance.ripple, present.guidance.ripple
            is_gentler = mine and theirs and mine.rate == theirs.rate and abs(mine.amplitude) < abs(theirs.amplitude)
            return bool(is_gentler and replace(self.guidance, ripple=theirs) == present.guidance)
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

    def _swings_as_badly(self, cause: str) -> bool:
        stability = self.stability
        if cause == "unproven":
            return not stability.passes or (stability.seen and bool(stability.ringing))
        if cause == "recovery":
            return not (stability.passes and stability.recovers)
        return bool(self.oscillates)

    def _is_moved_from(self, present: "Verdict") -> bool:
        """The aircraft is sent far from where it flies now."""
        mine, theirs = self.guidance, present.guidance
        is_same_path = (mine.path, mine.direction) == (theirs.path, theirs.direction)
        if self.join is None or (is_same_path and not mine.chased):  # a new beta moves the chased point
            return False
        return self.join.swing > (present.join.swing if present.join else 0.0) + 2 * _JOIN_NOISE

    def _is_adrift(self, settled: Settled) -> bool:
        """A model that oscillates is far off the path too, but that is another question."""
        is_decided = bool(settled.weave < CALM_BELOW) or not (self.is_guessed or self.ensemble or self.stability.seen)
        return bool(settled.distance > ADRIFT) and (is_decided or min(self.guidance.tuned) <= 0)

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


def _oscillates(guidance: Guidance, conditions: Conditions, models: ModelSet, ensemble: EnsembleResult) -> bool | None:
    """Close to where oscillation starts, a small fault of the models' form decides; so there it is not known."""
    if ensemble.is_steady:
        return False
    gentler = guidance.softened(_EDGE)
    return True if ensemble.oscillates and fly_ensemble(gentler, conditions, models).restless_share > 0.5 else None


def assess(guidance: Guidance, conditions: Conditions, band: Band = ON_PATH, models: ModelSet | None = None) -> Verdict:
    """Of settled flight, wherever the path lies: by the set of `models`, else by the one in `conditions`."""
    found, ensemble = envelope(guidance, conditions, band), None
    if found is None:
        return Verdict(guidance, conditions, None, None)
    if models:
        ensemble = fly_ensemble(guidance, conditions, models)
        settled, oscillates = ensemble.settled, _oscillates(guidance, conditions, models, ensemble)
    else:
        settled = settle(guidance, conditions)
        oscillates = bool(settled.oscillates)
    stability = modelled(
        guidance.law, oscillates, bool(settled.rings), bool(settled.recovers), float(settled.overshoot)
    )
    if unjudgeable(guidance, conditions):
        stability = Stability(None)
    turn_round = fly_turn_round(guidance, conditions) if guidance.path.turns_round else None
    verdict = Verdict(
        guidance, conditions, found, settled, stability=stability, ensemble=ensemble, turn_round=turn_round
    )
    return replace(verdict, rippling=fly_ripple(guidance, conditions))
