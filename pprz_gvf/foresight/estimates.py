"""The inputs of a prediction, each with where it came from."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pprz_gvf.flight.chased_point import curve_options, present_w
from pprz_gvf.flight.measures.air import CHANGING, SERVER, air_at, level_airspeed, speeds_at
from pprz_gvf.flight.measures.air.velocities import level_velocities
from pprz_gvf.flight.measures.height import height_at
from pprz_gvf.flight.state import AIRFRAME, ASSUMED, K_ROLL, MEASURED, TYPED, Known, State, stored
from pprz_gvf.flight.telemetry.positions import true_north_at
from pprz_gvf.flight.telemetry.provenance import as_built
from pprz_gvf.foresight.just_flown import JustFlown, just_flown
from pprz_gvf.foresight.learning.evidence.circumstances import ASSUMED_AIRSPEED
from pprz_gvf.foresight.learning.evidence.experience import Experience
from pprz_gvf.foresight.learning.learner import Knowledge, learner_of
from pprz_gvf.foresight.learning.prior import prior
from pprz_gvf.foresight.simulation.margins import WANTED_MARGIN
from pprz_gvf.foresight.simulation.model_set import ModelSet, member
from pprz_gvf.foresight.simulation.simulate import Start
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Law, Variant
from pprz_gvf.guidance.laws.parametric import CurveOptions
from pprz_gvf.guidance.roll import CAUTIOUS, MIDDLING, RollModel, clip
from pprz_gvf.guidance.wind import Wind, WindFit

ASSUMED_MAX_BANK = math.radians(35)
PLANNED = "planned inputs"  # in the cache of a flight that is only planned, which has nothing to estimate from
_PRESENT = 4.0  # s
_FLYING = 3.0  # m/s
_JITTER = 0.3  # m/s; the most by which a verdict may lag behind an estimate, however uncertain that is
_STRONGEST_GUESS = 0.85  # of the airspeed


class AirInputs(NamedTuple):
    airspeed: Known[float]
    wind: Known[Wind]
    gust: Known[float]

    def is_like(self, other: "AirInputs") -> bool:
        """They differ by less than they can be measured. A typed value must be the very same."""
        jitter = min(self.wind.uncertainty or _JITTER, _JITTER)
        if not math.isclose(self.wind.uncertainty or math.inf, other.wind.uncertainty or math.inf, abs_tol=_JITTER):
            return False
        gaps = [
            (abs(self.airspeed.value - other.airspeed.value), self.airspeed.source, other.airspeed.source),
            (math.dist(self.wind.value.vector, other.wind.value.vector), self.wind.source, other.wind.source),
            (abs(self.gust.value - other.gust.value), self.gust.source, other.gust.source),
        ]
        return all(mine == theirs and gap <= (0.0 if mine == TYPED else jitter) for gap, mine, theirs in gaps)


@dataclass(frozen=True)
class Overrides:
    """What the operator typed in place of an estimate."""

    airspeed: float | None = None
    wind: Wind | None = None
    gust: float | None = None
    max_bank: float | None = None
    roll: RollModel | None = None
    variant: Variant = "firmware"
    law: Law | None = None  # counts only where neither telemetry nor the plan tells
    margin: float = WANTED_MARGIN  # that chosen gains must have
    # That of an earlier judgement. It stays while the air is like it, so that settled flight is not simulated anew.
    earlier_air: AirInputs | None = None


@dataclass(frozen=True)
class Inputs:
    airspeed: Known[float]
    wind: Known[Wind]
    gust: Known[float]
    max_bank: Known[float]
    roll: Known[RollModel]
    knowledge: Knowledge | None  # None with no flight at all
    variant: Variant
    k_roll: float
    true_north: float
    curves: CurveOptions
    just_flown: JustFlown | None = field(default=None, compare=False)
    margin: float = WANTED_MARGIN  # that chosen gains must have

    @property
    def conditions(self) -> Conditions:
        """The bare values in SI and radians, with the learned models applied. A typed roll response outranks them."""
        values = self.airspeed.value, self.max_bank.value, self.wind.value, self.gust.value, self.roll.value
        conditions = Conditions(*values, self.variant, self.k_roll, curves=self.curves, true_north=self.true_north)
        if self.knowledge and self.knowledge.models:
            conditions = self.knowledge.models.applied(conditions)
        if self.roll.source == TYPED:
            settles_at = {"gain": conditions.roll.gain, "offset": conditions.roll.offset}
            conditions = replace(conditions, roll=replace(self.roll.value, **settles_at))
        return conditions

    @property
    def models(self) -> ModelSet | None:
        """The learned set, unless a typed roll response takes its place."""
        return self.knowledge.models if self.knowledge and self.roll.source == MEASURED else None

    @property
    def model_set(self) -> ModelSet:
        """The learned set; else a prior for an aircraft that flies; else the one typed or assumed model."""
        if self.is_guessed:
            return prior(self.experience, self.conditions)
        return self.models or ModelSet.of(self.conditions.roll, self.conditions.turn)

    @property
    def experience(self) -> Experience:
        """What the aircraft has been seen to fly. Doubts of a remembered model do not touch a typed one."""
        seen = self.knowledge.experience if self.knowledge else Experience()
        return seen if self.models else replace(seen, models_doubt="", models_fitted=None)

    @property
    def is_guessed(self) -> bool:
        """There is an aircraft, but no model of it."""
        return self.knowledge is not None and self.roll.source == ASSUMED

    @property
    def roll_note(self) -> str:
        """What there is to say of the roll model's fit, or why there is none; empty if it was typed."""
        if self.roll.source == TYPED:
            return ""
        return self.knowledge.note if self.knowledge else "no flight to fit it to"

    def overridden(self, typed: Overrides) -> "Inputs":
        """With what was typed in place of its own."""
        given = {name: getattr(typed, name) for name in ("airspeed", "wind", "gust", "max_bank", "roll")}
        known: dict[str, Any] = {name: Known(value, TYPED) for name, value in given.items() if value is not None}
        return replace(self, variant=typed.variant, margin=typed.margin, **known)

    def assumed(self) -> list[str]:
        """The names, in words, of the inputs that are only defaults."""
        named: dict[str, Known] = {
            "wind": self.wind,
            "airspeed": self.airspeed,
            "bank limit": self.max_bank,
            "roll response": self.roll,
        }
        return [name for name, known in named.items() if known.source == ASSUMED]

    def described(self) -> dict[str, Known[str]]:
        """Each input in the operator's units, by the name of its override."""
        wind, roll = self.wind.value, self.roll.value
        described = {
            "airspeed": Known(f"{self.airspeed.value:.1f} m/s", self.airspeed.source),
            "wind": Known(
                f"{wind.speed:.1f} m/s from {wind.from_deg:.0f}°" if wind.speed else "calm",
                self.wind.source,
                self.wind.uncertainty,
            ),
            "gust": Known(f"{self.gust.value:.1f} m/s", self.gust.source),
            "max_bank": Known(f"{math.degrees(self.max_bank.value):.0f}°", self.max_bank.source),
            "roll": Known(str(roll), self.roll.source),
        }
        if self.knowledge and self.knowledge.models:
            described["turn"] = Known(self.knowledge.models.turn_text(), MEASURED)
        if self.k_roll != 1:
            described["k_roll"] = Known(f"{self.k_roll:g}", MEASURED)
        return described


