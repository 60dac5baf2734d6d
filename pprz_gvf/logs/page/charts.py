"""The report's figures, as plotly's plain dictionaries. Plotly reads tags in text, so foreign text is escaped."""

import html
import itertools
from typing import Any

import numpy as np

from pprz_gvf.flight.measures.joins import JOIN_GRACE
from pprz_gvf.flight.measures.legs import Leg
from pprz_gvf.flight.measures.routines import leg_outline
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.measures.tracking import errors, limits
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import drawn_series, drawn_track, track
from pprz_gvf.flight.telemetry.rows import Track
from pprz_gvf.foresight.learning.evidence.circumstances import ASSUMED_AIRSPEED
from pprz_gvf.guidance.drawing import arrows, field_arrows
from pprz_gvf.guidance.paths.base import Array, Box
from pprz_gvf.logs.report.contents import Report
from pprz_gvf.logs.report.gain_groups import stray_distance
from pprz_gvf.logs.report.tables import ranked_groups
from pprz_gvf.logs.report.wording import gains_text, path_label, setting_name
from pprz_gvf.procedures.formation.courses import broken_at_wraps, edge_errors
from pprz_gvf.procedures.formation.logged import LoggedFormation

Figure = dict[str, Any]
MOST_LEGS = 100  # that are drawn one by one
BLUE, RED, BLACK, GREY, PURPLE = "#0050c8", "#c80000", "#000000", "#999999", "#8800b0"
COLOURS = (BLUE, "#d55e00", "#00875a", PURPLE, "#a07400", "#0090b0", "#b8306c", "#555555", "#7cb000", "#ff7fb0")
_COMMANDED = "#f5b060"  # pale, as it lies under the measured roll
_LABELLED = 0.02  # of the flight, that a stretch must last to have room for its label
_MOST_MARKS = 300
_HEADROOM = 1.3  # an error plot's reach, over the largest error that it must show
_SHADES = {"ground": "#c9b79c", "take-off": "#e8dcc0", "landing": "#e8dcc0", "manual": "#ffd480", "crash": RED}


def leg_name(number: int, leg: Report) -> str:
    return f"Leg {number}: {path_label(leg)}, {gains_text(leg)}"


def group_colours(aircraft: Report) -> dict[int, str]:
    """By the place of each of its `gain_groups`. The best is blue, those that oscillated red, and any too many grey."""
    colours, groups = iter(COLOURS), aircraft["gain_groups"]
    oscillated = {at for at, group in enumerate(groups) if group["damping"] == Damping.OSCILLATING.value}
    return {at: RED if at in oscillated else next(colours, GREY) for at in ranked_groups(aircraft)}


