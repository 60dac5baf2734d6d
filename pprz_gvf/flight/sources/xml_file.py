"""One of Paparazzi's XML files on disk."""

import os
import re
from pathlib import Path

from pprz_gvf.errors import GvfError
from pprz_gvf.messages.markup import MAX_XML_BYTES, Element, parse_xml
from pprz_gvf.messages.text import decode_text


def read_xml(path: Path, tag: str) -> Element:
    """The file's <tag>. Raises `GvfError`."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device would never end
            raise GvfError(f"{path} is not a file")
        with path.open("rb") as file:
            data = file.read(MAX_XML_BYTES + 1)
    except (OSError, ValueError) as error:
        raise GvfError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from error
    return whole_element(data, str(path), tag)


def whole_element(data: bytes, source: str, tag: str) -> Element:
    """The <tag> in `data`. One that is cut short is refused, as what is missing would pass for absent."""
    root = parse_xml(data, source)
    for element in root.iter("*"):
        element.tag = element.tag.lower()
    found = next(root.iter(tag), None)
    if found is None:
        raise GvfError(f"{source} holds <{root.tag}>, and no <{tag}>")
    if len(found) and not re.search(rf"</{tag}\s*>", decode_text(data), re.IGNORECASE):
        raise GvfError(f"{source} is cut short: it has no </{tag}>")
    return found


def find_file(name: str, beside: Path, within: str = "") -> Path | None:
    """A file that another names: beside that one, or in the folder `within` of a Paparazzi tree."""
    home = os.environ.get("PAPARAZZI_HOME")
    trees = [*beside.resolve().parents, *([Path(home)] if home else [])]
    folders = [beside.parent, *(tree / within for tree in trees)]
    return next((folder / name for folder in folders if os.path.isfile(folder / name)), None)  # noqa: PTH113 (never raises)
