"""Open the panel on a flight log."""

import argparse

from pprz_gvf.cli.common import options, output
from pprz_gvf.logs.reading.moment import logged_flight
from pprz_gvf.ui.launch import start_qt

EXAMPLE = "pprz-gvf replay flight.log --at 120"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "log", metavar="LOG", help="a .log, a .data or the log plotter's CSV, which may be compressed or zipped"
    )
    parser.add_argument("--at", type=options.number(), metavar="T", help="start paused at this time of the log")
    options.add_aircraft(parser)
    options.add_window(parser)


def run(arguments: argparse.Namespace) -> int:
    start_qt(offscreen_ok=bool(arguments.screenshot))
    from pprz_gvf.ui.app import show_window
    from pprz_gvf.ui.dialogs.loading import load_with_progress

    log = load_with_progress(arguments.log)
    if log:
        for remark in log.remarks():
            output.warn(remark)
        selected = logged_flight(log, arguments.ac).id if arguments.ac else None
        show_window(log, selected, arguments.duration, arguments.screenshot, arguments.at, arguments.tiles)
    return 0
