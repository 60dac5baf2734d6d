"""Paparazzi's own navigation, which flies every stage that is not GVF's: it steers for a carrot some seconds ahead."""

import math
from typing import NamedTuple

from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.paths.base import Array

DIRECT, ROUTE, CIRCLE, ROLL, COURSE = range(5)
_NAV_GRAVITY = 9.806  # m/s²


class Navigation(NamedTuple):
    """The airframe's values for it. The defaults are those of Paparazzi's example airframes."""

    carrot: float = 5.0  # s
    nominal_airspeed: float = 15.0  # m/s
    course_gain: float = 1.0  # rad of roll for each rad off course
    pre_bank: float = 1.0  # the share of a circle's bank that is commanded outright
    altitude_gain: float = 0.1  # m/s of climb for each m too low


class Target(NamedTuple):
    """Places are east + i·north, in m."""

    kind: int
    start: complex  # a circle's centre
    end: complex
    size: float = 0.0  # a circle's radius in m, positive clockwise; or in rad a roll, or a course from north

    def packed(self, navigation: Navigation) -> tuple[float, ...]:
        return self.kind, self.start.real, self.start.imag, self.end.real, self.end.imag, self.size, *navigation


@jitable
def roll_command(p: Array, place: complex, velocity: complex) -> float:
    """In rad, positive to the right, for a `Target` that is packed."""
    kind, start, aim, size = p[0], complex(p[1], p[2]), complex(p[3], p[4]), p[5]
    reach, speed, bank = p[6] * p[7], abs(velocity), 0.0
    if kind == ROLL:
        return float(size)
    if kind == COURSE:
        aim = place + complex(math.sin(size), math.cos(size))
    elif kind == ROUTE:
        along = (aim - start) / max(abs(aim - start), 1.0)
        aim = start + along * (((place - start) * along.conjugate()).real + reach)
    elif kind == CIRCLE:
        outward, radius = place - start, max(abs(size), 1.0)
        ahead = min(max(reach / radius, math.pi / 16), math.pi / 4)
        angle = math.atan2(outward.imag, outward.real) - math.copysign(ahead, size)
        aim = start + radius / math.cos(ahead) * complex(math.cos(angle), math.sin(angle))
        if abs(radius - reach) <= abs(outward) <= radius + reach:
            bank = math.copysign(math.atan(speed * speed / (_NAV_GRAVITY * radius)), size)
    error = velocity * (aim - place).conjugate()
    return float(p[8] * min(max(speed / p[7], 0.66), 1.5) * math.atan2(error.imag, error.real) + p[9] * bank)
