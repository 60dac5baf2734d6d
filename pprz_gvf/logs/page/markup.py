"""Pieces of HTML. Every text that they are given stays text."""

import html
import json
import re
from collections.abc import Iterable

from pprz_gvf.logs.page.charts import Figure
from pprz_gvf.logs.report.tables import Table


def tagged(tag: str, text: str, kind: str = "") -> str:
    style = f' class="{kind}"' if kind else ""
    return f"<{tag}{style}>{html.escape(text)}</{tag}>"


def paragraph(text: str) -> str:
    """A command between backticks is set as code."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", tagged("p", text))


def bullets(lines: Iterable[str]) -> str:
    items = "".join(tagged("li", line) for line in lines)
    return f"<ul>{items}</ul>" if items else ""


def swatch(colour: str) -> str:
    return f'<i style="background: {colour}"></i>'


def plot(figure: Figure, kind: str) -> str:
    text = json.dumps(figure, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return f'<div class="plot {kind}"></div><script type="application/json">{text}</script>'


def row(cells: list[str], attributes: str = "", colour: str = "") -> str:
    """With `colour`, a swatch leads the first cell."""
    first = f"<td>{swatch(colour) if colour else ''}{html.escape(cells[0])}</td>"
    return f"<tr{attributes}>{first}{''.join(tagged('td', cell) for cell in cells[1:])}</tr>"


def band(text: str, columns: int, colour: str = "") -> str:
    """A heading across a table."""
    return f'<tr><th colspan="{columns}">{swatch(colour) if colour else ""}{html.escape(text)}</th></tr>'


def table(headings: list[str], rows: list[str], kind: str, left_out: int = 0) -> str:
    """`rows` are from `row` and `band`."""
    head = "".join(tagged("th", heading) for heading in headings)
    whole = f'<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{"".join(rows)}</tbody></table>'
    more = f"<p>There are {left_out} more, which <code>report --json</code> lists.</p>" if left_out > 0 else ""
    return f'<div class="wide">{whole}</div>{more}'


def plain_table(cells: Table, most: int, kind: str) -> str:
    return table(cells[0], [row(each) for each in cells[1 : most + 1]], kind, len(cells) - 1 - most)


def folded(heading: str, *parts: str) -> str:
    """Shut on a screen until it is clicked, and open on paper."""
    return "\n".join([f"<details>{tagged('summary', heading)}", *parts, "</details>"])
