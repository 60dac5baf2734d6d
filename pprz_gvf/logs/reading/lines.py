"""A log file as blocks of lines, whatever its compression, encoding and line ends."""

import bz2
import codecs
import gzip
import itertools
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pprz_gvf.errors import GvfError
from pprz_gvf.messages.text import encoding_of

MAX_BYTES = 2**30  # after decompression
MAX_LINE = 2**16
MAX_EXPANSION = 200  # real logs compress some 5 to 20 times
DAMAGED = b"\0"
_CHUNK = 2**21
_ZEROS = re.compile(b"\0{8,}\n?")  # as a power cut leaves them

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


def read_blocks(path: Path, progress: Progress = lambda _: None) -> Iterator[bytes]:
    """Whole lines in UTF-8, each ending in a newline. A line that padding has cut ends in `DAMAGED` instead."""
    rest, has_lines = b"", False
    for chunk in _as_utf8(read_chunks(path, progress)):
        block = rest + chunk
        split_end = block.endswith(b"\r")  # its \n may open the next chunk
        if b"\r" in block:
            block = (
                block[: -1 if split_end else None]
                .replace(b"\r\r\n", b"\n")
                .replace(b"\r\n", b"\n")
                .replace(b"\r", b"\n")
            )
        if DAMAGED in block:
            block = _ZEROS.sub(DAMAGED + b"\n", block)
        end = block.rfind(b"\n") + 1
        has_lines, rest = has_lines or end > 0, block[end:]
        if len(rest) > MAX_LINE and not has_lines:
            raise GvfError(f"{path} has a line longer than the limit of {MAX_LINE} characters; it is not a flight log")
        rest = (DAMAGED if len(rest) > MAX_LINE else rest) + b"\r" * split_end
        if end:
            yield block[:end]
    if rest.strip():
        yield rest.rstrip(b"\r") + b"\n"


def lines_of(block: bytes) -> list[str]:
    return block.decode(errors="replace").split("\n")[:-1]


def _as_utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    first = next(chunks, b"")
    encoding, every = encoding_of(first), itertools.chain([first], chunks)
    if encoding == "utf-8":
        return every
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    return (decoder.decode(chunk).encode(errors="replace") for chunk in every)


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
