"""Open the panel on a live bus (the default command)."""

import argparse
import contextlib

from pprz_gvf.cli.common import options
from pprz_gvf.station import session
from pprz_gvf.ui.launch import start_qt

EXAMPLE = "pprz-gvf panel --ac 5"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_bus(parser, waits=False)
    options.add_window(parser)


def run(arguments: argparse.Namespace) -> int:
    agent_options = options.agent_options(arguments)
    start_qt(offscreen_ok=bool(arguments.screenshot))
    from pprz_gvf.ui.app import show_window

    with contextlib.closing(session.open_agent(arguments.bus, agent_options, arguments.pprzlink)) as agent:
        show_window(agent, arguments.ac, arguments.duration, arguments.screenshot, tiles=arguments.tiles)
    return 0
