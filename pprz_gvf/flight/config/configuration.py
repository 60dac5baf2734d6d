"""An aircraft's settings, airframe and flight plan, from Paparazzi's generated files or from a log."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pprz_gvf.flight.config.airframe import Airframe
from pprz_gvf.flight.config.plan import FlightPlan
from pprz_gvf.guidance.paths.parameter import Parameter
from pprz_gvf.messages.markup import Element, number
from pprz_gvf.messages.units import TO_SI

NOMINAL_AIRSPEED, STALL_AIRSPEED = "NOMINAL_AIRSPEED", "STALL_AIRSPEED"
_SETPOINT = "V_CTL_AUTO_AIRSPEED_SETPOINT"
_OVER_STALL = 1.23  # the least that the energy controller flies at, in stall speeds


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
    airframe: Airframe = field(default_factory=Airframe)
    plan: FlightPlan | None = None
    md5: str | None = None
    problem: str = ""  # why a file is missing

    @property
    def vehicle(self) -> str:
        return self.airframe.vehicle

    @property
    def defines(self) -> Mapping[str, float]:
        """The airframe's, as the firmware sees them; empty while that file is unknown."""
        return self.airframe.defines

    @functools.cached_property
    def simulated(self) -> "Configuration":
        """As it is built for a simulator."""
        return replace(self, airframe=replace(self.airframe, defines=self.airframe.simulator_defines))

    def setting(self, variables: tuple[str, ...]) -> Setting | None:
        """The first of `variables` that the aircraft has. Short names repeat, so they are never matched."""
        for name in variables:  # a generator would double the cost of a state
            if name in self._by_variable:
                return self._by_variable[name]
        return None

    def define(self, name: str) -> float | None:
        """From the airframe, or a module that the flight plan loads. None if it is absent, and NaN if unreadable."""
        own = self.airframe.curves_in_sections[name] if name in self.ignored_defines else self.defines.get(name)
        return self.plan.defines.get(name) if own is None and self.plan else own

    @functools.cached_property
    def ignored_defines(self) -> tuple[str, ...]:
        """Before their calls got nav_ in front, the curves saw no section. The Bézier's N_SEG still does not."""
        mentions = [name for block in (self.plan.blocks if self.plan else ()) for name in block.mentions]
        is_old = any(name.startswith(("gvf_parametric_2D_", "gvf_parametric_3D_")) for name in mentions)
        return tuple(name for name in self.airframe.curves_in_sections if is_old or name.endswith("_N_SEG"))

    def number(self, name: str) -> float | None:
        """A define, for a use in which an absent one is as unknown as an unreadable one: None for both."""
        value = self.define(name)
        return None if value is None or math.isnan(value) else value

    def is_unreadable(self, name: str) -> bool:
        """Whether there is such a define, and its value cannot be worked out."""
        return math.isnan(self.define(name) or 0.0)

    @property
    def airspeed_define(self) -> str:
        """The name of the define that sets the airspeed. The energy controller holds the nominal one."""
        if not self.define("USE_AIRSPEED") or self.define(_SETPOINT) is None or "energy" in self.airframe.control:
            return NOMINAL_AIRSPEED
        # The other controllers hold the setpoint only once they are told to, so the faster of the two is taken.
        is_slower = (self.define(_SETPOINT) or 0.0) < (self.define(NOMINAL_AIRSPEED) or 0.0)
        return NOMINAL_AIRSPEED if self.airframe.control and is_slower else _SETPOINT

    @property
    def airspeed(self) -> float | None:
        """In m/s, as the airframe has it; None if it gives none that can be flown."""
        airspeed = self.number(self.airspeed_define) or 0.0
        if airspeed and "energy" in self.airframe.control:
            airspeed = max(airspeed, _OVER_STALL * (self.number(STALL_AIRSPEED) or airspeed))
        return airspeed if 1 <= airspeed <= 100 else None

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
