"""What commands print and write."""

import contextlib
import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

from pprz_gvf.errors import GvfError
from pprz_gvf.messages.text import printable


def say(*lines: str) -> None:
    for line in lines:
        print(printable(line), flush=True)


def warn(line: str) -> None:
    print(f"pprz-gvf: {printable(line)}", file=sys.stderr)


def say_json(fields: dict[str, Any]) -> None:
    print(json.dumps(_strict(fields), allow_nan=False))


def say_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    say(*("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows))


@contextlib.contextmanager
def writing(name: str) -> Iterator[TextIO]:
    try:
        with Path(name).open("w", encoding="utf-8", errors="replace", newline="") as file:
            yield file
    except OSError as error:
        raise GvfError(f"cannot write {name}: {error.strerror}") from error


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float):
        return round(float(value), 9) + 0.0 if math.isfinite(value) else None
    return value
