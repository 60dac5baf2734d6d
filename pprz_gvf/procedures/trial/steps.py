"""What a planner can ask of a trial, and how each step ended."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from pprz_gvf.control.gate.order import Order
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.undo import Values
from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.measurement import Measurement

ALIKE = 1.1  # by this factor the errors of two laps differ for no reason
_SLOW_RECOVERY = 45.0  # s after an upset
_MOST_OVERSHOOT = 10.0  # m in an upset, or half of that beyond what settled flight strays anyway


class Purpose(Enum):
    TRY = "try"  # kept if it flies well enough
    PROBE = "probe"  # flown only to learn from, and always put back
    UPSET = "upset"  # the same, to see the aircraft recover
    CALM = "calm"  # softer gains for an aircraft that swings; never put back
    RETURN = "return"  # gains that flew calmly earlier, to end on


MOVE_LASTS = {Purpose.PROBE: 7.0, Purpose.UPSET: 14.0}  # s until the path is put back


class Step(NamedTuple):
    order: Order
    purpose: Purpose = Purpose.TRY
    most_error: float = ALIKE  # the factor of the present error up to which it is kept
    is_predicted: bool = False  # the models chose it, so one good lap in any air is enough to bear them out
    shortfall: Finding | None = None  # of the present gains, if they are given up whether or not these track better
    metres: float = 0.0  # by which a probe or an upset moves the path


class Wait(NamedTuple):
    progress: str


class Measure(NamedTuple):
    """Fly a lap on the present values."""


class Soften(NamedTuple):
    why: Finding


class Return(NamedTuple):
    why: Finding
    gains: Values


@dataclass
class Outcome:
    values: Values
    purpose: Purpose
    gains: Values  # all that are flown in it
    step: Step | None = field(default=None, repr=False)  # None for gains that are sent for good
    compared_with: Measurement | None = None
    kept: bool = False
    finding: Finding | None = None  # why it was kept or given up
    is_void: bool = False  # the wind, the link or the operator kept it from being judged
    is_refused: bool = False  # it was never sent
    measured: Measurement | None = None
    recovery: float | None = None  # s from going back until it was seen to fly calmly
    swung: bool = False  # it oscillated on the way there
    overshoot: float | None = None  # m past the path after a move, on the way out or back
    change: Change | None = field(default=None, repr=False)

    @property
    def cause(self) -> Cause | None:
        return self.finding.cause if self.finding else None

    @property
    def reason(self) -> str:
        """The finding, for a person."""
        return self.finding.text if self.finding else ""

    @property
    def ended_in_a_swing(self) -> bool:
        return self.cause in (Cause.OSCILLATION, Cause.RINGING)

    @property
    def is_probe(self) -> bool:
        return self.purpose in (Purpose.PROBE, Purpose.UPSET)

    @property
    def speaks_against_gains(self) -> bool:
        """With its gains the aircraft was seen to swing, or to come back badly from a move."""
        if self.purpose is Purpose.TRY:
            return self.ended_in_a_swing
        failure = self.failure if self.purpose is Purpose.UPSET and not self.is_void else None
        return self.is_probe and (self.swung or (failure is not None and failure.cause is not Cause.UNPROVEN))

    @property
    def has_recovered(self) -> bool:
        """It became calm again by itself, and soon."""
        return self.recovery is not None and self.recovery <= _SLOW_RECOVERY

    @property
    def failure(self) -> Finding | None:
        """Of an upset that is over: what it showed against the gains. None if it proves them."""
        if self.swung or self.ended_in_a_swing:
            return interruptions.swung_after_move()
        if self.cause is not Cause.MOVE_DONE:
            return interruptions.move_cut_short(self.reason)
        strays = self.compared_with.peak_distance if self.compared_with else 0.0
        allowed = max(_MOST_OVERSHOOT, strays + _MOST_OVERSHOOT / 2)
        if self.overshoot and self.overshoot > allowed:
            return interruptions.overshot(self.overshoot, allowed)
        return None if self.has_recovered else interruptions.slow_to_recover()


def proof_of(outcomes: Sequence[Outcome], gains: Values) -> Outcome | None:
    """The last upset that showed anything about these gains."""
    upsets = [each for each in outcomes if each.purpose is Purpose.UPSET and (each.swung or not each.is_void)]
    return next((each for each in reversed(upsets) if same_gains(each.gains, gains)), None)


def same_gains(one: Values, other: Values) -> bool:
    """Allowing for the rounding of the messages that carry them."""
    return one.keys() == other.keys() and all(math.isclose(one[name], other[name], rel_tol=1e-3) for name in one)
