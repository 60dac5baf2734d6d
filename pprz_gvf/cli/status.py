"""Show one aircraft now."""

import argparse

from pprz_gvf.cli import options, output
from pprz_gvf.errors import NotFound
from pprz_gvf.flight import summary
from pprz_gvf.flight.measurement import measure_present
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.overrides import parse_law
from pprz_gvf.link import session


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_bus(parser)
    options.add_json(parser)
    options.add_law(parser)
    parser.add_argument("--defines", action="store_true", help="print the tuning as airframe <define> lines instead")


def run(arguments: argparse.Namespace) -> int:
    with options.joined(arguments) as (agent, contact):
        _, law = parse_law(arguments.law)
        wait = session.settle if arguments.defines else session.glance
        state = wait(agent, contact, lambda state: state.mode or not state.flight.banks, law)
        left = session.left_unfinished(agent, contact)
    if arguments.defines:
        if not (defines := summary.airframe_defines(state)):
            raise NotFound(f"no GVF setting could be read from {state.flight.label}")
        output.say(*defines.splitlines())
    elif arguments.json:
        output.say_json(summary.status(state) | {"unfinished_trial": left and left.fields()})
    else:
        output.say(*describe(state))
    return 0


def describe(state: State) -> list[str]:
    fields = summary.status(state)

    def known(key: str, style: str) -> str:
        return "unknown" if fields[key] is None else style.format(fields[key])

    path = summary.path_text(state.path) if state.path and state.following else (fields["path"] or {}).get("type")
    lines = [
        f"{state.flight.label}: mode {known('mode', '{}')}, block {known('block', '{}')}"
        + (f", {state.law} law" if state.law else ""),
        f"path: {path or 'none reported'}",
        f"gains: k_e {known('ke', '{:g}')}, k_d {known('kd', '{:g}')}, direction {known('direction', '{:+d}')}",
        f"roll: {known('roll_deg', '{:.1f}°')}, limit {known('max_bank_deg', '{:.0f}°')}"
        + (f" ({state.max_bank.source})" if state.max_bank else ""),
    ]
    if fields["wind"]:
        lines.append("wind: {speed:.1f} m/s from {from_deg:.0f}°".format(**fields["wind"]))
    if measured := measure_present(state):
        lines.append(f"measured: {measured}")
    if fields["oscillating"]:
        lines.append("ALARM: it is oscillating; lower k_d and k_e")
    return lines + ([f"note: {fields['advice']}"] if fields["advice"] else [])
