"""Commands that nobody is following up: other agents', and our own abandoned ones. Each may or may not arrive."""

import math
from dataclasses import dataclass

from pprz_gvf.control.sending.push_kinds import WAYPOINT_TOLERANCE
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.flight.telemetry.recorder import same_on_wire

_KEPT = 2  # about one thing; a stream of commands must not pile up


@dataclass
class _Doubt:
    edit: Edit
    overdue_at: float  # after this it has arrived or is lost, and telemetry tells which
    answered: bool = False


class Doubts:
    def __init__(self) -> None:
        self._doubts: list[_Doubt] = []

    def add(self, edit: Edit, overdue_at: float) -> None:
        alike = [doubt for doubt in self._doubts if _subject(doubt.edit) == _subject(edit)]
        for doubt in alike[: 1 - _KEPT]:
            self._doubts.remove(doubt)
        self._doubts.append(_Doubt(edit, overdue_at))

    def on_report(self, now: float, report: Edit) -> None:
        """`report` is what the aircraft says that it holds."""
        for doubt in self._doubts:
            if _subject(doubt.edit) == _subject(report):
                doubt.answered |= now > doubt.overdue_at or _agree(doubt.edit, report)

    def edits(self, now: float) -> list[Edit]:
        # A waypoint's old place can pass for a short move's answer, so a move is doubted for the whole time.
        self._doubts = [
            doubt
            for doubt in self._doubts
            if not doubt.answered or (doubt.edit.name == "MOVE_WP" and now <= doubt.overdue_at)
        ]
        return [doubt.edit for doubt in self._doubts]

    def clear(self) -> None:
        self._doubts = []


def _subject(edit: Edit) -> tuple[str, str | int | None]:
    return edit.name, None if edit.name == "BLOCK" else edit.target


def _agree(one: Edit, other: Edit) -> bool:
    near = math.dist(one.place, other.place) <= WAYPOINT_TOLERANCE
    return one.target == other.target and same_on_wire(one.wire, other.wire) and near
