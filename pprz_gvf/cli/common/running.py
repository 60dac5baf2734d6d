"""What the commands that go on by themselves share."""

import argparse
import sys
from collections.abc import Callable

from pprz_gvf.cli.common import output
from pprz_gvf.errors import NotFound
from pprz_gvf.foresight.overrides import parse_law
from pprz_gvf.procedures.procedure import Procedure
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.runner import Runner


def add_yes(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-y", "--yes", action="store_true", help="on a terminal, start without waiting for Enter")


def announce(arguments: argparse.Namespace, *lines: str) -> None:
    """Say what is about to be done, and on a terminal wait for the word to start."""
    for line in (*lines[:-1], f"{lines[-1]} Ctrl-C stops it."):
        if not _speaker(arguments)(line):
            raise NotFound("it was not started, as nobody reads its output")
    if not getattr(arguments, "yes", True) and sys.stdin is not None and sys.stdin.isatty():
        print("Start? [Y/n] ", end="", file=sys.stderr, flush=True)
        if sys.stdin.readline().lower().strip(" ") not in ("\n", "y\n", "yes\n"):
            raise NotFound("it was not started")


def run_procedure(
    arguments: argparse.Namespace, agent: Agent, procedure: Procedure, conclude: Callable[[], None]
) -> None:
    """`conclude` prints the result, which is owed after Ctrl-C as well."""
    runner = Runner(agent, procedure, parse_law(arguments.law)[1])

    def say(line: str) -> None:
        if not _speaker(arguments)(line):
            runner.stop("nobody reads its output any more")

    try:
        runner.start().follow(say)
    finally:
        if procedure.has_ended:
            conclude()


def _speaker(arguments: argparse.Namespace) -> Callable[[str], bool]:
    return output.warn if arguments.json else output.say
