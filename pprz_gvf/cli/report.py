"""Sum up a flight log: which gains flew best, the wind, and every setting change."""

import argparse
from pathlib import Path

from pprz_gvf.cli.common import options, output
from pprz_gvf.errors import GvfError
from pprz_gvf.logs.report.contents import build_report
from pprz_gvf.logs.report.page import html_page
from pprz_gvf.logs.report.time_series import write_series
from pprz_gvf.logs.report.wording import change_table, findings, formation_findings, formation_title, leg_table, title
from pprz_gvf.procedures.formation.pattern import given_pattern


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="a .log, a .data (plain, gzip or bzip2) or the log plotter's CSV")
    parser.add_argument("--html", metavar="FILE", help="write one page to explore, which needs no network")
    parser.add_argument("--csv", metavar="FILE", help="write the time series")
    options.add_json(parser)
    group = parser.add_argument_group("the formation that was wanted, to see its errors")
    group.add_argument("--formation", metavar="JSON", help="Paparazzi's formation file")
    options.add_pattern(group)


def run(arguments: argparse.Namespace) -> int:
    wanted = arguments.formation, arguments.ids, arguments.angles
    pattern = given_pattern(*wanted) if any(wanted) else None
    log = options.opened_log(arguments.log)
    for target in map(Path, filter(None, (arguments.html, arguments.csv))):
        if target.exists() and (target.samefile(log.path) or target.suffix in (".log", ".data")):
            raise GvfError(f"writing {target} would destroy a log; choose another name")
    with output.progress("Summing up") as progress:
        report = build_report(log, progress, pattern)
    if arguments.html:
        with output.progress("Drawing") as progress:
            page = html_page(log, report, progress, pattern)
        with output.writing(arguments.html) as file:
            file.write(page)
    if arguments.csv:
        with output.writing(arguments.csv) as file, output.progress("Writing the series") as progress:
            write_series(log, file, progress)
    if arguments.json:
        output.say_json(report)
        return 0
    output.say(*(f"Note: {note}." for note in report["notes"]))
    for aircraft in report["aircraft"]:
        output.say("", title(aircraft), *findings(aircraft))
        for table in (leg_table(aircraft), change_table(aircraft)):
            if table[1:]:
                output.say("")
                output.say_table(table)
    if report["formation"]:
        output.say("", formation_title(report["formation"]), *formation_findings(report["formation"]))
    return 0
