"""A strip for each aircraft: mode, block, height, speed, link and its worst alarm. A click selects it."""

import math
from typing import NamedTuple

from PyQt5.QtCore import QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PyQt5.QtWidgets import QSizePolicy, QWidget

from pprz_gvf.flight.measures.vitals import POOR_LINK, height_text, link_quality
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.monitor.alarm import Alarm
from pprz_gvf.ui.source import Source, lost_for
from pprz_gvf.ui.theme import Theme, aircraft_colour

_MOST_SHOWN = 4
_EVERY = 0.5  # s
_WIDEST = ("standin_1 (201)  ", "MANUAL ", "segment_loop ", "888 m   ", "88 m/s  ", "link 100%  ")


class FleetStrip(NamedTuple):
    aircraft: str
    colour: str
    cells: tuple[str, ...]  # in the order of `_WIDEST`
    is_link_poor: bool
    alarm: Alarm | None


class Fleet(QWidget):
    picked = pyqtSignal(str)

    def __init__(self, source: Source) -> None:
        super().__init__()
        self._source, self.strips, self._more = source, list[FleetStrip](), 0
        self._shown: tuple[str, Theme] | None = None
        self._made: object = None
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
        self.setFixedHeight(self._line)
        self.setToolTip("Mode, block, height above the ground, ground speed, telemetry arriving. Click to select.")

    @property
    def _line(self) -> int:
        return self.fontMetrics().height() + 3

    def display(self, selected: str, alarms: dict[str, list[Alarm]], theme: Theme) -> None:
        """In a crowd: the selected one, and then those with the worst alarms."""
        flights = self._source.flights()
        kinds = {aircraft: raised[0]._replace(detail="", size=0.0) for aircraft, raised in alarms.items() if raised}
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
            self.setFixedHeight(self._line * len(strips))
            self.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and (row := event.y() // self._line) < len(self.strips):
            self.picked.emit(self.strips[row].aircraft)

    def paintEvent(self, _: QPaintEvent | None) -> None:
        if self._shown is None:
            return
        painter, (selected, theme), metrics = QPainter(self), self._shown, self.fontMetrics()
        for row, strip in enumerate(self.strips):
            line = QRectF(0, row * self._line, self.width(), self._line)
            if strip.aircraft == selected:
                painter.fillRect(line, QColor(theme.paper))
            painter.fillRect(
                QRectF(4, line.top() + 3, 14 if strip.aircraft == selected else 6, self._line - 6), QColor(strip.colour)
            )
            colours = [theme.ink] * (len(_WIDEST) - 1) + [theme.caution if strip.is_link_poor else theme.ink]
            colours.append(theme.danger if strip.alarm and strip.alarm.is_warning else theme.caution)
            more = f"   (+{self._more} more aircraft)" if self._more and strip is self.strips[-1] else ""
            texts, left = [*strip.cells, (f"⚠ {strip.alarm.title}" if strip.alarm else "") + more], 24
            for text, colour, widest in zip(texts, colours, (*_WIDEST, ""), strict=True):
                width = metrics.horizontalAdvance(widest) or self.width() - left
                painter.setPen(QColor(colour))
                fitting = metrics.elidedText(text, Qt.TextElideMode.ElideRight, width - 3)
                painter.drawText(line.adjusted(left, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, fitting)
                left += width

    def _strip(self, flight: Flight, alarm: Alarm | None, theme: Theme) -> FleetStrip:
        t, is_lost = self._source.time(flight), lost_for(self._source, flight) is not None
        state, quality = state_at(flight, t), 0.0 if is_lost else link_quality(flight, t)
        speed = f"{math.hypot(state.pose.vx, state.pose.vy):.0f} m/s" if state.pose else "? m/s"
        facts = state.mode or "mode ?", state.block_name or "block ?", height_text(flight, t), speed
        link = "link ?" if quality is None else f"link {round(quality * 20) * 5}%"
        cells = flight.label, *(("stale",) * len(facts) if is_lost else facts), link
        return FleetStrip(
            flight.id,
            aircraft_colour(flight.config.colour, theme),
            cells,
            (quality or 1.0) < POOR_LINK or is_lost,
            alarm,
        )


def _urgency(alarm: Alarm | None) -> tuple[bool, bool]:
    return not (alarm and alarm.is_warning), alarm is None
