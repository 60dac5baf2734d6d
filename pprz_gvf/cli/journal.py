"""List the changes that were sent from this computer."""

import argparse

from pprz_gvf.cli.common import options, output
from pprz_gvf.control.journal import Journal, describe, latest

EXAMPLE = "pprz-gvf journal --json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    journal = Journal()
    entries = journal.entries()
    if arguments.json:
        output.say_json({"file": str(journal.path), "entries": entries, "damaged": journal.damaged})
    else:
        damage = f"; {journal.damaged} of its lines could not be read whole" * bool(journal.damaged)
        output.say(*map(describe, latest(entries)), f"{len(entries)} entries in {journal.path}{damage}")
    return 0
