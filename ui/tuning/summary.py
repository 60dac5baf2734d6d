"""The verdict in a few words, and the table under it. A tick is only for a draft that is known to be safe."""

import math
from typing import NamedTuple

from pprz_gvf.control.gate.review import Review
from pprz_gvf.findings.finding import faults, joined
from pprz_gvf.flight.measures.measurement import Measurement
from pprz_gvf.flight.measures.oscillation import is_oscillating_lately, is_ringing_lately
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.verdicts.verdict import Verdict
from pprz_gvf.ui.background.predictor import Predictor
from pprz_gvf.ui.drafts import Drafted
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.tuning.outcome import swung_with_other_gains
from pprz_gvf.ui.tuning.verdict_line import contradiction, off_path
from pprz_gvf.ui.widgets.table import Cell
from pprz_gvf.ui.words import sentence

_DAMPING = {Damping.CALM: "calm", Damping.RINGING: "rings", Damping.OSCILLATING: "oscillates", None: "not known"}
_NONE = "–"
FIGURES = "RMS error", "Peak bank", "Damping", "Joining"


class Headline(NamedTuple):
    title: str
    reason: str = ""
    colour: str = ""


def invalid(draft: Drafted, theme: Theme) -> Headline:
    return Headline("✗ A value is not valid", sentence(draft.complaints[0][1]), theme.danger)


def no_telemetry(theme: Theme) -> Headline:
    return Headline("? No telemetry", "It is not known how the aircraft flies now.", theme.caution)


def headline(state: State, draft: Drafted, predictor: Predictor, stale: bool, theme: Theme) -> Headline:
    """Of the draft if there is one, and otherwise of the flight."""
    if draft.complaints:
        return invalid(draft, theme)
    if stale:
        return no_telemetry(theme)
    if not state.flight.banks:
        return Headline("No prediction", f"A {state.flight.vehicle} has no bank to predict.")
    if not draft.edits:
        return _of_flight(state, predictor, theme)
    verdicts, what = predictor.verdicts, "jump" if draft.is_jump else "draft"
    if verdicts and verdicts.draft:
        return of_review(what, verdicts.draft, contradiction(state, verdicts), theme)
    if predictor.problem:
        return Headline(f"? The {what} is not judged", sentence(predictor.problem), theme.caution)
    return Headline(f"Judging the {what}…")


def figures(state: State, draft: Drafted, predictor: Predictor, stale: bool, theme: Theme) -> list[list[Cell]]:
    """What is predicted for the draft, or else for the flown path, against what is measured now."""
    verdicts, flown, verdict = predictor.verdicts, predictor.of_flight, None
    if verdicts and not draft.complaints:
        verdict = verdicts.draft.verdict if verdicts.draft else verdicts.held.verdict
    is_flown = state.following and not stale
    measured = _measured(flown.held.measured if flown and is_flown else None)
    is_oscillating = is_flown and is_oscillating_lately(state.flight, state.t)
    if is_oscillating:
        measured[2] = _DAMPING[Damping.OSCILLATING]
    predicted = predicted_figures(verdict, with_join=bool(draft.edits))
    colour = theme.danger if is_oscillating else theme.measured
    rows = [[Cell(""), Cell("Predicted", italic=True), Cell("Flown now" if draft.edits else "Measured", bold=True)]]
    for name, ahead, seen in zip(FIGURES, predicted, [*measured, _NONE], strict=True):
        rows.append(
            [Cell(name), Cell(ahead, theme.draft if draft.edits else "", italic=True), Cell(seen, colour, True)]
        )
    return rows


def of_review(what: str, review: Review, against: str, theme: Theme) -> Headline:
    risky, unproven, verdict = f"⚠ The {what} is risky", f"? The {what} is unproven", review.verdict
    if found := faults(review.objections):
        return Headline(risky, sentence(joined(found)), theme.danger)
    if review.objections:
        return Headline(unproven, sentence(review.objection_text()), theme.caution)
    if verdict is None:
        reason = sentence(review.notes[0]) if review.notes else "No block is known to fly it."
        return Headline(f"? The {what} is not judged", reason, theme.caution)
    if not verdict.ok:
        kept = sentence(joined(faults(verdict.findings) or verdict.findings))
        if any(finding.is_warning for finding in verdict.findings):  # the gate passes only the way out of one
            return Headline(f"⚠ The {what} helps, but not enough", kept, theme.danger)
        return Headline(unproven, f"It is no worse than now. {kept}", theme.caution)
    if against:
        return Headline(unproven, f"It is predicted to be safe, but now {against}.", theme.caution)
    if verdict.oscillates is None:
        return Headline(unproven, sentence(verdict.stability.sentence), theme.caution)
    if verdict.stability.ringing:
        return Headline(f"? The {what} may ring", sentence(verdict.stability.ringing.text), theme.caution)
    remarks = [*review.notes, *filter(None, [verdict.fence_ahead and f"it {verdict.fence_ahead}"])]
    remarks += filter(None, [verdict.margin_text()])
    if review.assumed:
        remarks.append(f"the prediction assumes the {', '.join(review.assumed)}")
    return Headline(f"✓ The {what} looks safe", " ".join(map(sentence, remarks)), theme.good)


