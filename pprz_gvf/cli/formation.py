"""Hold chosen angles between aircraft on ellipses, by resizing each one's ellipse."""

import argparse

from pprz_gvf.cli.common import options, output, running
from pprz_gvf.control.gate.gate import Policy
from pprz_gvf.procedures.formation.formation import NOTICE
from pprz_gvf.procedures.formation.pattern import given_pattern
from pprz_gvf.station import procedure_setup, session

EXAMPLE = "pprz-gvf formation --ids 5,12,13 --angles 120,120"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", metavar="JSON", help="Paparazzi's formation file, in place of --ids and --angles"
    )
    options.add_pattern(parser)
    about = "end after this long (default: at Ctrl-C)"
    parser.add_argument("--duration", type=options.number(1, 1e6, "s"), metavar="S", help=about)
    parser.add_argument("--force", action="store_true", help="start even if the prediction gives a warning")
    running.add_yes(parser)
    options.add_bus(parser)
    options.add_json(parser)
    options.add_conditions(parser)


def run(arguments: argparse.Namespace) -> int:
    pattern = given_pattern(arguments.file, arguments.ids, arguments.angles)
    policy = Policy(arguments.force, options.overrides(arguments))
    with options.on_bus(arguments) as agent:
        for aircraft in pattern.ids:
            options.warn_if_unfinished(agent, session.find(agent, aircraft, arguments.timeout))
        formation = procedure_setup.formation(agent, pattern, policy, arguments.duration, arguments.timeout)
        formation.check_cleared()

        def conclude() -> None:
            if arguments.json:
                output.say_json(formation.fields())

        running.announce(arguments, *formation.plan.lines(), NOTICE)
        running.run_procedure(arguments, agent, formation, conclude)
    return 0 if formation.is_complete and formation.is_proven else 1
