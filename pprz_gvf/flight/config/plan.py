"""The flight plan: its waypoints, limits and blocks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from pprz_gvf.flight.config.airframe import define_values
from pprz_gvf.flight.config.blocks import Block, Stage, parse_blocks
from pprz_gvf.guidance.paths.base import Point
from pprz_gvf.messages.markup import Element, number
from pprz_gvf.messages.text import printable

_LIMITS = ("max_dist_from_home", "geofence_max_alt", "geofence_max_height")
_HEIGHTS = ("ground_alt", "alt", "security_height", "home_mode_height")


@dataclass(frozen=True)
class FlightPlan:
    blocks: tuple[Block, ...]
    waypoint_names: tuple[str, ...]  # by number
    waypoint_places: tuple[Point | None, ...]
    max_distance: float | None
    geofence: str = ""  # the sector's name
    sectors: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the waypoint names of each one's corners
    ground_altitude: float | None = None  # m above the sea; the aircraft may have taken its own at start-up
    max_altitude: float | None = None  # m above the sea
    max_height: float | None = None  # m above the ground
    defines: Mapping[str, float] = field(default_factory=dict)  # those of its modules; NaN if unreadable
    security_height: float | None = None  # m above the ground
    waypoint_altitudes: tuple[float | None, ...] = ()  # by number, in m above the sea
    variables: Mapping[str, str] = field(default_factory=dict)  # its own, each with the C expression that it starts at
    exceptions: tuple[Stage, ...] = ()  # those that hold in every block
    home_height: float | None = None  # m above the ground at which HOME mode circles
    unreadable: tuple[str, ...] = ()  # what it has that cannot be read, such as 'alt="1,5" of waypoint A'

    @property
    def geofence_corners(self) -> tuple[str, ...]:
        return self.sectors.get(self.geofence, ()) if self.geofence else ()

    def block(self, wanted: int | None) -> Block | None:
        """The block with this number; None if there is none."""
        return next((block for block in self.blocks if block.number == wanted), None)

    def waypoint(self, expression: str) -> int | None:
        """The number of a waypoint named with or without `WP_`; None for any other expression."""
        name = expression.removeprefix("WP_")
        return self.waypoint_names.index(name) if name and name in self.waypoint_names else None

    def waypoint_name(self, number: int) -> str:
        """The number as text if the plan has no name for it."""
        return self.waypoint_names[number] if 0 < number < len(self.waypoint_names) else str(number)


def parse_plan(root: Element) -> FlightPlan:
    """From any XML that holds a <flight_plan>. Places are in m, and None for a waypoint with no x and y."""
    plan = next(root.iter("flight_plan"), root)
    waypoints = list(plan.iter("waypoint"))
    places = [(number(element, "x"), number(element, "y")) for element in waypoints]
    sectors = {
        sector.get("name", ""): tuple(corner.get("name", "") for corner in sector.iter("corner"))
        for sector in plan.iter("sector")
    }
    return FlightPlan(
        parse_blocks(plan, _heights(plan)),
        ("", *(element.get("name", "") for element in waypoints)),  # Paparazzi's waypoint 0 is a dummy
        (None, *(None if x is None or y is None else (x, y) for x, y in places)),
        number(plan, "max_dist_from_home"),
        plan.get("geofence_sector", ""),
        sectors,
        number(plan, "ground_alt"),
        number(plan, "geofence_max_alt"),
        number(plan, "geofence_max_height"),
        define_values({each.get("name", ""): each for each in plan.iter("define")}),
        number(plan, "security_height"),
        (None, *(_altitude(element, plan) for element in waypoints)),
        {each.get("var", ""): each.get("init", "0") for each in plan.iter("variable")},
        tuple(map(Stage.of, plan.iterfind("exceptions/exception"))),
        _home_height(plan),
        tuple(printable(each)[:120] for each in _unreadable(plan)),
    )


def _unreadable(plan: Element) -> Iterator[str]:
    for name in (*_LIMITS, *_HEIGHTS):
        value = number(plan, name)
        if plan.get(name) is not None and (value is None or (name == "max_dist_from_home" and value <= 0)):
            yield f'{name}="{plan.get(name)}"'
    for waypoint in plan.iter("waypoint"):
        for name in ("x", "y", "alt", "height"):
            if waypoint.get(name) is not None and number(waypoint, name) is None:
                what = f'{name}="{waypoint.get(name)}"' if waypoint.get(name) or name not in "xy" else "place"
                yield f"{what} of waypoint {waypoint.get('name')}"
    yield from (f"procedure {include.get('procedure')}" for include in plan.iterfind("includes/include"))


def _home_height(plan: Element) -> float | None:
    """The generator takes the security height where `home_mode_height` is less, or is no number."""
    least = number(plan, "security_height")
    return None if least is None else max(least, number(plan, "home_mode_height") or least)


def _altitude(waypoint: Element, plan: Element) -> float | None:
    if waypoint.get("alt") is not None:
        return number(waypoint, "alt")
    if waypoint.get("height") is None:
        return number(plan, "alt")
    height, ground = number(waypoint, "height"), number(plan, "ground_alt")
    return None if height is None or ground is None else ground + height


def _heights(plan: Element) -> dict[str, float]:
    ground = number(plan, "ground_alt")
    return {
        waypoint.get("name", ""): altitude - ground
        for waypoint in plan.iter("waypoint")
        if ground is not None and (altitude := _altitude(waypoint, plan)) is not None
    }
