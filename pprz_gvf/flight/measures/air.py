"""The wind and the airspeed, as the flight so far shows them."""

import math

import numpy as np

from pprz_gvf.flight.measures.phases import climbing_out, cruising
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import ground_velocities
from pprz_gvf.guidance.conditions import AIRSPEED_LAG
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.roll import extra_load
from pprz_gvf.guidance.wind import Wind, WindFit, fit_wind, fit_wind_with_yaw, refine_wind

_WIND_WINDOWS = (120.0, 600.0)  # s; the longer one serves on straight legs
_GUST_UNSEEN = 1.25  # the speed shows only the part of a gust that lies along the nose
_WIND_EVERY, _WINDS_KEPT = 5.0, 200
_GUST_WINDOW, _LEAST_GUST = 90.0, 0.35  # s, and m/s that GPS noise does not reach
_AIRSPEED_WINDOW = 45.0
_MOVING = 1.0  # m/s
_SERVER_WIND_STALE = 30.0


def wind_at(flight: Flight, t: float) -> WindFit | None:
    """The server's estimate if it is fresh, else a fit to the recent ground velocities."""
    server = flight.server_wind.last(t)
    if server and t - server.t < _SERVER_WIND_STALE:
        return WindFit(Wind.from_compass(float(server.speed), float(server.source)), float(server.airspeed))
    end = math.floor(t / _WIND_EVERY) * _WIND_EVERY
    made: dict[float, WindFit | None] = flight.cache.get("wind", {})
    if end not in made:
        fits = (_recent_wind(flight, end - window, end) for window in _WIND_WINDOWS)
        made = flight.cache["wind"] = dict(list(made.items())[-_WINDS_KEPT:]) | {end: next(filter(None, fits), None)}
    fit = made[end]
    _, vx, vy = cruising_velocities(flight, t - _AIRSPEED_WINDOW, t)
    if fit and len(vx) and np.hypot(vx, vy).min() > _MOVING:  # the wind holds for minutes, but not the airspeed
        east, north = fit.wind.vector
        return fit._replace(airspeed=max(float(np.median(np.hypot(vx - east, vy - north))), 1.0))
    return fit


def level_air(flight: Flight, t: float, per_load: float) -> WindFit | None:
    """The wind and the airspeed of level flight, for an aircraft that gains `per_load` m/s with each extra g."""
    end = math.floor(t / _WIND_EVERY) * _WIND_EVERY
    vx, vy, load = loaded_velocities(flight, end - _WIND_WINDOWS[0], end)[1:]
    if circle := fit_wind(vx, vy):
        return refine_wind(circle, vx, vy, load, per_load)[0]
    rough = wind_at(flight, t)
    return rough and rough._replace(airspeed=rough.airspeed - per_load * float(np.median(load) if len(load) else 0))


def gust_at(flight: Flight, t: float, air: WindFit, per_load: float) -> float | None:
    """How far, in m/s, the ground speed has lately strayed from what that wind and airspeed explain."""
    end = math.floor(t / _WIND_EVERY) * _WIND_EVERY
    times, vx, vy, load = loaded_velocities(flight, end - _GUST_WINDOW, end)
    if len(times) < 20 or times[-1] - times[0] < _GUST_WINDOW / 4:
        return None
    east, north = air.wind.vector
    strayed = float(np.percentile(np.abs(np.hypot(vx - east, vy - north) - air.airspeed - per_load * load), 99))
    strayed *= _GUST_UNSEEN
    return round(strayed, 1) if strayed >= _LEAST_GUST else 0.0


def loaded_velocities(flight: Flight, start: float, end: float) -> Array:
    """t, vx, vy, and the extra g that the airspeed has had time to follow; without the first climb."""
    (t, vx, vy), (roll_t, roll, _) = cruising_velocities(flight, start, end), flight.attitude.between(start, end)
    load = extra_load(np.interp(t - AIRSPEED_LAG, roll_t, roll)) if len(roll_t) else np.zeros_like(t)
    return np.array([t, vx, vy, load])[:, ~climbing_out(flight, t)]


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
