"""What takes an aircraft out of a trial's hands: whatever stops any procedure, and a new warning."""

from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.control.sending.undo import Values
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.state import State
from pprz_gvf.procedures.procedure import Interruption, Observation, interruption
from pprz_gvf.procedures.trial.last_word import variables_of

_ENDS_A_TRIAL = ("height", "traffic", "fence")  # kinds of warning


class Lookout:
    def __init__(self, state: State, controls: Controls) -> None:
        self._controls, self._preconditions, self._since = controls, Preconditions.of(state), state.t
        self._known_warnings: set[str] | None = None  # the kinds that were up before it began

    def interruption(self, observation: Observation, on_trial: Values) -> Interruption | None:
        """`on_trial` are the values that going back would write over."""
        ours = variables_of(observation.state, self._controls, on_trial)
        if {"x", "y"} & on_trial.keys():
            ours.append(f"waypoint {self._preconditions.waypoint}")
        if found := interruption(observation, self._preconditions, self._since, ours):
            return found
        raised = {alarm.kind for alarm in observation.warnings}
        if self._known_warnings is None:
            self._known_warnings = raised
        # The fence's warning comes and goes on each lap, and the change may be its cure.
        self._known_warnings &= raised | {"fence"}
        for alarm in observation.warnings:
            if alarm.kind in _ENDS_A_TRIAL and alarm.kind not in self._known_warnings:
                return Interruption(f"there is a {alarm.kind} warning")
        return None
