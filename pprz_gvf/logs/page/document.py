"""The report as one page that needs no network: a summary with the map, and then tables and plots to explore."""

import html
import json
from collections.abc import Sequence

from pprz_gvf.flight.measures.routines import SURVEY, whole_legs
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.logs.page.air_chart import air_figure
from pprz_gvf.logs.page.assets import SCRIPT, STYLE
from pprz_gvf.logs.page.charts import MOST_LEGS, formation_figure, group_colours, leg_name, map_figure, time_figure
from pprz_gvf.logs.page.markup import band, bullets, folded, paragraph, plain_table, plot, row, swatch, table, tagged
from pprz_gvf.logs.reading.lines import Progress
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.logs.report import tables, wording
from pprz_gvf.logs.report.advice import learned_lines, next_steps
from pprz_gvf.logs.report.comparison import comparison_findings, comparison_table
from pprz_gvf.logs.report.contents import Report
from pprz_gvf.logs.report.event_wording import common_events, grave_events
from pprz_gvf.logs.report.gain_groups import has_swung
from pprz_gvf.procedures.formation.logged import logged_formation
from pprz_gvf.procedures.formation.pattern import Pattern

_POINTS = 30_000  # of each series, shared among the aircraft
_MOST_ROWS = 2000  # of each kind of table, shared likewise
_MOST_KEYED = 4  # groups that are named under the map
_NO_NETWORK = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:"
)


def html_page(log: Log, report: Report, progress: Progress = lambda _: None, pattern: Pattern | None = None) -> str:
    """The whole HTML text, for the `report` that `build_report` made of this log. `progress` gets 0 to 1."""
    return _page(log.path.name, _log_parts(log.path.name, log, report, len(log.flights), progress, pattern))


def comparison_page(
    logs: Sequence[Log], compared: Report, progress: Progress = lambda _: None, pattern: Pattern | None = None
) -> str:
    """The same for what `compare` made of these logs: the comparison, and then each log's own report."""
    headings, *cells = comparison_table(compared)
    rows = [row(each) if any(each[1:]) else band(each[0], len(each)) for each in cells]
    heading = f"{len(logs)} flights compared"
    parts = [tagged("h1", heading), f'<div class="best">{bullets(comparison_findings(compared))}</div>']
    parts.append(table(headings, rows, "compared"))
    among = sum(len(log.flights) for log in logs)
    for done, (name, log, report) in enumerate(zip(compared["files"], logs, compared["flights"], strict=True)):
        progress(done / len(logs))
        parts += ['<div class="flight">', *_log_parts(name, log, report, among, lambda _: None, pattern), "</div>"]
    return _page(heading, parts)


def _page(title: str, parts: list[str]) -> str:
    from plotly.offline import get_plotlyjs  # slow to import

    return "\n".join(
        [
            f'<!DOCTYPE html><html lang="en"><meta charset="utf-8">{tagged("title", title)}',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_NO_NETWORK}"><style>{STYLE}</style>',
            *parts,
            f"<script>{get_plotlyjs()}</script><script>{SCRIPT}</script></html>\n",
        ]
    )


def _log_parts(
    name: str, log: Log, report: Report, among: int, progress: Progress, pattern: Pattern | None
) -> list[str]:
    sections: list[str] = []
    for flight, aircraft in zip(log.flights.values(), report["aircraft"], strict=True):
        progress(len(sections) / len(log.flights))
        sections.append(_section(flight, aircraft, among))
    if formation := logged_formation(log.flights, pattern):
        fields = report["formation"]
        parts = [
            tagged("h2", wording.formation_title(fields)),
            bullets(wording.formation_findings(fields, report["aircraft"])),
            tagged("p", "A phase is how far round its lap one has come. Angles count counter-clockwise.", "how"),
            plot(formation_figure(formation), "formation"),
        ]
        sections.insert(0 if fields["is_driven"] else len(sections), "\n".join(["<section>", *parts, "</section>"]))
    notes = [tagged("p", f"Note: {note}.", "how") for note in report["notes"]]
    return [tagged("h1", name), *notes, *sections]


