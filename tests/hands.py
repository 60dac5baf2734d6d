"""Clicks, keys and drags, as someone at the panel makes them."""

import time

import numpy as np
import pytest
from PyQt5.QtCore import QEvent, QPoint, QPointF, Qt
from PyQt5.QtGui import QMouseEvent, QWheelEvent
from PyQt5.QtWidgets import QApplication, QToolBar
from support import HUNG

from pprz_gvf.ui.background.worker import Worker

LEFT, CTRL = Qt.LeftButton, Qt.ControlModifier
_LONGEST_CHAIN = 8  # jobs, of which each starts the next
_PATIENCE = 120  # s of flight


def wait_for(ready):
    """Run Qt's events until another thread, or a timer, has made `ready()` true."""
    deadline, pause = time.monotonic() + HUNG, 0.002
    while not ready():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(pause)
        pause = min(1.5 * pause, 0.03)
        run_events()


def run_events():
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.DeferredDelete)


def lay_out(widget):
    """Paint it, and let each layout pass the sizes that this brings on to the next."""
    for _ in range(3):
        widget.repaint()
        run_events()


def settle(window):
    """Show the present moment, with all that the panel's workers make of it, however long they take."""

    def is_idle():
        return not any(worker.busy for worker in workers)

    window.refresh()
    workers = window.findChildren(Worker)
    for _ in range(_LONGEST_CHAIN):
        if is_idle():
            return
        wait_for(is_idle)
        window.refresh()
        workers = window.findChildren(Worker)


class Operator:
    """Someone at the panel of a `Bench`, whose clock runs only while they wait, and never while the panel thinks."""

    def __init__(self, qtbot, window, bench=None):
        self.qtbot, self.window, self.bench, self.tuning = qtbot, window, bench, window.tuning

    def row(self, name):
        return self.tuning.form.rows[name]

    def verdict(self):
        return self.tuning.verdict_box.title.text()

    def type(self, name, text, editor=None):
        editor = editor or self.row(name).editor
        self.qtbot.mouseClick(editor, LEFT)
        editor.setFocus()
        self.qtbot.keyClick(editor, Qt.Key_A, CTRL)
        self.qtbot.keyClicks(editor, text)
        self.window.refresh()

    def on_toolbar(self, text):
        return self.window.findChild(QToolBar, "View").widgetForAction(self.window.actions_by_text[text])

    def click(self, button):
        self.window.refresh()
        assert button.isEnabled()
        self.qtbot.mouseClick(button, LEFT)
        settle(self.window)

    def press(self, key, modifier=Qt.NoModifier):
        self.qtbot.keyClick(self.window.focusWidget() or self.window, key, modifier)
        settle(self.window)

    def wait(self, ready, flying=True):
        flown, deadline = 0.0, time.monotonic() + HUNG
        while flown < _PATIENCE and time.monotonic() < deadline:
            run_events()
            settle(self.window)
            if ready():
                return
            if self.bench and flying:
                stride = 0.1 if flown < 0.5 else 1.0
                self.bench.fly(stride)
                flown += stride
            elif self.bench:  # with the workers idle and the clock stopped, only Qt's own events are left
                flown += 1
            elif self.window.timeline and self.window.timeline.player.playing:
                time.sleep(0.01)
            else:
                flown += 1
        tuning = self.tuning
        labels = self.window.banner, tuning.verdict_box.title, tuning.verdict, tuning.outcome, tuning.question
        pytest.fail(f"the panel shows: {[label.text() for label in labels]}")

    def question(self):
        self.wait(lambda: self.tuning.question.is_open and self.tuning.question.isVisible(), flying=False)
        return self.tuning.question

    def answer(self, text):
        question = self.question()
        asked, buttons = question.text(), (question.yes_button, question.cancel_button)
        self.qtbot.mouseClick(next(button for button in buttons if text in button.text()), LEFT)
        settle(self.window)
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

    def click_map(self, at, button=LEFT):
        chart = self.window.view.map
        self.hover(chart, at)
        place = chart.canvas.mapFromScene(chart.view.mapViewToScene(QPointF(*at)))
        self.qtbot.mouseClick(chart.canvas.viewport(), button, pos=place)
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
        settle(self.window)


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
