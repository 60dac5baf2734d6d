"""How roll follows its command: a delay, then a second-order response with a rate limit."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.paths.base import Real


@dataclass(frozen=True)
class RollModel:
    """Fields may be arrays, to fly many aircraft at once."""

    frequency: Real  # rad/s; infinite for a roll that is instant
    damping: Real
    rate_limit: Real  # rad/s
    delay: Real  # s
    cap: Real = math.pi / 2  # rad that the airframe will not pass, whatever is commanded
    gain: Real = 1.0  # the roll that it settles at is gain × command + offset
    offset: Real = 0.0  # rad

    def __str__(self) -> str:
        if not math.isfinite(self.frequency):
            return "instant"
        response = f"{self.frequency:.1f} rad/s, damping {self.damping:.2f}"
        return f"{response}, {math.degrees(self.rate_limit):.0f}°/s, {self.delay:.2f} s late"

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
        even, sinc = fade * np.cos(ringing * dt).real, fade * (np.sin(ringing * dt) / ringing).real
        return even + decay * sinc, sinc, -(self.frequency**2) * sinc, even - decay * sinc


INSTANT = RollModel(math.inf, 1.0, math.inf, 0.0)
QUICK = RollModel(7.0, 0.8, math.radians(90), 0.05)
SLOW = RollModel(2.5, 0.28, math.radians(15), 0.05)
# As learned from Paparazzi's own fixed-wing simulator: slower and less damped than the real aircraft we have logs of.
CAUTIOUS = RollModel(2.7, 0.3, math.radians(15), 0.05)
# For drawing the way onto a path while an aircraft in flight is not learned. It decides nothing about oscillation.
MIDDLING = RollModel(5.0, 0.8, math.radians(35), 0.1)
PRESETS = {"instant": INSTANT, "quick": QUICK, "slow": SLOW}


@jitable
def clip(value: Real, limit: Real) -> Real:
    """To ±limit."""
    return np.minimum(np.maximum(value, -limit), limit)


def extra_load(roll: Real) -> Real:
    """In g, beyond level flight's."""
    return 1 / np.cos(clip(roll, 1.1)) - 1
