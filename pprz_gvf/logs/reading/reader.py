"""Open a flight from any of its files."""

import contextlib
import gc
import itertools
import os
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from pprz_gvf.errors import GvfError
from pprz_gvf.logs.reading.data import DataReader
from pprz_gvf.logs.reading.header import Header, read_header
from pprz_gvf.logs.reading.lines import MAX_LINE, Progress, lines_of, read_blocks
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.logs.reading.table import find_header, read_table

_PACKED = ("", ".gz", ".bz2")
_FIRST_LOGS, _TIME_ZONES = 1e9, 86400.0  # s since 1970, and s by which a date may lie ahead


def read_log(path: str | os.PathLike[str], progress: Progress = lambda _: None) -> Log:
    """From a .log, a .data (plain, gzip or bzip2) or the log plotter's CSV."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise GvfError(f"{path!r} is not the name of a log")
    try:
        return _read(Path(path), progress)
    except MemoryError:
        pass  # leaving this clause frees what was read
    raise GvfError(f"there is not enough memory to read {path}; split it")


def _read(path: Path, progress: Progress) -> Log:
    plain = path.with_suffix("") if path.suffix.lower() in _PACKED[1:] else path
    if plain.suffix.lower() == ".log":
        header_path: Path | None = path
        header = read_header(path)
        data_path = _beside(plain, ".data") or (header.data_file and _first(path.parent / header.data_file))
        if not data_path:
            raise GvfError(f"{path} holds no telemetry, and {plain.with_suffix('.data').name} is not beside it")
    else:
        data_path, header_path = path, _beside(plain, ".log") if path.name else None
        header = Header()
    log = Log(path)
    blocks = _until_damage(log, read_blocks(data_path, progress))
    first = next(blocks, b"")
    blocks = itertools.chain(filter(None, [first]), blocks)
    if table := find_header(lines_of(first[:MAX_LINE] + b"\n")):
        read_table(log, itertools.chain.from_iterable(map(lines_of, blocks)), *table)
    else:
        if header_path and header_path != path:
            try:
                header = read_header(header_path)
            except GvfError as error:
                log.notes.append(str(error))
        if header.definitions is None:
            lack = f"{header_path.name} defines no messages" if header_path else "there is no .log beside it"
            log.notes.append(f"{lack}, so the built-in message definitions are used")
        reader = DataReader(log, header)
        with _collector_paused():
            reader.read(blocks)
        reader.finish()
    if not log.flights:
        cause = "has no telemetry that can be read" if first.strip(b"\0\x1a \t\n") else "is empty"
        if log.skipped and cause != "is empty":
            cause += f" ({log.remarks()[-1]}); give a .log, a .data, or a CSV with Time and MSG:field columns"
        raise GvfError(f"{data_path} {cause}")
    dated = _dated(header, data_path)
    for flight in log.flights.values():
        flight.dated = dated
    return log


def _dated(header: Header, data_path: Path) -> tuple[float, float] | None:
    """When it began, by its header or else its name, and when it was last written. A clock may never have been set."""
    starts = []
    with contextlib.suppress(ValueError):
        starts.append(float(header.time_of_day))
    with contextlib.suppress(ValueError):
        starts.append(datetime.strptime(data_path.name[:18], "%y_%m_%d__%H_%M_%S").timestamp())
    with contextlib.suppress(OSError):
        written = min(data_path.stat().st_mtime, time.time())
        for began in starts:
            if _FIRST_LOGS < began < time.time() + _TIME_ZONES:
                return began, max(written, min(began, time.time()))
    return None


def _beside(path: Path, suffix: str) -> Path | None:
    return _first(path.with_suffix(suffix)) or _first(path.with_suffix(suffix.upper()))


def _first(path: Path) -> Path | None:
    with contextlib.suppress(OSError):
        return next(filter(Path.is_file, (Path(f"{path}{packing}") for packing in _PACKED)), None)
    return None


def _until_damage(log: Log, blocks: Iterator[bytes]) -> Iterator[bytes]:
    read_any = False
    try:
        for block in blocks:
            read_any = True
            yield block
    except EOFError as error:
        if not read_any:
            raise GvfError(f"{log.path} cannot be unpacked: {error}") from error
        log.notes.append("the compressed file is cut short or damaged; what comes before that is used")


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """A million short-lived lists hold no cycles, but looking for some would double the reading time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
