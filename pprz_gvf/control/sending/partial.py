"""A change of which only part arrived, and what the aircraft is left with."""

from typing import NamedTuple

from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.undo import missing_values
from pprz_gvf.flight.state import State
from pprz_gvf.flight.status import guidance_text
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.verdicts.comparison import Comparison
from pprz_gvf.foresight.verdicts.scenario import will_fly


class PartialVerdict(NamedTuple):
    safe: bool
    text: str  # what the aircraft holds, and its verdict


def is_partial(change: Change) -> bool:
    """It has ended with the aircraft holding neither all the old values nor all the new, or perhaps so."""
    if change.pending or len(change.pushes) < 2:
        return False
    return bool(missing_values(change)) and any(push.phase.may_hold for push in change.pushes)


def judge_held_values(state: State, overrides: Overrides) -> PartialVerdict:
    """The worst of what the aircraft may now be flying."""
    scenarios = will_fly(state) if state.flight.banks else []
    if not scenarios:
        return PartialVerdict(True, "nothing that can be judged is flown now")
    comparison, findings = Comparison(state, overrides), []
    holds = "holds" if len(scenarios) == 1 else "may hold"
    for scenario in scenarios:
        verdict = comparison.verdict(scenario, joining=True)
        if verdict is None or (verdict.ok and scenario.unknown):
            findings.append(PartialVerdict(False, f"what the aircraft flies is not known: {scenario.unknown[0]}"))
        else:
            text = f"the aircraft {holds} {guidance_text(verdict.guidance)}: {verdict.sentence()}"
            findings.append(PartialVerdict(verdict.ok, text))
    return min(findings, key=lambda finding: finding.safe)
