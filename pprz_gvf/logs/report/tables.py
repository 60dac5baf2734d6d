"""The report's numbers as tables of text."""

from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.logs.report.contents import Report
from pprz_gvf.logs.report.gain_groups import (
    best_groups,
    has_swung,
    is_measured,
    is_steady,
    leading_group,
    stray_distance,
)
from pprz_gvf.logs.report.wording import gains_label, legs_text, path_label, setting_name, type_name

Table = list[list[str]]  # the first row is the heading

_GAINS_NOTE = "Errors are measured distances from the path. The settled one leaves out the way onto the path."
_RINGING_NOTE = ' "Rang" means swings that came in bursts or died away slowly.'
CHANGES_NOTE = (
    'A setting is "flown" if the telemetry then showed it, "stored" if it was read back, and "echoed" if it is only '
    "known to have arrived. Among the settings, ke is k_e and kn is k_d."
)
# The heading on a terminal, the heading on a page, and the number's form.
_LEG_COLUMNS = {
    "settling_time": ("settles (s)", "time to settle (s)", ".0f"),
    "settled_rms_distance": ("settled (m)", "settled error, RMS (m)", ".2f"),
    "rms_distance": ("RMS (m)", "overall error, RMS (m)", ".1f"),
    "peak_distance": ("peak (m)", "largest error (m)", ".1f"),
    "rms_e": ("RMS e", "the law's e, RMS", ".3f"),
    "peak_roll_deg": ("roll (°)", "steepest roll (°)", ".1f"),
    "time_past_limit": ("past limit (s)", "roll past the limit (s)", ".1f"),
    "time_saturated": ("saturated (s)", "command at the limit (s)", ".1f"),
}
_LATE = 90.0  # s, by which any join is over
_PLACE = ("x", "y", "control_points")
_OF_ROLL = ("peak_roll_deg", "time_past_limit", "time_saturated")


def ranked_groups(aircraft: Report) -> list[int]:
    """The places of its `gain_groups`, by path type: the steady ones by their error, and those that swung last."""
    groups = aircraft["gain_groups"]
    leaders = [at for at in (*best_groups(groups), leading_group(groups)) if at is not None]
    types = [groups[at]["path_type"] for at in (*leaders, *range(len(groups)))]

    def rank(at: int) -> tuple[int, bool, float]:
        error = groups[at]["settled_rms_distance"] if is_steady(groups[at]) else float("inf")
        return types.index(groups[at]["path_type"]), has_swung(groups[at]), error

    return sorted(range(len(groups)), key=rank)


def gain_table(aircraft: Report) -> Table:
    """A row of headings, and a row for each of `ranked_groups`."""
    rows = [["gains", "path", "settled RMS (m)", "overall RMS (m)", "flown (s)", "legs", "result"]]
    best = best_groups(aircraft["gain_groups"])
    for at in ranked_groups(aircraft):
        group = aircraft["gain_groups"][at]
        errors = [cell(group["settled_rms_distance"], ".2f"), cell(group["rms_distance"], ".1f")]
        flown = [f"{group['time']:.0f}", legs_text(group["legs"]).partition(" ")[2]]
        result = _result(group, aircraft["legs"], at in best)
        rows.append([gains_label(group), type_name(group["path_type"] or "unknown"), *errors, *flown, result])
    return rows


def gains_note(aircraft: Report) -> str:
    has_rung = any(group["damping"] == Damping.RINGING.value for group in aircraft["gain_groups"])
    return _GAINS_NOTE + _RINGING_NOTE * has_rung


def leg_table(aircraft: Report, spelled_out: bool = False) -> Table:
    """A row of headings, and a row for each leg in the order flown. `spelled_out` takes the longer headings."""
    columns = {key: each for key, each in _LEG_COLUMNS.items() if aircraft["fixed_wing"] or key not in _OF_ROLL}
    headings = (column[spelled_out] for column in columns.values())
    rows = [["leg", "time (s)", "path", "direction" if spelled_out else "dir", *headings, ""]]
    before: Report = {}
    for number, leg in enumerate(aircraft["legs"], 1):
        path = leg["path"] or {}
        is_alike = before.get("type") == path.get("type") and not leg["routine"]
        moved = is_alike and any(before.get(key) != path.get(key) for key in _PLACE)
        before = path
        place = [str(number), f"{leg['start']:.0f}–{leg['end']:.0f}", path_label(leg) + " moved" * moved]
        # A lull at the end of an oscillation is not settled flight.
        hidden = ("settling_time", "settled_rms_distance") if leg["oscillated"] and not is_measured(leg) else ()
        figures = [cell(None if key in hidden else leg[key], style) for key, (_, _, style) in columns.items()]
        rows.append([*place, cell(leg["direction"], "+d"), *figures, _remark(leg)])
    return rows


def change_table(aircraft: Report) -> Table:
    """A row of headings, and a row for each setting that was sent, with its time in s and its outcome."""
    return [["time (s)", "setting", "value", "outcome"]] + [
        [f"{change['time']:.1f}", setting_name(change), change["text"], change["outcome"]]
        for change in aircraft["changes"]
    ]


def cell(value: float | None, style: str, unit: str = "", unknown: str = "-") -> str:
    return unknown if value is None else f"{value:{style}}{unit}"


def _result(group: Report, legs: list[Report], is_best: bool) -> str:
    own = [legs[at] for at in group["legs"]]
    if group["damping"] == Damping.OSCILLATING.value:
        return "OSCILLATED"
    if group["damping"] == Damping.RINGING.value:
        return "Rang"
    if any(map(stray_distance, [legs[at] for at in group["measured_legs"]] or own)):
        return "Stayed far off the path"
    if is_best:
        return "Flew best"
    if group["measured_legs"]:
        return "Calm" if group["damping"] else "Settled"
    if group["path_type"] is None:
        return "The path is not known"
    if group["rms_distance"] is None:
        return "The distance could not be measured"
    if any(leg["ripple"] for leg in own):
        return "Not judged, as a ripple was on"
    if any(leg["path_range"] for leg in own):
        return "Not judged, as the path kept changing"
    settling_times = [leg["settling_time"] for leg in own if leg["settling_time"] is not None]
    if settling_times:
        return "Too short to judge" if min(settling_times) < _LATE else "Settled too late to judge"
    return "Calm, but did not settle" if group["damping"] and group["time"] > _LATE else "Did not settle"


def _remark(leg: Report) -> str:
    if has_swung(leg):
        return "OSCILLATED" if leg["oscillated"] else "rang"
    if leg["ripple"]:
        return "ripple"
    if stray_distance(leg):
        return "far off"
    is_short = leg["settled_rms_distance"] is not None and not leg["path_range"] and not is_measured(leg)
    return "too short" if is_short else ""