def estimate(state: State | None, typed: Overrides, knowledge: Knowledge | None = None) -> Inputs:
    """What was typed, else measured, else the airframe's, else assumed. May take a moment to learn the aircraft."""
    if state and PLANNED in state.flight.cache:
        return state.flight.cache[PLANNED].overridden(typed)
    if state and knowledge is None:
        knowledge = learner_of(state.flight).knowledge()
    models = knowledge.models if knowledge else None
    air, source, gust = _air(state, models)
    max_bank = Known(typed.max_bank, TYPED) if typed.max_bank else state.max_bank if state else None
    k_roll = stored(state.flight, K_ROLL, state.t) if state else None
    present = AirInputs(
        Known(typed.airspeed, TYPED) if typed.airspeed else _airspeed(state, air, source, models is not None),
        Known(typed.wind, TYPED) if typed.wind else _wind(air, source),
        gust if typed.gust is None else Known(typed.gust, TYPED),
    )
    return Inputs(
        *(typed.earlier_air if typed.earlier_air and present.is_like(typed.earlier_air) else present),
        max_bank or Known(ASSUMED_MAX_BANK, ASSUMED),
        Known(typed.roll, TYPED) if typed.roll else _roll(knowledge),
        knowledge,
        typed.variant,
        k_roll.value if k_roll else 1.0,
        true_north_at(state.flight, state.t) if state else 0.0,
        curve_options(state) if state else CurveOptions(),
        just_flown(state) if state else None,
        typed.margin,
    )


