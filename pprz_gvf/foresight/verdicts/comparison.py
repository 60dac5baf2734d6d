"""What a change makes worse. A finding is excused only if the aircraft already has it, at least as badly."""

from collections.abc import Sequence
from dataclasses import replace

from pprz_gvf.findings.catalogue import changes, gains, unknowns
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.state import ASSUMED, State
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.estimates import Overrides, estimate
from pprz_gvf.foresight.learning.evidence.experience import Loop
from pprz_gvf.foresight.plan.calls import Scenario
from pprz_gvf.foresight.verdicts.excuses import is_way_out, worse_than
from pprz_gvf.foresight.verdicts.judging import placed, settled_verdict
from pprz_gvf.foresight.verdicts.scenario import will_fly
from pprz_gvf.foresight.verdicts.stability import Stability, is_small_step
from pprz_gvf.foresight.verdicts.verdict import Verdict
from pprz_gvf.guidance.conditions import Conditions

_LIKELY_WIND = 0.5  # of the airspeed; what a path must tolerate while the wind is not known


class Comparison:
    def __init__(self, state: State, overrides: Overrides) -> None:
        self.state, self.inputs = state, estimate(state, overrides)
        self._untyped = estimate(
            state, replace(overrides, airspeed=None, wind=None, gust=None, max_bank=None)
        ).conditions
        self._gustless = replace(self.inputs.conditions, gust=min(self.inputs.conditions.gust, self._untyped.gust))
        self._verdicts: dict[tuple[Scenario, Conditions, bool], Verdict] = {}

    def verdict(self, scenario: Scenario, joining: bool, conditions: Conditions | None = None) -> Verdict | None:
        """With the flight from here to the path if `joining`. None if the scenario's path and gains are not known."""
        if scenario.guidance is None:
            return None
        conditions = conditions or self.inputs.conditions
        key = scenario, conditions, joining
        if key not in self._verdicts:
            settled = settled_verdict(scenario.guidance, self.inputs, conditions=conditions)
            self._verdicts[key] = placed(settled, self.state, scenario.fence, joining, scenario.level)
        return self._verdicts[key]

    def in_flight(self, edits: Sequence[Edit]) -> list[Finding]:
        """What `edits` make worse for the running block."""
        return self.worsened(will_fly(self.state, edits), will_fly(self.state), joining=True)

    def worsened(self, after: list[Scenario], before: list[Scenario], joining: bool) -> list[Finding]:
        """The findings of `after` that `before` does not excuse, one for each cause. "Cannot be judged" is one."""
        found: dict[Cause, Finding] = {}
        for scenario in after:
            for finding in self._findings(scenario, before, joining):
                found.setdefault(finding.cause, finding)
        return list(found.values())

    def uncured(self, after: Scenario, before: list[Scenario], joining: bool) -> list[Finding]:
        """For a change that makes nothing worse: it still needs a yes if it keeps a fault and is not the way out."""
        verdict = self.verdict(after, joining)
        kept = [finding for finding in verdict.findings if finding.is_warning] if verdict else []
        presents = filter(None, (self.verdict(each, joining) for each in before))
        if not (verdict and kept) or any(is_way_out(verdict, present) for present in presents):
            return []
        return [changes.uncured(kept)]

    def _findings(self, scenario: Scenario, before: list[Scenario], joining: bool) -> list[Finding]:
        verdict = self.verdict(scenario, joining)
        # A log's settings can never be read, and nothing is sent to one.
        if verdict is None or (scenario.unknown and not self.state.flight.read_only):
            return [unknowns.cannot_be_judged(scenario.unknown[0])]
        if joining and self.state.steering and self.state.pose is None:
            return [unknowns.cannot_be_judged(unknowns.no_position())]
        # A typed margin may add findings, but never excuse one by making the present look as bad.
        trials = [self.inputs.conditions, self._gustless, *([] if verdict.ok else [self._untyped])]
        for conditions in trials:
            if findings := self._unexcused(scenario, before, joining, conditions):
                return findings
        return self._unknown_wind(verdict, before, joining)

    def _unexcused(
        self, scenario: Scenario, before: list[Scenario], joining: bool, conditions: Conditions
    ) -> list[Finding]:
        verdict = self.verdict(scenario, joining, conditions)
        if verdict is None or verdict.ok:
            return []
        if self._is_near_stored(verdict, before, joining):
            verdict = replace(verdict, stability=Stability(None, gains.small_step()))
        if not before:
            return list(verdict.findings)
        for present in before:
            known = self.verdict(present, joining, conditions)
            if findings := worse_than(verdict, known) if known else list(verdict.findings):
                return findings
        return []

    def _is_near_stored(self, verdict: Verdict, before: list[Scenario], joining: bool) -> bool:
        """Before any flight, and for a block that is not running, a small step may start from the stored gains."""
        is_unlearned = verdict.is_guessed or self.inputs.experience.doubt_of_models(verdict.conditions)
        if verdict.oscillates is not None or not is_unlearned or (joining and len(self.state.flight.gvf)):
            return False
        held = [Loop.of(each.guidance, verdict.conditions.airspeed) for each in before if each.guidance]
        return all(is_small_step(verdict.loop, [each]) for each in held)

    def _unknown_wind(self, verdict: Verdict, before: list[Scenario], joining: bool) -> list[Finding]:
        tolerated = _tolerated_wind(verdict)
        if self.inputs.wind.source != ASSUMED or tolerated >= _LIKELY_WIND * verdict.conditions.airspeed:
            return []
        if before and all(tolerated >= _tolerated_wind(self.verdict(present, joining)) - 0.05 for present in before):
            return []
        return [unknowns.unknown_wind(tolerated, _LIKELY_WIND * verdict.conditions.airspeed)]


def _tolerated_wind(verdict: Verdict | None) -> float:
    return verdict.envelope.max_wind_any_direction if verdict and verdict.envelope else float("inf")
