"""A flight plan as its author wrote it, brought into the form that Paparazzi generates."""

import math
import re
from pathlib import Path

from lxml import etree

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.config.plan import FlightPlan, parse_plan
from pprz_gvf.flight.sources.xml_file import find_file, read_xml
from pprz_gvf.flight.telemetry.geo import Origin, from_latlon, true_north
from pprz_gvf.messages.markup import Element, number

_MERGED = ("waypoints", "sectors", "variables", "modules", "exceptions", "blocks")
_NAMES = ("name", "wp", "from", "var", "hmode", "vmode")  # attributes in which a procedure's parameters do not count
_MOST_INCLUDES = 100


def read_plan(path: Path) -> tuple[FlightPlan, Origin | None]:
    """With where its x and y are measured from. Raises `GvfError` if a limit or a waypoint cannot be read."""
    root = with_procedures(read_xml(path, "flight_plan"), path)
    plan, origin = built_plan(root), plan_origin(root)
    if origin is None and (root.get("lat0") or root.get("lon0")):
        raise GvfError(f"{path} has a lat0 and lon0 that are no place; write degrees, such as 43.4622")
    if plan.unreadable:
        raise GvfError(f"in {path}, the {plan.unreadable[0]} cannot be read; write a plain number, such as 120.5")
    return plan, origin


def with_procedures(plan: Element, path: Path) -> Element:
    """The plan in the file `path`, with those that it includes. Raises `GvfError` if one cannot be read."""
    includes = plan.findall("includes/include")
    if len(includes) > _MOST_INCLUDES:
        raise GvfError(f"{path} includes more than the limit of {_MOST_INCLUDES} procedures")
    for include in includes:
        _include(plan, include, path)
    etree.strip_elements(plan, "includes")
    return plan


def built_plan(plan: Element) -> FlightPlan:
    """With its waypoints numbered and placed as the firmware has them, whether it is written or generated."""
    parent = plan.getparent()
    is_generated = (parent is not None and parent.tag == "dump") or plan.find("blocks/block[@no]") is not None
    if not is_generated:
        for block in plan.iter("block"):
            _add_relative_waypoints(block, plan)
    _place_waypoints(plan, is_generated)
    return parse_plan(plan)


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


def _add_relative_waypoints(holder: Element, plan: Element) -> None:
    """Each goes to the front of the list. The generator does not look inside a <for>."""
    for stage in holder:
        if stage.tag == "while":
            _add_relative_waypoints(stage, plan)
        elif stage.tag in ("go", "stay", "circle"):
            for role in ("wp", "from"):
                _add_relative_waypoint(stage, role, plan)


def _add_relative_waypoint(stage: Element, role: str, plan: Element) -> None:
    """An offset that is no number, or is from a waypoint with no x and y, is dropped and stays on the stage."""
    bearing, distance, waypoints = number(stage, f"{role}_qdr"), number(stage, f"{role}_dist"), plan.find("waypoints")
    if bearing is None or distance is None or waypoints is None:
        return
    base = next((each for each in waypoints if each.get("name") == stage.get(role)), None)
    if base is None or (x := number(base, "x")) is None or (y := number(base, "y")) is None:
        return
    name, angle = f"{stage.get(role)}_{bearing:.0f}_{distance:.0f}", math.radians(bearing)
    east, north = x + distance * math.sin(angle), y + distance * math.cos(angle)
    new = etree.Element("waypoint", name=name, x=str(east), y=str(north))
    if (altitude := base.get("alt")) is not None:  # a `height` is not passed on
        new.set("alt", altitude)
    waypoints.insert(0, new)
    stage.set(role, name)
    etree.strip_attributes(stage, f"{role}_qdr", f"{role}_dist")


def _place_waypoints(plan: Element, is_generated: bool) -> None:
    origin = plan_origin(plan)
    for waypoint in plan.iter("waypoint"):
        x, y = number(waypoint, "x"), number(waypoint, "y")
        is_geographic = waypoint.get("lat") is not None and waypoint.get("lon") is not None
        if is_geographic and not (is_generated and x is not None):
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
