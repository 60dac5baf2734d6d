"""An airframe file as Paparazzi's build takes it: the defines that reach the firmware of one target."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from pprz_gvf.flight.config.expressions import evaluate
from pprz_gvf.messages.markup import Element, number
from pprz_gvf.messages.units import TO_SI

FIXED_WING = "fixed wing"
_VEHICLES = {"fixedwing": FIXED_WING, "rotorcraft": "rotorcraft", "rover": "rover"}
_SIMULATORS = ("nps", "sim")
_TO_SI = TO_SI | {"ft": 0.3048, "centideg": TO_SI["deg"] / 100, "deg/s": TO_SI["deg"], "rad/s": 1.0}
_CODE_UNITS = {"deg": "rad", "deg/s": "rad/s"}  # for a define that names none
_OF_A_CURVE = ("GVF_PARAMETRIC_2D_", "GVF_PARAMETRIC_3D_")
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")
_DEEPEST, _LONGEST = 8, 500  # of defines that rest on other defines, and of their text
_RAD_OF_DEG = re.compile(r"\(?RadOfDeg\((-?\d+\.?\d*)f?\)\)?")


@dataclass(frozen=True)
class Airframe:
    """Defines are by their full names, and NaN where they are no number and cannot be worked out."""

    vehicle: str = ""  # "fixed wing", "rotorcraft", "rover" or "boat"; empty unless its firmware tells
    defines: Mapping[str, float] = field(default_factory=dict)  # the aircraft's, which are those of the `ap` target
    simulator_defines: Mapping[str, float] = field(default_factory=dict)  # NaN too where `sim` and `nps` differ
    in_degrees: frozenset[str] = frozenset()  # the defines that the build turns from degrees into radians
    units_ignored: frozenset[str] = frozenset()  # those with unit="deg" outside a section, which stay as written
    # Each define of a curve that stands in a section, with the value that it has outside of any; None if it has none.
    curves_in_sections: Mapping[str, float | None] = field(default_factory=dict)
    control: str = ""  # the type of its `control` module, such as "new" or "energy"
    missing_includes: tuple[str, ...] = ()  # files that it includes and that could not be read
    fingerprint: Mapping[str, float] = field(default_factory=dict)  # what a stored profile is known by


def parse_airframe(root: Element, included: Mapping[str, Element] | None = None) -> Airframe:
    """`included` has the root of each included file that could be read, by its href."""
    included = included or {}
    parts = [part for child in root.iterchildren("*") for part in included.get(child.get("href", ""), [child])]
    targets = {target.get("name", "") for part in parts for target in part.iter("target")}
    simulators = [name for name in _SIMULATORS if name in targets]
    own = "ap" if "ap" in targets or not simulators else simulators[0]
    built = list(_built(parts, own))
    written = {_name(each): each for each in built if each.tag == "define"}
    defines = define_values(written)
    simulated = [
        define_values({_name(each): each for each in _built(parts, name) if each.tag == "define"})
        for name in simulators
    ]
    degrees = {name for name, each in written.items() if each.get("unit") == "deg" and each.get("code_unit") != "deg"}
    converted = frozenset(name for name in degrees if _is_in_section(written[name]))
    flags = define_values({_name(each): each for each in built if each.tag == "define" and not _is_in_section(each)})
    return Airframe(
        _vehicle(root),
        defines,
        _agreed(simulated) if simulated else defines,
        converted,
        frozenset(degrees - converted),
        {name: flags.get(name) for name in written if name.startswith(_OF_A_CURVE) and _is_in_section(written[name])},
        next((each.get("type", "") for each in built if each.tag == "module" and each.get("name") == "control"), ""),
        tuple(each.get("href", "") for each in parts if each.tag == "include"),
        _fingerprint(root),
    )


def define_values(defines: Mapping[str, Element]) -> dict[str, float]:
    """Each name in an expression is replaced by its text, as the C preprocessor does."""
    texts = {"TRUE": "1", "FALSE": "0", "true": "1", "false": "0"}
    texts |= {name: _text(define) for name, define in defines.items()}

    def value(text: str) -> float:
        for _ in range(_DEEPEST):
            expanded = _NAME.sub(lambda name: texts.get(name[0], name[0]), text)
            if expanded == text or len(expanded) > _LONGEST:
                break
            text = expanded
        result = evaluate(text, lambda _: math.nan)
        return result if abs(result) < 1e30 else math.nan

    return {name: value(texts[name]) for name in defines}


def _built(parts: list[Element], target: str) -> Iterator[Element]:
    """The target's modules and defines, in the compiler's order. Of two defines with one name, the later counts."""
    firmwares = [part for part in parts if part.tag == "firmware"]
    chosen = [each for firmware in firmwares for each in firmware.iterfind("target") if each.get("name") == target]
    holders = [*chosen, *(each for each in firmwares if each.find("target") is None or set(each) & set(chosen))]
    holders += [part for part in parts if part.tag == "modules"]
    yield from (define for holder in holders for define in holder.iterfind("define"))
    for module in (each for holder in holders for each in holder.iterchildren("module", "subsystem", "load")):
        yield module
        yield from module.iterfind("define")
    yield from (define for part in parts if part.tag not in ("firmware", "modules") for define in part.iter("define"))


def _text(define: Element) -> str:
    """As the compiler gets it; empty if that is not known."""
    if define.get("cond") or len(define):
        return ""
    unit = define.get("unit", "")
    code_unit = define.get("code_unit") or _CODE_UNITS.get(unit, unit)
    if not (_is_in_section(define) and unit != code_unit and {unit, code_unit} <= _TO_SI.keys()):
        return define.get("value", "1")  # a flag with no value is 1
    value = number(define, "value")
    return "" if value is None else repr(value * _TO_SI[unit] / _TO_SI[code_unit])


def _is_in_section(define: Element) -> bool:
    return next(define.iterancestors("section"), None) is not None


def _name(define: Element) -> str:
    """With its section's prefix."""
    section = define.getparent()
    return ("" if section is None else section.get("prefix", "")) + define.get("name", "")


def _agreed(targets: list[dict[str, float]]) -> dict[str, float]:
    """Telemetry does not tell which of the simulators runs."""
    first, last = targets[0], targets[-1]
    return {name: first[name] if first.get(name, math.nan) == last.get(name) else math.nan for name in first | last}


def _vehicle(root: Element) -> str:
    """A boat is built as a rover."""
    kinds = {_VEHICLES[name] for element in root.iter("firmware") if (name := element.get("name", "")) in _VEHICLES}
    names = [each.get(key, "") for each in root.iter("airframe", "module", "autopilot") for key in ("name", "type")]
    if kinds == {"rover"} and "boat" in " ".join(names).lower():
        return "boat"
    return kinds.pop() if len(kinds) == 1 else ""


def _fingerprint(root: Element) -> dict[str, float]:
    """Every plain number in the file, whatever its target. Any change here orphans the profiles that users have."""
    numbers = {}
    for element in root.iter("define"):
        value = number(element, "value")
        if value is None and (degrees := _RAD_OF_DEG.fullmatch(element.get("value", "").replace(" ", ""))):
            value = math.radians(float(degrees[1]))
        elif value is not None and element.get("unit") == "deg" and element.get("code_unit") != "deg":
            value = math.radians(value)
        if value is not None:
            numbers[_name(element)] = value
    return numbers
