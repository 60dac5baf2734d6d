"""What a jump does to the height.

A block that sets no vertical mode keeps the one before it, and that may be a climb rate for good. One that sets its
own may take the aircraft to the height of another.
"""

from collections.abc import Sequence

from pprz_gvf.control.gate.neighbours import altitude_objections
from pprz_gvf.findings.catalogue import changes
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.plan.vertical_command import (
    HOLDS_ALTITUDE,
    Altitudes,
    Modes,
    altitude_block,
    effects,
    left_on,
    modes_after,
    modes_text,
    possible_modes,
)

_TAKES_OVER = 2.0  # s for which DESIRED may still show the altitude of the block before


def jump_target(state: State, edits: Sequence[Edit]) -> Block | None:
    """The block that these edits jump to, if they do."""
    plan = state.flight.config.plan
    numbers = [int(edit.target) for edit in edits if edit.name == "BLOCK"]
    return plan.block(numbers[-1]) if plan and numbers else None


def height_objections(state: State, target: Block) -> list[Finding]:
    """Against the block's own height if it sets one, and else unless the aircraft is known to hold an altitude."""
    if effects(target).sets_height:
        return altitude_objections(state, target, _altitudes_of(state, target))
    modes = _modes_on_arrival(state)
    if modes == HOLDS_ALTITUDE:
        return []
    is_unread = effects(target).is_unread
    is_certain = not (is_unread or modes & (HOLDS_ALTITUDE | {None}))
    through = altitude_block(state.flight.config.plan)
    return [
        changes.no_vertical_mode(
            target.name, is_unread, modes_text(modes), is_certain, through.name if through else None
        )
    ]


def is_refuge(state: State, target: Block) -> bool:
    """It is Standby, or else the block that a held jump is told to go through."""
    return target is altitude_block(state.flight.config.plan)


def is_way_through(state: State, target: Block) -> bool:
    """It is the refuge, and the aircraft needs it to have its altitude held."""
    return is_refuge(state, target) and _modes_on_arrival(state) != HOLDS_ALTITUDE


def is_rescue(state: State, target: Block) -> bool:
    """The height runs away now and this ends that, so there is no time to judge it and nothing worse."""
    return is_way_through(state, target) and bool(left_on(state))


def _altitudes_of(state: State, block: Block) -> Altitudes | None:
    """Those that the block asked for when it last ran. None if it has not, or a command may have changed them since."""
    flight = state.flight
    stays = [(start, end) for start, end, number in flight.block.spans(end=state.t) if number == block.number]
    if not stays or not effects(block).holds_altitude:
        return None
    start, end = stays[-1]
    wanted = flight.wanted_altitude.between(start + _TAKES_OVER, end - _TAKES_OVER).value
    for command in [command for command in list(flight.commands) if command.t >= end - _TAKES_OVER]:
        variable = flight.config.variable(command.number) if command.name == "SETTING" else None
        if command.name == "MOVE_WP" or any(word in (variable or "").lower() for word in ("alt", "height")):
            return None
    return Altitudes(float(wanted.min()), float(wanted.max())) if len(wanted) else None


def _modes_on_arrival(state: State) -> Modes:
    """An earlier jump that is still on its way may or may not come first."""
    modes = possible_modes(state.flight, state.t)
    for edit in state.pending:
        if edit.name == "BLOCK":
            modes |= modes_after(modes, jump_target(state, [edit]))
    return modes
