"""What a log has taught of its aircraft, and what to try next."""

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.status import path_text
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.foresight import answers
from pprz_gvf.foresight.learning.evidence.profile_summary import model_lines
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.operating_point import operating_point
from pprz_gvf.foresight.question import Question
from pprz_gvf.logs.reading.moment import telling_state


def learned_lines(flight: Flight) -> list[str]:
    knowledge = learner_of(flight).knowledge()
    return model_lines(knowledge.models) if knowledge.models else [f"nothing: {knowledge.note}"]


def next_step(flight: Flight) -> str:
    try:
        point = operating_point(Question(), telling_state(flight, None), whole_flight=True)
    except GvfError:
        return "No gains can be proposed: the log does not show a path with its gains."
    tuning, before, after, _ = answers.tune(point)
    flown = f"k_e {point.guidance.ke:g} and k_d {point.guidance.kd:g} on the {point.guidance.path.kind}"
    if not tuning.feasible:
        smallest = f" The smallest that fits: {path_text(tuning.smallest_path)}." if tuning.smallest_path else ""
        return f"{tuning.reason[0].upper()}{tuning.reason[1:]}.{smallest}"
    if tuning.keep:
        return f"For {flown}: {tuning.reason}."
    advice = f"In place of {flown}, try k_e {tuning.ke:g} and k_d {tuning.kd:g}, with `set --try`."
    if after.tracking_text():
        advice += f" It is predicted that it then {after.tracking_text()}; now it {before.tracking_text()}."
    return advice
