"""What is remembered of each aircraft: one JSON file in the user's state folder, and another for its simulator."""

import contextlib
import json
import math
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import filelock
import numpy as np
import platformdirs

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.provenance import is_simulated
from pprz_gvf.foresight.learning.evidence.circumstances import Circumstances
from pprz_gvf.foresight.learning.evidence.experience import FlownGains
from pprz_gvf.foresight.learning.evidence.identity import Identity
from pprz_gvf.foresight.simulation.model_set import MEMBERS, ModelSet
from pprz_gvf.guidance.roll import RollModel
from pprz_gvf.guidance.turn import TurnModel
from pprz_gvf.messages.files import replacing
from pprz_gvf.messages.text import decode_text

VERSION = 2
_SIMULATED = ".sim"  # in the name of a simulator's profile
_LONGEST_WAIT = 10.0  # s for another program to finish writing
_MAX_BYTES = 2**20
_RANGES = {
    **dict.fromkeys(("frequency", "damping", "rate_limit", "cap", "gain", "ratio", "lag"), (0.01, 100.0)),
    **dict.fromkeys(("offset", "bias", "late", "gps_delay", "course_error", "position_lag"), (-3.0, 3.0)),
    **dict.fromkeys(("offset_east", "offset_north"), (-3.0, 3.0)),
    "delay": (0.0, 3.0),
}
_OPTIONAL = {"offset_east": 0.0, "offset_north": 0.0}  # older files of this version lack them


@dataclass(frozen=True)
class Profile:
    aircraft: str
    name: str
    saved: float  # s since 1970
    identity: Identity
    models: ModelSet | None
    flown: tuple[FlownGains, ...]
    fitted: Circumstances = field(default_factory=Circumstances)  # of the flight behind the models
    borne_out: Circumstances | None = None  # the last later flight that agreed with them
    lineage: str = ""  # new with each new file, so that a program can tell that its own was forgotten

    @property
    def latest(self) -> float:
        """The date of its newest evidence, in s since 1970; zero if none has one."""
        return max(each.date or 0.0 for each in (self.fitted, *self.flown))


class Profiles:
    """Every method raises `GvfError` with the cause."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or platformdirs.user_state_path("pprz-gvf") / "profiles"

    def path_of(self, flight: Flight) -> Path:
        name = re.sub(r"[^A-Za-z0-9_-]", "_", flight.config.name)
        return self.folder / f"{flight.id}-{name}{_SIMULATED if is_simulated(flight) else ''}.json"

    def paths_of(self, wanted: str | None) -> list[Path]:
        """Those of the aircraft with this id or name, or the file of this name. None fits all."""
        return [path for path in self.paths() if wanted in (None, path.stem, *aircraft_of(path).split("-", 1))]

    def paths(self) -> list[Path]:
        """Every stored profile's file, by name; empty if the folder does not exist."""
        return sorted(self.folder.glob("*.json"))

    def load(self, path: Path) -> Profile | None:
        """None if there is no such file. Raises `GvfError` if it is unreadable, damaged or of another version."""
        try:
            with path.open("rb") as file:
                stored = json.loads(decode_text(file.read(_MAX_BYTES)))
            if stored["version"] == 1:
                stored = _from_version_1(stored)
            if stored["version"] != VERSION:
                raise GvfError(
                    f"the profile {path} has version {stored['version']!r:.20}; this release reads 1 and {VERSION}"
                )
            return _from_json(stored)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            raise GvfError(f"the profile {path} cannot be read: {error.strerror}") from error
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
            raise GvfError(f"the profile {path} is damaged") from error

    def save(self, path: Path, profile: Profile) -> None:
        """A reader sees the old file or the new, whole."""
        text = json.dumps({"version": VERSION} | asdict(profile), default=_listed)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with replacing(path) as file:
                file.write(text)
        except OSError as error:
            raise GvfError(f"the profile cannot be written to {path}: {error.strerror}") from error

    @contextlib.contextmanager
    def locked(self, path: Path) -> Iterator[None]:
        """No other program changes that profile meanwhile."""
        lock = filelock.FileLock(path.with_suffix(".lock"), timeout=_LONGEST_WAIT)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except filelock.Timeout as error:
            raise GvfError(f"the profile {path} is kept locked by another program") from error
        except OSError as error:
            raise GvfError(f"the profile cannot be written to {path}: {error.strerror}") from error
        try:
            yield
        finally:
            lock.release()

    def forget(self, path: Path) -> None:
        """Set it aside. A program that has it open then starts afresh, too."""
        with self.locked(path):
            self.set_aside(path)

    def set_aside(self, path: Path) -> None:
        """Kept as NAME.old, which is never read."""
        try:
            path.replace(path.with_suffix(".old"))
        except FileNotFoundError:
            pass
        except OSError as error:
            raise GvfError(f"the profile {path} cannot be moved: {error.strerror}") from error


