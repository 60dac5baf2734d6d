"""How roll follows its command: a delay, then a second-order response with a rate limit."""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from pprz_gvf.guidance.paths.base import Real


@dataclass(frozen=True)
class RollModel:
    """Fields may be arrays, to fly many aircraft at once."""

    frequency: Real  # rad/s; infinite for a roll that is instant
    damping: Real
    rate_limit: Real  # rad/s
    delay: Real  # s
    cap: float = math.pi / 2  # rad that the airframe will not pass, whatever is commanded

    def degraded(self) -> "RollModel":
        """This model if it were somewhat wrong, everywhere on the bad side."""
        return replace(
            self,
            frequency=self.frequency * 0.85,
            damping=self.damping * 0.85,
            rate_limit=self.rate_limit * 0.85,
            delay=self.delay + 0.15,  # also covers the lag of a GPS, which no roll fit sees
        )

    def transition(self, dt: float) -> tuple[Real, Real, Real, Real]:
        """The exact step of (roll − command, rate) over `dt`, row by row, when the rate limit is not reached."""
        if np.all(np.isinf(self.frequency)):
            return 0.0, 0.0, 0.0, 0.0
        decay = self.damping * self.frequency
        ringing = self.frequency * np.sqrt(1 - self.damping**2 + 1e-12j)
        fade = np.exp(-decay * dt)
        cos, sinc = fade * np.cos(ringing * dt).real, fade * (np.sin(ringing * dt) / ringing).real
        return cos + decay * sinc, sinc, -(self.frequency**2) * sinc, cos - decay * sinc


INSTANT = RollModel(math.inf, 1.0, math.inf, 0.0)
QUICK = RollModel(7.0, 0.8, math.radians(90), 0.05)
# Paparazzi's own fixed-wing simulator: slower and less damped than the real aircraft we have logs of.
SLOW = RollModel(2.5, 0.28, math.radians(15), 0.05)
CAUTIOUS = SLOW
PRESETS = {"instant": INSTANT, "quick": QUICK, "slow": SLOW}


class RollResponse:
    """A `RollModel` in motion, stepped every `dt` seconds."""

    def __init__(self, model: RollModel, dt: float, roll: Real = 0.0, rate: Real = 0.0) -> None:
        self.model, self.roll, self.rate, self._dt = model, roll, rate, dt
        self._transition = model.transition(dt)
        # Holding a command for a step is itself half a step of delay.
        steps = np.maximum(model.delay / dt - 0.5, 0.0)
        weights = [np.maximum(1 - np.abs(steps - age), 0.0) for age in range(math.ceil(np.max(steps)) + 1)]
        self._taps = [(age, weight) for age, weight in enumerate(weights) if np.any(weight)]
        self._commands = deque([roll] * len(weights), maxlen=len(weights))

    def step(self, command: Real) -> Real:
        """Advance, and return the mean roll over the step."""
        self._commands.appendleft(command)
        command = sum(weight * self._commands[age] for age, weight in self._taps)
        a, b, c, d = self._transition
        before, miss, limit = self.roll, self.roll - command, self.model.rate_limit
        self.roll = clip(before + clip((a - 1) * miss + b * self.rate, limit * self._dt), self.model.cap)
        self.rate = clip(c * miss + d * self.rate, limit)
        return (before + self.roll) / 2 if np.ndim(b) or b else self.roll


def clip(value: Real, limit: Real) -> Real:
    """np.clip to ±limit, without its overhead on single numbers."""
    if isinstance(value, float) and isinstance(limit, float):
        return limit if value > limit else -limit if value < -limit else value
    return np.minimum(np.maximum(value, -limit), limit)
