"""The paper's aircraft, ṗ = s·(cos ψ, sin ψ) + w with the roll and the turns of a model, flown by the law."""

import math
from collections import deque
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pprz_gvf.foresight.simulation.chaser import Chaser
from pprz_gvf.guidance.conditions import AIRSPEED_LAG, Conditions
from pprz_gvf.guidance.law import GRAVITY, Guidance, bank_angle
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.base import Array, FirmwarePath, Real
from pprz_gvf.guidance.roll import RollModel, clip, extra_load
from pprz_gvf.guidance.trig import cos, sin, tan
from pprz_gvf.guidance.turn import TurnModel

_FEW = 8  # flights, which are quicker one after the other than as an array
_MANY = 200
_TINY = 1e-30
_Model = TypeVar("_Model", RollModel, TurnModel)


class Start(NamedTuple):
    x: Real
    y: Real
    yaw: Real
    roll: Real = 0.0
    roll_rate: Real = 0.0
    w: Real = 0.0  # the parametric law's state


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


def _plain(value: Real) -> Real:
    """One number as Python's own float, whose arithmetic is quicker than numpy's."""
    return value if np.ndim(value) else float(value)


def _single(angles: Real) -> Real:
    """Many angles in single precision, in which numpy's sine is ten times as quick."""
    return angles.astype(np.float32) if isinstance(angles, np.ndarray) and angles.size > _MANY else angles


class RollResponse:
    """A `RollModel` in motion, stepped every `dt` seconds."""

    def __init__(self, model: RollModel, dt: float, roll: Real = 0.0, rate: Real = 0.0) -> None:
        self.model, self.roll, self.rate = model, _plain(roll), _plain(rate)
        a, b, c, d = map(_plain, model.transition(dt))
        self._transition, self._is_instant = (a - 1, b, c, d), bool(np.all(np.isinf(model.frequency)))
        self._longest_step = model.rate_limit * dt
        # Holding a command for a step is itself half a step of delay.
        steps = np.maximum(model.delay / dt - 0.5, 0.0)
        weights = [np.maximum(1 - np.abs(steps - age), 0.0) for age in range(math.ceil(np.max(steps)) + 1)]
        self._taps = [(age, _plain(weight * model.gain)) for age, weight in enumerate(weights) if np.any(weight)]
        self._commands = deque([_plain((roll - model.offset) / model.gain)] * len(weights), maxlen=len(weights))

    def step(self, command: Real) -> Real:
        """Advance, and return the mean roll over the step."""
        self._commands.appendleft(command)
        before, target = self.roll, self.model.offset
        for age, weight in self._taps:
            target = target + weight * self._commands[age]
        self.follow(target)
        return self.roll if self._is_instant else (before + self.roll) * 0.5

    def follow(self, target: Real) -> None:
        """Advance, for a command that has had its delay, gain and offset."""
        a, b, c, d = self._transition
        miss = self.roll - target
        self.roll = clip(self.roll + clip(a * miss + b * self.rate, self._longest_step), self.model.cap)
        self.rate = clip(c * miss + d * self.rate, self.model.rate_limit)


