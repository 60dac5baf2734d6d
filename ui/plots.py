"""Roll against its limit, the error e and the distance from the path, on one time axis that ends at now."""

import math

import numpy as np
from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QBrush, QColor
from PyQt5.QtWidgets import QVBoxLayout, QWidget

from pprz_gvf.flight.forecast import HORIZON
from pprz_gvf.flight.state import MEASURED, State
from pprz_gvf.flight.track import GAP, Track, drawn_series
from pprz_gvf.flight.tracking import errors, excursions, limits
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.simulate import Trace
from pprz_gvf.ui.items import NOTHING, Curve, Stretches, StripCurve, plot_widget
from pprz_gvf.ui.map_layers import DASHES, DOTS
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets import Readout

WINDOW = 60.0  # s of the past
_BUCKETS = 70
_ERROR_POINTS = 240


class Strip(QWidget):
    """One plot under a line of text that gives its present value."""

    clicked = pyqtSignal(float)
    _margin = 0.25  # room for the end labels, even when the strip is low

    def __init__(self, theme: Theme, tip: str, bottom: str = "", points: int = 0) -> None:
        super().__init__()
        self.title = Readout(bold=True, points=points, tip=tip)
        self.canvas = plot_widget(theme, "", bottom)
        self.canvas.setMouseEnabled(False, False)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.getAxis("left").setWidth(44)
        if not bottom:
            self.canvas.getAxis("bottom").setStyle(showValues=False)
        self.view = self.canvas.getViewBox()
        self._guides = Curve(self.view, theme.faint, 1)
        self.curve = StripCurve(self.view, theme.measured, z=3)
        self._ranges: object = None
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(2, 0, 0, 0)
        self.column.setSpacing(0)
        self.column.addWidget(self.title)
        self.column.addWidget(self.canvas)
        self.canvas.scene().sigMouseClicked.connect(self._on_click)

    def frame(self, times: tuple[float, float], low: float, high: float) -> None:
        if self._ranges != (times, low, high):
            self._ranges, margin = (times, low, high), self._margin * (high - low)
            self.view.setRange(xRange=times, yRange=(low - margin, high + margin), padding=0)
            self.canvas.getAxis("left").setTicks([[(value, f"{value:g}") for value in (low, high)]])
            self._guides.plot(np.array([*times, 0, 0]), np.array([0, 0, low - margin, high + margin]), "pairs")

    def plot(self, times: tuple[float, float], t: Array, values: Array, floor: float, signed: bool = True) -> None:
        """`values` on a round scale of at least `floor`."""
        known = np.abs(values[np.abs(values) < 1e30])
        top = round_up(max(known.max(initial=0.0), floor))
        self.frame(times, -top if signed else 0, top)
        self.curve.plot(*(thinned(t, np.clip(values, -top, top)) if len(known) else ()))

    def _on_click(self, event: object) -> None:
        self.clicked.emit(self.view.mapSceneToView(event.scenePos()).x())  # type: ignore[attr-defined]


class RollStrip(Strip):
    _margin = 0.1

    def __init__(self, theme: Theme, bottom: str = "") -> None:
        super().__init__(
            theme, "Roll now, and the autopilot's bank limit. Positive is right wing down.", bottom, points=3
        )
        self.limit = StripCurve(self.view, theme.danger, z=1)
        self.command = StripCurve(self.view, theme.ink, 1, z=2)
        self.predicted = Curve(self.view, theme.draft, 3, dashes=DOTS, z=4)
        solid = QColor(theme.danger)
        solid.setAlpha(110)
        self.past = Stretches(self.view, QBrush(solid))
        self.saturated = Stretches(self.view, QBrush(QColor(theme.caution), Qt.BrushStyle.BDiagPattern))

    def frame_angles(self, times: tuple[float, float], *degrees: Array) -> None:
        top = math.ceil(float(np.nanmax(np.abs(np.concatenate([[20.0], *degrees])))) / 10 - 0.01) * 10
        self.frame(times, -top, top)

    def show_limit(self, t: Array, degrees: Array) -> None:
        self.limit.plot(*((np.r_[t, t[-1], t], np.r_[degrees, np.nan, -degrees]) if np.isfinite(degrees).any() else ()))


