"""What commands print and write."""

import contextlib
import errno
import json
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any, TextIO

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.json_values import strict
from pprz_gvf.messages.text import printable


def write(text: str, stream: TextIO) -> bool:
    """False if nobody reads the stream any more. The command still runs to its end, so that its exit code is true."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EIO):  # a closed pipe, or a closed terminal
            raise GvfError(f"the output cannot be written: {error.strerror}") from error
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return False
    return True


def say(*lines: str) -> bool:
    return write("".join(f"{printable(line)}\n" for line in lines), sys.stdout)


def warn(line: str) -> bool:
    return write(f"pprz-gvf: {printable(line)}\n", sys.stderr)


class Waiting:
    """Says what is being waited for, once a second has passed in silence."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._said, self._quiet_since = "", now()

    def __call__(self, what: str) -> None:
        if what != self._said and self._now() - self._quiet_since > 1.0:
            self._said, self._quiet_since = what, self._now()
            warn(f"waiting for {what}")


def say_json(fields: dict[str, Any]) -> None:
    write(json.dumps(strict(fields), allow_nan=False) + "\n", sys.stdout)


@contextlib.contextmanager
def progress(doing: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the share done. A bar shows on a terminal, once it has taken two seconds."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from tqdm import tqdm

    form = "{desc} {percentage:3.0f}% {bar} {remaining} left"
    with tqdm(desc=printable(doing), total=1.0, delay=2, leave=False, bar_format=form) as bar:
        yield lambda share: bar.update(min(max(share, bar.n), 1.0) - bar.n)


def say_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    say(*("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows))
