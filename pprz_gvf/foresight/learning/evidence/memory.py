"""One flight's hold on its stored profile, which other programs write and forget meanwhile."""

import math
import threading
import uuid
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.provenance import date_of
from pprz_gvf.foresight.learning.evidence.identity import Identity
from pprz_gvf.foresight.learning.evidence.profile import Profile, Profiles


class Memory:
    def __init__(self, flight: Flight, profiles: Profiles | None) -> None:
        self._flight, self._profiles = flight, profiles
        self.stored: Profile | None = None  # if it is this aircraft's
        self.remark = ""  # what became of a profile that is not used, or could not be written
        self.is_stored = False  # this flight has been written
        self.forgotten_at = -math.inf  # s; the operator wants nothing from before
        self._is_in_the_way = False  # a file that does not fit lies where the profile belongs
        self._is_barred = False  # that file is newer than this flight, which must leave it alone
        self._read_for: tuple[Path, Identity] | None = None
        self._stamp: tuple[int, ...] | None = None
        self._lock = threading.RLock()

    def refresh(self) -> None:
        """Read the file if it, or the aircraft, has changed. Otherwise this costs one look at its date."""
        if self._profiles is None:
            return
        with self._lock:
            read_for = self._profiles.path_of(self._flight), Identity.of(self._flight)
            stamp = _stamp(read_for[0])
            if (read_for, stamp) == (self._read_for, self._stamp):
                return
            earlier = self.stored if read_for == self._read_for else None
            if read_for != self._read_for:
                self.remark, self.is_stored = "", False
            self._read_for, self._stamp = read_for, stamp
            self._read(self._profiles, *read_for)
            if earlier and (stamp is None or (self.stored and self.stored.lineage != earlier.lineage)):
                self.forgotten_at, self.is_stored = self._flight.end, False

    def update(self, joined: Callable[[Profile | None], Profile]) -> None:
        """Write what `joined` makes of the file as it is at that very moment, unless that is no news."""
        flight, profiles = self._flight, self._profiles
        if not (profiles and flight.id and Identity.of(flight).airframe) or flight.md5_differs:
            return
        if not _is_news(joined(self.stored), self.stored):
            self.is_stored = self.stored is not None
            return
        path, forgotten_at = profiles.path_of(flight), self.forgotten_at
        try:
            with profiles.locked(path), self._lock:
                self.refresh()
                if self._is_barred or self.forgotten_at != forgotten_at:
                    return
                if self._is_in_the_way:
                    profiles.set_aside(path)
                lineage = self.stored.lineage if self.stored else uuid.uuid4().hex
                profile = replace(joined(self.stored), lineage=lineage)
                profiles.save(path, profile)
                self.stored, self._stamp, self.is_stored, self._is_in_the_way = profile, _stamp(path), True, False
        except GvfError as error:
            self.remark = str(error)

    def keep_copy(self, cause: str) -> None:
        """Most of the profile is about to be dropped."""
        self.remark = f"the stored profile is set aside: {cause}"
        if self._profiles and self.stored:
            try:
                self._profiles.save(self._profiles.path_of(self._flight).with_suffix(".old"), self.stored)
            except GvfError as error:
                self.remark = str(error)

    def is_newer(self, date: float | None) -> bool:
        """Than this flight, if that is a log. What has no date is old."""
        flight = self._flight
        return not flight.live and (date or 0.0) > (date_of(flight, flight.end) or 0.0)

    def _read(self, profiles: Profiles, path: Path, identity: Identity) -> None:
        try:
            found = profiles.load(path)
            cause = identity.difference(found.identity) if found else ""
        except GvfError as error:
            found, cause = None, str(error)
        self.stored, self._is_in_the_way = None if cause else found, bool(cause)
        self._is_barred = bool(found and cause and self.is_newer(found.latest))
        if self._is_barred:
            self.remark = (
                "nothing is stored, as the profile is newer than this log and has another airframe or roll loop"
            )
        elif cause:
            self.remark = f"the stored profile is set aside: {cause}"


def _stamp(path: Path) -> tuple[int, ...] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_ino, found.st_mtime_ns, found.st_size


def _is_news(profile: Profile, stored: Profile | None) -> bool:
    if stored is None:
        return bool(profile.models or profile.flown)
    return (profile.fitted, profile.borne_out, profile.flown) != (stored.fitted, stored.borne_out, stored.flown)
