"""Watch, predict and tune guidance-vector-field flight of Paparazzi aircraft.

The names in `__all__` are the public API. Everything else in the package may change between releases.
"""

from pprz_gvf.api import Aircraft, Outcome, Station, connect, report
from pprz_gvf.errors import GvfError, NotFound, Refused, Unsafe

__all__ = ["Aircraft", "GvfError", "NotFound", "Outcome", "Refused", "Station", "Unsafe", "connect", "report"]
