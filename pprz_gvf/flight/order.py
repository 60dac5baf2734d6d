"""What the gate lets through: checked values, ready for the wire."""

from dataclasses import dataclass

from pprz_gvf.flight.config import Setting
from pprz_gvf.flight.geo import Origin
from pprz_gvf.flight.plan import Block
from pprz_gvf.flight.values import from_wire
from pprz_gvf.guidance.paths.base import Path, Point
from pprz_gvf.guidance.paths.parameter import Parameter


@dataclass(frozen=True)
class SettingItem:
    parameter: Parameter
    setting: Setting
    wire: float
    scale: float
    old_wire: float | None
    old_flown: float | None
    unused: str  # why the running block will not fly it
    better_block: Block | None

    def value_of(self, wire: float) -> float:
        return from_wire(self.parameter, wire, self.scale)

    @property
    def old(self) -> float | None:
        if self.old_wire is not None:
            return self.value_of(self.old_wire)
        return None if self.unused else self.old_flown


@dataclass(frozen=True)
class MoveItem:
    waypoint: int
    target: Point
    old: Point
    altitude: float
    origin: Origin


@dataclass(frozen=True)
class JumpItem:
    block: Block
    old_number: int | None
    old_name: str | None


@dataclass(frozen=True)
class Order:
    aircraft: str
    kind: type[Path] | None
    items: tuple[SettingItem | MoveItem | JumpItem, ...]
