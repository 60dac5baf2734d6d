"""The formation dock: the angles wanted, what the aircraft hold whoever drives them, and the button that flies it."""

import itertools
import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QFormLayout, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.state import GVF_STALE, State
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.procedures.formation.courses import (
    Course,
    broken_at_wraps,
    closest_seen,
    courses,
    edge_errors,
    on_ellipses,
    shared_air,
)
from pprz_gvf.procedures.formation.formation import Formation
from pprz_gvf.procedures.formation.pattern import Pattern, chain, parse_angles, parse_ids, read_pattern, unknown_pattern
from pprz_gvf.ui.background.procedures import Procedures
from pprz_gvf.ui.dialogs.choose_file import choose_formation
from pprz_gvf.ui.docks.procedure_box import ProcedureBox, Send
from pprz_gvf.ui.map.wanted_places import WantedPlace, wanted_places
from pprz_gvf.ui.plots.strips import Strip, StripCurve
from pprz_gvf.ui.source import Source
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.basic import Text, button
from pprz_gvf.ui.widgets.legend import Key, Legend
from pprz_gvf.ui.words import sentence

_WINDOW = 180.0  # s
_SCALES = (10, 20, 45, 90, 180)  # degrees


class FormationPanel(QWidget):
    changed = pyqtSignal()

    def __init__(self, source: Source, procedures: Procedures | None, fly: Callable[[], None], send: Send) -> None:
        super().__init__()
        self._source, self._procedures = source, procedures
        self._from_file: Pattern | None = None
        self._shown: object = None
        self._plot: _EdgePlot | None = None
        self._last: Formation | None = None
        self.ids, self.angles = QLineEdit(), QLineEdit()
        self.ids.setPlaceholderText("all on ellipses")
        self.ids.setToolTip("Type the ids of the aircraft in their order, such as 5, 12.")
        self.angles.setPlaceholderText("evenly spread" if procedures else "not known")
        self.angles.setToolTip(
            "Type how many degrees each aircraft is to be counter-clockwise of the next, such as 120, 120."
        )
        self.fly_button = button("Fly…", "Predict the formation, and ask before it starts.", fly)
        self.load_button = button(
            "File…",
            "Read the aircraft and the angles from Paparazzi's JSON formation file.",
            lambda: choose_formation(self, self.load),
        )
        self.procedure_box = ProcedureBox(procedures, send, shows_trials=False) if procedures else None
        self.table, self.closest = Text(wrap=True), Text(wrap=True, bold=True)
        self._column, form, row = QVBoxLayout(self), QFormLayout(), QHBoxLayout()
        self._column.setContentsMargins(6, 4, 6, 4)
        for label, editor in (("Aircraft", self.ids), ("Angles (°)", self.angles)):
            form.addRow(label, editor)
            editor.textEdited.connect(self._on_edit)
        row.addWidget(self.fly_button, 2)
        row.addWidget(self.load_button, 1)
        self.fly_button.setVisible(procedures is not None)
        self._column.addLayout(form)
        self._column.addLayout(row)
        for part in filter(None, (self.procedure_box, self.table, self.closest)):
            self._column.addWidget(part)

    def load(self, name: str) -> None:
        self._from_file = pattern = read_pattern(Path(name))
        self.ids.setText(", ".join(pattern.ids))
        self.angles.setText(", ".join(f"{math.degrees(edge.angle):g}" for edge in pattern.edges))
        self.changed.emit()

    def wanted(self, t: float) -> Pattern:
        """Raises `GvfError`."""
        flights = self._source.flights()
        ids = parse_ids(self.ids.text()) or sorted(
            (each.id for each in on_ellipses(flights.values(), t - GVF_STALE, t)), key=lambda each: each.zfill(9)
        )
        if len(ids) < 2:
            raise GvfError("a formation takes two or more aircraft on ellipses")
        pattern = self._from_file or chain(ids, parse_angles(self.angles.text()) or None)
        if absent := [aircraft for aircraft in pattern.ids if aircraft not in flights]:
            raise GvfError(f"there is no aircraft {absent[0]}")
        return pattern

    def wanted_places(self, state: State) -> list[WantedPlace]:
        """In the selected aircraft's frame. There are none in a replay until the angles are typed."""
        running = self.running()
        if not (running or self._procedures or self.angles.text().strip()):
            return []
        try:
            pattern = running.plan.pattern if running else self.wanted(state.t)
        except GvfError:
            return []
        flights = self._source.flights()
        return wanted_places(pattern, [flights[aircraft] for aircraft in pattern.ids], state.flight, state.t)

    def display(self, state: State, can_send: bool, theme: Theme) -> None:
        procedures, t = self._procedures, state.t
        if procedures and self.procedure_box:
            self._last = self.running()
            self.procedure_box.display(state, can_send, theme)
            self.fly_button.setEnabled(can_send and not procedures.running)
            self.fly_button.setText("Predicting…" if procedures.busy else "Fly…")
        key = t // 1, theme, self.ids.text(), self.angles.text(), self._last
        if key != self._shown:
            self._shown = key
            try:
                self._show(t, theme)
            except GvfError as error:
                self.table.display(sentence(str(error)), theme.caution)
                self.closest.display("")
                self._plot_for(theme).show_edges(np.r_[t], {}, "")

    def running(self) -> Formation | None:
        runners = self._procedures.running if self._procedures else []
        return next((each.procedure for each in runners if isinstance(each.procedure, Formation)), None)

    def _show(self, t: float, theme: Theme) -> None:
        pattern = self._last.plan.pattern if self._last else self.wanted(t)
        is_given = bool(self._last or self.angles.text().strip())
        pattern = pattern if is_given else unknown_pattern(pattern.ids)
        flights = [self._source.flights()[aircraft] for aircraft in pattern.ids]
        times, air = np.linspace(t - _WINDOW, t, int(_WINDOW) + 1, dtype=float), shared_air(flights, t)
        seen = courses(flights, times, air)
        lines = [self._row(aircraft, course) for aircraft, course in seen.items()]
        self.table.display(
            "\n".join(lines + ["The wind is not known, so the angles are for calm air."] * (air is None))
        )
        closest = closest_seen(times, seen)
        text = (
            f"They came closest {t - closest.time:.0f} s ago: {closest}."
            if closest
            else "It is not known how close they come."
        )
        self.closest.display(text, theme.danger if closest and closest.is_unsafe else "")
        errors = {str(edge): degrees for edge, degrees in edge_errors(pattern, seen).items()}
        self._plot_for(theme).show_edges(
            times, errors, "Error in each pair's angle (°)" if is_given else "Angle within each pair (°)"
        )

    def _row(self, aircraft: str, course: Course) -> str:
        if math.isnan(course.phase[-1]):
            return f"{aircraft} is not seen on an ellipse."
        level = f" (× {course.a[-1] / self._last.members[aircraft].ellipse.a:.2f})" if self._last else ""
        size = f"{course.a[-1]:.0f} by {course.b[-1]:.0f} m{level}"
        return f"{aircraft} is at {math.degrees(course.phase[-1]):.0f}° on {size}."

    def _plot_for(self, theme: Theme) -> "_EdgePlot":
        if self._plot is None or self._plot.theme != theme:
            if self._plot:
                self._plot.hide()
                self._plot.deleteLater()
            self._plot = _EdgePlot(theme)
            self._column.addWidget(self._plot, 1)
        return self._plot

    def _on_edit(self) -> None:
        self._from_file = None
        self.changed.emit()


