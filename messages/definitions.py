"""Message layouts, from a station's messages.xml, a log's <protocol>, or the built-in set."""

import functools
import os
from dataclasses import dataclass
from pathlib import Path

from pprz_gvf.errors import GvfError
from pprz_gvf.messages.markup import MAX_XML_BYTES, Element, number, parse_xml
from pprz_gvf.messages.units import si_factor

BUILTIN_FILE = Path(__file__).with_name("builtin.xml")
# An aircraft may run firmware of another year than its station's file; these two tell their year by their length.
_SELF_DATING = ("GVF", "NAVIGATION")


@dataclass(frozen=True)
class Field:
    name: str
    is_text: bool
    is_integer: bool
    is_array: bool
    factor: float  # SI units per wire unit
    labels: tuple[str, ...]  # of an enumeration


Layout = tuple[Field, ...]
Definitions = dict[str, tuple[Layout, ...]]  # by message name, the preferred layout first


@functools.cache
def builtin_definitions() -> Definitions:
    """The layouts that ship with the package, for when neither a station nor a log gives any."""
    return _layouts(parse_xml(BUILTIN_FILE.read_bytes(), BUILTIN_FILE.name))


def definitions_from(protocol: Element) -> Definitions | None:
    """The layouts under a <protocol>, completed from the built-in set; None if it defines no message."""
    own = _layouts(protocol)
    if not own:
        return None
    builtin = builtin_definitions()
    return builtin | own | {name: own.get(name, ()) + builtin[name] for name in _SELF_DATING}


def station_messages_file() -> Path | None:
    """$PAPARAZZI_HOME/var/messages.xml; None if the variable or the file is missing."""
    home = os.environ.get("PAPARAZZI_HOME")
    path = Path(home, "var", "messages.xml") if home else None
    return path if path and path.is_file() else None


def load_definitions(path: str | Path | None = None) -> Definitions:
    """From `path`, else from $PAPARAZZI_HOME/var/messages.xml, else the built-in set."""
    path = path or station_messages_file()
    if path is None:
        return builtin_definitions()
    try:
        with Path(path).open("rb") as file:
            definitions = definitions_from(parse_xml(file.read(MAX_XML_BYTES + 1), str(path)))
    except OSError as error:
        raise GvfError(f"cannot read {path}: {error.strerror}") from error
    if definitions is None:
        raise GvfError(f"{path} defines no messages; give pprzlink's messages.xml")
    return definitions


def _layouts(protocol: Element) -> Definitions:
    found: Definitions = {}
    for message_class in protocol.iter("msg_class", "class"):
        for message in message_class.iterchildren("message"):
            name = message.get("name", "")
            found[name] = (*found.get(name, ()), tuple(map(_field, message.iterchildren("field"))))
    return found


def _field(element: Element) -> Field:
    kind = element.get("type", "float")
    is_text = kind.startswith(("string", "char"))
    return Field(
        name=element.get("name", ""),
        is_text=is_text,
        is_integer="int" in kind,
        is_array="[" in kind and not is_text,
        factor=si_factor(element.get("unit"), element.get("alt_unit"), number(element, "alt_unit_coef")),
        labels=tuple(filter(None, element.get("values", "").split("|"))),
    )
