"""Asks Paparazzi's server which aircraft there are and where their files lie, and loads those."""

import itertools
import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from pprz_gvf.flight.telemetry.recorder import Fields
from pprz_gvf.messages.codec import Message
from pprz_gvf.messages.text import printable
from pprz_gvf.station.clock import Clock
from pprz_gvf.station.contact import Contact
from pprz_gvf.station.fetch import Files, load_configuration, local_path

AGENT_NAME = "pprz_gvf"
SERVER_LOST = 8.0  # s without an answer; it is asked every `_LIST_EVERY`
_LIST_EVERY = 2.0
_RETRY_QUICKLY, _RETRY_SLOWLY = 0.5, 10.0
_NO_CONFIG = 3.0  # s after which the operator's files stand in for an answer


@dataclass
class _Entry:
    first_seen: float
    ask_at: float = 0.0
    loading: bool = False
    answered: tuple[int, int] | None = None  # the aircraft's and the server's returns when its files were loaded
    stood_in: bool = False


@dataclass
class Directory:
    on_loaded: Callable[[], None]
    clock: Clock
    fallback: Files = field(default_factory=Files)
    fallback_for: str | None = None  # files of one aircraft are dangerous to another
    server_heard: float = -math.inf
    listed_at: float = -math.inf

    def __post_init__(self) -> None:
        self._entries: dict[str, _Entry] = {}
        self._ids = (f"{os.getpid()}_{count}" for count in itertools.count(1))
        self._list_at, self._server_returns = 0.0, 0

    def on_server(self, now: float) -> None:
        self._server_returns += now - self.server_heard > SERVER_LOST
        self.server_heard = now

    def on_config(self, now: float, contact: Contact, fields: Fields, alone: bool) -> None:
        entry = self._entries.setdefault(contact.flight.id, _Entry(now))
        if self._needs_files(contact, entry) and not entry.loading:
            entry.answered, entry.ask_at = (contact.returns, self._server_returns), now + _RETRY_SLOWLY
            files = Files(fields["settings"], fields["airframe"], fields["flight_plan"])
            contact.settings_file = local_path(files.settings)
            self._load(contact, entry, fields["ac_name"], fields["default_gui_color"], files, alone)

    def poll(self, now: float, contacts: Iterable[Contact], alone: bool) -> list[Message]:
        requests = []
        if now >= self._list_at:
            self._list_at = now + (_LIST_EVERY if now - self.listed_at < SERVER_LOST else _RETRY_QUICKLY)
            requests.append(Message(AGENT_NAME, "AIRCRAFTS_REQ", {}, next(self._ids)))
        for contact in contacts:
            entry = self._entries.setdefault(contact.flight.id, _Entry(now))
            if entry.loading or not self._needs_files(contact, entry):
                continue
            if now >= entry.ask_at:
                entry.ask_at = now + (_RETRY_QUICKLY if now - entry.first_seen < _NO_CONFIG else _LIST_EVERY)
                requests.append(Message(AGENT_NAME, "CONFIG_REQ", {"ac_id": contact.flight.id}, next(self._ids)))
            if not entry.answered and not entry.stood_in and now - entry.first_seen > _NO_CONFIG:
                entry.stood_in = True
                self._load(contact, entry, "", "", Files(), alone)
        return requests

    def _needs_files(self, contact: Contact, entry: _Entry) -> bool:
        flight = contact.flight
        stale = entry.answered != (contact.returns, self._server_returns)
        return stale or bool(flight.config.problem) or flight.md5_differs

    def _load(self, contact: Contact, entry: _Entry, name: str, colour: str, files: Files, alone: bool) -> None:
        if alone and self.fallback_for is None:
            self.fallback_for = contact.flight.id
        fallback = self.fallback if self.fallback_for in (contact.flight.id, name) else Files()

        def work() -> None:
            try:
                config = load_configuration(printable(name)[:40], colour, files, fallback)
                if config.settings is None:
                    config = replace(config, problem=printable(config.problem or "no server has said where they are"))
                if config.settings is not None or contact.flight.config.settings is None:
                    contact.flight.config = config
            finally:
                entry.loading = False
            self.on_loaded()

        entry.loading = True
        self.clock.run_aside(work)
