"""What was understood of an outline: one lap of it, with no more points than are of use, and how to say so."""

import math
from typing import Any, NamedTuple

import numpy as np

from pprz_gvf.flight.outlines.outline import Outline
from pprz_gvf.flight.telemetry.geo import Origin, to_latlon
from pprz_gvf.guidance.paths.base import Point

_MOST_KEPT = 2000  # points
_SAMPLES, _STARTS = 1200, 24  # along a track, and the places at which a lap is tried
_SAME_LINE = 0.05  # of the outline's diagonal: how far apart two laps may lie
_LAPS_SHARE = 0.7  # of a track that its laps must make up; the rest is the way there and back


class Reading(NamedTuple):
    points: tuple[Point, ...]  # m east and north of the origin
    notes: tuple[str, ...]  # sentences on what was converted, assumed or left out
    origin: Origin | None  # None if its place on the globe is not known
    has_own_origin: bool  # it is the outline's first point, and no flight plan's

    def fields(self) -> dict[str, Any]:
        """For JSON, in metres east and north."""
        low, high = np.min(self.points, axis=0), np.max(self.points, axis=0)
        size, centre = (high - low).tolist(), ((low + high) / 2).tolist()
        return {"points": len(self.points), "size": size, "centre": centre, "notes": list(self.notes)}

    def text(self) -> str:
        fields = self.fields()
        (width, height), (east, north) = fields["size"], map(round, fields["centre"])
        place = f"{_signed(east, 'd', ' m east', ' m west')} and {_signed(north, 'd', ' m north', ' m south')}"
        place += " of the origin"
        if self.origin and self.has_own_origin:
            latitude, longitude = map(math.degrees, to_latlon(self.origin, east, north))
            place = f"at {_signed(latitude, '.5f', '° N', '° S')}, {_signed(longitude, '.5f', '° E', '° W')}"
        size = f"{width:.0f} m east to west by {height:.0f} m north to south"
        return " ".join(
            [f"The outline has {len(self.points)} points, spans {size}, and is centred {place}.", *self.notes]
        )


def understand(outline: Outline, origin: Origin | None) -> Reading:
    """With no `origin`, latitudes and longitudes are measured from their own first point. Raises `GvfError`."""
    places, notes = np.array([complex(*point) for point in outline.local(origin)]), list(outline.notes)
    if len(places) > _MOST_KEPT:
        notes.append(f"It was thinned from {len(places)} points.")
        places = _thinned(places)
    if lap := _one_lap(places):
        places = places[lap[0]]
        laps = round(lap[1], 1)
        extent = f"goes round {laps:g} times" if laps > 1 else "runs on past its start"
        notes.append(f"The track {extent}, and one lap was taken.")
    has_own_origin = outline.is_geographic and origin is None
    points = tuple((at.real, at.imag) for at in places.tolist())
    return Reading(points, tuple(notes), outline.own_origin() if has_own_origin else origin, has_own_origin)


def _signed(value: float, form: str, positive: str, negative: str) -> str:
    return f"{abs(value):{form}}{negative if value < 0 else positive}"


def _diagonal(places: np.ndarray) -> float:
    return math.hypot(np.ptp(places.real), np.ptp(places.imag))


def _thinned(places: np.ndarray) -> np.ndarray:
    """By distance and not by count, so that a lone corner stays, and a receiver that stands still leaves one point."""
    spacing = max(_diagonal(places) / _MOST_KEPT, 0.1)
    while len(places) > _MOST_KEPT:
        kept = [complex(places[0])]
        for at in places.tolist():
            if abs(at - kept[-1]) >= spacing:
                kept.append(at)
        places, spacing = np.array(kept), spacing * 1.5
    return places


def _one_lap(places: np.ndarray) -> tuple[slice, float] | None:
    """The first lap's points and the count of laps. None unless the track comes back and then retraces itself.

    To come back is not enough: a figure of eight does so halfway, and a narrow shape does so heading the other way.
    """
    along, near = np.r_[0, np.cumsum(np.abs(np.diff(places)))], _SAME_LINE * _diagonal(places)
    if not near:
        return None
    distances, step = np.linspace(0, along[-1], _SAMPLES, retstep=True)
    track, reach = np.interp(distances, along, places), math.ceil(2 * near / step)
    ahead = track[reach:] - track[:-reach]
    for start in range(0, min(_SAMPLES // 3, len(ahead)), _SAMPLES // 3 // _STARTS):
        gaps = np.abs(track[: len(ahead)] - track[start])
        has_left = np.maximum.accumulate((gaps > 4 * near) & (np.arange(len(gaps)) > start))
        is_back = has_left & (gaps < near) & (np.abs(np.angle(ahead * ahead[start].conjugate())) < math.pi / 4)
        if not is_back.any():
            continue
        end = int(is_back.argmax())
        end += int(gaps[end : end + reach].argmin())
        is_on_lap = np.abs(track[end:, None] - track[start:end]).min(axis=1) < near
        again, lap = int(np.r_[is_on_lap, False].argmin()), end - start
        is_whole_track = start == 0 and is_on_lap.all()
        if is_whole_track or (again > _LAPS_SHARE * lap and lap + again > _LAPS_SHARE * _SAMPLES):
            first, last = np.searchsorted(along, [distances[start], distances[end] - step])
            return slice(first, last), 1 + again / lap
    return None
