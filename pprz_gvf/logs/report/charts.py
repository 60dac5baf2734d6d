"""The report's figures, as plotly's plain dictionaries. Plotly reads tags in text, so foreign text is escaped."""

import html
import itertools
from typing import Any

import numpy as np

from pprz_gvf.flight.measures.legs import Leg
from pprz_gvf.flight.measures.tracking import errors, limits
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import drawn_series, drawn_track, track
from pprz_gvf.flight.telemetry.rows import Track
from pprz_gvf.foresight.learning.evidence.circumstances import ASSUMED_AIRSPEED
from pprz_gvf.guidance.drawing import arrows, field_arrows
from pprz_gvf.guidance.paths.base import Array, Box
from pprz_gvf.logs.report.contents import Report
from pprz_gvf.logs.report.wording import gains_text, path_label, setting_name
from pprz_gvf.procedures.formation.courses import broken_at_wraps, edge_errors
from pprz_gvf.procedures.formation.logged import LoggedFormation

Figure = dict[str, Any]
MOST_LEGS = 100  # that are drawn one by one
BLUE, RED, BLACK, GREY, PURPLE = "#0050c8", "#c80000", "#000000", "#999999", "#8800b0"
COLOURS = (BLUE, "#d55e00", "#00875a", PURPLE, "#a07400", "#0090b0", "#b8306c", "#555555")
_MOST_MARKS = 300
_SHADES = {"ground": "#c9b79c", "take-off": "#e8dcc0", "landing": "#e8dcc0", "manual": "#ffd480", "crash": RED}


def leg_name(number: int, leg: Report) -> str:
    return f"Leg {number}: {path_label(leg)}, {gains_text(leg)}"


def time_figure(flight: Flight, aircraft: Report, points: int) -> Figure:
    """Roll, distance and e on one time axis. Each series has about `points` at most, with every peak kept."""
    positions, (t, roll, _), (command_t, command) = (
        track(flight),
        flight.attitude.between(),
        flight.roll_command.between(),
    )
    found, limit = errors(flight, positions), np.degrees(limits(flight, t))
    e_t, e = (positions.t, found.e) if np.isfinite(found.e).any() else flight.gvf.between()
    corners = np.flatnonzero(np.r_[True, np.diff(np.nan_to_num(limit)) != 0][: len(t)] | (t == t[-1:]))
    traces = [
        line("roll", *drawn_series(t, np.degrees(roll), points // 2), BLUE, "y", "°"),
        line("commanded roll", *drawn_series(command_t, np.degrees(command), points // 2), BLACK, "y", "°", width=1),
        *(_limit(t[corners], sign * limit[corners], is_named=sign > 0) for sign in (1, -1)),
        line("distance", *drawn_series(positions.t, found.distance, points // 2), BLUE, "y2", " m")
        | {"showlegend": False},
        line("e", *drawn_series(e_t, e, points // 2), BLUE, "y3", "", digits=4) | {"showlegend": False},
        _changes(aircraft),
    ]
    titles = "roll (°), right wing down", "distance from the path (m)", "the law's error e"
    layout = time_layout(dict(zip(titles, (0.44, 0.28, 0.2), strict=True)), 720, (flight.start, flight.end))
    layout["yaxis4"] = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}
    layout["shapes"], layout["annotations"] = _legs_and_phases(aircraft)
    return {"data": traces, "layout": layout}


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
    first = "error on each edge (°)" if formation.is_given else "angle on each edge (°)"
    heights = {first: 0.27, "axis a given (m)": 0.19, "phase (°)": 0.12, "apart (m)": 0.14, "height (m)": 0.12}
    return {"data": traces, "layout": time_layout(heights, 820, (float(t[0]), float(t[-1])))}


def time_layout(heights: dict[str, float], pixels: int, stretch: tuple[float, float]) -> Figure:
    """Plots over one time axis, from the top. `heights` are shares, by the title of each."""
    spikes = {"showspikes": True, "spikemode": "across", "spikethickness": 1, "spikedash": "solid"}
    layout: Figure = {
        "height": pixels,
        "margin": {"t": 50, "r": 10, "b": 40},
        "hovermode": "x unified",
        "hoversubplots": "axis",
        "legend": {"orientation": "h", "y": 1.03, "yanchor": "bottom"},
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
            "title": {"text": title},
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
    traces = [_on_map("whole flight", *drawn_track(positions, points), GREY, 1, 0), *_headings(flight, positions, box)]
    for number, (leg, figures) in enumerate(zip(flown[:MOST_LEGS], aircraft["legs"], strict=False), 1):
        own, name = track(flight, leg.start, leg.end), leg_name(number, figures)
        share = max(round(points * len(own.t) / len(positions.t)), 50)
        traces.append(_on_map(name, *drawn_track(own, share), COLOURS[(number - 1) % len(COLOURS)], 2, number))
        if leg.state.path:
            outline = _on_map(f"path of leg {number}", *leg.state.path.outline(box), BLACK, 1, number)
            traces.append(outline | {"showlegend": False, "line": {"color": BLACK, "width": 1, "dash": "dash"}})
        if leg.state.guidance and len(own.t):
            near = Box.around(own.x, own.y, 0.3 * Box.around(own.x, own.y).radius + 2)
            field = _lifted(*field_arrows(leg.state.guidance, near, near.radius / 8, ASSUMED_AIRSPEED))
            traces.append(_on_map("field", *field, GREY, 1, number) | {"visible": False, "hoverinfo": "skip"})
    axes = {"xaxis": {"title": {"text": "east (m)"}}, "yaxis": {"title": {"text": "north (m)"}, "scaleanchor": "x"}}
    return {"data": traces, "layout": {"height": 640, "margin": {"t": 30, "b": 40}, "hovermode": "closest", **axes}}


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
        "name": "change",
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
        "legendgroup": str(leg or name),
        "mode": "lines",
        "line": {"color": colour, "width": width},
        "hoverlabel": {"namelength": -1},
    }


def _headings(flight: Flight, positions: Track, box: Box) -> list[Figure]:
    """Arrows along the course and along the nose, for whoever turns them on."""
    t, x, y, vx, vy = (column[:: len(column) // 80 + 1] for column in positions)
    (attitude_t, _, yaw), angles = flight.attitude.between(), {"course": np.arctan2(vy, vx)}
    if len(yaw):
        angles["nose"] = yaw[attitude_t.searchsorted(t).clip(max=len(yaw) - 1)]
    return [
        _on_map(name, *_lifted(*arrows(x, y, angle, box.radius / 25)), colour, 1, 0)
        | {"visible": "legendonly", "hoverinfo": "skip"}
        for (name, angle), colour in zip(angles.items(), (BLACK, RED), strict=False)
    ]


def _lifted(x: Array, y: Array) -> tuple[Array, Array]:
    """Pairs of points as one polyline."""
    between = np.arange(2, len(x), 2)
    return np.insert(x, between, np.nan), np.insert(y, between, np.nan)


def _numbers(values: Array, digits: int) -> list[float | None]:
    return [value if abs(value) < 1e100 else None for value in np.round(values, digits).tolist()]
