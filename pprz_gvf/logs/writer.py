"""Write a .log and .data pair as Paparazzi's server does."""

import contextlib
import copy
import time
from collections.abc import Iterable, Mapping
from pathlib import Path

from lxml import etree
from lxml.builder import E

from pprz_gvf.errors import GvfError
from pprz_gvf.messages.definitions import BUILTIN_FILE
from pprz_gvf.messages.markup import Element, parse_xml


def aircraft_element(aircraft: int, name: str, colour: str, documents: Mapping[str, Element]) -> Element:
    """`documents` are the airframe, flight plan and generated settings, by their root's name."""
    element = E.aircraft(*map(copy.deepcopy, documents.values()), name=name, ac_id=str(aircraft), gui_color=colour)
    element.find("settings").tag = "generated_settings"
    return element


class LogWriter:
    """Never overwrites. If the disk fills, writing stops and `problem` says so."""

    def __init__(self, name: str | Path, aircraft: Iterable[Element], long_gvf: bool = True) -> None:
        """`long_gvf` is the message as it has been since June 2025."""
        stem = str(name).removesuffix(".log").removesuffix(".data")
        self.path, data_path, self.problem = Path(f"{stem}.log"), Path(f"{stem}.data"), ""
        protocol = parse_xml(BUILTIN_FILE.read_bytes(), BUILTIN_FILE.name)
        if long_gvf:
            short = protocol.findall("*/message[@name='GVF']")[0]
            short.getparent().remove(short)  # type: ignore[union-attr]
        for message_class in protocol:  # Paparazzi's tools take one layout for each name
            for message in list(message_class):
                if message_class.find(f"message[@name='{message.get('name')}']") is not message:
                    message_class.remove(message)
        root = E.configuration(E.conf(*aircraft), protocol, time_of_day=f"{time.time():.2f}", data_file=data_path.name)
        if self.path.exists() or data_path.exists():
            raise GvfError(f"{self.path} or its .data already exists; choose another name")
        try:
            self.path.write_bytes(etree.tostring(root, pretty_print=True))
            self._file = data_path.open("x", buffering=1, encoding="utf-8")
        except OSError as error:
            raise GvfError(f"cannot write {error.filename or self.path}: {error.strerror}") from error

    def write(self, t: float, aircraft: str, text: str) -> None:
        """One message, `NAME fields…`, at `t` s into the log. A failure ends the recording and sets `problem`."""
        if not self.problem:
            try:
                self._file.write(f"{t:.3f} {aircraft} {text}\n")
            except OSError as error:
                self.problem = f"recording stopped at {t:.0f} s: {error.strerror}"

    def close(self) -> None:
        """End the recording. A failure to close the file is ignored, since each line was flushed as it was written."""
        with contextlib.suppress(OSError):
            self._file.close()
