"""How long a trial waits for an aircraft that cannot be heard."""

import math

from pprz_gvf.flight.state import State
from pprz_gvf.procedures.procedure import LAST_WAIT

_LONGEST_SILENCE = 120.0  # s


class Pause:
    def __init__(self, state: State) -> None:
        self._silent_since = min(state.t, state.flight.end)
        self._stopped_at = math.inf

    def silence(self, state: State) -> float:
        """Seconds since the aircraft was last heard before the pause."""
        return state.t - self._silent_since

    def is_waited_out(self, state: State, is_stopped: bool) -> bool:
        """An operator who has stopped the trial is not kept waiting for long."""
        if is_stopped:
            self._stopped_at = min(self._stopped_at, state.t)
        return self.silence(state) > _LONGEST_SILENCE or state.t - self._stopped_at > LAST_WAIT
