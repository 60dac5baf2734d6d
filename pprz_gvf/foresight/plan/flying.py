"""Flies the steps of a block through the kernel, height included, and finds where the aircraft leaves it.

A condition on the time, the height or the laps is worked out along the flight. Any other may come true anywhere, so
the flight goes on from several places round the last lap.
"""

import cmath
import functools
import itertools
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.config.vertical import VerticalMode
from pprz_gvf.flight.plan_limits import SRTM_ERROR
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.plan import own_stages
from pprz_gvf.foresight.plan.flight_values import NEVER, FlightValues, velocities
from pprz_gvf.foresight.plan.memory import Memory
from pprz_gvf.foresight.plan.own_stages import Move
from pprz_gvf.foresight.plan.route import EXCEPTION, Route, Step, Way
from pprz_gvf.foresight.plan.start_values import navigation_of
from pprz_gvf.foresight.simulation.laps import start_on_path
from pprz_gvf.foresight.simulation.simulate import Climb, Start, Trace, navigate, simulate, start_on_course
from pprz_gvf.foresight.simulation.survey import SurveyFlight, fly_survey, seconds_along
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.fence import Fence
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Array, Mask
from pprz_gvf.guidance.paths.line import Segment

_STEP, _EVERY = 0.1, 2  # s, and the steps for each row that is kept
_TO_TURN = 30.0  # s that a move may take beyond its distance
_LONGEST, _MOST_MOVES = 1800.0, 160  # s and moves of one stage
_EXITS = 8  # places from which the flight goes on, where it may leave anywhere
_GLIDE_RATIO = 12.0  # assumed, with no throttle
_surveyed: Callable[..., SurveyFlight] = functools.lru_cache(maxsize=16)(fly_survey)


class Profile(NamedTuple):
    """A flight, with its heights in m above the plan's ground altitude. A height that is not known is NaN."""

    t: Array  # s since the block began
    places: np.ndarray  # east + i·north
    height: Array
    ground: Array

    @property
    def above_ground(self) -> Array:
        return self.height - self.ground

    @classmethod
    def joined(cls, profiles: "list[Profile]") -> "Profile":
        return cls(*(np.concatenate(columns) for columns in zip(*profiles, strict=True)))


class Stretch(NamedTuple):
    """One step as it is flown from one start."""

    step: Step
    profile: Profile
    is_joined: bool  # it begins where the one before it ended, and is not just put on its path


@dataclass
class Flown:
    stretches: list[Stretch]
    exits: list[tuple[Way, Start | None]]  # None from a block that flies nothing, and was not flown into
    profile: Profile | None = None  # along the first of the ways that it may take, until a lap is complete
    seconds: float | None = None  # until the plan leaves the block; None if it does not, or if that is not known
    lap: float | None = None  # s, of the pattern that it ends in
    ended_by: Way | None = None  # the exception that is sure to fire
    is_lost: bool = False  # some stage never reaches its end


class _Ending(NamedTuple):
    rows: list[int]  # of the trace, from which the next step may begin
    last_lap: int = 0  # the row at which that begins
    lap: float | None = None
    is_exact: bool = False  # it ends at one known place
    by: Way | None = None  # the exception that ends it
    is_lost: bool = False


