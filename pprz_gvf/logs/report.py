"""A log in numbers: as JSON fields, as tables of text, and as a time series."""

import csv
import math
from typing import Any, TextIO

import numpy as np

from pprz_gvf.flight.air import mean_wind
from pprz_gvf.flight.history import Flight
from pprz_gvf.flight.legs import legs
from pprz_gvf.flight.positions import GAP, track
from pprz_gvf.flight.state import AIRFRAME, bank_limit
from pprz_gvf.flight.summary import TELEMETRY_HINT, id_field, wind_fields
from pprz_gvf.flight.tracking import errors, excursions, flown_roll, limits
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.logs.changes import setting_changes
from pprz_gvf.logs.leg_figures import leg_figures
from pprz_gvf.logs.log import Log

Report = dict[str, Any]
Table = list[list[str]]  # the first row is the heading

_COMPARABLE = 10.0  # s of settled flight before a leg can be called the best
_LEG_COLUMNS = {
    "settling_time": ("settles s", ".0f"),
    "rms_distance": ("RMS m", ".1f"),
    "peak_distance": ("peak m", ".1f"),
    "settled_rms_distance": ("settled m", ".1f"),
    "rms_e": ("RMS e", ".3f"),
    "peak_roll_deg": ("roll °", ".1f"),
    "time_past_limit": ("past s", ".1f"),
    "time_saturated": ("sat. s", ".1f"),
}


def build_report(log: Log) -> Report:
    return {
        "skipped_lines": log.skipped,
        "first_skipped_lines": log.first_skipped,
        "notes": log.remarks(),
        "aircraft": [_aircraft(flight, log.resampled) for flight in log.flights.values()],
    }


def _aircraft(flight: Flight, resampled: bool) -> Report:
    roll = flown_roll(flight)
    limit, figures = bank_limit(flight, flight.end), [leg_figures(leg) for leg in legs(flight)]
    return {
        "id": id_field(flight.id),
        "name": flight.config.name or None,
        "start": flight.start,
        "end": flight.end,
        "gvf_messages": None if resampled else len(flight.gvf),
        "peak_roll_deg": math.degrees(np.abs(roll).max()) if len(roll) else None,
        "max_bank_deg": round(math.degrees(limit.value), 4) if limit else None,
        "fixed_wing": flight.banks,
        "time_past_limit": float(np.diff(excursions(flight).past_limit).sum()) if limit else None,
        "wind": wind_fields(mean_wind(flight)),
        "changes": setting_changes(flight),
        "legs": figures,
        "best_leg": _best(figures),
        "hint": None if len(flight.gvf) or len(flight.parametric) else TELEMETRY_HINT,
    }


def _best(legs: list[Report]) -> int | None:
    """Part of a lap may miss the hard, downwind stretch, so it counts only when there is nothing else."""
    compared = [
        at
        for at, leg in enumerate(legs)
        if leg["settling_time"] is not None and leg["end"] - leg["start"] - leg["settling_time"] >= _COMPARABLE
    ]
    return min(compared, key=lambda at: (_partial(legs[at]), legs[at]["settled_rms_distance"]), default=None)


def _partial(leg: Report) -> bool:
    return leg["settled_laps"] is not None and leg["settled_laps"] < 1


def overview(aircraft: Report) -> list[str]:
    """The first line is a title."""
    wind, legs = aircraft["wind"], aircraft["legs"]
    title = " ".join(str(part) for part in ("Aircraft", aircraft["id"], aircraft["name"]) if part is not None)
    lines = [
        f"{title}, {aircraft['start']:.0f} to {aircraft['end']:.0f} s",
        f"GVF messages: {_cell(aircraft['gvf_messages'], 'd', 'unknown')}. "
        f"Peak roll: {_cell(aircraft['peak_roll_deg'], '.1f', 'unknown', '°')}, "
        f"limit {_cell(aircraft['max_bank_deg'], '.0f', 'unknown', '°')}.",
        f"Wind: {wind['speed']:.1f} m/s from {wind['from_deg']:.0f}°, airspeed {wind['airspeed']:.1f} m/s."
        if wind
        else "Wind: unknown; that takes a fixed wing that turns through most of a circle.",
    ]
    if aircraft["best_leg"] is not None:
        best = legs[aircraft["best_leg"]]
        lines.append(
            f"Flew best: leg {aircraft['best_leg'] + 1}, k_e {_cell(best['ke'], 'g')} and k_d {_cell(best['kd'], 'g')} "
            f"on the {best['path']['type']}, {best['settled_rms_distance']:.1f} m RMS once settled."
        )
        if partial := [str(number) for number, leg in enumerate(legs, 1) if _partial(leg)]:
            lines.append(f"Settled for less than a lap, so too short to judge: leg {', '.join(partial)}.")
    if any(leg["kd_source"] == AIRFRAME for leg in legs):
        lines.append("A k_d marked * is the airframe file's; the aircraft had not reported it.")
    return lines + ([f"Hint: {aircraft['hint']}."] if aircraft["hint"] else [])


def leg_table(aircraft: Report) -> Table:
    rows = [["leg", "from s", "to s", "path", "dir", "k_e", "k_d", *(title for title, _ in _LEG_COLUMNS.values()), ""]]
    before: Report = {}
    for number, leg in enumerate(aircraft["legs"], 1):
        path = leg["path"] or {"type": "unknown"}
        sizes = [
            _cell(value, ".0f", unit="°" if name.endswith("_deg") else "")
            for name, value in path.items()
            if name not in ("type", "x", "y")
        ]
        if before.get("type") == path["type"] and any(before.get(axis) != path.get(axis) for axis in "xy"):
            sizes.append("moved")
        before = path
        gains = [_cell(leg["ke"], "g"), _cell(leg["kd"], "g") + "*" * (leg["kd_source"] == AIRFRAME)]
        head = [str(number), f"{leg['start']:.0f}", f"{leg['end']:.0f}", " ".join([path["type"], *sizes])]
        figures = [_cell(leg[key], style, "-") for key, (_, style) in _LEG_COLUMNS.items()]
        rows.append([*head, _cell(leg["direction"], "+d"), *gains, *figures, "OSCILLATED" if leg["oscillated"] else ""])
    return rows


def change_table(aircraft: Report) -> Table:
    return [["time s", "setting", "value", "outcome"]] + [
        [f"{c['time']:.1f}", c["setting"] or f"unknown (index {c['index']})", f"{c['value']:g}", c["outcome"]]
        for c in aircraft["changes"]
    ]


def write_series(log: Log, file: TextIO) -> None:
    """One row for each position, or for each attitude of a flight that has none. Every cell is a number or empty."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["aircraft", "time", "x", "y", "e", "distance", "roll_deg", "roll_command_deg", "max_bank_deg"])
    for flight in log.flights.values():
        for row in time_series(flight).T.tolist():
            writer.writerow([flight.id, *(round(value, 4) if math.isfinite(value) else "" for value in row)])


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


def _cell(value: float | None, style: str, unknown: str = "?", unit: str = "") -> str:
    return unknown if value is None else f"{value:{style}}{unit}"
