"""A procedure that never ended, because of a kill or a lost link, as the journal shows it."""

import re
import sys
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from pprz_gvf.control.journal import ENDED, LEFT, TRIAL, Entry, Journal
from pprz_gvf.control.sending.push import Phase
from pprz_gvf.flight.config.controls import Controls, controls_of, every_type
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.law import Law
from pprz_gvf.messages.text import listed, printable

DRAWING = "sending of a drawing"  # the name of that procedure in the journal
_REMEMBERED = timedelta(hours=24)  # no flight lasts so long, and settings do not outlast a reboot


class Unfinished(NamedTuple):
    controls: Controls | None  # None if its entry is damaged
    original: dict[str, float]  # in the operator's units; empty if there is nothing to offer
    time: str
    procedure: str

    def text(self, flight: Flight) -> str:
        if self.procedure == DRAWING:
            rest = "only part of it may have arrived, so do not jump to the Bézier before you have sent it again"
        elif self.original:
            rest = f"before it, the aircraft held {values_text(self.original)}"
        else:
            rest = "the journal is damaged there, so what the aircraft held before is not known"
        article = "an" if self.procedure[0] in "aeiou" else "a"
        return f"{article} {self.procedure} on {flight.label} was left unfinished at {self.time}; {rest}"

    def fields(self) -> dict[str, Any]:
        return {"time": self.time, "original": self.original, "procedure": self.procedure}


def unfinished_procedure(journal: Journal, flight: Flight) -> Unfinished | None:
    """That of any program, until it is dismissed or a later change shows that the operator has taken over.

    It is cheap enough for every frame, as the journal is read again only once it has a new entry.
    """
    stamp = journal.stamp()
    read_for, begun = flight.cache.get("unfinished", (None, None))
    if read_for != (key := (stamp, flight.config.name)):
        begun = _last_begun(journal.entries(), flight)
        flight.cache["unfinished"] = key, begun
    if begun is None or (begun.get("outcome") != LEFT and journal.is_running(begun)):
        return None
    if journal.stamp() != stamp:  # it may have ended, and freed its lock, just now
        return unfinished_procedure(journal, flight)
    try:
        when = datetime.fromisoformat(begun.get("time", "")).astimezone()
    except (ValueError, OverflowError):
        when = None
    if when and datetime.now().astimezone() - when >= _REMEMBERED:
        return None
    time = f"{when:%H:%M}" if when else "an unknown time"
    return Unfinished(*_way_back(begun, flight), time, printable(begun.get("errand") or TRIAL))


def dismiss(journal: Journal, flight: Flight, left: Unfinished) -> None:
    journal.note_procedure(flight, left.procedure, ENDED, left.controls, left.original, "dismissed")


def _last_begun(entries: list[Entry], flight: Flight) -> Entry | None:
    begun: Entry | None = None
    for entry in entries:
        if (entry.get("aircraft"), entry.get("name")) != (flight.id, flight.config.name):
            continue
        if entry.get("setting") == TRIAL:
            begun = None if entry.get("outcome") == ENDED else entry
        elif begun and entry.get("outcome") in (Phase.FLOWN.value, Phase.STORED.value):
            is_same_program = all(entry.get(key) == begun.get(key) for key in ("process", "run"))
            begun = begun if is_same_program and begun.get("outcome") != LEFT else None
    return begun


def _way_back(begun: Entry, flight: Flight) -> tuple[Controls | None, dict[str, float]]:
    """All of the old values or none, since only some of them would be a path that was never flown."""
    try:
        controls = controls_of(flight.config, Law(begun["law"]), every_type()[begun["type"]])
    except (KeyError, ValueError):
        return None, {}
    old = begun.get("old", {})
    are_numbers = all(type(value) in (int, float) and abs(value) <= sys.float_info.max for value in old.values())
    is_whole = are_numbers and old.keys() <= controls.parameters.keys()
    return controls, {name: float(value) for name, value in old.items()} if is_whole else {}


def values_text(values: dict[str, float]) -> str:
    """For a sentence, such as "k_e = 0.4, k_d = 1 and a = 85"."""
    if "kx" in values and values["kx"] == values.get("ky"):
        values = {"k" if name == "kx" else name: value for name, value in values.items() if name != "ky"}
    parts = [f"{name_text(name)} = {value:g}" for name, value in values.items()]
    return listed(parts)


def name_text(name: str) -> str:
    """A gain is typed as ke, and written as k_e."""
    return re.sub(r"^k(?=[a-z]+$)", "k_", name)
