"""The wind and the airspeed. Start at `estimator`; `present` is for a moment, and `hindsight` for a whole flight."""

from pprz_gvf.flight.measures.air.following import CHANGING, SERVER
from pprz_gvf.flight.measures.air.present import air_at, is_changing, level_airspeed, speeds_at, wind_at, wind_over

__all__ = ["CHANGING", "SERVER", "air_at", "is_changing", "level_airspeed", "speeds_at", "wind_at", "wind_over"]