def aircraft_of(path: Path) -> str:
    """Such as "5-Microjet", for the real aircraft's profile and for its simulator's."""
    return path.stem.removesuffix(_SIMULATED)


def _from_version_1(stored: dict[str, Any]) -> dict[str, Any]:
    """It does not say who flew, or how fast; and of when, only that it was by the time it was saved."""
    unknown = asdict(Circumstances(date=stored["saved"]))
    flown = [unknown | each for each in stored["flown"]]
    return stored | {"version": 2, "flown": flown, "fitted": unknown, "borne_out": None, "lineage": ""}


def _listed(values: Any) -> Any:
    return np.round(values, 6).tolist()


def _from_json(stored: dict[str, Any]) -> Profile:
    loop = {str(variable): _number(value) for variable, value in stored["identity"]["roll_loop"].items()}
    return Profile(
        str(stored["aircraft"]),
        str(stored["name"]),
        _number(stored["saved"], (0, 1e10)),
        Identity(str(stored["identity"]["airframe"]), loop),
        None if stored["models"] is None else _models(stored["models"]),
        tuple(map(_flown, stored["flown"])),
        Circumstances(**_circumstances(stored["fitted"])),
        None if stored["borne_out"] is None else Circumstances(**_circumstances(stored["borne_out"])),
        str(stored["lineage"]),
    )


def _models(stored: dict[str, Any]) -> ModelSet:
    def columns(kind: type, given: dict[str, Any]) -> Any:
        found = {
            name: [_number(value, _RANGES[name]) for value in given[name]] for name in (f.name for f in fields(kind))
        }
        return kind(**{name: np.reshape(values, MEMBERS) for name, values in found.items()})

    noise = np.array([[_number(value, (-100, 100)) for value in row] for row in stored["noise"]])
    if noise.ndim != 2 or len(noise) != 3 or not noise.size:
        raise ValueError("noise")
    names = [each.name for each in fields(ModelSet) if each.name not in ("roll", "turn", "noise")]
    numbers = {name: _number((_OPTIONAL | stored)[name], _RANGES.get(name, (-100, 1e6))) for name in names}
    return ModelSet(columns(RollModel, stored["roll"]), columns(TurnModel, stored["turn"]), noise=noise, **numbers)


def _flown(stored: dict[str, Any]) -> FlownGains:
    if not isinstance(stored["oscillated"], bool):
        raise ValueError("oscillated")
    numbers: dict[str, Any] = {name: _number(stored[name]) for name in ("ke", "kd", "closing", "laps", "rms_distance")}
    numbers |= _circumstances(stored)
    return FlownGains(str(stored["law"]), str(stored["shape"]), oscillated=stored["oscillated"], **numbers)


def _circumstances(stored: dict[str, Any]) -> dict[str, Any]:
    def known(name: str, within: tuple[float, float]) -> float | None:
        return None if stored[name] is None else _number(stored[name], within)

    airspeeds = None
    if stored["airspeeds"] is not None:
        slowest, fastest = map(_number, stored["airspeeds"])
        airspeeds = slowest, fastest
    if not isinstance(stored["simulated"], bool | None):
        raise ValueError("simulated")
    return {
        "date": known("date", (0, 1e10)),
        "airspeeds": airspeeds,
        "wind": known("wind", (0, 1e12)),
        "simulated": stored["simulated"],
        "flight_time": known("flight_time", (-1e12, 1e12)),
    }


def _number(value: Any, within: tuple[float, float] = (-1e12, 1e12)) -> float:
    if isinstance(value, bool | str) or not (math.isfinite(value) and within[0] <= value <= within[1]):
        raise ValueError(value)
    return float(value)
