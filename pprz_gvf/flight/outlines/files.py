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
from pprz_gvf.flight.outlines.geographic import Line, geojson_lines, plan_file_lines, waypoint_file_lines, xml_lines
from pprz_gvf.flight.outlines.outline import Outline, in_degrees
from pprz_gvf.flight.outlines.table import parse_points
from pprz_gvf.guidance.paths.formula import traced
from pprz_gvf.messages.markup import MAX_XML_BYTES, parse_xml
from pprz_gvf.messages.text import decode_text, listed, printable

_REMEDY = "export it as KML, GPX, GeoJSON or CSV"
_NOT_READ = {  # by how a file begins
    rb"\x00\x00\x27\x0a": "a shapefile",
    rb"SQLite format": "a GeoPackage or another database",
    rb"\xd0\xcf\x11\xe0": "an Excel or Word file",
    rb"%PDF": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\x00|MM\x00\*": "a picture",
    rb"\x1f\x8b|BZh\d|7z\xbc\xaf|Rar!": "a packed file other than a KMZ",
    rb"(?s).{8}\.FIT": "a Garmin FIT file",
    rb"AC10\d\d|AutoCAD|(999\s+.*\s+)?\s*0\s+SECTION": "a CAD drawing",
    rb"(?s).{0,200}\$G[A-Z](GGA|RMC|GSV|GSA|GLL)": "an NMEA log",
    rb"A\w{3}.*\s+H[FO]": "an IGC log",
    rb"(?i)\s*(SRID=\d+;)?(MULTI)?(POLYGON|LINESTRING)[ ZM]*\(": "WKT",
    rb"\{\\rtf": "rich text",
}
_OTHER_XML = {
    "svg": "an SVG picture",
    "html": "a web page",
    "osm": "OpenStreetMap XML",
    "TrainingCenterDatabase": "a TCX file",
    "FeatureCollection": "GML",
    "flight_plan": "a Paparazzi flight plan",
}


class SeveralShapes(GvfError):
    """Which of them is meant is not ours to guess. `labels` has each one's number and name."""

    def __init__(self, text: str, labels: list[str]) -> None:
        super().__init__(text)
        self.labels = labels


def read_outline(
    name: str | os.PathLike[str], constants: Mapping[str, float] | None = None, shape: str | int | None = None
) -> Outline:
    """From a table, a formula with its `constants`, KML, KMZ, GPX, GeoJSON or a mission. Raises `GvfError`.

    `shape` is the name of one of the file's lines, or its number from 1.
    """
    try:
        with Path(name).open("rb") as file:
            data = file.read(MAX_XML_BYTES + 1)
    except (OSError, ValueError) as error:
        raise GvfError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from error
    try:
        found = _parsed(_unzipped(data) if data.startswith(b"PK\x03\x04") else data, constants or {})
        if not isinstance(found, Outline):
            return _chosen(found, shape)
        if shape is not None and str(shape) != "1":
            raise GvfError("it holds one line with no name, so there is no shape to choose")
    except GvfError as error:
        error.args = (f"{Path(name).name}: {error}",)
        raise
    return _without_return_point(found, Path(name).suffix)


