"""How the stand-in flies. It shares no code with the predictor, and has effects that the predictor's model lacks."""

import math
import random
from collections import deque
from typing import NamedTuple

from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.standin.airframe import Airframe

STEP = 0.02  # s
_G = 9.806  # m/s²
_TOO_QUICK = 25.0  # rad/s; a roll loop above this settles within a few steps, and is flown as instant
_SPEED_LAG, _DRIFT_LAG = 2.0, 1.0  # s in which the airspeed follows the load, and the aircraft a gust
_ROLL_PER_TURBULENCE = 0.09  # rad of roll upset for each m/s
_STEEPEST = math.radians(85)


Motion = tuple[float, float, float, float]  # x, y, vx and vy


class Fix(NamedTuple):
    x: float
    y: float
    vx: float
    vy: float


def within(value: float, limit: float) -> float:
    """Clipped to ±limit, in a quarter of the time that min and max take."""
    if value > limit:
        return limit
    return -limit if value < -limit else value


class Wander:
    """A random value that forgets itself in `memory` seconds."""

    def __init__(self, chance: random.Random, size: float, memory: float) -> None:
        self.value, self._chance, self._kept = 0.0, chance, math.exp(-STEP / memory)
        self._kick = size * math.sqrt(1 - self._kept**2)

    def step(self) -> float:
        if self._kick:
            self.value = self._kept * self.value + self._chance.gauss(0.0, self._kick)
        return self.value


class Gps:
    """Slow, late and noisy, as the airframe has it."""

    def __init__(self, airframe: Airframe, chance: random.Random, truth: Motion) -> None:
        self.fix, self._airframe, self._chance, self._due = Fix(*truth), airframe, chance, 0.0
        self.period = airframe.gps_period  # s
        self._past = deque([truth], maxlen=round(airframe.gps_delay / STEP) + 1)
        self._east, self._north = (Wander(chance, 10 * airframe.gps_noise, 60.0) for _ in range(2))

    def step(self, t: float, truth: Motion) -> None:
        self._past.append(truth)
        east, north, noise = self._east.step(), self._north.step(), self._airframe.gps_noise
        if t >= self._due - 1e-6:
            self._due = max(self._due + self.period, t - STEP)
            x, y, vx, vy = self._past[0]
            self.fix = Fix(x + east, y + north, self._chance.gauss(vx, noise), self._chance.gauss(vy, noise))


class Aircraft:
    """`heading` is that of the motion through the air, and `yaw` the nose's; both run counter-clockwise from east."""

    def __init__(self, conditions: Conditions, airframe: Airframe, x: float, y: float, heading: float) -> None:
        self.conditions, self.airframe = conditions, airframe
        self.t, self.x, self.y, self.heading, self.yaw, self.roll = 0.0, x, y, heading, heading, 0.0
        self._roll_rate = self._yaw_rate = self._aileron = 0.0
        self._airspeed, self._drift = conditions.airspeed, [0.0, 0.0]
        self._commands = deque([0.0], maxlen=round(float(conditions.roll.delay) / STEP) + 1)
        chance = random.Random(f"air {airframe.weather}")
        self._gusts = [Wander(chance, airframe.turbulence, 5.0) for _ in range(2)]
        self._upset = Wander(chance, _ROLL_PER_TURBULENCE * airframe.turbulence, 0.7)
        self.gps = Gps(airframe, chance, (x, y, *self.velocity()))

    def velocity(self) -> tuple[float, float]:
        wind, gust = self.conditions.wind, self.conditions.gust
        east, north = (wind.gusting(gust, self.t) if gust else wind).vector
        return (
            self._airspeed * math.cos(self.heading) + east + self._drift[0],
            self._airspeed * math.sin(self.heading) + north + self._drift[1],
        )

    def step(self, command: float) -> None:
        """`command` is the roll setpoint in rad."""
        roll_before, (vx_before, vy_before) = self.roll, self.velocity()
        self._roll(command)
        self._turn((roll_before + self.roll) / 2)
        if self.airframe.turbulence:
            for axis, gust in enumerate(self._gusts):
                self._drift[axis] += (gust.step() - self._drift[axis]) * STEP / _DRIFT_LAG
        self.t += STEP
        vx, vy = self.velocity()
        self.x, self.y = self.x + (vx_before + vx) / 2 * STEP, self.y + (vy_before + vy) / 2 * STEP
        self.gps.step(self.t, (self.x, self.y, vx, vy))

    def rest(self) -> None:
        """A step on the ground."""
        self.t, self.roll = self.t + STEP, 0.0
        self.gps.step(self.t, (self.x, self.y, 0.0, 0.0))

    def _roll(self, command: float) -> None:
        airframe, loop = self.airframe, self.conditions.roll
        frequency, fastest = float(loop.frequency), float(loop.rate_limit)
        self._commands.append(command)
        miss = airframe.roll_gain * self._commands[0] + airframe.roll_trim - self.roll
        if frequency > _TOO_QUICK:
            rate = miss / STEP
        else:
            self._aileron += (miss - self._aileron) * STEP / (STEP + airframe.servo_lag)
            moment = frequency**2 * (self._aileron + self._upset.step()) + airframe.dihedral * (self.heading - self.yaw)
            rate = (self._roll_rate + moment * STEP) / (1 + 2 * float(loop.damping) * frequency * STEP)
        self._roll_rate = within(rate, fastest)
        self.roll = within(within(self.roll + self._roll_rate * STEP, float(loop.cap)), _STEEPEST)

    def _turn(self, roll: float) -> None:
        airframe, sideslip = self.airframe, self.heading - self.yaw
        self.heading -= (_G * math.tan(roll) / self._airspeed + airframe.side_force * sideslip) * STEP
        if airframe.side_force:
            moment = airframe.weathercock * sideslip - airframe.yaw_damping * self._yaw_rate
            self._yaw_rate += (moment + airframe.adverse_yaw * self._roll_rate + airframe.rudder_trim) * STEP
            self.yaw += self._yaw_rate * STEP
        else:
            self.yaw = self.heading
        settled = self.conditions.airspeed * (1 + airframe.dive * (1 / math.cos(roll) - 1))
        self._airspeed += (settled - self._airspeed) * STEP / _SPEED_LAG
