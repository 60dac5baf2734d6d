"""Points in plain text: a list on one line, or a table from a spreadsheet."""

import csv
import itertools
import re

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.outlines.outline import Axes, Outline, looks_like_degrees
from pprz_gvf.flight.values import parse_number

Row = tuple[int, list[str]]  # a line's number, and its cells

_NAMES = {
    "latitude": r"lat(itude)?",
    "longitude": r"lon(g|gitude)?|lng",
    "east": r"x|e|east(ing)?",
    "north": r"y|n|north(ing)?",
}
_OTHER_UNITS = {"km", "ft", "feet", "cm", "mm", "mi", "nm", "rad", "yd"}
_SEXAGESIMAL = re.compile(r"""([\d.,]+)\s*°?\s*(?:([\d.,]+)\s*['′’]\s*)?(?:([\d.,]+)\s*["″”]\s*)?([NSEW])""")
_REMARK = re.compile(r"\s*(sep=|```|#(?!N/A|[A-Z/0]+[!?]))")  # but not a spreadsheet's error, such as #REF!
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def parse_points(text: str) -> Outline:
    """Raises `GvfError` for anything that could be read in two ways."""
    lines = [(number, line.strip(" ")) for number, line in enumerate(text.lstrip("\ufeff").splitlines(), 1)]
    lines = [(number, line) for number, line in lines if line.strip() and not _REMARK.match(line)]
    rows = _listed(lines[0][1]) if len(lines) == 1 else _tabled(lines)
    rows = [(number, [cell.strip().strip("'“”") for cell in cells]) for number, cells in rows if any(cells)]
    body = list(itertools.dropwhile(lambda row: sum(map(_is_number, row[1])) < 2, rows))
    if not body:
        raise GvfError('there are no points in it; write one "east,north" or "latitude,longitude" to a line')
    header = rows[len(rows) - len(body) - 1][1] if len(body) < len(rows) else []
    if any(map(_is_number, header)):
        raise GvfError(f"{' '.join(header)!r} is neither a header nor a point")
    columns, axes = _named_columns(header) or (_unnamed_columns(body), None)
    body = [row for row in body if row[1] != header]  # as in two files that were joined
    points = tuple((_cell(row, columns[0]), _cell(row, columns[1])) for row in body)
    cells = [cells[column] for _, cells in body for column in columns if re.search("[.,]", cells[column])]
    if cells and all(map(_THOUSANDS.fullmatch, cells)):
        raise GvfError(f"{cells[0]} could be thousands or decimals; write it without the comma")
    if axes != "latitude, longitude" and looks_like_degrees(points):  # a map program's X and Y may be degrees too
        return Outline(tuple((y, x) for x, y in points), "latitude, longitude") if axes else Outline(points, "degrees")
    return Outline(points, axes or "east, north")


def _listed(line: str) -> list[Row]:
    """Points are parted by semicolons or by spaces; with both, a comma might be a decimal one."""
    line = re.sub(r"\)\s*,\s*\(|\]\s*,\s*\[", " ", line)
    line = re.sub(r"\s*([,;])\s*", r"\1", re.sub(r"""["'“”()\[\]]""", "", line).strip()).strip(";")
    if "," not in line:
        points = [point.split() for point in line.split(";")]
    elif ";" in line and len(line.split()) > 1:
        raise GvfError('its points are parted by both ";" and spaces, so it is unclear; write "0,0 150,50"')
    else:
        points = [point.split(",") for point in line.replace(";", " ").split()]
    if odd := next((point for point in points if len(point) != 2), None):
        raise GvfError(f'{" ".join(odd)[:40]!r} is not one point; write "0,0 150,50"')
    return [(1, point) for point in points]


def _tabled(lines: list[tuple[int, str]]) -> list[Row]:
    """The last line shows what parts the cells, as a title does not."""
    unquoted = [re.sub(r'"[^"]*"', "0", line).rstrip(";,\t ") for _, line in lines]
    last = next((line for line in reversed(unquoted) if line), "")
    delimiter = next((each for each in "\t;|," if each in last), " ")
    if delimiter == "," and re.search(r"\d,\d+ +[-+]?\d+,\d", last):
        raise GvfError(f"in {last!r} a comma might be a decimal one; part the two numbers with a semicolon")
    try:
        return [
            (number, next(csv.reader([line.strip("()[]").rstrip(";")], delimiter=delimiter, skipinitialspace=True), []))
            for number, line in lines
        ]
    except csv.Error as error:
        raise GvfError("it is not a table of points") from error


def _named_columns(header: list[str]) -> tuple[tuple[int, int], Axes] | None:
    words = [re.findall("[a-z]+", cell.lower()) for cell in header]
    found = {
        axis: column
        for axis, pattern in _NAMES.items()
        for column, own in reversed(list(enumerate(words)))
        if any(re.fullmatch(pattern, word) for word in own)
    }
    pairs: tuple[Axes, ...] = ("latitude, longitude", "east, north")
    for axes in pairs:
        first, second = (found.get(axis) for axis in axes.split(", "))
        if first is not None and second is not None and first != second:
            if units := _OTHER_UNITS & {*words[first], *words[second]}:
                raise GvfError(f"its points are in {units.pop()}; give metres, or degrees of latitude and longitude")
            return (first, second), axes
    return None


def _unnamed_columns(body: list[Row]) -> tuple[int, int]:
    """The first two numbers, after any that only counts the rows. A third is a height."""
    columns = [column for column, cell in enumerate(body[0][1]) if _is_number(cell)]
    counts = [[str(first + place) for place in range(len(body))] for first in (0, 1)]
    if len(columns) > 2 and [cells[0] for _, cells in body] in counts:
        columns = columns[1:]
    if len(columns) > 3:
        raise GvfError(f"line {body[0][0]} has {len(columns)} numbers; add a header that names x and y, or lat and lon")
    return columns[0], columns[1]


def _cell(row: Row, column: int) -> float:
    number, cells = row
    return _number(cells[column] if column < len(cells) else "", f"each coordinate on line {number}")


def _number(cell: str, name: str) -> float:
    if angle := _SEXAGESIMAL.fullmatch(cell):
        parts = [parse_number(part or "0", name) / 60**place for place, part in enumerate(angle.groups()[:3])]
        return -sum(parts) if angle[4] in "SW" else sum(parts)
    return parse_number(cell.removesuffix("°").removesuffix("m"), name)


def _is_number(cell: str) -> bool:
    try:
        _number(cell, "it")
    except GvfError:
        return False
    return True
