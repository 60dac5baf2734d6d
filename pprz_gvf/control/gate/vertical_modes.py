"""A jump to a block that sets no vertical mode keeps the one before it, and that may be a climb rate for good."""

from collections.abc import Sequence

from pprz_gvf.flight.config.plan import Block
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.flight.vertical_command import (
    HOLDS_ALTITUDE,
    Modes,
    altitude_block,
    left_on,
    modes_after,
    modes_text,
    possible_modes,
)
from pprz_gvf.foresight.verdicts.verdict import Problem


def jump_target(state: State, edits: Sequence[Edit]) -> Block | None:
    """The block that these edits jump to, if they do."""
    plan = state.flight.config.plan
    numbers = [int(edit.target) for edit in edits if edit.name == "BLOCK"]
    return plan.block(numbers[-1]) if plan and numbers else None


def height_objections(state: State, target: Block) -> list[Problem]:
    """None only if the block sets a vertical mode, or the aircraft is known to hold an altitude."""
    modes = _modes_on_arrival(state)
    if target.vertical_modes or modes == HOLDS_ALTITUDE:
        return []
    is_unread = bool(target.unread or target.unread_once)
    sets_none = f"block {target.name} {'is not known to set a' if is_unread else 'sets no'} vertical mode"
    if what := modes_text(modes):
        is_certain = not (is_unread or modes & (HOLDS_ALTITUDE | {None}))
        outcome = f"so {what} {'would' if is_certain else 'may'} stay on for good"
    else:
        outcome = "and it is not known that the aircraft holds an altitude now"
    through = altitude_block(state.flight.config.plan)
    remedy = f"jump to {through.name} first" if through else "no block of the plan is known to hold an altitude"
    return [Problem("height", f"{sets_none}, {outcome}; {remedy}")]


def is_way_through(state: State, target: Block) -> bool:
    """It is the block that a held jump is told to go through, and the aircraft has need of it."""
    return target is altitude_block(state.flight.config.plan) and _modes_on_arrival(state) != HOLDS_ALTITUDE


def is_rescue(state: State, target: Block) -> bool:
    """The height runs away now and this ends that, so there is no time to judge it and nothing worse."""
    return is_way_through(state, target) and bool(left_on(state))


def _modes_on_arrival(state: State) -> Modes:
    """An earlier jump that is still on its way may or may not come first."""
    modes = possible_modes(state.flight, state.t)
    for edit in state.pending:
        if edit.name == "BLOCK":
            modes |= modes_after(modes, jump_target(state, [edit]))
    return modes