def _parsed(data: bytes, constants: Mapping[str, float]) -> Outline | list[Line]:
    if kind := next((kind for start, kind in _NOT_READ.items() if re.match(start, data[:400])), None):
        raise _not_read(kind)
    if len(data) > MAX_XML_BYTES:
        raise GvfError(f"it is larger than the limit of {MAX_XML_BYTES // 2**20} MB")
    text = decode_text(data).lstrip("\ufeff").strip()
    if text.startswith("```") and text.endswith("```"):  # as pasted from a chat or a web page
        text = text.partition("\n")[2].rstrip("`").strip()
    if "\0" in text[:2000].rstrip("\0"):
        raise _not_read("a binary file")
    if text.startswith("<"):
        return _xml_lines(text)
    if text.startswith(("{", "/*")) or re.match(r"//.*\s*\{", text) or re.match(r"\[\s*\{", text):
        return _json_lines(text)
    if text.startswith("QGC WPL"):
        return waypoint_file_lines(text)
    if re.match(r"\[\s*\[", text):
        return parse_points(" ".join(text.split()))
    formula = "\n".join(line for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#"))
    if formula.count("\n") < 2 and re.search(r"\b[xy]\b", formula) and re.search(r"[*^=]", formula):
        return Outline(traced(formula, constants))
    return parse_points(text)


def _not_read(kind: str) -> GvfError:
    return GvfError(f"it is {kind}, which is not read as an outline; {_REMEDY}")


def _xml_lines(text: str) -> list[Line]:
    if re.match(r"(?i)<(!doctype )?html", text):
        raise _not_read(_OTHER_XML["html"])
    root = parse_xml(text.encode(), "it", strict=True)  # half a shore is no lake
    lines, tag = xml_lines(root), root.tag.rpartition("}")[2]
    if tag not in ("kml", "gpx") and not any(line.written for line in lines):
        raise _not_read(_OTHER_XML.get(tag, f"XML of the kind <{tag[:40]}>"))
    return lines


def _json_lines(text: str) -> list[Line]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise GvfError(f"it is not valid JSON ({error})") from None
    document = {"features": document} if isinstance(document, list) else document
    if document.get("fileType") == "Plan":
        return plan_file_lines(document)
    if document.get("type") == "Topology":
        raise _not_read("TopoJSON")
    if "spatialReference" in document:
        raise _not_read("Esri JSON")
    if not re.search('"(coordinates|Feature|FeatureCollection)"', text):
        raise _not_read("JSON other than GeoJSON")
    return geojson_lines(document)


def _unzipped(data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            if not names and any(name.lower().endswith(".shp") for name in archive.namelist()):
                raise _not_read("a zipped shapefile")
            if not names and {"[Content_Types].xml", "content.xml"} & {*archive.namelist()}:
                raise _not_read("a spreadsheet or another office document")
            if not names:
                raise GvfError("it is an archive with no KML in it; unpack it first")
            with archive.open(names[0]) as file:
                return file.read(MAX_XML_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
        raise GvfError("it is a damaged archive") from error


def _chosen(found: list[Line], shape: str | int | None) -> Outline:
    """A number is the one in the list that the user is shown, and only otherwise a name."""
    lines = list({repr(line.written): line for line in reversed(found) if line.written}.values())[::-1]
    if not lines:
        raise GvfError("there is no line or point in it")
    names = [printable(" ".join(line.name.split())) for line in lines]
    labels = [
        f'{number} "{name[:60]}"' if name else f"{number} ({len(line.written)} points)"
        for number, (name, line) in enumerate(zip(names, lines, strict=True), 1)
    ]
    places, wanted = list(range(len(lines))), " ".join(str(shape).split()).casefold()
    if shape is not None:
        numbered = [place for place in places if str(place + 1) == wanted]
        places = numbered or [place for place in places if names[place].casefold() == wanted]
    if not places:
        raise GvfError(f"it has no shape {str(shape)!r}; choose from {listed(labels, 12)}")
    if len(places) > 1:
        left = [labels[place] for place in places]
        remedy = f"draw one with --shape {'NAME_OR_NUMBER' if shape is None else 'NUMBER'}, or save it alone"
        raise SeveralShapes(f"it holds {len(left)} lines, {listed(left, 12)}; {remedy}", left)
    notes = (f"It is shape {labels[places[0]]} of {len(lines)}.",) if len(lines) > 1 else ()
    return in_degrees(lines[places[0]].points(), "latitude, longitude", notes)


def _without_return_point(outline: Outline, suffix: str) -> Outline:
    """ArduPilot's fence file has the point to return to, and then a ring that ends where it began."""
    points = outline.points
    is_ring_after_one = len(points) > 4 and points[0] != points[1] == points[-1]
    if outline.axes != "degrees" or len(points) < 2 or not (is_ring_after_one or suffix.lower() == ".fen"):
        return outline
    return Outline(points[1:], outline.axes, (*outline.notes, "The first row was left out, as a fence's return point."))
