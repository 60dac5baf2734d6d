"""What one block flies, where it may lead, and what it leaves behind."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pprz_gvf.flight.config.blocks import Block, PathCall
from pprz_gvf.flight.config.vertical import VerticalMode
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.base import Point
from pprz_gvf.guidance.survey import Survey

RUNS_ON, DEROUTE, EXCEPTION = "runs on into", "deroutes to", "has an exception that leads to"


class Onboard(NamedTuple):
    """What the autopilot holds at one moment."""

    values: Mapping[str, float]  # by variable; NaN is not known
    places: Mapping[int, Point | None]  # of the waypoints that are not where the plan has them; None is not known
    vertical_mode: VerticalMode | None = None  # None until a block sets one


@dataclass(frozen=True)
class Part:
    """One thing that a block flies. With no guidance it is straight, and flown by Paparazzi's own navigation."""

    name: str  # such as "circle" or "oval"; a GVF path has its type's
    guidance: Guidance | None = None  # for Paparazzi's own circles and a survey, the tightest turn
    points: tuple[Point, ...] = ()  # along whatever is not a GVF path; empty if its place is not known
    height: float | None = None  # m above the ground, if the block holds one that is known
    max_bank: float | None = None  # rad, if the plan has set another than the airframe's
    call: PathCall | None = field(default=None, compare=False)  # of a GVF path
    survey: Survey | None = None
    straight_gains: Gains | None = None  # of a survey
    onboard: Onboard | None = field(default=None, compare=False)  # as it is flown

    @property
    def is_gvf(self) -> bool:
        return bool(self.call or self.survey)


class Way(NamedTuple):
    how: str
    target: str  # a block's name; empty for what follows the last one
    onboard: Onboard


@dataclass
class Route:
    block: Block
    parts: list[Part] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # what is not judged, each as a clause
    faults: list[str] = field(default_factory=list)  # that Paparazzi's generator or the firmware would not get past
    ways: list[Way] = field(default_factory=list)  # that the plan takes by itself
    reads: set[str] = field(default_factory=set)  # the variables that it flies by
    directions: dict[str, set[float]] = field(default_factory=dict)  # that it may leave behind, by variable
    sets: dict[str, float] = field(default_factory=dict)  # the other variables that it leaves changed
    keeps_height: bool = False  # it flies a path in whatever vertical mode it was entered with
    left_on: VerticalMode | None = None  # that mode, if it is known and holds no altitude
