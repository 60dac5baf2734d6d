"""What the aircraft holds is not safe in the present wind, or does not fly as predicted."""

from collections.abc import Iterator

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding, faults
from pprz_gvf.monitor.situation import Situation


def check(situation: Situation) -> Iterator[Finding]:
    judgement, label = situation.judgement, situation.flight.label
    if judgement is None:
        return
    verdict = judgement.verdict
    if situation.is_change_partial and not judgement.is_safe:
        yield alarms.partial_change(label, judgement.text)
    elif verdict and verdict.has_faults:  # a doubt would only push the fault itself off the banner
        yield alarms.predicted_faults(label, faults(verdict.findings))
    if judgement.disagreement:
        yield alarms.not_as_predicted(label, judgement.disagreement)
