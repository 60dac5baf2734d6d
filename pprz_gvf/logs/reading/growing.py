"""The flight so far, from the log that Paparazzi's server is still writing."""

import contextlib
import time
from pathlib import Path

import numpy as np

from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.rows import Fixes
from pprz_gvf.logs.reading.data import DataReader
from pprz_gvf.logs.reading.header import Header
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.messages.definitions import Definitions

_GROWING = 10.0  # s since it was last written to
_TAIL, _MOST = 2**16, 2**23  # bytes
_TRIES, _PAUSE = 4, 0.05  # the server may not yet have written the line that we heard


def earlier_flight(settings_file: Path, live: Flight, definitions: Definitions) -> tuple[Flight, float] | None:
    """With the seconds by which its clock is behind ours. None unless a log has the very fix that we last heard."""
    fix = live.gps.last()
    folders = [folder / "logs" for folder in settings_file.parents if folder.name == "var"]
    for _ in range(_TRIES if fix and folders else 0):
        with contextlib.suppress(OSError):
            growing = [path for path in folders[0].glob("*.data") if time.time() - path.stat().st_mtime < _GROWING]
            if not growing:
                return None
            for path in filter(Path.is_file, growing):
                if _shift(_read(path, _TAIL, live, definitions), fix) is not None:
                    earlier = _read(path, _MOST, live, definitions)
                    shift = _shift(earlier, fix)
                    return (earlier, shift) if earlier and shift is not None else None
        time.sleep(_PAUSE)
    return None


def _read(path: Path, most: int, live: Flight, definitions: Definitions) -> Flight | None:
    with path.open("rb") as file:
        start = file.seek(max(path.stat().st_size - most, 0))
        tail = file.read(most)
    block = tail[tail.find(b"\n") + 1 if start else 0 : tail.rfind(b"\n") + 1]  # the outer two lines are cut
    log = Log(path)
    reader = DataReader(log, Header(definitions, {live.id: live.config}))
    reader.read(filter(None, [block]))
    reader.finish()
    return log.flights.get(live.id)


def _shift(logged: Flight | None, fix: Fixes | None) -> float | None:
    if logged is None or fix is None:
        return None
    fixes = logged.gps.between(logged.end - _GROWING)
    same = np.isclose(np.array(fixes[1:]).T, fix[1:], rtol=0, atol=1e-4, equal_nan=True).all(axis=1)
    times = fixes.t[same]
    return float(fix.t - times[0]) if len(times) and np.ptp(times) < 0.5 else None
