"""Check a whole flight plan against the day's wind, before take-off. It needs no aircraft and no server."""

import argparse
import math
import shutil
import textwrap
from pathlib import Path

from pprz_gvf.cli.common import options, output
from pprz_gvf.flight.sources.aircraft_files import AircraftFiles
from pprz_gvf.flight.values import parse_number
from pprz_gvf.foresight.preflight.answer import Preflight, preflight
from pprz_gvf.foresight.preflight.paste import paste_lines
from pprz_gvf.foresight.preflight.rows import Row
from pprz_gvf.logs.reading.planned import aircraft_to_check
from pprz_gvf.messages.text import printable

EXAMPLE = "pprz-gvf preflight Microjet --wind 6@270"
_WIDEST = 110  # characters


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "an aircraft in $PAPARAZZI_HOME/conf/conf.xml, or its folder under var/aircrafts"
    parser.add_argument("name", nargs="?", metavar="NAME", help=about)
    parser.add_argument("--flight-plan", metavar="XML", help="the flight plan, as written or as generated")
    parser.add_argument("--airframe", metavar="XML", help="the airframe file, for its bank limit, airspeed and gains")
    parser.add_argument("--telemetry", metavar="XML", help="the telemetry file, to see that it sends GVF")
    parser.add_argument("--settings", metavar="XML", help="the generated settings, which tell the firmware's age")
    about = "learn the aircraft from a log, and take the wind and any file that is not given from it"
    parser.add_argument("--from-log", metavar="LOG", help=about)
    about = "take the air at this time in the log (default: every airspeed flown)"
    parser.add_argument("--at", type=options.number(unit="s"), metavar="T", help=about)
    parser.add_argument("--ac", metavar="ID", help="the aircraft's id or name in the log; optional when there is one")
    about = "try another value of a setting or a define, in the firmware's own unit, such as nav_radius=100"
    parser.add_argument("--set", action="append", default=[], metavar="VAR=VALUE", help=about)
    about = "a folder of SRTM tiles (default: those that Paparazzi and PprzGCS have saved)"
    parser.add_argument("--terrain", type=Path, metavar="DIR", help=about)
    parser.add_argument("--verbose", action="store_true", help="also give the figures of the blocks that are OK")
    options.add_margin(parser)
    options.add_json(parser)
    options.add_conditions(parser, "the day's conditions")


def run(arguments: argparse.Namespace) -> int:
    given = arguments.flight_plan, arguments.airframe, arguments.telemetry, arguments.settings
    values = {name: parse_number(text, name) for name, text in options.pairs(arguments.set).items()}
    log = options.opened_log(arguments.from_log) if arguments.from_log else None
    files, typed = AircraftFiles(*given, arguments.name or ""), options.overrides(arguments)
    answer = preflight(aircraft_to_check(files, typed, values, log, arguments.ac, arguments.at, arguments.terrain))
    if arguments.json:
        output.say_json(answer.fields())
    else:
        _say(answer, arguments.verbose)
    return 1 if answer.ok is False else 0


def _say(answer: Preflight, is_verbose: bool) -> None:
    _say_wrapped(answer.headline())
    for row in (row for row in answer.rows if row.ok is False):
        _say_wrapped(f"- {row.block.name}: {row.text}", "  ")
    output.say("")
    _say_wrapped(answer.conditions_text())
    output.say("")
    titles = ["block", "", "path", "bank", "strongest wind", "gains", "fence", "lowest", "takes"]
    output.say_table([titles, *(_cells(row) for row in answer.rows if row.flies or row.faults or row.doubts)])
    told = [row for row in answer.rows if row.ok and (is_verbose or row.survey_angle is not None)]
    _say_list("", [f"{row.block.name}: {row.text}" for row in told])
    _say_list("Not judged", _unjudged(answer.rows))
    _say_list("Notes", answer.notes)
    _say_list("Assumed", list(map(str, answer.assumptions)))
    if lines := paste_lines(answer.aircraft):
        output.say("", "To keep what you set", *lines)
    output.say("")
    _say_wrapped(answer.limit_text())


def _cells(row: Row) -> list[str]:
    """A bank over the limit is the one that the path needs."""
    bank, clearance = row.stated_bank, row.clearance.metres
    return [
        printable(row.block.name),
        row.answer,
        row.path,
        "" if bank is None else f"{math.degrees(bank):.0f}°",
        row.wind_text,
        row.gains,
        f"{clearance:.0f} m" if math.isfinite(clearance) else "",
        "" if row.lowest_height is None else f"{row.lowest_height:.0f} m",
        row.time_text,
    ]


def _unjudged(rows: list[Row]) -> list[str]:
    """Blocks with the same cause share a line."""
    names: dict[str, list[str]] = {}
    for row in (row for row in rows if row.ok is None and row.doubts):
        figures = row.figures if row.survey_angle is not None else ()
        names.setdefault(" ".join([f"{row.doubts[0].text}.", *figures]), []).append(row.block.name)
    return [f"{', '.join(blocks)}: {cause}" for cause, blocks in names.items()]


def _say_list(title: str, items: list[str]) -> None:
    if items:
        output.say("", *filter(None, [title]))
    for item in items:
        _say_wrapped(f"- {item}", "  ")


def _say_wrapped(text: str, indent: str = "") -> None:
    width = min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST)
    lines = textwrap.wrap(
        text, max(width, 40), subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    output.say(*lines)
