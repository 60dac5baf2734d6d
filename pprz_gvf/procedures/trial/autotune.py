"""The planner of an autotune: make the aircraft calm, search for better gains, and prove the last ones."""

import contextlib
import math
from dataclasses import dataclass
from typing import ClassVar

from pprz_gvf.control.gate import gate
from pprz_gvf.errors import Refused
from pprz_gvf.flight.measures.air.present import is_changing
from pprz_gvf.flight.setting_usage import user_variables
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import Inputs, estimate
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.simulation.laps import lap_time
from pprz_gvf.foresight.tuning.gain_map import Limits, gain_ranges
from pprz_gvf.foresight.tuning.tuner import NOISE_METRES, NOISE_SHARE
from pprz_gvf.foresight.verdicts.scenario import will_fly
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.procedures.gains import is_within, tuned_values, with_gains
from pprz_gvf.procedures.trial.calming import ENDS_RINGING, MOST_SOFTENINGS
from pprz_gvf.procedures.trial.choosing.final_gains import began_calm, reason_to_return
from pprz_gvf.procedures.trial.choosing.margin import (
    doubt_of_flown,
    shared_gain_remarks,
    unjudged_blocks,
)
from pprz_gvf.procedures.trial.choosing.next_gains import LONGEST_STEP, blind_gains, tuned_gains
from pprz_gvf.procedures.trial.comparing import is_in_present_air
from pprz_gvf.procedures.trial.probe import MOST_NUDGE, can_be_moved, nudge_step
from pprz_gvf.procedures.trial.record import Record
from pprz_gvf.procedures.trial.steps import Measure, Outcome, Purpose, Return, Soften, Step, Wait, same_gains
from pprz_gvf.procedures.unfinished import name_text

_MOST_SETBACKS, _MOST_REFUSALS, _MOST_PROBES, _MOST_UPSETS = 2, 3, 2, 4
_MODEL_WITHIN = 180.0  # s
_MOVE_TAKES, _STEP_TAKES = 40.0, 25.0  # s, with the recovery; and beyond a lap
_FOR_MARGIN = 0.85  # of gains that fly calmly, but that the models doubt
_LONGEST_UNREAD = 20.0  # s


@dataclass(frozen=True)
class Bounds:
    minutes: float = 10.0
    max_ke: float | None = None
    max_kd: float | None = None


