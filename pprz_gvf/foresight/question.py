"""What was typed for `check` or `tune`, checked and in SI. The command line and the API both make one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.config.controls import every_type
from pprz_gvf.flight.values import check_value, from_typed, parse_number
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.overrides import parse_numbers, within
from pprz_gvf.guidance.curves import CURVE_TYPES
from pprz_gvf.guidance.envelope import Band
from pprz_gvf.guidance.law import as_settings
from pprz_gvf.guidance.paths import path_types
from pprz_gvf.guidance.paths.base import Path, Point
from pprz_gvf.guidance.paths.formula import Formula
from pprz_gvf.guidance.paths.parameter import Parameter
from pprz_gvf.guidance.paths.spline import Spline

KE_RANGE, KD_RANGE = (1e-12, 1e9), (1e-6, 1e3)


@dataclass(frozen=True)
class Question:
    """None is what was not typed."""

    kind: type[Path] | None = None
    shape: Mapping[str, float] = field(default_factory=dict)
    own_path: Path | None = None
    ke: float | None = None
    kd: float | None = None
    direction: int | None = None
    band: Band = field(default_factory=Band)
    overrides: Overrides = field(default_factory=Overrides)
    curve_values: Mapping[str, float] = field(default_factory=dict)  # a curve's gains and own values, by name

    def __post_init__(self) -> None:
        if self.direction not in (None, 1, -1):
            raise GvfError(f"direction must be 1 or -1, not {self.direction!r}")


def shape_form(kind: type[Path]) -> str:
    """Such as "A,B,ALPHA"."""
    return ",".join(parameter.name.upper() for parameter in kind.shape)


def parse_shape(shapes: Mapping[str, str], own_path: Path | None) -> tuple[type[Path] | None, dict[str, float]]:
    """The one path type that was given, and its values. `shapes` holds comma lists by the type's name."""
    if len(shapes) + bool(own_path) > 1:
        raise GvfError("give one path only")
    if not shapes:
        return type(own_path) if own_path else None, {}
    ((name, text),) = shapes.items()
    kind, values = path_types()[name], {}
    numbers = parse_numbers(text, shape_form(kind), [parameter.unit for parameter in kind.shape])
    for parameter, typed in zip(kind.shape, numbers, strict=True):
        values[parameter.name] = from_typed(parameter, typed)
        check_value(parameter, values[parameter.name])
    return kind, values


def curve_parameters() -> dict[str, Parameter]:
    """The gains and own values of all curves by name, with `k` for k_x and k_y together."""
    found = {each.name: each for kind in CURVE_TYPES.values() for each in (*kind.gains, *kind.shape)}
    return {"k": replace(found["kx"], name="k", help="k_x and k_y together.")} | found


def parse_curve_values(typed: Mapping[str, str | float]) -> dict[str, float]:
    """In SI, by the names of their settings."""
    parameters, values = curve_parameters(), {}
    for name, text in typed.items():
        values[name] = from_typed(parameters[name], text)
        check_value(parameters[name], values[name])
    return as_settings(values)


def named_kind(kind: type[Path] | None, name: str | None) -> type[Path] | None:
    """The type of a path that was given by its values, or by the `name` of its type alone."""
    if name is None:
        return kind
    if name not in every_type():
        raise GvfError(f"{name!r} is not a path type; choose from {', '.join(every_type())}")
    if kind not in (None, every_type()[name]):
        raise GvfError("give one path only")
    return every_type()[name]


def parse_band(text: str | None, heading_error: float) -> Band:
    """`heading_error` is in degrees."""
    low, high = (0.0, 0.0) if text is None else parse_numbers(text, "LO,HI")
    if low > high:
        raise GvfError(f"the band's low end, {low:g}, is above its high end")
    return Band(low, high, math.radians(within(heading_error, "the heading error", 0, 180, "°")))


def parse_own_path(
    formula: str | None, constants: Mapping[str, str], points: Sequence[Point] | None
) -> Formula | Spline | None:
    """A formula with its constants, or a spline through points."""
    if formula is not None and points is not None:
        raise GvfError("give --path or --spline, not both")
    if constants and formula is None:
        raise GvfError("--param belongs to a --path formula")
    path: Formula | Spline
    if points is not None:
        path = Spline(tuple(points))
    elif formula is not None:
        path = Formula(formula, tuple((name, parse_number(text, name)) for name, text in constants.items()))
    else:
        return None
    if not path.steepness() > 0:
        raise GvfError("the formula's gradient vanishes all along its path")
    return path
