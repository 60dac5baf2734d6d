"""The guidance as a library: no bus and no Qt. Bad input raises `GvfError`. docs/python-api.md lists the keywords."""

import math
import os
import pathlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pprz_gvf.api.keywords import (
    Drawable,
    LogKeywords,
    aircraft_files,
    drawn_outline,
    number,
    overrides_of,
    point_without_bus,
    question_and_state,
)
from pprz_gvf.errors import GvfError
from pprz_gvf.flight.json_values import strict
from pprz_gvf.foresight import answers
from pprz_gvf.foresight.drawing.answer import draw_outline
from pprz_gvf.foresight.overrides import PARSERS, within
from pprz_gvf.foresight.preflight import answer as plan_answer
from pprz_gvf.foresight.simulation import simulate as simulation
from pprz_gvf.foresight.simulation.laps import start_on_path
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.logs.reading import reader
from pprz_gvf.logs.reading.planned import aircraft_to_check
from pprz_gvf.logs.report.time_series import time_series
from pprz_gvf.logs.reporting import FileName, Targets, make_report
from pprz_gvf.procedures.formation.pattern import given_pattern

if TYPE_CHECKING:
    from typing_extensions import Unpack

_STEP = 1 / 60  # s, as the paper's autopilot ran the law
_LONGEST = 3600.0  # s


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """A flight, simulated or logged. Every array has the shape (n,), with NaN for what is not known."""

    t: Array  # s
    x: Array  # m east of the origin
    y: Array  # m north of it
    e: Array  # φ at that place, which is not a distance
    distance: Array  # m from the path, with the sign of e
    roll_deg: Array  # positive is right wing down
    roll_command_deg: Array  # clipped to the bank limit
    max_bank_deg: Array


def check(**keywords: "Unpack[LogKeywords]") -> dict[str, Any]:
    """What a path and its gains ask of the aircraft: the object of `pprz-gvf check --json`."""
    return strict(answers.check(point_without_bus(keywords)).fields)


def tune(**keywords: "Unpack[LogKeywords]") -> dict[str, Any]:
    """Gains for that aircraft in that wind: the object of `pprz-gvf tune --json`."""
    return strict(answers.tune(point_without_bus(keywords)).fields)


def draw(
    outline: Drawable, *, pieces: int | None = None, shape: str | int | None = None, **keywords: "Unpack[LogKeywords]"
) -> dict[str, Any]:
    """The Bézier and the gains to fly for points, a formula or a file: the object of `pprz-gvf draw --json`.

    `shape` is the name or the number of the line to fly, in a file that holds several.
    """
    rest = dict(keywords)
    line, (question, state) = drawn_outline(outline, rest.pop("param", None), shape), question_and_state(rest, Bezier)
    return strict(draw_outline(line, question, state, pieces, whole_flight=keywords.get("at") is None).fields())


def preflight(
    name: str | None = None,
    *,
    flight_plan: FileName | None = None,
    airframe: FileName | None = None,
    telemetry: FileName | None = None,
    settings: FileName | None = None,
    from_log: FileName | None = None,
    at: float | None = None,
    ac: int | str | None = None,
    set: Mapping[str, float] | None = None,
    terrain: FileName | None = None,
    **conditions: Any,
) -> dict[str, Any]:
    """A whole flight plan against the day's wind: the object of `pprz-gvf preflight --json`.

    `name` is an aircraft of a Paparazzi tree. `conditions` are airspeed, wind, gust, max_bank, roll, law and margin.
    """
    if unknown := sorted(conditions.keys() - {*PARSERS, "law", "margin"}):
        raise GvfError(f"{unknown[0]!r} is not a keyword here; the conditions are {', '.join(PARSERS)}, law and margin")
    if not isinstance(set, Mapping | None):
        raise GvfError('set is a mapping, such as {"nav_radius": 100}')
    files = aircraft_files(flight_plan, airframe, telemetry, settings)._replace(name=str(name or ""))
    values = {str(variable): number(value, str(variable)) for variable, value in (set or {}).items()}
    typed = overrides_of({key: value for key, value in conditions.items() if value is not None})
    log = None if from_log is None else reader.read_log(from_log)
    wanted, moment = None if ac is None else str(ac), None if at is None else number(at, "at")
    aircraft = aircraft_to_check(
        files, typed, values, log, wanted, moment, None if terrain is None else pathlib.Path(terrain)
    )
    return strict(plan_answer.preflight(aircraft).fields())


