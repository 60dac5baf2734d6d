"""The wind and the airspeed, as the flight so far shows them."""

import math

import numpy as np

from pprz_gvf.flight.measures.air.estimator import measure_air
from pprz_gvf.flight.measures.air.following import STEP, WINDOW, Air, advance, servers_air
from pprz_gvf.flight.measures.air.gusts import Speeds, split_speeds
from pprz_gvf.flight.measures.air.velocities import level_velocities
from pprz_gvf.flight.measures.phases import climbing_out
from pprz_gvf.flight.state import MEASURED
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.wind import Wind, WindFit

_RUN_UP = 60  # steps from which it is followed after a jump in time; the first half of them are not to be relied on
_MOMENTS_KEPT = 2000
_LAPS_COMPARED, _MOST_COMPARED = 180.0, 400  # s and samples in which a gust is told from what repeats
_UNDECIDED = 5.0  # s for which the start of a shift still looks like a gust
_SERVER_WIND_STALE = 30.0  # s
_SERVER_REMEMBERS = 90.0  # s for which the first climb spoils its estimate


def air_at(flight: Flight, t: float) -> Air:
    """All that is known of the air at `t` (s). It is worked out once for each second of flight."""
    if not flight.banks or flight.start > flight.end:
        return servers_air(_servers(flight, t))
    second = math.floor(min(t, flight.end))
    key = second, flight.server_wind.heard_at(t), t - flight.server_wind.heard_at(t) < _SERVER_WIND_STALE
    made = flight.cache.setdefault("wind", {})
    air = made.get(key)
    if air is None:
        if len(made) > _MOMENTS_KEPT:
            made = flight.cache["wind"] = dict(list(made.items())[-_MOMENTS_KEPT // 2 :])
        earlier = _followed(flight, (second - 1) // STEP, made)
        air = made[key] = advance(flight, earlier, second, _servers(flight, t))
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
    found = measure_air(level_velocities(flight, start, end)) if flight.banks else None
    return found.fit if found and found.is_one_air else None


def level_airspeed(flight: Flight, t: float, per_load: float) -> float | None:
    """In m/s at `t` (s), for an aircraft that gains `per_load` m/s with each extra g. None if it is not known."""
    air, end = air_at(flight, t), t // STEP * STEP
    seen = level_velocities(flight, max(air.since, end - WINDOW), end)
    if air.estimate is None or air.source != MEASURED or not len(seen.t) or not per_load:
        return air.fit.airspeed if air.fit else None
    # Such a model leaves the climbs out, and would overstate the speed in the turns if that is where it is lost.
    level = air.estimate.airspeeds(seen) - per_load * seen.load
    return float(min(level.mean(), np.average(level, weights=seen.load + 1e-3)))


def speeds_at(flight: Flight, t: float, per_load: float = 0.0) -> Speeds | None:
    """The gusts up to `t` (s), and the airspeed in tight turns. A shift is no gust: during one, these are as before."""
    air = air_at(flight, t)
    if air.before:
        t, air = air.since, air.before
    found, end = air.estimate, (t - _UNDECIDED) // STEP * STEP
    if found is None:
        return None

    def split() -> Speeds | None:
        seen = level_velocities(flight, max(air.since, end - _LAPS_COMPARED), end).thinned(_MOST_COMPARED)
        fixes = flight.gps.between(end - _LAPS_COMPARED, end)
        place = np.interp(seen.t, fixes.t, fixes.east + 1j * fixes.north) if len(fixes.t) else seen.t * np.nan
        return split_speeds(found, seen, place, per_load)

    return flight.cached("gusts", (end, air.since, found.fit, per_load), split)


def _followed(flight: Flight, step: int, made: dict) -> Air:
    """The air at that step, followed on from the last one that is known."""
    first, known = math.floor(flight.start / STEP), step
    while known not in made and known > max(first, step - _RUN_UP):
        known -= 1
    air = made.get(known, Air())
    reliable_from = known if known in made or known <= first else known + _RUN_UP // 2
    for each in range(known + 1, step + 1):
        air = advance(flight, air, each * STEP, _servers(flight, each * STEP))
        if each >= reliable_from:
            made[each] = air
    return air


def _servers(flight: Flight, t: float) -> WindFit | None:
    server = flight.server_wind.last(t)
    if server is None or t - server.t >= _SERVER_WIND_STALE:
        return None
    lately = np.linspace(t - _SERVER_REMEMBERS, t, 19)
    if climbing_out(flight, lately).any():
        return None
    return WindFit(Wind.from_compass(float(server.speed), float(server.source)), float(server.airspeed), math.inf)
