"""Stand-in flights for the benchmarks, with no socket and a clock that the benchmark moves."""

import math
import sys
from pathlib import Path
from typing import Any

from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.roll import QUICK
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.link.agent import Agent, Options
from pprz_gvf.logs.writer import LogWriter, aircraft_element
from pprz_gvf.standin.autopilot import Autopilot
from pprz_gvf.standin.dynamics import STEP
from pprz_gvf.standin.server import StandIn
from pprz_gvf.standin.wire import Wire
from pprz_gvf.ui.launch import start_qt

PAPER = Conditions(11.0, math.radians(45), Wind.from_compass(5.0, math.radians(90)), gust=2.0, roll=QUICK)


class Rig:
    def __init__(self, rate: float | None, count: int = 1) -> None:
        wire = Wire()
        self.standin = StandIn(wire, [Autopilot(place, PAPER, rate, None) for place in range(count)])
        self.agent = Agent(wire, Options(), lambda: self.standin.t)

    def fly(self, seconds: float) -> None:
        for step in range(round(seconds / STEP)):
            self.standin.step()
            if step % 5 == 0:
                self.agent.tick()


def write_log(name: Path, lines: int) -> Path:
    """Ten minutes of stand-in flight at 10 Hz, repeated. Unlike a real log, every line is one that must be decoded."""
    autopilot, records = Autopilot(0, PAPER, 10, None), []
    standin = StandIn(Wire(), [autopilot])
    standin.on_record = lambda *record: records.append(record)
    while standin.t < 600:
        standin.step()
    standin.close()
    writer = LogWriter(name, [aircraft_element(autopilot.id, autopilot.name, "blue", autopilot.documents)])
    for number in range(lines):
        lap, at = divmod(number, len(records))
        writer.write(records[at][0] + 600 * lap, *records[at][1:])
    writer.close()
    return writer.path


def open_window(source: Any) -> Any:
    start_qt(offscreen_ok=True)
    from pprz_gvf.ui.app import SWITCH_INTERVAL
    from pprz_gvf.ui.window import Window

    sys.setswitchinterval(SWITCH_INTERVAL)
    window = Window(source)
    window.resize(1366, 768)
    window.show()
    run_events(0.5)
    return window


def run_events(seconds: float) -> None:
    from PyQt5.QtCore import QEventLoop, QTimer

    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()


def draw(window: Any, everything: bool = False) -> None:
    """One frame, to the last pixel. With `everything`, the parts that did not change are painted too."""
    from PyQt5.QtWidgets import QApplication

    window.refresh()
    if everything:
        window.update()
    for _ in range(2):  # the scene tells its view, then the view paints
        QApplication.processEvents()
