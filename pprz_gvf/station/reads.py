"""Which settings to ask an aircraft for, and when. A full round of its own takes minutes. No I/O."""

import math
from collections import deque
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from pprz_gvf.flight.chased_point import CURVE_OPTIONS
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.setting_usage import nearest_controls, user_variables, why_unused
from pprz_gvf.flight.state import BANK_LIMIT, K_ROLL, State
from pprz_gvf.foresight.learning.evidence.identity import roll_loop_settings
from pprz_gvf.guidance.law import Law

_SPACING = 0.1  # s between two reads
_REPLAN_EVERY = 0.5
_SLOWEST_RETRY = 60.0


@dataclass
class _Read:
    due: float
    asked_at: float = math.nan
    tries: int = 0


class Reads:
    def __init__(self) -> None:
        self._asked_for: dict[str, None] = {}  # variables besides those of the flown path, in order
        self._reads: dict[int, _Read] = {}
        self._to_reread: set[int] = set()
        self._next_read = self._next_plan = 0.0
        self._round_trips: deque[float] = deque(maxlen=8)

    @property
    def patience(self) -> float:
        """Seconds after which no answer to a command is expected any more."""
        return min(max(2.5 * max(self._round_trips, default=0.4), 0.6), 5.0)

    def want(self, variables: Iterable[str]) -> None:
        self._asked_for = self._asked_for | dict.fromkeys(variables)

    def reread(self, index: int, due: float) -> None:
        """Read it again, whatever has been heard."""
        self._to_reread.add(index)
        self._reads[index] = _Read(due)

    def start_over(self) -> None:
        self._reads.clear()

    def unread(self, state: State) -> list[int]:
        """The indexes worth asking for: k_d and the bank limit first, then the rest of the flown path's."""
        flight, config = state.flight, state.flight.config
        if flight.read_only or flight.md5_differs:
            return []
        variables = [*first_variables(state), *K_ROLL.variables * flight.banks]
        variables += [*control_variables(state, nearest_controls(state)), *self._asked_for]
        variables += [setting.variable for setting in roll_loop_settings(config) if flight.banks]
        variables += [str(edit.target) for edit in state.pending if edit.name == "SETTING"]
        indexes = dict.fromkeys(setting.index for name in variables if (setting := config.setting((name,))))
        return [i for i in indexes if i in self._to_reread or (held := flight.held(i)) is None or held.echo]

    def on_answer(self, now: float, index: int) -> None:
        read = self._reads.get(index)
        if read and read.tries:
            if read.tries == 1:  # after a retry it is unknown which question this answers
                self._round_trips.append(now - read.asked_at)
            del self._reads[index]
            self._to_reread.discard(index)

    def wants_plan(self, now: float) -> bool:
        return now >= self._next_plan

    def plan(self, now: float, state: State) -> None:
        self._next_plan = now + _REPLAN_EVERY
        self._reads = {index: self._reads.get(index) or _Read(due=now) for index in self.unread(state)}

    def due(self, now: float, busy: Collection[int]) -> int | None:
        """The index to ask for now. Those that are `busy` are being read back by a push."""
        for index, read in self._reads.items():
            if now >= max(read.due, self._next_read) and index not in busy:
                wait = min(2 * self.patience * 1.4 ** min(read.tries, 20), _SLOWEST_RETRY)
                read.asked_at, read.due, read.tries = now, now + wait, read.tries + 1
                self._next_read = now + _SPACING
                return index
        return None


def first_variables(state: State) -> list[str]:
    """What GVF does not carry and a status shows: the gains but for k_e, and the bank limit."""
    parameters = [
        *(gain for gain in nearest_controls(state).gains if gain.name != "ke"),
        *([BANK_LIMIT] if state.flight.banks else []),
    ]
    return list(map(state.flight.config.variable_of, parameters))


def control_variables(state: State, controls: Controls) -> list[str]:
    """What it takes to judge a change to these controls."""
    config = state.flight.config
    options = CURVE_OPTIONS if controls.law is Law.PARAMETRIC else ()
    own = [*controls.gains, *controls.shape, *controls.ripple, *options]
    variables = [config.variable_of(parameter) for parameter in own]
    if state.following and state.controls == controls:
        return variables
    in_blocks = user_variables(config, variables[0]) if variables else []
    return [*variables, config.variable_of(controls.direction), *in_blocks]


def change_variables(state: State, controls: Controls, names: Iterable[str]) -> list[str]:
    """The same for a change to these values. One that is only stored is judged for each block that would fly it."""
    config = state.flight.config
    parameters = [controls.parameters[name] for name in names if name in controls.parameters]
    variables = [config.variable_of(parameter) for parameter in parameters if parameter.variables]
    unused = [variable for variable in variables if why_unused(state, variable)]
    return control_variables(state, controls) + [name for each in unused for name in user_variables(config, each)]
