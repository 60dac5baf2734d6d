"""pprzlink's IvyMessagesInterface as a transport. It is not on PyPI, so only this module looks for it."""

import importlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pprz_gvf.bus.ivy_bus import SafeIvyServer
from pprz_gvf.bus.transport import bus_address
from pprz_gvf.errors import GvfError
from pprz_gvf.messages.definitions import BUILTIN_FILE, station_messages_file


class PprzlinkTransport:
    """Uses the caller's interface, and leaves it running when closed."""

    def __init__(self, interface: Any, bus: str = "pprzlink") -> None:
        self.interface, self.bus = interface, bus
        self._bindings: list[int] = []

    def subscribe(self, pattern: str, callback: Callable[[str], None]) -> None:
        # Raw lines, because pprzlink's parser raises on a GVF message of another year than its messages.xml.
        self._bindings.append(self.interface.bind_raw(lambda _peer, line="", *_: callback(line), pattern))

    def start(self) -> None:
        """The interface's owner starts it."""

    def send(self, line: str) -> int:
        try:
            listeners = self.interface.send(line)
        except RuntimeError:  # it has been stopped
            return 0
        return 1 if listeners is None else int(listeners)

    def close(self) -> None:
        while self._bindings:
            self.interface.unbind(self._bindings.pop())


class OwnPprzlinkTransport(PprzlinkTransport):
    """Makes an interface. There can be one in a process."""

    def __init__(self, bus: str | None, name: str) -> None:
        address, module = bus_address(bus), import_pprzlink()
        std_api: Any = importlib.import_module("ivy.std_api")
        if vars(std_api)["_IvyServer"]:
            raise GvfError("this process already has a pprzlink interface; pass it as interface=")
        if not station_messages_file():  # it insists on a file, though we never ask it to parse
            module.messages_xml_map.default_messages_file = str(BUILTIN_FILE)
        super().__init__(module.IvyMessagesInterface(name, start_ivy=False, ivy_bus=address), address)
        std_api._IvyServer.server_close()  # the plain server it has just made gives way to ours
        std_api._IvyServer = SafeIvyServer(name, address)
        self._std_api = std_api

    def start(self) -> None:
        self.interface.start()

    def close(self) -> None:
        super().close()
        self.interface.shutdown()
        self._std_api._IvyServer = None


def import_pprzlink() -> Any:
    home = os.environ.get("PAPARAZZI_HOME")
    folder = Path(home, "var", "lib", "python") if home else None
    if folder and (folder / "pprzlink").is_dir() and str(folder) not in sys.path:
        sys.path.append(str(folder))
    try:
        return importlib.import_module("pprzlink.ivy")
    except ImportError as error:
        raise GvfError(
            f"pprzlink cannot be imported ({error}); set PAPARAZZI_HOME to a built Paparazzi, or leave out --pprzlink"
        ) from error


def line_of(message: Any, sender: str | int) -> str:
    """A PprzMessage as a bus line."""
    return f"{sender} {message.name} {message.payload_to_ivy_string()}"
