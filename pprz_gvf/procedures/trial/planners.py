"""What a trial tries: the operator's own change, a probe, or the steps of an autotune."""

import contextlib
import math
from dataclasses import dataclass, replace
from typing import ClassVar

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.order import Order, SettingCommand
from pprz_gvf.errors import Refused
from pprz_gvf.flight.measures.measurement import SETTLING
from pprz_gvf.flight.measures.oscillation import CALM_BELOW, weave
from pprz_gvf.flight.setting_usage import why_unused
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import Inputs, estimate
from pprz_gvf.foresight.learning.experience import Experience, Loop
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.offload import compute_aside
from pprz_gvf.foresight.simulation.ensemble import lap_time
from pprz_gvf.foresight.tuning.ensemble_tuner import Limits, tune_learned
from pprz_gvf.foresight.tuning.model_tuner import Tuning, gain_ranges
from pprz_gvf.foresight.verdicts.verdict import ON_PATH
from pprz_gvf.guidance.law import GRAVITY, Guidance
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.procedures.trial.trial import Step, Trial, Wait

LONGEST_STEP = 3.0  # the factor by which one step may move a gain
MOST_NUDGE = 30.0  # m by which a probe moves the path
_PROBED_ROLL = math.radians(18)
_MOST_PROBES, _MOST_SETBACKS = 2, 2
_RECOVERY, _LONGEST_RECOVERY = 20.0, 60.0  # s after going back
_BLIND_STEPS = ((1.5, 1.0), (1.0, 1.3))  # factors of k_e and k_d, where there is no model


@dataclass(frozen=True)
class OneChange:
    name: ClassVar = "trial"
    seconds: ClassVar = math.inf
    values: gate.Typed

    def plan(self, state: State, trial: Trial) -> Step | str:
        if trial.outcomes:
            return trial.outcomes[0].reason
        return Step(self.order(state, trial))

    def order(self, state: State, trial: Trial) -> Order:
        order = gate.order_values(state, trial.controls, self.values, trial.policy)
        for command in order.commands:
            if isinstance(command, SettingCommand) and (cause := why_unused(state, command.setting.variable)):
                raise Refused(f"{command.parameter.name} cannot be tried: {cause}")
        return order


class Recovery:
    """After going back, the aircraft is given time to fly calmly again, which is also when a probe teaches most."""

    def __init__(self) -> None:
        self._since: dict[int, float] = {}

    def goes_on(self, state: State, trial: Trial) -> bool:
        if not trial.outcomes or trial.outcomes[-1].kept:
            return False
        waited = state.t - self._since.setdefault(len(trial.outcomes), state.t)
        is_calm = (weave(state.flight, state.t - SETTLING, state.t) or 0.0) < CALM_BELOW
        return waited < (_RECOVERY if is_calm else _LONGEST_RECOVERY)


class Probe:
    name: ClassVar = "probe"
    seconds: ClassVar = math.inf

    def __init__(self) -> None:
        self._recovery = Recovery()

    def plan(self, state: State, trial: Trial) -> Step | Wait | str:
        if not trial.outcomes:
            return probe_step(state, trial)
        if self._recovery.goes_on(state, trial):
            return Wait("watching it return to the path")
        learner_of(state.flight).learn(anew=True)
        return trial.outcomes[0].reason


@dataclass(frozen=True)
class Bounds:
    minutes: float = 10.0
    max_ke: float | None = None
    max_kd: float | None = None


