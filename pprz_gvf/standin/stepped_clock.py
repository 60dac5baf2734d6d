"""The stand-in's own time, for an agent whose results must not depend on how fast the machine is."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from pprz_gvf.standin.dynamics import STEP
from pprz_gvf.station.clock import Clock, Turn


class Simulation(Protocol):
    """Such as a `StandIn` that has not been started."""

    @property
    def t(self) -> float: ...

    def step(self) -> None: ...


@dataclass
class _Repeated:
    turn: Turn
    due: float
    woken: threading.Event


class SteppedClock(Clock):
    """Time passes only while somebody sleeps, and what would have a thread takes its turn between the steps."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._began = simulation, simulation.t
        self._stepping = threading.RLock()  # the panel sleeps on its workers' threads
        self._aside: deque[Callable[[], None]] = deque()
        self._repeated: list[_Repeated] = []

    def now(self) -> float:
        return self._simulation.t - self._began

    def sleep(self, seconds: float) -> None:
        for _ in range(max(round(seconds / STEP), 1)):
            self.step()

    def run_aside(self, work: Callable[[], None]) -> None:
        self._aside.append(work)

    def repeat(self, turn: Turn, after: float, woken: threading.Event) -> None:
        self._repeated.append(_Repeated(turn, self.now() + after, woken))

    def step(self) -> None:
        """Fly one step of the stand-in, and do the work that is then due."""
        with self._stepping:
            self._simulation.step()
            while self._aside:
                self._aside.popleft()()
            for repeated in list(self._repeated):
                if repeated.woken.is_set() or self.now() >= repeated.due - 1e-6:
                    self._take_turn(repeated)

    def _take_turn(self, repeated: _Repeated) -> None:
        repeated.woken.clear()
        pause = repeated.turn()
        if pause is None:
            self._repeated.remove(repeated)
        else:
            repeated.due = self.now() + pause
