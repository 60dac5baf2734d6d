"""What a log has taught of its aircraft, and what to try next. A measurement outranks a prediction."""

import math
import statistics

from pprz_gvf.errors import GvfError
from pprz_gvf.findings.finding import joined
from pprz_gvf.flight.measures.legs import Leg
from pprz_gvf.flight.measures.routines import SURVEY, whole_legs
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.state import State
from pprz_gvf.flight.status import path_text
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.foresight import answers
from pprz_gvf.foresight.learning.evidence.profile_summary import model_lines
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.operating_point import operating_point
from pprz_gvf.foresight.question import Question
from pprz_gvf.logs.reading.moment import leg_state, telling_state
from pprz_gvf.logs.report.contents import Report
from pprz_gvf.logs.report.gain_groups import FAR_OFF, has_swung, is_steady, leading_group, settled_time, stray_distance
from pprz_gvf.logs.report.leg_figures import leg_gains
from pprz_gvf.logs.report.wording import duration, gains_text, type_name

_ALIKE = 0.15  # the share by which two gains may differ, and fly much the same


def learned_lines(flight: Flight) -> list[str]:
    knowledge = learner_of(flight).knowledge()
    return model_lines(knowledge.models) if knowledge.models else [f"No model could be fitted: {knowledge.note}."]


def next_steps(flight: Flight, aircraft: Report) -> list[str]:
    """A paragraph on a type of path that no gains flew well, if there is one, and one on the gains that flew best."""
    groups, flown = aircraft["gain_groups"], whole_legs(flight)
    failed, at = _failed_leg(aircraft), leading_group(groups)
    steps = [] if failed is None else [_remedy(flown[failed], aircraft["legs"][failed], groups)]
    if at is not None:
        longest = max(groups[at]["measured_legs"], key=lambda leg: settled_time(aircraft["legs"][leg]))
        steps.append(_advice(leg_state(flown[longest], None), groups, groups[at], flown[longest].routine))
    return steps or [_advice(telling_state(flight, None), groups, None)]


def _failed_leg(aircraft: Report) -> int | None:
    """The furthest off, else the longest that swung, on a type of path that no gains flew steadily."""
    groups, figures = aircraft["gain_groups"], aircraft["legs"]
    flown_well = {group["path_type"] for group in groups if is_steady(group)}
    places = [at for group in groups if group["path_type"] not in (None, *flown_well) for at in group["legs"]]
    failed = [at for at in places if has_swung(figures[at]) or stray_distance(figures[at])]
    return max(failed, key=lambda at: (stray_distance(figures[at]) or 0.0, duration(figures[at])), default=None)


def _remedy(leg: Leg, figures: Report, groups: list[Report]) -> str:
    """No gains make up for a turn that ends far from the next straight."""
    entries = [each["start_distance"] for each in figures["straights"] or ()]
    if leg.routine is None or has_swung(figures) or statistics.median(entries or [0.0]) < FAR_OFF:
        return _advice(leg_state(leg, None), groups, None, leg.routine)
    remedy = "Give its turns a larger radius" if leg.routine == SURVEY else "Lengthen its overshoots d1 and d2"
    return f"On the {type_name(leg.routine)}, the error comes from the turns, which end far from the line. {remedy}."


def _advice(state: State, groups: list[Report], best: Report | None, routine: str | None = None) -> str:
    """Other gains than those that flew best are advised only if their whole predicted range is better."""
    try:
        point = operating_point(Question(), state, whole_flight=True)
    except GvfError:
        return "No gains can be proposed, because the log does not show a path with its gains and its law."
    tuned, law, kind = answers.tune(point), point.guidance.law.value, routine or point.guidance.path.kind
    proposal = {"gains": tuned.after.guidance.named_gains, "law": law, "path_type": kind}
    is_refuted = any(_refutes(group, proposal, best) for group in groups)
    is_new = tuned.tuning.feasible and not tuned.tuning.keep and not is_refuted
    if best is None and is_new and (rang := _rang(groups, proposal)):
        text = _in_place_of_ringing(tuned, rang, proposal)
    elif best is None:
        text = _with_no_measurement(tuned, {"gains": leg_gains(state), "law": law}, proposal if is_new else None)
    else:
        text = _against_measurement(tuned, best, proposal if is_new else None)
    has_other_types = any(group["path_type"] != kind for group in groups)
    return f"On the {type_name(kind)}, {text[0].lower()}{text[1:]}" if has_other_types else text


