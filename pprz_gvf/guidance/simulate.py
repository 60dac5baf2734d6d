"""The paper's aircraft, ṗ = s·(cos ψ, sin ψ) + w with coordinated turns, flown by the law."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pprz_gvf.guidance.law import GRAVITY, Guidance, Variant, bank_angle
from pprz_gvf.guidance.paths.base import Array, Real
from pprz_gvf.guidance.roll import CAUTIOUS, RollModel, RollResponse, clip
from pprz_gvf.guidance.wind import Wind

AIRSPEED_LAG = 1.0  # s


@dataclass(frozen=True)
class Conditions:
    """The aircraft and the air it flies in."""

    airspeed: float
    max_bank: float
    wind: Wind = field(default_factory=Wind)
    gust: float = 0.0  # m/s on top of the wind
    roll: RollModel = CAUTIOUS
    variant: Variant = "firmware"
    k_roll: float = 1.0  # the firmware multiplies its roll command by this
    # Two refinements that matter for where a real aircraft will be, though not for the bank it needs.
    speed_per_load: float = 0.0  # m/s of airspeed gained for each extra g in a turn
    true_north: float = 0.0  # rad counter-clockwise from the map's north; the autopilot's course is from true north

    @property
    def turn_diameter(self) -> float:
        """Of the tightest turn downwind, in metres."""
        top_speed = self.airspeed + self.wind.speed + self.gust
        return 2 * top_speed**2 / (GRAVITY * math.tan(self.max_bank))


class Start(NamedTuple):
    x: Real
    y: Real
    yaw: Real
    roll: Real = 0.0
    roll_rate: Real = 0.0


class Trace(NamedTuple):
    """`t` is (steps,); the others are (steps,) or (steps, flights). `demand` is the bank before it is clipped."""

    t: Array
    x: Array
    y: Array
    yaw: Array
    roll: Array
    demand: Array


class Aircraft:
    """One aircraft, or an array of them, stepped every `dt` seconds."""

    def __init__(self, conditions: Conditions, start: Start, dt: float) -> None:
        self.conditions, self.dt, self.t = conditions, dt, 0.0
        self.x, self.y, self.yaw = start.x, start.y, start.yaw
        self.response = RollResponse(conditions.roll, dt, start.roll, start.roll_rate)
        self._wind, self._airspeed = conditions.wind.vector, conditions.airspeed

    def velocity(self) -> tuple[Real, Real]:
        airspeed = self._airspeed
        return airspeed * np.cos(self.yaw) + self._wind[0], airspeed * np.sin(self.yaw) + self._wind[1]

    def demand(self, guidance: Guidance, direction: Real) -> Real:
        """The bank the law asks for now."""
        vx, vy = self.velocity()
        jet = guidance.path.jet(self.x, self.y, self.t)
        omega = guidance.course_rate(jet, vx, vy, direction)
        speed, cos_beta = (vx * vx + vy * vy) ** 0.5, 1.0
        if self.conditions.variant == "paper":
            cos_beta = (vx * np.cos(self.yaw) + vy * np.sin(self.yaw)) / (speed + 1e-12)
        return self.conditions.k_roll * bank_angle(omega, speed, cos_beta, self.conditions.variant)

    def step(self, demand: Real) -> None:
        conditions, dt = self.conditions, self.dt
        roll = self.response.step(clip(demand, conditions.max_bank))
        if conditions.speed_per_load:
            settled = conditions.airspeed + conditions.speed_per_load * (1 / np.cos(roll) - 1)
            self._airspeed = self._airspeed + (settled - self._airspeed) * (dt / AIRSPEED_LAG)
        half_turn = np.tan(roll) * (-GRAVITY / self._airspeed * dt / 2)
        self.yaw = self.yaw + half_turn
        vx, vy = self.velocity()
        if conditions.true_north:
            vx, vy = vx - conditions.true_north * vy, vy + conditions.true_north * vx
        self.x, self.y, self.yaw, self.t = self.x + vx * dt, self.y + vy * dt, self.yaw + half_turn, self.t + dt
        if conditions.gust:
            self._wind = conditions.wind.gusting(conditions.gust, self.t).vector


def simulate(guidance: Guidance, conditions: Conditions, start: Start, duration: float, dt: float = 0.05) -> Trace:
    """Fly for `duration` seconds. Arrays among the gains, the roll model or the start give one flight each."""
    aircraft, direction = Aircraft(conditions, start, dt), guidance.direction
    model = conditions.roll
    flights = np.broadcast(guidance.ke, guidance.kd, model.frequency, model.delay, model.rate_limit, *start).shape
    t = np.arange(round(duration / dt) + 1, dtype=np.float64) * dt
    x, y, yaw, roll, demand = np.empty((5, len(t), *flights))
    for step in range(len(t)):
        direction = guidance.path.steer(aircraft.x, aircraft.y, direction)
        demand[step] = asked = aircraft.demand(guidance, direction)
        x[step], y[step], yaw[step], roll[step] = aircraft.x, aircraft.y, aircraft.yaw, aircraft.response.roll
        aircraft.step(asked)
    return Trace(t, x, y, yaw, roll, demand)


def start_on_course(x: Real, y: Real, course: Real, conditions: Conditions, roll: Real = 0.0) -> Start:
    """The start whose ground track is `course`: the nose is turned into the wind by the crab angle."""
    across = conditions.wind.speed * np.sin(conditions.wind.toward - course)
    return Start(x, y, course - np.arcsin(clip(across / conditions.airspeed, 1.0)), roll)
