"""A trial or an autotune as plain data, while it runs and after it has ended."""

import math
from enum import Enum
from typing import NamedTuple

from pprz_gvf.control.sending.undo import Values
from pprz_gvf.findings.cause import Cause
from pprz_gvf.procedures.trial.steps import Outcome, Purpose
from pprz_gvf.procedures.trial.trial import Trial


class Result(Enum):
    """How a step ended, in a word or two."""

    SOFTENED = "softened"
    PUT_BACK = "put back"
    KEPT = "kept"
    FLYING = "flying"
    OSCILLATED = "oscillated"
    RANG = "rang"
    NOT_SENT = "not sent"
    NOT_JUDGED = "not judged"
    NOT_KEPT = "not kept"
    CUT_SHORT = "cut short"
    OVERSHOT = "overshot"
    RECOVERED = "recovered"
    RECOVERED_SLOWLY = "recovered slowly"
    RECOVERING = "recovering"
    NOT_RECOVERED = "not recovered"


class StepRow(NamedTuple):
    gains: Values  # all that were flown in the step, by name
    values: Values  # what it sent, in the operator's units; a probe and a proof send a path
    purpose: str  # "try", "probe", "upset", "calm" or "return"
    rms_distance: float | None  # m; None if it was not measured
    outcome: Result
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
    result = _result(outcome, is_running)
    gains, values = dict(outcome.gains), dict(outcome.values)
    return StepRow(gains, values, outcome.purpose.value, rms_distance, result, outcome.reason)


def _result(outcome: Outcome, is_running: bool) -> Result:
    if outcome.purpose is Purpose.CALM:
        return Result.SOFTENED
    if outcome.purpose is Purpose.RETURN:
        return Result.PUT_BACK
    if outcome.kept:
        return Result.KEPT
    if outcome.finding is None:
        return Result.FLYING
    if outcome.cause is Cause.OSCILLATION or (outcome.is_probe and outcome.swung):
        return Result.OSCILLATED
    if outcome.cause is Cause.RINGING:
        return Result.RANG
    if outcome.is_refused:
        return Result.NOT_SENT
    if outcome.is_void:
        return Result.NOT_JUDGED
    if not outcome.is_probe:
        return Result.NOT_KEPT
    if outcome.cause is not Cause.MOVE_DONE:
        return Result.CUT_SHORT
    if outcome.purpose is Purpose.UPSET and outcome.has_recovered and outcome.failure:
        return Result.OVERSHOT
    if outcome.recovery is not None:
        return Result.RECOVERED if outcome.has_recovered else Result.RECOVERED_SLOWLY
    return Result.RECOVERING if is_running else Result.NOT_RECOVERED
