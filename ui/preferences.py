"""The layout, theme and map options that are remembered between runs."""

import contextlib
import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import platformdirs

from pprz_gvf.messages.files import replacing

VERSION = 1


@dataclass
class Preferences:
    theme: str = "light"
    density: str = "normal"
    shade_unsafe: bool = False
    waypoints: bool = True
    sound: bool = False
    imagery: str = ""  # a folder of tiles
    geometry: str = ""  # these three are Qt's own, in hexadecimal
    docks: str = ""
    splitter: str = ""

    @classmethod
    def load(cls) -> "Preferences":
        """Whatever is missing or damaged takes its default."""
        stored = _stored()
        return cls(**{f.name: stored[f.name] for f in fields(cls) if type(stored.get(f.name)) is type(f.default)})

    def save(self) -> None:
        """Keys from a later release are kept. A full disk costs only the layout."""
        path = _path()
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            text = json.dumps({"version": VERSION} | _stored() | asdict(self), indent=1)
            with replacing(path) as file:
                file.write(text)


def _path() -> Path:
    return platformdirs.user_config_path("pprz-gvf") / "panel.json"


def _stored() -> dict:
    try:
        stored = json.loads(_path().read_bytes())
    except (OSError, ValueError):
        return {}
    return stored if isinstance(stored, dict) else {}
