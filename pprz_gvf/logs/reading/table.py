"""The log plotter's CSV export: `MSG:field` columns in raw units, held on a fixed time grid."""

import csv
import functools
import itertools
import math
import re
import unicodedata
from array import array
from collections.abc import Iterable, Iterator

import numpy as np
import utm

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.telemetry.geo import zone_of
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.flight.telemetry.recorder import STREAMS, Recorder
from pprz_gvf.guidance.paths.base import Array, Mask
from pprz_gvf.logs.reading.data import MAX_TIME
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.messages.definitions import builtin_definitions

HEADER_WITHIN = 20  # lines; a spreadsheet may have put a title above it
_COLUMN = re.compile(r"[A-Za-z][A-Za-z0-9_]*:[A-Za-z]\w*")
_GROUPED = re.compile(
    r"[+-]?\d{1,3}([,. '\xa0\u202f]\d{3}){2,}([.,]\d*)?|.*[.,].*[.,].*|[+-]?\d{1,3}[ '\xa0\u202f]\d{3}.*"
)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,](?!000)\d{3}")
_ACCOUNTING = re.compile(r"\([\d.,]+\)|[\d.,]+-")
_WHOLE, _LONGEST_P = re.compile(r"(-?\d{1,3}(\.0*)?)?"), 15
_UTM = ("utm_east", "utm_north")
_LATLON = ("gps_lat(deg)", "gps_long(deg)")
# What each message needs before it is of any use, and what stands in for the fields that were not exported.
_NEEDS = {
    "GPS": (("utm_east", "utm_north"), {"mode": 3.0, "utm_zone": 31.0}),
    "NAVIGATION": (("pos_x", "pos_y"), {}),
    "ATTITUDE": (("phi",), {"psi": math.nan}),
    "DESIRED": (("roll",), {}),
    "AIRSPEED": (("airspeed",), {}),
    "GVF": (("error",), {}),
    "GVF_IK": (("gamma_A", "gamma_omega"), {}),
    "ROTORCRAFT_FP": (("east", "north"), {"veast": 0.0, "vnorth": 0.0, "phi": math.nan, "psi": math.nan}),
}


def find_header(lines: list[str]) -> tuple[int, str] | None:
    """The header's place among the first lines, and the delimiter; None if this is no such export."""
    for at, line in enumerate(lines[:HEADER_WITHIN]):
        delimiter = max("\t;,|", key=line.count)
        names = [cell.strip(' "\xa0').lower() for cell in line.split(delimiter)]
        if "time" in names and any(map(_COLUMN.fullmatch, names)):
            return at, delimiter
    return None


def read_table(log: Log, lines: Iterable[str], header_at: int, delimiter: str) -> None:
    rows = enumerate(itertools.islice((_cells(line, delimiter) for line in lines), header_at, None), header_at + 1)
    names = [name.strip(" \xa0").lower().replace(" ", "_") for name in next(rows)[1]]
    used = ["time", *(name for name in names if name in _LATLON or name.partition(":")[0].upper() in STREAMS)]
    used = [name for name in used if name != "gvf:p"]
    if len(set(used)) < len(used):
        raise GvfError(f"{log.path} has a column twice; export one aircraft at a time")
    if "time" not in names:
        raise GvfError(f"{log.path} has no Time column")
    table, paths = _numbers(log, rows, names, used)
    order = table[:, 0].argsort(kind="stable")
    columns = dict(zip(used, table[order].T, strict=True))
    if paths:
        columns["gvf:p"] = np.fromiter(paths, dtype=object)[order]

    flight = Flight("", live=False)
    recorder, t = Recorder(flight, builtin_definitions()), columns["time"]
    is_sparse = False
    for name, (needed, defaults) in _NEEDS.items():
        fields = _fields(name, columns)
        if name == "GPS":
            fields = _complete_gps(t, fields, columns)
            log.knows_zone = "utm_zone" in fields
        if all(field in fields for field in needed):
            fields, fresh, has_holes = _held(fields, needed)
            is_sparse |= has_holes
            fields = {field: np.full(len(t), value) for field, value in defaults.items()} | fields
            if name == "GVF" and "p" not in fields:
                fields.pop("traj", None)
            if fresh.any():
                recorder.add_columns(t[fresh], name, {field: column[fresh] for field, column in fields.items()})
    log.resampled = flight.is_resampled = True
    log.notes.append("a CSV export has no aircraft id, settings or message counts, and repeated rows are taken as gaps")
    if is_sparse:
        log.notes.append("empty cells are taken to mean that no message came, and the values before them to hold")
    if lacking := [
        what for what, found in (("position", track(flight).t), ("roll", flight.attitude)) if not len(found)
    ]:
        log.notes.append(
            f"no {' or '.join(lacking)} was found; columns are named like NAVIGATION:pos_x and ATTITUDE:phi"
        )
    if flight.start <= flight.end:
        log.flights[""] = flight


