"""Time, waiting and background work, in one place, so that an agent can run on a simulation's time."""

import threading
import time
from collections.abc import Callable

Turn = Callable[[], float | None]  # does some work, and returns the seconds until its next turn, or None to end

_POLL = 0.03  # s
_LONGEST_GAP = 0.25  # s; an agent that is running looks at the bus ten times a second, or more


class ListeningTime:
    """The time that an aircraft is given to answer in. It stands still while this program does.

    A busy computer can stop us for seconds, and the answers then lie unread in the socket. So of the time between two
    looks, only what is usual counts.
    """

    def __init__(self) -> None:
        self._looked_at: float | None = None
        self._stalled = 0.0

    def at(self, now: float) -> float:
        """`now` (s), less the stalls so far. Call it at each look for an answer."""
        if self._looked_at is not None:
            self._stalled += max(now - self._looked_at - _LONGEST_GAP, 0.0)
        self._looked_at = now
        return now - self._stalled


class Clock:
    """The wall's time, and real threads. `standin/stepped_clock.py` has the other kind."""

    def __init__(self) -> None:
        self._began = time.monotonic()

    def now(self) -> float:
        """Seconds since the clock was made."""
        return time.monotonic() - self._began

    def sleep(self, seconds: float) -> None:
        """Let that many seconds pass."""
        time.sleep(seconds)

    def run_aside(self, work: Callable[[], None]) -> None:
        """Do `work` once, without holding up the caller."""
        threading.Thread(target=work, daemon=True).start()

    def repeat(self, turn: Turn, after: float, woken: threading.Event) -> None:
        """Call `turn` in `after` seconds, and then as it asks. Setting `woken` brings the next turn forward."""

        def take_turns() -> None:
            pause: float | None = after
            while pause is not None:
                if woken.wait(pause):
                    woken.clear()
                pause = turn()

        self.run_aside(take_turns)

    def wait_until(
        self, ready: Callable[[], object], seconds: float, meanwhile: Callable[[], None] = lambda: None
    ) -> bool:
        """Whether `ready()` came true within that many seconds of `ListeningTime`. `meanwhile` is called until then."""
        listening = ListeningTime()
        deadline = listening.at(self.now()) + seconds
        while not ready():
            if listening.at(self.now()) > deadline:
                return False
            meanwhile()
            self.sleep(_POLL)
        return True