class _EdgePlot(Strip):
    _margin = 0.08

    def __init__(self, theme: Theme) -> None:
        super().__init__(
            theme, "An angle is counted as a share of the lap's time, so the wind does not make it swing.", "time (s)"
        )
        self.theme, self._legend = theme, Legend(theme)
        self._colours = theme.measured, theme.caution, theme.good, theme.ink, theme.draft
        self._curves: list[StripCurve] = []
        self.column.addWidget(self._legend)
        self.setMinimumHeight(170)

    def show_edges(self, times: Array, edges: dict[str, Array], title: str) -> None:
        while len(self._curves) < len(edges):
            self._curves.append(StripCurve(self.view, self._colours[len(self._curves) % len(self._colours)]))
        peak = float(np.nanmax(np.abs(np.concatenate([[0.0], *edges.values()]))))
        top = next((scale for scale in _SCALES if scale >= peak), _SCALES[-1])
        self.frame((-_WINDOW, 0.0), -top, top)
        for curve, degrees in itertools.zip_longest(self._curves, edges.values()):
            curve.plot(*(() if degrees is None else (times - times[-1], broken_at_wraps(degrees))))
        now = [f"{edge} {degrees[-1]:+.0f}°".replace("+nan°", "?") for edge, degrees in edges.items()]
        self._legend.display(list(map(Key, now, itertools.cycle(self._colours))))
        self.title.display(title)
