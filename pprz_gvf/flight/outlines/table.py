"""Points in plain text: a list on one line, or a table from a spreadsheet."""

import csv
import itertools
import math
import re
import statistics

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.outlines.outline import Axes, Outline, check_count, in_degrees, looks_like_degrees
from pprz_gvf.flight.values import parse_number
from pprz_gvf.guidance.paths.base import Point

Row = tuple[int, list[str]]  # a line's number, and its cells

_EAST, _NORTH = "east(ings?)?|este?|ost|oost|rechtswert", "north(ings?)?|nord|norte|noord|hochwert"
# In the order of trust: beside x and y, a column "n" numbers the points.
_NAMES: tuple[tuple[Axes, str, str], ...] = (
    ("latitude, longitude", "lat(itude?)?|breite(ngrad)?", "lon(g|gitude?)?|lng|länge(ngrad)?"),
    ("east, north", _EAST, _NORTH),
    ("east, north", "x", "y"),
    ("east, north", f"x|e|{_EAST}", f"y|n|{_NORTH}"),
)
_NO_COORDINATE = re.compile("f?id|no|nr|num(ber)?|index|seq|point|pt|wp|vertex|corner|time|alt(itude)?|height|z")
_METRES_IN = {"m": 1.0, "km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}
_UNITS = {
    "m": "m|met(re|er)s?",
    "km": "km|kilomet(re|er)s?",
    "cm": "cm|centimet(re|er)s?",
    "mm": "mm|millimet(re|er)s?",
    "ft": "(us|i)?ft(us)?|feet|foot",
    "yd": "yds?|yards?",
    "mi": "mi|miles?",
    "nautical miles": "nmi?|nautical",
    "inches": "inch(es)?",
    "radians": "rad(ians?)?",
    "pixels": "px|pixels?",
}
_WITH_UNIT = re.compile(r"(.*\d) ?(m|km|ft|yd|')")
_SUMMARY = re.compile(r"(?i)(grand |sub)?(totals?|totaal|sum|summe|suma|somme|gesamt|average|avg|mean|count)\b")
_MOST_OTHER_LINES = 1000  # titles, headers and remarks, beside the points
_SEXAGESIMAL = re.compile(r"""([\d.,]+)\s*°?\s*(?:([\d.,]+)\s*['′’]\s*)?(?:([\d.,]+)\s*["″”]\s*)?([NSEW])""")
_REMARK = re.compile(r"\s*(sep=|```|#(?!N/A|[A-Z/0]+[!?]))")  # but not a spreadsheet's error, such as #REF!
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def parse_points(text: str) -> Outline:
    """Raises `GvfError` for anything that could be read in two ways."""
    check_count(text.count("\n") // 4)  # before millions of lines are split
    every = [(number, line.strip(" ")) for number, line in enumerate(text.lstrip("\ufeff").splitlines(), 1) if line]
    check_count(len(every) // 2 - _MOST_OTHER_LINES)  # every other row may be an empty one
    lines = [(number, line) for number, line in every if line.strip() and not _REMARK.match(line)]
    rows = _listed(lines[0][1]) if len(lines) == 1 else _tabled(lines)
    rows = [(number, [_unquoted(cell) for cell in cells]) for number, cells in rows if any(cells)]
    check_count(len(rows) - _MOST_OTHER_LINES)
    body = list(itertools.dropwhile(lambda row: sum(map(_is_number, row[1])) < 2, rows))
    if not body:
        cause = "there are no points in it" + (", as no row has two numbers" if rows else "")
        raise GvfError(f'{cause}; write one "east,north" or "latitude,longitude" to a line')
    above = rows[: len(rows) - len(body)]
    if above and any(map(_is_number, above[-1][1])):
        raise GvfError(f"{' '.join(above[-1][1])!r} is neither a header nor a point")
    remarks = [(number, line) for number, line in every if number < body[0][0] and _REMARK.match(line)]
    head = _head(above) or _head(_tabled([(number, line.lstrip("# ")) for number, line in remarks[-1:]])) or above[-1:]
    titles = [(number, line) for number, line in every if number < body[0][0] and number not in dict(head)]
    repeated = [cells for _, cells in head]  # as in two files that were joined
    body, notes = _without_summaries([row for row in body if row[1] not in repeated])
    check_count(len(body))
    header = _header(head, body)
    columns, axes = _named_columns(header) or (_unnamed_columns(header, body), None)
    points = tuple((_cell(row, columns[0]), _cell(row, columns[1])) for row in body)
    cells = [cells[column] for _, cells in body for column in columns if re.search("[.,]", cells[column])]
    if cells and all(map(_THOUSANDS.fullmatch, cells)):
        raise GvfError(f"{cells[0]} could be thousands or decimals; write it without the comma")
    if _ends_in_total(points):
        points, notes = points[:-1], (*notes, f"Line {body[-1][0]} was left out, as it is the sum of those above it.")
    units = [_column_unit(header, body, column) for column in columns]
    if odd := next((unit for unit in units if unit and unit not in _METRES_IN), None):
        raise GvfError(f"its points are in {odd}; give metres, or degrees of latitude and longitude")
    if axes == "latitude, longitude":
        return in_degrees(points, axes, notes)
    if not any(units) and looks_like_degrees(points):  # a map program's X and Y may be degrees too
        if axes:
            return in_degrees(tuple((y, x) for x, y in points), "latitude, longitude", notes)
        return in_degrees(points, "degrees", notes)
    if axes is None and (head or len(body[0][1]) > 2):
        notes += (f"Columns {columns[0] + 1} and {columns[1] + 1} were taken as east and north.",)
    return _in_metres(points, units, titles, notes)


def _in_metres(
    points: tuple[Point, ...], units: list[str], titles: list[tuple[int, str]], notes: tuple[str, ...]
) -> Outline:
    """A unit in a title might be that of the points, or of a height or an area."""
    east, north = units[0] or units[1], units[1] or units[0]
    for number, title in () if east else titles:
        if (unit := _unit(title)) not in ("", "m"):
            raise GvfError(f'line {number} speaks of {unit}; name the unit in the header, as "x (m)" or "x (ft)"')
    if east != north:
        raise GvfError(f"its east is in {east} and its north in {north}; give both in one unit")
    scale = _METRES_IN[east or "m"]
    notes += (f"It was converted from {east}.",) if scale != 1 else ()
    return Outline(tuple((x * scale, y * scale) for x, y in points), "east, north", notes)


def _unquoted(cell: str) -> str:
    """A lone mark after a number is feet."""
    cell = cell.strip().strip("“”")
    return cell.strip("'") if cell.startswith("'") else cell


def _listed(line: str) -> list[Row]:
    """Points are parted by semicolons or by spaces; with both, a comma might be a decimal one."""
    check_count(max(line.count(","), line.count(";")) // 3)
    line = re.sub(r"\)\s*,\s*\(|\]\s*,\s*\[", " ", " ".join(line.split()))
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
    """The last line of numbers shows what parts the cells, as a title or a footer does not."""
    unquoted = (re.sub(r'"[^"]*"', "0", line).rstrip(";,\t ") for _, line in reversed(lines))
    last = next((line for line in unquoted if line and not _SUMMARY.match(line)), "")
    delimiter = next((each for each in "\t;|," if each in last), " ")
    if delimiter == "," and re.search(r"\d,\d+ +[-+]?\d+,\d", last):
        raise GvfError(f"in {last!r} a comma might be a decimal one; part the two numbers with a semicolon")
    if delimiter == " ":  # "east (m)" is one cell
        lines = [(number, re.sub(r"(?<=[a-zA-Z]) {1,3}(?=[(\[])", "", line)) for number, line in lines]
    try:
        return [
            (number, next(csv.reader([line.strip("()[]").rstrip(";")], delimiter=delimiter, skipinitialspace=True), []))
            for number, line in lines
        ]
    except csv.Error as error:
        raise GvfError("it is not a table of points") from error


def _head(above: list[Row]) -> list[Row]:
    """The row that names the coordinates, and those under it, such as one of units. Empty if none names them."""
    for place in reversed(range(len(above))[-_MOST_OTHER_LINES:]):
        if _named_columns(above[place][1]):
            return above[place:]
    return []


def _header(head: list[Row], body: list[Row]) -> list[str]:
    """For each column, all that stands over it. R writes no name over its row numbers."""
    width = len(body[0][1])
    shift = [""] if head and len(head[0][1]) == width - 1 > 1 and _counts_rows(body, 0) else []
    columns = itertools.zip_longest(*(shift + cells for _, cells in head), [""] * width, fillvalue="")
    return [" ".join(column) for column in columns]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]).lower())


def _unit(text: str) -> str:
    """The one that it names. Empty if there is none."""
    named = (unit for word in _words(text) for unit, pattern in _UNITS.items() if re.fullmatch(pattern, word))
    return next(named, "")


def _column_unit(header: list[str], body: list[Row], column: int) -> str:
    units = {found[2].replace("'", "ft") for _, cells in body if (found := _WITH_UNIT.fullmatch(cells[column]))}
    units |= {_unit(header[column])} - {""}
    if len(units) > 1:
        raise GvfError(f"column {column + 1} mixes {' and '.join(sorted(units))}; give all its points in one unit")
    return units.pop() if units else ""


def _column_named(header: list[str], pattern: str) -> int | None:
    named = (at for at, cell in enumerate(header) if any(re.fullmatch(pattern, word) for word in _words(cell)))
    return next(named, None)


def _named_columns(header: list[str]) -> tuple[tuple[int, int], Axes] | None:
    for axes, *patterns in _NAMES:
        first, second = (_column_named(header[:_MOST_OTHER_LINES], pattern) for pattern in patterns)
        if first is not None and second is not None and first != second:
            return (first, second), axes
    return None


def _unnamed_columns(header: list[str], body: list[Row]) -> tuple[int, int]:
    """The first two numbers, after any that only numbers the points. A third is a height."""
    line, cells = body[0]
    columns = [column for column, cell in enumerate(cells) if _is_number(cell)]
    if len(columns) > 2:
        columns = [column for column in columns if not any(map(_NO_COORDINATE.fullmatch, _words(header[column])))]
    if len(columns) > 2 and _counts_rows(body, columns[0]):
        columns = columns[1:]
    remedy = "add a header that names x and y, or lat and lon"
    if len(columns) not in (2, 3):
        raise GvfError(f"line {line} has {sum(map(_is_number, cells))} numbers; {remedy}")
    if len(columns) == 3 and len({tuple(cells[columns[2] :][:1]) for _, cells in body}) > 1:
        steps = _steps(body, columns[0])
        if steps and min(steps) > 0:
            raise GvfError(f"column {columns[0] + 1} only rises, so it may number the points; {remedy}")
    if columns[0] == _column_named(header, _NORTH) or columns[1] == _column_named(header, _EAST):
        raise GvfError(f"its header names only one of east and north; {remedy}")
    return columns[0], columns[1]


def _steps(body: list[Row], column: int) -> list[int]:
    """From each row to the next. Empty unless the column has whole numbers alone."""
    cells = ["".join(cells[column : column + 1]) for _, cells in body]
    if not all(re.fullmatch(r"\d{1,15}([.,]0*)?", cell) for cell in cells):
        return []
    return [after - before for before, after in itertools.pairwise(int(re.split("[.,]", cell)[0]) for cell in cells)]


def _counts_rows(body: list[Row], column: int) -> bool:
    """From any number, up or down, and with some rows taken out."""
    steps = _steps(body, column)
    return bool(steps) and statistics.median_low(map(abs, steps)) == 1


def _without_summaries(body: list[Row]) -> tuple[list[Row], tuple[str, ...]]:
    """Without the last rows that are labelled as a total or an average, and with a note for each."""
    end = len(body)
    while end > 1 and any(map(_SUMMARY.match, body[end - 1][1])):
        end -= 1
    return body[:end], tuple(f"Line {number} was left out, as it sums up the others." for number, _ in body[end:][:5])


def _ends_in_total(points: tuple[Point, ...]) -> bool:
    """A square's last corner can be the sum of its others, and a shape may well end at 0, 0 or where it began."""
    *others, last = points
    if len(others) < 3 or not any(last) or last == others[0]:
        return False
    columns = list(zip(*others, strict=True))
    is_sum = all(math.isclose(sum(each), total, abs_tol=0.051) for each, total in zip(columns, last, strict=True))
    is_outside = any(not min(each) <= total <= max(each) for each, total in zip(columns, last, strict=True))
    return is_sum and (len(others) > 4 or (is_outside and len(others) > 3))


def _cell(row: Row, column: int) -> float:
    number, cells = row
    return _number(cells[column] if column < len(cells) else "", f"each coordinate on line {number}")


def _number(cell: str, name: str) -> float:
    if cell.endswith(("N", "S", "E", "W")) and (angle := _SEXAGESIMAL.fullmatch(cell)):
        parts = [parse_number(part or "0", name) / 60**place for place, part in enumerate(angle.groups()[:3])]
        return -sum(parts) if angle[4] in "SW" else sum(parts)
    return parse_number(found[1] if (found := _WITH_UNIT.fullmatch(cell)) else cell.removesuffix("°"), name)


def _is_number(cell: str) -> bool:
    try:
        _number(cell, "it")
    except GvfError:
        return False
    return True
