"""How a trial ended, as JSON fields and for a person."""

import math
from typing import Any

from pprz_gvf.flight.defines import airframe_defines
from pprz_gvf.flight.json_values import id_field
from pprz_gvf.flight.measures.measurement import Measurement
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.verdicts.verdict import MARGIN_KEYS
from pprz_gvf.procedures.trial.one_change import OneChange
from pprz_gvf.procedures.trial.sharing import sharing
from pprz_gvf.procedures.trial.steps import Outcome, Purpose
from pprz_gvf.procedures.trial.trial import Trial


def is_kept(trial: Trial) -> bool:
    """For one change: it flew no worse, and the aircraft holds it and flies it calmly at the end."""
    return trial.is_good and bool(trial.outcomes) and trial.outcomes[-1].kept


def try_fields(trial: Trial) -> dict[str, Any]:
    """The `trial` of `set --try --json`. Distances are in metres."""
    tries = trial.of(Purpose.TRY)
    after = tries[-1].measured if tries else None
    before = tries[-1].compared_with if tries else trial.before
    return {
        "kept": is_kept(trial),
        "reason": trial.reason,
        "rms_before": before and before.rms_distance,
        "rms_after": after and after.rms_distance,
        "holds": trial.holds,
        "calm": trial.is_good or None,
    }


def autotune_fields(trial: Trial, state: State) -> dict[str, Any]:
    """The object of `autotune --json`. The gains are null if it is not known what the aircraft holds."""
    holds = (trial.gains | trial.held if trial.is_proven else {}) | dict.fromkeys(trial.set_by_others)
    after = last_measurement(trial)
    return {
        "id": id_field(state.flight.id),
        **{name: holds.get(name) for name in trial.gains},
        "kept": has_new_gains(trial),
        "complete": trial.is_complete,
        "calm": trial.is_good or None,
        "proven": has_passed_proof(trial),
        "reason": trial.reason,
        "holds": trial.holds,
        "original": {name: trial.original.get(name, value) for name, value in trial.original_gains.items()},
        "rms_before": trial.before and trial.before.rms_distance,
        "rms_after": after and after.rms_distance,
        "weave_before_deg": _weave_deg(trial.before),
        "weave_after_deg": _weave_deg(after),
        "overshoot": trial.proof and trial.proof.overshoot,
        **_verdict_fields(trial, state),
        "steps": list(map(_step_fields, trial.outcomes)),
        "defines": tuned_defines(trial, state) if is_tuned(trial) else None,
    }


def has_new_gains(trial: Trial) -> bool:
    return any(trial.proven.get(name) != trial.original.get(name) for name in trial.gains)


def has_passed_proof(trial: Trial) -> bool:
    """The gains that it ends on have recovered well from a move of the path."""
    return trial.is_good and trial.proof is not None and not trial.proof.failure


def tuned_defines(trial: Trial, state: State) -> str:
    """For the airframe file, where the last word will not be seen."""
    warning = "" if has_passed_proof(trial) else "<!-- These gains are NOT PROVEN by a move of the path. -->\n"
    defines = airframe_defines(state, trial.controls)
    return defines and warning + defines


def is_tuned(trial: Trial) -> bool:
    """Only gains that ran the whole course, and were then seen calm and read back, are worth keeping for good."""
    return trial.is_complete and has_new_gains(trial) and (trial.name != OneChange.name or is_kept(trial))


def last_measurement(trial: Trial) -> Measurement | None:
    """Of the values that the aircraft ends on, and only if it then flies calmly."""
    return trial.best if trial.is_good else None


def comparison_lines(trial: Trial) -> list[str]:
    """Before against after, for a trial that is tuned."""
    before, after = trial.before, last_measurement(trial)
    return [
        f"Before, the aircraft flew like this: {before}." if before else "Before, the aircraft oscillated.",
        f"Now it flies like this: {after}." if after else "Now it flies calmly, but no whole lap has been measured.",
    ]


def _verdict_fields(trial: Trial, state: State) -> dict[str, Any]:
    """Of the gains that it ends on. Unless it ends calm there are no margins, and the one finding is why it ended."""
    if trial.verdict is None:
        return {"findings": [trial.ending.fields()] if trial.ending else [], **dict.fromkeys(MARGIN_KEYS)}
    fields = trial.verdict.fields(trial.policy.overrides.margin)
    more = [trial.proof and trial.proof.failure, *sharing(state, trial.verdict.conditions).left_out]
    return fields | {"findings": fields["findings"] + [each.fields() for each in more if each]}


def _weave_deg(measured: Measurement | None) -> float | None:
    return math.degrees(measured.weave) if measured and measured.weave is not None else None


def _step_fields(outcome: Outcome) -> dict[str, Any]:
    return {
        **outcome.values,
        "probe": outcome.is_probe,
        "purpose": outcome.purpose.value,
        "kept": outcome.kept,
        "cause": outcome.cause and outcome.cause.value,
        "reason": outcome.reason,
        "rms_distance": outcome.measured and outcome.measured.rms_distance,
    }
