"""Runs one block's stages in order, as the generated code does, and notes what it flies and leaves behind.

No condition is worked out here: a stage that can end is taken to end, and every exception may fire. `flying` tells
when they do. Whatever is not known to be harmless is noted, so that the block is never called OK.
"""

import cmath
import itertools
import math
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pprz_gvf.findings.catalogue import changes, unknowns
from pprz_gvf.flight.config.blocks import ASSIGNMENT, Block, PathCall, Stage, gvf_call, path_call, split_arguments
from pprz_gvf.flight.config.controls import DIRECTIONS, controls_of
from pprz_gvf.flight.config.expressions import evaluate
from pprz_gvf.flight.config.vertical import VerticalMode
from pprz_gvf.flight.law_detection import called_law
from pprz_gvf.flight.plan_limits import fence_at
from pprz_gvf.flight.setting_usage import call_controls, variables_read
from pprz_gvf.flight.state import BANK_LIMIT, State
from pprz_gvf.foresight.plan import firmware, own_stages
from pprz_gvf.foresight.plan.calls import Scenario, from_call
from pprz_gvf.foresight.plan.memory import NOWHERE, Memory
from pprz_gvf.foresight.plan.own_stages import Pattern
from pprz_gvf.foresight.plan.route import DEROUTE, EXCEPTION, RUNS_ON, Onboard, Part, Route, Step, Vertical, Way
from pprz_gvf.foresight.plan.start_values import (
    FLIGHT_ALTITUDE,
    NAV_RADIUS,
    STEP_ADAPTATION,
    navigation_of,
    variables_flown,
)
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.law import Guidance, Law
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.base import FirmwarePath, Path
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.paths.line import Line, Segment
from pprz_gvf.guidance.survey import Survey

_HARMLESS = re.compile(
    r"NavVerticalAutoThrottleMode|NavSetMaxSpeed|DownlinkSendWpNr|dc_\w+|LED_(ON|OFF|TOGGLE)|nav_line_setup"
)
_ON_THE_GROUND = re.compile(r"NavSet(Ground|Altitude)ReferenceHere")
_SETS_UP = re.compile(r"\w+_(setup|init)(_\w+)?")  # a module that a later call runs; it moves no waypoint
_CHANGES_FLIGHT = re.compile(r"[hv]_ctl_|nav[_.]|gvf_|[Ww]aypoint|lateral_mode|ground_alt|autopilot[._]mode")
_OPTIONS = (".k_roll", ".k_climb", ".step_adaptation")
_MODES = {"NavVerticalClimbMode": VerticalMode.CLIMB, "NavVerticalThrottleMode": VerticalMode.THROTTLE}
_KNOWN_TO_SET = {r"(nav_)?gvf_parametric_3D_": VerticalMode.CLIMB, r"\w*survey_polygon_run": VerticalMode.ALTITUDE}
_LINE = re.compile(r"nav_line_run\((\w+,\w+,.+)\)")
_ENDING_CALL = re.compile(r"segment_(?!loop)")
_MOST_STAGES = 2000  # that are gone through in one block, as loops within loops multiply
_MOST_ROUNDS = 12  # of a loop; of a longer one, the first and the last stand for all
_SURVEY_VALUES = "survey."  # before the names under which a survey's set-up is kept, for a later block to run
_KILL_THROTTLE = "autopilot.kill_throttle"


def run(state: State, block: Block, onboard: Onboard, leaving: Block | None = None) -> Route:
    """What the block flies when it is entered with these values, by a jump from the block `leaving` if one is given."""
    return _Interpreter(state, block, onboard).whole(leaving)


