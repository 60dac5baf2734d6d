"""What the aircraft is told to do about its height, from PPRZ_MODE and the flight plan together.

PPRZ_MODE comes only every five seconds, so the blocks that have run since the last one are taken into account.
"""

import functools
import math
from typing import NamedTuple

from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.config.plan import FlightPlan
from pprz_gvf.flight.config.vertical import VerticalMode
from pprz_gvf.flight.measures.height import Height
from pprz_gvf.flight.state import State, state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.foresight.plan.interpreter import run
from pprz_gvf.foresight.plan.route import Onboard
from pprz_gvf.guidance.law import Law

Modes = frozenset[VerticalMode | None]  # None stands for one that is not known

HOLDS_ALTITUDE: Modes = frozenset({VerticalMode.ALTITUDE})
_UNKNOWN: Modes = frozenset({None})
_NAMES: dict[VerticalMode | None, str] = {VerticalMode.CLIMB: "a climb rate", VerticalMode.THROTTLE: "a fixed throttle"}
_STALE = 10.0  # s after which a wanted altitude says nothing


class Altitudes(NamedTuple):
    """In m above the sea."""

    low: float
    high: float

    def miss(self, altitude: float) -> float:
        """Metres above them, negative below, and zero between."""
        return altitude - min(max(altitude, self.low), self.high)


class Effects(NamedTuple):
    """What a block does whatever the aircraft holds."""

    modes: Modes  # the vertical ones that it sets
    keeps_height: bool  # it flies a path before it has set one
    is_unread: bool  # it runs code that may set anything
    variables: frozenset[str]  # that it sets

    @property
    def sets_height(self) -> bool:
        return bool(self.modes) and not self.keeps_height

    @property
    def holds_altitude(self) -> bool:
        return self.sets_height and self.modes == HOLDS_ALTITUDE


@functools.lru_cache(maxsize=1024)
def effects(block: Block) -> Effects:
    route = run(state_at(Flight("", live=False), 0.0), block, Onboard({}, {}))
    return Effects(frozenset(route.modes), route.keeps_height, route.calls_unread, frozenset(route.sets))


def possible_modes(flight: Flight, t: float) -> Modes:
    """The vertical modes that the aircraft may be in at `t` (s)."""
    reported, plan = flight.vertical_mode.last(t), flight.config.plan
    modes = frozenset({VerticalMode(int(reported.value))}) if reported else _UNKNOWN
    heard_at = float(reported.t) if reported else -math.inf
    for entered, _, number in flight.block.spans(heard_at, t):
        block = plan.block(number) if plan else None
        if flight.block.changed_at(entered) > heard_at or reported is None:
            modes = modes_after(modes, block)
        elif block and len(effects(block).modes) > 1:  # it may have gone on to another stage
            modes |= effects(block).modes
    return modes


def modes_after(modes: Modes, block: Block | None) -> Modes:
    """The possible modes once `block` has been entered with these. None is a block that is not known."""
    if block is None:
        return modes | _UNKNOWN
    own = effects(block)
    return own.modes if own.sets_height else modes | own.modes | (_UNKNOWN if own.is_unread else frozenset())


def modes_text(modes: Modes) -> str:
    """Those that hold no altitude, such as "a climb rate". Empty if there is none."""
    return " or ".join(name for mode, name in _NAMES.items() if mode in modes)


def left_on(state: State) -> str:
    """What an earlier block has left on and the running one does not command, as `modes_text`. Empty if nothing."""
    block = state.block
    if block is None or not block.flies_gvf or not effects(block).keeps_height or effects(block).is_unread:
        return ""
    modes = possible_modes(state.flight, state.t)
    return modes_text(modes) if state.steering and modes <= _NAMES.keys() else ""


def altitude_block(plan: FlightPlan | None) -> Block | None:
    """The block to go through to have the altitude held again: Standby if it does that, else the likeliest."""
    blocks = plan.blocks if plan else ()
    holding = [block for block in blocks if effects(block).holds_altitude and not block.lands]

    def preference(block: Block) -> tuple[bool, bool, bool]:
        return block.name.lower() != "standby", Law.PARAMETRIC in block.laws, not block.calls

    return min(holding, key=preference, default=None)


def told_altitudes(state: State, height: Height) -> Altitudes | None:
    """The wanted altitude, or the lowest and the highest of a 3D curve. None if nothing is known to hold one."""
    flight, curve = state.flight, state.curve
    if curve and curve.has_height and state.steering:
        low, high = curve.heights
        return None if math.isnan(height.ground) else Altitudes(height.ground + low, height.ground + high)
    if state.mode not in (None, "AUTO2", "HOME"):
        return None
    wanted, modes = flight.wanted_altitude.last(state.t), possible_modes(flight, state.t)
    if wanted is None or height.t - wanted.t > _STALE or VerticalMode.ALTITUDE not in modes:
        return None
    return Altitudes(float(wanted.value), float(wanted.value))
