"""The report's numbers as sentences. What they give was measured; predictions are in `advice`."""

import math
import re
from collections.abc import Iterable

from pprz_gvf.flight.measures.routines import ROUTINES, SURVEY
from pprz_gvf.flight.measures.separation import CLOSE, STACKED
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.state import AIRFRAME
from pprz_gvf.guidance.curves import CURVE_TYPES
from pprz_gvf.guidance.law import Law
from pprz_gvf.logs.report.air_figures import air_text
from pprz_gvf.logs.report.contents import Report
from pprz_gvf.logs.report.gain_groups import (
    TIE,
    best_groups,
    has_swung,
    is_steady,
    is_tied,
    leading_group,
    stray_distance,
)
from pprz_gvf.messages.text import listed as as_list
from pprz_gvf.procedures.formation.pattern import angle_text

_MOST_NAMED = 6


def title(aircraft: Report) -> str:
    """The heading for one of a report's `aircraft`: which it is, and its span in seconds."""
    return f"{vehicle_name(aircraft)}, {aircraft['start']:.0f} to {aircraft['end']:.0f} s"


def vehicle_name(aircraft: Report) -> str:
    kind = "Aircraft" if aircraft["fixed_wing"] else aircraft["vehicle"].capitalize()
    if aircraft["id"] is None and aircraft["name"] is None:
        return f"An unnamed {kind.lower()}"
    return " ".join(str(part) for part in (kind, aircraft["id"], aircraft["name"]) if part is not None)


def gain_findings(aircraft: Report) -> list[str]:
    """Which gains flew best, and which swung."""
    groups = aircraft["gain_groups"]
    if not groups:
        return []
    lines = best_gains(aircraft)
    for damping, verb in ((Damping.OSCILLATING, "oscillated"), (Damping.RINGING, "rang")):
        swung = [each for each in groups if _is(each, damping)]
        if sum(len(each["gains"]) for each in swung) > _MOST_NAMED:  # the table has them
            places = sorted(at for each in swung for at in each["legs"] if _is(aircraft["legs"][at], damping))
            lines.append(f"The aircraft {verb} with {len(swung)} sets of gains, in {legs_text(places)}.")
        elif swung:
            texts = [_swung_text(damping, each, aircraft) for each in swung]
            lines.append(f"The aircraft {verb} with {listed(texts, '; with ', '; and with ')}.")
    routines = _longest_routines(aircraft["legs"])
    lines += _stray_findings(aircraft["legs"], routines)
    lines += [_routine_text(at, aircraft["legs"][at]) for at in routines] + _ripple_findings(aircraft["legs"])
    has_strayed = any(map(stray_distance, aircraft["legs"]))
    if not (has_strayed or any(map(has_swung, groups))) and any(group["damping"] for group in groups):
        is_all_known = all(leg["damping"] for leg in aircraft["legs"])
        lines.append("No leg oscillated." if is_all_known else "No leg that could be judged oscillated.")
    return lines


def best_gains(aircraft: Report) -> list[str]:
    """Gains are only ever compared on one type of path."""
    groups = aircraft["gain_groups"]
    if best := best_groups(groups):
        return [_best_text(groups[at], aircraft) for at in best]
    leading = leading_group(groups)
    if leading is None:
        return [f"No gains can be called best, because {_why_none(aircraft)}."]
    group = groups[leading]
    alone = "No other gains settled on it for long enough to compare."
    return [
        f"On the {type_name(group['path_type'])}, {gains_text(group)} held a measured {_error_text(group)}. {alone}"
    ]


def conditions(aircraft: Report) -> list[str]:
    """The air, the roll, and how much the log holds."""
    lines = [air_text(aircraft), _bank_text(aircraft)] if aircraft["fixed_wing"] else []
    counts = {"GVF message": aircraft["gvf_messages"], "GVF_PARAMETRIC message": aircraft["parametric_messages"]}
    if any(counts.values()):
        lines.append(f"The log has {listed(counted(count, name) for name, count in counts.items() if count)}.")
    return lines + _unreported_gains(aircraft["legs"])


