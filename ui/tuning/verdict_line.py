"""The verdict and the measurement in full, as the details show them."""

from pprz_gvf.control.gate.review import Review
from pprz_gvf.findings.finding import faults
from pprz_gvf.flight.measures.oscillation import is_oscillating_lately
from pprz_gvf.flight.state import State
from pprz_gvf.monitor.checks.off_path import far_off
from pprz_gvf.ui.background.predictor import Predictor, Verdicts
from pprz_gvf.ui.drafts import Drafted
from pprz_gvf.ui.theme import Theme

Line = tuple[str, str]  # text and colour


def verdict_line(state: State, draft: Drafted, predictor: Predictor, stale: bool, theme: Theme) -> Line:
    if draft.complaints:
        _, complaint = draft.complaints[0]
        return f"✗ {complaint}", theme.danger
    if not state.flight.banks:
        return f"A {state.flight.vehicle} has no bank to predict.", ""
    heading, verdicts = _heading(state, draft, stale), predictor.verdicts
    if verdicts is None:
        working = draft.edits or (state.following and state.guidance)
        return predictor.problem or (f"{heading}: working it out…" if working else ""), ""
    if verdicts.draft:
        return _draft_line(heading, verdicts.draft, contradiction(state, verdicts), theme)
    return _flown_line(heading, verdicts, theme)


def measured_line(state: State, predictor: Predictor, stale: bool, theme: Theme) -> Line:
    verdicts = predictor.of_flight
    if stale or not (state.following and state.path and state.flight.banks):
        return "", ""
    if is_oscillating_lately(state.flight, state.t):
        return "Measured: it is OSCILLATING.", theme.danger
    if distance := off_path(state, verdicts):
        return f"Measured: it is {distance}.", theme.caution
    if verdicts is None or verdicts.held.measured is None:
        return "Measured: nothing yet, as it has not settled on the path.", theme.measured
    if verdicts.held.disagreement:
        return f"Measured: {verdicts.held.measured}. That is NOT as predicted.", theme.danger
    return f"Measured: {verdicts.held.measured}.", theme.measured


def _heading(state: State, draft: Drafted, stale: bool) -> str:
    if draft.edits:
        return "Jump, predicted" if draft.is_jump else "Draft, predicted"
    if stale:
        return "Predicted for what was last flown"
    return "Predicted" if state.following else f"Predicted for block {state.block_name}, by its settings"


def _draft_line(heading: str, review: Review, against: str, theme: Theme) -> Line:
    if review.objections and not faults(review.objections):
        return f"? {heading}: {review.objection_text()}.", theme.caution
    if review.objections:
        return f"⚠ {heading}: {review.objection_text()}.", theme.danger
    notes = "".join(f" {note[:1].upper()}{note[1:]}." for note in review.notes)
    if review.verdict is None and notes:
        return f"? There is no prediction for the draft.{notes}", theme.caution
    if review.verdict is None:
        return "? The draft is not judged, as no block is known to fly it.", theme.caution
    text, rest = f"{heading}: {review.verdict.join_first()}.", f"{_assumed(review.assumed)}{notes}"
    if any(finding.is_warning for finding in review.verdict.findings):
        return f"⚠ {text} That is better than now.{rest}", theme.danger
    if not review.verdict.ok:
        return f"? {text} That is no worse than now.{rest}", theme.caution
    if against:
        return f"? {text} But now {against}.{rest}", theme.caution
    return (f"? {text}{rest}", theme.caution) if review.verdict.oscillates is None else (f"✓ {text}{rest}", theme.good)


def _flown_line(heading: str, verdicts: Verdicts, theme: Theme) -> Line:
    verdict, assumed = verdicts.held.verdict, _assumed(verdicts.held.inputs.assumed())
    if verdict is None:
        return (f"? Not known: {verdicts.unknown}." if verdicts.unknown else ""), theme.caution
    text = f"{heading}: {verdict.sentence()}.{assumed}"
    if verdict.has_faults:
        return f"⚠ {text}", theme.danger
    if verdicts.unknown:
        return f"? {text} That is not sure: {verdicts.unknown}.", theme.caution
    return (f"? {text}", theme.caution) if verdict.oscillates is None else (text, "")


def contradiction(state: State, verdicts: Verdicts) -> str:
    if is_oscillating_lately(state.flight, state.t):
        return "it oscillates"
    distance = off_path(state, verdicts)
    return verdicts.held.disagreement or (distance and f"it is {distance}")


def off_path(state: State, verdicts: Verdicts | None) -> str:
    distance = far_off(state, verdicts.held if verdicts else None)
    return "" if distance is None else f"{distance:.0f} m off the path"


def _assumed(names: list[str] | tuple[str, ...]) -> str:
    return f" This assumes the {', '.join(names)}." if names else ""
