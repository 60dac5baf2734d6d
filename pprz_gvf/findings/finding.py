"""One thing that is wrong or not known: its cause, its level, and the value that is past its limit."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum

from pprz_gvf.findings.cause import Cause


class Level(IntEnum):
    """The worst is the least."""

    WARNING = 0  # red: a fault, measured or predicted
    CAUTION = 1  # yellow: it may become one, or it rests on a guess
    DOUBT = 2  # yellow: no fault is known, and it is not known that there is none
    NOTICE = 3  # nothing is wrong


# A cause and its subject. This is what an operator's yes accepts, however the figures drift afterwards.
Concern = tuple[Cause, str]


@dataclass(frozen=True)
class Finding:
    cause: Cause
    level: Level
    detail: str
    value: float | None = None
    limit: float | None = None
    unit: str = ""  # of the value and the limit, in SI
    title: str = ""  # an alarm's, in a few words
    subject: str = ""  # the id of another aircraft that it is about
    is_predicted: bool = False  # an alarm of what has not happened yet

    @property
    def text(self) -> str:
        return f"{self.title}: {self.detail}" if self.title else self.detail

    @property
    def kind(self) -> str:
        return self.cause.kind

    @property
    def concern(self) -> Concern:
        return self.cause, self.subject

    @property
    def is_warning(self) -> bool:
        return self.level is Level.WARNING

    @property
    def is_doubt(self) -> bool:
        return self.level is Level.DOUBT

    @property
    def size(self) -> float:
        """Of two findings with one cause, the one with the larger size is the worse."""
        value = self.value or 0.0
        return -value if self.cause.has_lower_limit else value

    @property
    def rank(self) -> tuple[Level, bool]:
        """The worst is the least. At one level, a fact comes before a prediction."""
        return self.level, self.is_predicted

    def at_level(self, level: Level) -> "Finding":
        return replace(self, level=level)

    def fields(self) -> dict[str, str | float | None]:
        """For JSON, with angles in degrees."""
        scale, unit = (math.degrees(1), "deg") if self.unit == "rad" else (1.0, self.unit)
        value, limit = (None if each is None else float(each) * scale for each in (self.value, self.limit))
        names = {"cause": self.cause.value, "kind": self.kind, "level": self.level.name.lower()}
        return {**names, "text": self.text, "value": value, "limit": limit, "unit": unit or None}


def joined(findings: Iterable[Finding]) -> str:
    """Their sentences on one line, each once."""
    return "; ".join(dict.fromkeys(finding.text for finding in findings))


def faults(findings: Iterable[Finding]) -> list[Finding]:
    """Those that name something wrong, without those that only say what is not known."""
    return [finding for finding in findings if finding.level <= Level.CAUTION]


def causes_of(findings: Iterable[Finding]) -> set[Cause]:
    return {finding.cause for finding in findings}
