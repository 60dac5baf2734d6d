"""The lines in a KML, GPX, GeoJSON or mission file, each with its name and its latitudes and longitudes."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.outlines.outline import check_count
from pprz_gvf.flight.telemetry.geo import Origin, is_utm, to_latlon
from pprz_gvf.flight.values import parse_number
from pprz_gvf.guidance.paths.base import Point
from pprz_gvf.messages.markup import Element

Written = tuple[tuple[Any, Any], ...]  # each point's east and north, as the file has them

_WGS84 = 4326
_IN_DEGREES = {_WGS84, 4979, 4258, 4269, 4171, 4283}  # EPSG codes whose datums lie within 2 m of WGS 84
_UTM_ZONES = {326: range(1, 61), 327: range(1, 61), 258: range(28, 39), 269: range(1, 24)}  # by an EPSG code's hundreds
_SOUTHERN_UTM = 327
_FLOWN_THROUGH = (16, 82)  # MAVLink's waypoint and spline waypoint


class Line(NamedTuple):
    """Its numbers are read only once it is chosen, as a file may hold a whole county."""

    name: str
    written: Written
    epsg: int = _WGS84

    def points(self) -> tuple[Point, ...]:
        """Latitudes and longitudes."""
        check_count(len(self.written))
        points = [(parse_number(str(y), "a latitude"), parse_number(str(x), "a longitude")) for x, y in self.written]
        if self.epsg not in _IN_DEGREES:
            return tuple(_from_utm(east, north, self.epsg) for north, east in points)
        if any(abs(value) > 360 for point in points for value in point):
            raise GvfError("its coordinates are not degrees, and it names no projection; export it in WGS 84")
        return tuple(points)


def xml_lines(root: Element) -> list[Line]:
    """KML's lines and outer rings, and GPX's tracks and routes. With none of those, its single points in order."""
    lines = [
        Line(_kml_name(each), _kml_points(each.findtext("{*}coordinates") or ""))
        for each in root.iter("{*}LineString", "{*}LinearRing")
        if next(each.iterancestors("{*}innerBoundaryIs"), None) is None
    ]
    for track in root.iter("{*}Track"):
        text = " ".join(",".join((at.text or "").split()) for at in track.iter("{*}coord"))
        lines.append(Line(_kml_name(track), _kml_points(text)))
    for each in root.iter("{*}trk", "{*}rte"):
        lines.append(Line(each.findtext("{*}name") or "", _gpx_points(each, "{*}trkpt", "{*}rtept")))
    if any(line.written for line in lines):
        return lines
    pins = " ".join(each.findtext("{*}coordinates") or "" for each in root.iter("{*}Point"))
    if not pins and root.find(".//{*}NetworkLink") is not None:
        raise GvfError("it only links to a map on the web; export the map's own data as KML")
    return [Line("", _kml_points(pins) + _gpx_points(root, "{*}wpt"))]


def geojson_lines(document: Any) -> list[Line]:
    """The same of GeoJSON, whose polygons list their outer ring first."""
    lines, pins = list[tuple[str, Any]](), list[Any]()
    try:
        epsg = _epsg(document.get("crs"))
        for name, kind, coordinates in _geometries(document, ""):
            parts = coordinates if kind.startswith("Multi") else [coordinates]
            if kind.endswith("Point"):
                pins += parts
            else:
                lines += [(name, part[0] if kind.endswith("Polygon") else part) for part in parts if part]
        return [Line(name, tuple((at[0], at[1]) for at in line), epsg) for name, line in lines or [("", pins)]]
    except (TypeError, LookupError, AttributeError, RecursionError):
        raise GvfError("its coordinates are not as GeoJSON has them") from None


def plan_file_lines(document: Any) -> list[Line]:
    """The waypoints, the survey areas and the fences of a QGroundControl plan."""
    try:
        items, fences = document.get("mission", {}).get("items", []), document.get("geoFence", {}).get("polygons", [])
        route = [
            item.get("coordinate") or item["params"][4:] for item in items if item.get("command") in _FLOWN_THROUGH
        ]
        lines = [("waypoints", route), *(("fence", each["polygon"]) for each in fences)]
        lines += [(str(item.get("complexItemType", "")), item["polygon"]) for item in items if "polygon" in item]
        return [Line(name, tuple((at[1], at[0]) for at in line)) for name, line in lines]
    except (TypeError, LookupError, AttributeError):
        raise GvfError("its items are not as a QGroundControl plan has them") from None


def waypoint_file_lines(text: str) -> list[Line]:
    """The waypoints of a file that begins with "QGC WPL". Item 0 is the home position."""
    check_count(text.count("\n") - 1)
    rows = [line.replace(",", ".").split() for line in text.splitlines()[1:] if line.strip() and line[0] != "#"]
    if any(len(row) < 11 for row in rows):
        raise GvfError("it is a waypoint file with a row that is cut short")
    commands = set(map(str, _FLOWN_THROUGH))
    return [Line("", tuple((row[9], row[8]) for row in rows if row[0] != "0" and row[3] in commands))]


def _geometries(node: dict[str, Any], name: str) -> Iterator[tuple[str, str, Any]]:
    properties = node.get("properties") or {}
    name = next((str(value) for key, value in properties.items() if key.lower() in ("name", "title") and value), name)
    if "coordinates" in node:
        yield name, node["type"], node["coordinates"]
    for child in filter(None, [node.get("geometry"), *node.get("features", ()), *node.get("geometries", ())]):
        yield from _geometries(child, name)


def _epsg(crs: Any) -> int:
    name = str(crs["properties"].get("name") or crs["properties"].get("code")) if crs else "CRS84"
    if name.upper().endswith("CRS84"):
        return _WGS84
    code = int(found[0]) if (found := re.search(r"\d{4,6}$", name[-80:])) else 0
    if code not in _IN_DEGREES and code % 100 not in _UTM_ZONES.get(code // 100, ()):
        raise GvfError(f"its coordinate system, {name[:60]!r}, is not read; export it in WGS 84 (EPSG:4326)")
    return code


def _from_utm(east: float, north: float, epsg: int) -> Point:
    place = Origin(east, north - 1e7 * (epsg // 100 == _SOUTHERN_UTM), epsg % 100)
    if not is_utm(*place):
        raise GvfError(f"it names UTM (EPSG:{epsg}), but {east:g}, {north:g} is no place in UTM")
    latitude, longitude = to_latlon(place, 0, 0)
    return math.degrees(latitude), math.degrees(longitude)


def _kml_name(element: Element) -> str:
    return next((each.findtext("{*}name") or "" for each in element.iterancestors("{*}Placemark")), "")


def _kml_points(text: str) -> Written:
    points = list[tuple[str, str]]()
    for word in " ".join(text.split()).replace(" ,", ",").replace(", ", ",").split():
        numbers = word.rstrip(",").split(",")
        points += _run_together(numbers) if len(numbers) > 3 else [(numbers[0], [*numbers, ""][1])]
    return tuple(points)


def _run_together(numbers: list[str]) -> list[tuple[str, str]]:
    """Points with commas between them too. They have heights or not, whichever keeps them within a degree."""
    check_count(len(numbers) // 3)
    for stride in (2, 3):
        columns = [[parse_number(each, "a coordinate") for each in numbers[first::stride]] for first in (0, 1)]
        if len(numbers) % stride == 0 and all(max(column) - min(column) < 1 for column in columns):
            return list(zip(numbers[::stride], numbers[1::stride], strict=True))
    raise GvfError('its commas do not show where a point ends; write "longitude,latitude" with spaces between points')


def _gpx_points(parent: Element, *tags: str) -> Written:
    return tuple((each.get("lon", ""), each.get("lat", "")) for each in parent.iter(*tags))
