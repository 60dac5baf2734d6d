"""Each setting that was sent during a logged flight, and whether the aircraft confirmed it."""

import math
from typing import Any

from pprz_gvf.control.gate.naming import typed_from_wire
from pprz_gvf.errors import Refused
from pprz_gvf.flight.measures.legs import LEVEL_PAUSE
from pprz_gvf.flight.setting_usage import why_unused
from pprz_gvf.flight.state import GVF_STALE, state_at
from pprz_gvf.flight.telemetry.history import Flight, HeardCommand
from pprz_gvf.flight.telemetry.recorder import same_on_wire
from pprz_gvf.flight.values import from_typed, from_wire, show, wire_scale

_STREAM, _STREAM_PAUSE = 10, 10.0  # commands in a row, and the most seconds between two
# An echo shows that the command arrived, but not that it was stored.
_CONFIRMED = {"flown": True, "stored": True, "echoed": None, "not kept": False, "no answer": False}


def setting_changes(flight: Flight) -> list[dict[str, Any]]:
    """A stream of commands for one setting, as a formation script sends, is one change with the last one's outcome."""
    by_index: dict[int, list[HeardCommand]] = {}
    for command in flight.commands:
        if command.name == "SETTING":
            by_index.setdefault(command.number, []).append(command)
    changes = []
    for commands in by_index.values():
        is_axis = (flight.config.variable(commands[0].number) or "").endswith(("ellipse_par.a", "ellipse_par.b"))
        runs = _runs(commands, is_axis)
        changes += [
            _change(flight, run, following[0].t if following else math.inf)
            for run, following in zip(runs, [*runs[1:], []], strict=True)
        ]
    return sorted(changes, key=lambda change: change["time"])


def last_settings(flight: Flight) -> dict[str, dict[str, Any]]:
    """Each named setting as it was last heard, with its `value` as on the wire. The flight's clock is no choice."""
    sent, found = {command.number for command in flight.commands if command.name == "SETTING"}, {}
    for index in sorted(flight.settings):
        heard = [(t, held) for t, _, held in flight.settings[index].spans() if held and math.isfinite(held.value)]
        if heard and (variable := flight.config.variable(index)) and not variable.endswith("flight_time"):
            t, held = heard[-1]
            text = _with_unit(flight, t, index, held.value).partition(" (sent as ")[0]
            found[variable] = {"value": held.value, "text": text, "only_echoed": held.echo, "sent": index in sent}
    return found


def _runs(commands: list[HeardCommand], is_axis: bool) -> list[list[HeardCommand]]:
    close: list[list[HeardCommand]] = []
    for command in commands:
        is_next_level = is_axis and close and math.isclose(command.value, close[-1][-1].value, rel_tol=0.1)
        if close and command.t - close[-1][-1].t <= (LEVEL_PAUSE if is_next_level else _STREAM_PAUSE):
            close[-1].append(command)
        else:
            close.append([command])
    return [run for each in close for run in ([each] if len(each) >= _STREAM else [[command] for command in each])]


def _change(flight: Flight, run: list[HeardCommand], replaced_at: float) -> dict[str, Any]:
    last, outcome = run[-1], _outcome(flight, run[-1], replaced_at)
    values = [command.value for command in run]
    text = _with_unit(flight, last.t, last.number, last.value)
    if len(run) > 1:
        low, high = (_with_unit(flight, last.t, last.number, value) for value in (min(values), max(values)))
        text = f"{len(run)} commands until {last.t:.0f} s, from {low} to {high}"
    return {
        "time": run[0].t,
        "setting": flight.config.variable(last.number),
        "value": last.value,
        "index": last.number,
        "outcome": outcome,
        "confirmed": _CONFIRMED[outcome],
        "text": text,
        "count": len(run),
    }


def _with_unit(flight: Flight, t: float, index: int, wire: float) -> str:
    """In the operator's units, and as it was sent if that is another number."""
    config = flight.config
    setting = config.setting((config.variable(index) or "",))
    if setting is None or not math.isfinite(wire):
        return f"{wire:g}"
    unit = f" {setting.unit}" if setting.unit else ""
    try:
        controls, typed = typed_from_wire(state_at(flight, t), index, wire)
    except Refused:
        return f"{math.degrees(wire):.4g}° (sent as {wire:g} rad)" if setting.unit == "rad" else f"{wire:g}{unit}"
    ((name, value),) = typed.items()
    parameter = controls.parameters[name]
    if not math.isfinite(value):
        return f"{wire:g} (in a unit that the flight plan does not show)" if parameter.unit == "°" else f"{wire:g}"
    flown = from_typed(parameter, value)
    if math.isclose(value, wire, abs_tol=1e-6):
        return show(parameter, flown).replace(" 1/s", " per s")  # as "1 1/s" reads like a fraction
    is_radians = parameter.unit == "°" and parameter.same(flown, wire)
    return f"{show(parameter, flown)} (sent as {wire:g}{' rad' * is_radians})"


def _outcome(flight: Flight, command: HeardCommand, until: float) -> str:
    if _seen_flown(flight, command, min(until, command.t + GVF_STALE)):
        return "flown"
    _, indexes, values, echoes = flight.answers.between(command.t - 1e-6, until - 1e-6)
    own = indexes == command.number
    echoed, reads = bool(echoes[own].any()), values[own & (echoes == 0)]
    if len(reads):
        return "stored" if same_on_wire(command.value, reads[0]) else "not kept" if echoed else "no answer"
    return "echoed" if echoed else "no answer"


def _seen_flown(flight: Flight, command: HeardCommand, until: float) -> bool:
    variable = flight.config.variable(command.number)
    times = flight.gvf.between(command.t, until).t.tolist() if variable else []
    for t in {*times[:1], *times[-1:]}:
        state = state_at(flight, t)
        controls = state.controls
        if controls is None:
            continue
        for name, flown in state.flown_by(controls).items():
            parameter = controls.parameters.get(name)
            if parameter and variable in parameter.variables:
                value = from_wire(parameter, command.value, wire_scale(state, controls, parameter))
                if parameter.same(value, flown) and not why_unused(state, variable or ""):
                    return True
    return False
