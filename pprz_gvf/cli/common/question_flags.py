"""The flags that `check`, `tune` and `draw` share."""

import argparse
from collections.abc import Iterable

from pprz_gvf.cli.common import options, output
from pprz_gvf.errors import GvfError
from pprz_gvf.flight.config.controls import every_type
from pprz_gvf.flight.sources.aircraft_files import AircraftFiles
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.operating_point import OperatingPoint, operating_point
from pprz_gvf.foresight.question import (
    KD_RANGE,
    KE_RANGE,
    Question,
    curve_parameters,
    named_kind,
    parse_band,
    parse_curve_values,
    parse_shape,
    shape_form,
)
from pprz_gvf.guidance.paths import path_types
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.logs.reading.moment import logged_state
from pprz_gvf.logs.reading.planned import aircraft_to_check
from pprz_gvf.station import session


def add_arguments(parser: argparse.ArgumentParser) -> None:
    number = options.number
    options.add_margin(parser)
    for name, kind in path_types().items():
        parser.add_argument(f"--{name}", metavar=shape_form(kind), help=_shape_help(kind))
    parser.add_argument("--ke", type=number(*KE_RANGE), help="k_e: how hard the field pulls toward the path")
    parser.add_argument(
        "--kd", "--kn", type=number(*KD_RANGE, "1/s"), help="k_d, kn in the GCS: how fast it turns onto the field"
    )
    parser.add_argument(
        "--type",
        type=str.lower,
        choices=list(every_type()),
        help="judge another path or curve than the flown one, with the values that the aircraft holds for it",
    )
    add_curve_values(parser.add_argument_group("on a parametric curve"), curve_parameters())
    parser.add_argument(
        "--direction",
        type=lambda text: int(text.replace("−", "-")),
        choices=(1, -1),
        help="+1 is clockwise on an ellipse",
    )
    parser.add_argument(
        "--band",
        metavar="LO,HI",
        help="also judge flight off the path, where the error e is in this range: --band=-0.5,6",
    )
    parser.add_argument(
        "--heading-error",
        type=number(0, 180, "°"),
        default=0.0,
        metavar="DEG",
        help="also judge courses up to this far off the field",
    )
    parser.add_argument("--plot", metavar="PNG", help="save a picture of the predicted flight")
    parser.add_argument("-v", "--verbose", action="store_true", help="add the source of each input, and the theory")
    add_source(parser)


def _shape_help(kind: type[Path]) -> str:
    return f"judge this {kind.kind}. " + " ".join(f"{each.name.upper()}: {each.help}" for each in kind.shape)


def add_curve_values(group: argparse._ActionsContainer, names: Iterable[str]) -> None:
    for name in names:
        parameter = curve_parameters()[name]
        flag, unit = f"--{name.replace('_', '-')}", {"°": "DEG", "m": "M"}.get(parameter.unit, "N")
        group.add_argument(flag, dest=f"curve_{name}", metavar=unit, help=parameter.help)


def curve_values(arguments: argparse.Namespace) -> dict[str, float]:
    typed = {name: getattr(arguments, f"curve_{name}", None) for name in curve_parameters()}
    return parse_curve_values({name: text for name, text in typed.items() if text is not None})


def add_source(parser: argparse.ArgumentParser) -> None:
    """Where the aircraft and the wind come from: a log, the bus, or what is typed."""
    number = options.number
    parser.add_argument("--from-log", metavar="LOG", help="take the aircraft and the wind from a log")
    parser.add_argument(
        "--at",
        type=number(unit="s"),
        metavar="T",
        help="take them at this time in the log (default: its longest leg, at every airspeed flown)",
    )
    parser.add_argument(
        "--listen", type=number(0, 3600, "s"), default=0.0, metavar="S", help="listen to the bus for so long first"
    )
    options.add_json(parser)
    options.add_conditions(parser)
    options.add_bus(parser)


def gather(arguments: argparse.Namespace) -> OperatingPoint:
    own_path = options.custom_path(arguments)
    shapes = {name: text for name in path_types() if (text := getattr(arguments, name)) is not None}
    kind, shape = parse_shape(shapes, own_path)
    band, overrides = parse_band(arguments.band, arguments.heading_error), options.overrides(arguments)
    kind, ke, kd = named_kind(kind, arguments.type), arguments.ke, arguments.kd
    question = Question(kind, shape, own_path, ke, kd, arguments.direction, band, overrides, curve_values(arguments))
    state = state_in_log(arguments)
    # A curve's defaults can be judged with no aircraft, once an airspeed says for what kind.
    is_typed = bool(shapes or own_path or (kind and overrides.airspeed))
    if state is None and (not is_typed or names_the_bus(arguments) or arguments.ac):
        state = _live_state(arguments, question)
    if state is None and arguments.flight_plan:
        state = state_in_files(arguments, kind)
        block = f"its block {state.block.name}" if state.block else "its aircraft"
        output.warn(f"this is judged by the flight plan's files, for {block}; `pprz-gvf preflight` judges every block")
    return operating_point(question, state, is_whole_flight(arguments))


def state_in_files(arguments: argparse.Namespace, kind: type[Path] | None) -> State:
    """The aircraft as --flight-plan and --airframe describe it, before it has flown."""
    files = AircraftFiles(arguments.flight_plan, arguments.airframe, settings=arguments.settings)
    return aircraft_to_check(files, options.overrides(arguments), {}).state_to_check(kind)


def _live_state(arguments: argparse.Namespace, question: Question) -> State | None:
    """None if nobody is on the bus, and a flight plan has been given to go by."""
    with options.on_bus(arguments) as agent:
        if arguments.flight_plan and not (arguments.ac or arguments.listen):
            is_anyone = agent.clock.wait_until(lambda: bool(agent.has_server or agent.contacts), arguments.timeout / 2)
            if not is_anyone:
                return None
        contact = session.find(agent, arguments.ac, arguments.timeout)
        options.warn_if_unfinished(agent, contact)
        agent.clock.sleep(arguments.listen)
        return session.ready_to_answer(agent, contact, question.kind, question.overrides)


def names_the_bus(arguments: argparse.Namespace) -> bool:
    return bool(arguments.bus or arguments.pprzlink or arguments.listen)


def is_whole_flight(arguments: argparse.Namespace) -> bool:
    return bool(arguments.from_log) and arguments.at is None


def state_in_log(arguments: argparse.Namespace) -> State | None:
    """None if no log is named."""
    if arguments.at is not None and not arguments.from_log:
        raise GvfError("--at is a time in a log; add --from-log LOG")
    if not arguments.from_log:
        return None
    if names_the_bus(arguments):
        raise GvfError("take the inputs from a log or from the bus, not both")
    law = options.overrides(arguments).law
    return logged_state(options.opened_log(arguments.from_log), arguments.ac, arguments.at, law)
