"""The command line: one small module a command, each with `add_arguments`, `run` and an `EXAMPLE`.

Start with `main` below, and then a short command such as `jump`. `common` has the options and output that they share.
Degrees, metres and seconds. The exit code is 0 for success, 1 for a no, and 2 for bad input or a refused value.
A command only parses, calls and prints: its work belongs in a room that the API can reach. No room imports this one.
"""

import argparse
import atexit
import contextlib
import importlib
import os
import signal
import sys
import threading
import warnings
from importlib.metadata import version
from typing import NoReturn

from pprz_gvf.errors import GvfError, NotFound, Unsafe
from pprz_gvf.messages.text import printable

COMMANDS = (
    "panel",
    "demo",
    "sim",
    "status",
    "set",
    "jump",
    "journal",
    "check",
    "preflight",
    "tune",
    "learn",
    "autotune",
    "draw",
    "formation",
    "export-c",
    "replay",
    "report",
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise GvfError(f"{message}; see {self.prog} --help")


class _Formatter(argparse.HelpFormatter):
    """An example stays on one line, so that it can be copied."""

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        return text if "\n" in text else super()._fill_text(text, width, indent)


def build_parser(only: str = "") -> argparse.ArgumentParser:
    """If `only` names a command, the others are left out, as importing them all takes a while."""
    about = "Watch, predict and tune guidance-vector-field flight of Paparazzi aircraft. Degrees, metres and seconds."
    epilog = "Each command has its own --help. To try it with no Paparazzi, run: pprz-gvf demo"
    parser = _Parser(prog="pprz-gvf", description=about, epilog=epilog, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"pprz-gvf {version('pprz-gvf')}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in [only] if only in COMMANDS else COMMANDS:
        module = importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        command.epilog, command.formatter_class = f"Example:\n  {module.EXAMPLE}", _Formatter
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def program() -> NoReturn:
    """`main`, as a process of its own."""
    codes: list[int] = []
    atexit.register(_leave, codes)  # first, so that it runs last
    codes.append(main())
    sys.exit(codes[0])


def _leave(codes: list[int]) -> None:
    """Python aborts if it winds down while a background thread is inside C++ code, as a verdict's may be."""
    if codes and threading.active_count() > 1:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            with contextlib.suppress(OSError, ValueError):
                stream.flush()
        os._exit(codes[0])


def main(argv: list[str] | None = None) -> int:
    if argv is None:
        for number in (signal.SIGTERM, signal.SIGHUP):  # a trial must go back when its terminal closes, too
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, signal.default_int_handler)
        warnings.simplefilter("ignore", RuntimeWarning)  # numpy's, on nonsense that is then reported as unknown
        sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        from pprz_gvf.cli.common.argv import tidied  # it loads numpy, which Ctrl-C may interrupt

        words = tidied(sys.argv[1:] if argv is None else argv, COMMANDS)
        arguments = build_parser(words[0] if words else "").parse_args(words)
        code: int = arguments.run(arguments)
        return code
    except GvfError as error:
        remedy = "; nothing was sent: add --force to send it anyway" if isinstance(error, Unsafe) else ""
        print(f"pprz-gvf: {printable(str(error))}{remedy}", file=sys.stderr)
        return 1 if isinstance(error, NotFound) else 2
    except MemoryError:
        print("pprz-gvf: there is not enough memory; close other programs, or split the log", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("pprz-gvf: interrupted; `pprz-gvf journal` lists anything that was sent", file=sys.stderr)
        return 130