class Aircraft:
    """One aircraft, or an array of them, stepped every `dt` seconds."""

    def __init__(self, conditions: Conditions, start: Start, dt: float) -> None:
        self.conditions, self.dt, self.t = conditions, dt, 0.0
        self.x, self.y, self.yaw = _plain(start.x), _plain(start.y), _plain(start.yaw)
        self.response = RollResponse(conditions.roll, dt, start.roll, start.roll_rate)
        self._wind = conditions.wind.vector
        self._airspeed: Real = conditions.airspeed
        if conditions.speed_per_load:
            self._airspeed = conditions.airspeed + conditions.speed_per_load * extra_load(start.roll)
        self._speed_noise: Real | None = None
        self._late_tangent = tan(start.roll)
        self._catching_up = _plain(1 - np.exp(-dt / conditions.turn.lag))
        self._turns_late = bool(np.any(conditions.turn.late))

    def velocity(self) -> tuple[Real, Real]:
        """Over the ground, east and north, in m/s."""
        airspeed = self._airspeed if self._speed_noise is None else self._airspeed + self._speed_noise
        yaw = _single(self.yaw)
        return airspeed * cos(yaw) + self._wind[0], airspeed * sin(yaw) + self._wind[1]

    def demand(self, guidance: Guidance, direction: Real, is_rippled: bool = False) -> Real:
        """The bank the law asks for now."""
        vx, vy = self.velocity()
        jet = guidance.path.jet(self.x, self.y, self.t)
        omega = guidance.course_rate(jet, vx, vy, direction, self.t if is_rippled else None)
        speed = (vx * vx + vy * vy) ** 0.5
        cos_beta: Real = 1.0
        if self.conditions.variant == "paper":
            cos_beta = (vx * cos(self.yaw) + vy * sin(self.yaw)) / (speed + 1e-12)
        return self.conditions.k_roll * bank_angle(omega, speed, cos_beta, self.conditions.variant)

    def step(self, demand: Real, noise: Noise | None = None) -> None:
        """Fly on for `dt` seconds. `demand` is the roll asked for (rad), before the bank limit clips it."""
        conditions, turn, dt = self.conditions, self.conditions.turn, self.dt
        roll = self.response.step(clip(demand, conditions.max_bank))
        if conditions.speed_per_load:
            settled = conditions.airspeed + conditions.speed_per_load * extra_load(_single(roll))
            self._airspeed = self._airspeed + (settled - self._airspeed) * (dt / AIRSPEED_LAG)
        tangent = tan(roll)
        turning = turn.ratio * tangent
        if self._turns_late:
            to_come = tangent - self._late_tangent
            self._late_tangent = self._late_tangent + to_come * self._catching_up
            turning = turning - turn.late * to_come
        rate = turning * (-GRAVITY / (self._airspeed + _TINY)) - turn.bias
        yaw = self.yaw
        skew: Real = conditions.true_north
        self.yaw = yaw + rate * (dt / 2 - conditions.position_lag)
        vx, vy = self.velocity()
        if noise:
            rate, self._speed_noise = rate + noise.turn, noise.speed
            skew = skew + noise.drift / np.maximum(vx * vx + vy * vy, 1.0) ** 0.5
        if noise or skew:
            vx, vy = vx - skew * vy, vy + skew * vx
        self.x, self.y = self.x + vx * dt, self.y + vy * dt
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
    model = conditions.roll
    flights = np.broadcast(*guidance.gains, model.frequency, model.delay, model.rate_limit, *start).shape
    if noise is None and (singles := _one_by_one(guidance, conditions, start, flights)):
        traces = [simulate(each, conditions, at, duration, dt, None, kept, is_rippled) for each, at in singles]
        times, *columns = zip(*traces, strict=True)
        return Trace(times[0], *(np.stack(column, axis=-1).reshape(len(times[0]), *flights) for column in columns))
    if len(flights) > 1:
        guidance = guidance.with_gains(**_whole(guidance.gains._asdict(), flights))
        conditions = replace(conditions, roll=_spread(model, flights), turn=_spread(conditions.turn, flights))
    aircraft, direction = Aircraft(conditions, start, dt), guidance.direction
    chaser = Chaser(guidance, conditions, start.w, dt) if guidance.chased else None
    t = np.arange(round(duration / dt) + 1, dtype=np.float64) * dt
    rows = {step: row for row, step in enumerate(range(len(t))[kept])}
    x, y, yaw, roll, demand = np.empty((5, len(rows), *flights))
    for step in range(len(t)):
        if chaser:
            asked = chaser.demand(aircraft.x, aircraft.y, *aircraft.velocity())
        else:
            direction = guidance.path.steer(aircraft.x, aircraft.y, direction)
            asked = aircraft.demand(guidance, direction, is_rippled)
        if (row := rows.get(step)) is not None:
            x[row], y[row], yaw[row] = aircraft.x, aircraft.y, aircraft.yaw
            roll[row], demand[row] = aircraft.response.roll, asked
        aircraft.step(asked, noise and Noise(noise.turn[step], noise.speed[step], noise.drift[step]))
    return Trace(t[kept], x, y, yaw, roll, demand)


def _spread(model: _Model, flights: tuple[int, ...]) -> _Model:
    return replace(model, **_whole(vars(model), flights))


def _whole(values: dict[str, Any], flights: tuple[int, ...]) -> dict[str, Any]:
    """A whole array in place of each row or column, as numpy is slow to broadcast them at every step."""
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    whole = {id(value): np.broadcast_to(value, flights).copy() for value in arrays.values()}
    return {name: whole[id(value)] for name, value in arrays.items()}


def _one_by_one(
    guidance: Guidance, conditions: Conditions, start: Start, flights: tuple[int, ...]
) -> list[tuple[Guidance, Start]]:
    """Each flight on its own, where that is quicker. A path of the user's costs as much for one point as for many."""
    if not flights or math.prod(flights) > _FEW or not isinstance(guidance.path, FirmwarePath) or guidance.chased:
        return []
    if any(np.ndim(field) for model in (conditions.roll, conditions.turn) for field in vars(model).values()):
        return []
    singles = []
    for numbers in np.broadcast(guidance.ke, guidance.kd, guidance.direction, *start):
        ke, kd, direction, *place = map(float, numbers)
        singles.append((replace(guidance, gains=Gains(ke, kd), direction=direction), Start(*place)))
    return singles


def start_on_course(x: Real, y: Real, course: Real, conditions: Conditions, roll: Real = 0.0) -> Start:
    """The start whose ground track is `course`: the nose is turned into the wind by the crab angle."""
    across = conditions.wind.speed * np.sin(conditions.wind.toward - course)
    return Start(x, y, course - np.arcsin(clip(across / conditions.airspeed, 1.0)), roll)
