"""The report as one self-contained page, with the paper's three figures for each aircraft."""

import html

import numpy as np

from pprz_gvf.flight.history import Flight
from pprz_gvf.flight.legs import legs
from pprz_gvf.flight.positions import drawn_series, drawn_track, track
from pprz_gvf.flight.rows import Track
from pprz_gvf.flight.tracking import errors, excursions, limits
from pprz_gvf.foresight.estimates import ASSUMED_AIRSPEED
from pprz_gvf.guidance.drawing import arrows, decimate, field_arrows
from pprz_gvf.guidance.paths import type_of
from pprz_gvf.guidance.paths.base import Array, Box
from pprz_gvf.logs.log import Log
from pprz_gvf.logs.report import Report, Table, change_table, leg_table, overview
from pprz_gvf.logs.svg import Chart

_BLUE, _RED, _ORANGE, _GREEN, _GREY = "#0050c8", "#c80000", "#b85c00", "#00702a", "#999"
_WIDTH, _BUCKETS = 900, 900
_STYLE = (
    "body{font:15px sans-serif;max-width:66em;margin:1em auto;padding:0 1em}body>svg{width:100%;margin-top:1em}"
    "table{border-collapse:collapse;margin:1em 0}td,th{padding:2px 7px;text-align:right;border-bottom:1px solid #ccc}"
)


def html_page(log: Log, report: Report) -> str:
    name = html.escape(log.path.name)
    parts = [f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{name}</title><style>{_STYLE}</style>']
    parts += [f"<h1>{name}</h1>", *(f"<p>Note: {html.escape(note)}.</p>" for note in report["notes"])]
    for flight, aircraft in zip(log.flights.values(), report["aircraft"], strict=True):
        title, *lines = map(html.escape, overview(aircraft))
        positions = track(flight)
        parts += [f"<h2>{title}</h2><p>{'<br>'.join(lines)}</p>", _table(leg_table(aircraft))]
        parts += [_map(flight, positions), _error(flight, positions), _roll(flight), _table(change_table(aircraft))]
    return "\n".join(parts) + "</html>\n"


def _table(rows: Table) -> str:
    def row(cells: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{row(rows[0], 'th')}{''.join(row(cells, 'td') for cells in rows[1:])}</table>" if rows[1:] else ""


def _map(flight: Flight, positions: Track) -> str:
    if not len(positions.t):
        return "<p>No position was logged.</p>"
    margin = 0.1 * Box.around(positions.x, positions.y).radius + 2
    chart = Chart(Box.around(positions.x, positions.y, margin), _WIDTH, 620, "east (m)", "north (m)", equal=True)
    spacing = (chart.box.east - chart.box.west) / 30
    flown = [leg for leg in legs(flight) if leg.state.path]
    longest = max(flown, key=lambda leg: leg.end - leg.start, default=None)
    if longest and longest.state.guidance:
        chart.line(
            *_lifted(*field_arrows(longest.state.guidance, chart.box, spacing, ASSUMED_AIRSPEED)),
            _GREY,
            1,
            "field, longest leg",
        )
    for path in list(dict.fromkeys(leg.state.path for leg in flown))[:50]:
        if path:
            chart.line(*path.outline(chart.box), "#000", 1.2, "paths", dashed=True)
    chart.line(*drawn_track(positions, 8000), _BLUE, 1.5, "track")
    t, x, y, vx, vy = (column[:: len(column) // 50 + 1] for column in positions)
    chart.line(*_lifted(*arrows(x, y, np.arctan2(vy, vx), spacing)), _GREEN, 1.5, "course")
    attitude_t, _, yaw = flight.attitude.between()
    if len(yaw):
        nose = yaw[attitude_t.searchsorted(t).clip(max=len(yaw) - 1)]
        chart.line(*_lifted(*arrows(x, y, nose, 0.7 * spacing)), _RED, 1.5, "yaw")
    return chart.svg("Track")


def _error(flight: Flight, positions: Track) -> str:
    found = errors(flight, positions)
    t, e = (positions.t, found.e) if np.isfinite(found.e).any() else flight.gvf.between()
    # A chart for each path type: an ellipse's e is near 1 where a line's, in metres, is near 100.
    kinds = np.full(len(t), "", object)
    for start, end, report in flight.reports.spans():
        if report.traj is not None and (flown_type := type_of(report.traj, report.p)):
            kinds[t.searchsorted(start) : t.searchsorted(end)] = f" on the {flown_type.kind}"
    charts = [(f"Error e{kind}", "e", t, np.where(kinds == kind, e, np.nan)) for kind in dict.fromkeys(kinds)]
    charts.append(("Distance from the path", "distance (m)", positions.t, found.distance))
    drawn = []
    for title, label, times, values in charts:
        if (np.abs(values) < 1e100).any():
            chart = _strip(flight, np.abs(values[np.abs(values) < 1e100]).max(), label)
            chart.line(*drawn_series(times, values, _BUCKETS), _BLUE)
            drawn.append(chart.svg(title))
    return "".join(drawn)


def _roll(flight: Flight) -> str:
    (t, roll, _), (command_t, command) = flight.attitude.between(), flight.roll_command.between()
    if not len(t):
        return "<p>No attitude was logged.</p>"
    limit = np.degrees(limits(flight, t))
    chart = _strip(flight, np.nanmax(np.r_[np.degrees(np.abs(roll)), limit, 10]), "roll (°)")
    past, saturated = excursions(flight)
    chart.shade(saturated[:2000], _ORANGE, "saturated")
    chart.shade(past[:2000], _RED, "past the limit")
    for sign in (1, -1):
        chart.line(*decimate(t, sign * limit, 300), _RED, 1.5, "limit", dashed=True)
    chart.line(*drawn_series(command_t, np.degrees(command), _BUCKETS), _GREEN, 1, "commanded")
    chart.line(*drawn_series(t, np.degrees(roll), _BUCKETS), _BLUE, 1.5, "measured")
    return chart.svg("Roll")


def _strip(flight: Flight, peak: float, label: str) -> Chart:
    return Chart(Box(flight.start, flight.end, -1.1 * peak, 1.1 * peak), _WIDTH, 250, "time (s)", label)


def _lifted(x: Array, y: Array) -> tuple[Array, Array]:
    """Pairs of points as one polyline."""
    between = np.arange(2, len(x), 2)
    return np.insert(x, between, np.nan), np.insert(y, between, np.nan)
