"""The report's numbers as sentences and as tables of text."""

from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.state import AIRFRAME
from pprz_gvf.logs.report.air_figures import air_text
from pprz_gvf.logs.report.contents import Report, is_partial

Table = list[list[str]]  # the first row is the heading
# The heading on a terminal, the heading on a page, and the number's form.
_LEG_COLUMNS = {
    "settling_time": ("settles s", "time to settle (s)", ".0f"),
    "rms_distance": ("RMS m", "distance from the path, RMS (m)", ".1f"),
    "peak_distance": ("peak m", "farthest (m)", ".1f"),
    "settled_rms_distance": ("settled m", "RMS once settled (m)", ".2f"),
    "rms_e": ("RMS e", "the law's error e, RMS", ".3f"),
    "peak_roll_deg": ("roll °", "steepest roll (°)", ".1f"),
    "time_past_limit": ("past s", "roll past the limit (s)", ".1f"),
    "time_saturated": ("sat. s", "command at the limit (s)", ".1f"),
}
_MOST_NAMED = 12
_MOST_TOLD = 3  # events of one kind
_ROUTINE = ("bank", "link")  # told after the other kinds, as most flights have some


def title(aircraft: Report) -> str:
    """The heading for one of a report's `aircraft`: which it is, and its span in seconds."""
    kind = "Aircraft" if aircraft["fixed_wing"] else aircraft["vehicle"].capitalize()
    name = " ".join(str(part) for part in (kind, aircraft["id"], aircraft["name"]) if part is not None)
    return f"{name}, {aircraft['start']:.0f} to {aircraft['end']:.0f} s"


def findings(aircraft: Report) -> list[str]:
    """The most useful first."""
    legs = aircraft["legs"]
    lines = _event_lines(aircraft["events"])
    lines += [f"Hint: {aircraft['hint']}."] if aircraft["hint"] else []
    if aircraft["best_leg"] is not None:
        best = legs[aircraft["best_leg"]]
        how = f"on the {best['path']['type']}, {best['settled_rms_distance']:.1f} m RMS once settled"
        lines.append(f"Flew best: leg {aircraft['best_leg'] + 1}, {gains_text(best)} {how}.")
    elif legs:
        lines.append("No gains can be called best: that takes two legs of one path type, each settled for a lap.")
    if partial := [str(number) for number, leg in enumerate(legs, 1) if is_partial(leg)]:
        lines.append(f"Settled for less than a lap, so too short to judge: leg {_some(partial, ', ')}.")
    if oscillating := [f"leg {number} ({gains_text(leg)})" for number, leg in enumerate(legs, 1) if leg["oscillated"]]:
        lines.append(f"Oscillated: {_some(oscillating, '; ')}.")
    elif any(leg["oscillated"] is False for leg in legs):
        lines.append("No leg oscillated.")
    if ringing := [f"leg {number} ({gains_text(leg)})" for number, leg in enumerate(legs, 1) if _rang(leg)]:
        lines.append(f"Rang, with swings that came in bursts or died away slowly: {_some(ringing, '; ')}.")
    if aircraft["fixed_wing"]:
        lines += [_bank_text(aircraft), air_text(aircraft)]
    lines.append(f"GVF messages: {_cell(aircraft['gvf_messages'], 'd', 'unknown')}.")
    if any(leg["kd_source"] == AIRFRAME for leg in legs):
        lines.append("A k_d marked * is the airframe file's; the aircraft had not reported it.")
    return lines


def formation_title(formation: Report) -> str:
    """The heading for a report's `formation`. It is only called one if something drove it."""
    what = "Formation" if formation["is_driven"] else "Aircraft on ellipses together"
    return f"{what}, {formation['start']:.0f} to {formation['end']:.0f} s"


def formation_findings(formation: Report) -> list[str]:
    """A sentence on each pair's angle in degrees, and one on the closest approach."""
    lines = []
    for edge in formation["edges"]:
        angle = _cell(edge["angle_deg"], ".0f", "an unknown angle", "°")
        off = ""
        if edge["rms_error_deg"] is not None:
            off = f"; wanted {edge['wanted_deg']:g}°, off by {edge['rms_error_deg']:.1f}° RMS"
        lines.append(f"In the last minute {edge['ids'][0]} was {angle} counter-clockwise of {edge['ids'][1]}{off}.")
    if closest := formation["closest"]:
        lines.append(
            f"{'TOO CLOSE' if closest['unsafe'] else 'Closest'} at {closest['time']:.0f} s: {closest['text']}."
        )
    return lines