def simulate(
    *, duration: float = 120.0, start: Sequence[float] | None = None, **keywords: "Unpack[LogKeywords]"
) -> TimeSeries:
    """Fly for `duration` seconds, at 60 samples a second.

    `start` is x and y in metres and the compass course in degrees. Without it the aircraft starts on the path.
    """
    seconds = within(number(duration, "duration"), "duration", 0, _LONGEST, " s")
    point = point_without_bus(keywords)
    guidance, conditions = point.guidance, point.inputs.conditions
    if start is None:
        begin = start_on_path(guidance, conditions)
    else:
        x, y, course = _start(start)
        begin = simulation.start_on_course(x, y, math.radians(90 - course), conditions)
    trace = simulation.simulate(guidance, conditions, begin, seconds, _STEP)
    path, limit = guidance.path, math.degrees(conditions.max_bank)
    return TimeSeries(
        trace.t,
        trace.x,
        trace.y,
        np.asarray(path.jet(trace.x, trace.y, trace.t).phi),
        path.distance(trace.x, trace.y, trace.t),
        np.degrees(trace.roll),
        np.clip(np.degrees(trace.demand), -limit, limit),
        np.full_like(trace.t, limit),
    )


def field(x: ArrayLike, y: ArrayLike, **keywords: "Unpack[LogKeywords]") -> tuple[Array, Array]:
    """The field's east and north components at x and y in metres, in the shape that those two broadcast to.

    The classic law's is f = τ − k_e·e·n, not normalised. GVF_IK's is a velocity in m/s, as long as the airspeed.
    """
    try:
        east, north = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    except (TypeError, ValueError) as error:
        raise GvfError("x and y must be numbers, or arrays of numbers whose shapes broadcast") from error
    point = point_without_bus(keywords)
    fx, fy = point.guidance.field(point.guidance.path.jet(east, north), point.inputs.conditions.airspeed)
    return fx + np.zeros_like(east), fy + np.zeros_like(east)


def read_log(path: str | os.PathLike[str]) -> dict[int, TimeSeries]:
    """Each aircraft of a .log, .data or CSV by its id, with a sample for each position. A CSV's aircraft is 0."""
    flights = reader.read_log(path).flights
    return {int(aircraft or 0): TimeSeries(*time_series(flight)) for aircraft, flight in flights.items()}


def report(
    log: FileName,
    *others: FileName,
    html: FileName | None = None,
    csv: FileName | None = None,
    kml: FileName | None = None,
    formation: str | Path | None = None,
    ids: Sequence[int] | None = None,
    angles: Sequence[float] | None = None,
) -> dict[str, Any]:
    """What `pprz-gvf report --json` prints. With `others`, the logs are compared, and each report is in `flights`.

    `html`, `csv` and `kml` name files to write. `formation`, or `ids` and `angles` in degrees, is what was wanted.
    """
    wanted = formation, ids, angles
    pattern = given_pattern(*wanted) if any(each is not None for each in wanted) else None
    return make_report([log, *others], Targets(html, csv, kml), pattern)


def _start(start: Any) -> tuple[float, float, float]:
    try:
        x, y, course = start
    except (TypeError, ValueError) as error:
        raise GvfError("start is (x, y, course), such as (100, 0, 180)") from error
    return number(x, "x"), number(y, "y"), number(course, "the course")
