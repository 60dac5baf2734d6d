"""An aircraft as it will take off: its files, what has been changed on top of them, and the day's air."""

import dataclasses
import functools
import itertools
import math
import pathlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from pprz_gvf.errors import GvfError, did_you_mean
from pprz_gvf.flight.chased_point import curve_options
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.config.configuration import Configuration
from pprz_gvf.flight.config.plan import FlightPlan
from pprz_gvf.flight.sources.aircraft_files import Sources
from pprz_gvf.flight.state import AIRFRAME, ASSUMED, BANK_LIMIT, K_ROLL, TYPED, Known, State, state_at, waypoint
from pprz_gvf.flight.telemetry.history import Edit, Flight, Report, SettingValue
from pprz_gvf.foresight.estimates import PLANNED, Inputs, Overrides
from pprz_gvf.foresight.plan.interpreter import run
from pprz_gvf.foresight.plan.route import Onboard, Part
from pprz_gvf.foresight.plan.start_values import (
    NAV_RADIUS,
    STEP_ADAPTATION,
    gvf_parameters,
    start_values,
    with_settings,
)
from pprz_gvf.foresight.plan.vertical_command import altitude_block
from pprz_gvf.foresight.plan.ways import Entry, entries
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.paths.base import FirmwarePath, Path, Point
from pprz_gvf.guidance.paths.line import Segment
from pprz_gvf.guidance.paths.sine import Sine

PLANNED_ID = "planned"
_BANK_LIMIT = BANK_LIMIT.variables[0]
_LARGEST = 1e6


@dataclass(frozen=True, eq=False)
class PlannedAircraft:
    sources: Sources
    known: Inputs  # as learned or assumed
    known_airspeeds: tuple[float, float] | None = None  # the slowest and the fastest that it has flown at
    learned_from: str = ""  # such as "its stored profile"; empty if it is not learned
    remarks: tuple[str, ...] = ()  # on what is known of it, as sentences
    typed: Overrides = field(default_factory=Overrides)
    changes: Mapping[str, float] = field(default_factory=dict)  # by variable, in its own unit
    moved: Mapping[int, Point] = field(default_factory=dict)  # waypoints, by number
    terrain_folder: pathlib.Path | None = None  # with SRTM tiles, in place of the usual folders

    def with_conditions(self, typed: Overrides) -> "PlannedAircraft":
        """In place of all that were typed before."""
        return replace(self, typed=typed)

    def edited(self, edits: Iterable[Edit]) -> "PlannedAircraft":
        """With these settings and waypoints on top of the earlier ones. A jump changes nothing."""
        changes, moved = dict(self.changes), dict(self.moved)
        for edit in edits:
            if edit.name == "SETTING":
                changes[str(edit.target)] = edit.wire
            elif edit.name == "MOVE_WP":
                moved[int(edit.target)] = edit.place
        return replace(self, changes=changes, moved=moved)

    def with_values(self, values: Mapping[str, float]) -> "PlannedAircraft":
        """Each named by its variable, its `short_name` or its define, in the variable's own unit. Raises `GvfError`."""
        parameters = {**gvf_parameters(self.config), NAV_RADIUS.name: NAV_RADIUS, _BANK_LIMIT: BANK_LIMIT}
        variables = {each.define: variable for variable, each in parameters.items() if each.define}
        variables |= {variable: variable for variable in (*self.start_values, STEP_ADAPTATION)}
        variables |= {self.short_name(variable): variable for variable in self.start_values}
        for name, value in values.items():
            if name not in variables:
                alike = [variable for variable in self.start_values if variable.endswith(f".{name}")]
                hint = f" did you mean {' or '.join(alike)}? Or" if alike else did_you_mean(name, variables)
                raise GvfError(f"{name} is not a variable that this plan flies by;{hint} see the GCS's settings")
            if abs(value) > _LARGEST:
                raise GvfError(f"{name}={value:g} is far too large")
            if variables[name] == _BANK_LIMIT and not 0 < value < math.pi / 2:
                raise GvfError(f"{name} is in radians, so it cannot be {value:g}; give degrees with --max-bank")
        return self.edited(Edit("SETTING", variables[name], value) for name, value in values.items())

    def short_name(self, variable: str) -> str:
        """What follows the dot, such as d1, if no other variable has that name; else the whole name."""
        short = variable.rpartition(".")[2]
        return short if sum(each.rpartition(".")[2] == short for each in self.start_values) == 1 else variable

    @property
    def plan(self) -> FlightPlan:
        return self.sources.config.plan or FlightPlan((), (), (), None)

    @functools.cached_property
    def start_values(self) -> dict[str, float]:
        """As the files have them."""
        values, variables = start_values(self.sources.config), self.sources.variables
        is_age_unknown = variables is None and self.sources.config.settings is None
        if STEP_ADAPTATION in (variables or ()) or (is_age_unknown and _may_adapt_step(self.plan)):
            values.setdefault(STEP_ADAPTATION, 1.0)
        return values

    @functools.cached_property
    def onboard(self) -> Onboard:
        """At power-up, with the changes."""
        return Onboard({**self.start_values, **self.changes}, self.moved)

    @functools.cached_property
    def config(self) -> Configuration:
        """With a setting for every variable that the plan flies by."""
        return with_settings(self.sources.config, self.onboard.values)

    @functools.cached_property
    def inputs(self) -> Inputs:
        """At its fastest airspeed."""
        values = self.onboard.values
        k_roll, curves = values.get(K_ROLL.variables[0], 1.0), curve_options(self.on_the_ground)
        inputs = replace(self.known, k_roll=k_roll, curves=curves)
        if _BANK_LIMIT in self.changes:
            inputs = replace(inputs, max_bank=Known(values[_BANK_LIMIT], TYPED))
        if self.typed.wind:  # a log's gusts were those of its own wind
            inputs = replace(inputs, gust=Known(0.0, ASSUMED))
        return inputs.overridden(self.typed)

    @property
    def airspeeds(self) -> tuple[float, float] | None:
        """The slowest and the fastest that are judged; None if there is only that of `inputs`."""
        return None if self.typed.airspeed else self.known_airspeeds

    @functools.cached_property
    def on_the_ground(self) -> State:
        """In no block yet."""
        return state_at(self._flight(self.onboard), 0.0)

    @functools.cached_property
    def entries(self) -> dict[int, list[Entry]]:
        """By block number, each way in that makes it fly differently."""
        return entries(self.on_the_ground, self.plan, self.onboard._replace(here=self.waiting_place))

    @functools.cached_property
    def waiting_parts(self) -> list[Part]:
        """What it flies in Standby, or in the block that serves as that."""
        refuge = altitude_block(self.plan)
        return self.parts(refuge) if refuge else []

    @functools.cached_property
    def waiting_place(self) -> Point:
        """Where a jump is taken to find the aircraft: in the middle of Standby, or else over HOME."""
        centres = [part.guidance.path.extent().centre for part in self.waiting_parts if part.guidance]
        home = waypoint(self.on_the_ground.flight, self.plan.waypoint("HOME") or 0, 0.0)
        return next(iter(centres), home or (0.0, 0.0))

    @functools.cached_property
    def ground_blocks(self) -> list[Block]:
        """Those that the plan begins with, before any lets the motor run."""
        blocks = self.plan.blocks
        return list(itertools.takewhile(lambda block: not self.entries[block.number][0].route.is_powered, blocks))

    def parts(self, block: Block) -> list[Part]:
        """What it flies after a jump, with the values of power-up."""
        return run(self.on_the_ground, block, self.onboard).parts

    def state(self, block: Block) -> State:
        """Following the block's first GVF path. In a block that has none, nothing is followed."""
        part = next((each for each in self.parts(block) if each.call), None)
        flight = self._flight(part.onboard if part and part.onboard else self.onboard)
        flight.cache[PLANNED] = self.inputs
        flight.block.set(0.0, block.number)
        if part and (report := _report(part, self.plan)):
            flight.reports.set(0.0, report)
            flight.gvf.append(0.0, 0.0)
        return state_at(flight, 0.0)

    def state_to_check(self, kind: type[Path] | None) -> State:
        """For `check` and `tune`: in the first block that flies this type, and by its settings if any does."""
        calls = [(block, part.call) for block in self.plan.blocks for part in self.parts(block)[:1] if part.call]
        fitting = [(block, call) for block, call in calls if kind in (None, call.kind)]
        fitting.sort(key=lambda each: not any(name.startswith("gvf_") for name in each[1].variables))
        if not fitting and kind is None:
            raise GvfError("no block of this plan flies a GVF path that can be read; `preflight` judges the others")
        state = self.state(fitting[0][0] if fitting else Block(-1, ""))
        return replace(state, gains={name: Known(gain.value, AIRFRAME) for name, gain in state.gains.items()})

    def _flight(self, onboard: Onboard) -> Flight:
        flight = Flight(PLANNED_ID, live=False, config=self.config)
        flight.start = flight.end = 0.0
        flight.terrain_folder = self.terrain_folder
        if self.sources.origin:
            flight.origin.set(0.0, self.sources.origin)
        for variable, value in onboard.values.items():
            if math.isfinite(value) and (setting := self.config.setting((variable,))):
                flight.record(flight.settings, setting.index, 0.0, SettingValue(value))
        for number, place in onboard.places.items():
            flight.record(flight.local_waypoints, number, 0.0, place)
        return flight


