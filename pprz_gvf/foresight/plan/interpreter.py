"""Goes through one block's stages in order, as the autopilot would, and notes what it flies.

No condition is worked out: a stage that can end is taken to end, and every exception may fire. Whatever is not known
to be harmless is noted as unread, so that the block is never called OK.
"""

import cmath
import math
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pprz_gvf.flight.config.blocks import Block, PathCall, Stage, gvf_call, path_call, split_arguments
from pprz_gvf.flight.config.controls import DIRECTIONS, controls_of
from pprz_gvf.flight.config.plan import FlightPlan
from pprz_gvf.flight.config.vertical import VerticalMode
from pprz_gvf.flight.law_detection import called_law
from pprz_gvf.flight.setting_usage import call_controls, variables_read
from pprz_gvf.flight.state import BANK_LIMIT, State
from pprz_gvf.foresight.plan import own_stages
from pprz_gvf.foresight.plan.calls import from_call
from pprz_gvf.foresight.plan.memory import NOWHERE, Memory
from pprz_gvf.foresight.plan.route import DEROUTE, EXCEPTION, RUNS_ON, Onboard, Part, Route, Way
from pprz_gvf.foresight.plan.start_values import FLIGHT_ALTITUDE, NAV_RADIUS
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.law import Guidance, Law
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.base import FirmwarePath
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.paths.line import Line, Segment
from pprz_gvf.guidance.survey import Survey

_HOOKS = ("pre_call", "post_call", "on_enter", "on_exit", "nav_type")
_HARMLESS = re.compile(r"NavVerticalAutoThrottleMode|NavResurrect|NavSetMaxSpeed|DownlinkSendWpNr|dc_\w+")
_ON_THE_GROUND = re.compile(r"NavSet(Ground|Altitude)ReferenceHere")
_CHANGES_FLIGHT = re.compile(r"[hv]_ctl_|nav[_.]|gvf_|[Ww]aypoint|lateral_mode|ground_alt|autopilot[._]mode")
_CHANGES_SPEED = re.compile(r"v_ctl_\w*(speed|throttle)")
_OPTIONS = (".k_roll", ".k_climb", ".step_adaptation")  # these are judged as they are at power-up
_MODES = {"NavVerticalClimbMode": VerticalMode.CLIMB, "NavVerticalThrottleMode": VerticalMode.THROTTLE}
_ENDING_CALL = re.compile(r"segment_(?!loop)")
_MOST_STAGES = 2000  # that are gone through in one block, as loops within loops multiply
_SURVEY_VALUES = "survey."  # before the names under which a survey's set-up is kept, for a later block to run


def walk(state: State, plan: FlightPlan, block: Block, onboard: Onboard) -> Route:
    """What the block flies when it is entered with these values."""
    return _Walk(state, plan, block, onboard).whole()


