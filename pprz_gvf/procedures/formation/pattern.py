"""The angles that a formation is to hold: typed, or from Paparazzi's JSON file."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.values import parse_number
from pprz_gvf.guidance.paths.base import Real
from pprz_gvf.procedures.formation.lap import wrapped

_ANGLES, _RADIUS = "desired_intervehicle_angles_degrees", "desired_stationary_radius_meters"
_LARGEST_FILE = 1 << 20
_CLOSES = math.radians(0.5)  # a cycle of edges


class Edge(NamedTuple):
    first: str
    second: str
    angle: float  # rad by which the first is to be counter-clockwise of the second

    def error(self, phases: Mapping[str, Real]) -> Real:
        return wrapped(phases[self.first] - phases[self.second] - self.angle)

    def __str__(self) -> str:
        return f"{self.first}–{self.second}"


@dataclass(frozen=True)
class Pattern:
    ids: tuple[str, ...]
    edges: tuple[Edge, ...]
    radius: float | None = None  # m, the size to rest at; else each ellipse's own

    def __post_init__(self) -> None:
        if len(set(self.ids)) != len(self.ids) or len(self.ids) < 2:
            raise GvfError("a formation takes two or more different aircraft")
        places = self.places()
        if loose := [aircraft for aircraft in self.ids if aircraft not in places]:
            raise GvfError(f"no angle links aircraft {loose[0]} to aircraft {self.ids[0]}, directly or through others")
        if any(abs(float(edge.error(places))) > _CLOSES for edge in self.edges):
            raise GvfError("the angles contradict each other: around a cycle they must add up to whole turns")

    def places(self) -> dict[str, float]:
        """The phase that each is to have when the first has none."""
        places = {self.ids[0]: 0.0}
        for first, second, angle in self.edges * len(self.ids):
            if first in places:
                places.setdefault(second, places[first] - angle)
            elif second in places:
                places[first] = places[second] + angle
        return places


def chain(ids: Sequence[str], angles: Sequence[float] | None) -> Pattern:
    """An edge from each to the next. With no angles they are spread evenly."""
    angles = [math.tau / len(ids) for _ in ids[1:]] if angles is None else angles
    if len(ids) > 1 and len(angles) != len(ids) - 1:
        needed = "1 angle" if len(ids) == 2 else f"{len(ids) - 1} angles"
        raise GvfError(f"{len(ids)} aircraft take {needed}, from each to the next, and not {len(angles)}")
    return Pattern(tuple(ids), tuple(map(Edge, ids, ids[1:], angles)))


def unknown_pattern(ids: Sequence[str]) -> Pattern:
    """With no angle wanted, an edge's error is the angle itself."""
    return chain(ids, [0.0] * (len(ids) - 1))


def angle_text(degrees: float) -> str:
    """The short way round, so that no angle is negative."""
    angle = round(math.remainder(degrees, 360))
    if abs(angle) in (0, 180):
        return f"{abs(angle)}°"
    return f"{abs(angle)}° {'clockwise' if angle < 0 else 'counter-clockwise'}"


def parse_ids(given: str | Sequence[Any]) -> list[str]:
    words = [str(word) for word in _items(given)]
    if bad := [word for word in words if not re.fullmatch(r"[0-9]{1,3}", word)]:
        raise GvfError(f"{bad[0][:20]!r} is not an aircraft id")
    return [str(int(word)) for word in words]


def parse_angles(given: str | Sequence[Any]) -> list[float]:
    """From degrees to rad."""
    degrees = [parse_number(str(word), "an angle", "°") for word in _items(given)]
    if any(abs(angle) > 360 for angle in degrees):
        raise GvfError("an angle must be from -360° to 360°")
    return list(map(math.radians, degrees))


def given_pattern(
    file: str | Path | None, ids: str | Sequence[Any] | None, angles: str | Sequence[Any] | None
) -> Pattern:
    if file is not None and ids is None and angles is None:
        return read_pattern(Path(file))
    if file is not None or ids is None:
        raise GvfError("give either a formation file, or ids and angles")
    return chain(parse_ids(ids), None if angles is None else parse_angles(angles))


def read_pattern(path: Path) -> Pattern:
    """Its `gain` is for five commands a second, and is not used."""
    try:
        with path.open("rb") as file:
            config = json.loads(file.read(_LARGEST_FILE))
        if missing := [
            key for key in ("ids", "topology", _ANGLES) if not isinstance(config, dict) or key not in config
        ]:
            raise GvfError(f"it has no {missing[0]}")
        ids, radius = parse_ids(config["ids"]), config.get(_RADIUS)
        if radius is not None and not (radius := parse_number(str(radius), _RADIUS, "m")) >= 1:
            raise GvfError(f"{_RADIUS} must be at least 1")
        return Pattern(tuple(ids), _edges(ids, config["topology"], parse_angles(config[_ANGLES])), radius)
    except OSError as error:
        raise GvfError(f"{path} cannot be read: {error.strerror}") from error
    except GvfError as error:
        raise GvfError(f"{path}: {error}") from error
    except (ValueError, RecursionError) as error:
        raise GvfError(f"{path} is not JSON: {error}") from error


def _edges(ids: list[str], topology: Any, angles: list[float]) -> tuple[Edge, ...]:
    rows = [row if isinstance(row, list) else [row] for row in _items(topology)]
    if len(rows) != len(ids) or any(len(row) != len(angles) for row in rows):
        raise GvfError("the topology must have a row for each aircraft, and a column for each angle")
    columns = list(zip(*rows, strict=True))
    if any((column.count(1), column.count(-1), column.count(0)) != (1, 1, len(ids) - 2) for column in columns):
        raise GvfError("each column of the topology must have one 1, one -1, and zeros elsewhere")
    return tuple(
        Edge(ids[column.index(1)], ids[column.index(-1)], angle) for column, angle in zip(columns, angles, strict=True)
    )


def _items(given: Any) -> list[Any]:
    if isinstance(given, str):
        return given.replace(",", " ").split()
    return list(given) if hasattr(given, "__iter__") and not isinstance(given, dict) else [given]
