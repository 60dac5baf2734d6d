"""An aircraft's settings, airframe and flight plan, from Paparazzi's generated files or from a log."""

import functools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from pprz_gvf.flight.config.expressions import evaluate
from pprz_gvf.flight.config.plan import FlightPlan
from pprz_gvf.guidance.paths.parameter import Parameter
from pprz_gvf.messages.markup import Element, number
from pprz_gvf.messages.units import TO_SI

FIXED_WING = "fixed wing"
_VEHICLES = {"fixedwing": FIXED_WING, "rotorcraft": "rotorcraft", "rover": "rover"}
_DEEPEST = 4  # defines that rest on other defines
_RAD_OF_DEG = re.compile(r"\(?RadOfDeg\((-?\d+\.?\d*)f?\)\)?")


@dataclass(frozen=True)
class Setting:
    index: int
    variable: str
    low: float  # in the unit that goes on the wire
    high: float
    define: str
    unit: str = ""  # on the wire


@dataclass(frozen=True)
class Configuration:
    name: str = ""
    colour: str = ""
    settings: tuple[Setting, ...] | None = None  # by index; None while unknown
    defines: Mapping[str, float] = field(default_factory=dict)  # the airframe's, as the firmware sees them
    plan: FlightPlan | None = None
    md5: str | None = None
    problem: str = ""  # why a file is missing
    vehicle: str = ""  # as the airframe has it: "fixed wing", "rotorcraft", "rover" or "boat"
    computed: Mapping[str, float] = field(default_factory=dict)  # defines that are expressions; NaN if not worked out

    def setting(self, variables: tuple[str, ...]) -> Setting | None:
        """The first of `variables` that the aircraft has. Short names repeat, so they are never matched."""
        for name in variables:  # a generator would double the cost of a state
            if name in self._by_variable:
                return self._by_variable[name]
        return None

    def define(self, name: str) -> float | None:
        """From the airframe, or from a module that the flight plan loads."""
        if name in self.defines:
            return self.defines[name]
        if math.isfinite(self.computed.get(name, math.nan)):
            return self.computed[name]
        return self.plan.defines.get(name) if self.plan else None

    def variable_of(self, parameter: Parameter) -> str:
        """The name that this aircraft has for it, else the newest."""
        setting = self.setting(parameter.variables)
        return setting.variable if setting else parameter.variables[0]

    def variable(self, index: int) -> str | None:
        """The C variable of the setting with this index; None if there is none, or the settings are unknown."""
        return self.settings[index].variable if self.settings and 0 <= index < len(self.settings) else None

    @functools.cached_property
    def _by_variable(self) -> dict[str, Setting]:
        return {setting.variable: setting for setting in reversed(self.settings or ())}


def parse_settings(root: Element) -> tuple[Setting, ...]:
    """A setting's index is its place among every <dl_setting> of the generated file."""
    return tuple(_setting(index, element) for index, element in enumerate(root.iter("dl_setting")))


def parse_defines(airframe: Element) -> dict[str, float]:
    """The numeric defines by their full names, with degrees turned into radians. Expressions are left out."""
    defines = {}
    for element in airframe.iter("define"):
        value = number(element, "value")
        if value is None and (degrees := _RAD_OF_DEG.fullmatch(element.get("value", "").replace(" ", ""))):
            value = math.radians(float(degrees[1]))
        elif value is not None and element.get("unit") == "deg" and element.get("code_unit") != "deg":
            value = math.radians(value)
        if value is not None:
            defines[define_name(element)] = value
    return defines


def parse_computed(airframe: Element) -> dict[str, float]:
    """The defines that `parse_defines` leaves out. They are kept apart, as a stored profile is known by the others."""
    known = parse_defines(airframe)
    expressions = {define_name(each): each.get("value", "") for each in airframe.iter("define")}
    computed = dict.fromkeys(expressions.keys() - known.keys(), math.nan)

    def value_of(name: str) -> float:
        return known.get(name, computed.get(name, math.nan))

    for _ in range(_DEEPEST):
        computed |= {name: evaluate(expressions[name], value_of) for name in computed if math.isnan(computed[name])}
    return computed


def define_name(define: Element) -> str:
    """With its section's prefix."""
    section = define.getparent()
    return ("" if section is None else section.get("prefix", "")) + define.get("name", "")


def parse_vehicle(airframe: Element) -> str:
    """Empty unless its firmware tells. A boat is built as a rover."""
    kinds = {_VEHICLES[name] for element in airframe.iter("firmware") if (name := element.get("name", "")) in _VEHICLES}
    names = [
        element.get(key, "") for element in airframe.iter("airframe", "module", "autopilot") for key in ("name", "type")
    ]
    if kinds == {"rover"} and "boat" in " ".join(names).lower():
        return "boat"
    return kinds.pop() if len(kinds) == 1 else ""


def _setting(index: int, element: Element) -> Setting:
    # The range is written in alt_unit while the wire carries unit, and the factor between them may be left out.
    unit, alt_unit = element.get("unit", ""), element.get("alt_unit", "")
    implied = TO_SI[unit] / TO_SI[alt_unit] if unit in TO_SI and alt_unit in TO_SI else 1.0
    per_wire_unit = number(element, "alt_unit_coef") or implied
    low, high = number(element, "min"), number(element, "max")
    return Setting(
        index,
        element.get("var", ""),
        -math.inf if low is None else low / per_wire_unit,
        math.inf if high is None else high / per_wire_unit,
        element.get("param", ""),
        unit,
    )
