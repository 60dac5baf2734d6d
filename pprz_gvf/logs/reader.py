"""Open a flight from any of its files."""

import contextlib
import gc
import itertools
import os
from collections.abc import Iterator
from pathlib import Path

from pprz_gvf.errors import GvfError
from pprz_gvf.logs.data import DataReader
from pprz_gvf.logs.header import Header, read_header
from pprz_gvf.logs.lines import Progress, read_lines
from pprz_gvf.logs.log import Log
from pprz_gvf.logs.table import find_header, read_table

_PACKED = ("", ".gz", ".bz2")


def read_log(path: str | os.PathLike[str], progress: Progress = lambda _: None) -> Log:
    """From a .log, a .data (plain, gzip or bzip2) or the log plotter's CSV."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise GvfError(f"{path!r} is not the name of a log")
    path = Path(path)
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
    batches = _until_damage(log, read_lines(data_path, progress))
    first = next(batches, [])
    batches = itertools.chain([first], batches)
    if table := find_header(first):
        read_table(log, itertools.chain.from_iterable(batches), *table)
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
            reader.read(batches)
        reader.finish()
    if not log.flights:
        cause = "has no telemetry that can be read" if log.skipped or any(first) else "is empty"
        hint = f" ({log.remarks()[-1]}); give a .log, a .data, or a CSV with Time and MSG:field columns"
        raise GvfError(f"{data_path} {cause}{hint if log.skipped else ''}")
    return log


def _beside(path: Path, suffix: str) -> Path | None:
    return _first(path.with_suffix(suffix)) or _first(path.with_suffix(suffix.upper()))


def _first(path: Path) -> Path | None:
    with contextlib.suppress(OSError):
        return next(filter(Path.is_file, (Path(f"{path}{packing}") for packing in _PACKED)), None)
    return None


def _until_damage(log: Log, batches: Iterator[list[str]]) -> Iterator[list[str]]:
    read_any = False
    try:
        for lines in batches:
            read_any = True
            yield lines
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
