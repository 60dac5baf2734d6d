"""Go to one of the flight plan's GVF blocks, or to the one that holds the altitude."""

import argparse

from pprz_gvf.cli.common import options, outcome
from pprz_gvf.control.gate.gate import Policy
from pprz_gvf.station import session

EXAMPLE = "pprz-gvf jump Standby"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("block", help="its name or number")
    parser.add_argument("--force", action="store_true", help="pass a flight-safety warning")
    options.add_bus(parser)
    options.add_json(parser)
    options.add_conditions(parser)


def run(arguments: argparse.Namespace) -> int:
    policy = Policy(arguments.force, options.overrides(arguments))
    with options.joined(arguments) as (agent, contact):
        change = session.send_jump(agent, contact, arguments.block, policy)
        return outcome.say_change(agent, contact, change, policy.overrides, arguments.json)
