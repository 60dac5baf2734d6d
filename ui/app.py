"""Run a window until it is closed, its time is up, or Ctrl-C."""

import contextlib
import sys
from collections.abc import Iterator
from types import TracebackType

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QApplication

from pprz_gvf.logs.reading.log import Log
from pprz_gvf.messages.text import printable
from pprz_gvf.station.agent import Agent
from pprz_gvf.ui.background.signals import on_interrupt
from pprz_gvf.ui.dialogs.picture import save_picture
from pprz_gvf.ui.source import LiveSource, Planned, PlanSource, ReplaySource
from pprz_gvf.ui.window import Window

# Python's default of 5 ms would be paid each time the UI thread wants the interpreter back from a busy worker.
SWITCH_INTERVAL = 0.0003


def show_window(
    shown: Agent | Log,
    aircraft: str | None,
    duration: float | None,
    screenshot: str | None,
    at: float | None = None,
    tiles: str | None = None,
    is_demo: bool = False,
    plan: Planned | None = None,
) -> None:
    """With a `plan`, that is shown at first, and the agent's own window opens once it hears of an aircraft."""
    with contextlib.ExitStack() as running:
        running.enter_context(on_interrupt(QApplication.quit))  # also for Ctrl-C while the window is being built
        source = ReplaySource(shown) if isinstance(shown, Log) else LiveSource(shown)
        window = Window(PlanSource(plan), None, tiles) if plan else Window(source, aircraft, tiles)
        windows, lookout = [window], QTimer()

        def open_once_heard() -> None:
            if source.flights():
                lookout.stop()
                windows.append(Window(source, aircraft, tiles))
                windows[-1].show()

        if plan:
            lookout.timeout.connect(open_once_heard)
            lookout.start(1000)
        window.drawing.begins_with_example = is_demo
        window.show()
        if window.timeline:
            window.timeline.toggle() if at is None else window.timeline.seek(at)
        if duration is None and screenshot and QApplication.platformName() == "offscreen":
            duration = 5.0  # nobody could close it
        if duration is not None:
            QTimer.singleShot(round(duration * 1000), QApplication.quit)
        sys.setswitchinterval(SWITCH_INTERVAL)
        try:
            with running.pop_all(), _carrying_on():
                QApplication.exec()
                if screenshot:
                    windows[-1].refresh()
            if screenshot:
                save_picture(windows[-1], screenshot)
        finally:
            _close_all(windows[-1])


def _close_all(window: Window) -> None:
    for opened in list(Window.opened):
        opened.close()
    for runner in window.stopped_on_close:
        runner.finish("the window was closed")
        print(printable(f"pprz-gvf: {' '.join(runner.procedure.lines[-2:])}"), file=sys.stderr)


@contextlib.contextmanager
def _carrying_on() -> Iterator[None]:
    """PyQt aborts on an exception in a slot. With an aircraft overhead, one bad frame must not close the panel."""
    reported = set()

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        while trace and trace.tb_next:
            trace = trace.tb_next
        where = f"{trace.tb_frame.f_code.co_name}, line {trace.tb_lineno}" if trace else "Qt"
        if where not in reported:
            reported.add(where)
            print(printable(f"pprz-gvf: internal error in {where}: {kind.__name__}: {error}"), file=sys.stderr)

    previous, sys.excepthook = sys.excepthook, report
    try:
        yield
    finally:
        sys.excepthook = previous