def _of_flight(state: State, predictor: Predictor, theme: Theme) -> Headline:
    """What is measured comes before what is predicted."""
    verdicts, is_flown = predictor.of_flight, bool(state.following and state.path)
    if not state.steering:
        return Headline("GVF is not steering", f"The aircraft is in {state.mode}, and GVF steers only in AUTO2.")
    if is_flown and is_oscillating_lately(state.flight, state.t):
        remedy = "The new gains need a few seconds." if swung_with_other_gains(state) else "Lower the gains."
        return Headline("⚠ It is oscillating", f"The roll swings from side to side. {remedy}", theme.danger)
    if is_flown and (distance := off_path(state, verdicts)):
        return Headline(f"? It is {distance}", "Nothing is measured until it has settled.", theme.caution)
    verdict = verdicts.held.verdict if verdicts else None
    if verdict and verdict.has_faults:
        return Headline("⚠ Trouble is predicted", sentence(joined(faults(verdict.findings))), theme.danger)
    if is_flown and is_ringing_lately(state.flight, state.t):
        return Headline("? It has been swinging", "If that goes on, lower the gains.", theme.caution)
    if verdicts and verdicts.held.disagreement:
        return Headline("? Not as predicted", sentence(verdicts.held.disagreement), theme.caution)
    if verdicts and verdicts.unknown:
        return Headline("? Not known yet", sentence(verdicts.unknown), theme.caution)
    if not is_flown:
        return Headline("No path is followed", "Choose a block below to see what it would fly.")
    if verdicts is None and not predictor.problem:
        return Headline("Judging the flight…")
    measured = verdicts.held.measured if verdicts else None
    if measured is None:
        return Headline("Not measured yet", sentence(predictor.problem) or "It has to settle on the path first.")
    if measured.laps < 1:
        return Headline("Measuring…", f"It has flown {measured.laps:.0%} of a lap since it settled.")
    laps = "the last lap" if measured.laps < 2 else f"the last {measured.laps:.0f} laps"
    if measured.damping is Damping.CALM:
        reason = f"It kept within {measured.peak_distance:.1f} m of the path over {laps}."
        return Headline("It tracks calmly", reason, theme.measured)
    if measured.damping is None:
        return Headline("? Not known to be calm", f"The telemetry of {laps} does not show it.", theme.caution)
    return Headline("? It has been swinging", f"It swung about the path in {laps}.", theme.caution)


def predicted_figures(verdict: Verdict | None, with_join: bool = False) -> list[str]:
    """One for each of `FIGURES`."""
    if verdict is None or verdict.peak_bank is None or verdict.envelope is None:
        return [_NONE] * len(FIGURES)
    error = f"{verdict.rms_distance:.1f} m"
    if verdict.is_guessed:
        error = "not known"
    elif verdict.stated_range:
        error = "{:.1f}–{:.1f} m".format(*verdict.stated_range)
    bank = max(verdict.peak_bank, verdict.envelope.on_path_bank)
    limit = verdict.conditions.max_bank
    against = f"{'>' if bank > limit else 'of'} {math.degrees(limit):.0f}°"
    margin = "" if verdict.gain_margin is None else f", {min(verdict.gain_margin, 10):.1f}×"
    damping = _DAMPING[verdict.damping] + (margin if verdict.oscillates is False else "")
    return [error, f"{math.degrees(bank):.0f}° {against}", damping, _join(verdict) if with_join else _NONE]


def _measured(measured: Measurement | None) -> list[str]:
    if measured is None:
        return [_NONE] * 3
    return [f"{measured.rms_distance:.1f} m", f"{math.degrees(measured.peak_roll):.0f}°", _DAMPING[measured.damping]]


def _join(verdict: Verdict) -> str:
    if verdict.join is None:
        return _NONE
    bank = f"{math.degrees(verdict.join.peak_roll):.0f}°"
    if verdict.join.time is None:
        return f"{bank}, no end"
    return f"{bank}, {verdict.join.time:.0f} s" if verdict.join.is_notable else f"{bank} bank"
