"""What the gate lets through: checked values, ready for the wire."""

from collections.abc import Callable
from dataclasses import dataclass, field

from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.control.gate.review import Review
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.config.configuration import Setting
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.geo import Origin
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.flight.values import from_wire
from pprz_gvf.guidance.paths.base import Point
from pprz_gvf.guidance.paths.parameter import Parameter


@dataclass(frozen=True)
class SettingCommand:
    controls: Controls
    parameter: Parameter
    setting: Setting
    wire: float
    scale: float
    old_wire: float | None
    old_flown: float | None

    def value_of(self, wire: float) -> float:
        return from_wire(self.parameter, wire, self.scale)

    @property
    def old(self) -> float | None:
        """The value before, in SI: as stored, else as flown; None if neither is known."""
        return self.old_flown if self.old_wire is None else self.value_of(self.old_wire)

    @property
    def edit(self) -> Edit:
        """What this does to the aircraft, with the value in the firmware's unit."""
        return Edit("SETTING", self.setting.variable, self.wire)


@dataclass(frozen=True)
class MoveCommand:
    waypoint: int
    target: Point
    old: Point
    altitude: float
    origin: Origin
    point: int | None = None  # which of a Bézier's control points it is

    @property
    def names(self) -> tuple[str, str]:
        """Of its east and its north, among the path's values."""
        return ("x", "y") if self.point is None else (f"x{self.point}", f"y{self.point}")

    @property
    def edit(self) -> Edit:
        """What this does to the aircraft, with the new place in m east and north."""
        return Edit("MOVE_WP", self.waypoint, place=self.target)


@dataclass(frozen=True)
class JumpCommand:
    block: Block
    old_number: int | None
    old_name: str | None

    @property
    def edit(self) -> Edit:
        """What this does to the aircraft, with the block by its number."""
        return Edit("BLOCK", self.block.number)


Command = SettingCommand | MoveCommand | JumpCommand
_FRESH = 1.0  # s for which a join is that from where the aircraft is


@dataclass(frozen=True)
class Order:
    preconditions: Preconditions
    controls: Controls | None  # None for a jump
    commands: tuple[Command, ...]
    review: Review
    judged_on: State = field(compare=False, repr=False)
    judge_again: "Callable[[State], Order] | None" = field(compare=False, repr=False)  # None if it was forced

    def is_outdated(self, state: State) -> bool:
        """Since it was judged the aircraft has flown on, or somebody has sent it a command."""
        then, commands = self.judged_on, state.flight.commands
        was_commanded = bool(commands) and commands[-1].t >= then.t
        return state.t - then.t > _FRESH or was_commanded or not set(state.pending) <= set(then.pending)

    @property
    def waypoint(self) -> int | None:
        """The one that it moves the path by."""
        moves = [command for command in self.commands if isinstance(command, MoveCommand)]
        return next((move.waypoint for move in moves if move.point is None), None)
