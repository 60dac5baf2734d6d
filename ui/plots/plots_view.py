"""Roll against its limit, the error e and the distance from the path, on one time axis."""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PyQt5.QtCore import pyqtSignal
from PyQt5.QtGui import QResizeEvent
from PyQt5.QtWidgets import QVBoxLayout, QWidget

from pprz_gvf.flight.measures.tracking import errors, excursions, limits
from pprz_gvf.flight.state import MEASURED, State, state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import GAP, track
from pprz_gvf.flight.telemetry.rows import Track
from pprz_gvf.foresight.prediction import HORIZON
from pprz_gvf.foresight.simulation.simulate import Trace
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.paths.base import Array, Point
from pprz_gvf.monitor.checks.bank import TOUCHING
from pprz_gvf.ui.plots.strips import RollStrip, Strip, roll_keys, thinned
from pprz_gvf.ui.plots.time_axis import WINDOW, TimeAxis
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.drawn import NOTHING
from pprz_gvf.ui.widgets.legend import Legend

_ERROR_POINTS, _HELD_ERROR_POINTS = 240, 20_000
_MOST_MARKS = 60
_TAKES = 0.5  # s for a command to be answered
_ROOM_FOR_THREE = 340  # pixels; with less, e gives way, as the distance tells much the same
_ROOM_FOR_WORDS = 280  # pixels; with less, the key and the name of the time axis give way
_HOW = "Turn the wheel to zoom, drag to move in time, and double-click to follow the present again."


class Shown(NamedTuple):
    """The stretch on the flight's clock, and the time that is 0 on the axis."""

    start: float
    end: float
    zero: float
    times: tuple[float, float]  # the axis's ends


class Reading(NamedTuple):
    """A line of text over a plot, with the value at the cursor or else the latest."""

    form: str  # with {} for the value
    t: Array  # on the flight's clock
    values: Array
    style: str
    unit: str = ""


