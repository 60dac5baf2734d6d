"""What the aircraft holds now, whoever sent it, judged in the present wind."""

from dataclasses import replace
from typing import NamedTuple

from pprz_gvf.flight.measures.measurement import Measurement, measure_present
from pprz_gvf.flight.measures.oscillation import is_oscillating_lately
from pprz_gvf.flight.state import State
from pprz_gvf.flight.status import guidance_text
from pprz_gvf.foresight.estimates import AirInputs, Inputs, Overrides, estimate
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.verdicts.agreement import disagreement
from pprz_gvf.foresight.verdicts.judging import placed, settled_verdict
from pprz_gvf.foresight.verdicts.scenario import will_fly
from pprz_gvf.foresight.verdicts.verdict import Verdict


class Judgement(NamedTuple):
    inputs: Inputs
    verdict: Verdict | None  # the worst of what it may fly; None if none of that can be judged
    unknown: str  # why the verdict cannot be relied on
    is_certain: bool  # there is only one thing that it may fly
    measured: Measurement | None
    disagreement: str  # between the flight and the verdict

    @property
    def is_safe(self) -> bool:
        return not self.unknown and (self.verdict is None or self.verdict.ok)

    @property
    def text(self) -> str:
        verdict = self.verdict
        if self.unknown and (verdict is None or verdict.ok):
            return f"what the aircraft flies is not known: {self.unknown}"
        if verdict is None:
            return "nothing that can be judged is flown now"
        holds = "holds" if self.is_certain else "may hold"
        return f"the aircraft {holds} {guidance_text(verdict.guidance)}: {verdict.sentence()}"


def judge(state: State, overrides: Overrides, before: Judgement | None = None, may_fit: bool = True) -> Judgement:
    """Takes a simulation or two, and a fit if one is due and it `may_fit`.

    The air of the judgement `before` is kept while it hardly changes, so that the same verdict is not flown again.
    """
    if before:
        overrides = replace(
            overrides, earlier_air=AirInputs(before.inputs.airspeed, before.inputs.wind, before.inputs.gust)
        )
    inputs = estimate(state, overrides, None if may_fit else learner_of(state.flight).knowledge_so_far())
    can_be_judged = state.flight.banks and (state.following or not state.flight.read_only)
    scenarios = will_fly(state) if can_be_judged else []
    verdicts = [
        placed(settled_verdict(each.guidance, inputs), state, each.fence) for each in scenarios if each.guidance
    ]
    worst = min(verdicts, key=lambda verdict: verdict.ok, default=None)
    unknown = next((each.unknown[0].text for each in scenarios if each.unknown), "")
    measured, differs = measure_present(state), ""
    if worst and state.following:
        differs = disagreement(worst, measured, is_oscillating_lately(state.flight, state.t))
    return Judgement(inputs, worst, unknown, len(scenarios) == 1, measured, differs)
