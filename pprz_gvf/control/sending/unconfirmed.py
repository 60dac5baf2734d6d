"""Commands that nobody is following up: other agents', and our own abandoned ones. Each may or may not arrive."""

import math
from dataclasses import dataclass

from pprz_gvf.control.sending.push_kinds import WAYPOINT_TOLERANCE
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.flight.telemetry.recorder import same_on_wire

_KEPT = 2  # about one thing; a stream of commands must not pile up


@dataclass
class _Command:
    edit: Edit
    overdue_at: float  # after this it has arrived or is lost, and telemetry tells which
    answered: bool = False


class UnconfirmedCommands:
    def __init__(self) -> None:
        self._commands: list[_Command] = []

    def add(self, edit: Edit, overdue_at: float) -> None:
        """Note a command whose answer is due by `overdue_at` (s). Only the last few for one target are kept."""
        alike = [command for command in self._commands if _target(command.edit) == _target(edit)]
        for command in alike[: 1 - _KEPT]:
            self._commands.remove(command)
        self._commands.append(_Command(edit, overdue_at))

    def on_report(self, now: float, report: Edit) -> None:
        """`report` is what the aircraft says that it holds."""
        for command in self._commands:
            if _target(command.edit) == _target(report):
                command.answered |= now > command.overdue_at or _agree(command.edit, report)

    def edits(self, now: float) -> list[Edit]:
        """What may still take effect at `now` (s), oldest first. Answered commands are forgotten."""
        # A waypoint's old place can pass for a short move's answer, so a move stays unconfirmed until it is overdue.
        self._commands = [
            command
            for command in self._commands
            if not command.answered or (command.edit.name == "MOVE_WP" and now <= command.overdue_at)
        ]
        return [command.edit for command in self._commands]

    def clear(self) -> None:
        """Forget them all, answered or not."""
        self._commands = []


def _target(edit: Edit) -> tuple[str, str | int | None]:
    return edit.name, None if edit.name == "BLOCK" else edit.target


def _agree(one: Edit, other: Edit) -> bool:
    near = math.dist(one.place, other.place) <= WAYPOINT_TOLERANCE
    return one.target == other.target and same_on_wire(one.wire, other.wire) and near
