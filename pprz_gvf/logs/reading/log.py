"""A log once it has been read."""

from dataclasses import dataclass, field
from pathlib import Path

from pprz_gvf.flight.telemetry.history import Flight

_LINES_NAMED = 5


@dataclass
class Log:
    path: Path
    flights: dict[str, Flight] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    skipped: int = 0
    first_skipped: list[int] = field(default_factory=list)  # line numbers
    resampled: bool = False  # a CSV export: its rows are not messages
    knows_zone: bool = True  # without its UTM zone, a track has its shape but no place on the globe

    def skip(self, *line_numbers: int) -> None:
        self.skipped += len(line_numbers)
        self.first_skipped = sorted([*self.first_skipped, *line_numbers])[:_LINES_NAMED]

    def remarks(self) -> list[str]:
        """The notes on the file, and one more on the bad lines if any were skipped."""
        lines = ", ".join(map(str, self.first_skipped)) + (", …" if self.skipped > _LINES_NAMED else "")
        skipped = (
            f"{self.skipped} bad lines were skipped: {lines}" if self.skipped > 1 else f"bad line {lines} was skipped"
        )
        return self.notes + [skipped] * bool(self.skipped)