class Autotune:
    """Measure, probe if the models need it, step to where they expect the least error, and measure again."""

    name: ClassVar = "autotune"

    def __init__(self, state: State, bounds: Bounds, policy: gate.Policy) -> None:
        guidance, controls = state.guidance, state.controls
        if not (state.following and guidance and controls and min(guidance.gains) > 0):
            raise Refused("no path is being flown with known gains, so there is nothing to tune")
        usable = gain_ranges(guidance, estimate(state, policy.overrides).airspeed.value, None)
        self.limits: Limits = []
        for gain, parameter, (low, high), most in zip(
            guidance.gains, controls.gains, usable, (bounds.max_ke, bounds.max_kd), strict=True
        ):
            setting = state.flight.config.setting(parameter.variables)
            high = min(most or high, setting.high if setting else high)
            self.limits.append((min(low, gain, high), high))
        self.seconds, self._recovery = 60 * bounds.minutes, Recovery()

    def limits_text(self) -> str:
        (low_ke, high_ke), (low_kd, high_kd) = self.limits
        return (
            f"Autotune changes k_e within {low_ke:.2g}–{high_ke:.2g} and k_d within {low_kd:.2g}–{high_kd:.2g}, "
            f"by at most {LONGEST_STEP:g} times a step, for at most {self.seconds / 60:g} minutes. "
            f"To probe, it may move the path by up to {MOST_NUDGE:.0f} m, and puts it back."
        )

    def plan(self, state: State, trial: Trial) -> Step | Wait | str:
        if state.t - trial.began >= self.seconds:
            return "the time is up"
        if self._recovery.goes_on(state, trial) or state.guidance is None or not state.following:
            return Wait("letting it settle")
        if sum(not (each.kept or each.is_probe) for each in trial.outcomes) >= _MOST_SETBACKS:
            return "further steps flew no better"
        learner_of(state.flight).learn(anew=True)
        inputs = estimate(state, trial.policy.overrides)
        present = replace(state.guidance, **{name: trial.proven[name] for name in ("ke", "kd") if name in trial.proven})
        if state.t - trial.began + 1.5 * SETTLING + lap_time(present.path, inputs.conditions) > self.seconds:
            return "there is no time for another step"
        if inputs.models is None and not (trial.best and trial.best.oscillated):
            return self._blind_step(state, trial, present)
        tuning = self._tuned(present, inputs, trial)
        if tuning.wants_probe and tuning.keep and sum(each.is_probe for each in trial.outcomes) < _MOST_PROBES:
            with contextlib.suppress(Refused):
                return probe_step(state, trial)
        if tuning.keep or tuning.ke is None or tuning.kd is None:
            return "no other gains are expected to be better" if tuning.keep else tuning.reason
        return _gain_step(state, trial, present, tuning.ke, tuning.kd)

    def _tuned(self, present: Guidance, inputs: Inputs, trial: Trial) -> Tuning:
        setbacks = sum(not (each.kept or each.is_probe) for each in trial.outcomes)
        reach = LONGEST_STEP ** (0.4**setbacks)
        limits = [
            (min(max(low, gain / reach), high), min(high, gain * reach))
            for gain, (low, high) in zip(present.gains, self.limits, strict=True)
        ]
        experience = inputs.knowledge.experience if inputs.knowledge else Experience()
        return compute_aside(tune_learned, present, inputs.conditions, ON_PATH, inputs.models, experience, limits)

    def _blind_step(self, state: State, trial: Trial, present: Guidance) -> Step | str:
        """The same small step again after one that was kept, else the next kind."""
        setbacks = sum(not each.kept for each in trial.outcomes)
        for factors in _BLIND_STEPS[setbacks:]:
            ke, kd = (
                min(max(gain * factor, low), high)
                for gain, factor, (low, high) in zip(present.gains, factors, self.limits, strict=True)
            )
            if (ke, kd) != present.gains:
                return _gain_step(state, trial, present, ke, kd)
        return "the gains are at their limits"


def probe_step(state: State, trial: Trial) -> Step:
    """Widen the ellipse, or else narrow it, by as much as asks for a modest roll. Raises `Refused`."""
    guidance = state.guidance
    if guidance is None or not isinstance(guidance.path, Ellipse):
        raise Refused("only an ellipse can be probed; change the path once instead")
    path, airspeed = guidance.path, estimate(state, trial.policy.overrides).airspeed.value
    loop = Loop.of(guidance, airspeed)
    metres = min(_PROBED_ROLL * GRAVITY / (loop.kd * loop.closing + 1e-9), MOST_NUDGE, 0.3 * min(path.a, path.b))
    refusals = []
    for nudge in (metres, metres / 2, -metres / 2):
        try:
            values = {"a": round(path.a + nudge), "b": round(path.b + nudge)}
            return Step(OneChange(values).order(state, trial), is_probe=True)
        except Refused as error:
            refusals.append(error)
    raise Refused(f"no probe passes the gate: {refusals[0]}")


def _gain_step(state: State, trial: Trial, present: Guidance, ke: float, kd: float) -> Step:
    """Shortened if the gate holds it. Both gains are always named, so that both are in the journal."""
    for share in (1.0, 0.5, 0.25):
        values = {
            name: float(f"{old * (new / old) ** share:.3g}")
            for name, old, new in zip(("ke", "kd"), present.gains, (ke, kd), strict=True)
        }
        try:
            return Step(gate.order_values(state, trial.controls, values, trial.policy))
        except gate.Held as error:
            held = error
    raise Refused(f"the gate holds the next step: {held}")
