"""Open the panel on a live bus (the default command)."""

import argparse
import contextlib

from pprz_gvf.cli.common import options, output
from pprz_gvf.errors import GvfError
from pprz_gvf.flight.sources.aircraft_files import AircraftFiles
from pprz_gvf.station import session
from pprz_gvf.station.agent import Agent
from pprz_gvf.ui.launch import start_qt
from pprz_gvf.ui.source import Planned

EXAMPLE = "pprz-gvf panel --ac 5"

_SERVER_WAIT = 2.0  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_bus(parser, waits=False)
    options.add_window(parser)


def run(arguments: argparse.Namespace) -> int:
    agent_options = options.agent_options(arguments)
    start_qt(offscreen_ok=bool(arguments.screenshot))
    from pprz_gvf.ui.app import show_window

    with contextlib.closing(session.open_agent(arguments.bus, agent_options, arguments.pprzlink)) as agent:
        plan = _plan_to_show(arguments, agent)
        show_window(agent, arguments.ac, arguments.duration, arguments.screenshot, tiles=arguments.tiles, plan=plan)
    return 0


def _plan_to_show(arguments: argparse.Namespace, agent: Agent) -> Planned | None:
    """With a server, the files only stand in for those that cannot be reached."""
    if not arguments.flight_plan or agent.clock.wait_until(
        lambda: agent.has_server or bool(agent.contacts), _SERVER_WAIT
    ):
        return None
    try:
        return Planned.read(AircraftFiles(arguments.flight_plan, arguments.airframe, settings=arguments.settings))
    except GvfError as error:
        output.warn(f"the flight plan is not shown until an aircraft is heard: {error}")
        return None
