"""The planner of an autotune: make the aircraft calm, search for better gains, and prove the last ones."""

import contextlib
import math
from dataclasses import dataclass
from typing import ClassVar

from pprz_gvf.control.gate import gate
from pprz_gvf.errors import Refused
from pprz_gvf.flight.measures.air.present import is_changing
from pprz_gvf.flight.setting_usage import variables_read
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import Inputs, estimate
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.simulation.ensemble import lap_time
from pprz_gvf.foresight.tuning.ensemble_tuner import NOISE_METRES, NOISE_SHARE, Limits
from pprz_gvf.foresight.tuning.model_tuner import gain_ranges
from pprz_gvf.foresight.verdicts.scenario import will_fly
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.procedures.abort import OSCILLATES
from pprz_gvf.procedures.restore import GAINS
from pprz_gvf.procedures.trial.calming import ENDS_RINGING, is_within, with_gains
from pprz_gvf.procedures.trial.comparing import is_in_present_air
from pprz_gvf.procedures.trial.next_gains import (
    LONGEST_STEP,
    blind_gains,
    doubt_of_flown,
    sharing_blocks,
    tuned_gains,
)
from pprz_gvf.procedures.trial.probe import MOST_NUDGE, nudge_step
from pprz_gvf.procedures.trial.steps import Measure, Outcome, Purpose, Soften, Step, Wait
from pprz_gvf.procedures.trial.trial import Trial

_MOST_SETBACKS, _MOST_PROBES, _MOST_UPSETS = 2, 2, 4
_MODEL_WITHIN = 180.0  # s
_MOVE_TAKES, _STEP_TAKES = 40.0, 25.0  # s, with the recovery; and beyond a lap
_FOR_MARGIN = 0.85  # of gains that fly calmly, but that the models doubt
_SLOW_RECOVERY = 45.0  # s after an upset
_LONGEST_UNREAD = 20.0  # s


@dataclass(frozen=True)
class Bounds:
    minutes: float = 10.0
    max_ke: float | None = None
    max_kd: float | None = None


