"""What a planner can ask of a trial, and how each step ended."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from pprz_gvf.control.gate.order import Order
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.undo import Values
from pprz_gvf.flight.measures.measurement import Measurement

MOVE_DONE = "the move is done"
AIR_CHANGED = "the wind or the airspeed has changed, so the two flights do not compare"
ALIKE = 1.1  # by this factor the errors of two laps differ for no reason


class Purpose(Enum):
    TRY = "try"  # kept if it flies well enough
    PROBE = "probe"  # flown only to learn from, and always put back
    UPSET = "upset"  # the same, to see the aircraft recover
    CALM = "calm"  # softer gains for an aircraft that swings; never put back


class Step(NamedTuple):
    order: Order
    purpose: Purpose = Purpose.TRY
    most_error: float = ALIKE  # the factor of the present error up to which it is kept


class Wait(NamedTuple):
    progress: str


class Measure(NamedTuple):
    """Fly a lap on the present values."""


class Soften(NamedTuple):
    cause: str
    factor: float  # of both gains


@dataclass
class Outcome:
    values: Values
    purpose: Purpose
    gains: Values  # all that are flown in it
    most_error: float = ALIKE  # as in its `Step`
    compared_with: Measurement | None = None
    kept: bool = False
    reason: str = ""
    is_void: bool = False  # the wind or the link kept it from being judged
    measured: Measurement | None = None
    recovery: float | None = None  # s from going back until it was seen to fly calmly
    swung: bool = False  # it oscillated on the way there
    change: Change | None = field(default=None, repr=False)

    @property
    def is_probe(self) -> bool:
        return self.purpose in (Purpose.PROBE, Purpose.UPSET)

    @property
    def is_setback(self) -> bool:
        return self.purpose is Purpose.TRY and not (self.kept or self.is_void)
