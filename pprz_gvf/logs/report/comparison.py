"""Several logs side by side: their conditions, their settings and how their gains tracked."""

import math
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.provenance import date_of, is_simulated
from pprz_gvf.guidance.wind import SAME_AIR
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.logs.report.changes import last_settings
from pprz_gvf.logs.report.contents import Report
from pprz_gvf.logs.report.event_wording import crash_time
from pprz_gvf.logs.report.gain_groups import group_key, has_swung, is_steady, is_tied, leading_group, stray_distance
from pprz_gvf.logs.report.tables import Table, cell
from pprz_gvf.logs.report.wording import (
    gains_label,
    gains_text,
    group_label,
    listed,
    path_label,
    type_name,
    vehicle_name,
)

_DANGERS = ("height", "traffic", "fence", "gps", "mode", "battery", "speed")  # kinds of alarm
_MOST_ROWS = 30  # of settings, and of gains
_UNKNOWN = "not known"


def compare(logs: Sequence[Log], reports: Sequence[Report]) -> Report:
    """The object of `report --json` for several logs. `comparison` has a column for each aircraft of each."""
    names, columns = file_names(logs), []
    for number, (log, report) in enumerate(zip(logs, reports, strict=True)):
        for flight, aircraft in zip(log.flights.values(), report["aircraft"], strict=True):
            label = f"{names[number]}, {flight.label}" if len(log.flights) > 1 else names[number]
            columns.append({"flight": number, "label": label, **_column(flight, aircraft)})
    return {"files": names, "flights": list(reports), "comparison": columns}


def file_names(logs: Sequence[Log]) -> list[str]:
    """With as many of their folders as it takes to tell them apart."""
    paths = [log.path.absolute() for log in logs]
    for depth in range(1, max(len(path.parts) for path in paths)):
        names = ["/".join(path.parts[1:][-depth:]) for path in paths]
        if len(set(names)) == len(set(paths)):
            return names
    return list(map(str, paths))


def comparison_findings(compared: Report) -> list[str]:
    """Any crash, which flight tracked best, what else differed, and what went wrong in which."""
    columns = compared["comparison"]
    types = dict.fromkeys(group["path_type"] for column in columns for group in column["gain_groups"])
    lines = [line for path_type in types for line in _ranking(columns, path_type)]
    if not lines:
        lines = ["The tracking cannot be ranked, because no two flights settled calmly on the same type of path."]
    if swung := [column["label"] for column in columns if any(map(has_swung, column["gain_groups"]))]:
        lines.append(f"The aircraft oscillated or rang in {_among(swung)}.")
    if strayed := [column["label"] for column in columns if column["stray_legs"]]:
        lines.append(f"The aircraft stayed far off its path for a leg or more in {_among(strayed)}.")
    for kind in _DANGERS:
        if raised := [column["label"] for column in columns if kind in column["alarms"]]:
            lines.append(f"The {kind} alarm came in {_among(raised)}.")
    crashes = [column for column in columns if column["crash_time"] is not None]
    return [
        f"The aircraft hit the ground at {each['crash_time']:.0f} s in {each['label']}." for each in crashes
    ] + lines


def comparison_table(compared: Report) -> Table:
    """A row with nothing but its first cell heads the rows that follow it."""
    columns = compared["comparison"]
    parts = {
        "Conditions": _rows(columns, _CONDITIONS),
        "Tracking, as measured": _rows(columns, _TRACKING),
        "Settled error of each set of gains": _gain_rows(columns),
        "Settings that differed, as last heard": _setting_rows(columns),
    }
    table = [["", *(column["label"] for column in columns)]]
    for heading, rows in parts.items():
        more = f" (the first {_MOST_ROWS} of {len(rows)}; --json has all)" if len(rows) > _MOST_ROWS else ""
        table += [[heading + more, *[""] * len(columns)], *rows[:_MOST_ROWS]] if rows else []
    return table


def _among(labels: list[str]) -> str:
    """A label may have a comma of its own."""
    return listed(labels, "; ", "; and ") if any("," in label for label in labels) else listed(labels)


def _ranking(columns: list[Report], path_type: str | None) -> list[str]:
    """Of each flight's best gains on one type of path. It takes two flights."""
    rivals = []
    for column in columns:
        steady = [group for group in column["gain_groups"] if group["path_type"] == path_type and is_steady(group)]
        rivals += [(column, min(steady, key=_error))] if steady else []
    if len(rivals) < 2 or path_type is None:
        return []
    rivals.sort(key=lambda rival: _error(rival[1]))
    (winner, best), (runner_up, second) = rivals[:2]
    others = [group for column in columns for group in column["gain_groups"] if group["path_type"] == path_type]
    is_beaten = any(group["measured_legs"] and _error(group) < _error(best) for group in others)
    where = f"on the {type_name(path_type)}" + " without swings" * is_beaten
    lines = [
        f"The least measured error {where} was in {winner['label']}: "
        f"{_error(best):.2f} m RMS once settled, with {gains_text(best)}.",
        f"Next was {runner_up['label']}, at {_error(second):.2f} m with {gains_text(second)}.",
    ]
    if is_tied(second, best):
        lines[-1] += " So small a difference may be chance."
    if differences := listed(_differences(rivals[:2])):
        if group_key(best) == group_key(second):
            lines.append(f"The two had the same gains, but differed in {differences}.")
        else:
            lines.append(f"The two also differed in {differences}, so the gains may not be the cause.")
    return lines


