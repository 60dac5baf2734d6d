"""The autopilot's variables and waypoints while a block's stages change them."""

import cmath
import math
import re

from pprz_gvf.flight.config.blocks import identifiers
from pprz_gvf.flight.config.expressions import evaluate
from pprz_gvf.flight.config.plan import FlightPlan
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.plan.onboard_values import OnboardValues
from pprz_gvf.foresight.plan.route import Onboard
from pprz_gvf.foresight.plan.start_values import NAV_RADIUS, constant

NOWHERE = complex(math.nan, math.nan)
_OF_WAYPOINTS = re.compile(r"Waypoint(X|Y|Alt|Dist)\((\w+)(?:, ?(\w+))?\)")
_CALL = re.compile(r"\w+\([\w, ]*\)")
_LARGEST = 1e7


class Memory:
    def __init__(self, state: State, plan: FlightPlan, onboard: Onboard) -> None:
        self.state, self.plan = state, plan
        self.values, self.places = dict(onboard.values), dict(onboard.places)
        self.vertical_mode = onboard.vertical_mode
        self.reads: set[str] = set()

    def snapshot(self) -> Onboard:
        return Onboard(dict(self.values), dict(self.places), self.vertical_mode)

    def number(self, expression: str) -> float:
        """NaN if it is only known in flight, or cannot be worked out."""
        value = evaluate(expression.replace("$", "_var_"), self._value_of)
        return value if abs(value) < _LARGEST else math.nan

    def why_unknown(self, expression: str) -> str:
        """A clause for an expression whose number is NaN."""
        if NAV_RADIUS.name in identifiers(expression) and self.state.flight.config.define(NAV_RADIUS.define) is None:
            return f"nav_radius is not known without the airframe's {NAV_RADIUS.define}"
        return f"{expression or 'a value that is left out'} cannot be worked out before the flight"

    def place(self, number: int | None) -> complex:
        """Of a waypoint, as east + i·north in m; NaN if it is not known."""
        if number is None or number >= len(self.plan.waypoint_places):
            return NOWHERE
        place = self.places.get(number, self.plan.waypoint_places[number])
        return complex(*place) if place and math.hypot(*place) < _LARGEST else NOWHERE

    def move(self, number: int, place: complex) -> None:
        self.places[number] = (place.real, place.imag) if cmath.isfinite(place) else None

    def altitude(self, number: int | None) -> float:
        """Of a waypoint, in m above the sea; NaN if it is not known."""
        if number is None:
            return math.nan
        planned = self.plan.waypoint_altitudes[number]
        return self.values.get(self.altitude_key(number), math.nan if planned is None else planned)

    def altitude_key(self, number: int) -> str:
        """Under which `values` has a waypoint's altitude, once a stage has changed it."""
        return f"WaypointAlt(WP_{self.plan.waypoint_name(number)})"

    def for_call(self, arguments: list[str]) -> OnboardValues:
        """All of it in the form that a GVF call is worked out from."""
        names = [name for text in arguments for name in (*identifiers(text), *_CALL.findall(text.replace(",", ", ")))]
        values = {name: self._value_of(name) for name in names} | self.values
        edits = [Edit("SETTING", name, value if abs(value) < _LARGEST else math.nan) for name, value in values.items()]
        for number in range(len(self.plan.waypoint_places)):
            edits.append(Edit("MOVE_WP", number, place=(self.place(number).real, self.place(number).imag)))
        return OnboardValues(self.state, edits)

    def _value_of(self, name: str) -> float:
        self.reads.add(name)
        if found := _OF_WAYPOINTS.fullmatch(name):
            number, other = self.plan.waypoint(found[2]), self.plan.waypoint(found[3] or "")
            place = self.place(number)
            sizes = {"X": place.real, "Y": place.imag, "Alt": self.altitude(number)}
            return sizes.get(found[1], abs(place - self.place(other)))
        return self.values[name] if name in self.values else constant(self.state.flight.config, name)
