"""The keywords that follow the command line's flags. Each is checked by its flag's own parser."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.outlines.files import read_outline
from pprz_gvf.flight.outlines.outline import Outline
from pprz_gvf.flight.outlines.table import parse_points
from pprz_gvf.flight.sources.aircraft_files import AircraftFiles
from pprz_gvf.flight.state import State
from pprz_gvf.flight.values import parse_number
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.operating_point import OperatingPoint, operating_point
from pprz_gvf.foresight.overrides import MARGIN, PARSERS, parse_law, within
from pprz_gvf.foresight.question import (
    KD_RANGE,
    KE_RANGE,
    Question,
    curve_parameters,
    named_kind,
    parse_band,
    parse_curve_values,
    parse_own_path,
    parse_shape,
)
from pprz_gvf.guidance.paths import path_types
from pprz_gvf.guidance.paths.base import Path, Point
from pprz_gvf.guidance.paths.formula import traced
from pprz_gvf.logs.reading.moment import logged_state
from pprz_gvf.logs.reading.planned import aircraft_to_check
from pprz_gvf.logs.reading.reader import read_log

Drawable = Sequence[Sequence[float]] | str | os.PathLike[str]  # points, a formula, or a file


class Keywords(TypedDict, total=False):
    ellipse: Sequence[float]  # a and b in m, alpha in degrees
    line: float  # heading in degrees
    segment: Sequence[float]  # d1 and d2 in m
    sine: Sequence[float]  # amplitude and wavelength in m, phase and alpha in degrees
    path: str  # φ in x, y and t
    param: Mapping[str, float]  # its constants
    spline: Sequence[Sequence[float]]  # (x, y) in m
    ke: float
    kd: float  # 1/s
    type: str  # of a path or curve whose values come from the aircraft, such as "trefoil"
    k: float  # on a curve, kx and ky together; its own values go by their names too, such as r or cx
    kx: float
    ky: float
    kz: float
    beta: float
    k_psi: float  # 1/s
    L: float
    direction: int
    band: Sequence[float]  # lowest and highest e
    heading_error: float  # degrees
    airspeed: float  # m/s
    wind: Sequence[float]  # m/s, and the compass degrees that it comes from
    gust: float  # m/s
    max_bank: float  # degrees
    roll: str | Sequence[float]  # "instant", "quick", "slow", or rad/s, damping, °/s, delay in s
    law: str
    margin: float  # the factor by which chosen gains could be higher before it oscillates


class LogKeywords(Keywords, total=False):
    from_log: str | os.PathLike[str]
    at: float  # s on the log's clock
    ac: int | str
    flight_plan: str | os.PathLike[str]  # with no log, the path and the gains come from these two
    airframe: str | os.PathLike[str]


def question_of(keywords: Mapping[str, Any]) -> Question:
    given = {name: value for name, value in keywords.items() if value is not None}
    if unknown := sorted(given.keys() - Keywords.__annotations__.keys() - curve_parameters().keys()):
        raise GvfError(f"{unknown[0]!r} is not a keyword here; choose from {', '.join(Keywords.__annotations__)}")
    own_path = parse_own_path(_formula(given.get("path")), _constants(given.get("param", {})), _points(given))
    kind, shape = parse_shape({name: _text(given[name]) for name in path_types() if name in given}, own_path)
    ke = within(number(given["ke"], "ke"), "ke", *KE_RANGE, "") if "ke" in given else None
    kd = within(number(given["kd"], "kd"), "kd", *KD_RANGE, "") if "kd" in given else None
    heading_error = number(given.get("heading_error", 0), "heading_error")
    band = parse_band(_text(given["band"]) if "band" in given else None, heading_error)
    curve_values = parse_curve_values({name: _text(given[name]) for name in curve_parameters() if name in given})
    kind, overrides = named_kind(kind, given.get("type")), overrides_of(given)
    return Question(kind, shape, own_path, ke, kd, given.get("direction"), band, overrides, curve_values)


def overrides_of(given: Mapping[str, Any]) -> Overrides:
    texts = {name: _text(given[name], "@" if name == "wind" else ",") for name in PARSERS if name in given}
    variant, law = parse_law(given.get("law"))
    values = {name: PARSERS[name].parse(text) for name, text in texts.items()}
    if "margin" in given:
        values["margin"] = MARGIN.parse(_text(given["margin"]))
    return Overrides(**values, variant=variant, law=law)


def question_and_state(keywords: Mapping[str, Any], kind: type[Path] | None = None) -> tuple[Question, State | None]:
    """With the aircraft as `from_log` has it, or else as `flight_plan` and `airframe` do, if those are given."""
    rest = dict(keywords)
    log, at, aircraft = (rest.pop(name, None) for name in ("from_log", "at", "ac"))
    files = aircraft_files(rest.pop("flight_plan", None), rest.pop("airframe", None))
    question = question_of(rest)
    if log is not None:
        wanted, moment = None if aircraft is None else str(aircraft), None if at is None else number(at, "at")
        return question, logged_state(read_log(log), wanted, moment, question.overrides.law)
    if at is not None or aircraft is not None:
        raise GvfError("at and ac choose from a log; add from_log=PATH")
    if files.flight_plan or files.airframe:
        return question, aircraft_to_check(files, question.overrides, {}).state_to_check(kind or question.kind)
    return question, None


def aircraft_files(*paths: Any) -> AircraftFiles:
    if not all(isinstance(each, str | os.PathLike | None) for each in paths):
        raise GvfError('a file is given by its path, such as flight_plan="examples/flight_plan.xml"')
    return AircraftFiles(*paths)


def point_without_bus(keywords: Mapping[str, Any]) -> OperatingPoint:
    question, state = question_and_state(keywords)
    if state:
        return operating_point(question, state, whole_flight=keywords.get("at") is None)
    if question.kind is None:
        raise GvfError("give a path, such as ellipse=(50, 75, -15), or from_log=PATH")
    return operating_point(question, None)


def drawn_outline(outline: Drawable, param: object, shape: str | int | None) -> Outline:
    """A string is a formula if it has the signs of one, and otherwise names a file."""
    constants = {name: parse_number(text, name) for name, text in _constants(param or {}).items()}
    is_formula = isinstance(outline, str) and bool(set(outline) & set("*^="))
    if isinstance(outline, str | os.PathLike) and not is_formula:
        return read_outline(outline, constants, shape)
    if shape is not None:
        raise GvfError("shape chooses among the lines of a file; leave it out with points or a formula")
    if isinstance(outline, str):
        return Outline(traced(outline, constants))
    return _outline_of(outline, "the outline")


def number(value: object, name: str) -> float:
    return parse_number(str(value), name)


def _text(value: object, separator: str = ",") -> str:
    if isinstance(value, str) or not isinstance(value, Iterable):
        return str(value)
    return separator.join(map(str, value))


def _formula(value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    raise GvfError('path is a formula in a string, such as "(x/80)^2 + (y/80)^2 - 1"')


def _constants(value: object) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise GvfError('param is a mapping, such as {"r": 80}')
    return {str(name): str(constant) for name, constant in value.items()}


def _points(given: Mapping[str, Any]) -> Sequence[Point] | None:
    points = given.get("spline")
    if points is None:
        return None
    return _outline_of(points, "spline").local(None)


def _outline_of(points: object, name: str) -> Outline:
    if isinstance(points, str) or not isinstance(points, Iterable):
        raise GvfError(f"{name} is a list of points, such as [(0, 0), (150, 50)]")
    return parse_points(" ".join(map(_text, points)))
