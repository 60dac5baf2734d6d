"""A trial or an autotune as plain data, while it runs and after it has ended."""

import math
from typing import NamedTuple

from pprz_gvf.control.sending.undo import Values
from pprz_gvf.findings.cause import Cause
from pprz_gvf.procedures.trial.steps import Outcome, Purpose
from pprz_gvf.procedures.trial.trial import Trial


class StepRow(NamedTuple):
    gains: Values  # all that were flown in the step, by name
    values: Values  # what it sent, in the operator's units; a probe and a proof send a path
    purpose: str  # "try", "probe", "upset", "calm" or "return"
    rms_distance: float | None  # m; None if it was not measured
    outcome: str  # a word or two
    reason: str  # the same at length; may be empty


class Overview(NamedTuple):
    steps: list[StepRow]
    seconds_left: float | None  # at most, unless the aircraft has to be calmed; None if it has no limit, or has ended
    original_gains: Values
    rms_before: float | None  # m, with those
    calm_gains: Values | None  # the last that were seen to fly calmly; None if none were


def overview(trial: Trial) -> Overview:
    """In metres and seconds. It is cheap, and may be called from any thread."""
    outcomes = list(trial.outcomes)
    steps = [_row(each, is_running=each is outcomes[-1] and not trial.has_ended) for each in outcomes]
    has_limit = math.isfinite(trial.seconds_left) and not trial.has_ended
    return Overview(
        steps,
        max(trial.seconds_left, 0.0) if has_limit else None,
        dict(trial.original_gains),
        trial.before.rms_distance if trial.before else None,
        dict(trial.calm_gains) or None,
    )


def _row(outcome: Outcome, is_running: bool) -> StepRow:
    rms_distance = outcome.measured.rms_distance if outcome.measured else None
    word = _word(outcome, is_running)
    return StepRow(dict(outcome.gains), dict(outcome.values), outcome.purpose.value, rms_distance, word, outcome.reason)


def _word(outcome: Outcome, is_running: bool) -> str:
    if outcome.purpose is Purpose.CALM:
        return "softened"
    if outcome.purpose is Purpose.RETURN:
        return "put back"
    if outcome.kept:
        return "kept"
    if outcome.finding is None:
        return "flying"
    if outcome.cause is Cause.OSCILLATION or (outcome.is_probe and outcome.swung):
        return "oscillated"
    if outcome.cause is Cause.RINGING:
        return "rang"
    if outcome.is_refused:
        return "not sent"
    if outcome.is_void:
        return "not judged"
    if not outcome.is_probe:
        return "not kept"
    if outcome.cause is not Cause.MOVE_DONE:
        return "cut short"
    if outcome.recovery is not None:
        return "recovered" if outcome.has_recovered else "recovered slowly"
    return "recovering" if is_running else "not recovered"