def _cells(line: str, delimiter: str) -> list[str]:
    line = line if line.isascii() else unicodedata.normalize("NFKC", line)
    try:
        return next(csv.reader([line], delimiter=delimiter)) if '"' in line else line.split(delimiter)
    except csv.Error:
        return [line]


def _numbers(
    log: Log, rows: Iterator[tuple[int, list[str]]], names: list[str], used: list[str]
) -> tuple[Array, list[tuple[float, ...]]]:
    places, values, paths = [names.index(name) for name in used], array("d"), []
    whole = [at for at in places if names[at] in _whole_number_columns()]
    complaint = ""
    width = max(at for at, name in enumerate(names) if name) + 1
    for number, cells in rows:
        if not "".join(cells).strip(" \x1a\xa0"):
            continue
        try:
            if len(cells) > width and not any("," in cell for cell in cells):
                cells = _with_path_joined(cells, names, width)
            if len(cells) < width or "".join(cells[width:]).strip():
                raise ValueError(f"it has {len(cells)} cells for {width} columns")
            if any(_THOUSANDS.fullmatch(cells[at].strip()) for at in whole):
                raise ValueError("a whole number has a separator")
            row = [float(cells[at].replace(",", ".").replace("−", "-").strip() or "nan") for at in places]
            p = tuple(map(float, filter(None, cells[names.index("gvf:p")].split(",")))) if "gvf:p" in names else None
            if not abs(row[0]) < MAX_TIME:
                raise ValueError("it has no time")
        except ValueError as error:
            complaint = complaint or f"line {number}: {error}"
            patterns = [(at, _GROUPED) for at in places] + [(at, _THOUSANDS) for at in whole if len(cells) >= width]
            if grouped := [cells[at] for at, form in patterns if at < len(cells) and form.fullmatch(cells[at].strip())]:
                hint = "has thousands separators; save the file without them"
                raise GvfError(f"{log.path}, line {number}: {grouped[0]!r} {hint}") from error
            if negative := [cell for cell in cells if _ACCOUNTING.fullmatch(cell.strip())]:
                hint = "is a negative number in an accountant's form; save the file with a minus in front"
                raise GvfError(f"{log.path}, line {number}: {negative[0]!r} {hint}") from error
            log.skip(number)
            continue
        values.extend(row)
        paths += [] if p is None else [p]
    if not values:
        raise GvfError(f"{log.path} has no readable rows" + (f" ({complaint}); export it again" if complaint else ""))
    return np.array(values).reshape(-1, len(used)), paths


@functools.cache
def _whole_number_columns() -> set[str]:
    """In these, 1,223 and 1.223 can only be thousands."""
    layouts = {name: builtin_definitions()[name][0] for name in _NEEDS}
    return {f"{name}:{field.name}".lower() for name, layout in layouts.items() for field in layout if field.is_integer}


def _fields(message: str, columns: dict[str, Array]) -> dict[str, Array]:
    found = {}
    for field in max(builtin_definitions()[message], key=len):
        column = columns.get(f"{message}:{field.name}".lower())
        if column is not None:
            found[field.name] = column if field.is_array else column * field.factor
    return found


