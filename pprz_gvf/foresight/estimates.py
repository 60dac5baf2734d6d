"""The inputs of a prediction, each with where it came from."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pprz_gvf.flight.air import wind_at
from pprz_gvf.flight.geo import true_north
from pprz_gvf.flight.history import Flight
from pprz_gvf.flight.phases import steered
from pprz_gvf.flight.positions import ground_velocities
from pprz_gvf.flight.state import AIRFRAME, ASSUMED, K_ROLL, MEASURED, TYPED, Known, State, stored
from pprz_gvf.foresight.offload import compute
from pprz_gvf.foresight.roll_fit import RollFit, fit_roll
from pprz_gvf.foresight.simulate import AIRSPEED_LAG
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Law, Variant
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.roll import CAUTIOUS, RollModel
from pprz_gvf.guidance.wind import Wind, WindFit

ASSUMED_AIRSPEED = 12.0  # m/s
ASSUMED_MAX_BANK = math.radians(35)
_RECENT = 120.0  # s
_PRESENT = 4.0
_REFIT_EVERY = 20.0
_FLYING = 3.0  # m/s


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


@dataclass(frozen=True)
class Inputs:
    airspeed: Known[float]
    wind: Known[Wind]
    gust: Known[float]
    max_bank: Known[float]
    roll: Known[RollModel]
    roll_note: str
    variant: Variant
    k_roll: float
    true_north: float

    @property
    def conditions(self) -> Conditions:
        values = self.airspeed.value, self.max_bank.value, self.wind.value, self.gust.value, self.roll.value
        return Conditions(*values, self.variant, self.k_roll, true_north=self.true_north)

    def assumed(self) -> list[str]:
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
        response = (
            f"{roll.frequency:.1f} rad/s, damping {roll.damping:.2f}, "
            f"{math.degrees(roll.rate_limit):.0f}°/s, {roll.delay:.2f} s late"
        )
        described = {
            "airspeed": Known(f"{self.airspeed.value:.1f} m/s", self.airspeed.source),
            "wind": Known(
                f"{wind.speed:.1f} m/s from {wind.from_deg:.0f}°" if wind.speed else "calm", self.wind.source
            ),
            "gust": Known(f"{self.gust.value:.1f} m/s", self.gust.source),
            "max_bank": Known(f"{math.degrees(self.max_bank.value):.0f}°", self.max_bank.source),
            "roll": Known(response if math.isfinite(roll.frequency) else "instant", self.roll.source),
        }
        if self.k_roll != 1:
            described["k_roll"] = Known(f"{self.k_roll:g}", MEASURED)
        return described


def estimate(state: State | None, typed: Overrides) -> Inputs:
    """What was typed, else measured, else the airframe's, else assumed. May take a moment to fit the roll."""
    air = wind_at(state.flight, state.t) if state else None
    airspeed = Known(typed.airspeed, TYPED) if typed.airspeed else _airspeed(state, air)
    wind = Known(typed.wind, TYPED) if typed.wind else Known(air.wind, MEASURED) if air else Known(Wind(), ASSUMED)
    max_bank = Known(typed.max_bank, TYPED) if typed.max_bank else state.max_bank if state else None
    if typed.roll:
        roll, note = Known(typed.roll, TYPED), ""
    else:
        fit = roll_fit(state.flight) if state else RollFit(CAUTIOUS, False, "no flight to fit it to")
        roll, note = Known(fit.model, MEASURED if fit.fitted else ASSUMED), fit.note
    gust = Known(0.0, ASSUMED) if typed.gust is None else Known(typed.gust, TYPED)
    origin = state.flight.origin.nearest(state.t) if state else None
    max_bank = max_bank or Known(ASSUMED_MAX_BANK, ASSUMED)
    k_roll = stored(state.flight, K_ROLL, state.t) if state else None
    north = true_north(origin) if origin else 0.0
    return Inputs(airspeed, wind, gust, max_bank, roll, note, typed.variant, k_roll.value if k_roll else 1.0, north)


def present_conditions(state: State, inputs: Inputs) -> Conditions:
    """For the next seconds, not for a whole lap: the airspeed as it is now, and how it has changed in turns."""
    conditions = inputs.conditions
    (t, vx, vy), (roll_t, roll, _) = (
        ground_velocities(state.flight, state.t - _RECENT, state.t),
        state.flight.attitude.between(state.t - _RECENT, state.t),
    )
    recent = t > state.t - _PRESENT
    if {inputs.airspeed.source, inputs.wind.source} != {MEASURED} or not (recent.any() and len(roll_t)):
        return conditions
    airspeeds = np.hypot(vx - conditions.wind.vector[0], vy - conditions.wind.vector[1])
    load = 1 / np.cos(np.clip(np.interp(t - AIRSPEED_LAG, roll_t, roll), -1.1, 1.1)) - 1
    # The added variance pulls the slope to zero when there has been no real turn.
    per_load = float(np.mean((load - load.mean()) * airspeeds) / (load.var() + 0.02**2))
    per_load = min(max(per_load, -0.3 * conditions.airspeed), 0.3 * conditions.airspeed)
    level = float(np.median((airspeeds - per_load * load)[recent]))
    return replace(conditions, airspeed=max(level, conditions.airspeed / 2), speed_per_load=per_load)


def roll_fit(flight: Flight) -> RollFit:
    """From the whole history, since the response belongs to the aircraft. A good fit outlives the data behind it."""
    made_at, fit = flight.cache.get("roll", (-math.inf, None))
    if fit is None or flight.end - made_at > _REFIT_EVERY:
        commands, attitudes = flight.roll_command.between(), flight.attitude.between()
        fresh = compute(fit_roll, *_in_flight(flight, *commands), *_in_flight(flight, attitudes.t, attitudes.roll))
        fit = fit if fit and fit.fitted and not fresh.fitted else fresh
        flight.cache["roll"] = flight.end, fit
    return fit


def _in_flight(flight: Flight, times: Array, values: Array) -> Array:
    t, vx, vy = ground_velocities(flight)
    moving = np.interp(times, t, np.hypot(vx, vy)) > _FLYING if len(t) else False
    return np.array([times, values])[:, steered(flight, times) & moving]


def _airspeed(state: State | None, air: WindFit | None) -> Known[float]:
    if state:
        _, sensed = state.flight.airspeed.between(state.t - 20, state.t)
        if len(sensed) and np.median(sensed) > _FLYING:
            return Known(float(np.median(sensed)), MEASURED)
        if air:
            return Known(air.airspeed, MEASURED)
        if state.flight.config.defines.get("NOMINAL_AIRSPEED", 0) > 0:
            return Known(state.flight.config.defines["NOMINAL_AIRSPEED"], AIRFRAME)
    return Known(ASSUMED_AIRSPEED, ASSUMED)
