"""Pictures: of a window, and of the flight that `check` and `tune` predict."""

import contextlib
import math

import numpy as np
from PyQt5.QtCore import QBuffer
from PyQt5.QtWidgets import QApplication, QGridLayout, QWidget

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.status import path_text
from pprz_gvf.foresight.operating_point import OperatingPoint
from pprz_gvf.foresight.simulation.laps import start_on_path
from pprz_gvf.foresight.simulation.simulate import simulate
from pprz_gvf.foresight.tuning.flown_sets import flown_sets
from pprz_gvf.foresight.tuning.gain_map import gain_map
from pprz_gvf.foresight.verdicts.verdict import Verdict
from pprz_gvf.messages.files import writing
from pprz_gvf.ui.gains.gains_view import GainsView
from pprz_gvf.ui.map.map_view import MapView, Scene
from pprz_gvf.ui.plots.strips import RollStrip, Strip
from pprz_gvf.ui.theme import LIGHT, apply_theme
from pprz_gvf.ui.widgets.basic import Text
from pprz_gvf.ui.words import tuned_labels

_SECONDS = 90.0


def save_picture(widget: QWidget, name: str) -> None:
    buffer = QBuffer()
    widget.grab().save(buffer, "PNG")
    with writing(name) as file:
        file.buffer.write(buffer.data().data())


def save_tuning(point: OperatingPoint, suggested: Verdict, name: str) -> None:
    """The suggested flight, beside the gain map with the present gains and the suggested ones."""
    apply_theme(LIGHT)
    gains, state = GainsView(LIGHT), point.state
    flown, cells = flown_sets(state) if state and point.is_placed else [], None
    with contextlib.suppress(GvfError):  # the picture's title says why no gains can be judged
        cells = gain_map(point.guidance, point.inputs)
    gains.display(
        "Predicted RMS error; the purple ring is the suggestion", cells, flown, point.guidance, suggested.guidance
    )
    save_prediction(suggested, name, gains)


def save_prediction(verdict: Verdict, name: str, gains: GainsView | None = None) -> None:
    guidance, conditions, times = verdict.guidance, verdict.conditions, (0.0, _SECONDS)
    start = start_on_path(guidance, conditions, off_course=math.radians(15))
    trace = simulate(guidance, conditions, start, _SECONDS)
    limit = math.degrees(conditions.max_bank)

    apply_theme(LIGHT)
    page, title, chart = QWidget(), Text(wrap=True, bold=True, points=2), MapView(LIGHT)
    roll, distance = RollStrip(LIGHT), Strip(LIGHT, "", "time (s)")
    labels = tuned_labels(type(guidance.path))
    pair = ", ".join(f"{label} {gain:g}" for label, gain in zip(labels, guidance.tuned, strict=True))
    title.display(
        f"{path_text(guidance.path)}, {pair}: {verdict.sentence()}", LIGHT.good if verdict.ok else LIGHT.danger
    )
    roll.title.display(f"Predicted roll (°), limit ±{limit:.0f}°; the thin line is the command")
    roll.frame_angles(times, np.array([limit]), np.degrees(trace.roll))
    roll.curve.plot(trace.t, np.degrees(trace.roll))
    roll.command.plot(trace.t, np.clip(np.degrees(trace.demand), -limit, limit))
    roll.show_limit(np.array(times), np.full(2, limit))
    distance.title.display("Predicted distance from the path (m), after a 15° upset")
    distance.plot(times, trace.t, guidance.path.distance(trace.x, trace.y, trace.t), 1.0)

    grid = QGridLayout(page)
    grid.addWidget(title, 0, 0, 1, 2)
    grid.addWidget(chart, 1, 0, 2, 1)
    grid.addWidget(roll, 1, 1)
    grid.addWidget(distance, 2, 1)
    for index in (0, 1):
        grid.setColumnStretch(index, 1)
        grid.setRowStretch(index + 1, 1)
    if gains:
        grid.addWidget(gains, 1, 2, 2, 1)
        grid.setColumnStretch(2, 1)
        grid.setColumnMinimumWidth(2, 480)
    page.resize(1600 if gains else 1200, 640)
    page.show()
    QApplication.processEvents()
    wind = conditions.wind
    caption = f"wind {wind.speed:.1f} m/s from {wind.from_deg:.0f}°" if wind.speed else "calm"
    chart.shade_unsafe = True
    chart.show_scene(Scene(guidance.path, guidance, None, conditions, (wind, caption)))
    chart.show_prediction(trace)
    chart.fit(list(zip(trace.x[::20], trace.y[::20], strict=True)), force=True)
    QApplication.processEvents()
    try:
        save_picture(page, name)
    finally:
        page.close()
