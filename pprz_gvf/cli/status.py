"""Show an aircraft now."""

import argparse
from typing import Any

from pprz_gvf.cli.common import options, output
from pprz_gvf.errors import GvfError, NotFound
from pprz_gvf.flight import status
from pprz_gvf.flight.defines import airframe_defines, define_settings, unread_defines
from pprz_gvf.flight.measures.measurement import measure_present
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.overrides import parse_law
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.wind import wind_text
from pprz_gvf.station import session
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.contact import Contact
from pprz_gvf.station.summary import status_fields

EXAMPLE = "pprz-gvf status --all"
_ALL_READS_WAIT = 15.0  # s
_HEADINGS = {"warning": "ALARM", "caution": "caution", "notice": "note"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_bus(parser)
    options.add_json(parser)
    options.add_law(parser)
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--all", action="store_true", help="every aircraft on the bus")
    what.add_argument("--defines", action="store_true", help="print the tuning as airframe <define> lines instead")


def run(arguments: argparse.Namespace) -> int:
    if arguments.all:
        return _all(arguments)
    with options.joined(arguments) as (agent, contact):
        if arguments.defines:
            return _defines(agent, contact)
        state, fields = _status(agent, contact, arguments)
    output.say_json(fields) if arguments.json else output.say(*describe(state, fields))
    return 0


def _all(arguments: argparse.Namespace) -> int:
    if arguments.ac:
        raise GvfError("give --all or --ac, not both")
    with options.on_bus(arguments) as agent:
        contacts = session.find_all(agent, arguments.timeout)
        found = [_status(agent, contact, arguments) for contact in contacts]
        for contact in contacts:
            options.warn_if_unfinished(agent, contact)
    if arguments.json:
        output.say_json({"aircraft": [fields for _, fields in found]})
    else:
        output.say(*[line for state, fields in found for line in ("", *describe(state, fields))][1:])
    return 0


def _status(agent: Agent, contact: Contact, arguments: argparse.Namespace) -> tuple[State, dict[str, Any]]:
    state, (variant, law) = contact.state(agent.now()), parse_law(arguments.law)
    if contact.heard >= 0:
        state = session.for_status(agent, contact, law)
    return state, status_fields(agent, contact, state, Overrides(variant=variant, law=law))


def _defines(agent: Agent, contact: Contact) -> int:
    contact.reads.want(
        setting.variable for _, setting in define_settings(session.wait_for_status_values(agent, contact))
    )
    agent.clock.wait_until(
        lambda: not contact.unread(agent.now()), _ALL_READS_WAIT, lambda: agent.on_waiting("every setting to be read")
    )
    state = contact.state(agent.now())
    if not (defines := airframe_defines(state)):
        raise NotFound(f"no GVF setting could be read from {state.flight.label}")
    output.say(*defines.splitlines())
    if unread := unread_defines(state):
        output.warn(f"left out, as they could not be read: {', '.join(unread)}")
    return 0


def _path_lines(state: State, path: Path, fields: dict[str, Any]) -> list[str]:
    size, distance, direction = fields["path"], fields["distance"], fields["direction"]
    gains = status.gains_text(path, fields["gains"]) + (f", direction {direction:+d}" if direction else "")
    turn_in = status.turn_in_text(state.guidance) if state.guidance else ""
    lines = [f"gains: {gains}; {turn_in}" if turn_in else f"gains: {gains}"]
    if "length" in size:
        heights = ", from {lowest:.0f} to {highest:.0f} m high" * ("lowest" in size)
        lines.insert(0, ("size: {east_west:.0f} by {north_south:.0f} m, {length:.0f} m long" + heights).format(**size))
    return lines if distance is None else [*lines, f"error: {distance:.1f} m from the path"]


def describe(state: State, fields: dict[str, Any]) -> list[str]:
    def known(key: str, style: str) -> str:
        return "unknown" if fields[key] is None else style.format(fields[key])

    path = status.path_text(state.path) if state.path and state.following else (fields["path"] or {}).get("type")
    lines = [
        f"{state.flight.label}: mode {known('mode', '{}')}, block {known('block', '{}')}"
        + (f", {state.law} law" if state.law else ""),
        f"path: {path or 'none reported'}",
        *(_path_lines(state, state.path, fields) if state.path and state.following else ()),
        f"roll: {known('roll_deg', '{:.1f}°')}, limit {known('max_bank_deg', '{:.0f}°')}"
        + (f" ({state.max_bank.source})" if state.max_bank else ""),
    ]
    if state.flight.banks:
        is_assumed = fields["ground_source"] == "flight plan"
        ground = "the flight plan's ground" if is_assumed else "the ground"
        lines.append(f"height: {known('height', '{:.0f} m above ' + ground)}")
    if wind := fields["wind"]:
        text = wind_text(wind["speed"], wind["from_deg"], wind["uncertainty"])
        lines.append(
            f"wind: changing, perhaps to {text}" if fields["wind_changing"] else f"wind: {text} ({wind['source']})"
        )
    elif fields["wind_changing"]:
        lines.append("wind: changing, and the new wind is not known yet")
    if measured := measure_present(state):
        lines.append(f"measured: {measured}")
    lines += [f"{_HEADINGS[alarm['level']]}: {alarm['text']}" for alarm in fields["alarms"]]
    return lines + ([f"note: {fields['advice']}"] if fields["advice"] else [])
