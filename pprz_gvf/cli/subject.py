"""What `check` and `tune` are asked about: from flags, a log or the bus, with flags overriding."""

import argparse
import math
import time
from dataclasses import dataclass, replace
from typing import Any

from pprz_gvf.cli import options
from pprz_gvf.control.naming import parse_values
from pprz_gvf.errors import GvfError
from pprz_gvf.flight.controls import Controls, controls_of
from pprz_gvf.flight.history import Flight
from pprz_gvf.flight.limits import fence_at
from pprz_gvf.flight.state import ASSUMED, TYPED, Known, State, state_at
from pprz_gvf.flight.summary import path_fields, path_text
from pprz_gvf.flight.witness import UNKNOWN_LAW
from pprz_gvf.foresight.estimates import Inputs, estimate
from pprz_gvf.foresight.overrides import parse_numbers
from pprz_gvf.foresight.prediction import present_start
from pprz_gvf.foresight.prospect import likeliest
from pprz_gvf.foresight.settling import motion_lag
from pprz_gvf.foresight.verdict import Verdict, assess
from pprz_gvf.guidance.envelope import Band
from pprz_gvf.guidance.law import Guidance, Law
from pprz_gvf.guidance.paths import path_types
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.paths.implicit import ImplicitPath
from pprz_gvf.link import session
from pprz_gvf.logs.legs import legs
from pprz_gvf.logs.log import Log
from pprz_gvf.logs.reader import read_log


@dataclass(frozen=True)
class Subject:
    guidance: Guidance
    inputs: Inputs
    band: Band
    state: State | None
    gains: dict[str, Known[float]]
    flown_gains: tuple[float, float] | None
    is_placed: bool  # the path lies where the aircraft would fly it

    def verdict(self, guidance: Guidance) -> Verdict:
        conditions, state = self.inputs.conditions, self.state
        verdict = assess(guidance, conditions, self.band)
        if not (state and self.is_placed):
            return verdict
        return verdict.placed(fence_at(state, {}), present_start(state, conditions) if state.steering else None)

    def described(self) -> dict[str, Known[str]]:
        gains = {name: Known(f"{gain.value:g}", gain.source) for name, gain in self.gains.items()}
        return gains | self.inputs.described()

    def lines(self) -> list[str]:
        state, roll_note = self.state, self.inputs.roll_note
        origin = f"{state.flight.label}{'' if state.flight.live else f' at {state.t:.1f} s'}: " if state else ""
        law = self.inputs.variant if self.guidance.law is Law.CLASSIC else self.guidance.law
        lines = [f"{origin}{path_text(self.guidance.path)}, direction {self.guidance.direction:+d}, {law} law"]
        for name, known in self.described().items():
            note = f": {roll_note}" if name == "roll" and roll_note else ""
            lines.append(f"  {name.replace('_', ' ')}: {known.value} ({known.source}{note})")
        return lines

    def fields(self) -> dict[str, Any]:
        return {
            "path": path_fields(self.guidance.path),
            "time": self.state.t if self.state and not self.state.flight.live else None,
            "inputs": {name: vars(known) for name, known in self.described().items()},
            "roll_note": self.inputs.roll_note or None,
        }

    def warnings(self, guidance: Guidance) -> list[str]:
        """What only a path of the user's own can suffer from."""
        path, conditions = guidance.path, self.inputs.conditions
        if not isinstance(path, ImplicitPath):
            return []
        found = [
            f"the gradient vanishes at ({x:g}, {y:g}), within one turn of the path; the law is undefined there"
            for x, y in path.critical_points(conditions.turn_diameter)[:5]
        ]
        if path.later(1.0) != path:
            found.append(f"the path moves: expect to lag it by up to {motion_lag(guidance, conditions):.1f} m")
        return found


def add_arguments(parser: argparse.ArgumentParser) -> None:
    number = options.number
    for name, kind in path_types().items():
        parser.add_argument(f"--{name}", metavar=_form(kind), help=f"the {name}'s shape")
    parser.add_argument("--ke", type=number(1e-12, 1e9), help="how hard the field pulls toward the path")
    parser.add_argument("--kd", "--kn", type=number(1e-6, 1e3), help="how fast the aircraft aligns with the field")
    parser.add_argument("--direction", type=int, choices=(1, -1), help="+1 is clockwise on an ellipse")
    parser.add_argument("--band", metavar="LO,HI", help="also cover these values of e; write --band=-0.5,6")
    parser.add_argument("--heading-error", type=number(0, 180), default=0.0, metavar="DEG", help="course off the field")
    parser.add_argument("--from-log", metavar="LOG", help="take the inputs from a log")
    parser.add_argument("--at", type=number(), metavar="T", help="at this time (default: the end of the longest leg)")
    parser.add_argument("--listen", type=number(0, 3600), default=0.0, metavar="S", help="gather data on the bus first")
    parser.add_argument("--plot", metavar="PNG", help="draw the predicted flight")
    options.add_json(parser)
    options.add_conditions(parser)
    options.add_bus(parser)


