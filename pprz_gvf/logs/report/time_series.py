"""A flight as columns, with a row for each position."""

import csv
import math
from collections.abc import Sequence
from typing import TextIO

import numpy as np

from pprz_gvf.flight.measures.tracking import errors, limits
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import GAP, track
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.logs.reading.lines import Progress
from pprz_gvf.logs.reading.log import Log

_ROWS_AT_ONCE = 50_000


def write_series(logs: Sequence[Log], file: TextIO, progress: Progress = lambda _: None) -> None:
    """One row for each position, or for each attitude of a flight that has none. Every cell is a number or empty.

    With several logs, a last column counts them from 1.
    """
    writer, is_several = csv.writer(file, lineterminator="\n"), len(logs) > 1
    headings = ["aircraft", "time", "x", "y", "e", "distance", "roll_deg", "roll_command_deg", "max_bank_deg"]
    writer.writerow(headings + ["flight"] * is_several)
    flights = [(number, flight) for number, log in enumerate(logs, 1) for flight in log.flights.values()]
    for done, (number, flight) in enumerate(flights):
        rows = time_series(flight).T
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            progress((done + first / len(rows)) / len(flights))
            for row in rows[first : first + _ROWS_AT_ONCE].tolist():
                cells = (round(value, 4) if math.isfinite(value) else "" for value in row)
                writer.writerow([flight.id, *cells, *[number] * is_several])


def time_series(flight: Flight) -> Array:
    """(8, n): time, x, y, e, distance, and in degrees the roll, its command and its limit."""
    positions, attitude = track(flight), flight.attitude.between()
    t = positions.t if len(positions.t) else attitude.t
    places = [positions.x, positions.y, *errors(flight, positions)] if len(positions.t) else [t * np.nan] * 4
    angles = [_held(attitude.t, attitude.roll, t), _held(*flight.roll_command.between(), t), limits(flight, t)]
    return np.array([t, *places, *np.degrees(angles)])


def _held(times: Array, values: Array, t: Array) -> Array:
    """The latest value at each time, unless that lies across a gap."""
    at = times.searchsorted(t, "right")
    return np.where(t - np.r_[-np.inf, times][at] <= GAP, np.r_[np.nan, values][at], np.nan)
