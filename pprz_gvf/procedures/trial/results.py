"""How a trial ended, as JSON fields and for a person."""

from typing import Any

from pprz_gvf.flight.defines import airframe_defines
from pprz_gvf.flight.json_values import id_field
from pprz_gvf.flight.state import State
from pprz_gvf.procedures.trial.trial import Outcome, Trial


def try_fields(trial: Trial) -> dict[str, Any]:
    after = trial.outcomes[0].measured if trial.outcomes else None
    return {
        "kept": trial.kept,
        "reason": trial.reason,
        "rms_before": trial.before and trial.before.rms_distance,
        "rms_after": after and after.rms_distance,
        "holds": trial.holds,
    }


def autotune_fields(trial: Trial, state: State) -> dict[str, Any]:
    """The gains are null if it is not known what the aircraft holds."""
    flown = {"ke": state.ke and state.ke.value, "kd": state.kd and state.kd.value}
    gains = {name: trial.proven.get(name, value) if trial.is_proven else None for name, value in flown.items()}
    return {
        "id": id_field(state.flight.id),
        **gains,
        "kept": trial.kept,
        "complete": trial.is_complete,
        "reason": trial.reason,
        "holds": trial.holds,
        "original": {name: trial.original.get(name, value) for name, value in flown.items()},
        "rms_before": trial.before and trial.before.rms_distance,
        "rms_after": trial.best and trial.best.rms_distance,
        "steps": list(map(_step_fields, trial.outcomes)),
        "defines": airframe_defines(state, trial.controls) if trial.kept and trial.is_proven else None,
    }


def comparison_lines(trial: Trial, state: State) -> list[str]:
    """Before against after, and the defines that make it last."""
    if not (trial.kept and trial.is_proven):
        return []
    return [f"Before: {trial.before}.", f"After: {trial.best}.", *airframe_defines(state, trial.controls).splitlines()]


def _step_fields(outcome: Outcome) -> dict[str, Any]:
    return {
        **outcome.values,
        "probe": outcome.is_probe,
        "kept": outcome.kept,
        "reason": outcome.reason,
        "rms_distance": outcome.measured and outcome.measured.rms_distance,
    }
