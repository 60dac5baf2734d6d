"""Just enough of a chart, as inline SVG, for a page that needs no script and no other file."""

import html
import math

import numpy as np

from pprz_gvf.guidance.paths.base import Array, Box

_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 14, 26, 40


class Chart:
    def __init__(self, box: Box, width: int, height: int, x_label: str, y_label: str, equal: bool = False) -> None:
        self._width, self._height = width - _LEFT - _RIGHT, height - _TOP - _BOTTOM
        half_x, half_y = max(box.east - box.west, 1e-3) / 2, max(box.north - box.south, 1e-3) / 2
        if equal:
            per_pixel = max(half_x / self._width, half_y / self._height)
            half_x, half_y = per_pixel * self._width, per_pixel * self._height
        x, y = box.centre
        self.box = Box(x - half_x, x + half_x, y - half_y, y + half_y)
        self._labels = x_label, y_label
        self._shapes: list[str] = []
        self._legend: dict[str, str] = {}

    def line(self, x: Array, y: Array, colour: str, width: float = 1.5, label: str = "", dashed: bool = False) -> None:
        """NaN lifts the pen."""
        steps, lifted = [], True
        for column, row in zip(*self._pixels(x, y), strict=True):
            if abs(column) + abs(row) < 1e6:
                steps.append(f"{'M' if lifted else 'L'}{column:.1f} {row:.1f}")
            lifted = not abs(column) + abs(row) < 1e6
        dashes = ' stroke-dasharray="6 4"' if dashed else ""
        self._shapes.append(f'<path d="{"".join(steps)}" stroke="{colour}" stroke-width="{width}"{dashes}/>')
        if label and steps:
            self._legend[label] = colour

    def shade(self, stretches: Array, colour: str, label: str) -> None:
        for left, right in self._pixels(stretches, stretches)[0]:
            size = f'width="{max(right - left, 1):.1f}" height="{self._height}"'
            self._shapes.append(f'<rect x="{left:.1f}" {size} fill="{colour}" opacity="0.3"/>')
            self._legend[label] = colour

    def svg(self, title: str) -> str:
        box, width, height = self.box, self._width, self._height
        axes = []
        for value in _ticks(box.west, box.east):
            at = (value - box.west) / (box.east - box.west) * width
            axes.append(f'<path d="M{at:.1f} 0V{height}" stroke="#ddd"/>' + _text(at, height + 15, f"{value:g}"))
        for value in _ticks(box.south, box.north):
            at = (box.north - value) / (box.north - box.south) * height
            axes.append(f'<path d="M0 {at:.1f}H{width}" stroke="#ddd"/>' + _text(-6, at + 4, f"{value:g}", "end"))
        legend = "".join(f'<tspan dx="14" fill="{c}">■ {html.escape(name)}</tspan>' for name, c in self._legend.items())
        frame = f"{-_LEFT} {-_TOP} {width + _LEFT + _RIGHT} {height + _TOP + _BOTTOM}"
        return (
            f'<svg viewBox="{frame}" role="img" font-size="12"><title>{html.escape(title)}</title>{"".join(axes)}'
            f'<svg width="{width}" height="{height}" fill="none">{"".join(self._shapes)}</svg>'
            f'<rect width="{width}" height="{height}" fill="none" stroke="#444"/>'
            f'<text y="-9"><tspan font-weight="bold">{html.escape(title)}</tspan>{legend}</text>'
            f"{_text(width / 2, height + 33, self._labels[0])}"
            f'<g transform="rotate(-90)">{_text(-height / 2, -46, self._labels[1])}</g></svg>'
        )

    def _pixels(self, x: Array, y: Array) -> tuple[list, list]:
        box = self.box
        columns = (np.asarray(x) - box.west) / (box.east - box.west) * self._width
        return columns.tolist(), ((box.north - np.asarray(y)) / (box.north - box.south) * self._height).tolist()


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{html.escape(text)}</text>'


def _ticks(low: float, high: float) -> list[float]:
    power = 10 ** math.floor(math.log10((high - low) / 8))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= 8.001)
    return [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
