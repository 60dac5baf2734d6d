"""A path is the zero set of a function φ that gives its value, gradient and Hessian."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from pprz_gvf.guidance.paths.parameter import DIRECTION, POSITION, Call, Parameter

Array: TypeAlias = NDArray[np.floating[Any]]
Real: TypeAlias = float | Array  # arguments of this type broadcast against each other
Numbers = TypeVar("Numbers", float, Array)  # the same, where what comes out is of the kind that went in
Mask: TypeAlias = NDArray[np.bool_]
Point: TypeAlias = tuple[float, float]
Locate: TypeAlias = Callable[[int], Point | None]  # a waypoint's place, from its number
_TYPICAL_WIDTH = 150.0  # m
_P = TypeVar("_P", bound="Path")


class Jet(NamedTuple):
    """φ with its gradient n and its symmetric Hessian."""

    phi: Real
    nx: Real
    ny: Real
    hxx: Real
    hxy: Real
    hyy: Real


class Box(NamedTuple):
    west: float
    east: float
    south: float
    north: float

    @classmethod
    def around(cls, x: Array, y: Array, margin: float = 0.0) -> "Box":
        """The smallest box that holds the points, widened by `margin`, all in m. NaN points are left out."""
        edges = np.nanmin(x) - margin, np.nanmax(x) + margin, np.nanmin(y) - margin, np.nanmax(y) + margin
        return cls(*map(float, edges))

    @property
    def centre(self) -> Point:
        """In m east and north."""
        return (self.west + self.east) / 2, (self.south + self.north) / 2

    @property
    def radius(self) -> float:
        """Half the diagonal, in m."""
        return float(np.hypot(self.east - self.west, self.north - self.south)) / 2


class Path(ABC):
    """Subclasses are frozen dataclasses."""

    kind: ClassVar[str]
    gains: ClassVar[tuple[Parameter, ...]]  # each names a field of its law's `Gains`
    tuned: ClassVar[tuple[str, str]] = ("ke", "kd")  # the gains that tuners search and the gain map shows
    shape: ClassVar[tuple[Parameter, ...]] = ()  # each names a field of the dataclass
    movable: ClassVar[bool] = False  # its x and y follow one waypoint
    ke_scale: ClassVar[float] = 1.0  # the law uses this times the k_e setting
    lowest_level: ClassVar[float] = -np.inf
    direction_names: ClassVar[tuple[str, str]] = ("forward", "backward")

    @abstractmethod
    def jet(self, x: Real, y: Real, t: Real = 0.0) -> Jet:
        """φ and its derivatives at (x, y) in metres, t seconds from now."""

    @property
    @abstractmethod
    def packed(self) -> Sequence[float]:
        """The numbers from which the simulation's kernel works it out, with its module's `jet_of` or `point_of`."""

    @abstractmethod
    def level_points(self, levels: Array, count: int) -> tuple[Array, Array]:
        """x and y, each (len(levels), count), along one lap or period of each set φ = level. NaN if it is empty."""

    @abstractmethod
    def distance(self, x: Array, y: Array, t: Real = 0.0) -> Array:
        """Metres to the nearest point of the path, with the sign of φ."""

    def jet_along(self, x: Real, y: Real, course: Real, t: Real = 0.0) -> Jet:
        """The same as `jet`, but where the path crosses itself it is of the branch along `course` (rad)."""
        return self.jet(x, y, t)

    def side_distance(self, x: Array, y: Array, course: Array, t: Real = 0.0) -> Array:
        """The same for `distance`."""
        return self.distance(x, y, t)

    def laps_between(self, x: Array, y: Array) -> Array:
        """Of a closed path, the signed share of a lap from each position to the next."""
        east, north = self.extent().centre
        return np.diff(np.unwrap(np.arctan2(y - north, x - east))) / (2 * np.pi)

    def outline(self, view: Box) -> tuple[Array, Array]:
        """The path as a polyline that covers `view`; NaN separates its pieces."""
        x, y = self.level_points(np.zeros(1), 181)
        return x[0], y[0]

    def landmarks(self) -> list[Point]:
        """Points worth marking on a map, such as a centre or a segment's ends."""
        return []

    def handles(self) -> dict[str, Point]:
        """Where the map's drag handles sit, by name."""
        return {}

    def dragged(self, handle: str, x: float, y: float) -> dict[str, float]:
        """The values that put `handle` at (x, y)."""
        return {"x": x, "y": y}

    def steer(self, x: float, y: float, direction: float) -> float:
        """The direction flown at (x, y), for a path that turns the aircraft round by itself."""
        return direction

    @property
    def turns_round(self) -> bool:
        """Whether it reverses the aircraft at its ends, as a segment loop does."""
        return False

    def steady(self) -> "Path":
        """This path without such turn-rounds."""
        return self

    def scaled(self, factor: float) -> "Path | None":
        """The same shape `factor` times as large, for a type that can be resized."""
        return None

    def later(self: _P, seconds: float) -> _P:
        """The path as it will be, if it moves."""
        return self

    def changed(self: _P, values: Mapping[str, float]) -> _P:
        """A copy with those of `values` that belong to its geometry."""
        own: Any = self
        return dataclasses.replace(own, **{name: values[name] for name in self.values() if name in values})

    def values(self) -> dict[str, float]:
        """Its known geometry by parameter name."""
        found = {item.name: getattr(self, item.name) for item in (POSITION if self.movable else ()) + self.shape}
        return {name: value for name, value in found.items() if value is not None}

    def described(self) -> list[tuple[Parameter, float]]:
        """What to tell of it, which may be more than can be changed."""
        return [(self.parameters()[name], value) for name, value in self.values().items()]

    def definition(self) -> str:
        """What its kind and its values do not tell, such as a formula."""
        return ""

    def steepness(self) -> float:
        """The largest ‖n‖ on the path: how much e grows in a metre."""
        jet = self.jet(*self.level_points(np.zeros(1), 61))
        return float(np.nanmax(np.hypot(jet.nx, jet.ny)))

    def is_closed(self) -> bool:
        """Whether one lap of it ends within a metre of where it began."""
        (x,), (y,) = self.level_points(np.zeros(1), 61)
        return bool(np.hypot(x[0] - x[-1], y[0] - y[-1]) < 1)

    def circuit(self, turn_diameter: float) -> tuple[Array, Array] | None:
        """Points that bound where it keeps an aircraft for good; None if it leads away."""
        (x,), (y,) = self.level_points(np.zeros(1), 181)
        return (x, y) if self.is_closed() else None

    def width(self) -> float:
        """Metres across, the narrow way. A path that is not closed has none, so a typical one stands in."""
        return _TYPICAL_WIDTH

    def extent(self) -> Box:
        """The box around one lap or period of it, in m."""
        return Box.around(*self.level_points(np.zeros(1), 61))

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        """Everything an operator can change on this type, in the order of the controls."""
        return {item.name: item for item in (*cls.gains, *cls.shape, DIRECTION, *(POSITION if cls.movable else ()))}


class FirmwarePath(Path):
    """A type that the firmware flies and reports in its GVF message."""

    traj: ClassVar[int]
    p_length: ClassVar[int]  # without the optional values at the end
    calls: ClassVar[Mapping[str, Call]]

    @classmethod
    def claims(cls, length: int) -> bool:
        return length >= cls.p_length

    @classmethod
    @abstractmethod
    def from_telemetry(cls, p: Sequence[float], locate: Locate) -> "FirmwarePath":
        """From GVF's `p[]`. Raises ValueError, in the operator's words, if that is no path."""

    @classmethod
    def from_call(cls, values: Mapping[str, float]) -> "FirmwarePath":
        """From the SI values of a flight-plan call, with its waypoints as x, y and x2, y2."""
        return cls(**values)

    @classmethod
    def waypoint(cls, p: Sequence[float]) -> int | None:
        """The one waypoint the path hangs on, if `p[]` names it."""
        return int(p[-1]) if len(p) == cls.p_length + 1 and 0 <= p[-1] < 256 else None