class Autotune:
    name: ClassVar = "autotune"
    calms_first: ClassVar = True
    longest_gap: ClassVar = 10.0

    def __init__(self, state: State, bounds: Bounds, policy: gate.Policy) -> None:
        guidance, controls = state.guidance, state.controls
        if not (state.following and guidance and controls and min(guidance.tuned) > 0):
            raise Refused("no path is being flown with known gains, so there is nothing to tune")
        usable = gain_ranges(guidance, estimate(state, policy.overrides).airspeed.value, None)
        self.limits: Limits = []
        for gain, parameter, (low, high), most in zip(
            guidance.tuned, controls.gains, usable, (bounds.max_ke, bounds.max_kd), strict=True
        ):
            setting = state.flight.config.setting(parameter.variables)
            high = min(most or high, setting.high if setting else high)
            self.limits.append((min(low, gain, high), high))
        self.seconds = 60 * bounds.minutes
        self._searched = ""  # why the search is over
        self._upset: set[tuple[float, float]] = set()  # the gains that have been, or could not be
        self._waiting_since = math.inf

    def limits_text(self) -> str:
        (low_ke, high_ke), (low_kd, high_kd) = self.limits
        return (
            f"Autotune changes k_e within {low_ke:.2g}–{high_ke:.2g} and k_d within {low_kd:.2g}–{high_kd:.2g}, "
            f"by at most {LONGEST_STEP:g} times a step, for at most {self.seconds / 60:g} minutes. "
            "To calm an aircraft that swings, it goes as soft and stays as long as that takes. "
            f"To probe and to prove the gains, it moves the path by up to {MOST_NUDGE:.0f} m, and puts it back."
        )

    def plan(self, state: State, trial: Trial) -> Step | Measure | Soften | Wait | str:
        if state.guidance is None or not state.following or state.pending or not _is_read(state):
            return self._wait(state, trial)
        self._waiting_since = math.inf
        present = with_gains(state.guidance, trial.proven)
        left = self.seconds - (state.t - trial.began)
        if is_changing(state.flight, state.t) and left > _MOVE_TAKES:
            return Wait("waiting for the wind to steady")
        learner_of(state.flight).learn(anew=True)
        inputs = estimate(state, trial.policy.overrides)
        lap = lap_time(present.path, inputs.conditions) + _STEP_TAKES
        last = trial.outcomes[-1] if trial.outcomes else None
        if last and last.purpose is Purpose.UPSET and not last.is_void and present.tuned not in self._upset:
            self._upset.add(present.tuned)
            if _has_failed(last):
                return Soften("it did not recover well from the move", ENDS_RINGING)
            if len(self._upset) < _MOST_UPSETS - 1:  # the move may have taught the models of better gains
                self._searched = ""
        elif last and last.purpose is Purpose.CALM and not self._upset:
            self._searched = ""
        if not self._searched:
            is_measured = trial.best is not None and is_in_present_air(trial.best, state)
            if left < lap * (1 if is_measured else 2) + _MOVE_TAKES:
                self._searched = "there is no time for another step"
            elif not is_measured:
                return Measure()
            elif isinstance(found := self._search(state, trial, present, inputs), str):
                self._searched = found
            else:
                return found
        if proof := self._prove(state, trial, present, inputs, left):
            return proof
        if trial.best and not is_in_present_air(trial.best, state):
            trial.best = None
        is_stale = trial.best is None or trial.best.start < trial.changed_at
        return Measure() if is_stale and left > lap else self._searched

    def _wait(self, state: State, trial: Trial) -> Wait:
        if self._waiting_since == math.inf:
            self._waiting_since = state.t
            trial.to_read += _shared_variables(state)
        if state.t - self._waiting_since > _LONGEST_UNREAD:
            raise Refused("the aircraft's settings could not be read")
        return Wait("reading its settings")

    def _search(self, state: State, trial: Trial, present: Guidance, inputs: Inputs) -> Step | Wait | str:
        if sum(each.is_setback for each in trial.outcomes) >= _MOST_SETBACKS:
            return "further steps flew no better"
        if inputs.models:
            tuning = tuned_gains(state, trial, present, inputs, self.limits)
        else:
            probes = sum(each.purpose is Purpose.PROBE for each in trial.outcomes)
            if probes < _MOST_PROBES and state.t - trial.began < _MODEL_WITHIN:
                with contextlib.suppress(Refused):
                    return nudge_step(state, trial, Purpose.PROBE)
            tuning = blind_gains(state, trial, present, self.limits)
        if tuning.keep or tuning.ke is None or tuning.kd is None:
            return "no other gains are expected to be better" if tuning.keep and inputs.models else tuning.reason
        return _gain_step(state, trial, present, inputs, (tuning.ke, tuning.kd))

    def _prove(
        self, state: State, trial: Trial, present: Guidance, inputs: Inputs, left: float
    ) -> Step | Soften | None:
        """Quiet laps do not show that gains recover. So they are upset, and then judged by what that has taught."""
        upsets = sum(each.purpose is Purpose.UPSET for each in trial.outcomes)
        if present.tuned not in self._upset:
            try:
                if upsets >= _MOST_UPSETS or left < _MOVE_TAKES:
                    raise Refused("there is no time for another")
                return nudge_step(state, trial, Purpose.UPSET)
            except Refused as error:
                self._upset.add(present.tuned)
                trial.lines.append(f"The gains are not proven by a move, as {error}.")
        cause = doubt_of_flown(state, trial, present, inputs)
        return Soften(cause, _FOR_MARGIN) if cause else None


def _has_failed(upset: Outcome) -> bool:
    return upset.swung or upset.reason == OSCILLATES or (upset.recovery or 0.0) > _SLOW_RECOVERY


def _shared_variables(state: State) -> list[str]:
    config = state.flight.config
    blocks = sharing_blocks(state)
    in_blocks = [name for block in blocks for call in block.calls for name in variables_read(config, call)]
    return [name for name in dict.fromkeys(in_blocks) if config.setting((name,))]


def _is_read(state: State) -> bool:
    """A silence makes every setting unknown again."""
    settings = [state.flight.config.setting((name,)) for name in _shared_variables(state)]
    is_judgeable = not any(scenario.unknown for scenario in will_fly(state))
    return is_judgeable and all(state.flight.held(setting.index) for setting in settings if setting)


def _gain_step(state: State, trial: Trial, present: Guidance, inputs: Inputs, gains: tuple[float, float]) -> Step | str:
    """Shortened if the gate holds it. Both gains are always named, so that both are in the journal."""
    for share in (1.0, 0.5, 0.25):
        values = {
            name: float(f"{old * (new / old) ** share:.3g}")
            for name, old, new in zip(GAINS, present.tuned, gains, strict=True)
        }
        try:
            order = gate.order_values(state, trial.controls, values, trial.policy)
        except gate.Held as error:
            held = error
            continue
        if doubt_of_flown(state, trial, present, inputs):
            return Step(order, most_error=math.inf)
        if not is_within(with_gains(present, values), present):
            metres = trial.best.rms_distance if trial.best else math.inf
            return Step(order, most_error=1 - max(NOISE_SHARE, NOISE_METRES / metres))  # it must beat the noise
        return Step(order)
    return f"the gate holds the next step: {held}"
