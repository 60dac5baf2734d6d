"""One answer for a path and its gains: is it safe to fly in these conditions, and if not, why."""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pprz_gvf.findings.catalogue import gains, paths, unknowns
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, Level, causes_of, faults, joined
from pprz_gvf.flight.measures.swings import CALM_BELOW, Damping
from pprz_gvf.foresight.just_flown import Floor
from pprz_gvf.foresight.learning.evidence.experience import Experience, Loop
from pprz_gvf.foresight.learning.evidence.own_flight import ADRIFT
from pprz_gvf.foresight.outlook import Crossing
from pprz_gvf.foresight.simulation.join import Join, fly_join
from pprz_gvf.foresight.simulation.margins import WANTED_MARGIN
from pprz_gvf.foresight.simulation.model_set import ModelSet, Prior
from pprz_gvf.foresight.simulation.ripple import Rippling, fly_ripple
from pprz_gvf.foresight.simulation.settled import Settled, settle
from pprz_gvf.foresight.simulation.simulate import Start
from pprz_gvf.foresight.simulation.turn_round import TurnRound, fly_turn_round
from pprz_gvf.foresight.verdicts.curve_traps import Heights, level_findings, unjudgeable
from pprz_gvf.foresight.verdicts.stability import Stability, by_models, with_experience
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.envelope import Band, Envelope, envelope
from pprz_gvf.guidance.fence import MARGIN, Clearance, Fence
from pprz_gvf.guidance.law import Guidance

ON_PATH = Band()
MARGIN_KEYS = ("gain_margin", "gain_margin_range", "delay_margin", "peak_bank_range_deg")
LONG_SATURATION = 20.0  # s at the bank limit during a join; a reversal takes about five
_AT_THE_LIMIT = 2.0  # s in each lap of calm flight, from which the path needs more bank than there is
_JOINED_WITHIN = 5.0  # m, beyond the error that remains in settled flight
_LOOP_SPREAD = 1.5  # the factor by which 2 m/s of airspeed change what is left of a turn-round
JOIN_NOISE = 5.0  # m by which two joins differ for no reason that matters