class Plots(QWidget):
    clicked = pyqtSignal(float)  # on the flight's clock
    changed = pyqtSignal()

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self.axis = theme, TimeAxis()
        self.roll = RollStrip(theme)
        self.error = Strip(
            theme,
            "The error e is that of the GVF message, worked out from each position, and is not a distance. "
            "On a curve, this plot shows the error that the aircraft reports.",
        )
        self.distance = Strip(
            theme, "This is the distance to the nearest point of the path, with the sign of e.", "time from now (s)"
        )
        self.strips = self.roll, self.error, self.distance
        self.cursor_at: float | None = None  # on the axis
        self._state: State | None = None
        self._shown = Shown(-WINDOW, 0.0, 0.0, (-WINDOW, 0.0))
        self._drawn: object = None
        self._errors_drawn: object = None
        self._readings: dict[Strip, Reading] = {}
        self._time_label, self._shows_errors = "", True
        self._legend = Legend(theme)
        self._legend.display(roll_keys(theme))
        self.roll.column.insertWidget(1, self._legend)
        layout = self._column = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        for strip, stretch, title in zip(self.strips, (11, 4, 6), ("Roll (°)", "Error e", "Distance (m)"), strict=True):
            layout.addWidget(strip, stretch)
            self._connect(strip)
            strip.frame((-WINDOW, 0), -1, 1)
            strip.title.display(title)
        self.roll.frame_angles((-WINDOW, 0), NOTHING)

    def show_errors(self, shown: bool) -> None:
        """Without them, the roll plot carries the time axis."""
        self._shows_errors = shown
        self.error.setVisible(shown and self.height() > _ROOM_FOR_THREE)
        self.distance.setVisible(shown)
        is_low = shown and self.height() < _ROOM_FOR_WORDS
        self._legend.setVisible(not is_low)
        self.distance.canvas.getAxis("bottom").showLabel(not is_low)
        self._column.setStretchFactor(self.roll, 6 if is_low else 11)
        self.roll.canvas.getAxis("bottom").setStyle(showValues=not shown)

    def resizeEvent(self, _: QResizeEvent | None) -> None:
        self.show_errors(self._shows_errors)

    def show_flight(self, state: State, recent: Track, prediction: Trace | None) -> None:
        """`recent` is the last minute's track, which the map has as well."""
        self._state, follows = state, self.axis.follows
        (start, end), zero = self.axis.stretch(state), self.axis.zero(state)
        prediction = prediction if follows else None
        times = (-self.axis.span, HORIZON if prediction else 0.0) if follows else (start - zero, end - zero)
        self._shown = shown = Shown(start, end, zero, times)
        drawn = state.flight, shown, min(state.flight.end, end) // 1, state.curve
        if follows or drawn != self._drawn:
            self._drawn = drawn
            self._show_roll(state, prediction)
            if self._errors_have_moved(state):
                self._show_errors(
                    state, recent if follows and self.axis.span == WINDOW else track(state.flight, start, end)
                )
            self._show_changes(state)
        self._show_readings(state)

    def spot(self) -> Point | None:
        """Where the aircraft was at the cursor."""
        if self.cursor_at is None or self._state is None:
            return None
        t = self.cursor_at + self._shown.zero
        near = track(self._state.flight, t - GAP, min(t + GAP, self._shown.end))
        if not len(near.t) or t > self._shown.end:
            return None
        return float(np.interp(t, near.t, near.x)), float(np.interp(t, near.t, near.y))

    def _connect(self, strip: Strip) -> None:
        def adjust(change: Callable[[State], None]) -> None:
            if self._state:
                change(self._state)
                self.changed.emit()

        strip.title.setToolTip(f"{strip.title.toolTip()} {_HOW}")
        strip.clicked.connect(lambda at: self.clicked.emit(at + self._shown.zero))
        strip.hovered.connect(lambda at: adjust(lambda _: setattr(self, "cursor_at", at)))
        strip.dragged.connect(lambda seconds: adjust(lambda state: self.axis.pan(state, seconds)))
        strip.zoomed.connect(lambda by, at: adjust(lambda state: self.axis.zoom(state, by, at + self._shown.zero)))
        strip.reset.connect(lambda: adjust(lambda _: self.axis.follow()))

    def _show_roll(self, state: State, prediction: Trace | None) -> None:
        flight, strip, (start, end, zero, times) = state.flight, self.roll, self._shown
        (t, roll, _), (command_t, command) = (
            flight.attitude.between(start, end),
            flight.roll_command.between(start, end),
        )
        roll, command, limit_t = np.degrees(roll), np.degrees(command), np.linspace(*times, 41)
        limit = np.degrees(limits(flight, np.minimum(limit_t + zero, end)))
        predicted = np.degrees(prediction.roll[::4]) if prediction else NOTHING
        strip.frame_angles(times, limit, roll, command, predicted)
        note = _peak_text(strip.draw(*thinned(t - zero, roll)), "°")
        strip.command.plot(*thinned(command_t - zero, command))
        strip.predicted.plot(prediction.t[::4] - zero if prediction else NOTHING, predicted)
        corners = np.r_[True, (limit[1:-1] != limit[:-2]) | (limit[1:-1] != limit[2:]), True]
        strip.show_limit(limit_t[corners], limit[corners])
        for item, spans in zip((strip.past, strip.saturated), excursions(flight, start, end), strict=True):
            item.plot(spans - zero)
        self._readings[strip] = Reading(f"Roll {{}}, {_limit_text(state)}{note}", t, roll.round(), "+.0f", "°")

    def _errors_have_moved(self, state: State) -> bool:
        """Live, they are drawn again only once they have scrolled by a pixel."""
        before, (first, last) = self._errors_drawn, self._shown.times
        pixel = (last - first) / max(self.error.view.width(), 1)
        self._errors_drawn = state.flight, state.t // pixel, self._shown.times, state.path
        return before != self._errors_drawn or not (state.flight.live and self.axis.follows)

    def _show_errors(self, state: State, positions: Track) -> None:
        start, end, zero, times = self._shown
        stride = len(positions.t) // (_ERROR_POINTS if self.axis.follows else _HELD_ERROR_POINTS) + 1
        sparse = Track(*(column[(len(column) - 1) % stride :: stride] for column in positions))
        t, (e, distance) = sparse.t, errors(state.flight, sparse)
        note = _peak_text(self.distance.plot(times, t - zero, distance, 2.0, is_present=self.axis.follows), " m")
        self._readings[self.distance] = Reading(f"Off the path {{}}{note}", t, distance, "+.1f", " m")
        if state.curve:
            self._show_chase(state, state.curve)
            return
        is_reported = state.path is None and not np.isfinite(e).any()
        if is_reported:
            t, e = state.flight.gvf.between(start, end)
        note = " (as reported)" if is_reported and len(t) else ""
        note += _peak_text(self.error.plot(times, t - zero, e, 0.02, is_present=self.axis.follows), "")
        self._readings[self.error] = Reading(f"Error e {{}}{note}", t, e, "+.3f")

    def _show_chase(self, state: State, curve: Curve) -> None:
        """On a curve e is the distance, so its plot shows the height, or else how far the chased point is."""
        (start, end, zero, times), flight = self._shown, state.flight
        if curve.has_height:
            t, _, values = flight.parametric.between(start, end)
            form, style = "Height error", "+.1f"
        else:  # the firmware reports that distance times L
            t, values = flight.gvf.between(start, end)
            values = values / _flat_scales(flight, t)
            form, style = "From the chased point", ".1f"
        peak = self.error.plot(times, t - zero, values, 2.0, signed=curve.has_height, is_present=self.axis.follows)
        self._readings[self.error] = Reading(f"{form} {{}}{_peak_text(peak, ' m')}", t, values, style, " m")

    def _show_changes(self, state: State) -> None:
        """A stream of commands is no change to mark."""
        start, end, zero, _ = self._shown
        commands = list(state.flight.commands)
        if not (commands or self.roll.changes.isVisible()):
            return
        first, last = (bisect_left(commands, t, key=lambda command: command.t) for t in (start - GAP, end))
        sent = np.array([command.t for command in commands[first:last]])
        sent = sent[(np.diff(sent, prepend=-np.inf) > GAP) & (sent >= start)][-_MOST_MARKS:]
        for strip in self.strips:
            strip.mark(strip.changes, sent - zero)

    def _show_readings(self, state: State) -> None:
        cursor, (_, end, zero, _) = self.cursor_at, self._shown
        lines = [at for at in (cursor, None if self.axis.follows else state.t - zero) if at is not None]
        at = min(state.t, end) if cursor is None else cursor + zero
        alarming = math.degrees(state.max_bank.value + TOUCHING) if state.max_bank else math.inf
        for strip, reading in self._readings.items():
            strip.mark(strip.cursor_line, np.array(lines))
            row = int(reading.t.searchsorted(at, "right")) - 1
            value = _value_text(reading, row, at)
            if cursor is not None or at < state.t:
                value += f" at {at - zero:.0f} s"
            is_past = strip is self.roll and row >= 0 and abs(reading.values[row]) > alarming
            strip.title.display(reading.form.format(value), self._theme.danger if is_past else "")
        label = "time from now (s)" if self.axis.follows else "time (s); a double-click returns to now"
        if label != self._time_label:
            self._time_label = label
            self.distance.canvas.getAxis("bottom").setLabel(label)
            self.distance.canvas.getAxis("bottom").resizeEvent()  # which centres it
            self.show_errors(self._shows_errors)


