"""The lines in a KML, GPX or GeoJSON file, each as latitudes and longitudes."""

import re
from collections.abc import Iterator
from typing import Any

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.values import parse_number
from pprz_gvf.guidance.paths.base import Point
from pprz_gvf.messages.markup import Element

Line = tuple[Point, ...]


def xml_lines(root: Element) -> list[Line]:
    """KML's lines and outer rings, and GPX's tracks and routes. With none of those, its single points in order."""
    lines = [
        _kml_points(each.findtext("{*}coordinates") or "")
        for each in root.iter("{*}LineString", "{*}LinearRing")
        if next(each.iterancestors("{*}innerBoundaryIs"), None) is None
    ]
    for track in root.iter("{*}Track"):
        lines.append(_kml_points(" ".join(",".join((at.text or "").split()) for at in track.iter("{*}coord"))))
    lines += [_gpx_points(each, "{*}trkpt", "{*}rtept") for each in root.iter("{*}trk", "{*}rte")]
    pins = " ".join(each.findtext("{*}coordinates") or "" for each in root.iter("{*}Point"))
    return list(filter(None, lines)) or list(filter(None, [_kml_points(pins) + _gpx_points(root, "{*}wpt")]))


def geojson_lines(document: Any) -> list[Line]:
    """The same of GeoJSON, whose polygons list their outer ring first."""
    lines, pins = list[Any](), list[Any]()
    try:
        for kind, coordinates in _geometries(document):
            parts = coordinates if kind.startswith("Multi") else [coordinates]
            if kind.endswith("Point"):
                pins += parts
            else:
                lines += [part[0] if kind.endswith("Polygon") else part for part in parts]
        return [tuple(_point(str(at[1]), str(at[0])) for at in line) for line in lines or [pins] if line]
    except (TypeError, LookupError, AttributeError, RecursionError):
        raise GvfError("its coordinates are not as GeoJSON has them") from None


def _geometries(node: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    if "coordinates" in node:
        yield node["type"], node["coordinates"]
    for child in filter(None, [node.get("geometry"), *node.get("features", ()), *node.get("geometries", ())]):
        yield from _geometries(child)


def _kml_points(text: str) -> Line:
    points = [[*point.split(","), ""] for point in re.sub(r"\s*,\s*", ",", text).split()]
    return tuple(_point(latitude, longitude) for longitude, latitude, *_ in points)


def _gpx_points(parent: Element, *tags: str) -> Line:
    return tuple(_point(each.get("lat", ""), each.get("lon", "")) for each in parent.iter(*tags))


def _point(latitude: str, longitude: str) -> Point:
    return parse_number(latitude, "a latitude"), parse_number(longitude, "a longitude")
