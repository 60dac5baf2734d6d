"""The words and the colour of the verdict. A tick is shown only for what is known to be safe."""

from pprz_gvf.control.review import Review
from pprz_gvf.flight.state import State
from pprz_gvf.guidance.law import Law
from pprz_gvf.ui.docks.drafts import Drafted
from pprz_gvf.ui.predictor import Predictor, Verdicts
from pprz_gvf.ui.theme import Theme

Line = tuple[str, str]  # text and colour


def verdict_line(state: State, draft: Drafted, predictor: Predictor, stale: bool, theme: Theme) -> Line:
    if draft.complaints:
        _, complaint = draft.complaints[0]
        return f"✗ {complaint}", theme.danger
    if state.law is Law.PARAMETRIC:
        return "Tuning and prediction do not apply: parametric paths are flown by another law.", ""
    if not state.flight.banks:
        return "A rover or rotorcraft has no bank to predict.", ""
    subject, verdicts = "Draft" if draft.edits else _flown_subject(state, stale), predictor.verdicts
    if verdicts is None:
        working = draft.edits or (state.following and state.guidance)
        return predictor.problem or (f"{subject}: working it out…" if working else ""), ""
    if verdicts.draft:
        return _draft_line(verdicts.draft, theme)
    return _flown_line(subject, verdicts, theme)


def _flown_subject(state: State, stale: bool) -> str:
    if stale:
        return "Last flown"
    return "Flown" if state.following else f"Block {state.block_name}, by its settings"


def _draft_line(review: Review, theme: Theme) -> Line:
    if [problem.cause for problem in review.objections] == ["unproven"]:
        return f"? Draft: {review.objection_text()}.", theme.caution
    if review.objections:
        return f"⚠ Draft: {review.objection_text()}.", theme.danger
    notes = "".join(f" {note[:1].upper()}{note[1:]}." for note in review.notes)
    if review.verdict is None:
        return f"? Draft: not judged, as nothing known flies it.{notes}", theme.caution
    text = f"Draft: {review.verdict.with_join()}."
    if not review.verdict.ok:
        return f"⚠ {text} No worse than now.{_assumed(review.assumed)}{notes}", theme.danger
    if review.verdict.oscillates is None:
        return f"? {text}{_assumed(review.assumed)}{notes}", theme.caution
    return f"✓ {text}{_assumed(review.assumed)}{notes}", theme.good


def _flown_line(subject: str, verdicts: Verdicts, theme: Theme) -> Line:
    verdict, assumed = verdicts.flown, _assumed(verdicts.inputs.assumed())
    if verdict is None:
        return (f"? Not known: {verdicts.unknown}." if verdicts.unknown else ""), theme.caution
    text = f"{subject}: {verdict.sentence()}.{assumed}"
    if not (verdict.ok or verdict.is_only_unproven):
        return f"⚠ {text}", theme.danger
    if verdict.oscillates is None:
        return f"? {text}", theme.caution
    if verdicts.unknown:
        return f"? {text} Not sure: {verdicts.unknown}.", theme.caution
    return f"✓ {text}", theme.good


def _assumed(names: list[str] | tuple[str, ...]) -> str:
    return f" Assumed: {', '.join(names)}." if names else ""