class _Walk:
    """Each method for a stage returns whether the block can go on after it."""

    def __init__(self, state: State, plan: FlightPlan, block: Block, onboard: Onboard) -> None:
        self.plan, self.block, self.config = plan, block, state.flight.config
        self.memory, self.route = Memory(state, plan, onboard), Route(block)
        self._exceptions = [each for each in (*block.written.inner, *plan.exceptions) if each.tag == "exception"]
        self._known = {setting.variable for setting in self.config.settings or () if setting.variable in onboard.values}
        self._carried = [name for name in onboard.values if name not in self._known and _CHANGES_SPEED.match(name)]
        self._has_own_mode = False  # a stage of this block has set the vertical mode
        self._while_depth = self._stages_done = 0

    def whole(self) -> Route:
        route = self.route
        self._note_hooks(self.block.written)
        if self._stages(self.block.written.inner):
            following = self.plan.block(self.block.number + 1)
            route.ways.append(Way(RUNS_ON, following.name if following else "", self.memory.snapshot()))
        if not any(way.how == EXCEPTION for way in route.ways):
            self._may_be_left()
        names = {"", "HOME", *(block.name for block in self.plan.blocks)}
        lost = [way for way in route.ways if way.target not in names]
        route.faults += [f"it {way.how} {way.target}, which is no block of the plan" for way in lost]
        if route.parts:
            route.unread += [f"an earlier block sets {name}, whose effect is not predicted" for name in self._carried]
        route.parts, route.unread = list(dict.fromkeys(route.parts)), list(dict.fromkeys(route.unread))
        route.reads |= self.memory.reads
        return route

    def _stages(self, stages: tuple[Stage, ...]) -> bool:
        return all(map(self._stage, stages))

    def _stage(self, stage: Stage) -> bool:
        self._stages_done += 1
        if self._stages_done > _MOST_STAGES:
            self.route.unread.append("it has too many stages to go through")
            return False
        self._note_hooks(stage)
        readers: dict[str, Callable[[Stage], bool]] = {
            **dict.fromkeys(("call", "call_once"), self._call),
            **dict.fromkeys(("circle", "oval", "eight"), self._turns),
            **dict.fromkeys(("go", "path"), self._legs),
            "exception": self._exception,
            "set": self._set,
            "while": self._while,
            "for": self._for,
            "deroute": self._deroute,
            "return": lambda _: False,
            "home": self._home,
        }
        return readers.get(stage.tag, self._other)(stage)

    def _note_hooks(self, stage: Stage) -> None:
        for hook in filter(stage.get, _HOOKS):
            self.route.unread.append(f"it is not known what its {hook} does")

    def _may_be_left(self) -> None:
        """By any exception, with things as they are now."""
        onboard = self.memory.snapshot()
        self.route.ways += [Way(EXCEPTION, each.get("deroute"), onboard) for each in self._exceptions]

    def _exception(self, stage: Stage) -> bool:
        if stage not in self._exceptions:  # one within a loop
            self._exceptions.append(stage)
        return True

    def _deroute(self, stage: Stage) -> bool:
        self.route.ways.append(Way(DEROUTE, stage.get("block"), self.memory.snapshot()))
        return False

    def _while(self, stage: Stage) -> bool:
        is_endless = stage.get("cond", "TRUE").upper() in ("TRUE", "1")
        self._while_depth += 1
        self._stages(stage.inner)
        self._while_depth -= 1
        return not is_endless

    def _for(self, stage: Stage) -> bool:
        """Its first and its last round stand for all."""
        for bound in ("from", "to"):
            self.memory.values[f"_var_{stage.get('var')}"] = self.memory.number(stage.get(bound))
            if not self._stages(stage.inner):
                return False
        return True

    def _set(self, stage: Stage) -> bool:
        variable, expression = "".join(stage.get("var").split()), stage.get("value")
        value = self.memory.number(expression)
        if self._while_depth and variable in expression:  # it grows with each round
            value = math.nan
        if variable.endswith("kill_throttle") and value != 0:
            self.route.unread.append("it cuts the throttle")
        elif variable.endswith(_OPTIONS) or (variable not in self._known and _CHANGES_FLIGHT.search(variable)):
            self.route.unread.append(f"it sets {variable}, whose effect is not predicted")
        if variable in self._known and variable not in DIRECTIONS.values():
            self.route.sets[variable] = value
        if variable in DIRECTIONS.values():
            self.route.directions.setdefault(variable, set()).add(value)
        self.memory.values[variable] = value
        return True

    def _other(self, stage: Stage) -> bool:
        self.route.unread.append(f"a stage <{stage.tag}> is not predicted")
        self._vertical(stage, None)
        self._may_be_left()
        return _can_end(stage)

    def _home(self, _: Stage) -> bool:
        radius = "FAILSAFE_HOME_RADIUS" if self.config.define("FAILSAFE_HOME_RADIUS") else NAV_RADIUS.define
        return self._turns(Stage("circle", {"wp": "HOME", "radius": radius, "height": "SECURITY_HEIGHT"}))

    def _turns(self, stage: Stage) -> bool:
        keys = {"circle": ("wp",), "oval": ("p1", "p2"), "eight": ("center", "turn_around")}[stage.tag]
        places, radius = [self._place(stage, key) for key in keys], self.memory.number(stage.get("radius"))
        self._vertical(stage, stage.get(keys[0]))
        if math.isnan(radius):
            self.route.unread.append(self.memory.why_unknown(stage.get("radius")))
            self._may_be_left()
            return _can_end(stage)
        if stage.tag == "oval":
            points = own_stages.oval_points(places[0], places[1], radius)
        else:
            centres = own_stages.eight_centres(places[0], places[1], radius) if stage.tag == "eight" else places
            points = own_stages.circle_points(centres, radius)
        for signed in (radius, -radius) if stage.tag == "eight" else (radius,):
            self._flies(Part(stage.tag, own_stages.turn_on(places[0] if points else 0j, signed), points))
        return _can_end(stage)

    def _legs(self, stage: Stage) -> bool:
        if stage.tag == "path":
            names = stage.get("wpts").replace(",", " ").split() or [""]
            ends = [self._place(Stage("go", {"wp": name}), "wp") for name in names]
        else:
            names = [stage.get("wp")]
            is_route = stage.get("hmode") == "route" and stage.get("from")
            ends = [self._place(stage, key) for key in (("from", "wp") if is_route else ("wp",))]
        for name in names[1:] or names:
            self._vertical(stage, name)
            self._flies(Part("leg", None, own_stages.leg_points(ends)))
        return True

    def _place(self, stage: Stage, key: str) -> complex:
        """Of the waypoint that an attribute names, or at a bearing and a distance from it."""
        name = stage.get(key)
        place = self.memory.place(self._waypoint(name))
        if stage.get(f"{key}_dist"):
            distance, bearing = (self.memory.number(stage.get(f"{key}_{each}")) for each in ("dist", "qdr"))
            place += distance * cmath.exp(1j * math.radians(90 - bearing))
        if not cmath.isfinite(place):
            self.route.unread.append(f"it is not known before the flight where {name} will be")
        return place

    def _waypoint(self, name: str) -> int | None:
        number = self.plan.waypoint(name) or self.plan.waypoint(f"WP_{name}")
        if number is None and re.fullmatch(r"\w*", name):
            self.route.faults.append(f"the plan has no waypoint {name.removeprefix('WP_') or 'without a name'}")
        return number

    def _vertical(self, stage: Stage, waypoint: str | None) -> None:
        mode = stage.get("vmode", "alt")
        if stage.get("pitch") == "auto":
            self.route.unread.append("its speed at a fixed throttle is not predicted")
        if mode in ("climb", "throttle"):
            self._set_mode(VerticalMode.CLIMB if mode == "climb" else VerticalMode.THROTTLE)
        elif mode != "alt":
            self.route.unread.append(f"its height in the vertical mode {mode} is not predicted")
            self._hold(math.nan)
        elif expression := stage.get("alt") or (stage.get("height") and f"ground_alt + ({stage.get('height')})"):
            self._hold(self.memory.number(expression), expression)
        else:
            number = self.plan.waypoint(waypoint or "")
            self._hold(self.memory.altitude(number), f"that of {waypoint}" if number else "")

    def _hold(self, altitude: float, expression: str = "") -> None:
        if expression and math.isnan(altitude):
            self.route.unread.append(f"its altitude, {expression}, cannot be worked out before the flight")
        self.memory.values[FLIGHT_ALTITUDE] = altitude
        self._set_mode(VerticalMode.ALTITUDE)

    def _set_mode(self, mode: VerticalMode) -> None:
        self.memory.vertical_mode, self._has_own_mode = mode, True

    def _keeps_height(self) -> None:
        self.route.keeps_height = True
        if self.memory.vertical_mode is not VerticalMode.ALTITUDE:
            self.route.left_on = self.memory.vertical_mode

    def _flies(self, part: Part) -> None:
        """Notes it, with the height and the bank limit that hold for it."""
        memory, height = self.memory, math.nan
        path = part.guidance.path if part.guidance else None
        if isinstance(path, Curve) and path.has_height:
            self._set_mode(VerticalMode.CLIMB)
        elif not self._has_own_mode:
            self._keeps_height()
        elif memory.vertical_mode in _MODES.values():
            held = "climb rate" if memory.vertical_mode is VerticalMode.CLIMB else "throttle"
            self.route.unread.append(f"its speed and height at a fixed {held} are not predicted")
        if memory.vertical_mode is VerticalMode.ALTITUDE:
            height = memory.values[FLIGHT_ALTITUDE] - memory.number("ground_alt")
        limit = memory.values[BANK_LIMIT.variables[0]]
        is_own_limit = limit != self.config.define(BANK_LIMIT.define) and 0 < limit < math.pi / 2
        part = replace(part, height=None if math.isnan(height) else height, max_bank=limit if is_own_limit else None)
        self.route.parts.append(replace(part, onboard=memory.snapshot()))
        self._may_be_left()

    def _call(self, stage: Stage) -> bool:
        function = "".join(stage.get("fun").split()).removesuffix(";")
        is_once = (stage.tag == "call_once" or stage.get("loop").lower() == "false") and not self._while_depth
        law, name, arguments = gvf_call(function) or (Law.CLASSIC, "", [])
        if call := path_call(law, name, arguments):
            if is_once:
                self.route.unread.append(f"it calls {function.partition('(')[0]} only once, which flies no path")
                return True
            self._path(call)
            return stage.tag == "call_once" or _can_end(stage) or bool(_ENDING_CALL.match(name))
        if name == "set_direction":
            variable = DIRECTIONS[called_law(self.config, law)]
            return self._set(Stage("set", {"var": variable, "value": ",".join(arguments)}))
        if name.endswith("survey_polygon_setup") and law is Law.CLASSIC and len(arguments) == 7:
            self._set_up_survey(arguments)
        elif name.endswith("survey_polygon_run") and law is Law.CLASSIC and not is_once:
            self._survey()
        else:
            name, _, rest = function.partition("(")
            self._function(name, split_arguments(rest.removesuffix(")")))
        return True

    def _function(self, name: str, arguments: list[str]) -> None:
        """Any that is not GVF's."""
        memory, numbers = self.memory, [self.plan.waypoint(argument) for argument in arguments]
        if name == "NavVerticalAltitudeMode":
            self._hold(memory.number(arguments[0]), arguments[0])
        elif name in _MODES:
            self._set_mode(_MODES[name])
        elif name == "nav_compute_baseleg" and len(numbers) == 4 and numbers[2]:
            radius = memory.values[NAV_RADIUS.name] = memory.number(arguments[3])
            memory.move(numbers[2], own_stages.base_leg(memory.place(numbers[0]), memory.place(numbers[1]), radius))
            memory.values[memory.altitude_key(numbers[2])] = memory.altitude(numbers[0])
        elif name == "NavSetWaypointHere" and numbers[0]:
            memory.move(numbers[0], NOWHERE)
        elif name == "NavKillThrottle":
            self.route.unread.append("it cuts the throttle")
        elif _ON_THE_GROUND.fullmatch(name):
            self.route.unread.append("it takes the ground's place from where the aircraft stands")
        elif not _HARMLESS.fullmatch(name):
            self.route.unread.append(f"it is not known what {name}() does")
            memory.vertical_mode = None  # it may have set any
            self._may_be_left()

    def _path(self, call: PathCall) -> None:
        memory, route = self.memory, self.route
        for key in (key for key in ("wp", "wp2", "first_wp") if call.arguments.get(key, "").startswith("WP_")):
            self._waypoint(call.arguments[key])
        route.reads.update(variables_read(self.config, call))
        scenario = from_call(memory.for_call(list(call.arguments.values())), self.block, call)
        guidance, direction = scenario.guidance, DIRECTIONS[call_controls(self.config, call).law]
        if guidance is None or not math.isfinite(sum(guidance.named_gains.values())):
            route.unread.append(
                self._why_no_path(call, tuple(each.text for each in scenario.unknown), guidance is not None)
            )
            if issubclass(call.kind, Curve) and call.kind.has_height:
                self._set_mode(VerticalMode.CLIMB)
            elif not self._has_own_mode:
                self._keeps_height()
            self._may_be_left()
            return
        if isinstance(guidance.path, Segment) and math.dist(*guidance.path.landmarks()) < 1:
            route.faults.append("the two ends of its segment are in one place, so it has no heading")
        elif guidance.direction not in (1, -1):
            route.faults.append(f"its direction, {direction}, must be 1 or -1")
            return
        if call.signature.sets_direction:
            memory.values[direction] = 1.0
            route.directions.setdefault(direction, set()).update((1.0, -1.0) if guidance.path.turns_round else (1.0,))
        self._flies(Part(guidance.path.kind, guidance, call=call))

    def _why_no_path(self, call: PathCall, causes: tuple[str, ...], has_path: bool) -> str:
        if has_path:
            return "its gains cannot be worked out before the flight"
        for name, expression in call.arguments.items():
            if "wp" in name and not cmath.isfinite(self.memory.place(self.plan.waypoint(expression))):
                return f"it is not known before the flight where {expression.removeprefix('WP_')} will be"
            if "wp" not in name and math.isnan(self.memory.number(expression)):
                return self.memory.why_unknown(expression)
        return causes[0]

    def _set_up_survey(self, arguments: list[str]) -> None:
        memory, first = self.memory, self._waypoint(arguments[0])
        memory.values[f"{_SURVEY_VALUES}0"] = math.nan if first is None else first
        for place, expression in enumerate(arguments[1:], 1):
            value = memory.values[f"{_SURVEY_VALUES}{place}"] = memory.number(expression)
            if math.isnan(value):
                self.route.unread.append(memory.why_unknown(expression))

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
            self.route.unread.append("the survey's set-up is not known")
            return
        survey = Survey(corners, math.radians(angle), sweep, radius)
        east, north = survey.outline() if not survey.flaw() else (np.empty(0), np.empty(0))
        entry = survey.pieces[0].path if len(east) else Ellipse()
        guidance, points = Guidance(entry, turn_gains, -1), own_stages.as_points(east + 1j * north)
        self._flies(Part("survey", guidance, points, survey=survey, straight_gains=straight_gains))

    def _gains(self, kind: type[FirmwarePath]) -> Gains:
        controls = controls_of(self.config, Law.CLASSIC, kind)
        return Gains(*(self.memory.number(self.config.variable_of(each)) for each in controls.gains))


def _can_end(stage: Stage) -> bool:
    return stage.get("until", "FALSE").upper() not in ("FALSE", "0")
