"""Tracks and paths as KML, for Google Earth or a GIS."""

from collections.abc import Sequence

import numpy as np
import utm
from lxml import etree

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.measures.routines import leg_outline, whole_legs
from pprz_gvf.flight.measures.separation import origin_at
from pprz_gvf.flight.telemetry.geo import Origin
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import GAP, jumps, track
from pprz_gvf.guidance.paths.base import Array, Box
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.logs.report.comparison import file_names
from pprz_gvf.logs.report.contents import Report
from pprz_gvf.logs.report.wording import legs_text, path_label
from pprz_gvf.messages.text import printable

_KML = "http://www.opengis.net/kml/2.2"
_TRACK_COLOURS = ("ffff9020", "ff008cff", "ff50d000", "ffe040c0", "ff00e0ff")  # opacity, blue, green, red
_PATH_COLOUR = "ffffffff"
_MOST_POINTS, _MOST_PATHS = 60_000, 500  # of one aircraft


def kml_text(logs: Sequence[Log], reports: Sequence[Report]) -> str:
    """A folder for each aircraft, with its track and each path. Raises `GvfError` if none has a place on the globe."""
    root = etree.Element(f"{{{_KML}}}kml", nsmap={None: _KML})  # type: ignore[dict-item]
    names = file_names(logs)
    document, count = _named(root, "Document", ", ".join(names)), 0
    for name, log, report in zip(names, logs, reports, strict=True):
        for flight, aircraft in zip(log.flights.values(), report["aircraft"], strict=True):
            folder = _named(document, "Folder", f"{flight.label} in {name}")
            if log.knows_zone and (pieces := _track(flight)):
                _add_line(folder, "Track", pieces, _TRACK_COLOURS[count % len(_TRACK_COLOURS)])
                _add_paths(folder, flight, aircraft)
                count += 1
            else:
                _named(folder, "Placemark", "The log does not say where on the globe this one was")
    if not count:
        needs = "it takes positions, and a UTM zone from GPS or NAVIGATION_REF"
        raise GvfError(f"no KML can be made of {', '.join(names)}: {needs}")
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + etree.tostring(root, encoding="unicode", pretty_print=True)


def _track(flight: Flight) -> list[Array]:
    """Pieces between gaps, and between the origins if there were several."""
    positions, pieces = track(flight), list[Array]()
    t, step = positions.t, len(positions.t) // _MOST_POINTS + 1
    if not len(t):
        return []
    moves = t.searchsorted([start for start, _, _ in flight.origin.spans()[1:]])
    breaks = np.union1d(np.flatnonzero((np.diff(t) > GAP) | jumps(positions)) + 1, moves).astype(int)
    for piece in np.split(np.arange(len(t)), breaks):
        rows = piece[::step]
        if len(rows) > 1 and (origin := _origin(flight, float(t[rows[-1]]))):
            pieces.append(_on_globe(origin, positions.x[rows], positions.y[rows], _altitudes(flight, t[rows])))
    return pieces


def _add_paths(folder: etree._Element, flight: Flight, aircraft: Report) -> None:
    """Each at the middle altitude of the first leg that flew it. One that drifted is as it was at its leg's end."""
    flown, places = whole_legs(flight), dict[str, list[int]]()
    for at, leg in enumerate(aircraft["legs"]):
        if leg["path"]:
            places.setdefault(repr((leg["path"], flight.origin.nearest(flown[at].state.t))), []).append(at)
    for alike in list(places.values())[:_MOST_PATHS]:
        first = flown[alike[0]]
        own, origin = track(flight, first.start, first.end), _origin(flight, first.state.t)
        if not (len(own.t) and origin):
            continue
        x, y = leg_outline(first, Box.around(own.x, own.y, 20.0))
        altitudes = _altitudes(flight, own.t)
        points = _on_globe(origin, x, y, None if altitudes is None else np.full(len(x), np.median(altitudes)))
        pieces = np.split(points, np.flatnonzero(~np.isfinite(points).all(axis=1)))
        name = f"Path of {legs_text(alike)}: {path_label(aircraft['legs'][alike[0]])}"
        _add_line(folder, name, [piece[np.isfinite(piece).all(axis=1)] for piece in pieces], _PATH_COLOUR)


def _origin(flight: Flight, t: float) -> Origin | None:
    return origin_at(flight, t) or origin_at(flight, flight.end)


def _altitudes(flight: Flight, t: Array) -> Array | None:
    """Above sea level. With none, a line is laid on the ground, as suits a rover."""
    fixes = flight.gps.between()
    known = np.isfinite(fixes.altitude)
    return np.interp(t, fixes.t[known], fixes.altitude[known]) if flight.banks and known.any() else None


def _on_globe(origin: Origin, x: Array, y: Array, altitudes: Array | None) -> Array:
    """A row for each point: longitude and latitude in degrees, and the altitude if there is one."""
    lat, lon = utm.to_latlon(origin.east + x, origin.north + y, origin.zone, northern=True, strict=False)
    return np.column_stack([lon, lat] if altitudes is None else [lon, lat, altitudes])


def _add_line(folder: etree._Element, name: str, pieces: list[Array], colour: str) -> None:
    placemark = _named(folder, "Placemark", name)
    style = _add(_add(placemark, "Style"), "LineStyle")
    _add(style, "color", colour)
    _add(style, "width", "2")
    geometry = _add(placemark, "MultiGeometry")
    for piece in (piece for piece in pieces if len(piece) > 1):
        line, has_altitude = _add(geometry, "LineString"), piece.shape[1] == 3
        _add(line, "altitudeMode", "absolute" if has_altitude else "clampToGround")
        form = "{:.7f},{:.7f},{:.1f}" if has_altitude else "{:.7f},{:.7f}"
        _add(line, "coordinates", " ".join(form.format(*point) for point in piece.tolist()))


def _named(parent: etree._Element, tag: str, name: str) -> etree._Element:
    """There is never a description, which viewers read as HTML."""
    element = _add(parent, tag)
    _add(element, "name", printable(name))
    return element


def _add(parent: etree._Element, tag: str, text: str | None = None) -> etree._Element:
    element = etree.SubElement(parent, f"{{{_KML}}}{tag}")
    element.text = text
    return element