def time_figure(flight: Flight, aircraft: Report, points: int) -> Figure:
    """Roll, distance and e on one time axis. Each series has about `points` at most, with every peak kept."""
    positions = track(flight)
    found = errors(flight, positions)
    e_t, e = (positions.t, found.e) if np.isfinite(found.e).any() else flight.gvf.between()
    heights = {"off the path (m)": 0.28, "the law's error e": 0.2}
    if flight.banks:
        heights, traces, axes = {"roll to the right (°)": 0.44, **heights}, _rolls(flight, points // 2), ("y2", "y3")
    else:
        heights, traces, axes = dict.fromkeys(heights, 0.48), [], ("y", "y2")
    distance = line("distance", *drawn_series(positions.t, found.distance, points // 2), BLUE, axes[0], " m")
    error = line("e", *drawn_series(e_t, e, points // 2), BLUE, axes[1], "", digits=4)
    traces += [distance | {"showlegend": False}, error | {"showlegend": False}, _changes(aircraft)]
    layout = time_layout(heights, (flight.start, flight.end))
    for axis, (t, values) in zip(axes, ((positions.t, found.distance), (e_t, e)), strict=True):
        layout[axis.replace("y", "yaxis")] |= _range_without_joins(t, values, aircraft["legs"])
    layout["yaxis4"] = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}
    layout["shapes"], layout["annotations"] = _legs_and_phases(aircraft)
    return {"data": traces, "layout": layout}


def _range_without_joins(t: Array, values: Array, legs: list[Report]) -> Figure:
    """One long way onto a path would flatten the rest, so it runs off the plot. A bad leg is shown whole."""
    counts = np.zeros(len(t), dtype=bool)
    for leg in legs:
        length = leg["end"] - leg["start"]
        if leg["oscillated"] or stray_distance(leg):
            join = 0.0
        else:
            join = max(length / 2, JOIN_GRACE) if leg["settling_time"] is None else leg["settling_time"]
        counts[slice(*t.searchsorted([leg["start"] + join, leg["end"]]))] = True
    reach = _HEADROOM * float(np.abs(values[counts & (np.abs(values) < 1e100)]).max(initial=0.0))
    return {"range": [-reach, reach]} if reach and (np.abs(values) > reach).any() else {}


def _rolls(flight: Flight, points: int) -> list[Figure]:
    """The measured roll comes last, so that it is drawn on top."""
    (t, roll, _), (command_t, command) = flight.attitude.between(), flight.roll_command.between()
    limit = np.degrees(limits(flight, t))
    corners = np.flatnonzero(np.r_[True, np.diff(np.nan_to_num(limit)) != 0][: len(t)] | (t == t[-1:]))
    return [
        line("commanded roll", *drawn_series(command_t, np.degrees(command), points), _COMMANDED, "y", "°", width=2.5),
        *(_limit(t[corners], sign * limit[corners], is_named=sign > 0) for sign in (1, -1)),
        line("measured roll", *drawn_series(t, np.degrees(roll), points), BLUE, "y", "°", width=1) | {"legendrank": 1},
    ]


def formation_figure(formation: LoggedFormation) -> Figure:
    t, seen, traces = formation.t, formation.seen, []
    colours = itertools.cycle(COLOURS)
    for edge, degrees in edge_errors(formation.pattern, seen).items():
        colour, apart = next(colours), np.abs(seen[edge.first].place - seen[edge.second].place)
        height = np.abs(seen[edge.first].altitude - seen[edge.second].altitude)
        traces.append(line(str(edge), t, broken_at_wraps(degrees), colour, "y", "°", digits=1))
        traces.append(line(f"{edge} on the map", t, apart, colour, "y4", " m", digits=0) | {"showlegend": False})
        traces.append(line(f"{edge} in height", t, height, colour, "y5", " m", digits=0) | {"showlegend": False})
    for aircraft, course in seen.items():
        colour, phase = next(colours), broken_at_wraps(np.degrees(course.phase))
        traces.append(line(aircraft, t, course.a, colour, "y2", " m"))
        traces.append(line(f"phase of {aircraft}", t, phase, colour, "y3", "°", digits=0) | {"showlegend": False})
    first = "error in each pair's angle (°)" if formation.is_given else "angle of each pair (°)"
    heights = {first: 0.27, "axis a (m)": 0.19, "phase (°)": 0.12, "apart (m)": 0.14, "in height (m)": 0.12}
    return {"data": traces, "layout": time_layout(heights, (float(t[0]), float(t[-1])))}


def time_layout(heights: dict[str, float], stretch: tuple[float, float]) -> Figure:
    """Plots over one time axis, from the top. `heights` are shares, by the title of each."""
    spikes = {"showspikes": True, "spikemode": "across", "spikethickness": 1, "spikedash": "solid"}
    layout: Figure = {
        "margin": {"t": 50, "l": 55, "r": 10, "b": 40},
        "hovermode": "x unified",
        "hoversubplots": "axis",
        "legend": {"orientation": "h", "y": 1.04, "yanchor": "bottom", "font": {"size": 11}},
        "xaxis": {
            "title": {"text": "time (s)"},
            "anchor": f"y{len(heights)}",
            "range": stretch,
            "hoverformat": ".1f",
            **spikes,
        },
    }
    top = 1.0
    for number, (title, height) in enumerate(heights.items(), 1):
        layout[f"yaxis{number if number > 1 else ''}"] = {
            "title": {"text": title, "font": {"size": 12}},
            "domain": [max(top - height, 0), top],
        }
        top -= height + 0.04
    return layout


def map_figure(flight: Flight, flown: list[Leg], aircraft: Report, points: int) -> Figure | None:
    """Each trace's `meta` is the number of its leg, or 0. Fields are drawn only for the leg that is picked."""
    positions = track(flight)
    if not len(positions.t):
        return None
    box = Box.around(positions.x, positions.y, 0.1 * Box.around(positions.x, positions.y).radius + 2)
    traces = [_on_map("whole flight", *drawn_track(positions, points), GREY, 1, 0)]
    colours, drawn = group_colours(aircraft), min(len(flown), MOST_LEGS)
    # The best gains are drawn last, and so on top.
    order = [(at, group) for group in ranked_groups(aircraft)[::-1] for at in aircraft["gain_groups"][group]["legs"]]
    outlines = []
    for at, group in (each for each in order if each[0] < drawn):
        leg, number = flown[at], at + 1
        own, name = track(flight, leg.start, leg.end), leg_name(number, aircraft["legs"][at])
        share = max(round(points * len(own.t) / len(positions.t)), 50)
        traces.append(_on_map(name, *drawn_track(own, share), colours[group], 1.5, number))
        if leg.state.path and len(own.t):
            around = Box.around(own.x, own.y, 0.1 * box.radius)
            x, y = leg_outline(leg, around)
            outline = _on_map(f"path of leg {number}", x, y, BLACK, 1, number)
            outlines.append(outline | {"line": {"color": BLACK, "width": 1, "dash": "dash"}})
        if leg.state.guidance and not leg.routine and len(own.t):
            near = Box.around(own.x, own.y, 0.3 * Box.around(own.x, own.y).radius + 2)
            field = _lifted(*field_arrows(leg.state.guidance, near, near.radius / 8, ASSUMED_AIRSPEED))
            traces.append(_on_map("field", *field, GREY, 1, number) | {"visible": False, "hoverinfo": "skip"})
    layout = {
        "margin": {"t": 30, "l": 55, "r": 10, "b": 40},
        "hovermode": "closest",
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "font": {"size": 11}},
        "xaxis": {"title": {"text": "east (m)"}},
        "yaxis": {"title": {"text": "north (m)"}, "scaleanchor": "x"},
    }
    return {"data": [*outlines, *traces, *_headings(flight, positions, box)], "layout": layout}


def line(
    name: str, t: Array, values: Array, colour: str, axis: str, unit: str, width: float = 1.5, digits: int = 2
) -> Figure:
    return {
        "name": html.escape(name),
        "x": _numbers(t, 2),
        "y": _numbers(values, digits),
        "yaxis": axis,
        "mode": "lines",
        "line": {"color": colour, "width": width, "simplify": False},
        "hovertemplate": f"%{{y}}{unit}",
    }


def _limit(t: Array, degrees: Array, is_named: bool) -> Figure:
    stepped = {"line": {"color": RED, "width": 1.5, "shape": "hv"}, "hoverinfo": "skip", "hovertemplate": None}
    return line("bank limit", t, degrees, RED, "y", "°") | stepped | {"showlegend": is_named, "legendgroup": "limit"}


def _changes(aircraft: Report) -> Figure:
    changes = aircraft["changes"][:_MOST_MARKS]
    return {
        "name": "setting sent",
        "x": [change["time"] for change in changes],
        "y": [0.97] * len(changes),
        "yaxis": "y4",
        "mode": "markers",
        "marker": {"symbol": "triangle-down", "size": 11, "color": PURPLE},
        "hovertext": [html.escape(f"{setting_name(each)} = {each['text']}: {each['outcome']}") for each in changes],
        "hoverinfo": "text",
    }


def _legs_and_phases(aircraft: Report) -> tuple[list[Figure], list[Figure]]:
    """Shapes and their labels."""
    stretches = [
        (phase, _SHADES[phase["phase"]], phase["phase"], 0) for phase in aircraft["phases"] if phase["phase"] in _SHADES
    ]
    for number, leg in enumerate(aircraft["legs"][:MOST_LEGS], 1):
        stretches.append((leg, "#ffb0b0" if leg["oscillated"] else ("#ffffff", "#dfe6f0")[number % 2], str(number), 1))
    shapes, labels = [], []
    for stretch, colour, text, height in stretches[:_MOST_MARKS]:
        across = {"x0": stretch["start"], "x1": stretch["end"], "yref": "paper", "y0": 0, "y1": 1}
        shapes.append(
            {"type": "rect", **across, "fillcolor": colour, "opacity": 0.45, "line": {"width": 0}, "layer": "below"}
        )
        if stretch["end"] - stretch["start"] < _LABELLED * (aircraft["end"] - aircraft["start"]):
            continue
        middle = {"x": (stretch["start"] + stretch["end"]) / 2, "yref": "paper", "y": height, "yanchor": "bottom"}
        labels.append(
            {"text": text, **middle, "showarrow": False, "font": {"size": 11}, "textangle": 0 if height else -90}
        )
    return shapes, labels


def _on_map(name: str, x: Array, y: Array, colour: str, width: float, leg: int) -> Figure:
    return {
        "name": html.escape(name),
        "x": _numbers(x, 2),
        "y": _numbers(y, 2),
        "meta": leg,
        "showlegend": False,
        "mode": "lines",
        "line": {"color": colour, "width": width},
        "hoverlabel": {"namelength": -1},
    }


def _headings(flight: Flight, positions: Track, box: Box) -> list[Figure]:
    """Arrows along the course and along the nose, for whoever turns them on."""
    t, x, y, vx, vy = (column[:: len(column) // 80 + 1] for column in positions)
    (attitude_t, _, yaw), angles = flight.attitude.between(), {"course arrows": np.arctan2(vy, vx)}
    if len(yaw):
        angles["heading arrows"] = yaw[attitude_t.searchsorted(t).clip(max=len(yaw) - 1)]
    return [
        _on_map(name, *_lifted(*arrows(x, y, angle, box.radius / 25)), colour, 1, 0)
        | {"visible": "legendonly", "showlegend": True, "hoverinfo": "skip"}
        for (name, angle), colour in zip(angles.items(), (BLACK, RED), strict=False)
    ]


def _lifted(x: Array, y: Array) -> tuple[Array, Array]:
    """Pairs of points as one polyline."""
    between = np.arange(2, len(x), 2)
    return np.insert(x, between, np.nan), np.insert(y, between, np.nan)


def _numbers(values: Array, digits: int) -> list[float | None]:
    return [value if abs(value) < 1e100 else None for value in np.round(values, digits).tolist()]
