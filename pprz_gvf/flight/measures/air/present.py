"""The wind and the airspeed, as the flight so far shows them."""

import math

import numpy as np

from pprz_gvf.flight.measures.air.following import LONGEST_WINDOW, WINDOW, Air, advance
from pprz_gvf.flight.measures.air.velocities import cruising_velocities, level_velocities
from pprz_gvf.flight.measures.phases import climbing_out
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.wind import Wind, WindFit, fit_wind, refine_wind

_STEP = 5  # s between the moments from which the wind is followed on
_RUN_UP = 60  # steps from which it is followed after a jump in time; the first half of them are not to be relied on
_MOMENTS_KEPT = 2000
_GUST_UNSEEN = 1.25  # the speed shows only the part of a gust that lies along the nose
_GUST_WINDOW, _LEAST_GUST = 90.0, 0.35  # s, and m/s that GPS noise does not reach
_UNDECIDED = 5.0  # s for which the start of a shift still looks like a gust
_SERVER_WIND_STALE = 30.0  # s
_SERVER_REMEMBERS = 90.0  # s for which the first climb spoils its estimate
_ONE_AIR = 0.2  # of the airspeed; a stretch whose velocities stray further was flown in more than one wind


def air_at(flight: Flight, t: float) -> Air:
    """All that is known of the air at `t` (s). It is worked out once for each second of flight."""
    if not flight.banks or flight.start > flight.end:
        server = _servers(flight, t)
        return Air(server, is_servers=server is not None)
    second = math.floor(min(t, flight.end))
    key = second, flight.server_wind.heard_at(t), t - flight.server_wind.heard_at(t) < _SERVER_WIND_STALE
    made = flight.cache.setdefault("wind", {})
    air = made.get(key)
    if air is None:
        if len(made) > _MOMENTS_KEPT:
            made = flight.cache["wind"] = dict(list(made.items())[-_MOMENTS_KEPT // 2 :])
        earlier = _followed(flight, (second - 1) // _STEP, made)
        air = made[key] = _advanced(flight, earlier, second, _servers(flight, t))
    return air


def wind_at(flight: Flight, t: float) -> WindFit | None:
    """The wind and airspeed in m/s at `t` (s); None if they are not known, and a guess while `is_changing`.

    The server's estimate lags, so it serves only until the flight itself has shown the wind.
    """
    return air_at(flight, t).fit


def is_changing(flight: Flight, t: float) -> bool:
    """The wind or the airspeed has left what was known at `t` (s), and the new air has not been measured yet."""
    return air_at(flight, t).is_changing


def wind_over(flight: Flight, start: float, end: float) -> WindFit | None:
    """The air of one stretch (s), from it alone. None if it turns too little, or was not flown in one wind."""
    seen = level_velocities(flight, start, end)
    fit = seen.fit() if flight.banks else None
    return fit if fit and np.percentile(np.abs(seen.misses(fit)), 95) < _ONE_AIR * fit.airspeed else None


def level_air(flight: Flight, t: float, per_load: float) -> WindFit | None:
    """The wind and the airspeed of level flight, for an aircraft that gains `per_load` m/s with each extra g."""
    air, end = air_at(flight, t), t // _STEP * _STEP
    if air.fit is None:
        return None
    _, vx, vy, load, _ = level_velocities(flight, max(air.since, end - WINDOW), end)
    circle = None if air.is_changing else fit_wind(vx, vy)
    if circle and abs(circle.airspeed - air.fit.airspeed) < _ONE_AIR * air.fit.airspeed:
        return refine_wind(circle, vx, vy, load, per_load)[0]
    rise = per_load * float(np.median(load)) if len(load) and not air.is_changing else 0.0
    return air.fit._replace(airspeed=air.fit.airspeed - rise)


def gust_at(flight: Flight, t: float, fit: WindFit, per_load: float) -> float | None:
    """How far, in m/s, the ground speed has lately strayed from what that wind and airspeed explain.

    A shift is no gust: while the wind changes, these are the gusts of before.
    """
    air = air_at(flight, t)
    if air.before and air.before.fit:
        t, fit, per_load = air.since, air.before.fit, 0.0
        air = air.before
    end = (t - _UNDECIDED) // _STEP * _STEP
    seen = level_velocities(flight, max(air.since, end - _GUST_WINDOW), end)
    if len(seen.t) < 15 or seen.t[-1] - seen.t[0] < _GUST_WINDOW / 6:
        return None
    strayed = _GUST_UNSEEN * float(np.percentile(np.abs(seen.misses(fit) - per_load * seen.load), 99))
    return round(strayed, 1) if strayed >= _LEAST_GUST else 0.0


def mean_wind(flight: Flight) -> WindFit | None:
    """Over the whole flight, from its ground velocities alone."""
    _, vx, vy = cruising_velocities(flight)
    stride = len(vx) // 5000 + 1
    return fit_wind(vx[::stride], vy[::stride]) if flight.banks else None


def _followed(flight: Flight, step: int, made: dict) -> Air:
    """The air at that step, followed on from the last one that is known."""
    first, known = math.floor(flight.start / _STEP), step
    while known not in made and known > max(first, step - _RUN_UP):
        known -= 1
    air = made.get(known, Air())
    reliable_from = known if known in made or known <= first else known + _RUN_UP // 2
    for each in range(known + 1, step + 1):
        air = _advanced(flight, air, each * _STEP, _servers(flight, each * _STEP))
        if each >= reliable_from:
            made[each] = air
    return air


def _advanced(flight: Flight, air: Air, t: float, server: WindFit | None) -> Air:
    return advance(air, level_velocities(flight, t - LONGEST_WINDOW, t), t, server, may_settle=t % _STEP == 0)


def _servers(flight: Flight, t: float) -> WindFit | None:
    server = flight.server_wind.last(t)
    if server is None or t - server.t >= _SERVER_WIND_STALE:
        return None
    lately = np.linspace(t - _SERVER_REMEMBERS, t, 19)
    if climbing_out(flight, lately).any():
        return None
    return WindFit(Wind.from_compass(float(server.speed), float(server.source)), float(server.airspeed))
