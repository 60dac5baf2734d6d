"""Fly simulated stand-in aircraft on an Ivy bus, to try the other commands without Paparazzi."""

import argparse
import contextlib
import math
import time
from collections.abc import Iterator

from pprz_gvf.bus.ivy_bus import IvyTransport
from pprz_gvf.cli.common import options, output
from pprz_gvf.errors import GvfError
from pprz_gvf.flight.values import parse_number
from pprz_gvf.foresight.overrides import PARSERS, parse_law
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Law, Variant
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.roll import QUICK
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.logs.writer import LogWriter, aircraft_element
from pprz_gvf.standin.airframe import Airframe, seeded_aircraft
from pprz_gvf.standin.autopilot import Autopilot
from pprz_gvf.standin.bad_day import NEVER, BadDay, Gaps, Outage, WindChange
from pprz_gvf.standin.files import BATTERY_LEVELS, GENERATIONS, Build
from pprz_gvf.standin.radio import Radio
from pprz_gvf.standin.server import StandIn

EXAMPLE = "pprz-gvf sim --duration 120 --speed 50 --record flight"
_OUTAGES = {"--no-fix": "lose the GPS fix", "--frozen-fix": "repeat one GPS fix", "--home-mode": "fly in HOME mode"}
_FIRST_BLOCKS = {Law.CLASSIC: "ellipse", Law.IK: "ik_ellipse", Law.PARAMETRIC: "trefoil"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-b", "--bus", help="the Ivy bus to fly on (default: $IVY_BUS, or 127.255.255.255:2010)")
    about = "stop after this many seconds of flight"
    parser.add_argument("--duration", type=options.number(0, 1e6), metavar="S", help=about)
    about = "fly this many times faster than real time"
    parser.add_argument("--speed", type=options.number(0.1, 1000), default=1.0, metavar="FACTOR", help=about)
    add_fleet(parser, rate=None)


def add_fleet(parser: argparse.ArgumentParser, rate: float | None) -> None:
    number = options.number
    about = "fly this many aircraft, with ids from 201 upward"
    parser.add_argument("--count", type=number(1, 50), default=1, metavar="N", help=about)
    about = "fly a less perfect aircraft, with sideslip, a late GPS and turbulence; each number gives another one"
    parser.add_argument("--aircraft", type=number(0, 1e6), metavar="SEED", help=about)
    about = "play Paparazzi as it is since June 2025 (new, the default), or as it was before, with no GVF_IK (old)"
    parser.add_argument("--generation", choices=GENERATIONS, default="new", help=about)
    usual = f"{rate:g}" if rate else "Paparazzi's stock rates"
    about = f"send GPS, ATTITUDE, DESIRED and GVF this many times a second (default: {usual})"
    parser.add_argument("--rate", type=number(0.2, 50), default=rate, metavar="HZ", help=about)
    parser.add_argument("--record", metavar="NAME", help="save the flight as a Paparazzi log, NAME.log and NAME.data")
    options.add_conditions(parser, "the aircraft and the air (default: 11 m/s, wind 5@90, bank limit 45°, quick roll)")
    law = next(action for action in parser._actions if action.dest == "law")  # here it chooses what is flown
    law.help = (
        "start on the ellipse (classic, the default), on the GVF_IK ellipse (ik) or on the trefoil (parametric);"
        " paper flies the classic law as it was published, which allows for the wind's drift angle, and firmware as"
        " Paparazzi has it"
    )
    _add_radio(parser)
    _add_bad_day(parser)
    options.add_custom_path(parser)


def _add_radio(parser: argparse.ArgumentParser) -> None:
    group, number = parser.add_argument_group("a poor radio link"), options.number
    about = "lose this share of the messages in each direction, such as 0.3"
    group.add_argument("--loss", type=number(0, 1), default=0.0, metavar="SHARE", help=about)
    about = "delay messages by this many seconds on average, so that some arrive out of order"
    group.add_argument("--delay", type=number(0, 10), default=0.0, metavar="S", help=about)
    about = "deliver this share of the messages twice"
    group.add_argument("--duplication", type=number(0, 1), default=0.0, metavar="SHARE", help=about)
    about = "pass no message for SILENT seconds out of every EVERY, such as 2.3,18"
    group.add_argument("--gaps", type=options.checked(_gaps), metavar="SILENT,EVERY", help=about)


def _add_bad_day(parser: argparse.ArgumentParser) -> None:
    group, number = parser.add_argument_group("a bad day"), options.number
    about = "give the autopilot only this many GPS fixes a second to steer by"
    group.add_argument("--gps-rate", type=number(0.2, 50), metavar="HZ", help=about)
    about = "change the wind after T seconds, such as 120:8@270 for 8 m/s from the west; you can give several changes"
    change = options.checked(_wind_change)
    group.add_argument("--wind-change", type=change, action="append", default=[], metavar="T:SPEED@FROM", help=about)
    about = "lose this percentage of the airspeed every ten minutes, as the battery runs down"
    group.add_argument("--sag", type=number(0, 50), default=0.0, metavar="PERCENT", help=about)
    about = "add this many degrees to the heading that the aircraft reports"
    group.add_argument("--compass-error", type=number(-180, 180), default=0.0, metavar="DEG", help=about)
    for flag, what in _OUTAGES.items():
        about = f"{what} after T seconds, for good or for S seconds"
        group.add_argument(flag, type=options.checked(_outage), default=NEVER, metavar="T[,S]", help=about)
    about = "lose this many volts a minute from 12.4 V; the battery is low at 10.5 V, and the throttle is cut at 9.3 V"
    group.add_argument("--drain", type=number(0, 60), default=0.0, metavar="VOLTS", help=about)


def _outage(text: str) -> Outage:
    times = [parse_number(part, "each time", "s") for part in text.split(",")]
    if len(times) > 2 or min(times) < 0:
        raise GvfError(f"it must be one or two times of 0 s or more, such as 80,40 for 40 s from 80 s on, not {text}")
    return Outage(*times)


def _gaps(text: str) -> Gaps:
    parts = text.split(",")
    if len(parts) != 2:
        raise GvfError(
            f"it must be two times in seconds, such as 2.3,18 for 2.3 s of silence in every 18 s, not {text}"
        )
    silent, every = (parse_number(part, "each time", "s") for part in parts)
    if not 0 <= silent < every:
        raise GvfError(
            f"the silence must be 0 s or more and shorter than its period, but it is {silent:g} s in every {every:g} s"
        )
    return Gaps(silent, every)


def _wind_change(text: str) -> WindChange:
    when, colon, wind = text.partition(":")
    if not colon:
        raise GvfError(f"it must be a time and a wind, such as 120:8@270 for 8 m/s from 270° after 120 s, not {text}")
    t = parse_number(when, "the time", "s")
    if t < 0:
        raise GvfError(f"the time must be 0 s or more, not {when}")
    parse_wind = PARSERS["wind"][0]
    return WindChange(t, parse_wind(wind))


@contextlib.contextmanager
def flying(
    arguments: argparse.Namespace, bus: str | None, path: Path | None, speed: float = 1.0, until: float = math.inf
) -> Iterator[StandIn]:
    variant, law = parse_law(arguments.law)
    if law is Law.IK and arguments.generation == "old":
        raise GvfError("Paparazzi had no GVF_IK before June 2025, so --law ik cannot be used with --generation old")
    defines = BATTERY_LEVELS if arguments.drain else {}
    build = Build(arguments.generation, _FIRST_BLOCKS[law or Law.CLASSIC], sends_energy=True, defines=defines)
    fleet = [_autopilot(arguments, place, variant, path, build) for place in range(int(arguments.count))]
    radio = Radio(arguments.loss, arguments.delay, arguments.duplication)
    standin, writer = StandIn(IvyTransport(bus, "pprz_gvf_standin"), fleet, radio), None
    try:
        if speed == 1:  # else its times would not be those of the bus
            standin.keep_log()
        if arguments.record:
            listed = [aircraft_element(each.id, each.name, each.colour, each.documents) for each in fleet]
            writer = LogWriter(arguments.record, listed, build.is_new)
            standin.on_record = writer.write
        yield standin.start(speed, until)
    finally:
        standin.close()
        if writer:
            writer.close()
            output.say(writer.problem or f"The flight is saved. To see it, run: pprz-gvf replay {writer.path}")


def _autopilot(
    arguments: argparse.Namespace, place: int, variant: Variant, path: Path | None, build: Build
) -> Autopilot:
    airframe, roll, airspeed = Airframe(), QUICK, 11.0
    if arguments.aircraft is not None:
        airframe, roll, airspeed = seeded_aircraft(int(arguments.aircraft) + place)
    conditions = Conditions(
        arguments.airspeed or airspeed,
        arguments.max_bank or math.radians(45),
        arguments.wind or Wind.from_compass(5.0, math.radians(90)),
        arguments.gust or 0.0,
        arguments.roll or roll,
        variant,
    )
    bad_day = BadDay(
        arguments.gaps,
        arguments.gps_rate,
        tuple(arguments.wind_change),
        arguments.sag / 100,
        math.radians(arguments.compass_error),
        arguments.no_fix,
        arguments.frozen_fix,
        arguments.home_mode,
        arguments.drain / 60,
    )
    return Autopilot(place, conditions, arguments.rate, path, build, airframe, bad_day)


def run(arguments: argparse.Namespace) -> int:
    path = options.custom_path(arguments)
    until = math.inf if arguments.duration is None else arguments.duration
    with (
        contextlib.suppress(KeyboardInterrupt),
        flying(arguments, arguments.bus, path, arguments.speed, until) as standin,
    ):
        output.say(
            f"Flying aircraft {', '.join(standin.fleet)} on the bus {standin.transport.bus}. Press Ctrl-C to stop."
        )
        while standin.t < until:
            time.sleep(min(0.1 / arguments.speed, 0.1))
    return 0
