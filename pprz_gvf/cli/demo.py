"""Open the panel with a simulated stand-in aircraft, to try it without Paparazzi."""

import argparse
import contextlib
import tempfile
from pathlib import Path

from pprz_gvf.bus.transport import private_bus
from pprz_gvf.cli import sim, status
from pprz_gvf.cli.common import options, output
from pprz_gvf.control.journal import Journal
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.learning.evidence.profile import Profiles
from pprz_gvf.station import session
from pprz_gvf.station.agent import Options
from pprz_gvf.station.summary import status_fields
from pprz_gvf.ui.launch import has_display, start_qt

EXAMPLE = "pprz-gvf demo --aircraft 7"
_HEADLESS_SECONDS, _HEADLESS_PICTURE = 15.0, "pprz-gvf-demo.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "fly on this Ivy bus, so that other commands can reach the aircraft (default: a private bus)"
    parser.add_argument("-b", "--bus", help=about)
    options.add_window(parser)
    sim.add_fleet(parser, rate=10.0)


def run(arguments: argparse.Namespace) -> int:
    duration, screenshot, path = arguments.duration, arguments.screenshot, options.custom_path(arguments)
    if not has_display():
        duration, screenshot = _HEADLESS_SECONDS if duration is None else duration, screenshot or _HEADLESS_PICTURE
        output.say(f"There is no display, so the demo flies for {duration:g} s without a window and saves a picture.")
    start_qt(offscreen_ok=True)
    from pprz_gvf.ui.app import show_window

    bus = arguments.bus or private_bus()
    # The real journal and profiles are for real aircraft.
    with tempfile.TemporaryDirectory(prefix="pprz-gvf-") as folder:
        agent_options = Options(
            custom_path=path, journal=Journal(Path(folder, "journal.jsonl")), profiles=Profiles(Path(folder))
        )
        with contextlib.closing(session.open_agent(bus, agent_options)) as agent, sim.flying(arguments, bus, path):
            show_window(agent, None, duration, screenshot, tiles=arguments.tiles, is_demo=True)
            for contact in agent.contacts.values():
                state = contact.state(agent.now())
                output.say(*status.describe(state, status_fields(agent, contact, state, Overrides())))
    if screenshot:
        output.say(f"The picture of the panel is saved as {screenshot}.")
    return 0
