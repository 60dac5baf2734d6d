"""A transport with no socket, for flights on a clock of their own."""

import re
from collections.abc import Callable


class Wire:
    """A bus in memory."""

    bus = "memory"

    def __init__(self) -> None:
        self._listeners: list[tuple[re.Pattern, Callable[[str], None]]] = []

    def subscribe(self, pattern: str, callback: Callable[[str], None]) -> None:
        self._listeners.append((re.compile(pattern), callback))

    def send(self, line: str) -> int:
        return len([callback(found[1]) for pattern, callback in self._listeners if (found := pattern.match(line))])

    def start(self) -> None:
        pass

    def close(self) -> None:
        pass
