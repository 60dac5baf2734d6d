"""A strip for each aircraft, under a line that names its numbers. A click selects it."""

import math
from dataclasses import replace
from typing import NamedTuple

from PyQt5.QtCore import QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PyQt5.QtWidgets import QSizePolicy, QWidget

from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.measures.vitals import POOR_LINK, height_text, link_quality
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.monitor.situation import LINK_LOST
from pprz_gvf.ui.source import Source, lost_for
from pprz_gvf.ui.theme import Theme, aircraft_colour
from pprz_gvf.ui.words import duration_text

_MOST_SHOWN = 4
_EVERY, _OLD_BATTERY = 0.5, 15.0  # s
_COLUMNS = {  # each heading, with the widest text that it has room for
    "Aircraft": "standin_1 (201)  ",
    "Mode": "MANUAL ",
    "Block": "segment_loop ",
    "Height": "888 m MSL",
    "Speed": "88 m/s  ",
    "Battery": "Battery  ",
    "Link": "100%  ",
}
_TIP = (
    "Height is above the ground, and speed is over the ground. The battery is as the message ENERGY gives it. "
    "Link is the share of the telemetry that arrives. Click a strip to select its aircraft."
)


class FleetStrip(NamedTuple):
    aircraft: str
    colour: str
    cells: dict[str, str]  # by heading
    doubtful: tuple[str, ...]  # the headings of the cells that are old or poor
    age: str  # of the old ones
    alarm: Finding | None


class Fleet(QWidget):
    picked = pyqtSignal(str)

    def __init__(self, source: Source) -> None:
        super().__init__()
        self._source, self.strips, self._more = source, list[FleetStrip](), 0
        self._shown: tuple[str, Theme] | None = None
        self._made: object = None
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
        self.setFixedHeight(2 * self._line)
        self.setToolTip(_TIP)

    @property
    def _line(self) -> int:
        return self.fontMetrics().height() + 1

    def display(self, selected: str, alarms: dict[str, list[Finding]], theme: Theme) -> None:
        """In a crowd: the selected one, and then those with the worst alarms."""
        flights = self._source.flights()
        kinds = {aircraft: replace(raised[0], detail="", value=None) for aircraft, raised in alarms.items() if raised}
        key = selected, kinds, theme, len(flights), self._source.time(flights[selected]) // _EVERY
        if key == self._made:
            return
        ranked = sorted(flights, key=lambda each: (each != selected, *_urgency(kinds.get(each))))[:_MOST_SHOWN]
        strips = [
            self._strip(flight, kinds.get(flight.id), theme) for flight in flights.values() if flight.id in ranked
        ]
        self._made, self._more = key, len(flights) - len(strips)
        if (strips, (selected, theme)) != (self.strips, self._shown):
            self.strips, self._shown = strips, (selected, theme)
            self.setFixedHeight(self._line * (len(strips) + 1))
            self.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and 0 <= (row := event.y() // self._line - 1) < len(self.strips):
            self.picked.emit(self.strips[row].aircraft)

    def paintEvent(self, _: QPaintEvent | None) -> None:
        if self._shown is None:
            return
        painter, (selected, theme) = QPainter(self), self._shown
        more = f"{self._more} more aircraft not shown" if self._more else ""
        self._paint_line(painter, 0, [(text, theme.ink) for text in (*_COLUMNS, more)])
        for row, strip in enumerate(self.strips, 1):
            top, is_selected = row * self._line, strip.aircraft == selected
            if is_selected:
                painter.fillRect(QRectF(0, top, self.width(), self._line), QColor(theme.paper))
            painter.fillRect(QRectF(4, top + 2, 14 if is_selected else 6, self._line - 4), QColor(strip.colour))
            cells = [(strip.cells[name], theme.caution if name in strip.doubtful else theme.ink) for name in _COLUMNS]
            remark = " ".join(filter(None, [strip.age, f"⚠ {strip.alarm.title}" if strip.alarm else ""]))
            colour = theme.danger if strip.alarm and strip.alarm.is_warning else theme.caution
            self._paint_line(painter, row, [*cells, (remark, colour)])

    def _paint_line(self, painter: QPainter, row: int, cells: list[tuple[str, str]]) -> None:
        """Each cell is a text and its colour. The last takes the room that the columns leave."""
        metrics, left = self.fontMetrics(), 24
        for (text, colour), widest in zip(cells, (*_COLUMNS.values(), ""), strict=True):
            width = metrics.horizontalAdvance(widest) or self.width() - left
            painter.setPen(QColor(colour))
            fitting = metrics.elidedText(text, Qt.TextElideMode.ElideRight, width)
            painter.drawText(QRectF(left, row * self._line, width, self._line), Qt.AlignmentFlag.AlignVCenter, fitting)
            left += width + 2

    def _strip(self, flight: Flight, alarm: Finding | None, theme: Theme) -> FleetStrip:
        t, lost = self._source.time(flight), lost_for(self._source, flight)
        state, quality = state_at(flight, t), link_quality(flight, t) if lost is None else 0.0
        heard_at, volts = flight.battery.last(t) or (t, math.nan)
        cells = {
            "Aircraft": flight.label,
            "Mode": state.mode or "?",
            "Block": state.block_name or "?",
            "Height": height_text(flight, t),
            "Speed": f"{math.hypot(state.pose.vx, state.pose.vy):.0f} m/s" if state.pose else "? m/s",
            "Battery": f"{volts:.1f} V" if volts > 0 else "?",
            "Link": "?" if quality is None else f"{round(quality * 20) * 5}%",
        }
        doubtful, age = ["Link"] if quality is not None and quality < POOR_LINK else [], ""
        doubtful += ["Battery"] if t - heard_at > _OLD_BATTERY else []
        if lost is not None:
            doubtful = list(cells)[1:]
            age = f"{duration_text(lost)} old" if math.isfinite(lost) else ""
        elif state.pose and t - state.pose.t > LINK_LOST:
            doubtful += ["Height", "Speed"]
            age = f"GPS {duration_text(t - state.pose.t)} old"
        return FleetStrip(flight.id, aircraft_colour(flight.config.colour, theme), cells, tuple(doubtful), age, alarm)


def _urgency(alarm: Finding | None) -> tuple[bool, bool]:
    return not (alarm and alarm.is_warning), alarm is None
