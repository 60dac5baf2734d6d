"""The paper's aircraft, ṗ = s·(cos ψ, sin ψ) + w with the roll and the turns of a model, flown by the law."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from pprz_gvf.guidance.conditions import AIRSPEED_LAG, Conditions
from pprz_gvf.guidance.law import GRAVITY, Guidance, bank_angle
from pprz_gvf.guidance.paths.base import Array, Real
from pprz_gvf.guidance.roll import RollModel, clip, extra_load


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


class Noise(NamedTuple):
    """What the air and the sensors add, a row for each step."""

    turn: Array  # rad/s, counter-clockwise
    speed: Array  # m/s of airspeed
    drift: Array  # m/s to the left, by which the position moves and the velocity does not


class RollResponse:
    """A `RollModel` in motion, stepped every `dt` seconds."""

    def __init__(self, model: RollModel, dt: float, roll: Real = 0.0, rate: Real = 0.0) -> None:
        self.model, self.roll, self.rate, self._dt = model, roll, rate, dt
        self._transition, self._is_instant = model.transition(dt), bool(np.all(np.isinf(model.frequency)))
        # Holding a command for a step is itself half a step of delay.
        steps = np.maximum(model.delay / dt - 0.5, 0.0)
        weights = [np.maximum(1 - np.abs(steps - age), 0.0) for age in range(math.ceil(np.max(steps)) + 1)]
        self._taps = [(age, weight) for age, weight in enumerate(weights) if np.any(weight)]
        self._commands = deque([(roll - model.offset) / model.gain] * len(weights), maxlen=len(weights))

    def step(self, command: Real) -> Real:
        """Advance, and return the mean roll over the step."""
        self._commands.appendleft(command)
        command = sum(weight * self._commands[age] for age, weight in self._taps)
        return self.follow(self.model.gain * command + self.model.offset)

    def follow(self, target: Real) -> Real:
        """The same for a command that has had its delay, gain and offset."""
        a, b, c, d = self._transition
        before, miss, limit = self.roll, self.roll - target, self.model.rate_limit
        self.roll = clip(before + clip((a - 1) * miss + b * self.rate, limit * self._dt), self.model.cap)
        self.rate = clip(c * miss + d * self.rate, limit)
        return self.roll if self._is_instant else (before + self.roll) / 2


class Aircraft:
    """One aircraft, or an array of them, stepped every `dt` seconds."""

    def __init__(self, conditions: Conditions, start: Start, dt: float) -> None:
        self.conditions, self.dt, self.t = conditions, dt, 0.0
        self.x, self.y, self.yaw = start.x, start.y, start.yaw
        self.response = RollResponse(conditions.roll, dt, start.roll, start.roll_rate)
        self._wind = conditions.wind.vector
        self._airspeed: Real = conditions.airspeed + conditions.speed_per_load * extra_load(start.roll)
        self._speed_noise: Real = 0.0
        self._late_tangent: Real = np.tan(start.roll)
        self._catching_up = 1 - np.exp(-dt / conditions.turn.lag)

    def velocity(self) -> tuple[Real, Real]:
        """Over the ground, east and north, in m/s."""
        airspeed = self._airspeed + self._speed_noise
        return airspeed * np.cos(self.yaw) + self._wind[0], airspeed * np.sin(self.yaw) + self._wind[1]

    def demand(self, guidance: Guidance, direction: Real, is_rippled: bool = False) -> Real:
        """The bank the law asks for now."""
        vx, vy = self.velocity()
        jet = guidance.path.jet(self.x, self.y, self.t)
        omega = guidance.course_rate(jet, vx, vy, direction, self.t if is_rippled else None)
        speed = (vx * vx + vy * vy) ** 0.5
        cos_beta: Real = 1.0
        if self.conditions.variant == "paper":
            cos_beta = (vx * np.cos(self.yaw) + vy * np.sin(self.yaw)) / (speed + 1e-12)
        return self.conditions.k_roll * bank_angle(omega, speed, cos_beta, self.conditions.variant)

    def step(self, demand: Real, noise: Noise | None = None) -> None:
        """Fly on for `dt` seconds. `demand` is the roll asked for (rad), before the bank limit clips it."""
        conditions, turn, dt = self.conditions, self.conditions.turn, self.dt
        roll = self.response.step(clip(demand, conditions.max_bank))
        if conditions.speed_per_load:
            settled = conditions.airspeed + conditions.speed_per_load * extra_load(roll)
            self._airspeed = self._airspeed + (settled - self._airspeed) * (dt / AIRSPEED_LAG)
        tangent = np.tan(roll)
        to_come = tangent - self._late_tangent
        self._late_tangent = self._late_tangent + to_come * self._catching_up
        rate = (turn.late * to_come - turn.ratio * tangent) * (GRAVITY / self._airspeed) - turn.bias
        yaw = self.yaw
        skew: Real = conditions.true_north
        self.yaw = yaw + rate * (dt / 2 - conditions.position_lag)
        vx, vy = self.velocity()
        if noise:
            rate, self._speed_noise = rate + noise.turn, noise.speed
            skew = skew + noise.drift / np.maximum(np.hypot(vx, vy), 1.0)
        self.x, self.y = self.x + (vx - skew * vy) * dt, self.y + (vy + skew * vx) * dt
        self.yaw, self.t = yaw + rate * dt, self.t + dt
        if conditions.gust:
            self._wind = conditions.wind.gusting(conditions.gust, self.t).vector


def simulate(
    guidance: Guidance,
    conditions: Conditions,
    start: Start,
    duration: float,
    dt: float = 0.05,
    noise: Noise | None = None,
    kept: slice = slice(None),
    is_rippled: bool = False,
) -> Trace:
    """Fly for `duration` seconds. Arrays among the gains, the roll model or the start give one flight each.

    Only the steps that are `kept` are returned. GVF_IK's ripple is flown only if it `is_rippled`.
    """
    aircraft, direction = Aircraft(conditions, start, dt), guidance.direction
    model = conditions.roll
    flights = np.broadcast(guidance.ke, guidance.kd, model.frequency, model.delay, model.rate_limit, *start).shape
    t = np.arange(round(duration / dt) + 1, dtype=np.float64) * dt
    rows = {step: row for row, step in enumerate(range(len(t))[kept])}
    x, y, yaw, roll, demand = np.empty((5, len(rows), *flights))
    for step in range(len(t)):
        direction = guidance.path.steer(aircraft.x, aircraft.y, direction)
        asked = aircraft.demand(guidance, direction, is_rippled)
        if (row := rows.get(step)) is not None:
            x[row], y[row], yaw[row] = aircraft.x, aircraft.y, aircraft.yaw
            roll[row], demand[row] = aircraft.response.roll, asked
        aircraft.step(asked, noise and Noise(noise.turn[step], noise.speed[step], noise.drift[step]))
    return Trace(t[kept], x, y, yaw, roll, demand)


def start_on_course(x: Real, y: Real, course: Real, conditions: Conditions, roll: Real = 0.0) -> Start:
    """The start whose ground track is `course`: the nose is turned into the wind by the crab angle."""
    across = conditions.wind.speed * np.sin(conditions.wind.toward - course)
    return Start(x, y, course - np.arcsin(clip(across / conditions.airspeed, 1.0)), roll)
