"""Sum up a flight log: its events, the gains that flew best and the wind. Several logs are compared."""

import argparse

from pprz_gvf.cli.common import options, output
from pprz_gvf.logs.report import tables, wording
from pprz_gvf.logs.report.comparison import comparison_findings, comparison_table
from pprz_gvf.logs.report.contents import Report
from pprz_gvf.logs.report.event_wording import common_events, grave_events
from pprz_gvf.logs.reporting import Targets, make_report
from pprz_gvf.procedures.formation.pattern import given_pattern

EXAMPLE = "pprz-gvf report flight.log --html flight.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "a .log, a .data or the log plotter's CSV, which may be compressed or zipped"
    parser.add_argument("log", metavar="LOG", nargs="+", help=about)
    parser.add_argument("--html", metavar="FILE", help="write a page with a map and plots, which needs no network")
    parser.add_argument("--csv", metavar="FILE", help="write a row for each position, with its error and roll")
    parser.add_argument("--kml", metavar="FILE", help="write the track and the paths, for Google Earth")
    options.add_json(parser)
    group = parser.add_argument_group("the formation that was wanted, to see its errors")
    group.add_argument("--formation", metavar="JSON", help="Paparazzi's formation file")
    options.add_pattern(group)


def run(arguments: argparse.Namespace) -> int:
    wanted = arguments.formation, arguments.ids, arguments.angles
    pattern = given_pattern(*wanted) if any(wanted) else None
    report = make_report(arguments.log, Targets(arguments.html, arguments.csv, arguments.kml), pattern, output.progress)
    if arguments.json:
        output.say_json(report)
    elif "flights" in report:
        _say_comparison(report)
    else:
        _say_report(report)
    return 0


def _say_comparison(compared: Report) -> None:
    output.say(*comparison_findings(compared), "")
    headings, *rows = comparison_table(compared)
    output.say_table([headings, *([f"  {row[0]}", *row[1:]] if any(row[1:]) else row for row in rows)])
    for name, report in zip(compared["files"], compared["flights"], strict=True):
        output.say(*(f"Note on {name}: {note}." for note in report["notes"]))
        _say_formation(report, f"{name}: ")


def _say_report(report: Report) -> None:
    output.say(*(f"Note: {note}." for note in report["notes"]))
    for aircraft in report["aircraft"]:
        output.say("", wording.title(aircraft), *grave_events(aircraft), *common_events(aircraft))
        output.say(*wording.gain_findings(aircraft), *wording.conditions(aircraft))
        if aircraft["legs"]:
            output.say("")
            output.say_table(tables.gain_table(aircraft))
            output.say(tables.gains_note(aircraft))
            _say_legs(aircraft)
        if aircraft["changes"]:
            output.say("")
            output.say_table(tables.change_table(aircraft))
    _say_formation(report)


def _say_legs(aircraft: Report) -> None:
    """One table, with a line over the legs of each set of gains."""
    table = tables.leg_table(aircraft)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    headings, *lines = ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
    output.say("", headings)
    for number in tables.ranked_groups(aircraft):
        group = aircraft["gain_groups"][number]
        output.say(f"{wording.group_label(group)}:", *(lines[at] for at in group["legs"]))


def _say_formation(report: Report, prefix: str = "") -> None:
    if formation := report["formation"]:
        output.say("", prefix + wording.formation_title(formation))
        output.say(*wording.formation_findings(formation, report["aircraft"]))
