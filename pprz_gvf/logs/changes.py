"""Each setting that was sent during a logged flight, and whether the aircraft confirmed it."""

import math
from typing import Any

from pprz_gvf.flight.history import Flight, HeardCommand
from pprz_gvf.flight.recorder import same_on_wire
from pprz_gvf.flight.state import GVF_STALE, state_at
from pprz_gvf.flight.usage import why_unused
from pprz_gvf.flight.values import from_wire, wire_scale

# An echo shows that the command arrived, but not that it was stored.
_CONFIRMED = {"flown": True, "stored": True, "echoed": None, "not kept": False, "no answer": False}


def setting_changes(flight: Flight) -> list[dict[str, Any]]:
    changes, replaced_at = list[dict[str, Any]](), dict[int, float]()
    for command in reversed(flight.commands):
        if command.name == "SETTING":
            outcome = _outcome(flight, command, replaced_at.get(command.number, math.inf))
            replaced_at[command.number] = command.t
            sent = {"time": command.t, "setting": flight.config.variable(command.number), "value": command.value}
            changes.append(sent | {"index": command.number, "outcome": outcome, "confirmed": _CONFIRMED[outcome]})
    return changes[::-1]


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
        if controls is None or why_unused(state, variable or ""):
            continue
        for name, flown in state.flown_by(controls).items():
            parameter = controls.parameters.get(name)
            if parameter and variable in parameter.variables:
                value = from_wire(parameter, command.value, wire_scale(state, controls, parameter))
                if parameter.same(value, flown):
                    return True
    return False
