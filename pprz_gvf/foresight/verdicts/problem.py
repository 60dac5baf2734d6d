"""One thing that speaks against a path or a change."""

from typing import NamedTuple


class Problem(NamedTuple):
    cause: str  # stays the same while the figures in the text drift
    text: str