def present_conditions(state: State, inputs: Inputs) -> Conditions:
    """For the next seconds, not for a whole lap: the airspeed as it is now, and no gust but a typed one."""
    conditions = replace(inputs.conditions, gust=inputs.gust.value if inputs.gust.source == TYPED else 0.0)
    seen = level_velocities(state.flight, state.t - _PRESENT, state.t)
    if {inputs.airspeed.source, inputs.wind.source} - {MEASURED, SERVER} or not len(seen.t):
        return conditions
    airspeeds = np.abs(seen.velocity - complex(*conditions.wind.vector))
    level = float(np.median(airspeeds - conditions.speed_per_load * seen.load))
    return replace(conditions, airspeed=max(level, conditions.airspeed / 2))


def _air(state: State | None, models: ModelSet | None) -> tuple[WindFit | None, str, Known[float]]:
    """With where it comes from, and the gusts."""
    if state is None:
        return None, ASSUMED, Known(0.0, ASSUMED)
    flight, per_load = state.flight, models.speed_per_load if models else 0.0
    now, speeds = air_at(flight, state.t), speeds_at(flight, state.t, per_load)
    air, source, level = now.fit, now.source, level_airspeed(flight, state.t, per_load)
    if air is None or level is None or speeds is None:
        return air and air._replace(airspeed=level or air.airspeed), source, Known(0.0, ASSUMED)
    # An aircraft that dives into its tightest turn needs the bank of that speed.
    air, gust = air._replace(airspeed=max(level, speeds.in_tight_turns)), speeds.gust
    if source == CHANGING:  # old gusts on top of a guess must not add up to "unflyable"
        gust = min(gust, round(max(_STRONGEST_GUESS * air.airspeed - air.wind.speed, 0.0), 1))
    return air, source, Known(gust, MEASURED)


def _wind(air: WindFit | None, source: str) -> Known[Wind]:
    return Known(air.wind, source, air.stated_uncertainty) if air else Known(Wind(), ASSUMED)


def _roll(knowledge: Knowledge | None) -> Known[RollModel]:
    if knowledge and knowledge.models:
        return Known(member(knowledge.models.roll, 0), MEASURED)
    return Known(MIDDLING if knowledge else CAUTIOUS, ASSUMED)


def _airspeed(state: State | None, air: WindFit | None, source: str, is_learned: bool) -> Known[float]:
    """A learned model was fitted to the speeds that GPS shows, so it flies by those and not by a sensor's."""
    if state:
        _, sensed = state.flight.airspeed.between(state.t - 20, state.t)
        if len(sensed) and np.median(sensed) > _FLYING and not (air and is_learned):
            return Known(float(np.median(sensed)), MEASURED)
        if air:
            return Known(air.airspeed, source)
        if defined := as_built(state.flight).airspeed:
            return Known(defined, AIRFRAME)
    return Known(ASSUMED_AIRSPEED, ASSUMED)


def present_start(state: State, conditions: Conditions) -> Start | None:
    """Where a prediction begins: the position (m), yaw and roll (rad) and roll rate (rad/s). None with no position."""
    if state.pose is None:
        return None
    pose, (wind_x, wind_y) = state.pose, conditions.wind.vector
    t, rolls, _ = state.flight.attitude.between(state.t - 1.2, state.t)
    roll, rate = (float(rolls[-1]) if len(t) else 0.0), 0.0
    before = int(t.searchsorted(t[-1] - 0.08)) - 1 if len(t) else -1
    if before >= 0:
        rate = float(clip(float((roll - rolls[before]) / (t[-1] - t[before])), conditions.roll.rate_limit))
    # ATTITUDE's yaw is often only the course, so the nose is taken from the wind triangle.
    yaw, height = math.atan2(pose.vy - wind_y, pose.vx - wind_x), height_at(state.flight, state.t)
    return Start(pose.x, pose.y, yaw, roll, rate, present_w(state), height.above_ground if height else math.nan)
