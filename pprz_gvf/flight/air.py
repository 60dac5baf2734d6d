"""The wind and the airspeed, as the flight so far shows them."""

import math

import numpy as np

from pprz_gvf.flight.history import Flight
from pprz_gvf.flight.phases import cruising
from pprz_gvf.flight.positions import ground_velocities
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.wind import Wind, WindFit, fit_wind, fit_wind_with_yaw

_WIND_WINDOWS = (120.0, 600.0)  # s; the longer one serves on straight legs
_WIND_EVERY = 5.0
_AIRSPEED_WINDOW = 45.0
_MOVING = 1.0  # m/s
_SERVER_WIND_STALE = 30.0


def wind_at(flight: Flight, t: float) -> WindFit | None:
    """The server's estimate if it is fresh, else a fit to the recent ground velocities."""
    server = flight.server_wind.last(t)
    if server and t - server.t < _SERVER_WIND_STALE:
        return WindFit(Wind.from_compass(float(server.speed), float(server.source)), float(server.airspeed))
    end = math.floor(t / _WIND_EVERY) * _WIND_EVERY
    fit: WindFit | None
    fitted_at, fit = flight.cache.get("wind", (None, None))
    if fitted_at != end:
        fits = (_recent_wind(flight, end - window, end) for window in _WIND_WINDOWS)
        fit = next(filter(None, fits), None)
        flight.cache["wind"] = end, fit
    _, vx, vy = cruising_velocities(flight, t - _AIRSPEED_WINDOW, t)
    if fit and len(vx) and np.hypot(vx, vy).min() > _MOVING:  # the wind holds for minutes, but not the airspeed
        east, north = fit.wind.vector
        return fit._replace(airspeed=max(float(np.median(np.hypot(vx - east, vy - north))), 1.0))
    return fit


def mean_wind(flight: Flight) -> WindFit | None:
    """Over the whole flight, from its ground velocities alone."""
    _, vx, vy = cruising_velocities(flight)
    stride = len(vx) // 5000 + 1
    return fit_wind(vx[::stride], vy[::stride]) if flight.banks else None


def cruising_velocities(flight: Flight, start: float = -np.inf, end: float = np.inf) -> Array:
    """t, vx and vy, without take-off and landing, which are flown at other speeds."""
    velocities = ground_velocities(flight, start, end)
    return velocities[:, cruising(flight, velocities[0])]


def _recent_wind(flight: Flight, start: float, end: float) -> WindFit | None:
    velocities, (yaw_t, _, yaw) = cruising_velocities(flight, start, end), flight.attitude.between(start, end)
    t, vx, vy = velocities[:, :: velocities.shape[1] // 300 + 1]
    if not (flight.banks and len(t)):
        return None
    if not len(yaw_t):
        return fit_wind(vx, vy)
    return fit_wind_with_yaw(vx, vy, np.arctan2(np.interp(t, yaw_t, np.sin(yaw)), np.interp(t, yaw_t, np.cos(yaw))))
