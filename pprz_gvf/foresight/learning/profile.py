"""What is remembered of each aircraft: one JSON file in the user's state folder."""

import contextlib
import json
import math
import os
import re
import tempfile
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.foresight.learning.experience import FlownGains
from pprz_gvf.foresight.learning.identity import Identity
from pprz_gvf.foresight.simulation.model_set import MEMBERS, ModelSet
from pprz_gvf.guidance.roll import RollModel
from pprz_gvf.guidance.turn import TurnModel
from pprz_gvf.messages.text import decode_text

VERSION = 1
_MAX_BYTES = 2**20
_RANGES = {
    **dict.fromkeys(("frequency", "damping", "rate_limit", "cap", "gain", "ratio", "lag"), (0.01, 100.0)),
    **dict.fromkeys(("offset", "bias", "late", "gps_delay", "course_error", "position_lag"), (-3.0, 3.0)),
    "delay": (0.0, 3.0),
}


@dataclass(frozen=True)
class Profile:
    aircraft: str
    name: str
    saved: float  # s since 1970
    identity: Identity
    models: ModelSet | None
    flown: tuple[FlownGains, ...]


class Profiles:
    """Every method raises `GvfError` with the cause."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or platformdirs.user_state_path("pprz-gvf") / "profiles"

    def path_of(self, flight: Flight) -> Path:
        name = re.sub(r"[^A-Za-z0-9_-]", "_", flight.config.name)
        return self.folder / f"{flight.id}-{name}.json"

    def paths(self) -> list[Path]:
        """Every stored profile's file, by name; empty if the folder does not exist."""
        return sorted(self.folder.glob("*.json"))

    def load(self, path: Path) -> Profile | None:
        """None if there is no such file. Raises `GvfError` if it is unreadable, damaged or of another version."""
        try:
            with path.open("rb") as file:
                stored = json.loads(decode_text(file.read(_MAX_BYTES)))
            if stored["version"] != VERSION:
                raise GvfError(
                    f"the profile {path} has version {stored['version']!r:.20}; this release reads {VERSION}"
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
        text, temporary = json.dumps({"version": VERSION} | asdict(profile), default=_listed), None
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile("w", dir=self.folder, suffix=".new", delete=False) as file:
                temporary = Path(file.name)
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(path)
        except OSError as error:
            with contextlib.suppress(OSError):
                if temporary:
                    temporary.unlink()
            raise GvfError(f"the profile cannot be written to {path}: {error.strerror}") from error

    def set_aside(self, path: Path) -> None:
        """Kept as NAME.old, which is never read."""
        try:
            path.replace(path.with_suffix(".old"))
        except FileNotFoundError:
            pass
        except OSError as error:
            raise GvfError(f"the profile {path} cannot be moved: {error.strerror}") from error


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
    names = [field.name for field in fields(ModelSet) if field.name not in ("roll", "turn", "noise")]
    numbers = {name: _number(stored[name], _RANGES.get(name, (-100, 1e6))) for name in names}
    return ModelSet(columns(RollModel, stored["roll"]), columns(TurnModel, stored["turn"]), noise=noise, **numbers)


def _flown(stored: dict[str, Any]) -> FlownGains:
    if not isinstance(stored["oscillated"], bool):
        raise ValueError("oscillated")
    numbers = {name: _number(stored[name]) for name in ("ke", "kd", "closing", "wind", "laps", "rms_distance")}
    return FlownGains(str(stored["law"]), str(stored["shape"]), oscillated=stored["oscillated"], **numbers)


def _number(value: Any, within: tuple[float, float] = (-1e12, 1e12)) -> float:
    if isinstance(value, bool | str) or not (math.isfinite(value) and within[0] <= value <= within[1]):
        raise ValueError(value)
    return float(value)