def _section(flight: Flight, aircraft: Report, among: int) -> str:
    points, rows = max(_POINTS // among, 200), max(_MOST_ROWS // among, 20)
    parts = ["<section>", tagged("h2", wording.title(aircraft))]
    parts += ['<div class="glance"><div>', *_summary(flight, aircraft), "</div><div>"]
    parts += [
        *_map(flight, aircraft, points // 2, rows // 10),
        "</div><div>",
        *_outlook(flight, aircraft),
        "</div></div>",
    ]
    if aircraft["legs"]:
        parts += [
            "<h3>The gains that were flown</h3>",
            tagged("p", tables.gains_note(aircraft), "how"),
            _gains(aircraft, rows),
        ]
        how = "A leg has one path and one set of gains. Click a row of either table to pick it out on the plots."
        parts.append(folded("Every leg, by its gains", tagged("p", how, "how screen"), _legs(aircraft, rows)))
    how = "Legs are numbered on top, and shaded red if they oscillated. The way onto a path may run off the plots."
    if any(leg["routine"] == SURVEY for leg in aircraft["legs"]):
        how += " In a survey, a brief spike where a turn begins or ends comes from GVF showing the new path late."
    parts += ["<h3>Over time</h3>", tagged("p", how, "how"), plot(time_figure(flight, aircraft, points), "times")]
    if aircraft["wind_over_time"]:
        parts += ["<h3>Wind and airspeed, turn by turn</h3>", plot(air_figure(aircraft), "air")]
    if flight.banks and aircraft["legs"]:
        parts.append(folded("What was learned of the aircraft", bullets(learned_lines(flight))))
    if aircraft["changes"]:
        changes = plain_table(tables.change_table(aircraft), rows, "changes")
        parts.append(folded("Settings that were sent", tagged("p", tables.CHANGES_NOTE, "how"), changes))
    return "\n".join([*parts, "</section>"])


def _summary(flight: Flight, aircraft: Report) -> list[str]:
    parts = ['<div class="grave"><h3>Findings</h3>', bullets(grave_events(aircraft)), "</div>"]
    parts.append(bullets(common_events(aircraft)))
    if aircraft["legs"]:
        parts += ['<div class="best"><h3>Gains, as measured</h3>', bullets(wording.gain_findings(aircraft)), "</div>"]
    return parts


def _outlook(flight: Flight, aircraft: Report) -> list[str]:
    """Under the summary on a wide page, and after the map on a phone."""
    parts = []
    if flight.banks and aircraft["legs"]:
        parts += ["<h3>What to try next</h3>", *(paragraph(step) for step in next_steps(flight, aircraft))]
    if conditions := wording.conditions(aircraft):
        parts += ["<h3>Conditions</h3>", tagged("p", " ".join(conditions))]
    return parts


def _map(flight: Flight, aircraft: Report, points: int, most_legs: int) -> list[str]:
    chart = map_figure(flight, whole_legs(flight)[:most_legs], aircraft, points)
    if chart is None:
        return ["<p>No position was logged.</p>", _picker(aircraft)]
    colours, ranked = group_colours(aircraft), tables.ranked_groups(aircraft)
    key = [swatch(colours[at]) + html.escape(wording.group_label(aircraft["gain_groups"][at])) for at in ranked]
    if len(key) > _MOST_KEYED:
        key[_MOST_KEYED - 1 :] = ["The table below has the other colours."]
    key += ["Paths are dashed."] * any(leg["path"] for leg in aircraft["legs"])
    spans = "".join(f"<span>{each}</span>" for each in key)
    return [plot(chart, "map"), f'<p class="key">{spans}</p>', _picker(aircraft)]


def _gains(aircraft: Report, most: int) -> str:
    (headings, *cells), colours = tables.gain_table(aircraft), group_colours(aircraft)
    rows = [
        row(each, _pickable(f"group{at}", aircraft["gain_groups"][at]), colours[at])
        for at, each in zip(tables.ranked_groups(aircraft)[:most], cells, strict=False)
    ]
    return table(headings, rows, "gains", len(cells) - most)


def _legs(aircraft: Report, most: int) -> str:
    (headings, *cells), colours, rows = tables.leg_table(aircraft, True), group_colours(aircraft), list[str]()
    for number in tables.ranked_groups(aircraft):
        group = aircraft["gain_groups"][number]
        if shown := [at for at in group["legs"] if at < most]:
            rows.append(band(wording.group_label(group), len(headings), colours[number]))
            rows += [row(cells[at], _pickable(f"leg{at}", aircraft["legs"][at], at)) for at in shown]
    return table(headings, rows, "legs", len(cells) - most)


def _pickable(name: str, figures: Report, leg: int | None = None) -> str:
    """A row's attributes. Only what the map has drawn can be picked."""
    is_drawn = (figures["legs"][0] if leg is None else leg) < MOST_LEGS
    return f' data-show="{name}"' * is_drawn + ' class="swung"' * has_swung(figures)


def _picker(aircraft: Report) -> str:
    def option(name: str, text: str, places: list[int]) -> str:
        first, last = (aircraft["legs"][places[at]] if places else aircraft for at in (0, -1))
        pick = json.dumps({"legs": [at + 1 for at in places], "range": [first["start"], last["end"]]})
        return f'<option value="{name}" data-pick="{html.escape(pick)}">{html.escape(text)}</option>'

    options = [option("all", "The whole flight", [])]
    for at in tables.ranked_groups(aircraft):
        group = aircraft["gain_groups"][at]
        if group["legs"][0] < MOST_LEGS:
            options.append(option(f"group{at}", wording.group_label(group), group["legs"]))
    options += [option(f"leg{at}", leg_name(at + 1, leg), [at]) for at, leg in enumerate(aircraft["legs"][:MOST_LEGS])]
    return f'<p class="picker"><label>Show <select>{"".join(options)}</select></label></p>' if options[1:] else ""
