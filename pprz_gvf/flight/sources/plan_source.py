"""A flight plan as its author wrote it, brought into the form that Paparazzi generates."""

import math
import re
from pathlib import Path

from lxml import etree

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.sources.xml_file import find_file, read_xml
from pprz_gvf.flight.telemetry.geo import Origin, from_latlon, true_north
from pprz_gvf.messages.markup import Element, number

_MERGED = ("waypoints", "sectors", "variables", "modules", "exceptions", "blocks")
_NAMES = ("name", "wp", "from", "var", "hmode", "vmode")  # attributes in which a procedure's parameters do not count
_MOST_INCLUDES = 100


def read_plan(path: Path) -> Element:
    """With its procedures included, and with x and y for every waypoint that can be placed."""
    plan = read_xml(path, "flight_plan")
    includes = plan.findall("includes/include")
    if len(includes) > _MOST_INCLUDES:
        raise GvfError(f"{path} includes more than the limit of {_MOST_INCLUDES} procedures")
    for include in includes:
        _include(plan, include, path)
    for place, block in enumerate(plan.iter("block")):
        block.set("no", str(place))
    _place_waypoints(plan)
    return plan


def plan_origin(plan: Element) -> Origin | None:
    """Where its x and y are measured from; None if lat0 and lon0 are no place."""
    return _place(plan.get("lat0", ""), plan.get("lon0", ""))


def _include(plan: Element, include: Element, path: Path) -> None:
    name = include.get("procedure", "")
    file = find_file(name, path, "conf/flight_plans")
    if file is None:
        raise GvfError(f"{path} includes {name}, which is neither beside it nor in Paparazzi's conf/flight_plans")
    procedure = read_xml(file, "procedure")
    values = {each.get("name", ""): each.get("default_value", "") for each in procedure.iter("param")}
    values |= {each.get("name", ""): each.get("value", "") for each in include.iter("arg")}
    reroutes = {each.get("from", ""): each.get("to", "") for each in include.iter("with")}
    prefix = f"{include.get('name', '')}."
    for element in procedure.iter("block", "exception"):
        for stage in element.iter("*") if element.tag == "block" else [element]:
            _substitute(stage, values)
    for tag, attribute in (("block", "name"), ("exception", "deroute"), ("deroute", "block")):
        for element in procedure.iter(tag):
            own = element.get(attribute, "")
            element.set(attribute, prefix + own if tag == "block" else reroutes.get(own, prefix + own))
    for tag in _MERGED:
        section = plan.find(tag)
        section = etree.SubElement(plan, tag) if section is None else section
        section.extend(procedure.findall(f"{tag}/*"))


def _substitute(stage: Element, values: dict[str, str]) -> None:
    for attribute, text in stage.attrib.items():
        if attribute not in _NAMES:
            stage.set(attribute, re.sub(r"[A-Za-z_][\w.]*", lambda name: values.get(name[0]) or name[0], str(text)))


def _place_waypoints(plan: Element) -> None:
    origin = plan_origin(plan)
    for waypoint in plan.iter("waypoint"):
        x, y = number(waypoint, "x"), number(waypoint, "y")
        if waypoint.get("lat") is not None and waypoint.get("lon") is not None:
            there = origin and _place(waypoint.get("lat", ""), waypoint.get("lon", ""), origin.zone)
            waypoint.set("x", str(there.east - origin.east) if origin and there else "")
            waypoint.set("y", str(there.north - origin.north) if origin and there else "")
        elif origin and x is not None and y is not None and plan.get("wp_frame", "").lower() == "ltp":
            turn = true_north(origin)  # x and y are by true north, and a fixed wing flies by the grid's
            waypoint.set("x", str(x * math.cos(turn) - y * math.sin(turn)))
            waypoint.set("y", str(x * math.sin(turn) + y * math.cos(turn)))


def _place(lat: str, lon: str, zone: int | None = None) -> Origin | None:
    try:
        return from_latlon(_radians(lat), _radians(lon), zone)
    except ValueError:
        return None


def _radians(text: str) -> float:
    """From decimal degrees, or from degrees, minutes and seconds, which may end in a hemisphere."""
    numbers = [float(part) for part in text.strip().rstrip("NSEW").split()]
    if not 1 <= len(numbers) <= 3 or not all(map(math.isfinite, numbers)):
        raise ValueError(text)
    size = sum(abs(part) / 60**place for place, part in enumerate(numbers))
    is_negative = text.strip().startswith("-") or text.strip().endswith(("S", "W"))
    return math.radians(-size if is_negative else size)
