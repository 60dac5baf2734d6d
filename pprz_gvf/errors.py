"""Errors whose text is one plain line for the operator."""

import difflib
from collections.abc import Iterable


class GvfError(Exception):
    """Bad input. The text names the cause and, where there is one, the remedy."""


class Refused(GvfError):
    """A command failed the gate's checks, and nothing was sent."""


class Unsafe(Refused):
    """A command is held by a flight-safety warning. `force` passes it."""


class NotFound(GvfError):
    """Nobody answered: no server, no such aircraft, or no telemetry."""


def did_you_mean(typed: str, known: Iterable[str]) -> str:
    """To follow a semicolon. Empty if nothing is close."""
    return "".join(f" did you mean {name}? Or" for name in difflib.get_close_matches(typed, list(known), 1))
