"""The report as one page that needs no network: the findings, and then plots and a map to explore."""

import html
import json

from pprz_gvf.flight.measures.legs import legs
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.logs.reading.lines import Progress
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.logs.report.advice import learned_lines, next_step
from pprz_gvf.logs.report.air_chart import air_figure
from pprz_gvf.logs.report.charts import MOST_LEGS, Figure, formation_figure, leg_name, map_figure, time_figure
from pprz_gvf.logs.report.contents import Report
from pprz_gvf.logs.report.wording import (
    Table,
    change_table,
    findings,
    formation_findings,
    formation_title,
    leg_table,
    title,
)
from pprz_gvf.procedures.formation.logged import logged_formation
from pprz_gvf.procedures.formation.pattern import Pattern

_POINTS = 30_000  # of each series, shared among the aircraft
_MOST_ROWS = 2000  # of each kind of table, shared likewise
_NO_NETWORK = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:"
)
_STYLE = """
body { font: 15px/1.4 sans-serif; max-width: 76em; margin: 1em auto; padding: 0 1em }
table { border-collapse: collapse; margin: 0.5em 0 }
td, th { padding: 2px 7px; text-align: right; border-bottom: 1px solid #ccc }
td { white-space: nowrap } th { vertical-align: bottom; font-size: 13px }
.legs tbody tr { cursor: pointer } .legs tbody tr:hover, tr.picked { background: #dfe6f0 }
.wide { overflow-x: auto } .how { color: #555 } select { font: inherit; max-width: 100% }
"""
_SCRIPT = """
for (const plot of document.querySelectorAll(".plot")) {
  const figure = JSON.parse(plot.nextElementSibling.textContent);
  Plotly.newPlot(plot, figure.data, figure.layout, {responsive: true, displaylogo: false, showSendToCloud: false});
}
for (const select of document.querySelectorAll("section select")) {
  const section = select.closest("section"), rows = [...section.querySelectorAll(".legs tbody tr")];
  select.onchange = () => {
    const leg = select.selectedIndex, map = section.querySelector(".map");
    rows.forEach((row, at) => row.classList.toggle("picked", at + 1 === leg));
    Plotly.relayout(section.querySelector(".times"), {"xaxis.range": JSON.parse(select.value)});
    if (!map) return;
    const shown = trace => {
      if (!trace.meta) return trace.name === "whole flight" ? !leg : trace.visible;
      return leg ? trace.meta === leg : trace.name !== "field";
    };
    Plotly.update(map, {visible: map.data.map(shown)}, {"xaxis.autorange": true, "yaxis.autorange": true});
  };
  rows.slice(0, select.length - 1).forEach((row, at) => row.onclick = () => {
    select.selectedIndex = select.selectedIndex === at + 1 ? 0 : at + 1;
    select.onchange();
  });
}
"""


def html_page(log: Log, report: Report, progress: Progress = lambda _: None, pattern: Pattern | None = None) -> str:
    """The whole HTML text, for the `report` that `build_report` made of this log. `progress` gets 0 to 1."""
    from plotly.offline import get_plotlyjs  # slow to import

    name, sections = html.escape(log.path.name), list[str]()
    for flight, aircraft in zip(log.flights.values(), report["aircraft"], strict=True):
        progress(len(sections) / len(log.flights))
        sections.append(_section(flight, aircraft, len(log.flights)))
    if formation := logged_formation(log.flights, pattern):
        heading = f"<section><h2>{formation_title(report['formation'])}</h2>"
        parts = heading, _list(formation_findings(report["formation"])), _plot(formation_figure(formation), "formation")
        sections.insert(0 if report["formation"]["is_driven"] else len(sections), "\n".join([*parts, "</section>"]))
    return "\n".join(
        [
            f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{name}</title>',
            f'<meta http-equiv="Content-Security-Policy" content="{_NO_NETWORK}"><style>{_STYLE}</style>',
            f"<h1>{name}</h1>",
            *sections,
            *(["<h2>Notes on the file</h2>", _list(report["notes"])] if report["notes"] else []),
            f"<script>{get_plotlyjs()}</script><script>{_SCRIPT}</script></html>\n",
        ]
    )


def _section(flight: Flight, aircraft: Report, among: int) -> str:
    points, rows = max(_POINTS // among, 200), max(_MOST_ROWS // among, 20)
    parts = [f"<section><h2>{html.escape(title(aircraft))}</h2><h3>Findings</h3>", _list(findings(aircraft))]
    if flight.banks and aircraft["legs"]:
        parts += ["<h3>What to try next</h3>", f"<p>{html.escape(next_step(flight))}</p>"]
        parts += ["<h3>What was learned of the aircraft</h3>", _list(learned_lines(flight))]
    if aircraft["legs"]:
        parts += [
            "<h3>Legs</h3>",
            '<p class="how">Each has one path and one pair of gains. Click one to pick it out below.</p>',
        ]
        parts += [_table(leg_table(aircraft, spelled_out=True), rows, "legs"), _picker(aircraft)]
    how = "Drag to zoom all three; double-click to go back. Legs are numbered on top, in red if they oscillated."
    parts += ["<h3>Over time</h3>", f'<p class="how">{how}</p>', _plot(time_figure(flight, aircraft, points), "times")]
    if aircraft["wind_over_time"]:
        parts += ["<h3>Wind and airspeed, turn by turn</h3>", _plot(air_figure(aircraft), "air")]
    chart = map_figure(flight, legs(flight)[: rows // 10], aircraft, points // 2)
    parts += ["<h3>From above</h3>", _plot(chart, "map") if chart else "<p>No position was logged.</p>"]
    if aircraft["changes"]:
        parts += ["<h3>Settings that were sent</h3>", _table(change_table(aircraft), rows, "changes")]
    return "\n".join([*parts, "</section>"])


def _picker(aircraft: Report) -> str:
    stretches = [("The whole flight", aircraft)]
    stretches += [(leg_name(number, leg), leg) for number, leg in enumerate(aircraft["legs"][:MOST_LEGS], 1)]
    options = [
        f'<option value="[{each["start"]}, {each["end"]}]">{html.escape(text)}</option>' for text, each in stretches
    ]
    return f"<p><label>Show <select>{''.join(options)}</select></label></p>"


def _plot(figure: Figure, kind: str) -> str:
    text = json.dumps(figure, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return f'<div class="plot {kind}"></div><script type="application/json">{text}</script>'


def _list(lines: list[str]) -> str:
    return "<ul>" + "".join(f"<li>{html.escape(line)}</li>" for line in lines) + "</ul>"


def _table(rows: Table, most: int, kind: str) -> str:
    def row(cells: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row(cells, "td") for cells in rows[1 : most + 1])
    more = (
        f"<p>And {len(rows) - 1 - most} more, which <code>report --json</code> lists.</p>" if rows[most + 1 :] else ""
    )
    table = f'<table class="{kind}"><thead>{row(rows[0], "th")}</thead><tbody>{body}</tbody></table>'
    return f'<div class="wide">{table}</div>{more}'