class Autotune:
    name: ClassVar = "autotune"
    calms_first: ClassVar = True
    keeps_faults: ClassVar = True
    longest_gap: ClassVar = 10.0

    def __init__(self, state: State, bounds: Bounds, policy: gate.Policy) -> None:
        guidance, controls = state.guidance, state.controls
        if not (state.following and guidance and controls and min(guidance.tuned) > 0):
            raise Refused("no path is being flown with known gains, so there is nothing to tune")
        config = state.flight.config
        usable = gain_ranges(guidance, estimate(state, policy.overrides).airspeed.value)
        self.limits: Limits = []
        highest = {"ke": bounds.max_ke, "k": bounds.max_ke, "kd": bounds.max_kd, "k_psi": bounds.max_kd}
        for name, gain, (low, high) in zip(guidance.path.tuned, guidance.tuned, usable, strict=True):
            setting = config.setting(controls.parameters["kx" if name == "k" else name].variables)
            high = min(highest.get(name) or high, setting.high if setting else high)
            if setting and high < setting.low:
                raise Refused(f"{name_text(name)} cannot stay under {high:g}, as its setting starts at {setting.low:g}")
            self.limits.append((min(low, gain, high), high))
        self._labels = list(map(name_text, guidance.path.tuned))
        self._to_read = user_variables(config, config.variable_of(controls.gains[0]))
        self._can_move = can_be_moved(state)
        self.seconds = 60 * bounds.minutes
        self._searched = ""  # why the search is over
        self._unproven = ""  # why the last gains could not be upset
        self._steps_seen = 0
        self._fitted_to: tuple[int, float] | None = None  # the count of steps, and the end of the last measurement
        self._waiting_since = math.inf

    def limits_text(self) -> str:
        ranges = " and ".join(
            f"{label} between {low:.2g} and {high:.2g}"
            for label, (low, high) in zip(self._labels, self.limits, strict=True)
        )
        moves = f"To see how the aircraft recovers, it moves the path by up to {MOST_NUDGE:.0f} m, and puts it back."
        return (
            f"The autotune tries {ranges}, for at most {self.seconds / 60:g} minutes. "
            f"One step changes a gain by a factor of {LONGEST_STEP:g} at most. "
            f"If the aircraft swings, the autotune lowers the gains, up to {MOST_SOFTENINGS} times. "
            "That, or going back to earlier gains, may take it outside those ranges and past that time. "
            f"{moves if self._can_move else 'This path cannot be moved as a whole, so the gains will not be proven.'}"
        )

    def plan(self, state: State, trial: Record) -> Step | Measure | Soften | Return | Wait | str:
        if state.guidance is None or not state.following or state.pending or not _is_read(state, self._to_read):
            return self._wait(state, trial)
        self._waiting_since = math.inf
        present, left = with_gains(state.guidance, trial.proven), trial.seconds_left
        if is_changing(state.flight, state.t) and left > _MOVE_TAKES:
            return Wait("waiting for the wind to steady")
        self._take_in_last_step(trial)
        inputs = self._inputs(state, trial)
        if trial.proof and trial.proof.failure:
            return _after_failure(state, trial, trial.proof, present, inputs)
        lap = max(lap_time(present.path, inputs.conditions), _flown_lap(trial)) + _STEP_TAKES
        if not self._searched:
            is_measured = trial.best is not None and is_in_present_air(trial.best, state)
            if left < lap * (1 if is_measured else 2) + _MOVE_TAKES:
                self._searched = "there is no time left to try other gains"
            elif not is_measured:
                return Measure()
            elif isinstance(found := self._search(state, trial, present, inputs), str):
                self._searched = found
            else:
                return found
        if trial.proof is None and (upset := self._upset(state, trial)):
            return upset
        if cause := doubt_of_flown(state, trial, present, inputs):
            return Soften(cause, _FOR_MARGIN)
        if trial.best and not is_in_present_air(trial.best, state):
            trial.best = None
        if (trial.best is None or trial.best.start < trial.changed_at) and left > lap:
            return Measure()
        return _way_back(state, trial, present, inputs) or self._searched

    def remarks(self, state: State, trial: Record) -> list[str]:
        """What is known of the gains that it ends on, and what is not."""
        found = [_proof_text(trial, self._unproven or trial.reason)]
        if _has_own_gains(trial):
            found.insert(0, "These are the gains that the aircraft had before.")
        if state.guidance:
            inputs = estimate(state, trial.policy.overrides)
            for block, cause in unjudged_blocks(state, with_gains(state.guidance, trial.gains), inputs).items():
                found.append(f"Block {block.name} flies the same gains, and they are NOT JUDGED for it: {cause}.")
        return found + shared_gain_remarks(state, trial)

    def _take_in_last_step(self, trial: Record) -> None:
        """The search goes on after what may have taught the models of better gains, and never after a return."""
        if len(trial.outcomes) == self._steps_seen:
            return
        self._steps_seen, last = len(trial.outcomes), trial.outcomes[-1]
        self._unproven, upsets = "", _count(trial, Purpose.UPSET)
        has_taught = last is trial.proof and upsets < _MOST_UPSETS - 1
        has_calmed = last.purpose is Purpose.CALM and not upsets
        if last.purpose is Purpose.RETURN:
            self._searched = last.reason
        elif (has_taught or has_calmed) and not _count(trial, Purpose.RETURN):
            self._searched = ""

    def _inputs(self, state: State, trial: Record) -> Inputs:
        """A fit takes seconds. It is made after each step, and while the search lasts, after each new lap."""
        flown = len(trial.outcomes), trial.best.end if trial.best else -math.inf
        has_stepped = self._fitted_to is None or self._fitted_to[0] != flown[0]
        if has_stepped or (flown != self._fitted_to and not self._searched):
            learner_of(state.flight).learn(anew=True)
            self._fitted_to = flown
        return estimate(state, trial.policy.overrides)

    def _wait(self, state: State, trial: Record) -> Wait:
        if self._waiting_since == math.inf:
            self._waiting_since = state.t
            trial.to_read += self._to_read
        if state.t - self._waiting_since > _LONGEST_UNREAD:
            raise Refused("the aircraft's settings could not be read")
        return Wait("reading the aircraft's settings")

    def _search(self, state: State, trial: Record, present: Guidance, inputs: Inputs) -> Step | str:
        if sum(each.is_setback for each in trial.outcomes) >= _MOST_SETBACKS:
            return "the other gains that were tried flew no better"
        refused = [each for each in trial.outcomes if each.is_refused and not each.is_probe]
        if len(refused) >= _MOST_REFUSALS:
            raise Refused(refused[-1].reason)
        if inputs.models:
            tuning = tuned_gains(state, trial, present, inputs, self.limits)
        else:
            if _count(trial, Purpose.PROBE) < _MOST_PROBES and state.t - trial.began < _MODEL_WITHIN:
                with contextlib.suppress(Refused):
                    return nudge_step(state, trial, Purpose.PROBE)
            tuning = blind_gains(state, trial, present, self.limits)
        if tuning.keep or tuning.tuned is None:
            return "no other gains are expected to be better" if tuning.keep and inputs.models else tuning.reason
        return _gain_step(state, trial, present, inputs, tuning.tuned)

    def _upset(self, state: State, trial: Record) -> Step | None:
        """Quiet laps do not show that gains recover. So they are upset, and then judged by what that has taught."""
        try:
            if _count(trial, Purpose.UPSET) >= _MOST_UPSETS:
                last = trial.outcomes[-1]
                raise Refused(last.reason if last.is_refused else f"{_MOST_UPSETS} moves have been tried already")
            if trial.seconds_left < _MOVE_TAKES:
                raise Refused("there was no time left for one")
            return nudge_step(state, trial, Purpose.UPSET)
        except Refused as error:
            self._unproven = str(error)
            return None