@dataclass(frozen=True)
class Pilot:
    """Flies for one aircraft in one air, over the terrain of that `fence`. The wind must be below the airspeed."""

    state: State
    conditions: Conditions
    fence: Fence
    origin: complex = 0j  # where a block that begins with a leg from wherever the aircraft is, is flown from
    origin_height: float = math.nan  # m at which a block that sets no height is flown

    def fly(self, route: Route, start: Start | None = None) -> Flown:
        """With no `start`, and after a step that is not modelled, the aircraft is put on the next path."""
        flown, main, is_timed = Flown([], []), list[Profile](), route.is_timed
        starts: list[tuple[Start | None, float]] = [(start, 0.0)]
        for count, step in enumerate(route.steps, 1):
            exceptions = [way for way in route.ways if way.how == EXCEPTION and way.steps == count]
            following = list[tuple[Start | None, float]]()
            for branch, (given, began) in enumerate(starts):
                is_climb_out = route.takes_off and count == 1
                begin = self._start_on(step, is_climb_out) if given is None or is_climb_out else given
                found = self._fly_step(step, begin, began, exceptions, is_climb_out) if begin else None
                if found is None:
                    following.append((None, 0.0))
                    is_timed = False
                    continue
                trace, ending, exits = found
                places = trace.x + 1j * trace.y
                profile = Profile(trace.t + began, places, trace.height, self.fence.ground(places))
                flown.stretches.append(Stretch(step, profile, given is not None))
                flown.exits += exits
                flown.is_lost |= ending.is_lost
                following += [(trace.start_at(row), began + float(trace.t[row])) for row in ending.rows]
                if branch == 0:
                    main.append(profile)
                    is_timed, flown.lap, flown.ended_by = is_timed and ending.is_exact, ending.lap, ending.by
            starts = following[:: math.ceil(len(following) / _EXITS) or 1]
        onward = [way for way in route.ways if way.how != EXCEPTION and way.steps == len(route.steps)]
        flown.exits += [(way, end) for way in onward for end, _ in starts if end or not route.steps]
        flown.profile = Profile.joined(main) if main else None
        flown.seconds = float(main[-1].t[-1]) if main and is_timed and main[-1].t[-1] else None
        return flown

    def _start_on(self, step: Step, takes_off: bool) -> Start | None:
        vertical, guidance = step.vertical, step.parts[0].guidance if step.parts else None
        is_held = vertical.mode is VerticalMode.ALTITUDE and not vertical.glides
        height = 0.0 if takes_off else vertical.height if is_held else vertical.first_height
        height = self.origin_height if vertical.mode is None else height
        if step.pattern:
            way_in = own_stages.way_in(step.pattern, self._home() if takes_off else self.origin)
            if way_in is None:
                return None
            return start_on_course(way_in[0].real, way_in[0].imag, way_in[1], self.conditions)._replace(height=height)
        if guidance is None or not step.parts[0].is_gvf:
            return None
        path = guidance.path
        if isinstance(path, Segment):
            course = math.pi / 2 - path.heading
            return start_on_course(path.x, path.y, course, self.conditions)._replace(height=height)
        start = Start(*map(float, start_on_path(guidance, self.conditions)))
        if isinstance(path, Curve) and path.has_height:
            height = float(path.height_at(path.nearest(start.x, start.y).parameter)[0])
        return start._replace(height=height)

    def _home(self) -> complex:
        return complex(*self.fence.home) if self.fence.home else self.origin

    def _fly_step(
        self, step: Step, start: Start, began: float, exceptions: list[Way], takes_off: bool
    ) -> tuple[Trace, _Ending, list[tuple[Way, Start]]] | None:
        """The flight, how it ends, and where each exception may take it away. None if it is not modelled."""
        memory = Memory(self.state, step.onboard)
        # A take-off's climb is only assumed, so it may get to its waypoint before it gets to its height.
        found = self._until_it_ends(step, start, began, memory, [] if takes_off else exceptions)
        if found is None:
            return None
        trace, ending = found
        if takes_off:
            trace, exits = self._climbed_out(trace, memory, exceptions)
            return trace, ending, exits
        exits = [(ending.by, trace.start_at(-1))] if ending.by else []
        values = FlightValues(memory, step, trace, began)
        for way in exceptions if step.vertical.throttle != 0 else ():  # with no throttle it is coming down anyway
            rows = np.flatnonzero(np.isnan(values.holds(way.condition)))
            rows = rows[rows >= ending.last_lap]
            exits += [(way, trace.start_at(row)) for row in rows[:: math.ceil(2 * len(rows) / _EXITS) or 1]]
        return trace, ending, exits

    def _climbed_out(
        self, trace: Trace, memory: Memory, exceptions: list[Way]
    ) -> tuple[Trace, list[tuple[Way, Start]]]:
        """It is no higher than where the first exception would end it, and may get there at any place after that."""
        values, exits = FlightValues(memory, None, trace, 0.0), list[tuple[Way, Start]]()
        for way in exceptions:
            if len(rows := np.flatnonzero(values.holds(way.condition) == 1)) and rows[0] > 0:
                trace = trace._replace(height=np.minimum(trace.height, trace.height[rows[0]]))
                exits += [(way, trace.start_at(row)) for row in (rows[0], rows[-1])]
        return trace, exits

    def _until_it_ends(
        self, step: Step, start: Start, began: float, memory: Memory, exceptions: list[Way]
    ) -> tuple[Trace, _Ending] | None:
        depth = SRTM_ERROR if step.vertical.throttle > 0 else 0.5  # a take-off begins within the tiles' error
        traces, marks, elapsed, rows = list[Trace](), [0], 0.0, 0
        for move in itertools.islice(self._moves(step, start), _MOST_MOVES):
            piece, is_over = self._fly_move(step, move, start)
            traces.append(piece._replace(t=piece.t + elapsed))
            start, elapsed, rows = piece.start_at(-1), elapsed + float(piece.t[-1]), rows + len(piece.t)
            marks += [rows - 1] * move.laps
            trace = traces[0] if len(traces) == 1 else Trace(*map(np.concatenate, zip(*traces, strict=True)))
            if not np.isfinite(trace.x[-1]):
                return None
            values = FlightValues(memory, step, trace, began, [len(each.t) for each in traces])
            until = values.holds(step.until or "FALSE")
            grounded = trace.height < self.fence.ground(trace.x + 1j * trace.y) - depth
            fired = [(_first(values.holds(way.condition) == 1), way) for way in exceptions]
            row, way = min([(_first(until == 1), None), (_first(grounded), None), *fired], key=lambda each: each[0])
            if row < len(trace.t):
                cut = Trace(*(column[: row + 1] for column in trace))
                return cut, _Ending([] if way or grounded[row] else [row], is_exact=True, by=way)
            if not is_over:
                return trace, _Ending([], is_lost=True)
            waits = step.until.upper() not in NEVER and not np.isnan(until).any()  # for a known moment
            if elapsed > _LONGEST or (len(marks) > 2 and not waits and not _sinks(trace)):
                break
        else:
            if not traces:
                return None
            if len(traces) < _MOST_MOVES:  # it has come to its own end, unless a condition ends it sooner
                sooner = np.flatnonzero(np.isnan(until))[:: math.ceil(rows / _EXITS)].tolist()
                return trace, _Ending([rows - 1, *sooner], is_exact=not sooner)
        first = marks[-2] if len(marks) > 2 else 0
        lap = float(trace.t[marks[-1]] - trace.t[first]) if len(marks) > 2 and _has_laps(step) else None
        may_end = step.until.upper() not in NEVER
        ends = np.linspace(first, rows - 1, _EXITS * may_end, endpoint=False).astype(int).tolist()
        return trace, _Ending(ends, first, lap)

    def _moves(self, step: Step, start: Start) -> Iterator[Move]:
        place, conditions = complex(start.x, start.y), self.conditions
        if step.pattern:
            velocity = cmath.rect(conditions.airspeed, start.yaw) + complex(*conditions.wind.vector)
            return own_stages.moves(step.pattern, place, velocity, navigation_of(self.state.flight.config).carrot)
        guidance = step.parts[0].guidance if step.parts and step.parts[0].is_gvf else None
        if guidance is None:
            return iter(())
        path = guidance.path
        if step.parts[0].survey:
            return iter([Move(guidance, 0.0, None), Move(guidance, math.nan)])
        if isinstance(path, Segment) and path.end and not path.turns_round:
            first, last = complex(path.x, path.y), complex(*path.end)
            return iter([Move(guidance, abs(last - first), own_stages.approaching(first, last, 0.0))])
        if (circuit := path.circuit(conditions.turn_diameter)) is None:  # it leads away, until a time at most
            is_timed = re.search(r"stage_time|block_time|BlockTime", step.until)
            return itertools.repeat(Move(guidance, 0.0, None, 1)) if is_timed else iter(())
        points = circuit[0] + 1j * circuit[1]
        lap = seconds_along(points, conditions) * (1 if path.is_closed() else 2)
        return itertools.chain([Move(guidance, 0.0, None, 1)], itertools.repeat(Move(guidance, 0.0, None, 1, lap)))

    def _fly_move(self, step: Step, move: Move, start: Start) -> tuple[Trace, bool]:
        """Up to where the firmware ends it, and whether it does."""
        conditions, steers_by, climb = self.conditions, move.steers_by, self._climb(step, start)
        part = step.parts[0]
        airspeed = max(conditions.airspeed, *part.airspeeds or (0.0,))
        conditions = replace(conditions, airspeed=airspeed, max_bank=part.max_bank or conditions.max_bank)
        if math.isnan(move.metres):
            return self._fly_survey(step, start, conditions)
        if math.isnan(climb.level + climb.rate + abs(climb.slope)):
            start = start._replace(height=math.nan)
        elif math.isnan(start.height) and climb.gain:  # it holds its altitude from here on
            start = start._replace(height=step.vertical.first_height if step.vertical.glides else climb.level)
        centre = complex(*steers_by.path.extent().centre) if isinstance(steers_by, Guidance) else steers_by.start
        upwind = max(conditions.airspeed - conditions.wind.speed - conditions.gust, 1.0)
        seconds = move.seconds or (abs(centre - complex(start.x, start.y)) + move.metres) / upwind + _TO_TURN
        seconds = min(seconds, _LONGEST)
        if isinstance(steers_by, Guidance):
            trace = simulate(steers_by, conditions, start, seconds, _STEP, _EVERY, climb=climb)
        else:
            navigation = navigation_of(self.state.flight.config)
            trace = navigate(steers_by, navigation, conditions, start, seconds, _STEP, _EVERY, climb)
        if move.is_over is None:
            return trace, True
        row = _first(move.is_over(trace.x + 1j * trace.y, velocities(trace)))
        return Trace(*(column[: row + 1] for column in trace)), row < len(trace.t)

    def _fly_survey(self, step: Step, start: Start, conditions: Conditions) -> tuple[Trace, bool]:
        """It begins from its own circle, on which the aircraft waits, so every start flies it alike."""
        part = step.parts[0]
        assert part.survey and part.guidance and part.straight_gains
        if part.survey.flaw():
            return Trace(*(np.array([value]) for value in (0.0, *[math.nan] * (len(Trace._fields) - 1)))), False
        flown = _surveyed(part.survey, part.straight_gains, part.guidance.gains, conditions)
        trace = flown.trace
        t = np.linspace(0, np.nan_to_num(flown.seconds, nan=1.0), len(trace.t))
        return trace._replace(t=t, height=t * 0 + step.vertical.height), not math.isnan(flown.seconds)

    def _climb(self, step: Step, start: Start) -> Climb:
        vertical, conditions, path = step.vertical, self.conditions, step.parts[0].guidance
        gain = navigation_of(self.state.flight.config).altitude_gain
        if path and isinstance(path.path, Curve) and path.path.has_height:
            return Climb()
        if vertical.glides and step.pattern and len(step.pattern.places) == 2:
            first, last = step.pattern.places
            slope = (vertical.height - vertical.first_height) * (last - first) / max(abs(last - first) ** 2, 1.0)
            return Climb(vertical.height - (slope.conjugate() * last).real, slope, gain)
        if vertical.mode is VerticalMode.ALTITUDE:
            return Climb(vertical.height, gain=gain)
        if vertical.throttle == 0:
            return Climb(rate=-conditions.airspeed / _GLIDE_RATIO)
        if vertical.throttle > 0 and start.height == 0:  # a take-off
            return Climb(rate=conditions.curves.most_climb)
        return Climb() if vertical.mode is None else Climb(rate=vertical.rate)


def _first(mask: Mask) -> int:
    """Past the end if none is true."""
    return int(mask.argmax()) if mask.any() else len(mask)


def _has_laps(step: Step) -> bool:
    if step.pattern:
        return bool(own_stages.turn_radii(step.pattern))
    return bool(step.parts[0].guidance and step.parts[0].guidance.path.is_closed())


def _sinks(trace: Trace) -> bool:
    """It is still on its way down, so the ground or its altitude is yet to come."""
    return bool(
        len(trace.t) > 300 and (np.diff(trace.height[-300:]) <= 0).all() and trace.height[-300] > trace.height[-1] + 5
    )
