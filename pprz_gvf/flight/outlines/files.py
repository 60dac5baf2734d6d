"""One outline from a file, whose kind is told from what it holds and not from its name."""

import io
import json
import os
import re
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.outlines.geographic import Line, geojson_lines, xml_lines
from pprz_gvf.flight.outlines.outline import MOST_POINTS, Outline
from pprz_gvf.flight.outlines.table import parse_points
from pprz_gvf.guidance.paths.formula import traced
from pprz_gvf.messages.markup import MAX_XML_BYTES, parse_xml
from pprz_gvf.messages.text import decode_text


def read_outline(name: str | os.PathLike[str], constants: Mapping[str, float] | None = None) -> Outline:
    """From a table, a formula with its `constants`, KML, KMZ, GPX or GeoJSON. Raises `GvfError`."""
    try:
        with Path(name).open("rb") as file:
            data = file.read(MAX_XML_BYTES + 1)
    except (OSError, ValueError) as error:
        raise GvfError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from error
    try:
        outline = _parsed(_unzipped(data) if data.startswith(b"PK\x03\x04") else data, constants or {})
    except GvfError as error:
        raise GvfError(f"{Path(name).name}: {error}") from None
    if len(outline.points) > MOST_POINTS:
        raise GvfError(f"{Path(name).name} has more than the limit of {MOST_POINTS} points")
    return outline


def _parsed(data: bytes, constants: Mapping[str, float]) -> Outline:
    if len(data) > MAX_XML_BYTES:
        raise GvfError(f"it is larger than the limit of {MAX_XML_BYTES // 2**20} MB")
    text = decode_text(data).lstrip("\ufeff").strip()
    if text.startswith("<"):
        return _only(xml_lines(parse_xml(text.encode(), "it", strict=True)))  # half a shore is no lake
    if text.startswith("{"):
        try:
            document = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise GvfError(f"it is not valid JSON ({error})") from None
        return _only(geojson_lines(document))
    if re.match(r"\[\s*\[", text):
        return parse_points(" ".join(text.split()))
    formula = "\n".join(line for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#"))
    if formula.count("\n") < 2 and re.search(r"\b[xy]\b", formula) and re.search(r"[*^=]", formula):
        return Outline(traced(formula, constants))
    return parse_points(text)


def _unzipped(data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            if not names:
                raise GvfError("it is an archive with no KML in it; save a spreadsheet as CSV")
            with archive.open(names[0]) as file:
                return file.read(MAX_XML_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
        raise GvfError("it is a damaged archive") from error


def _only(lines: list[Line]) -> Outline:
    """Which of several is meant is not ours to guess."""
    lines = list(dict.fromkeys(lines))
    if len(lines) != 1:
        raise GvfError(f"it holds {len(lines)} lines; save one alone" if lines else "there is no line or point in it")
    return Outline(lines[0], "latitude, longitude")
