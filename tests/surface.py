"""What the installed pprz_gvf offers: flags, signatures, and the keys of its JSON and of what its API returns.

As a script it prints them all, for a release's `surface.txt`. Those files name the commands below, so add to the
commands and never change one.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import os
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from live import LiveBus

import pprz_gvf
from pprz_gvf.bus.transport import private_bus
from pprz_gvf.cli import build_parser, main
from pprz_gvf.logs.reading import growing

DATA = Path(__file__).resolve().parent / "data"
EXAMPLES = DATA.parent.parent / "examples"
FILES = {
    "log": DATA / "release-64be8b0" / "flight.log.gz",
    "pair": DATA / "release-8a46383" / "flight.log.gz",
    "curves": DATA / "release-d8a96f4" / "flight.log.gz",
    "plan": EXAMPLES / "flight_plan.xml",
    "airframe": EXAMPLES / "airframe.xml",
    "lake": EXAMPLES / "lake.csv",
}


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
        {"from_log": FILES["log"], "at": 10, "ac": 201},
        {"from_log": FILES["curves"], "type": "trefoil", "k": 0.002, "beta": 1, "k_psi": 1, "L": 0.1, "r": 80},
        {"from_log": FILES["curves"], "type": "ellipse_3d", "kx": 0.002, "ky": 0.002, "kz": 0.002, "alpha": 10},
        {"flight_plan": FILES["plan"], "airframe": FILES["airframe"]},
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
            main([word.format(**FILES) for word in [*command.split(), "--json"]])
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
    yield from keys(pprz_gvf.read_log(FILES["pair"]), "read_log()")
    yield from keys(pprz_gvf.report(FILES["pair"]), "report()")


def plans_and_drawings():
    yield from json_keys(
        "preflight --flight-plan {plan} --airframe {airframe} --wind 6@90",
        "draw {lake} --roll quick --airspeed 11 --max-bank 45 --wind 5@90",
        "check --from-log {curves} --type trefoil --roll quick",
        "report {curves}",
        "report {log} {curves}",
        "learn --from-log {curves}",
    )
    files = {"flight_plan": FILES["plan"], "airframe": FILES["airframe"]}
    yield from keys(pprz_gvf.preflight(**files, wind=(2, 90), set={"nav_radius": 100}), "preflight()")
    yield from keys(pprz_gvf.draw(FILES["lake"], pieces=4, roll="quick", k=0.16, beta=0.001), "draw()")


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


def curves():
    drawn = "draw {lake} --roll quick --k 0.16 --beta 0.001"
    yield from json_keys(f"{drawn} --listen 20 --send --force", "status", "check --roll quick", "tune --roll quick")
    yield from json_keys("set k=0.15 --force", "journal")
    with pprz_gvf.connect() as station:
        aircraft = station.aircraft()
        yield from keys(aircraft.draw(FILES["lake"], roll="quick", k=0.16, beta=0.001), "Aircraft.draw()")
    for curve in ("trefoil", "ellipse_3d", "lissajous"):
        yield from json_keys(f"jump {curve} --force")
        yield from (f"on {curve}: {key}" for key in json_keys("status", "check --roll quick"))


# Each part, and how many stand-in aircraft it needs on the bus.
PARTS = {without_a_bus: 0, plans_and_drawings: 0, one_aircraft: 1, two_aircraft: 2, curves: 1}


def offered():
    """All of it. Each part has a state folder of its own, and stand-in aircraft on a stepped clock."""
    found = set()
    for part, count in PARTS.items():
        with contextlib.ExitStack() as stack:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            stack.enter_context(mock.patch.dict(os.environ, XDG_STATE_HOME=folder, IVY_BUS=private_bus()))
            # Each command takes the flight so far from the server's log, which must not look old on a slow machine.
            stack.enter_context(
                mock.patch.object(growing, "time", SimpleNamespace(time=lambda: 0.0, sleep=lambda _: 0))
            )
            if count:
                stack.enter_context(contextlib.closing(LiveBus(count))).standin.keep_log()
            found.update(part())
    return found


if __name__ == "__main__":
    sys.stdin = io.StringIO()  # on a terminal, commands wait for Enter
    print(*sorted(offered()), sep="\n")
