"""Send gains or path parameters, and confirm that the aircraft flies them."""

import argparse
from typing import Any

from pprz_gvf.cli.common import options, outcome, output, running
from pprz_gvf.control.gate.gate import Policy
from pprz_gvf.control.gate.naming import precheck
from pprz_gvf.flight.config.controls import every_type
from pprz_gvf.flight.json_values import id_field
from pprz_gvf.guidance.paths import path_types
from pprz_gvf.procedures.trial.results import is_kept, try_fields
from pprz_gvf.procedures.trial.steps import Purpose
from pprz_gvf.procedures.trial.trial import NOTICE, Trial
from pprz_gvf.station import procedure_setup, session
from pprz_gvf.station.agent import Agent

EXAMPLE = "pprz-gvf set --try ke=0.5 kd=1.2"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = "; ".join(f"{name}: {' '.join(kind.parameters())}" for name, kind in path_types().items())
    names += "; on a curve: k kx ky kz beta k_psi L, and its own values"
    parser.add_argument(
        "values", nargs="+", metavar="NAME=VALUE", help=f"{names}; under GVF_IK also ripple ripple_rate. kn is kd"
    )
    parser.add_argument(
        "--type", type=str.lower, choices=list(every_type()), help="the path they belong to (default: the flown one)"
    )
    parser.add_argument("--force", action="store_true", help="pass a flight-safety warning")
    about = "watch it for a lap or two, and put the old values back unless it flies no worse"
    parser.add_argument("--try", dest="on_trial", action="store_true", help=about)
    options.add_bus(parser)
    options.add_json(parser)
    options.add_conditions(parser)


def run(arguments: argparse.Namespace) -> int:
    typed = options.pairs(arguments.values)
    precheck(typed)
    policy = Policy(arguments.force, options.overrides(arguments))
    with options.joined(arguments) as (agent, contact):
        if arguments.on_trial:
            return _try(arguments, agent, procedure_setup.one_change(agent, contact, typed, arguments.type, policy))
        change = session.send_values(agent, contact, typed, arguments.type, policy)
        return outcome.say_change(agent, contact, change, policy.overrides, arguments.json)


def _try(arguments: argparse.Namespace, agent: Agent, trial: Trial) -> int:
    def conclude() -> None:
        tries = [each for each in trial.outcomes if each.purpose is Purpose.TRY]
        change = tries[-1].change if tries else None
        unsent: dict[str, Any] = {"id": id_field(trial.aircraft[0]), "confirmed": False, "values": []}
        if arguments.json:
            output.say_json((outcome.change_fields(change, None) if change else unsent) | {"trial": try_fields(trial)})

    running.announce(arguments, NOTICE)
    running.run_procedure(arguments, agent, trial, conclude)
    return 0 if is_kept(trial) else 1
