"""A log file as batches of text lines, whatever its compression, encoding and line ends."""

import bz2
import codecs
import gzip
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pprz_gvf.errors import GvfError
from pprz_gvf.messages.text import encoding_of

MAX_BYTES = 2**30  # after decompression
MAX_LINE = 2**16
MAX_EXPANSION = 200  # real logs compress some 5 to 20 times
_CHUNK = 2**21

Progress = Callable[[float], None]  # takes the share done; may raise to cancel


def read_chunks(path: Path, progress: Progress = lambda _: None) -> Iterator[bytes]:
    """Raises EOFError where a compressed file is cut short or damaged, after yielding what came before."""
    if path.exists() and not path.is_file():
        raise GvfError(f"{path} is not a file; give a .log, .data or .csv")
    try:
        with path.open("rb") as raw:
            size, magic, total = path.stat().st_size, raw.peek(3)[:3], 0
            if size > MAX_BYTES:
                raise _too_large(path)
            stream: Any = gzip.open(raw) if magic[:2] == b"\x1f\x8b" else bz2.open(raw) if magic == b"BZh" else raw  # noqa: SIM115
            for chunk in _gathered(stream):
                total += len(chunk)
                if total > MAX_BYTES:
                    raise _too_large(path)
                if total > 4 * _CHUNK and total > MAX_EXPANSION * raw.tell():
                    raise GvfError(
                        f"{path} expands more than the limit of {MAX_EXPANSION} times; it is not a flight log"
                    )
                yield chunk
                progress(raw.tell() / size)
    except OSError as error:
        raise GvfError(f"cannot read {path}: {error.strerror or error}") from error


def read_lines(path: Path, progress: Progress = lambda _: None) -> Iterator[list[str]]:
    decoder, rest = None, ""
    for chunk in read_chunks(path, progress):
        decoder = decoder or codecs.getincrementaldecoder(encoding_of(chunk))("replace")
        text = rest + decoder.decode(chunk)
        split_end = text.endswith("\r")  # its \n may open the next chunk
        if "\r" in text:
            text = text[: -1 if split_end else None].replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        lines = text.split("\n")
        if max(map(len, lines)) > MAX_LINE:
            raise GvfError(f"{path} has a line longer than the limit of {MAX_LINE} characters; it is not a flight log")
        rest = lines.pop() + "\r" * split_end
        yield lines
    if rest.strip():
        yield [rest.rstrip("\r")]


def _gathered(stream: Any) -> Iterator[bytes]:
    """Chunks built from small reads, so that damage costs only what follows it."""
    chunk = bytearray()
    try:
        while piece := stream.read1(_CHUNK // 8):
            chunk += piece
            if len(chunk) >= _CHUNK:
                yield bytes(chunk)
                chunk.clear()
    except (EOFError, zlib.error, OSError) as error:
        if getattr(error, "errno", None):
            raise
        if chunk:
            yield bytes(chunk)
        raise EOFError(str(error)) from error
    if chunk:
        yield bytes(chunk)


def _too_large(path: Path) -> GvfError:
    return GvfError(f"{path} is larger than the limit of {MAX_BYTES // 2**20} MB; split it")
