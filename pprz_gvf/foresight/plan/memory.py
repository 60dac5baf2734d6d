"""The autopilot's variables and waypoints while a block's stages change them."""

import cmath
import math
import re

from pprz_gvf.flight.config.blocks import identifiers
from pprz_gvf.flight.config.expressions import evaluate
from pprz_gvf.flight.config.plan import FlightPlan
from pprz_gvf.flight.plan_limits import ground_altitude
from pprz_gvf.flight.state import State, waypoint
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.plan.onboard_values import OnboardValues
from pprz_gvf.foresight.plan.route import Onboard
from pprz_gvf.foresight.plan.start_values import NAV_RADIUS, constant

NOWHERE = complex(math.nan, math.nan)
_OF_WAYPOINTS = re.compile(r"Waypoint(X|Y|Alt|Dist)\((\w+)(?:, ?(\w+))?\)")
_FIELD = re.compile(r"waypoints\[(\w+)\]\.([xya])\b")
_CALL = re.compile(r"\w+\([\w, ]*\)")
_GROUND = ("ground_alt", "GetAltRef()")
_LARGEST = 1e7


class Memory:
    """What `onboard` does not have is taken as it has been heard of the aircraft, and else from its files."""

    def __init__(self, state: State, onboard: Onboard) -> None:
        self.state, self.plan = state, state.flight.config.plan or FlightPlan((), (), (), None)
        self.values, self.places = dict(onboard.values), dict(onboard.places)
        self.vertical_mode, self.here = onboard.vertical_mode, onboard.here
        self.reads: set[str] = set()

    def snapshot(self) -> Onboard:
        return Onboard(dict(self.values), dict(self.places), self.vertical_mode, self.here)

    def number(self, expression: str) -> float:
        """NaN if it is only known in flight, or cannot be worked out."""
        value = evaluate(_with_macros(expression), self.value_of)
        return value if abs(value) < _LARGEST else math.nan

    def value_of(self, name: str) -> float:
        self.reads.add(name)
        return self.held(name)

    def held(self, name: str) -> float:
        """The same, without counting it among what the block flies by."""
        flight = self.state.flight
        if name in self.values:
            return self.values[name]
        if found := _OF_WAYPOINTS.fullmatch(name):
            number, other = self.plan.waypoint(found[2]), self.plan.waypoint(found[3] or "")
            place = self.place(number)
            sizes = {"X": place.real, "Y": place.imag, "Alt": self.altitude(number)}
            return sizes.get(found[1], abs(place - self.place(other)))
        if name in ("GetPosX()", "GetPosY()") and self.here:
            return self.here[name == "GetPosY()"]
        if name in _GROUND:
            ground = ground_altitude(self.state)
            return math.nan if ground is None else ground
        if setting := flight.config.setting((name,)):
            held = None if flight.md5_differs else flight.held(setting.index, self.state.t)
            return held.value if held else math.nan
        return constant(flight.config, name)

    def assign(self, variable: str, value: float) -> bool:
        """Returns whether that has moved a waypoint."""
        found = _OF_WAYPOINTS.fullmatch(_with_macros(variable))
        number = self.plan.waypoint(found[2]) if found else None
        if found is None or number is None:
            self.values[variable] = value
        elif found[1] == "Alt":
            self.set_altitude(number, value)
        else:
            place = self.place(number)
            self.move(number, complex(value, place.imag) if found[1] == "X" else complex(place.real, value))
        return number is not None

    def why_unknown(self, expression: str) -> str:
        """A clause for an expression whose number is NaN."""
        if NAV_RADIUS.name in identifiers(expression) and self.state.flight.config.define(NAV_RADIUS.define) is None:
            return f"nav_radius is not known without the airframe's {NAV_RADIUS.define}"
        return f"{expression or 'a value that is left out'} cannot be worked out before the flight"

    def place(self, number: int | None) -> complex:
        """Of a waypoint, as east + i·north in m; NaN if it is not known."""
        if number is None:
            return NOWHERE
        place = self.places[number] if number in self.places else waypoint(self.state.flight, number, self.state.t)
        return complex(*place) if place and math.hypot(*place) < _LARGEST else NOWHERE

    def move(self, number: int, place: complex) -> None:
        self.places[number] = (place.real, place.imag) if cmath.isfinite(place) else None

    def altitude(self, number: int | None) -> float:
        """Of a waypoint, in m above the sea; NaN if it is not known."""
        if number is None or number >= len(self.plan.waypoint_altitudes):
            return math.nan
        heard = self.state.flight.waypoints.get(number)
        moved = heard.at(self.state.t) if heard else None
        held = moved.altitude if moved else self.plan.waypoint_altitudes[number]
        return self.values.get(self._altitude_key(number), math.nan if held is None else held)

    def set_altitude(self, number: int, altitude: float) -> None:
        self.values[self._altitude_key(number)] = altitude

    def for_call(self, arguments: list[str]) -> OnboardValues:
        """All of it in the form that a GVF call is worked out from, which says itself what setting it lacks."""
        config = self.state.flight.config
        names = [name for text in arguments for name in (*identifiers(text), *_CALL.findall(text.replace(",", ", ")))]
        self.reads.update(names)
        worked_out = {name: self.value_of(name) for name in names if not config.setting((name,))}
        values = {name: value for name, value in worked_out.items() if not math.isnan(value)} | self.values
        edits = [Edit("SETTING", name, value if abs(value) < _LARGEST else math.nan) for name, value in values.items()]
        edits += [Edit("MOVE_WP", number, place=place or (math.nan, math.nan)) for number, place in self.places.items()]
        return OnboardValues(self.state, edits)

    def _altitude_key(self, number: int) -> str:
        return f"WaypointAlt(WP_{self.plan.waypoint_name(number)})"


def _with_macros(expression: str) -> str:
    """`waypoints[WP_A].x` is `WaypointX(WP_A)`."""
    return _FIELD.sub(lambda found: f"Waypoint{found[2].upper().replace('A', 'Alt')}({found[1]})", expression)
