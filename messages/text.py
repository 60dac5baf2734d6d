"""Text from bytes, and text that is safe and plain to print."""

import codecs
from collections.abc import Iterable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """The encoding that a file's first bytes show: a byte-order mark, or UTF-16's alternating zeros."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[0:200:2], head[1:200:2]
    if odd.count(0) > 0.8 * len(odd) and 0 not in even:
        return "utf-16-le"
    if even.count(0) > 0.8 * len(even) and 0 not in odd:
        return "utf-16-be"
    return "utf-8"


def decode_text(data: bytes) -> str:
    """A whole file as text. Paparazzi's older files are Latin-1."""
    encoding = encoding_of(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return data.decode("latin-1") if encoding == "utf-8" else data.decode(encoding, "replace")


def printable(text: str) -> str:
    """`text` on one line, with no control character left to steer a terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def listed(items: Iterable[str], most: int | None = None, comma: str = ", ", last: str = " and ") -> str:
    """Such as "a, b and c". Past `most`, the rest are counted."""
    named = list(items)
    if most and len(named) > most + 1:
        named[most:] = [f"{len(named) - most} more"]
    return last.join(filter(None, [comma.join(named[:-1]), *named[-1:]]))
