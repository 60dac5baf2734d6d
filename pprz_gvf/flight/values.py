"""The one place where a value changes unit: as typed ↔ SI ↔ as the firmware's variable holds it."""

import math
import re

from pprz_gvf.errors import Refused
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.state import MEASURED, Known, State, stored
from pprz_gvf.guidance.paths.parameter import DEGREE, Parameter

_LARGEST = 50_000.0
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[+-]?(nan|inf|infinity)", re.ASCII | re.I)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}(?!\d)")
UNIT_SPELLINGS = {
    "°": ("°", "º", "degrees", "deg"),
    "m": ("m",),
    "m/s": ("m/s",),
    "1/s": (" 1/s", "/s"),
    "s": ("s late", "s"),
    "°/s": ("°/s", "deg/s"),
    "rad/s": ("rad/s",),
}


def parse_number(text: str, name: str, unit: str = "") -> float:
    """A finite number with a decimal point or a decimal comma. Its own `unit` may follow it, but no other."""
    cleaned = text.strip().lower().replace("−", "-").replace("–", "-").replace(",", ".")
    spelled = next((each for each in UNIT_SPELLINGS.get(unit, ()) if cleaned.endswith(each)), "")
    cleaned = cleaned.removesuffix(spelled).strip()
    if not _NUMBER.fullmatch(cleaned):
        raise Refused(f"{name} must be a number{f' ({unit})' if unit else ''}, not {text!r}")
    if not math.isfinite(float(cleaned)):
        raise Refused(f"{name} must be a finite number, not {text!r}")
    return float(cleaned)


def from_typed(parameter: Parameter, typed: str | float) -> float:
    """SI, from the operator's degrees and metres. An angle is brought into its own range."""
    if isinstance(typed, str) and parameter.unit == "m" and _THOUSANDS.match(typed.strip()):
        raise Refused(f"{parameter.name}={typed} could be thousands or decimals; write it without the comma")
    value = parse_number(str(typed), parameter.name, parameter.unit)
    return parameter.wrapped(value * DEGREE if parameter.unit == "°" else value)


def to_typed(parameter: Parameter, value: float) -> float:
    """From SI to what the operator types: an angle in degrees within its usual range, and the rest unchanged."""
    return parameter.wrapped(value) / DEGREE if parameter.unit == "°" else value


def show(parameter: Parameter, value: float | None, unit: bool = True) -> str:
    """An SI value as the operator reads it, with angles in degrees; "unknown" for None."""
    if value is None:
        return "unknown"
    if parameter.is_direction:
        return f"{value:+g}"
    typed = to_typed(parameter, value)
    number = f"{round(typed, 2) + 0.0:g}" if parameter.unit in ("m", "°") else f"{typed:g}"
    return number + {"": "", "°": "°"}.get(parameter.unit, f" {parameter.unit}") if unit else number


def to_wire(parameter: Parameter, value: float, scale: float) -> float:
    """Rounded to the six decimals that the server passes on, so that what is checked is what arrives."""
    return round((1 / value if parameter.reciprocal else value) / scale, 6) + 0.0


def from_wire(parameter: Parameter, wire: float, scale: float) -> float:
    """From the firmware's value to SI; `scale` is SI per unit of it. Infinite for a reciprocal that is held as 0."""
    if parameter.reciprocal:
        return 1 / (wire * scale) if wire else math.inf
    return wire * scale


def wire_scale(state: State, controls: Controls, parameter: Parameter) -> float:
    """SI units flown per unit of the variable; NaN if that cannot be told.

    It is the flight plan's call that decides, by wrapping an angle in RadOfDeg or not. What GVF shows for the
    stored value is the best evidence; next comes the running block's call, then the other blocks' if they agree.
    """
    if parameter not in controls.shape:
        return parameter.wire_scale
    held, flown = stored(state.flight, parameter, state.t), state.flown().get(parameter.name)
    if parameter.unit == "°" and state.following and state.controls == controls and held and flown:
        for scale in (1.0, DEGREE):
            if held.source == MEASURED and abs(flown) > 1e-3 and abs(held.value * scale - flown) < 1e-5:
                return scale
    plan = state.flight.config.plan
    for blocks in ([state.block] if state.block else [], plan.blocks if plan else ()):
        calls = [call for block in blocks for call in block.calls if call.kind is controls.kind]
        scales = {call.scale(parameter) for call in calls} - {None}
        if scales:
            return (scales.pop() or math.nan) if len(scales) == 1 else math.nan
    return parameter.wire_scale


def stored_value(state: State, controls: Controls, parameter: Parameter) -> Known[float] | None:
    """A setting's value in SI."""
    held, scale = stored(state.flight, parameter, state.t), wire_scale(state, controls, parameter)
    return Known(from_wire(parameter, held.value, scale), held.source) if held and math.isfinite(scale) else None


def check_value(parameter: Parameter, value: float) -> None:
    """Raises `Refused` for an SI value that this parameter can never have, on any aircraft."""
    name = parameter.name
    if parameter.is_direction and value not in (1, -1):
        raise Refused(f"direction must be 1 or -1, not {value:g}")
    if parameter.positive and value <= 0:
        raise Refused(f"{name} must be above zero, not {value:g}")
    if value < parameter.minimum:
        raise Refused(f"{name} must be at least {show(parameter, parameter.minimum)}, not {show(parameter, value)}")
    if abs(value) > _LARGEST:
        raise Refused(f"{name}={value:g} is far too large")