def _with_path_joined(cells: list[str], names: list[str], width: int) -> list[str]:
    """With commas between its cells, the export still writes GVF:p as a bare comma list."""
    spare = len(cells) - len(names)
    if "gvf:p" not in names or spare <= 0 or not "".join(cells[width:]).strip():
        return cells
    at = names.index("gvf:p")
    joined = [*cells[:at], ",".join(cells[at : at + spare + 1]), *cells[at + spare + 1 :]]
    choices = [joined[names.index(name)].strip() for name in ("gvf:s", "gvf:traj") if name in names]
    if not 2 <= spare <= _LONGEST_P or not all(_WHOLE.fullmatch(cell) for cell in choices):
        raise ValueError("more than GVF:p is spread over several cells, so it needs tabs between them")
    return joined


def _held(fields: dict[str, Array], needed: tuple[str, ...]) -> tuple[dict[str, Array], Mask, bool]:
    """The fields with each empty cell filled from above, the rows that are a new message, and whether any was empty.

    The export repeats a message until the next one comes, which would hide an outage.
    """
    present = {
        name: np.array([bool(p) for p in column]) if column.dtype == object else ~np.isnan(column)
        for name, column in fields.items()
    }
    rows, filled = np.arange(len(fields[needed[0]])), {}
    for name, column in fields.items():
        first = int(present[name].argmax())
        filled[name] = column[np.maximum.accumulate(np.where(present[name], rows, first))]
    is_message = np.any([present[name] for name in needed], axis=0)
    known = [column for name, column in filled.items() if present[name].any()]
    changed = np.any([column[1:] != column[:-1] for column in known] or [rows[1:] < 0], axis=0)
    fresh = is_message & np.r_[True, changed | ~is_message[:-1]]
    return filled, fresh, bool(np.count_nonzero(np.diff(is_message)) > 2)


def _complete_gps(t: Array, fields: dict[str, Array], columns: dict[str, Array]) -> dict[str, Array]:
    """Where they are missing, position and zone come from latitude and longitude, and velocity from position."""
    if not {"utm_east", "utm_zone"} <= fields.keys() and all(name in columns for name in _LATLON):
        lat, lon = (columns[name] for name in _LATLON)
        real = (lat > -80) & (lat < 84) & (np.abs(lon) < 180) & (lat != 0)
        real &= np.sign(lat) == np.sign(np.median(lat[real]) if real.any() else 0)
        if real.any():
            zone = zone_of(np.radians(lon[real][0]))
            east, north, *_ = utm.from_latlon(lat[real], lon[real], force_zone_number=zone)
            fields["utm_zone"] = np.full(len(t), zone, dtype=float)
            if "utm_east" not in fields:
                fields["utm_east"], fields["utm_north"] = np.full((2, len(t)), np.nan)
                fields["utm_east"][real], fields["utm_north"][real] = east, north - 1e7 * (lat[real] < 0)
    if "utm_east" in fields and "utm_north" in fields and not ("course" in fields and "speed" in fields):
        # NAVIGATION's position often comes faster than the latitude and longitude columns.
        navigation = [columns.get(f"navigation:pos_{axis}") for axis in "xy"]
        east, north = (
            _rate(t, fields[name] if own is None else own) for name, own in zip(_UTM, navigation, strict=True)
        )
        fields = {"course": np.arctan2(east, north), "speed": np.hypot(east, north)} | fields
    return fields


def _rate(t: Array, held: Array) -> Array:
    """Of a value that is repeated until its next message."""
    fresh = np.isfinite(held) & np.r_[True, (np.diff(held) != 0) & (np.diff(t) > 0)]
    if fresh.sum() < 2:
        return np.zeros_like(t)
    with np.errstate(all="ignore"):
        return np.interp(t, t[fresh], np.gradient(held[fresh], t[fresh]))
