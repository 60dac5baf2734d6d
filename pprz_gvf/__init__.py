"""Watch, predict and tune guidance-vector-field flight of Paparazzi aircraft.

The names in `__all__` are the public API. Everything else in the package may change between releases.
"""

import importlib
from typing import TYPE_CHECKING, Any

from pprz_gvf.errors import GvfError, NotFound, Refused, Unsafe

if TYPE_CHECKING:
    from pprz_gvf.api.analysis import TimeSeries, check, draw, field, preflight, read_log, report, simulate, tune
    from pprz_gvf.api.station import Aircraft, Outcome, Station, connect

__all__ = [
    "Aircraft",
    "GvfError",
    "NotFound",
    "Outcome",
    "Refused",
    "Station",
    "TimeSeries",
    "Unsafe",
    "check",
    "connect",
    "draw",
    "field",
    "preflight",
    "read_log",
    "report",
    "simulate",
    "tune",
]
_ON_THE_BUS = ("Aircraft", "Outcome", "Station", "connect")


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that the command line is ready for Ctrl-C before numpy is imported."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"pprz_gvf.api.{'station' if name in _ON_THE_BUS else 'analysis'}"), name)
