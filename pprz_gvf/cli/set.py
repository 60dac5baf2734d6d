"""Send gains or path parameters, and confirm that the aircraft flies them."""

import argparse

from pprz_gvf.cli import options, outcome
from pprz_gvf.control.gate import Policy
from pprz_gvf.control.naming import precheck
from pprz_gvf.guidance.paths import path_types
from pprz_gvf.link import session


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = "; ".join(f"{name}: {' '.join(kind.parameters())}" for name, kind in path_types().items())
    parser.add_argument("values", nargs="+", metavar="NAME=VALUE", help=f"{names}. kn is kd")
    parser.add_argument("--type", choices=list(path_types()), help="the path they belong to (default: the flown one)")
    parser.add_argument("--force", action="store_true", help="pass a flight-safety warning")
    options.add_bus(parser)
    options.add_json(parser)
    options.add_conditions(parser)


def run(arguments: argparse.Namespace) -> int:
    typed = options.pairs(arguments.values)
    precheck(typed)
    policy = Policy(arguments.force, options.overrides(arguments))
    with options.joined(arguments) as (agent, contact):
        change = session.send_values(agent, contact, typed, arguments.type, policy)
        return outcome.say_change(agent, contact, change, policy.overrides, arguments.json)