def formation_title(formation: Report) -> str:
    """The heading for a report's `formation`. It is only called one if something drove it."""
    what = "Formation" if formation["is_driven"] else "Flying ellipses at the same time"
    return f"{what}, {formation['start']:.0f} to {formation['end']:.0f} s"


def formation_findings(formation: Report, aircraft: list[Report]) -> list[str]:
    """A sentence on each pair's angle in degrees, and one on the closest approach. `aircraft` are the report's."""
    names = {each["id"]: f"{'aircraft' if each['fixed_wing'] else 'vehicle'} {each['id']}" for each in aircraft}
    names |= {each["id"]: f"rover {each['id']}" for each in aircraft if each["vehicle"] == "rover"}
    lines = [_edge_text(edge, *(names[each] for each in edge["ids"])) for edge in formation["edges"]]
    if closest := formation["closest"]:
        pair = " and ".join(names[each] for each in closest["ids"])
        apart = f"{closest['distance']:.0f} m apart on the map"
        if closest["unsafe"] is not None:
            height = closest["height"]
            apart += ", at unknown heights" if height is None else f" and {height:.0f} m apart in height"
        if closest["unsafe"]:
            safe = f"{CLOSE:.0f} m on the map or {STACKED:.0f} m in height is taken as safe"
            lines.insert(0, f"At {closest['time']:.0f} s, {pair} were TOO CLOSE: {apart}, where {safe}.")
        else:
            lines.append(f"The closest approach was at {closest['time']:.0f} s, when {pair} were {apart}.")
    return lines


def gains_text(figures: Report) -> str:
    """Of a leg or a group, for a sentence: "k_e 0.4 and k_d 1"."""
    parts = (re.sub(r"(.*) unknown$", r"an unknown \1", part) for part in _gain_parts(figures))
    return listed(parts, most=len(figures["gains"])) + _law_note(figures)


def gains_label(figures: Report) -> str:
    """The same for a table: "k_e 0.4, k_d 1"."""
    return ", ".join(_gain_parts(figures)) + _law_note(figures)


def group_label(group: Report) -> str:
    return f"{gains_label(group)} on {_the_path(group)}"


def type_name(path_type: str) -> str:
    """Such as "3D ellipse" for "ellipse_3d"."""
    return CURVE_TYPES[path_type].title if path_type in CURVE_TYPES else path_type.replace("_", " ")


def path_label(leg: Report) -> str:
    """The type and the shape, in metres and degrees, without its place."""
    if not leg["path"]:
        return "unknown"
    if leg["routine"]:
        return f"{type_name(leg['routine'])}, {counted(len(leg['straights']), 'straight')}"
    if leg["path"]["type"] in CURVE_TYPES:
        return _curve_label(leg["path"]) + ", changing" * bool(leg["path_range"])
    ranges, parts = leg["path_range"] or {}, [leg["path"]["type"]]
    for name, value in leg["path"].items():
        if name not in ("type", "x", "y") and isinstance(value, int | float) and math.isfinite(value):
            number = "–".join(str(round(each)) for each in ranges.get(name, [value]))
            parts.append(f"{name.removesuffix('_deg')}={number}{'°' if name.endswith('_deg') else ''}")
    return " ".join(parts + ["drifting"] * bool(ranges.keys() & {"x", "y"}))


def path_shape(leg: Report) -> str:
    """Equal for two legs on the same path, wherever it lay. A curve's label gives only its size."""
    path = leg["path"] or {}
    if leg["routine"] == SURVEY:  # its path is only its last straight
        return SURVEY
    if leg["routine"] or path.get("type") in CURVE_TYPES:
        return repr({name: value for name, value in path.items() if name not in ("x", "y")})
    return path_label(leg)


