"""Decode many lines of one message at once, into columns. Logs are read this way for speed."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pprz_gvf.messages.codec import Malformed, decode_value, layout_for
from pprz_gvf.messages.definitions import Definitions, Field

Columns = dict[str, NDArray[Any]]


class _Distinct(dict[str, int]):
    """Numbers the distinct spellings of an array field, so that each is decoded once."""

    def __missing__(self, token: str) -> int:
        self[token] = len(self)
        return self[token]

    def column(self, field: Field, codes: NDArray[Any]) -> NDArray[Any]:
        values = np.empty(len(self), dtype=object)
        for token, code in self.items():
            values[code] = decode_value(field, token)
        return values[codes.astype(int)]


def decode_columns(
    definitions: Definitions, name: str, payloads: Sequence[str], start: int = 0
) -> Iterator[tuple[slice, Columns | None]]:
    """Yield runs of `payloads` in order, each with its SI columns, or with None for one malformed payload."""
    try:
        columns = _columns(definitions, name, payloads)
    except (ValueError, OverflowError):
        columns = None
    if columns is not None or len(payloads) == 1:
        yield slice(start, start + len(payloads)), columns
        return
    piece = -(-len(payloads) // 8)
    for first in range(0, len(payloads), piece):
        yield from decode_columns(definitions, name, payloads[first : first + piece], start + first)


def _columns(definitions: Definitions, name: str, payloads: Sequence[str]) -> Columns:
    layout = layout_for(definitions, name, len(payloads[0].split()))
    if not layout:
        raise Malformed(f"{name} has no fields")
    distinct = {at: _Distinct() for at, field in enumerate(layout) if field.is_array or field.is_text}
    converters: Any = {at: codes.__getitem__ for at, codes in distinct.items()}
    table = np.loadtxt(payloads, comments=None, ndmin=2, converters=converters or None, encoding=None)
    if table.shape != (len(payloads), len(layout)):
        raise Malformed(f"{name} has a line of the wrong length")
    return {
        field.name: distinct[at].column(field, table[:, at]) if at in distinct else table[:, at] * field.factor
        for at, field in enumerate(layout)
    }