class _Interpreter:
    """Each method for a stage returns whether the block can go on after it."""

    def __init__(self, state: State, block: Block, onboard: Onboard) -> None:
        self.block, self.config, self.memory = block, state.flight.config, Memory(state, onboard)
        self.plan, self.route = self.memory.plan, Route(block)
        self._exceptions = [each for each in (*block.written.inner, *self.plan.exceptions) if each.tag == "exception"]
        self._known = {*variables_flown(self.config), *self.plan.variables}
        self._vertical: Vertical | None = None  # until a stage of this block sets the vertical mode
        self._while_depth = self._stages_done = 0
        self._has_fixed_throttle = False  # the pitch holds the height
        self._is_starting = False  # it has let the motor run

    def whole(self, leaving: Block | None) -> Route:
        route, written = self.route, self.block.written
        self._statements(leaving.written.get("on_exit") if leaving else "")
        for hook in ("on_enter", "pre_call", "post_call"):
            self._statements(written.get(hook))
        if self._stages(written.inner):
            following = self.plan.block(self.block.number + 1)
            self._leave(RUNS_ON, following.name if following else "")
        if not any(way.how == EXCEPTION for way in route.ways):
            self._may_be_left()
        names = {"", "HOME", *(block.name for block in self.plan.blocks)}
        for way in (way for way in route.ways if way.target not in names):
            self._fault(f"it {way.how} {way.target}, which is no block of the plan")
        route.reads |= self.memory.reads
        return route

    def _stages(self, stages: tuple[Stage, ...]) -> bool:
        return all(map(self._stage, stages))

    def _stage(self, stage: Stage) -> bool:
        self._stages_done += 1
        if self._stages_done > _MOST_STAGES:
            self._unread("it has too many stages to go through")
            return False
        for hook in ("pre_call", "post_call"):
            self._statements(stage.get(hook), repeats=True)
        if stage.get("nav_type", "Nav") != "Nav":
            self._unread("it is not known what its nav_type does")
        readers: dict[str, Callable[[Stage], bool]] = {
            **dict.fromkeys(("call", "call_once"), self._call),
            **dict.fromkeys(own_stages.WAYPOINTS, self._own_stage),
            "path": self._path_stage,
            "exception": self._exception,
            "set": lambda each: self._set(each.get("var"), each.get("value")),
            "while": self._while,
            "for": self._for,
            "deroute": lambda each: self._leave(DEROUTE, each.get("block")),
            "return": lambda _: False,
            "home": self._home,
        }
        return readers.get(stage.tag, self._other)(stage)

    def _unread(self, clause: str) -> None:
        self.route.unread.append(unknowns.unknown(clause))

    def _not_known(self, clause: str) -> None:
        self.route.unknown.append(unknowns.unknown(clause))

    def _fault(self, clause: str) -> None:
        self.route.faults.append(changes.plan_fault(clause))

    def _leave(self, how: str, target: str, condition: str = "", statements: str = "") -> bool:
        """What runs on the way out changes nothing for the stages that follow, as the block may not be left here."""
        kept = self.memory, self._vertical
        if statements := ";".join(filter(None, [statements, self.block.written.get("on_exit")])):
            self.memory = Memory(self.memory.state, self.memory.snapshot())
            self._statements(statements)
        self.route.ways.append(Way(how, target, self.memory.snapshot(), len(self.route.steps), condition))
        self.memory, self._vertical = kept
        return False

    def _may_be_left(self) -> None:
        """By any exception, with things as they are now. None fires in the block that it leads to."""
        for each in self._exceptions:
            if each.get("deroute") != self.block.name:
                self._leave(EXCEPTION, each.get("deroute"), each.get("cond"), each.get("exec"))

    def _exception(self, stage: Stage) -> bool:
        if stage not in self._exceptions:  # one within a loop
            self._exceptions.append(stage)
        return True

    def _while(self, stage: Stage) -> bool:
        """It goes round twice, for the way from its last stage to its first."""
        self.route.is_timed = False
        if not stage.inner:
            self._not_known("while it waits, nothing steers")
        self._while_depth += 1
        self._stages(stage.inner * 2)
        self._while_depth -= 1
        return evaluate(stage.get("cond", "TRUE"), lambda _: math.nan) != 1

    def _for(self, stage: Stage) -> bool:
        first, last = (self.memory.number(stage.get(bound)) for bound in ("from", "to"))
        is_short = last - first < _MOST_ROUNDS
        self.route.is_timed &= is_short
        for value in np.arange(first, last + 0.5).tolist() if is_short else (first, last):
            self.memory.values[f"_var_{stage.get('var')}"] = value
            if not self._stages(stage.inner):
                return False
        return True

    def _statements(self, code: str, repeats: bool = False) -> None:
        """The C of a hook. One that `repeats` runs at every tick."""
        self._while_depth += repeats
        for statement in filter(None, "".join(code.split()).split(";")):
            self._call(Stage("call_once", {"fun": statement}))
        self._while_depth -= repeats

    def _set(self, variable: str, expression: str) -> bool:
        variable = "".join(variable.split())
        value = self.memory.number(expression)
        if self._while_depth and variable in expression:  # it grows with each round
            value = math.nan
        # An option is judged as it is before the block, but with no step adaptation the law is simply the known one.
        is_harmless = value == self.memory.held(variable) or (variable == STEP_ADAPTATION and value == 0)
        if self.memory.assign(variable, value):
            return True
        if variable.endswith("kill_throttle"):
            self.memory.values[_KILL_THROTTLE], self._is_starting = value, value == 0
            if value != 0 and not self.block.lands:
                self._not_known("it cuts the throttle")
        elif firmware.CHANGES_SPEED.match(variable):
            self.route.changes_speed = True
        elif (variable.endswith(_OPTIONS) and not is_harmless) or (
            variable not in self._known and _CHANGES_FLIGHT.search(variable)
        ):
            self._unread(f"it sets {variable}, whose effect is not predicted")
        if variable in DIRECTIONS.values():
            self.route.directions.setdefault(variable, set()).add(value)
        else:
            self.route.sets[variable] = value
        return True

    def _other(self, stage: Stage) -> bool:
        self._unread(f"a stage <{stage.tag}> is not predicted")
        self._set_vertical(stage, None)
        self._not_modelled([stage.get("wp")])
        return _can_end(stage)

    def _not_modelled(self, names: list[str]) -> None:
        """Its flight is not known, but the waypoints that it is given still are."""
        places = [self.memory.place(self.plan.waypoint(name)) for name in names]
        points = own_stages.as_points(np.array([place for place in places if cmath.isfinite(place)], complex))
        parts = (Part("waypoints", None, points),) if points else ()
        self._takes_time(Step(parts, None, Vertical(), "", self.memory.snapshot()))

    def _takes_time(self, step: Step) -> None:
        self.route.steps.append(step)
        self.memory.here = None
        self._may_be_left()

    def _home(self, _: Stage) -> bool:
        has_own = self.config.define("FAILSAFE_HOME_RADIUS") is not None
        radius = "FAILSAFE_HOME_RADIUS" if has_own else NAV_RADIUS.define
        return self._own_stage(Stage("circle", {"wp": "HOME", "radius": radius, "height": str(self.plan.home_height)}))

    def _path_stage(self, stage: Stage) -> bool:
        names = stage.get("wpts").replace(",", " ").split() or [""]
        legs = [{"from": start, "wp": end, "hmode": "route"} for start, end in itertools.pairwise(names)]
        return all(self._own_stage(Stage("go", {**stage.attributes, **leg})) for leg in legs or [{"wp": names[0]}])

    def _own_stage(self, stage: Stage) -> bool:
        memory, tag = self.memory, stage.tag
        names = [stage.get(key) for key in own_stages.WAYPOINTS[tag] if key != "from" or stage.get(key)]
        if tag == "go" and stage.get("x") and not stage.get("wp"):
            names, places = [], [complex(memory.number(stage.get("x")), memory.number(stage.get("y")))]
        else:
            places = [self._place(name) for name in names]
        numbers = [self.plan.waypoint(name) for name in names]
        sized_by = next((key for key in ("radius", "grid", "roll", "course") if stage.get(key)), "")
        size = memory.number(stage.get(sized_by)) if sized_by or tag not in ("go", "stay") else 0.0
        if tag in ("oval", "eight") and numbers[0] and numbers[1]:  # one waypoint's altitude is copied for good
            source, copy = numbers[::-1] if tag == "oval" else numbers
            memory.set_altitude(copy or 0, memory.altitude(source))
            if tag == "eight":
                memory.move(numbers[1], own_stages.eight_centres(places[0], places[1], size)[0])
        self._set_vertical(stage, (names[-1] if tag == "go" else names[0]) if names else None, *names[:1])
        if math.isnan(size) or (tag == "survey_rectangle" and size < 1):
            self._not_known(memory.why_unknown(stage.get(sized_by)))
            self._not_modelled(names)
        else:
            size = math.radians(size) if tag in ("attitude", "heading") else size
            is_turned = stage.get("orientation") == "WE" or (stage.get("hmode") == "route" and len(places) > 1)
            self._fly_pattern(Pattern(tag, tuple(places), size, self._approach(stage), is_turned), stage.get("until"))
        return tag == "go" or _can_end(stage)

    def _approach(self, stage: Stage) -> float:
        if stage.get("exceeding_time"):
            return -self.memory.number(stage.get("exceeding_time"))
        given = stage.get("approaching_time")
        return self.memory.number(given) if given else navigation_of(self.config).carrot

    def _fly_pattern(self, pattern: Pattern, until: str) -> None:
        """A pattern that turns both ways has a part for each."""
        points = own_stages.outline(pattern)
        centre = pattern.places[0] if points else 0j
        parts = [Part(pattern.tag, own_stages.turn_on(centre, each), points) for each in own_stages.turn_radii(pattern)]
        is_known = cmath.isfinite(sum(pattern.places) + pattern.approach)
        first, *others = parts or [Part(pattern.tag, None, points)]
        self._flies(first, pattern if is_known else None, until, tuple(others))

    def _place(self, name: str) -> complex:
        place = self.memory.place(self._waypoint(name))
        if not cmath.isfinite(place):
            self._not_known(f"it is not known before the flight where {name} will be")
        return place

    def _waypoint(self, name: str) -> int | None:
        number = self.plan.waypoint(name) or self.plan.waypoint(f"WP_{name}")
        if number is None and re.fullmatch(r"\w*", name):
            self._fault(f"the plan has no waypoint {name.removeprefix('WP_') or 'without a name'}")
        return number

    def _set_vertical(self, stage: Stage, waypoint: str | None, first: str = "") -> None:
        """By the stage's own attributes, else at the altitude of `waypoint`. A glide begins at that of `first`."""
        memory, mode = self.memory, stage.get("vmode", "alt")
        first_height = memory.altitude(self.plan.waypoint(first)) - memory.number("ground_alt")
        self._has_fixed_throttle = stage.get("pitch") == "auto"
        if mode == "climb":
            self._command(Vertical(VerticalMode.CLIMB, rate=memory.number(stage.get("climb"))))
        elif mode == "throttle":
            self._command(Vertical(VerticalMode.THROTTLE, throttle=memory.number(stage.get("throttle"))))
        elif mode not in ("alt", "glide"):
            self._not_known(f"its height in the vertical mode {mode} is not predicted")
            self._hold(math.nan)
        elif mode == "alt" and (stage.get("alt") or stage.get("height")):
            expression = stage.get("alt") or f"ground_alt + ({stage.get('height')})"
            self._hold(memory.number(expression), expression)
        else:
            number = self.plan.waypoint(waypoint or "")
            self._hold(memory.altitude(number), f"that of {waypoint}" if number else "")
        if self._vertical:
            self._vertical = self._vertical._replace(first_height=first_height, glides=mode == "glide")

    def _hold(self, altitude: float, expression: str = "") -> None:
        if expression and math.isnan(altitude):
            self._not_known(f"its altitude, {expression}, cannot be worked out before the flight")
        self.memory.values[FLIGHT_ALTITUDE] = altitude
        self._command(Vertical(VerticalMode.ALTITUDE))

    def _command(self, vertical: Vertical) -> None:
        self.memory.vertical_mode, self._vertical = vertical.mode, vertical
        self.route.modes |= {vertical.mode} if vertical.mode else set()

    def _vertical_for(self, kind: type[Path] | None) -> Vertical:
        """What holds while a path of this type is flown."""
        memory = self.memory
        if kind and issubclass(kind, Curve) and kind.has_height:
            self._command(Vertical(VerticalMode.CLIMB))
        elif self._vertical is None:
            self.route.keeps_height = True
            self.route.left_on = None if memory.vertical_mode is VerticalMode.ALTITUDE else memory.vertical_mode
        vertical = self._vertical or Vertical(memory.vertical_mode)
        if vertical.mode is VerticalMode.ALTITUDE:
            return vertical._replace(height=memory.value_of(FLIGHT_ALTITUDE) - memory.number("ground_alt"))
        return vertical._replace(throttle=0.0) if memory.values.get(_KILL_THROTTLE) and self.block.lands else vertical

    def _flies(self, part: Part, pattern: Pattern | None, until: str, others: tuple[Part, ...] = ()) -> None:
        """Notes it, with the height and the bank limit that hold for it."""
        memory, path = self.memory, part.guidance.path if part.guidance else None
        vertical = self._vertical_for(type(path) if path else None)
        if not (isinstance(path, Curve) and path.has_height) and self._vertical and vertical.mode in _MODES.values():
            self._note_open_loop(part, vertical, until)
        limit = memory.values.get(BANK_LIMIT.variables[0], math.nan)
        is_own_limit = limit != self.config.define(BANK_LIMIT.define) and 0 < limit < math.pi / 2
        height, onboard = None if math.isnan(vertical.height) else vertical.height, memory.snapshot()
        held = {"height": height, "max_bank": limit if is_own_limit else None, "airspeeds": self._airspeeds()}
        parts = tuple(replace(each, **held, onboard=onboard) for each in (part, *others))  # type: ignore[arg-type]
        self._takes_time(Step(parts, pattern, vertical, until, onboard))

    def _airspeeds(self) -> tuple[float, float] | None:
        try:
            return firmware.airspeeds(self.memory, self._has_fixed_throttle)
        except LookupError as why:
            self._not_known(str(why))
            return None

    def _note_open_loop(self, part: Part, vertical: Vertical, until: str) -> None:
        """With no altitude to hold, only a take-off, a landing's flare and a climb that ends are predicted."""
        route = self.route
        ends_by_height = any(re.search("GetPos(Alt|Height)", each.get("cond")) for each in self._exceptions)
        if part.name == "go" and vertical.throttle > 0 and not route.steps and (self._is_starting or ends_by_height):
            route.takes_off = True
        elif not ((vertical.throttle == 0 and self.block.lands) or (math.isfinite(vertical.rate) and until)):
            held = "climb rate" if vertical.mode is VerticalMode.CLIMB else "throttle"
            self._not_known(f"its speed and height at a fixed {held} are not predicted")

    def _call(self, stage: Stage) -> bool:
        function = "".join(stage.get("fun").split()).removesuffix(";")
        is_once = stage.tag == "call_once" or stage.get("loop").lower() == "false"
        law, name, arguments = gvf_call(function) or (Law.CLASSIC, "", [])
        if call := path_call(law, name, arguments):
            if is_once and not self._while_depth:
                self._unread(f"it calls {function.partition('(')[0]} only once, which flies no path")
                return True
            self._path(call, stage.get("until"))
            return is_once or _can_end(stage) or bool(_ENDING_CALL.match(name))
        if name == "set_direction":
            return self._set(DIRECTIONS[called_law(self.config, law)], ",".join(arguments))
        if name.endswith("survey_polygon_setup") and law is Law.CLASSIC and len(arguments) == 7:
            self._set_up_survey(arguments)
        elif name.endswith("survey_polygon_run") and law is Law.CLASSIC and (self._while_depth or not is_once):
            self._survey()
        elif found := _LINE.fullmatch(function):
            return self._line(split_arguments(found[1]), stage)
        elif found := ASSIGNMENT.fullmatch(function):
            self._set(found[1], f"{found[1]}{found[2]}({found[3]})" if found[2] else found[3])
        else:
            name, _, rest = function.partition("(")
            self._function(name, split_arguments(rest.removesuffix(")")), is_once)
        return True

    def _line(self, arguments: list[str], stage: Stage) -> bool:
        memory, names = self.memory, arguments[:2]
        places, radius = tuple(map(self._place, names)), abs(memory.number(arguments[2]))
        self._set_vertical(Stage(), names[0])
        memory.set_altitude(self.plan.waypoint(names[1]) or 0, memory.altitude(self.plan.waypoint(names[0])))
        if math.isnan(radius):
            self._not_known(memory.why_unknown(arguments[2]))
            self._not_modelled(names)
        else:
            self._fly_pattern(Pattern("line", places, radius), stage.get("until"))
        return _can_end(stage)

    def _function(self, name: str, arguments: list[str], is_once: bool) -> None:
        """Any that is not GVF's."""
        memory, numbers = self.memory, [self.plan.waypoint(argument) for argument in arguments]
        self.route.begins_here |= name == "NavSetWaypointHere"
        if name == "NavVerticalAltitudeMode":
            self._hold(memory.number(arguments[0]), arguments[0])
        elif name in _MODES:
            self._command(Vertical(_MODES[name]))
        elif name in ("NavKillThrottle", "NavResurrect"):
            self._set(_KILL_THROTTLE, "1" if name == "NavKillThrottle" else "0")
        elif _ON_THE_GROUND.fullmatch(name):
            self._not_known("it takes the ground's place from where the aircraft stands")
        elif not (_HARMLESS.fullmatch(name) or firmware.move_waypoint(memory, name, arguments)):
            self.route.unread.append(unknowns.unread_call(name))
            self.route.calls_unread = True
            if is_once and not _SETS_UP.fullmatch(name):
                for number in filter(None, numbers):
                    memory.move(number, NOWHERE)
            else:
                memory.vertical_mode = memory.vertical_mode if is_once else None  # what steers sets its own
                for mode in (mode for call, mode in _KNOWN_TO_SET.items() if re.match(call, name)):
                    self._command(Vertical(mode))
                self._not_modelled(arguments)

    def _path(self, call: PathCall, until: str) -> None:
        memory, route = self.memory, self.route
        for key in (key for key in ("wp", "wp2", "first_wp") if call.arguments.get(key, "").startswith("WP_")):
            self._waypoint(call.arguments[key])
        route.reads.update(variables_read(self.config, call))
        scenario = from_call(memory.for_call(list(call.arguments.values())), self.block, call)
        guidance, direction = scenario.guidance, DIRECTIONS[call_controls(self.config, call).law]
        if guidance is None or not math.isfinite(sum(guidance.named_gains.values())):
            self._not_known(self._why_no_path(call, scenario))
            route.scenarios.append(scenario._replace(guidance=None, unknown=scenario.unknown or (route.unknown[-1],)))
            self._vertical_for(call.kind)
            self._not_modelled([text for name, text in call.arguments.items() if "wp" in name])
            return
        level = self._vertical_for(call.kind).height if self._vertical else math.nan
        fence = fence_at(memory.state, {number: place for number, place in memory.places.items() if place}, self.block)
        route.scenarios.append(scenario._replace(fence=fence, level=None if math.isnan(level) else level))
        if isinstance(guidance.path, Segment) and math.dist(*guidance.path.landmarks()) < 1:
            self._fault("the two ends of its segment are in one place, so it has no heading")
        elif guidance.direction not in (1, -1):
            self._fault(f"its direction, {direction}, must be 1 or -1")
            return
        if call.signature.sets_direction:
            memory.values[direction] = 1.0
            route.directions.setdefault(direction, set()).update((1.0, -1.0) if guidance.path.turns_round else (1.0,))
        self._flies(Part(guidance.path.kind, guidance, call=call), None, until)

    def _why_no_path(self, call: PathCall, scenario: Scenario) -> str:
        if scenario.guidance:
            return "its gains cannot be worked out before the flight"
        for name, expression in call.arguments.items():
            if "wp" in name and not cmath.isfinite(self.memory.place(self.plan.waypoint(expression))):
                return f"it is not known before the flight where {expression.removeprefix('WP_')} will be"
            if "wp" not in name and math.isnan(self.memory.number(expression)):
                return self.memory.why_unknown(expression)
        return scenario.unknown[0].text

    def _set_up_survey(self, arguments: list[str]) -> None:
        memory, first = self.memory, self._waypoint(arguments[0])
        memory.values[f"{_SURVEY_VALUES}0"] = math.nan if first is None else first
        for place, expression in enumerate(arguments[1:], 1):
            value = memory.values[f"{_SURVEY_VALUES}{place}"] = memory.number(expression)
            if math.isnan(value):
                self._not_known(memory.why_unknown(expression))

    def _survey(self) -> None:
        memory = self.memory
        given = [memory.values.get(f"{_SURVEY_VALUES}{place}", math.nan) for place in range(7)]
        first, count, angle, sweep, _, radius, altitude = given
        self._hold(altitude)
        self.route.directions.setdefault(DIRECTIONS[Law.CLASSIC], set()).update((1.0, -1.0))
        memory.values[DIRECTIONS[Law.CLASSIC]] = 1.0  # it ends on a straight
        numbers = range(int(first), int(first) + min(int(count), 255)) if not math.isnan(first + count) else ()
        corners = own_stages.as_points(np.array([memory.place(number) for number in numbers], dtype=complex))
        turn_gains, straight_gains = self._gains(Ellipse), self._gains(Line)
        if not (corners and math.isfinite(angle + sweep + radius + sum(turn_gains) + sum(straight_gains))):
            self._not_known("the survey's set-up is not known")
            self._not_modelled([])
            return
        survey = Survey(corners, math.radians(angle), sweep, radius)
        east, north = survey.outline() if not survey.flaw() else (np.empty(0), np.empty(0))
        entry = survey.pieces[0].path if len(east) else Ellipse()
        guidance, points = Guidance(entry, turn_gains, -1), own_stages.as_points(east + 1j * north)
        self._flies(Part("survey", guidance, points, survey=survey, straight_gains=straight_gains), None, "")

    def _gains(self, kind: type[FirmwarePath]) -> Gains:
        controls = controls_of(self.config, Law.CLASSIC, kind)
        return Gains(*(self.memory.number(self.config.variable_of(each)) for each in controls.gains))


def _can_end(stage: Stage) -> bool:
    return stage.get("until", "FALSE").upper() not in ("FALSE", "0")