def _column(flight: Flight, aircraft: Report) -> Report:
    date, leading = date_of(flight, flight.start), leading_group(aircraft["gain_groups"])
    groups = [group | {"paths": _measured_paths(group, aircraft)} for group in aircraft["gain_groups"]]
    kinds = [event["kind"] for event in aircraft["events"] for _ in range(event["count"])]
    copied = ("id", "name", "vehicle", "fixed_wing", "wind", "airspeed_range", "max_bank_deg", "peak_roll_deg")
    return {
        **{key: aircraft[key] for key in (*copied, "time_saturated")},
        "gain_groups": groups,
        "date": date and datetime.fromtimestamp(date).astimezone().isoformat(timespec="seconds"),
        "simulated": is_simulated(flight) or None,  # a simulator's own messages may have been left out
        "duration": aircraft["end"] - aircraft["start"],
        "wind_shifts": max(len(aircraft["winds"]) - 1, 0),
        "alarms": {kind: kinds.count(kind) for kind in dict.fromkeys(kinds)},
        "crash_time": crash_time(aircraft),
        "stray_legs": [at for at, leg in enumerate(aircraft["legs"]) if stray_distance(leg)],
        "leading_group": leading,
        "leading_paths": [] if leading is None else groups[leading]["paths"],
        "settings": last_settings(flight),
    }


def _measured_paths(group: Report, aircraft: Report) -> list[str]:
    return list(dict.fromkeys(path_label(aircraft["legs"][at]) for at in group["measured_legs"]))


def _leader(column: Report) -> Report | None:
    return None if column["leading_group"] is None else column["gain_groups"][column["leading_group"]]


def _error(group: Report) -> float:
    return float(group["settled_rms_distance"])


def _differences(rivals: list[tuple[Report, Report]]) -> list[str]:
    """Between these columns, each with the group that stands for it."""
    columns = [column for column, _ in rivals]
    winds = [column["wind"] for column in columns if column["wind"]]

    def spread(key: str) -> float:
        return max((one[key] - other[key] for one in winds for other in winds), default=0.0)

    found = {
        "the aircraft": len({(column["id"], column["name"]) for column in columns}) > 1,
        "the path": len({path for _, group in rivals for path in group["paths"]}) > 1,
        "the wind": spread("speed") > SAME_AIR,
        "the airspeed": spread("airspeed") > SAME_AIR,
        "the bank limit": len({column["max_bank_deg"] for column in columns} - {None}) > 1,
    }
    return [what for what, differs in found.items() if differs]


def _rows(columns: list[Report], cells: dict[str, Callable[[Report], str]]) -> Table:
    rows = [[name, *map(text_of, columns)] for name, text_of in cells.items()]
    return [row for row in rows if set(row[1:]) - {"-", _UNKNOWN}]


def _gain_rows(columns: list[Report]) -> Table:
    rows: dict[tuple[Any, ...], list[str]] = {}
    for place, column in enumerate(columns, 1):
        for group in column["gain_groups"]:
            row = rows.setdefault(group_key(group), [group_label(group), *["not flown"] * len(columns)])
            row[place] = _group_cell(group)
    return sorted(rows.values(), key=lambda row: row.count("not flown"))


def _group_cell(group: Report) -> str:
    if group["damping"] == Damping.OSCILLATING.value:
        return "OSCILLATED"
    error = cell(group["settled_rms_distance"], ".2f", " m RMS", "not measured")
    return f"{error}, but rang" if has_swung(group) else error


def _setting_rows(columns: list[Report]) -> Table:
    """Those with two different values, and those that one flight set and another does not show. GVF's come first."""
    rows = []
    for name in dict.fromkeys(name for column in columns for name in column["settings"]):
        each = [column["settings"].get(name) for column in columns]
        known = [setting for setting in each if setting]
        differs = any(not math.isclose(setting["value"], known[0]["value"], rel_tol=1e-4) for setting in known)
        if differs or (len(known) < len(each) and any(setting["sent"] for setting in known)):
            rows.append([name, *map(_setting_cell, each)])
    return sorted(rows, key=lambda row: not row[0].startswith("gvf"))


def _setting_cell(setting: Report | None) -> str:
    if setting is None:
        return _UNKNOWN
    return str(setting["text"]) + " (only echoed)" * setting["only_echoed"]


def _wind_cell(column: Report) -> str:
    if not column["wind"]:
        return _UNKNOWN
    return "{speed:.1f} m/s from {from_deg:.0f}°".format(**column["wind"]) + ", shifting" * bool(column["wind_shifts"])


def _alarms_cell(column: Report) -> str:
    return ", ".join(f"{kind.replace('_', ' ')} ×{count}" for kind, count in column["alarms"].items()) or "none"


def _of_leader(text_of: Callable[[Report], str]) -> Callable[[Report], str]:
    return lambda column: text_of(group) if (group := _leader(column)) else "-"


_CONDITIONS: dict[str, Callable[[Report], str]] = {
    "vehicle": lambda column: vehicle_name(column) + ", simulated" * bool(column["simulated"]),
    "began": lambda column: column["date"][:16].replace("T", " ") if column["date"] else _UNKNOWN,
    "length": lambda column: f"{column['duration']:.0f} s",
    "wind": _wind_cell,
    "airspeed": lambda column: cell(column["wind"] and column["wind"]["airspeed"], ".1f", " m/s", _UNKNOWN),
    "bank limit": lambda column: cell(column["max_bank_deg"], ".0f", "°", _UNKNOWN),
}
_TRACKING: dict[str, Callable[[Report], str]] = {
    "best gains": _of_leader(gains_label),
    "their settled error": _of_leader(lambda group: f"{_error(group):.2f} m RMS"),
    "their path": lambda column: listed(column["leading_paths"], most=1) or "-",
    "steepest roll": lambda column: cell(column["peak_roll_deg"], ".1f", "°"),
    "command at the limit": lambda column: cell(column["time_saturated"], ".1f", " s"),
    "alarms": _alarms_cell,
}
