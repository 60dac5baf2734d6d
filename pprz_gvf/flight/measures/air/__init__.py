"""The wind and the airspeed: `present` for a moment, and `hindsight` for a whole flight."""

from pprz_gvf.flight.measures.air.following import CHANGING, SERVER
from pprz_gvf.flight.measures.air.present import air_at, gust_at, is_changing, level_air, mean_wind, wind_at, wind_over

__all__ = ["CHANGING", "SERVER", "air_at", "gust_at", "is_changing", "level_air", "mean_wind", "wind_at", "wind_over"]