def _flat_scales(flight: Flight, t: Array) -> Array:
    """L at each time; NaN where no flat curve was flown. It is looked up only where something was sent or reported."""
    scales = np.full(len(t), np.nan)
    if len(t):
        sent = [command.t + _TAKES for command in list(flight.commands) if t[0] < command.t < t[-1]]
        reported = [since for since, _, _ in flight.reports.spans(t[0], t[-1] + 1e-6)]
        for since in sorted({t[0], *sent[-_MOST_MARKS:], *reported[-_MOST_MARKS:]}):
            then = state_at(flight, max(since, t[0]))
            scale = then.gains.get("L") if then.curve and not then.curve.has_height else None
            scales[t >= since] = scale.value if scale and scale.value > 0 else np.nan
    return scales


def _peak_text(peak: float | None, unit: str) -> str:
    if peak is None:
        return ""
    return f"; peak {peak:.{0 if peak >= 10 else 2}f}{unit} is off the scale"


def _limit_text(state: State) -> str:
    known = state.max_bank
    if known is None:
        return "limit unknown" if state.flight.banks else "no bank limit"
    return f"limit ±{math.degrees(known.value):.0f}°" + ("" if known.source == MEASURED else f" ({known.source})")


def _value_text(reading: Reading, row: int, at: float) -> str:
    if row < 0 or not math.isfinite(reading.values[row]):
        return f"unknown{f' ({reading.unit.strip()})' if reading.unit else ''}"
    age = at - reading.t[row]
    value = round(float(reading.values[row]), int(reading.style[-2])) + 0.0  # so that it never reads "-0.0"
    return f"{value:{reading.style}}{reading.unit}" + (f" ({age:.0f} s old)" if age > GAP + 0.5 else "")
