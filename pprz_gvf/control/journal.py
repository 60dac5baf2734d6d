"""Every change, one JSON object a line, in the user's state folder.

A procedure writes one entry when it begins and one when it ends, and holds a file lock in between. The system frees
that lock however the program dies, so a beginning with no end and no lock is a procedure that was left unfinished.
"""

import contextlib
import fcntl
import json
import math
import os
import re
import secrets
import threading
from collections import deque
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

import platformdirs

from pprz_gvf.control.sending.push import Phase, Push
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.messages.text import printable

VERSION = 1
TRIAL, BEGUN, ENDED, LEFT = "trial", "begun", "ended", "left unfinished"  # a setting, and its outcomes
Entry = dict[str, Any]
_TEXTS = ("time", "aircraft", "name", "setting", "outcome", "detail", "law", "type", "errand", "run")
_TYPES: dict[str, type] = dict.fromkeys(_TEXTS, str) | {"old": dict, "new": dict, "process": int}
_DEEPEST = 8  # levels of nesting; this version writes one


def default_path() -> Path:
    return platformdirs.user_state_path("pprz-gvf") / "journal.jsonl"


class Journal:
    """Never raises. What cannot be written waits in memory for the next write, and `problem` says why."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or default_path()
        self.problem = ""
        self.damaged = 0  # lines that `entries` last could not read, or not whole
        self._run = secrets.token_hex(8)  # unlike a process id, it is never used again
        self._noted = 0
        self._unwritten: deque[Entry] = deque(maxlen=10_000)
        self._signs_of_life: dict[str, BinaryIO | None] = {}  # by aircraft
        self._lock = threading.Lock()

    def note(self, flight: Flight, pushes: list[Push]) -> None:
        """Record the pushes as they stand: before the first send, and again with their outcome."""
        pushes = [push for push in pushes if push.is_journalled]
        self._add([_entry(flight, p.variable, p.old, p.new, p.phase.value, p.detail) for p in pushes])

    def note_procedure(
        self, flight: Flight, name: str, outcome: str, controls: Controls | None, original: Entry, detail: str = ""
    ) -> None:
        """Record that a procedure has begun or ended, with the values that would undo it."""
        # Version 1 files every procedure under the setting "trial", and names it under the key "errand".
        about = {"law": controls.law.value, "type": controls.kind.kind} if controls else {}
        if outcome == BEGUN and flight.id not in self._signs_of_life:
            self._signs_of_life[flight.id] = _locked(self._lock_path(self._run, flight.id))
        self._add([_entry(flight, TRIAL, original, {}, outcome, detail) | about | {"errand": name}])
        if outcome != BEGUN:
            self._unlock(flight.id)

    def is_running(self, begun: Entry) -> bool:
        """Whether the procedure that wrote this entry still runs. Entries of older releases name no lock, so not."""
        run, aircraft = begun.get("run", ""), begun.get("aircraft", "")
        if run == self._run:
            return aircraft in self._signs_of_life
        return bool(re.fullmatch(r"\w+", run + aircraft)) and _is_locked(self._lock_path(run, aircraft))

    def stamp(self) -> object:
        """A value that changes whenever any program adds an entry. It is cheap enough for every frame."""
        try:
            status = self.path.stat()
        except OSError:
            return self._noted
        return self._noted, status.st_size, status.st_mtime_ns

    def close(self) -> None:
        """Write what waits. A procedure that has not ended counts as left unfinished from now on."""
        self.flush()
        for aircraft in list(self._signs_of_life):
            self._unlock(aircraft)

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
        """Oldest first. A line that is no entry is passed over, and so is a field of the wrong type."""
        found: dict[bytes, Entry] = {}  # a retried write may repeat a line
        try:
            lines = self.path.read_bytes().splitlines() if self.path.is_file() else []
        except OSError:
            lines = []
        damaged = 0
        for line in filter(bytes.strip, lines):
            entry, is_whole = _parsed(line)
            damaged += not is_whole
            if entry:
                found[line] = entry
        with self._lock:
            self.damaged = damaged
            return list((found | {json.dumps(entry).encode(): entry for entry in self._unwritten}).values())

    def _add(self, entries: list[Entry]) -> None:
        with self._lock:
            self._unwritten.extend(entry | {"run": self._run} for entry in entries)
            self._noted += len(entries)
        self.flush()

    def _lock_path(self, run: str, aircraft: str) -> Path:
        return self.path.parent / "running" / f"{run}-{aircraft}.lock"

    def _unlock(self, aircraft: str) -> None:
        if file := self._signs_of_life.pop(aircraft, None):
            with file, contextlib.suppress(OSError):
                Path(file.name).unlink()

    def _append(self, data: bytes) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a+b") as file:
            if file.tell():
                file.seek(-1, os.SEEK_END)
                data = data if file.read(1) == b"\n" else b"\n" + data
            file.write(data)
            file.flush()
            os.fsync(file.fileno())


def _locked(path: Path) -> BinaryIO | None:
    """The file, locked for as long as it stays open. None if the disk does not allow that."""
    with contextlib.ExitStack() as opened, contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        file = opened.enter_context(path.open("wb"))
        fcntl.flock(file, fcntl.LOCK_EX)
        opened.pop_all()
        return file
    return None


def _is_locked(path: Path) -> bool:
    """It asks for a shared lock, which filelock lacks, so that two programs that look do not take each other for it."""
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def _parsed(line: bytes) -> tuple[Entry, bool]:
    """The sound fields of a line, and whether that is all of it."""
    try:
        read = json.loads(line)
    except (ValueError, RecursionError):
        return {}, False
    if not (isinstance(read, dict) and "version" in read):
        return {}, False
    sound = {key: value for key, value in read.items() if isinstance(value, _TYPES.get(key, object))}
    sound = {key: value for key, value in sound.items() if _is_shallow(value, _DEEPEST)}
    return sound, len(sound) == len(read)


def _is_shallow(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return True
    items = value.values() if isinstance(value, dict) else value
    return levels > 0 and all(_is_shallow(item, levels - 1) for item in items)


def latest(entries: list[Entry]) -> list[Entry]:
    """One for each change: its outcome takes the place of the entry from before it was sent."""
    kept: list[Entry] = []
    awaited: dict[str, int] = {}
    for entry in entries:
        key = json.dumps([entry.get(key) for key in ("aircraft", "setting", "new", "process", "run")])
        if key in awaited and entry.get("outcome") != Phase.SENT.value:
            kept[awaited.pop(key)] = entry
            continue
        if entry.get("outcome") == Phase.SENT.value:
            awaited[key] = len(kept)
        kept.append(entry)
    return kept


def describe(entry: Entry) -> str:
    """An entry as one line of text, with "?" for values that it lacks."""

    def text(key: str) -> str:
        return str(entry.get(key, "?"))

    def values(key: str) -> str:
        return ", ".join(map(_number, entry.get(key, {}).values())) or "?"

    outcome = text("outcome") + (f" ({entry['detail']})" if entry.get("detail") else "")
    what = entry.get("errand") or text("setting")
    head = f"{text('time')[:19].replace('T', ' ')}  {text('aircraft')} {text('name')}  {what}"
    if entry.get("setting") != TRIAL:
        return printable(f"{head}  {values('old')} → {values('new')}  {outcome}")
    named = " ".join(f"{name}={_number(value)}" for name, value in entry.get("old", {}).items())
    return printable(f"{head} {outcome}" + f"; before it, the aircraft held {named}" * bool(named))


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
