"""What one block flies, where it may lead, and what it leaves behind."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.blocks import Block, PathCall
from pprz_gvf.flight.config.vertical import VerticalMode
from pprz_gvf.foresight.plan.calls import Scenario
from pprz_gvf.foresight.plan.own_stages import Pattern
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.base import Point
from pprz_gvf.guidance.survey import Survey

RUNS_ON, DEROUTE, EXCEPTION = "runs on into", "deroutes to", "has an exception that leads to"


class Onboard(NamedTuple):
    """What the autopilot holds at one moment, as far as it differs from what has been heard of the aircraft."""

    values: Mapping[str, float]  # by variable; NaN is not known
    places: Mapping[int, Point | None]  # of waypoints, by number; None is not known
    vertical_mode: VerticalMode | None = None  # None until a block sets one
    here: Point | None = None  # where the aircraft is, if that is known without flying


@dataclass(frozen=True)
class Part:
    """One thing that a block flies. With no guidance it is straight, and flown by Paparazzi's own navigation."""

    name: str  # such as "circle" or "oval"; a GVF path has its type's
    guidance: Guidance | None = None  # for Paparazzi's own circles and a survey, the tightest turn
    points: tuple[Point, ...] = ()  # along whatever is not a GVF path; empty if its place is not known
    height: float | None = None  # m above the ground altitude, if the block holds one that is known
    max_bank: float | None = None  # rad, if the plan has set another than the airframe's
    airspeeds: tuple[float, float] | None = None  # the least and the most in m/s, if the plan has changed it
    call: PathCall | None = field(default=None, compare=False)  # of a GVF path
    survey: Survey | None = None
    straight_gains: Gains | None = None  # of a survey
    onboard: Onboard | None = field(default=None, compare=False)  # as it is flown

    @property
    def is_gvf(self) -> bool:
        return bool(self.call or self.survey)


class Vertical(NamedTuple):
    """What a stage asks of the height, in m above the ground altitude and m/s. NaN is not known."""

    mode: VerticalMode | None = None
    height: float = math.nan  # that it holds, or at which its glide ends
    rate: float = math.nan  # of climb, in the mode CLIMB
    throttle: float = math.nan  # from 0 to 1, in the mode THROTTLE
    first_height: float = math.nan  # that of its first waypoint, where a glide begins
    glides: bool = False


class Step(NamedTuple):
    """A stage that takes time. With neither a pattern nor a GVF part, its flight is not modelled."""

    parts: tuple[Part, ...]  # one for each way that it turns
    pattern: Pattern | None  # of one of Paparazzi's own stages
    vertical: Vertical
    until: str  # the condition that ends it; empty if it has none
    onboard: Onboard


class Way(NamedTuple):
    how: str
    target: str  # a block's name; empty for what follows the last one
    onboard: Onboard
    steps: int = 0  # that have been flown by then; an exception fires during the last of them
    condition: str = ""  # of an exception


@dataclass
class Route:
    block: Block
    steps: list[Step] = field(default_factory=list)  # in the order in which they are flown
    scenarios: list[Scenario] = field(default_factory=list)  # one for each GVF call that is reached
    unread: list[Finding] = field(default_factory=list)  # code whose effect on the flight is not known
    unknown: list[Finding] = field(default_factory=list)  # values and flights that are not predicted
    faults: list[Finding] = field(default_factory=list)  # that Paparazzi's generator or the firmware would not get past
    ways: list[Way] = field(default_factory=list)  # that the plan takes by itself
    reads: set[str] = field(default_factory=set)  # the variables that it flies by
    directions: dict[str, set[float]] = field(default_factory=dict)  # that it may leave behind, by variable
    sets: dict[str, float] = field(default_factory=dict)  # the other variables that it leaves changed
    modes: set[VerticalMode] = field(default_factory=set)  # the vertical ones that it sets
    keeps_height: bool = False  # it flies a path in whatever vertical mode it was entered with
    left_on: VerticalMode | None = None  # that mode, if it is known and holds no altitude
    calls_unread: bool = False  # a function, which may set any variable
    begins_here: bool = False  # it has put a waypoint where the aircraft is
    changes_speed: bool = False
    takes_off: bool = False
    is_timed: bool = True  # every round of its loops is among the steps

    @property
    def parts(self) -> list[Part]:
        """Each once."""
        return list(dict.fromkeys(part for step in self.steps for part in step.parts))

    @property
    def doubts(self) -> list[Finding]:
        return list(dict.fromkeys([*self.unread, *self.unknown]))

    @property
    def leads_on(self) -> bool:
        """It comes to an end without an exception."""
        return any(way.how != EXCEPTION for way in self.ways)

    @property
    def is_powered(self) -> bool:
        """Some stage of it takes time with the motor on, or may."""
        return any(step.vertical.throttle != 0 for step in self.steps)
