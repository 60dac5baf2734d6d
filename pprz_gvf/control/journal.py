"""Every change, one JSON object a line, in the user's state folder."""

import json
import math
import os
import threading
from collections import deque
from datetime import datetime
from pathlib import Path
from typing import Any

import platformdirs

from pprz_gvf.control.sending.push import Phase, Push
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.telemetry.history import Flight

VERSION = 1
TRIAL, BEGUN, ENDED, LEFT = "trial", "begun", "ended", "left unfinished"  # a setting, and its outcomes
Entry = dict[str, Any]


def default_path() -> Path:
    return platformdirs.user_state_path("pprz-gvf") / "journal.jsonl"


class Journal:
    """Never raises. What cannot be written waits in memory for the next write, and `problem` says why."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or default_path()
        self.problem, self.noted = "", 0
        self._unwritten: deque[Entry] = deque(maxlen=10_000)
        self._lock = threading.Lock()

    def note(self, flight: Flight, pushes: list[Push]) -> None:
        """Record the pushes as they stand: before the first send, and again with their outcome."""
        pushes = [push for push in pushes if push.is_journalled]
        with self._lock:
            self._unwritten.extend(_entry(flight, p.variable, p.old, p.new, p.phase.value, p.detail) for p in pushes)
            self.noted += len(pushes)
        self.flush()

    def note_trial(
        self,
        flight: Flight,
        outcome: str,
        controls: Controls,
        original: Entry,
        detail: str = "",
        procedure: str = TRIAL,
    ) -> None:
        """Record that a trial or a formation has begun or ended, with the values that would undo it."""
        # "errand" is the key under which version 1 names the procedure.
        about = {"law": controls.law.value, "type": controls.kind.kind, "errand": procedure}
        with self._lock:
            self._unwritten.append(_entry(flight, TRIAL, original, {}, outcome, detail) | about)
            self.noted += 1
        self.flush()

    def flush(self) -> None:
        """Write the entries that wait. On failure they are kept for the next try, and `problem` says why."""
        with self._lock:
            if not self._unwritten:
                return
            try:
                self._append("".join(json.dumps(entry) + "\n" for entry in self._unwritten).encode())
            except OSError as error:
                self.problem = f"the journal cannot be written to {self.path}: {error.strerror}"
            else:
                self.problem = ""
                self._unwritten.clear()

    def entries(self) -> list[Entry]:
        """Oldest first. A line torn by a kill or a full disk is passed over."""
        found: dict[bytes, Entry] = {}  # a retried write may repeat a line
        try:
            lines = self.path.read_bytes().splitlines() if self.path.is_file() else []
        except OSError:
            lines = []
        for line in lines:
            try:
                entry = json.loads(line)
            except (ValueError, RecursionError):
                continue
            if isinstance(entry, dict) and "version" in entry:
                found[line] = entry
        with self._lock:
            return list((found | {json.dumps(entry).encode(): entry for entry in self._unwritten}).values())

    def _append(self, data: bytes) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a+b") as file:
            if file.tell():
                file.seek(-1, os.SEEK_END)
                data = data if file.read(1) == b"\n" else b"\n" + data
            file.write(data)
            file.flush()
            os.fsync(file.fileno())


def latest(entries: list[Entry]) -> list[Entry]:
    """One for each change: its outcome takes the place of the entry from before it was sent."""
    kept: list[Entry] = []
    awaited: dict[str, int] = {}
    for entry in entries:
        key = json.dumps([entry.get(key) for key in ("aircraft", "setting", "new", "process")])
        if key in awaited and entry.get("outcome") != Phase.SENT.value:
            kept[awaited.pop(key)] = entry
            continue
        if entry.get("outcome") == Phase.SENT.value:
            awaited[key] = len(kept)
        kept.append(entry)
    return kept


def describe(entry: Entry) -> str:
    """An entry as one line of text, with "?" for values that it lacks."""

    def values(key: str) -> str:
        given = entry.get(key)
        listed = given.values() if isinstance(given, dict) else ()
        return ", ".join(map(_number, listed)) or "?"

    detail = f" ({entry['detail']})" if entry.get("detail") else ""
    what = entry.get("errand") or entry.get("setting")
    head = f"{str(entry.get('time'))[:19].replace('T', ' ')}  {entry.get('aircraft')} {entry.get('name')}  {what}"
    if entry.get("setting") == TRIAL:
        before = entry.get("old")
        named = (
            " ".join(f"{name}={_number(value)}" for name, value in before.items()) if isinstance(before, dict) else ""
        )
        return f"{head} {entry.get('outcome')}{detail}; before it, the aircraft held {named or '?'}"
    return f"{head}  {values('old')} → {values('new')}  {entry.get('outcome')}{detail}"


def _number(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _entry(flight: Flight, setting: str, old: Entry, new: Entry, outcome: str, detail: str) -> Entry:
    def finite(values: dict[str, Any]) -> dict[str, Any]:
        return {name: None if isinstance(v, float) and not math.isfinite(v) else v for name, v in values.items()}

    return {
        "version": VERSION,
        "time": datetime.now().astimezone().isoformat(timespec="milliseconds"),
        "aircraft": flight.id,
        "name": flight.config.name,
        "setting": setting,
        "old": finite(old),
        "new": finite(new),
        "outcome": outcome,
        "detail": detail,
        "process": os.getpid(),
    }
