"""Why something that was asked for did not happen. It says when, as its cause may pass."""

from typing import NamedTuple

from pprz_gvf.ui.words import ago


class Refusal(NamedTuple):
    what: str  # such as "Nothing was sent"
    cause: str
    t: float  # on the flight's clock

    def text(self, now: float) -> str:
        return f"✗ {self.what} {ago(now - self.t)}: {self.cause}."
