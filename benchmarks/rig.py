"""Stand-in flights for the benchmarks, with no socket and a clock that the benchmark moves."""

import math
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from pprz_gvf.control.journal import Journal
from pprz_gvf.foresight.learning.evidence.profile import Profiles
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.roll import QUICK
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.logs.writer import LogWriter, aircraft_element
from pprz_gvf.standin.airframe import seeded_aircraft
from pprz_gvf.standin.autopilot import Autopilot
from pprz_gvf.standin.dynamics import STEP
from pprz_gvf.standin.radio import Radio
from pprz_gvf.standin.server import StandIn
from pprz_gvf.standin.stepped_clock import SteppedClock
from pprz_gvf.standin.wire import Wire
from pprz_gvf.station.agent import Agent, Options
from pprz_gvf.ui.launch import start_qt

PAPER = Conditions(11.0, math.radians(45), Wind.from_compass(5.0, math.radians(90)), gust=2.0, roll=QUICK)


def seeded_autopilot(seed: int, air: int | None = None) -> Autopilot:
    airframe, roll, airspeed = seeded_aircraft(seed)
    conditions = replace(PAPER, gust=0.0, roll=roll, airspeed=airspeed)
    return Autopilot(0, conditions, None, None, airframe=replace(airframe, weather=seed if air is None else air))


class Rig:
    def __init__(
        self,
        rate: float | None,
        seed: int | None = None,
        radio: Radio | None = None,
        autopilot: Autopilot | None = None,
    ) -> None:
        self.wire, self._folder = Wire(), tempfile.TemporaryDirectory()
        self.autopilot = autopilot or (Autopilot(0, PAPER, rate, None) if seed is None else seeded_autopilot(seed))
        self.standin = StandIn(self.wire, [self.autopilot], radio)
        folder = Path(self._folder.name)
        options = Options(journal=Journal(folder / "journal.jsonl"), profiles=Profiles(folder))
        self.clock = SteppedClock(self.standin)
        self.agent = Agent(self.wire, options, self.clock)
        self.fly(0.6)

    def set_gains(self, ke: float, kd: float) -> None:
        """As the GCS would."""
        for name, value in (("ke", ke), ("kn", kd)):
            self.wire.send(f"gcs DL_SETTING 201 {self.autopilot.variables.index(f'gvf_ellipse_par.{name}')} {value}")

    def fly(self, seconds: float) -> None:
        for step in range(round(seconds / STEP)):
            self.clock.step()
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
