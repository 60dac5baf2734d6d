"""A log file as blocks of lines, whatever its compression, encoding and line ends."""

import bz2
import codecs
import contextlib
import gzip
import itertools
import lzma
import math
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pprz_gvf.errors import GvfError
from pprz_gvf.logs.reading.zipped import Member
from pprz_gvf.messages.text import encoding_of

MAX_BYTES = 2**30  # after decompression
MAX_LINE = 2**16
MAX_EXPANSION = 200  # real logs compress some 5 to 20 times
DAMAGED = b"\0"
_CHUNK = 2**21
_GZIP, _BZIP2 = b"\x1f\x8b", b"BZh"
_NEAR_LIMIT = 0.8  # of MAX_BYTES, from which a file's estimated size is checked before it is read
_ZEROS = re.compile(b"\0{8,}\n?")  # as a power cut leaves them

Progress = Callable[[float], None]  # takes the share done; may raise to cancel
Source = Path | Member


def read_chunks(path: Source, progress: Progress = lambda _: None) -> Iterator[bytes]:
    """Raises EOFError where a compressed file is cut short or damaged, after yielding what came before."""
    total, is_measured = 0, False
    for chunk, share in _unpacked(path):
        total += len(chunk)
        if not is_measured and total > _CHUNK * 2 and total > _NEAR_LIMIT * MAX_BYTES * share:
            is_measured = True
            _check_size(path, total / share, lambda: progress(0.0))
        yield chunk
        progress(share)


def _check_size(path: Source, estimate: float, keep_alive: Callable[[], None]) -> None:
    """Refuses a file past the limit before its lines are read, which takes far longer than unpacking them."""
    if isinstance(path, Path):
        with contextlib.suppress(OSError), path.open("rb") as file:
            is_gzip = file.read(2) == _GZIP
            file.seek(-4, os.SEEK_END)
            stated = int.from_bytes(file.read(4), "little")  # nonsense if the file is cut short, or has several parts
            if is_gzip and stated > MAX_BYTES and math.isclose(stated, estimate, rel_tol=0.25):
                raise _too_large(path)
    with contextlib.suppress(EOFError):
        for _ in _unpacked(path):
            keep_alive()


def _unpacked(path: Source) -> Iterator[tuple[bytes, float]]:
    """Each chunk, and the share of the file that has been read."""
    if isinstance(path, Path) and path.exists() and not path.is_file():
        raise GvfError(f"{path} is not a file; give a .log, .data or .csv")
    try:
        raw: Any
        with path.open() if isinstance(path, Member) else path.open("rb") as raw:
            size, packed_size = _sizes(path)
            if size > MAX_BYTES:
                raise _too_large(path)
            total = 0
            for chunk in _gathered(raw):
                total += len(chunk)
                share = raw.tell() / max(size, 1)
                if total > MAX_BYTES:
                    raise _too_large(path)
                if total > 4 * _CHUNK and total > MAX_EXPANSION * share * packed_size:
                    raise GvfError(
                        f"{path} expands more than the limit of {MAX_EXPANSION} times; it is not a flight log"
                    )
                yield chunk, share
    except OSError as error:
        raise GvfError(f"cannot read {path}: {error.strerror or error}") from error


def _sizes(path: Source) -> tuple[int, int]:
    """The bytes that opening it gives, and those that it takes on disk."""
    if isinstance(path, Member):
        return path.info.file_size, path.info.compress_size
    return path.stat().st_size, path.stat().st_size


def read_blocks(path: Source, progress: Progress = lambda _: None) -> Iterator[bytes]:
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


def _gathered(raw: Any) -> Iterator[bytes]:
    """Chunks built from small reads, so that damage costs only what follows it."""
    chunk = bytearray()
    try:
        magic = raw.peek(3)[:3]
        stream: Any = gzip.open(raw) if magic[:2] == _GZIP else bz2.open(raw) if magic == _BZIP2 else raw  # noqa: SIM115
        while piece := stream.read1(_CHUNK // 8):
            chunk += piece
            if len(chunk) >= _CHUNK:
                yield bytes(chunk)
                chunk.clear()
    except (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, OSError) as error:
        if getattr(error, "errno", None):
            raise
        if chunk:
            yield bytes(chunk)
        raise EOFError(str(error)) from error
    if chunk:
        yield bytes(chunk)


def _too_large(path: Source) -> GvfError:
    return GvfError(f"{path} is larger than the limit of {MAX_BYTES // 2**20} MB; split it")
