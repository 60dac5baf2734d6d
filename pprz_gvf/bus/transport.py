"""What the agent needs of a bus, and how a bus is named."""

import ipaddress
import os
import re
import socket
import sys
from collections.abc import Callable
from typing import Protocol

from pprz_gvf.errors import GvfError

DEFAULT_BUS = "224.255.255.255:2010" if sys.platform == "darwin" else "127.255.255.255:2010"


class Transport(Protocol):
    bus: str

    def subscribe(self, pattern: str, callback: Callable[[str], None]) -> None:
        """`pattern` has one group, which is what `callback` gets. `callback` may run on any thread."""

    def start(self) -> None:
        """Join the bus, after the subscriptions are made."""

    def send(self, line: str) -> int:
        """Returns how many listeners it went to. Nothing is queued for a listener that is not there."""

    def close(self) -> None:
        """Stop listening, and leave the bus unless the connection is the caller's own."""


def bus_address(bus: str | None) -> str:
    """The full `ADDRESS:PORT` for `bus`, else for $IVY_BUS or $IVYBUS. Ivy lets `127:2010` leave out the 255s."""
    text = bus or os.environ.get("IVY_BUS") or os.environ.get("IVYBUS") or DEFAULT_BUS
    match = re.fullmatch(r"([0-9.]*)(?::([0-9]{1,5}))?", text.strip())
    try:
        if match is None or not 0 < int(match[2] or 2010) < 65536:
            raise ValueError(text)
        parts = (match[1].strip(".") or "127").split(".")
        address = ipaddress.IPv4Address(".".join(parts + ["255"] * (4 - len(parts))))
    except ValueError as error:
        raise GvfError(f"{text!r} is not a bus address; write it like {DEFAULT_BUS}") from error
    return f"{address}:{int(match[2] or 2010)}"


def private_bus() -> str:
    """A bus on a free port that does not leave this machine."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.255.255.255:{probe.getsockname()[1]}"