def gains_text(leg: Report) -> str:
    return f"k_e {_cell(leg['ke'], 'g')} and k_d {_cell(leg['kd'], 'g')}"


def path_label(leg: Report) -> str:
    path, ranges = leg["path"] or {"type": "unknown"}, leg["path_range"] or {}
    sizes = [
        "–".join(_cell(each, ".0f") for each in ranges.get(name, [value])) + "°" * name.endswith("_deg")
        for name, value in path.items()
        if name not in ("type", "x", "y")
    ]
    return " ".join([path["type"], *sizes, *["drifting"] * bool(ranges.keys() & {"x", "y"})])


def leg_table(aircraft: Report, spelled_out: bool = False) -> Table:
    """A row of headings, and a row for each leg. `spelled_out` takes the longer headings."""
    head = (
        ["leg", "from (s)", "to (s)", "path", "direction"] if spelled_out else ["leg", "from s", "to s", "path", "dir"]
    )
    rows = [[*head, "k_e", "k_d", *(column[spelled_out] for column in _LEG_COLUMNS.values()), ""]]
    before: Report = {}
    for number, leg in enumerate(aircraft["legs"], 1):
        path = leg["path"] or {}
        moved = before.get("type") == path.get("type") and any(before.get(axis) != path.get(axis) for axis in "xy")
        before = path
        place = [str(number), f"{leg['start']:.0f}", f"{leg['end']:.0f}", path_label(leg) + " moved" * moved]
        gains = [_cell(leg["ke"], "g"), _cell(leg["kd"], "g") + "*" * (leg["kd_source"] == AIRFRAME)]
        figures = [_cell(leg[key], style, "-") for key, (_, _, style) in _LEG_COLUMNS.items()]
        rows.append([*place, _cell(leg["direction"], "+d"), *gains, *figures, _damping_label(leg)])
    return rows


def change_table(aircraft: Report) -> Table:
    """A row of headings, and a row for each setting that was sent, with its time in s and its outcome."""
    return [["time (s)", "setting", "value", "outcome"]] + [
        [f"{change['time']:.1f}", setting_name(change), change["text"], change["outcome"]]
        for change in aircraft["changes"]
    ]


def setting_name(change: Report) -> str:
    return change["setting"] or f"unknown (index {change['index']})"


def _event_lines(events: list[Report]) -> list[str]:
    """Red ones first. Of a kind with many, the gravest and longest are told, and the rest are counted."""

    def gravity(event: Report) -> tuple[bool, bool, float]:
        return event["kind"] in _ROUTINE, event["level"] != "warning", event["start"] - event["end"]

    by_kind: dict[str, list[Report]] = {}
    for event in sorted(events, key=gravity):
        by_kind.setdefault(event["kind"], []).append(event)
    lines = []
    for kind, alike in by_kind.items():
        most = 1 if kind in _ROUTINE else _MOST_TOLD
        for event in sorted(alike[:most], key=lambda event: event["start"]):
            start, end = round(event["start"]), round(event["end"])
            when = f"At {start} s" if start == end else f"From {start} to {end} s"
            lines.append(f"{when}, {event['text']}.")
        if starts := [f"{start:.0f}" for start in sorted(event["start"] for event in alike[most:])]:
            lines.append(f"More {kind.replace('_', '-')} alarms began at these seconds: {_some(starts, ', ')}.")
    return lines


def _rang(leg: Report) -> bool:
    return bool(leg["damping"] == Damping.RINGING.value)


def _damping_label(leg: Report) -> str:
    if leg["oscillated"]:
        return "OSCILLATED"
    return "rang" if _rang(leg) else ""


def _bank_text(aircraft: Report) -> str:
    roll, limit = (
        _cell(aircraft["peak_roll_deg"], ".1f", "unknown", "°"),
        _cell(aircraft["max_bank_deg"], ".0f", "unknown", "°"),
    )
    times = {"the roll was past it": aircraft["time_past_limit"], "the command was at it": aircraft["time_saturated"]}
    spent = [f"{what} for {seconds:.1f} s" for what, seconds in times.items() if seconds is not None]
    return f"Peak roll: {roll}, limit {limit}{'; ' * bool(spent)}{', and '.join(spent)}."


def _some(items: list[str], separator: str) -> str:
    more = f" and {len(items) - _MOST_NAMED} more" if len(items) > _MOST_NAMED else ""
    return separator.join(items[:_MOST_NAMED]) + more


def _cell(value: float | None, style: str, unknown: str = "?", unit: str = "") -> str:
    return unknown if value is None else f"{value:{style}}{unit}"
