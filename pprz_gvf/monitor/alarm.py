"""One thing that the operator must see at a glance."""

from enum import IntEnum
from typing import NamedTuple


class Level(IntEnum):
    WARNING = 0  # red: act now
    CAUTION = 1  # yellow: be ready to
    NOTICE = 2  # nothing is wrong


class Alarm(NamedTuple):
    kind: str  # such as "bank" or "link"
    level: Level
    title: str  # stays the same while the figures in the detail change
    detail: str
    is_predicted: bool = False
    size: float = 0.0  # of two with one title, the larger is the worse

    @property
    def text(self) -> str:
        return f"{self.title}: {self.detail}"

    @property
    def is_warning(self) -> bool:
        return self.level is Level.WARNING

    @property
    def rank(self) -> tuple[Level, bool]:
        """The worst is the least. At one level, a fact comes before a prediction."""
        return self.level, self.is_predicted

    def fields(self) -> dict[str, str]:
        return {"kind": self.kind, "level": self.level.name.lower(), "text": self.text}
