"""What an order was judged for. It is good for nothing else."""

from typing import NamedTuple

from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.state import State


class Preconditions(NamedTuple):
    """None is what was not known, and contradicts nothing."""

    aircraft: str
    restarted: float | None
    firmware: tuple[str | None, str | None]  # the flying md5, and that of the settings file
    block: int | None
    controls: Controls | None
    waypoint: int | None

    @classmethod
    def of(cls, state: State) -> "Preconditions":
        """The aircraft as it is now: its last restart, firmware, block, law, path type and waypoint."""
        flight = state.flight
        firmware = flight.md5.at(state.t) or None, flight.config.md5
        restarted = flight.restarted.at(state.t)
        return cls(flight.id, restarted, firmware, state.block_number, state.controls, state.waypoint)

    def broken_by(self, state: State) -> str:
        """What has changed since. Empty if nothing has."""
        now = Preconditions.of(state)
        if now.aircraft != self.aircraft:
            return f"it was meant for aircraft {self.aircraft}"
        if any(map(_differ, now.firmware, self.firmware)):
            return "the firmware changed"
        if now.restarted != self.restarted:
            return "the aircraft restarted"
        if _differ(now.block, self.block):
            return f"the aircraft went to block {state.block_name}"
        if now.controls and _differ(now.controls, self.controls):
            return f"the aircraft went to its {now.controls.name}"
        if _differ(now.waypoint, self.waypoint):
            return "the aircraft went to a path on another waypoint"
        return ""


def _differ(one: object, other: object) -> bool:
    return one is not None and other is not None and one != other
