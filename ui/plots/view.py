"""Roll against its limit, the error e and the distance from the path, on one time axis that ends at now."""

import math

import numpy as np
from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QVBoxLayout, QWidget

from pprz_gvf.flight.positions import GAP
from pprz_gvf.flight.rows import Track
from pprz_gvf.flight.state import MEASURED, State
from pprz_gvf.flight.tracking import errors, excursions, limits
from pprz_gvf.foresight.prediction import HORIZON
from pprz_gvf.foresight.simulate import Trace
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.ui.items import NOTHING, Curve
from pprz_gvf.ui.map.layers import DASHES
from pprz_gvf.ui.plots.strips import WINDOW, RollStrip, Strip, thinned
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets import Readout

_ERROR_POINTS = 240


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


def _latest(t: Array, values: Array, style: str, unit: str = "") -> str:
    if not len(t) or not math.isfinite(values[-1]):
        return f"unknown{f' ({unit.strip()})' if unit else ''}"
    return f"{values[-1]:{style}}{unit}" + (f" ({-t[-1]:.0f} s old)" if t[-1] < -GAP - 0.5 else "")
