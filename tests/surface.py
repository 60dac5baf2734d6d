"""What the installed pprz_gvf offers: flags, signatures, and the keys of its JSON and of what its API returns.

It uses only what is public, so that it runs on any release. As a script it prints them all, which takes about ten
minutes, since it flies `pprz-gvf sim` in real time. The tests give it a stand-in on a stepped clock.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pprz_gvf
from pprz_gvf.cli import build_parser, main

DATA = Path(__file__).resolve().parent / "data"
LOGS = {"log": DATA / "release-64be8b0" / "flight.log.gz", "pair": DATA / "release-8a46383" / "flight.log.gz"}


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
                yield f"{member}({given.name}) {where}{default_text(given)}"


def default_text(parameter):
    if parameter.default is parameter.empty:
        return ""
    return " a function" if inspect.isfunction(parameter.default) else f" {parameter.default}"


def keywords():
    """Those that a signature hides behind `**keywords`. One that is no longer taken raises."""
    for given in (
        {"ellipse": (50, 75, -15), "ke": 0.4, "kd": 1, "direction": -1, "band": (-0.1, 0.1), "heading_error": 5},
        {"line": 30, "airspeed": 11, "wind": (5, 90), "gust": 1, "max_bank": 45, "roll": "quick", "law": "paper"},
        {"segment": (40, 40)},
        {"sine": (20, 300, 0, 0)},
        {"path": "y - c", "param": {"c": 10}},
        {"spline": [(0, 0), (100, 20), (200, 0)]},
        {"from_log": LOGS["log"], "at": 10, "ac": 201},
    ):
        pprz_gvf.field(10, 10, **given)
        yield from (f"keyword {name}" for name in given)


def keys(value, prefix):
    """Every key at every depth, as a dotted path."""
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, list):
        for item in value:
            yield from keys(item, prefix)
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield f"{prefix}.{key}"
            yield from keys(inner, f"{prefix}.{key}")


def json_keys(*commands):
    for command in commands:
        with contextlib.redirect_stdout(io.StringIO()) as out:
            main([word.format(**LOGS) for word in [*command.split(), "--json"]])
        assert out.getvalue(), f"{command} printed nothing"
        yield from keys(json.loads(out.getvalue()), command)


def without_a_bus():
    yield from flags()
    yield from signatures()
    yield from keywords()
    yield from json_keys(
        "check --ellipse 50,75,-15",
        "check --line 30",
        "check --segment 40,40",
        "check --sine 20,300,0,0",
        "check --from-log {log}",
        "tune --ellipse 20,30,0 --wind 5@90",
        "tune --from-log {log}",
        "report {log}",
        "report {pair} --ids 201,202 --angles 90",
    )
    yield from keys(pprz_gvf.check(ellipse=(50, 75, -15)), "check()")
    yield from keys(pprz_gvf.tune(ellipse=(20, 30, 0), wind=(5, 90)), "tune()")
    yield from keys(pprz_gvf.simulate(ellipse=(50, 75, -15), duration=1), "simulate()")
    yield from keys(pprz_gvf.read_log(LOGS["pair"]), "read_log()")
    yield from keys(pprz_gvf.report(LOGS["pair"]), "report()")


def one_aircraft():
    yield from json_keys("learn --listen 60", "learn", "check", "tune", "set kd=0.9", "set --try kd=1", "status")
    with pprz_gvf.connect() as station:
        aircraft = station.aircraft()
        yield from keys(aircraft.trial(kd=0.9), "Aircraft.trial()")
        yield from keys(aircraft.status(), "Aircraft.status()")
        yield from keys(aircraft.check(), "Aircraft.check()")
        yield from keys(aircraft.tune(), "Aircraft.tune()")
        yield from keys(aircraft.autotune(minutes=0.1), "Aircraft.autotune()")  # too short for a step, which is costly
        yield from keys(aircraft.set(kd=1), "Aircraft.set()")
        yield from keys(aircraft.jump("ellipse"), "Aircraft.jump()")
    yield from json_keys("autotune --minutes 3", "jump line", "journal", "learn --forget")


def two_aircraft():
    yield from json_keys("check --ac 201 --listen 40")  # by then both are on their ellipses
    yield from json_keys("status --all", "formation --ids 201,202 --angles 90 --duration 10")
    with pprz_gvf.connect() as station:
        yield from keys(station.formation([201, 202], [90], duration=10), "Station.formation()")


# Each part, and how many stand-in aircraft it needs on the bus.
PARTS = {without_a_bus: 0, one_aircraft: 1, two_aircraft: 2}


def in_real_time(part):
    """With a state folder and a loopback bus of its own."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        os.environ["IVY_BUS"] = f"127.255.255.255:{probe.getsockname()[1]}"
    with contextlib.ExitStack() as stack:
        os.environ["XDG_STATE_HOME"] = stack.enter_context(tempfile.TemporaryDirectory())
        if PARTS[part]:
            command = [sys.executable, "-m", "pprz_gvf", "sim", "--count", str(PARTS[part])]
            sim = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
            stack.callback(sim.terminate)
            sim.stdout.readline()
        return set(part())


if __name__ == "__main__":
    print(*sorted(set().union(*map(in_real_time, PARTS))), sep="\n")
