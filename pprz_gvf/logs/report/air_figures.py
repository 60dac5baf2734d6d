"""The report's wind and airspeed over time: in numbers, and in a sentence or two."""

from typing import Any

from pprz_gvf.flight.measures.air.hindsight import Stretch, airspeed_range, spells, steadied, stretches
from pprz_gvf.flight.status import wind_fields
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.wind import wind_text

_MOST_NAMED = 4
_CALM = 0.3  # m/s, under which a wind has no direction to speak of
_NOTABLE = 1.1  # the fastest turn over the slowest


def air_figures(flight: Flight) -> dict[str, Any]:
    """An aircraft's keys for the air. A mean of several winds never blew, so `wind` is then the longest lasting."""
    turns = stretches(flight)
    winds = spells(flight, turns)
    turns = [steadied(flight, turn, winds) for turn in turns]
    longest, airspeeds = max(winds, key=lambda spell: spell.end - spell.start, default=None), airspeed_range(turns)
    return {
        "wind": wind_fields(longest and longest.air),
        "winds": list(map(_fields, winds)),
        "wind_over_time": list(map(_fields, turns)),
        "airspeed_range": airspeeds and list(airspeeds),
    }


def air_text(aircraft: dict[str, Any]) -> str:
    """From those keys."""
    wind, winds = aircraft["wind"], aircraft["winds"]
    if wind is None:
        return "The wind is not known, as measuring it takes a turn through most of a circle."
    airspeed = _airspeed_text(aircraft)
    if len(winds) <= 1:
        return f"The wind was {_wind_text(wind)}, and the airspeed {airspeed}."
    later = [f"at {each['start']:.0f} s to {_wind_text(each)}" for each in winds[1:_MOST_NAMED]]
    if len(winds) > _MOST_NAMED:
        later.append(f"and later again, {len(winds) - 1} times in all")
    return f"The wind was {_wind_text(winds[0])} at first; it shifted {', '.join(later)}. The airspeed {airspeed}."


def _fields(stretch: Stretch) -> dict[str, Any]:
    return {"start": stretch.start, "end": stretch.end, **(wind_fields(stretch.air) or {})}


def _wind_text(wind: dict[str, float]) -> str:
    return wind_text(wind["speed"], wind["from_deg"], wind["uncertainty"]) if wind["speed"] >= _CALM else "calm"


def _airspeed_text(aircraft: dict[str, Any]) -> str:
    slowest, fastest = aircraft["airspeed_range"] or (1, 1)
    if fastest < _NOTABLE * slowest:
        return f"was {aircraft['wind']['airspeed']:.1f} m/s"
    first, last = (aircraft["wind_over_time"][at]["airspeed"] for at in (0, -1))
    return f"ranged from {slowest:.1f} to {fastest:.1f} m/s ({first:.1f} at first, and {last:.1f} at the end)"
