"""What the installed pprz_gvf offers: flags, signatures and JSON keys. As a script, it prints them."""

import contextlib
import inspect
import io
import json
import subprocess
import sys

import pprz_gvf
from pprz_gvf.cli import build_parser, main

JSON_COMMANDS = [
    "status",
    "set kd=0.9",
    "jump line",
    "journal",
    "check --ellipse 50,75,-15",
    "check --from-log {log}",
    "tune --ellipse 20,30,0 --wind 5@90",
    "tune --from-log {log}",
    "report {log}",
]


def flags():
    (commands,) = [action for action in build_parser()._actions if isinstance(action.choices, dict)]
    for name, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"{name} {flag}"
                yield from (f"{name} {flag} {choice}" for choice in action.choices or ())


def signatures():
    for name in pprz_gvf.__all__:
        offered = getattr(pprz_gvf, name)
        yield name
        members = {name: offered}
        if inspect.isclass(offered):
            yield from (f"{name} is {base.__name__}" for base in offered.__mro__[1:])
            yield from (f"{name}.{field}" for field in getattr(offered, "__dataclass_fields__", ()))
            members = {f"{name}.{k}": v for k, v in vars(offered).items() if inspect.isfunction(v) and k[0] != "_"}
        for member, function in members.items():
            for place, given in enumerate(inspect.signature(function).parameters.values()):
                where = place if given.kind is given.POSITIONAL_OR_KEYWORD else given.kind.name
                yield f"{member}({given.name}) {where}" + ("" if given.default is given.empty else f" {given.default}")


def json_keys(log):
    def keys(value, prefix):
        for key, inner in value.items() if isinstance(value, dict) else ():
            yield f"{prefix}.{key}"
            for each in inner if isinstance(inner, list) else [inner]:
                yield from keys(each, f"{prefix}.{key}")

    with subprocess.Popen([sys.executable, "-m", "pprz_gvf", "sim", "--speed", "8"], stdout=subprocess.PIPE) as sim:
        try:
            sim.stdout.readline()
            for command in JSON_COMMANDS:
                with contextlib.redirect_stdout(io.StringIO()) as out:
                    main([word.format(log=log) for word in [*command.split(), "--json"]])
                yield from keys(json.loads(out.getvalue()), command)
        finally:
            sim.terminate()


if __name__ == "__main__":
    print(*sorted({*flags(), *signatures(), *json_keys(sys.argv[1])}), sep="\n")