@dataclass(frozen=True)
class Verdict:
    guidance: Guidance
    conditions: Conditions
    envelope: Envelope | None  # None, with `settled`, when the wind is unflyable
    settled: Settled | None
    clearance: Clearance = Clearance()  # noqa: RUF009 (immutable)
    join: Join | None = None
    stability: Stability = Stability(None)  # noqa: RUF009 (immutable)
    is_learned: bool = False  # the models are fitted to this aircraft
    turn_round: TurnRound | None = None
    rippling: Rippling | None = None
    fence_ahead: Crossing | None = None  # of an open path
    floor: Floor = Floor()  # noqa: RUF009 (immutable)
    is_guessed: bool = False  # the aircraft is not learned, so `settled` is a prior's
    fence: Fence = Fence()  # noqa: RUF009 (immutable)
    is_wind_changing: bool = False  # so the wind is only a guess, and nothing is OK
    level: float | None = None  # m above the ground altitude at which a flat path is flown, if that is known

    @functools.cached_property
    def heights(self) -> Heights | None:
        """Of a 3D curve."""
        return Heights.of(self.guidance, self.conditions, self.fence) if self.envelope else None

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
        return self.settled.distance_range if self.settled and self.is_learned else None

    @property
    def rms_distance(self) -> float | None:
        """In m: the models', or what has just been measured if that is more. On a loop, between its waypoints."""
        turning = self.turn_round.error if self.turn_round else 0.0
        return None if self.settled is None else max(self.settled.distance, self.floor.distance, turning)

    @property
    def stated_range(self) -> tuple[float, float] | None:
        """`rms_range`, reaching at least to what has just been measured, and to what a loop's turn-rounds leave."""
        if self.rms_range is None:
            return None
        (low, high), turning = self.rms_range, self.turn_round.error if self.turn_round else 0.0
        return max(low, turning / _LOOP_SPREAD), max(high, turning * _LOOP_SPREAD, self.floor.distance)

    @property
    def peak_bank(self) -> float | None:
        """The largest command in settled flight, in rad."""
        if self.settled is None:
            return None
        turning = self.turn_round.peak_demand if self.turn_round else 0.0
        rippling = self.rippling.peak_demand if self.rippling else 0.0
        return min(max(self.settled.peak_demand, turning, rippling, self.floor.peak), self.conditions.max_bank)

    @property
    def peak_range(self) -> tuple[float, float] | None:
        """The likely (low, high) of `peak_bank`, in rad; None with no learned models."""
        if self.settled is None or self.peak_bank is None or not self.is_learned:
            return None
        low, high = self.settled.peak_range
        more = max(self.peak_bank - self.settled.peak_demand, 0.0)  # as was just measured, or for a turn-round
        return min(low + more, self.peak_bank), min(high + more, self.conditions.max_bank)

    @property
    def gain_margin(self) -> float | None:
        """The factor by which the gains may rise before it oscillates. None unless a model of it says so."""
        is_known = self.settled and not (self.is_guessed or unjudgeable(self.guidance, self.conditions))
        return float(self.settled.margin.gain) if self.settled and is_known else None

    @property
    def loop(self) -> Loop:
        return Loop.of(self.guidance, self.conditions.airspeed)

    @property
    def ok(self) -> bool:
        """True when nothing is wrong and nothing is in doubt."""
        return not self.findings

    @property
    def has_faults(self) -> bool:
        """Something is predicted to be wrong. A verdict with none is OK, or is not known."""
        return bool(faults(self.findings))

    @property
    def is_only_unproven(self) -> bool:
        """No fault is predicted, but it is not known to be safe."""
        return not (self.ok or self.has_faults)

    @property
    def answer(self) -> str:
        """In a word or two, to lead the sentence."""
        if self.ok:
            return "OK AS A SMALL STEP" if self.stability.small_step else "OK"
        return "NOT OK" if self.has_faults else "NOT KNOWN"

    def given(self, experience: Experience) -> "Verdict":
        """For a real aircraft, which may have been seen to fly such gains."""
        if self.settled is None or unjudgeable(self.guidance, self.conditions):
            return self
        stability = with_experience(self.stability, self.settled.margin, self.guidance, self.conditions, experience)
        return replace(self, stability=stability)

    def placed(self, fence: Fence, start: Start | None) -> "Verdict":
        """With the path's clearance from the fence, and with the join if the aircraft's `start` is given."""
        circuit = self.guidance.path.circuit(self.conditions.turn_diameter)
        join = None
        if start and self.settled:
            within = _JOINED_WITHIN + 2 * min(self.settled.distance, ADRIFT)
            join = fly_join(self.guidance, self.conditions, start, fence, within)
        clearance = fence.clearance(*circuit) if circuit else Clearance()
        if self.rippling and math.isfinite(self.rippling.swing):
            clearance = clearance._replace(metres=clearance.metres - self.rippling.swing)
        return replace(self, clearance=clearance, join=join, fence=fence)

    @functools.cached_property
    def findings(self) -> tuple[Finding, ...]:
        """The faults and the doubts, each of which keeps it from being OK."""
        found = self._findings()
        if not self.is_wind_changing:
            return tuple(found)
        return unknowns.changing_wind(), *(unknowns.by_guess(f) if f.cause.rests_on_model else f for f in found)

    def fields(self, wanted_margin: float = WANTED_MARGIN) -> dict[str, Any]:
        """What every answer's JSON has: the findings, what is worth saying of gains that pass, and the margins."""
        notices = [
            each for each in (self.stability.finding, self.stability.ringing) if each and each.level is Level.NOTICE
        ]
        if self.ok and self.gain_margin and self.gain_margin < 0.98 * wanted_margin:
            notices.append(gains.thin_margin(self.gain_margin, wanted_margin))
        settled = None if unjudgeable(self.guidance, self.conditions) else self.settled
        figures = (
            self.gain_margin,
            settled and (float(settled.margin.low), float(settled.margin.high)),
            settled.delay_margin if settled and not self.is_guessed else None,
            self.peak_range and tuple(map(math.degrees, self.peak_range)),
        )
        findings = [each.fields() for each in (*self.findings, *notices)]
        return {"findings": findings, **dict(zip(MARGIN_KEYS, figures, strict=True))}

    def _findings(self) -> list[Finding]:
        conditions, limit = self.conditions, self.conditions.max_bank
        if self.envelope is None or self.settled is None:
            return [paths.unflyable_wind(conditions.wind.speed + conditions.gust, conditions.airspeed)]
        found = list(self.heights.findings(self.fence, conditions.curves.most_climb)) if self.heights else []
        if trap := unjudgeable(self.guidance, conditions):
            return [trap, *found, *self._fence_findings()[:1]]
        found += filter(None, [self._bank_finding(self.envelope), self._gains_finding(self.settled)])
        if (turn := self.turn_round) and turn.saturated > LONG_SATURATION:
            found.append(paths.long_turn_round(turn.peak_demand, limit, turn.saturated, turn.swing, LONG_SATURATION))
        if self.rippling and self.rippling.peak_demand > limit:
            found.append(paths.steep_ripple(self.rippling.peak_demand, limit, self.rippling.swing))
        if self.join and self.join.saturated > LONG_SATURATION and not found:
            found.append(paths.long_join(self.join.saturated, LONG_SATURATION))
        return found + self._fence_findings()

    def _bank_finding(self, found: Envelope) -> Finding | None:
        limit, path = self.conditions.max_bank, self.guidance.path
        if found.on_path_bank > limit:
            east, north = np.subtract(found.worst_point, path.extent().centre) if path.is_closed() else (0.0, 0.0)
            return paths.too_tight(found.on_path_bank, limit, math.atan2(north, east) if path.is_closed() else None)
        if found.band_bank > limit:
            return paths.too_tight_in_band(found.band_bank, limit)
        if self.floor.saturated >= _AT_THE_LIMIT:
            return paths.flown_at_limit(self.floor.saturated, found.on_path_bank, limit)
        return None

    def _gains_finding(self, settled: Settled) -> Finding | None:
        stability, pushes_away = self.stability, settled.margin.gain == 0
        is_far = settled.distance > ADRIFT
        if is_far and self.is_guessed and not (pushes_away or self.oscillates):
            return None if stability.was_quiet else gains.may_stray_far(settled.distance, ADRIFT)
        # A model that oscillates is far off the path too, but that is another question.
        if is_far and (pushes_away or (not self.oscillates and (settled.weave < CALM_BELOW or not stability.seen))):
            return gains.adrift(settled.distance, ADRIFT)
        if not stability.passes:
            return stability.finding
        return None if stability.recovers else stability.ringing

    def _fence_findings(self) -> list[Finding]:
        found = []
        if self.clearance.metres < MARGIN:
            found.append(paths.near_fence(*self.clearance, MARGIN))
        if self.join and self.join.clearance.metres < min(MARGIN, self.clearance.metres - JOIN_NOISE):
            found.append(paths.join_near_fence(*self.join.clearance, MARGIN))
        if self.level is not None and (circuit := self.guidance.path.circuit(self.conditions.turn_diameter)):
            found += level_findings(circuit, self.level, self.fence)
        settled_lowest = self.heights.lowest - JOIN_NOISE if self.heights else math.inf
        if self.join and self.join.dip < min(self.fence.floor, settled_lowest):
            found.append(paths.dips(self.join.dip, self.fence.floor, "from here"))
        return found

    def sentence(self) -> str:
        """The findings if there are any; otherwise the bank, the tracking and the stability. Degrees and metres."""
        if self.findings or self.envelope is None:
            only_touches = causes_of(self.findings) == {Cause.BANK} and self.is_learned
            return "; ".join([joined(self.findings), *[self.tracking_text(), self.margin_text()] * only_touches])
        limit = self.conditions.max_bank
        bank = paths.bank_text(self.envelope.on_path_bank, limit)
        if self.floor.bank > self.envelope.on_path_bank + math.radians(0.5):
            bank = paths.bank_text(self.floor.bank, limit, " as just measured")
        if turn := self.turn_round:
            bank = paths.turn_round_text(turn.peak_demand, limit, turn.saturated, turn.swing)
        if self.rippling:
            bank = paths.ripple_text(self.rippling.peak_demand, limit, self.rippling.swing)
        parts = [
            bank,
            self.tracking_text(),
            self.margin_text(),
            self.stability.sentence,
            str(self.heights or ""),
            str(self.fence_ahead or ""),
        ]
        return "; ".join(filter(None, parts))

    def tracking_text(self) -> str:
        """Empty if it is not known."""
        if self.settled is None or self.is_guessed or unjudgeable(self.guidance, self.conditions):
            return ""
        error = "{:.1f}–{:.1f}".format(*self.stated_range) if self.stated_range else f"{self.rms_distance:.1f}"
        return f"tracks to {error} m RMS{' between its waypoints' if self.turn_round else ''}"

    def margin_text(self) -> str:
        """Empty if it is not known."""
        return "" if self.gain_margin is None else gains.margin_text(self.gain_margin)

    def join_first(self) -> str:
        """The way onto the path, which can take far more bank than the path does, and then the sentence."""
        if not (self.join and self.join.is_notable):
            return self.sentence()
        bank = f"it banks up to {math.degrees(self.join.peak_roll):.0f}°"
        return f"{bank} and {self.join}. Once on the path: {self.sentence()}"

    def with_join(self) -> str:
        """The sentence, and the way onto the path unless the aircraft is on it already."""
        return f"{self.sentence()}; {self.join}" if self.join and self.join.is_notable else self.sentence()


def assess(guidance: Guidance, conditions: Conditions, band: Band = ON_PATH, models: ModelSet | None = None) -> Verdict:
    """Of settled flight, wherever the path lies: by the set of `models`, else by the one in `conditions`."""
    found = envelope(guidance, conditions, band)
    if found is None:
        return Verdict(guidance, conditions, None, None)
    settled, is_guessed = settle(guidance, conditions, models), isinstance(models, Prior)
    return Verdict(
        guidance,
        conditions,
        found,
        settled,
        stability=Stability(None)
        if unjudgeable(guidance, conditions)
        else by_models(settled, guidance.law, is_guessed),
        is_learned=models is not None and models.is_learned,
        turn_round=fly_turn_round(guidance, conditions) if guidance.path.turns_round else None,
        rippling=fly_ripple(guidance, conditions),
        is_guessed=is_guessed,
    )
