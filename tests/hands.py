"""Clicks, keys and drags, as someone at the panel makes them."""

import numpy as np
import pytest
from PyQt5.QtCore import QEvent, QPoint, QPointF, Qt
from PyQt5.QtGui import QMouseEvent, QWheelEvent
from PyQt5.QtWidgets import QApplication, QMessageBox

LEFT, CTRL = Qt.LeftButton, Qt.ControlModifier


class Operator:
    """Someone at the panel of a `Bench`, whose clock runs only while they wait."""

    def __init__(self, qtbot, window, bench=None):
        self.qtbot, self.window, self.bench, self.tuning = qtbot, window, bench, window.tuning

    def row(self, name):
        return self.tuning.form.rows[name]

    def type(self, name, text, editor=None):
        editor = editor or self.row(name).editor
        self.qtbot.mouseClick(editor, LEFT)
        editor.setFocus()
        self.qtbot.keyClick(editor, Qt.Key_A, CTRL)
        self.qtbot.keyClicks(editor, text)
        self.window.refresh()

    def click(self, button):
        self.window.refresh()
        assert button.isEnabled()
        self.qtbot.mouseClick(button, LEFT)

    def press(self, key, modifier=Qt.NoModifier):
        self.qtbot.keyClick(self.window.focusWidget() or self.window, key, modifier)
        self.window.refresh()

    def wait(self, ready, flying=True):
        def check():
            if self.bench and flying:
                self.bench.fly(0.1)
            self.window.refresh()
            return bool(ready())

        try:
            self.qtbot.waitUntil(check, timeout=30_000)
        except self.qtbot.TimeoutError:
            boxes = [box.text() for box in self.window.findChildren(QMessageBox)]
            pytest.fail(f"the panel shows: {self.tuning.verdict.text()} {self.tuning.outcome.text()} {boxes}")

    def question(self):
        def boxes():
            return [box for box in self.window.findChildren(QMessageBox) if box.isVisible()]

        self.wait(boxes, flying=False)
        return boxes()[0]

    def answer(self, text):
        box = self.question()
        asked = box.text()
        self.qtbot.mouseClick(next(button for button in box.buttons() if text in button.text()), LEFT)
        return asked

    def apply(self, *names):
        self.click(self.tuning.apply_button)
        self.wait(lambda: all(self.row(name).status.text() == "✓ confirmed" for name in names))

    def hover(self, chart, at):
        place, viewport = chart.canvas.mapFromScene(chart.view.mapViewToScene(QPointF(*at))), chart.canvas.viewport()
        move = QMouseEvent(
            QEvent.MouseMove, place, viewport.mapToGlobal(place), Qt.NoButton, Qt.NoButton, Qt.NoModifier
        )
        QApplication.sendEvent(viewport, move)
        self.window.refresh()

    def drag(self, start, end):
        self.drag_in(self.window.view.map, start, end)

    def drag_in(self, chart, start, end):
        viewport = chart.canvas.viewport()
        path = [chart.canvas.mapFromScene(chart.view.mapViewToScene(QPointF(*p))) for p in np.linspace(start, end, 6)]
        kinds = [QEvent.MouseMove, QEvent.MouseButtonPress, *[QEvent.MouseMove] * 5, QEvent.MouseButtonRelease]
        for step, (kind, at) in enumerate(zip(kinds, [path[0], *path, path[-1]], strict=True)):
            button, held = Qt.NoButton if kind == QEvent.MouseMove else LEFT, LEFT if 0 < step < 7 else Qt.NoButton
            QApplication.sendEvent(
                viewport, QMouseEvent(kind, at, viewport.mapToGlobal(at), button, held, Qt.NoModifier)
            )
            self.qtbot.wait(30)
        self.window.refresh()


def turn_wheel(widget, at=None):
    at = QPointF(at or widget.rect().center())
    wheel = QWheelEvent(
        at,
        widget.mapToGlobal(at.toPoint()),
        QPoint(),
        QPoint(0, -240),
        Qt.NoButton,
        Qt.NoModifier,
        Qt.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(widget, wheel)
