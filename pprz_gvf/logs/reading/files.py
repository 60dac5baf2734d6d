"""Which files hold a flight's header and its telemetry, given any one of them."""

import contextlib
import re
from pathlib import Path
from typing import NamedTuple

from pprz_gvf.errors import GvfError
from pprz_gvf.logs.reading.header import read_header
from pprz_gvf.logs.reading.lines import Source, read_chunks
from pprz_gvf.logs.reading.zipped import archive_of, flight_in
from pprz_gvf.messages.text import decode_text

_PACKED = ("", ".gz", ".bz2", ".zip")
_HEAD = 8192  # bytes that tell what a file is
_TELEMETRY = re.compile(r"^\s*\d+\.\d+\s+\d+\s+[A-Z][A-Z0-9_]*\s", re.MULTILINE)
_SD_START, _SD_OVERHEAD, _SD_FRAMES = b"\x99", 8, 3  # of pprzlog's frames; and how many in a row are no chance


class Files(NamedTuple):
    header: Source | None
    data: Source
    is_overwritten: bool = False  # `server -log_name` writes its telemetry to the .log, in place of the header


def files_of(path: Path) -> Files:
    """Raises `GvfError` if there is no telemetry to be found, or if it is an SD card's binary file."""
    plain = path.with_suffix("") if path.suffix.lower() in _PACKED[1:] else path
    header, data = _held_by(path, plain.suffix.lower() == ".log")
    if data is not None:
        _refuse_binary(data, _head(data))
        return Files(header or _held_by(_beside(plain, ".log"), True)[0], data)
    assert header is not None
    head = _head(header)
    _refuse_binary(header, head)
    text = decode_text(head)
    if _TELEMETRY.search(text) and not text.lstrip().startswith("<"):
        return Files(None, header, is_overwritten=True)
    partner = _beside(plain, ".data")
    if partner is None and (named := read_header(header).data_file):
        partner = _first(path.parent / named)
    data = _held_by(partner, False)[1]
    if data is None or data == header:
        missing = re.sub(r"(?i)\.log(\.\w+)?$", ".data", header.name)
        raise GvfError(f"{header} holds no telemetry, and {missing} is not beside it")
    return Files(header, data)


def _held_by(path: Path | None, is_header: bool) -> tuple[Source | None, Source | None]:
    """The header and the telemetry that one file gives. Only an archive gives both."""
    if path and (archive := archive_of(path)):
        return flight_in(archive, path)
    return (path, None) if is_header else (None, path)


def _head(source: Source) -> bytes:
    """Damage is for the readers to report."""
    with contextlib.suppress(EOFError):
        return next(read_chunks(source), b"")[:_HEAD]
    return b""


def _refuse_binary(source: Source, head: bytes) -> None:
    starts = (found.start() for found in re.finditer(_SD_START, head))
    if any(_has_sd_frames(head, start) for start in starts) or (source.name.lower().endswith(".tlm") and b"\0" in head):
        raise GvfError(
            f"{source} is a binary log from an SD card; run Paparazzi's sw/logalizer/sd2log on it, "
            "and give the .log that it writes to var/logs"
        )


def _has_sd_frames(head: bytes, start: int) -> bool:
    """Each has a start byte, its payload's length, a source, a time, the payload, and the sum of what is between."""
    for _ in range(_SD_FRAMES):
        if head[start : start + 1] != _SD_START or start + 1 >= len(head):
            return False
        end = start + head[start + 1] + _SD_OVERHEAD
        if end > len(head) or sum(head[start + 1 : end - 1]) % 256 != head[end - 1]:
            return False
        start = end
    return True


def _beside(path: Path, suffix: str) -> Path | None:
    if not path.name:
        return None
    return _first(path.with_suffix(suffix)) or _first(path.with_suffix(suffix.upper()))


def _first(path: Path) -> Path | None:
    with contextlib.suppress(OSError):
        return next(filter(Path.is_file, (Path(f"{path}{packing}") for packing in _PACKED)), None)
    return None
