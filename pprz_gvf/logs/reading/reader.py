"""Open a flight from any of its files."""

import contextlib
import gc
import itertools
import os
import re
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from pprz_gvf.errors import GvfError
from pprz_gvf.logs.reading.data import DataReader
from pprz_gvf.logs.reading.files import Files, files_of
from pprz_gvf.logs.reading.header import Header, read_header
from pprz_gvf.logs.reading.lines import MAX_LINE, Progress, Source, lines_of, read_blocks
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.logs.reading.table import find_header, read_table

_DATE = re.compile(r"\d\d_\d\d_\d\d__\d\d_\d\d_\d\d")
_FIRST_LOGS, _TIME_ZONES = 1e9, 86400.0  # s since 1970, and s by which a date may lie ahead


def read_log(path: str | os.PathLike[str], progress: Progress = lambda _: None) -> Log:
    """From a .log, a .data or the log plotter's CSV: plain, gzip, bzip2 or zipped."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise GvfError(f"{path!r} is not the name of a log")
    try:
        return _read(Path(path), progress)
    except MemoryError:
        pass  # leaving this clause frees what was read
    raise GvfError(f"there is not enough memory to read {path}; split it")


def _read(path: Path, progress: Progress) -> Log:
    files, header, log = files_of(path), Header(), Log(path)
    data_path = files.data
    blocks = _until_damage(log, read_blocks(data_path, progress))
    first = next(blocks, b"")
    blocks = itertools.chain(filter(None, [first]), blocks)
    if table := find_header(lines_of(first[:MAX_LINE] + b"\n")):
        read_table(log, itertools.chain.from_iterable(map(lines_of, blocks)), *table)
    else:
        header = _header(files, log)
        reader = DataReader(log, header)
        with _collector_paused():
            reader.read(blocks)
        reader.finish()
    if not log.flights:
        if not first.strip(b"\0\x1a \t\n"):
            raise GvfError(f"{data_path} is empty")
        cause = "has no telemetry that can be read"
        if log.skipped:
            cause += f" ({log.remarks()[-1]}); give a .log, a .data, or a CSV with Time and MSG:field columns"
        raise GvfError(f"{data_path} {cause}")
    dated = _dated(header, data_path)
    for flight in log.flights.values():
        flight.dated = dated
    return log


def _header(files: Files, log: Log) -> Header:
    """One that cannot be read is done without, unless it is the very file that was asked for."""
    header = Header()
    try:
        header = read_header(files.header) if files.header else header
    except GvfError as error:
        if files.header == log.path:
            raise
        log.notes.append(str(error))
    if files.is_overwritten:
        log.notes.append(
            "this .log holds telemetry in place of its header, as `server -log_name` leaves it, so the built-in "
            "message definitions are used, and the names of settings, k_d and the bank limit are not known"
        )
    elif header.definitions is None:
        lack = f"{files.header.name} defines no messages" if files.header else "there is no .log beside it"
        log.notes.append(f"{lack}, so the built-in message definitions are used")
    return header


def _dated(header: Header, data_path: Source) -> tuple[float, float] | None:
    """When it began, by its header or else its name, and when it was last written. A clock may never have been set."""
    starts = []
    with contextlib.suppress(ValueError):
        starts.append(float(header.time_of_day))
    with contextlib.suppress(ValueError):
        starts += [datetime.strptime(date, "%y_%m_%d__%H_%M_%S").timestamp() for date in _DATE.findall(data_path.name)]
    with contextlib.suppress(OSError):
        on_disk = data_path if isinstance(data_path, Path) else data_path.archive
        written = min(on_disk.stat().st_mtime, time.time())
        for began in starts:
            if _FIRST_LOGS < began < time.time() + _TIME_ZONES:
                return began, max(written, min(began, time.time()))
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
