"""The typed form of each input that can be overridden, the same in the panel and on the command line."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.values import parse_number
from pprz_gvf.foresight.simulation.margins import WANTED_MARGIN
from pprz_gvf.guidance.law import Law, Variant
from pprz_gvf.guidance.roll import PRESETS, RollModel
from pprz_gvf.guidance.wind import Wind

_POINTS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")


class Parser(NamedTuple):
    parse: Callable[[str], Any]
    form: str
    help: str


def parse_numbers(text: str, form: str, units: Sequence[str] = ()) -> list[float]:
    """A comma list with as many numbers as `form`, such as "A,B,ALPHA", has names."""
    parts, names = text.split(","), form.split(",")
    if len(parts) != len(names):
        raise GvfError(f"{text!r} is not {form}")
    values = [parse_number(*each) for each in itertools.zip_longest(parts, names, units, fillvalue="")]
    return [within(value, name, -1e6, 1e6, "") for value, name in zip(values, names, strict=True)]


def within(value: float, name: str, low: float, high: float, unit: str) -> float:
    """The value, or a `GvfError` if it is out of range. `unit` is only the text after the bounds in that error."""
    if not low <= value <= high:
        raise GvfError(f"{name} must be from {low:g} to {high:g}{unit}, not {value:g}")
    return value


def _number(name: str, low: float, high: float, unit: str) -> Callable[[str], float]:
    return lambda text: within(parse_number(text, name, unit.strip()), name, low, high, unit)


def _wind(text: str) -> Wind:
    speed, at, source = text.lower().replace("from", "@").replace("calm", "0").partition("@")
    value = _number("the wind's speed", 0, 100, " m/s")(speed)
    if not at and value:
        raise GvfError("write the wind as SPEED@FROM, such as 5@90 or 5@E for 5 m/s from the east")
    point = re.sub(r"[ -]|orth|ast|outh|est", "", source)
    if point in _POINTS:
        return Wind.from_compass(value, math.tau * _POINTS.index(point) / len(_POINTS))
    return (
        Wind.from_compass(value, math.radians(parse_number(source, "the wind's direction", "°") % 360))
        if at
        else Wind()
    )


def _roll(text: str) -> RollModel:
    text = text.lower().replace("damping", "")
    if text.strip() in PRESETS:
        return PRESETS[text.strip()]
    if "," not in text:
        raise GvfError(f"the roll response is {', '.join(PRESETS)}, or FREQUENCY,DAMPING,RATE,DELAY")
    frequency, damping, rate, delay = parse_numbers(text, "FREQUENCY,DAMPING,RATE,DELAY", ("rad/s", "", "°/s", "s"))
    return RollModel(
        within(frequency, "the frequency", 0.1, 100, " rad/s"),
        within(damping, "the damping", 0.01, 5, ""),
        math.radians(within(rate, "the rate limit", 1, 1000, "°/s")),
        within(delay, "the delay", 0, 3, " s"),
    )


PARSERS = {
    "airspeed": Parser(_number("the airspeed", 1, 100, " m/s"), "M/S", "airspeed in m/s"),
    "wind": Parser(_wind, "SPEED@FROM", "wind in m/s and the compass direction it comes from, such as 5@90"),
    "gust": Parser(_number("the gust", 0, 100, " m/s"), "M/S", "how far gusts rise above the wind, in m/s"),
    "max_bank": Parser(
        lambda text: math.radians(_number("the bank limit", 1, 89, "°")(text)), "DEG", "bank limit in degrees"
    ),
    "roll": Parser(
        _roll, "MODEL", "how it rolls: instant, quick, slow, or FREQUENCY,DAMPING,RATE,DELAY in rad/s, °/s, s"
    ),
}

MARGIN = Parser(
    _number("the margin", 1, 10, ""),
    "FACTOR",
    f"choose gains that could be this many times higher before it oscillates (default {WANTED_MARGIN:g})",
)

LAW_NAMES = ("firmware", "paper", *(law.value for law in Law))


def parse_law(name: str | None) -> tuple[Variant, Law | None]:
    """`firmware` and `paper` say how a course rate becomes bank, and leave open which law flies."""
    name = name.lower().removeprefix("gvf_") if isinstance(name, str) else name
    if name not in (None, *LAW_NAMES):
        raise GvfError(f"{name!r} is not a law; choose from {', '.join(LAW_NAMES)}")
    if name == "paper":
        return "paper", None
    return "firmware", None if name in (None, "firmware") else Law(name)