class Plots(QWidget):
    clicked = pyqtSignal(float)  # seconds from now

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.roll = RollStrip(theme)
        self.error = Strip(theme, "The law's own error φ(p), worked out from each position. It is not a distance.")
        self.distance = Strip(
            theme, "Metres to the nearest point of the path, with the sign of e.", "time from now (s)"
        )
        self.wanted_height = Curve(self.distance.view, theme.ink, 1, dashes=DASHES)
        key = Readout(points=-1, tip="Filled: the roll was past its limit. Hatched: the command was held at the limit.")
        key.display("▬ measured   — commanded   █ past limit   ▨ saturated")
        self.roll.column.insertWidget(1, key)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        for strip, stretch in ((self.roll, 10), (self.error, 5), (self.distance, 7)):
            layout.addWidget(strip, stretch)
            strip.clicked.connect(self.clicked)
            strip.frame((-WINDOW, 0), -1, 1)
        self.roll.frame_angles((-WINDOW, 0))
        for strip, title in ((self.roll, "Roll (°)"), (self.error, "Error e"), (self.distance, "Distance (m)")):
            strip.title.display(title)

    def show_flight(self, state: State, positions: Track, prediction: Trace | None) -> None:
        times = (-WINDOW, HORIZON if prediction else 0.0)
        self._show_roll(state, times, prediction)
        if state.curve:
            self._show_parametric(state, times)
        else:
            self._show_errors(state, positions, times)

    def _show_roll(self, state: State, times: tuple[float, float], prediction: Trace | None) -> None:
        flight, now, strip = state.flight, state.t, self.roll
        t, roll, _ = flight.attitude.between(now - WINDOW, now)
        command_t, command = flight.roll_command.between(now - WINDOW, now)
        roll, command, limit_t = np.degrees(roll), np.degrees(command), np.linspace(*times, 41)
        limit = np.degrees(limits(flight, np.minimum(limit_t, 0) + now))
        predicted = np.degrees(prediction.roll[::4]) if prediction else NOTHING
        strip.frame_angles(times, roll, command, limit, predicted)
        strip.curve.plot(*thinned(t - now, roll))
        strip.command.plot(*thinned(command_t - now, command))
        strip.predicted.plot(prediction.t[::4] - now if prediction else NOTHING, predicted)
        corners = np.r_[True, (limit[1:-1] != limit[:-2]) | (limit[1:-1] != limit[2:]), True]
        strip.show_limit(limit_t[corners], limit[corners])
        for item, spans in zip((strip.past, strip.saturated), excursions(flight, now - WINDOW, now), strict=True):
            item.plot(spans - now)

        known = state.max_bank
        of = "no bank limit" if not flight.banks else "limit unknown"
        if known:
            of = f"limit ±{math.degrees(known.value):.0f}°" + ("" if known.source == MEASURED else f" ({known.source})")
        over = len(t) and abs(roll[-1]) > limit[-1] + 0.05
        strip.title.display(
            f"Roll {_latest(t - now, roll.round() + 0.0, '+.0f', '°')}, {of}", self._theme.danger if over else ""
        )

    def _show_errors(self, state: State, positions: Track, times: tuple[float, float]) -> None:
        stride = len(positions.t) // _ERROR_POINTS + 1
        sparse = Track(*(column[(len(column) - 1) % stride :: stride] for column in positions))
        t, (e, distance) = sparse.t - state.t, errors(state.flight, sparse)
        self.distance.plot(times, t, distance, 2.0)
        self.distance.title.display(f"Distance from the path {_latest(t, distance, '+.1f', ' m')}")
        self.wanted_height.plot()
        reported = state.path is None and not np.isfinite(e).any()
        if reported:
            t, e = state.flight.gvf.between(state.t - WINDOW, state.t)
            t = t - state.t
        self.error.plot(times, t, e, 0.02)
        self.error.title.display(f"Error e {_latest(t, e, '+.3f')}" + " (as reported)" * bool(reported and len(t)))

    def _show_parametric(self, state: State, times: tuple[float, float]) -> None:
        assert state.curve
        since = state.flight.curves.spans(state.t - WINDOW, state.t)[-1][0]
        t, parameter, error, height_error = state.flight.parametric.between(since - 1e-6, state.t)
        t = t - state.t
        self.error.plot(times, t, error, 0.1, signed=False)
        # For a flat curve the firmware reports the error times its gain L.
        self.error.title.display(
            f"Reported error {_latest(t, error, '.2f', ' m' if state.curve.has_height else ' m × L')}"
        )
        wanted = state.curve.point(parameter)[2]
        self.distance.plot(
            times, t, wanted + height_error, max(np.nan_to_num(wanted).max(initial=0), 10.0), signed=False
        )
        self.wanted_height.plot(*((t, wanted) if state.curve.has_height else ()))
        height = f"Height {_latest(t, wanted + height_error, '.0f', ' m')} (dashed: the curve's)"
        self.distance.title.display(height if state.curve.has_height else "Height (m): this curve is flat")


def thinned(t: Array, values: Array) -> tuple[Array, Array]:
    return drawn_series(t, values, _BUCKETS)


def round_up(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value * (1 - 1e-9))


def _latest(t: Array, values: Array, style: str, unit: str = "") -> str:
    if not len(t) or not math.isfinite(values[-1]):
        return f"unknown{f' ({unit.strip()})' if unit else ''}"
    return f"{values[-1]:{style}}{unit}" + (f" ({-t[-1]:.0f} s old)" if t[-1] < -GAP - 0.5 else "")