def setting_name(change: Report) -> str:
    return change["setting"] or f"unknown (index {change['index']})"


def legs_text(places: list[int]) -> str:
    """By their numbers, which count from 1."""
    return f"leg{'s' * (len(places) > 1)} {listed(str(at + 1) for at in places)}"


def listed(items: Iterable[str], comma: str = ", ", last: str = " and ", most: int = _MOST_NAMED) -> str:
    """A log may have hundreds, so past `most` the rest are counted."""
    return as_list(items, most, comma, last)


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def duration(stretch: Report) -> float:
    return float(stretch["end"] - stretch["start"])


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _best_text(best: Report, aircraft: Report) -> str:
    kind = best["path_type"]
    text = f"On the {type_name(kind)}, {gains_text(best)} flew best, with a measured {_error_text(best)}."
    rivals = [each for each in aircraft["gain_groups"] if each["path_type"] == kind and is_steady(each)]
    tied = sum(is_tied(each, best) for each in rivals) - 1
    if tied:
        text += f" {counted(tied, 'other set')} of gains came within {TIE:.0%} of that."
    if len({path_shape(aircraft["legs"][at]) for each in rivals for at in each["measured_legs"]}) > 1:
        text += f" The {type_name(kind)} changed between legs, so the gains are not the only difference."
    return text


def _error_text(group: Report) -> str:
    where = "on the straights" if group["path_type"] in ROUTINES else "once settled"
    return f"{group['settled_rms_distance']:.2f} m RMS {where} ({legs_text(group['measured_legs'])})"


def _gain_parts(figures: Report) -> list[str]:
    """A curve's k stands for k_x and k_y together, as in `set`."""
    if all(value is None for value in figures["gains"].values()):
        return ["unknown gains"]
    values = {name: "unknown" if value is None else f"{value:.4g}" for name, value in figures["gains"].items()}
    if "kx" in values and values["kx"] == values["ky"]:
        values = {"k": values["kx"]} | {name: value for name, value in values.items() if name not in ("kx", "ky")}
    return [f"{_gain_name(name)} {value}" for name, value in values.items()]


def _gain_name(key: str) -> str:
    return re.sub(r"^k([a-z])$", r"k_\1", key)


def _the_path(group: Report) -> str:
    return f"the {type_name(group['path_type'])}" if group["path_type"] else "an unknown path"


def _curve_label(path: Report) -> str:
    label = f"{type_name(path['type'])}, {path['east_west']:.0f} by {path['north_south']:.0f} m"
    if "lowest" not in path:
        return label
    heights = dict.fromkeys(f"{path[key]:.0f}" for key in ("lowest", "highest"))
    return f"{label}, {' to '.join(heights)} m high"


def _stray_findings(legs: list[Report], told: list[int]) -> list[str]:
    strays = {at: distance for at, leg in enumerate(legs) if at not in told and (distance := stray_distance(leg))}
    if not strays:
        return []
    worst = max(strays, key=lambda at: strays[at])
    far = f"{strays[worst]:.0f} m RMS"
    if len(strays) == 1:
        return [f"The aircraft did not hold its path in leg {worst + 1}, and stayed {far} off it."]
    return [f"The aircraft did not hold its path in {legs_text(list(strays))}; in leg {worst + 1} it stayed {far} off."]


def _longest_routines(legs: list[Report]) -> list[int]:
    """The places of the longest survey and of the longest segment loop."""
    places = sorted((at for at, leg in enumerate(legs) if leg["straights"]), key=lambda at: duration(legs[at]))
    return sorted({legs[at]["routine"]: at for at in places}.values())