def _after_failure(
    state: State, trial: Record, proof: Outcome, present: Guidance, inputs: Inputs
) -> Soften | Return | str:
    """Calm gains of the operator's own that recovered by themselves are not traded for softer ones that track worse."""
    if _has_own_gains(trial):
        passed = [each for each in trial.outcomes if each.purpose is Purpose.UPSET and not each.failure]
        if passed and _count(trial, Purpose.RETURN) == 1:
            return Return(f"with the original gains, {proof.failure}", passed[-1].gains)
        if began_calm(trial) and proof.has_recovered and not doubt_of_flown(state, trial, present, inputs):
            return "no better gains were found"
    return Soften(proof.failure, ENDS_RINGING)


def _way_back(state: State, trial: Record, present: Guidance, inputs: Inputs) -> Return | None:
    """To the original gains, once, if the present ones are no clear win and the gate lets it."""
    if _has_own_gains(trial) or _count(trial, Purpose.RETURN):
        return None
    cause = reason_to_return(state, trial, present, inputs)
    gains = {name: gain for name, gain in trial.original.items() if name in trial.gains}
    if not cause:
        return None
    try:
        gate.order_values(state, trial.controls, gains, trial.policy)
    except gate.Held as held:
        trial.lines.append(f"Although {cause}, the original gains are not safe to go back to: {held}.")
        return None
    return Return(cause, gains)


def _proof_text(trial: Record, why_not: str) -> str:
    if trial.proof is None:
        return f"The gains are NOT PROVEN by a move of the path, because {why_not}."
    if trial.proof.failure:
        return f"The gains FAILED their proof: {trial.proof.failure}. Lower them before a large change of path."
    return "The gains are proven: the aircraft recovered well from a short move of the path."


def _flown_lap(trial: Record) -> float:
    """In seconds; zero if none has been measured. The predicted one has an upper bound."""
    best = trial.best
    return (best.end - best.start) / best.laps if best and best.laps >= 1 else 0.0


def _has_own_gains(trial: Record) -> bool:
    return same_gains(trial.gains, trial.original_gains)


def _count(trial: Record, purpose: Purpose) -> int:
    return sum(each.purpose is purpose for each in trial.outcomes)


def _is_read(state: State, variables: list[str]) -> bool:
    """A silence makes every setting unknown again."""
    settings = [state.flight.config.setting((name,)) for name in variables]
    is_judgeable = not any(scenario.unknown for scenario in will_fly(state))
    return is_judgeable and all(state.flight.held(setting.index) for setting in settings if setting)


def _gain_step(
    state: State, trial: Record, present: Guidance, inputs: Inputs, gains: tuple[float, float]
) -> Step | str:
    """Shortened if the gate holds it. Both gains are always named, so that both are in the journal."""
    for share in (1.0, 0.5, 0.25):
        part_way = [old * (new / old) ** share for old, new in zip(present.tuned, gains, strict=True)]
        values = tuned_values(present, part_way)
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
    return f"the next gains would not be safe ({held})"
