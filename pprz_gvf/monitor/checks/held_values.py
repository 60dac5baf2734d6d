"""What the aircraft holds is not safe in the present wind, or does not fly as predicted."""

from collections.abc import Iterator

from pprz_gvf.monitor.alarm import Alarm, Level
from pprz_gvf.monitor.situation import Situation

_ONLY_DOUBTS = ("changing", "unproven")  # they would push the fault itself off the banner


def check(situation: Situation) -> Iterator[Alarm]:
    judgement, label = situation.judgement, situation.flight.label
    if judgement is None:
        return
    verdict = judgement.verdict
    if situation.is_change_partial and not judgement.is_safe:
        yield Alarm("held_values", Level.WARNING, "PART OF A CHANGE IS MISSING", f"{label}: {judgement.text}")
    elif verdict and not (verdict.ok or verdict.is_only_unproven):
        faults = [problem for problem in verdict.problems() if problem.cause not in _ONLY_DOUBTS]
        detail = f"{label}: {'; '.join(problem.text for problem in faults)}"
        kind = "bank" if faults[0].cause == "bank" else "held_values"
        yield Alarm(kind, Level.CAUTION, "Predicted for the flown path", detail, is_predicted=True)
    if judgement.disagreement:
        yield Alarm("prediction", Level.CAUTION, "NOT AS PREDICTED", f"{label}: {judgement.disagreement}")