def gather(arguments: argparse.Namespace) -> Subject:
    band = _band(arguments)
    shapes = {name: text for name in path_types() if (text := getattr(arguments, name)) is not None}
    path: Path | None = options.custom_path(arguments)
    if len(shapes) + bool(path) > 1:
        raise GvfError("give one path only")
    kind, values = type(path) if path else None, {}
    for name, text in shapes.items():
        kind = path_types()[name]
        typed = zip((parameter.name for parameter in kind.shape), parse_numbers(text, _form(kind)), strict=True)
        values = parse_values(Controls(Law.CLASSIC, kind), dict(typed))
    overrides = options.overrides(arguments)
    if overrides.law is Law.PARAMETRIC:
        raise GvfError("the parametric law cannot be checked or tuned")
    state = _state(arguments, overrides.law, needed=kind is None)
    kind = kind or _flown_kind(state)
    law = overrides.law or _flown_law(state)

    same_gains = state and state.path and state.path.gains == kind.gains and state.reported_law is law
    flown = state.guidance if state and same_gains else None
    guidance = flown if flown and type(flown.path) is kind else None
    if state and not guidance and not path:
        guidance = likeliest(state, controls_of(state.flight.config, law, kind))
    guidance = guidance or Guidance(path or kind(**values), 1.0, 1.0, (state and state.direction) or 1, law)
    guidance = replace(guidance, path=path or guidance.path.changed(values))
    gains = {}
    for name in ("ke", "kd"):
        given, known = getattr(arguments, name), getattr(state, name) if flown else None
        gains[name] = Known(given, TYPED) if given else known or Known(getattr(guidance, name), ASSUMED)
    ke, kd = gains["ke"].value, gains["kd"].value
    direction = arguments.direction or guidance.direction
    if min(ke, kd) <= 0:
        raise GvfError(f"the flown gains are k_e {ke:g} and k_d {kd:g}; give --ke and --kd above zero")
    # With no flight to go by, typed gains are taken to be the ones that have been flown.
    start = flown.gains if flown else (ke, kd) if arguments.ke and arguments.kd else None
    if state and not state.flight.banks:
        raise GvfError(f"{state.flight.label} is a rover or a rotorcraft, which has no bank to check")
    is_placed = bool(state and state.following and state.kind is kind)
    guidance = replace(guidance, ke=ke, kd=kd, direction=direction)
    return Subject(guidance, estimate(state, overrides), band, state, gains, start, is_placed)


def logged_flight(log: Log, wanted: str | None) -> Flight:
    flights = [flight for flight in log.flights.values() if wanted in (None, flight.id, flight.config.name)]
    if len(flights) != 1:
        raise GvfError(f"the log has {', '.join(f.label for f in log.flights.values())}; choose one with --ac")
    return flights[0]


def _form(kind: type[Path]) -> str:
    return ",".join(parameter.name.upper() for parameter in kind.shape)


def _band(arguments: argparse.Namespace) -> Band:
    low, high = parse_numbers(arguments.band, "LO,HI") if arguments.band is not None else (0.0, 0.0)
    if low > high:
        raise GvfError(f"the band's low end, {low:g}, is above its high end")
    return Band(low, high, math.radians(arguments.heading_error))


def _state(arguments: argparse.Namespace, law: Law | None, needed: bool) -> State | None:
    on_bus = arguments.bus or arguments.pprzlink or arguments.listen
    if arguments.at is not None and not arguments.from_log:
        raise GvfError("--at is a time in a log; add --from-log LOG")
    if arguments.from_log and on_bus:
        raise GvfError("take the inputs from a log or from the bus, not both")
    if arguments.from_log:
        flight = logged_flight(read_log(arguments.from_log), arguments.ac)
        if arguments.at is None:
            longest = max(legs(flight), key=lambda leg: leg.end - leg.start, default=None)
            return state_at(flight, longest.state.t if longest else flight.end, law)
        if not flight.start <= arguments.at <= flight.end + 1:
            raise GvfError(f"--at must lie within the log, from {flight.start:.1f} to {flight.end:.1f} s")
        return state_at(flight, arguments.at, law)
    if not (needed or on_bus or arguments.ac):
        return None
    with options.joined(arguments) as (agent, contact):
        time.sleep(arguments.listen)
        return session.settle(agent, contact, lambda state: arguments.wind or session.knows_air(state), law)


def _flown_kind(state: State | None) -> type[Path]:
    if state and state.curve:
        raise GvfError(f"the {state.curve.name} is flown by the parametric law, which cannot be checked or tuned")
    if state is None or state.path is None:
        raise GvfError("no GVF path is reported there; give one, such as --ellipse 50,75,-15")
    return type(state.path)


def _flown_law(state: State | None) -> Law:
    if state and state.path and state.reported_law is None:
        raise GvfError(UNKNOWN_LAW)
    return Law.IK if state and state.reported_law is Law.IK else Law.CLASSIC