def _routine_text(at: int, leg: Report) -> str:
    flown = leg["straights"]
    lasted = f"The {type_name(leg['routine'])} (leg {at + 1}) lasted {duration(leg):.0f} s"
    text = f"{lasted}{', and never held its line' * bool(stray_distance(leg))}. "
    text += f"The error on its {counted(len(flown), 'straight')} was {leg['rms_distance']:.1f} m RMS"
    if len(flown) == 1:  # the first is come to from anywhere
        return f"{text}."
    return f"{text}, and its turns ended up to {max(each['start_distance'] for each in flown[1:]):.1f} m off the line."


def _ripple_findings(legs: list[Report]) -> list[str]:
    places = [at for at, leg in enumerate(legs) if leg["ripple"]]
    if not places:
        return []
    largest = max((legs[at]["ripple"] for at in places), key=lambda ripple: abs(ripple["amplitude"]))
    size = f"up to {largest['amplitude']:.3g} in e, at {largest['rate']:.3g} rad/s"
    return [f"In {legs_text(places)}, GVF_IK was asked for a ripple ({size}), which is part of the error there."]


def _unreported_gains(legs: list[Report]) -> list[str]:
    places = [at for at, leg in enumerate(legs) if AIRFRAME in leg["gain_sources"].values()]
    names = {name: None for leg in legs for name, source in leg["gain_sources"].items() if source == AIRFRAME}
    if not places:
        return []
    source = "the airframe file" if list(names) == ["kd"] else "the airframe file or the firmware's defaults"
    gains = listed(map(_gain_name, names), last=" or ")
    return [f"Where the log does not report {gains} ({legs_text(places)}), the value comes from {source}."]


def _law_note(figures: Report) -> str:
    return " (GVF_IK)" if figures["law"] == Law.IK.value else ""


def _is(figures: Report, damping: Damping) -> bool:
    return bool(figures["damping"] == damping.value)


def _swung_text(damping: Damping, group: Report, aircraft: Report) -> str:
    """The path is named where the flight had several types."""
    places = [at for at in group["legs"] if _is(aircraft["legs"][at], damping)]
    has_other_types = any(each["path_type"] != group["path_type"] for each in aircraft["gain_groups"])
    return f"{gains_text(group)}{f' on {_the_path(group)}' * has_other_types} ({legs_text(places)})"


def _why_none(aircraft: Report) -> str:
    if not any(leg["path"] for leg in aircraft["legs"]):
        return "the log does not give the path"
    if all(leg["rms_distance"] is None for leg in aircraft["legs"]):
        return "the distance from the path could not be measured"
    if any(map(has_swung, aircraft["gain_groups"])):
        return "none stayed close to a fixed path for a whole lap without swinging"
    return "none stayed close to a fixed path for a whole lap, or for 10 s on an open path"


def _edge_text(edge: Report, first: str, second: str) -> str:
    if edge["angle_deg"] is None:
        return f"The angle between {first} and {second} in the last minute is not known."
    text = f"In the last minute, {first} was on average {angle_text(edge['angle_deg'])} from {second}."
    if edge["rms_error_deg"] is not None:
        wanted = angle_text(edge["wanted_deg"])
        text += f" It was meant to be {wanted}, and missed that by {edge['rms_error_deg']:.1f}° RMS."
    return text


def _bank_text(aircraft: Report) -> str:
    roll, limit = aircraft["peak_roll_deg"], aircraft["max_bank_deg"]
    if roll is None:
        return "The roll is not known."
    if aircraft["phases"] and all(phase["phase"] == "ground" for phase in aircraft["phases"]):
        return f"The aircraft stayed on the ground, where its steepest roll was {roll:.1f}°."
    if limit is None:
        return f"The steepest roll was {roll:.1f}°; the bank limit is not known."
    times = {"the roll was past it": aircraft["time_past_limit"], "the command was at it": aircraft["time_saturated"]}
    spent = ", and ".join(f"{what} for {seconds:.1f} s" for what, seconds in times.items() if seconds)
    return f"The steepest roll was {roll:.1f}°, against a limit of {limit:.0f}°{'; ' * bool(spent)}{spent}."