def _may_adapt_step(plan: FlightPlan) -> bool:
    """The calls have had these names since June 2025, and step_adaptation came later."""
    return any(name.startswith("nav_gvf_parametric") for block in plan.blocks for name in block.mentions)


def _report(part: Part, plan: FlightPlan) -> Report | None:
    """The GVF message that the firmware would send for it. None if that could not describe it."""
    guidance, call = part.guidance, part.call
    if guidance is None or call is None or not isinstance(path := guidance.path, FirmwarePath):
        return None
    numbers = [plan.waypoint(call.arguments.get(key, "")) for key in ("wp", "wp2")]
    waypoints = tuple(float(number) for number in numbers if number is not None)
    own = tuple(getattr(path, each.name) for each in dataclasses.fields(path))  # type: ignore[arg-type]
    if isinstance(path, Bezier):
        p = (*(x for x, _ in path.points), *(y for _, y in path.points))
    elif isinstance(path, Curve):
        scales = {each.name: each.wire_scale for each in path.shape}
        p = tuple(value / scales.get(name, 1.0) for name, value in vars(path).items())
    elif isinstance(path, Segment) and path.end and path.d1 is None:
        p = (*own[:3], *(waypoints or (*path.end, 0.0)))
    elif isinstance(path, Segment):
        if not waypoints:
            return None
        p = (*own[:3], *waypoints, *own[4:])
    elif isinstance(path, Sine):
        p = (*own[:3], math.tau / path.wavelength, *own[4:], *waypoints)
    else:
        p = (*own, *waypoints)
    return Report(path.traj, int(guidance.direction), None if guidance.chased else float(guidance.ke), p)
