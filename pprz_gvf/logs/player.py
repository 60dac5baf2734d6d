"""A position in a log that moves with the wall clock, and the moments worth marking on its timeline."""

from typing import NamedTuple

from pprz_gvf.flight.measures.tracking import excursions
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.logs.report.changes import setting_changes
from pprz_gvf.logs.report.wording import setting_name
from pprz_gvf.monitor.events import events

SPEEDS = (0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0)


class Mark(NamedTuple):
    t: float
    kind: str  # "setting", "block", "excursion" or "alarm"
    text: str
    lasts: float = 0.0  # s


class Player:
    def __init__(self, log: Log) -> None:
        self.start = min(flight.start for flight in log.flights.values())
        self.end = max(flight.end for flight in log.flights.values())
        self.t, self.speed, self.playing = self.start, 1.0, False

    def seek(self, t: float) -> None:
        """Go to `t` (s on the log's clock), or to the nearer end if that is outside the log."""
        self.t = min(max(t, self.start), self.end)

    def advance(self, wall_seconds: float) -> None:
        """While playing, move on by `wall_seconds` times the speed, and stop at the end."""
        if self.playing:
            self.seek(self.t + wall_seconds * self.speed)
            self.playing = self.t < self.end

    def toggle(self) -> None:
        """Play or pause. Playing from the end starts again at the beginning."""
        if not self.playing and self.t >= self.end:
            self.t = self.start
        self.playing = not self.playing


def marks(flight: Flight) -> list[Mark]:
    """Setting changes, waypoint moves, new blocks, bank excursions and alarms, in the order of their times (s)."""
    config, found = flight.config, []
    for change in setting_changes(flight):
        found.append(Mark(change["time"], "setting", f"{setting_name(change)} = {change['text']}"))
    for command in flight.commands:
        if command.name == "MOVE_WP":
            found.append(Mark(command.t, "setting", f"waypoint {command.number} moved"))
    for start, _, number in flight.block.spans()[1:]:
        block = config.plan.block(number) if config.plan else None
        found.append(Mark(start, "block", f"block {block.name if block else number}"))
    for stretches, text in zip(excursions(flight), ("roll past the limit", "roll command at the limit"), strict=True):
        found += [Mark(start, "excursion", text) for start in stretches[:, 0].tolist()]
    for event in events(flight):
        if event.kind != "bank":  # those are the excursions
            found.append(Mark(event.start, "alarm", event.text, event.end - event.start))
    return sorted(found)