def _against_measurement(tuned: answers.Tuned, best: Report, proposal: Report | None) -> str:
    measured, predicted = best["settled_rms_distance"], tuned.after.stated_range
    flown = f"{gains_text(best)}, which were measured at {measured:.2f} m RMS"
    if proposal and predicted and predicted[1] < measured:
        return f"To improve on {flown}, try {gains_text(proposal)} with `pprz-gvf set --try`. {_prediction(tuned)}"
    if tuned.before.ok:
        return f"Keep {flown}. No other gains are predicted to do clearly better."
    problems = joined(tuned.before.findings)
    warning = f"In this flight's hardest conditions, they are predicted to have a problem: {problems}."
    return f"No gains are predicted to do clearly better than {flown}. {warning}{_smallest(tuned)}"


def _with_no_measurement(tuned: answers.Tuned, flown: Report, proposal: Report | None) -> str:
    if proposal:
        advice = f"In place of {gains_text(flown)}, try {gains_text(proposal)} with `pprz-gvf set --try`."
        return f"{advice} {_prediction(tuned)}"
    if not tuned.tuning.feasible:
        return f"No gains can be proposed. The prediction is this: {tuned.tuning.reason}.{_smallest(tuned)}"
    remedy = "To learn more of the aircraft, fly two laps of an ellipse, and then change its size once."
    return f"No other gains can be proposed yet. {remedy}"


def _rang(groups: list[Report], proposal: Report) -> list[Report]:
    """Those on the same type of path that rang, but whose error was measured."""
    alike = [each for each in groups if (each["law"], each["path_type"]) == (proposal["law"], proposal["path_type"])]
    return [each for each in alike if each["damping"] == Damping.RINGING.value and each["measured_legs"]]


def _in_place_of_ringing(tuned: answers.Tuned, rang: list[Report], proposal: Report) -> str:
    """Calm may cost accuracy, and the reader must be told so."""
    closest = min(rang, key=lambda group: group["settled_rms_distance"])
    measured, predicted = closest["settled_rms_distance"], tuned.after.stated_range
    flown = f"The least measured error was {measured:.2f} m RMS, with {gains_text(closest)}, but those gains rang."
    aim = "To stop the swings" + " at the price of a larger error" * bool(predicted and predicted[0] > measured)
    return f"{flown} {aim}, try {gains_text(proposal)} with `pprz-gvf set --try`. {_prediction(tuned)}"


def _refutes(group: Report, proposal: Report, best: Report | None) -> bool:
    """Much the same gains were flown, and swung or did no better than the best."""
    if (group["law"], group["path_type"]) != (proposal["law"], proposal["path_type"]):
        return False
    pairs = ((group["gains"].get(name), value) for name, value in proposal["gains"].items())
    if not all(flown is not None and math.isclose(flown, value, rel_tol=_ALIKE) for flown, value in pairs):
        return False
    return has_swung(group) or (best is not None and group["settled_rms_distance"] is not None)


def _prediction(tuned: answers.Tuned) -> str:
    if tuned.after.stated_range is None or not tuned.after.tracking_text():
        return "Their error cannot be predicted from this log."
    return "They are predicted, not measured, to hold {:.1f} to {:.1f} m RMS.".format(*tuned.after.stated_range)


def _smallest(tuned: answers.Tuned) -> str:
    path = tuned.tuning.smallest_path
    return f" The smallest path that is predicted to fit is {path_text(path)}." if path else ""
