"""Tune the gains of the flown path or curve in flight, for the least error at a safe margin."""

import argparse

from pprz_gvf.cli.common import options, output, running
from pprz_gvf.control.gate.gate import Policy
from pprz_gvf.procedures.trial.autotune import Bounds
from pprz_gvf.procedures.trial.results import autotune_fields, comparison_lines, is_tuned, tuned_defines
from pprz_gvf.station import procedure_setup

EXAMPLE = "pprz-gvf autotune --minutes 5"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    longest = "end after this many minutes, unless the aircraft has to be calmed (default 10)"
    parser.add_argument("--minutes", type=options.number(0.1, 120), default=10.0, metavar="M", help=longest)
    parser.add_argument(
        "--max-ke", type=options.number(1e-6, 1e3), metavar="K", help="never try a k_e, or a curve's k, above this"
    )
    parser.add_argument(
        "--max-kd", type=options.number(1e-3, 1e3), metavar="K", help="never try a k_d, or a curve's k_psi, above this"
    )
    running.add_yes(parser)
    options.add_bus(parser)
    options.add_margin(parser)
    options.add_json(parser)
    options.add_conditions(parser)


def run(arguments: argparse.Namespace) -> int:
    bounds = Bounds(arguments.minutes, arguments.max_ke, arguments.max_kd)
    with options.joined(arguments) as (agent, contact):
        trial, limits = procedure_setup.autotune(agent, contact, bounds, Policy(overrides=options.overrides(arguments)))

        def conclude() -> None:
            state = contact.state(agent.now())
            if arguments.json:
                output.say_json(autotune_fields(trial, state))
            elif is_tuned(trial):
                output.say(*comparison_lines(trial), *tuned_defines(trial, state).splitlines())

        running.announce(arguments, limits)
        running.run_procedure(arguments, agent, trial, conclude)
    return 0 if trial.is_complete else 1
