"""A trial that never put its values back, because of a kill or a lost link, as the journal shows it."""

import os
import re
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from pprz_gvf.control.journal import BEGUN, ENDED, LEFT, TRIAL, Entry, Journal
from pprz_gvf.control.sending.push import Phase
from pprz_gvf.flight.config.controls import Controls, controls_of, every_type
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.law import Law
from pprz_gvf.messages.text import listed

_REMEMBERED = timedelta(hours=24)  # no flight lasts so long, and settings do not outlast a reboot


class Unfinished(NamedTuple):
    controls: Controls
    original: dict[str, float]  # in the operator's units
    time: str
    procedure: str

    def text(self, flight: Flight) -> str:
        before = f"before it, the aircraft held {values_text(self.original)}"
        return f"a {self.procedure} on {flight.label} was left unfinished at {self.time}; {before}"

    def fields(self) -> dict[str, Any]:
        return {"time": self.time, "original": self.original}


def unfinished_trial(journal: Journal, flight: Flight) -> Unfinished | None:
    """Until it is dismissed, or a later change shows that the operator has taken over."""
    begun: Entry | None = None
    for entry in journal.entries():
        if (entry.get("aircraft"), entry.get("name")) != (flight.id, flight.config.name):
            continue
        if entry.get("setting") == TRIAL:
            begun = None if entry.get("outcome") == ENDED else entry
        elif begun and entry.get("outcome") in (Phase.FLOWN.value, Phase.STORED.value):
            is_its_own = begun["outcome"] == BEGUN and entry.get("process") == begun.get("process")
            begun = begun if is_its_own else None
    if begun is None or (begun.get("outcome") != LEFT and _is_running(begun.get("process"))):
        return None
    try:
        controls = controls_of(flight.config, Law(begun["law"]), every_type()[begun["type"]])
        original = {name: float(value) for name, value in begun["old"].items() if name in controls.parameters}
        when = datetime.fromisoformat(begun["time"]).astimezone()
    except (KeyError, ValueError, TypeError, AttributeError):
        return None
    return (
        Unfinished(controls, original, f"{when:%H:%M}", str(begun.get("errand", TRIAL)))
        if original and datetime.now().astimezone() - when < _REMEMBERED
        else None
    )


def dismiss(journal: Journal, flight: Flight, trial: Unfinished) -> None:
    journal.note_trial(flight, ENDED, trial.controls, trial.original, "dismissed")


def values_text(values: dict[str, float]) -> str:
    """For a sentence, such as "k_e = 0.4, k_d = 1 and a = 85"."""
    if "kx" in values and values["kx"] == values.get("ky"):
        values = {"k" if name == "kx" else name: value for name, value in values.items() if name != "ky"}
    parts = [f"{name_text(name)} = {value:g}" for name, value in values.items()]
    return listed(parts)


def name_text(name: str) -> str:
    """A gain is typed as ke, and written as k_e."""
    return re.sub(r"^k(?=[a-z]+$)", "k_", name)


def _is_running(process: object) -> bool:
    if not isinstance(process, int) or process <= 0:
        return False
    try:
        os.kill(process, 0)  # no signal: it only asks
    except (OSError, OverflowError):
        return False
    return True
