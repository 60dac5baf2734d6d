"""Finds each line's time, aircraft and message in a block of `TIME ID NAME fields…`, without splitting it.

Most lines of a real log are of no interest, and making a string of each would be most of the work. So the lines that
the server writes are taken apart in arrays. Only the odd ones, with tabs or other spacing, are split one by one.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pprz_gvf.guidance.paths.base import Array

Integers = NDArray[np.integer[Any]]
NO_MESSAGE, BLANK = ("", ""), ("", " ")  # the kinds of a line with fewer than three words, and with none
_TIME_WIDTH, _KIND_WIDTH = 16, 32  # bytes
_SPACE, _POINT, _ZERO, _NEWLINE = b" .0\n"
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9, 0x27D4EB2F165667C5], dtype=np.uint64)
_KEPT_BYTES = (np.arange(_KIND_WIDTH) < np.arange(_KIND_WIDTH + 1)[:, None]).astype(np.uint8) * np.uint8(255)


class Scan(NamedTuple):
    """The arrays have an entry for each line."""

    times: Array  # NaN where it is no number
    lines_of_kind: dict[tuple[str, str], Integers]  # by aircraft and message name, in order
    text: str
    starts: Integers  # of the fields, in `text`
    ends: Integers

    def payloads(self, lines: Integers) -> list[str]:
        text = self.text
        return [
            text[start:end] for start, end in zip(self.starts[lines].tolist(), self.ends[lines].tolist(), strict=True)
        ]


def scan(block: bytes) -> Scan:
    data = np.frombuffer(block + bytes(_TIME_WIDTH + _KIND_WIDTH), np.uint8)
    ends = np.flatnonzero(data == _NEWLINE)
    line_starts = np.r_[0, ends[:-1] + 1]
    times, kind_starts = _times(data, line_starts)
    hashes, starts = _kinds(data, kind_starts)
    hashes[np.isnan(times)] = 0
    order = hashes.argsort(kind="stable")
    found: dict[tuple[str, str], list[Any]] = {}
    text, odd = block.decode("latin-1"), list[int]()  # a character for each byte, so that the places hold
    for lines in np.split(order, np.flatnonzero(np.diff(hashes[order])) + 1):
        words = text[kind_starts[lines[0]] : starts[lines[0]]].split() if hashes[lines[0]] else []
        if len(words) == 2:
            found[words[0], words[1]] = [lines]
        else:
            odd += lines.tolist()
    extra, length = [text], len(text)
    for line in odd:
        times[line], kind, payload = _split(block[line_starts[line] : ends[line]].decode(errors="replace"))
        starts[line], ends[line], length = length, length + len(payload), length + len(payload)
        found.setdefault(kind, []).append([line])
        extra.append(payload)
    lines_of_kind = {kind: np.sort(np.concatenate(parts)) for kind, parts in found.items()}
    return Scan(times, lines_of_kind, "".join(extra), starts, ends)


def _window(data: NDArray[np.uint8], starts: Integers, width: int) -> NDArray[np.uint8]:
    records: NDArray[np.void] = np.ndarray(len(data) - width + 1, f"V{width}", data, strides=(1,))
    return records[starts].view(np.uint8).reshape(-1, width)


def _times(data: NDArray[np.uint8], starts: Integers) -> tuple[Array, Integers]:
    """NaN unless the line opens with plain decimal digits and one space; and where the next word starts."""
    head = _window(data, starts, _TIME_WIDTH)
    length = (head == _SPACE).argmax(axis=1)
    digits: Array = np.zeros(len(starts))
    decimals, points = np.zeros((2, len(starts)), np.uint8)
    is_plain = length > 0
    for place, letters in enumerate(np.ascontiguousarray(head[:, : length.max()].T)):
        inside, digit = place < length, letters - np.uint8(_ZERO)
        is_digit, is_point = inside & (digit < 10), inside & (letters == _POINT)
        is_plain &= is_digit | is_point | ~inside
        digits = np.where(is_digit, digits * 10 + digit, digits)
        decimals += is_digit & (points > 0)
        points += is_point
    is_plain &= (points <= 1) & (length > points)
    return np.where(is_plain, digits / (10.0 ** np.arange(_TIME_WIDTH))[decimals], np.nan), starts + length + 1


def _kinds(data: NDArray[np.uint8], starts: Integers) -> tuple[NDArray[np.uint64], Integers]:
    """A hash of the next two words, or 0 unless one space follows each; and where the fields start."""
    head, rows = _window(data, starts, _KIND_WIDTH), np.arange(len(starts))
    is_gap = head <= _SPACE
    first = is_gap.argmax(axis=1)
    is_gap[rows, first] = False
    second = is_gap.argmax(axis=1)
    hashes = (head & _KEPT_BYTES[second]).view(np.uint64) @ _MIXERS
    is_plain = (head[rows, first] == _SPACE) & (head[rows, second] == _SPACE) & (second > first)
    return np.where(is_plain, hashes | np.uint64(1), np.uint64(0)), starts + second + 1


def _split(line: str) -> tuple[float, tuple[str, str], str]:
    words = line.split(None, 3)
    if len(words) < 3:
        # 0x1a is the end-of-file mark that DOS tools leave.
        return np.nan, NO_MESSAGE if line.strip(" \t\x1a\xa0\ufeff") else BLANK, ""
    try:
        time = float(words[0])
    except ValueError:
        time = np.nan
    return time, (words[1], words[2]), "".join(words[3:])
