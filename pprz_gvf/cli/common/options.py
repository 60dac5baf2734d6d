"""Options that several commands share, and what they turn into."""

import argparse
import contextlib
import math
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from pprz_gvf.cli.common import outcome, output
from pprz_gvf.errors import GvfError
from pprz_gvf.flight.outlines.files import read_outline
from pprz_gvf.flight.outlines.table import parse_points
from pprz_gvf.flight.values import parse_number
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.overrides import LAW_NAMES, MARGIN, PARSERS, parse_law
from pprz_gvf.foresight.question import parse_own_path
from pprz_gvf.foresight.simulation.margins import WANTED_MARGIN
from pprz_gvf.guidance.paths.base import Point
from pprz_gvf.guidance.paths.formula import Formula
from pprz_gvf.guidance.paths.spline import Spline
from pprz_gvf.logs.reading.growing import earlier_flight
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.messages.definitions import load_definitions
from pprz_gvf.station import session
from pprz_gvf.station.agent import Agent, Options
from pprz_gvf.station.contact import Contact
from pprz_gvf.station.fetch import Files

T = TypeVar("T")


def checked(parse: Callable[[str], T]) -> Callable[[str], T]:
    """`parse` as an argparse type, so that its complaint names the option."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except GvfError as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return convert


def number(low: float = -math.inf, high: float = math.inf, unit: str = "") -> Callable[[str], float]:
    def parse(text: str) -> float:
        value = parse_number(text, "it", unit)
        if not low <= value <= high:
            raise GvfError(f"it must be from {low:g} to {high:g}, not {text}")
        return value

    return checked(parse)


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_aircraft(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--ac", metavar="ID", help="the aircraft's id or name, if there are several")


def add_bus(parser: argparse.ArgumentParser, waits: bool = True) -> None:
    group = parser.add_argument_group("bus")
    group.add_argument("-b", "--bus", help="the Ivy bus (default: $IVY_BUS, or else 127.255.255.255:2010)")
    add_aircraft(parser)
    group.add_argument("--pprzlink", action="store_true", help="use pprzlink's IvyMessagesInterface as the transport")
    group.add_argument("--messages", metavar="XML", help="message definitions (default: $PAPARAZZI_HOME/var)")
    for name in ("settings", "airframe", "flight-plan"):
        group.add_argument(f"--{name}", metavar="XML", help=f"the {name} file, if the server's cannot be reached")
    group.add_argument("--no-md5-check", action="store_true", help="trust a settings file from another build")
    add_custom_path(parser)
    if waits:
        group.add_argument(
            "--timeout",
            type=number(0, 3600, "s"),
            default=5.0,
            metavar="S",
            help="how long to wait for an aircraft (default: 5)",
        )


def add_pattern(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--ids", metavar="ID,ID,…", help="the aircraft of the formation")
    about = "the angle by which each aircraft is counter-clockwise of the next one (default: evenly spread)"
    parser.add_argument("--angles", metavar="DEG,…", help=about)


def add_conditions(
    parser: argparse.ArgumentParser, title: str = "conditions, in place of the measured or assumed ones"
) -> None:
    group = parser.add_argument_group(title)
    for name, (parse, form, text) in PARSERS.items():
        group.add_argument(f"--{name.replace('_', '-')}", type=checked(parse), metavar=form, help=text)
    add_law(group)


def add_law(parser: argparse._ActionsContainer) -> None:
    text = (
        "say which guidance law the aircraft flies, if telemetry does not show it: classic, ik or parametric. "
        "With paper, bank is worked out as in the GVF paper, which allows for the crab angle (default: as the firmware)"
    )
    parser.add_argument(
        "--law", type=lambda name: name.lower().removeprefix("gvf_"), choices=LAW_NAMES, default="firmware", help=text
    )


def add_margin(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--margin", type=checked(MARGIN.parse), default=WANTED_MARGIN, metavar="FACTOR", help=MARGIN[2])


def overrides(arguments: argparse.Namespace) -> Overrides:
    variant, law = parse_law(arguments.law)
    return Overrides(
        **{name: getattr(arguments, name) for name in PARSERS},
        variant=variant,
        law=law,
        margin=getattr(arguments, "margin", WANTED_MARGIN),
    )


def add_custom_path(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("your own path")
    group.add_argument("--path", metavar="FORMULA", help='a formula that is zero on the path: "(x/r)^2 + (y/r)^2 - 1"')
    group.add_argument("--param", action="append", default=[], metavar="NAME=VALUE", help="a constant of the formula")
    group.add_argument(
        "--spline", metavar='"X,Y X,Y …"', help="a spline y = f(x) through these points, or through those of a file"
    )


def custom_path(arguments: argparse.Namespace) -> Formula | Spline | None:
    points = None if arguments.spline is None else _spline_points(arguments.spline)
    return parse_own_path(arguments.path, pairs(arguments.param), points)


def _spline_points(text: str) -> tuple[Point, ...]:
    if all(re.fullmatch(r"[-+.\de]+,[-+.\de]+", word) for word in text.split()):
        text = " ".join(text.split())  # a long list may be wrapped over lines
    outline = read_outline(text) if os.path.isfile(text) else parse_points(text)  # noqa: PTH113 (never raises)
    for note in outline.notes:
        output.warn(f"in the spline: {note}")
    if outline.is_geographic:
        output.warn("the spline is in latitude and longitude, so its first point is taken as the flight plan's origin")
    return outline.local(None)


def pairs(words: list[str]) -> dict[str, str]:
    found = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals or not name.strip():
            raise GvfError(f"{word!r} is not NAME=VALUE")
        if name.strip() in found:
            raise GvfError(f"{name} is given twice")
        found[name.strip()] = value
    return found


def agent_options(arguments: argparse.Namespace) -> Options:
    path = custom_path(arguments)
    fallback = Files.local(arguments.settings, arguments.airframe, arguments.flight_plan)
    return Options(
        load_definitions(arguments.messages),
        fallback,
        arguments.ac,
        not arguments.no_md5_check,
        path,
        earlier_flight=earlier_flight,
    )


@contextlib.contextmanager
def on_bus(arguments: argparse.Namespace) -> Iterator[Agent]:
    with contextlib.closing(session.open_agent(arguments.bus, agent_options(arguments), arguments.pprzlink)) as agent:
        agent.on_waiting = output.Waiting(agent.now)
        yield agent


@contextlib.contextmanager
def joined(arguments: argparse.Namespace) -> Iterator[tuple[Agent, Contact]]:
    """The agent on the bus, and the aircraft that the command is about."""
    with on_bus(arguments) as agent:
        contact = session.find(agent, arguments.ac, arguments.timeout)
        warn_if_unfinished(agent, contact)
        yield agent, contact


def warn_if_unfinished(agent: Agent, contact: Contact) -> None:
    if left := session.left_unfinished(agent, contact):
        way_back = f"; to go back: {outcome.set_command(contact.flight.id, left.controls, left.original)}"
        output.warn(left.text(contact.flight) + way_back * bool(left.original))


def add_window(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--duration", type=number(0, 1e6, "s"), metavar="S", help="close after this long")
    parser.add_argument(
        "--tiles", type=checked(_folder), metavar="DIR", help="a folder of map tiles as z/x/y.png, kept for next time"
    )
    parser.add_argument("--screenshot", metavar="PNG", help="save the window as it is when it closes")


def _folder(name: str) -> str:
    if not os.path.isdir(name):  # noqa: PTH112 (never raises)
        raise GvfError(f"{name} is not a folder")
    return str(Path(name).resolve())


def opened_log(name: str) -> Log:
    with output.progress(f"Reading {Path(name).name}") as progress:
        return read_log(name, progress)
