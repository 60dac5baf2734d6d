"""A part and its figures in words."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import replace

from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.foresight.plan.route import Part
from pprz_gvf.foresight.preflight.judging import BY_GAINS, Air, Judged
from pprz_gvf.foresight.simulation.survey import SurveyFlight, best_angle, fly_survey, turn_bank
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.envelope import on_path_bank
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.paths.line import Line, Segment
from pprz_gvf.guidance.paths.sine import Sine
from pprz_gvf.guidance.survey import Survey
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.messages.text import listed as as_list

_OWN_NAMES = {
    "go": "straight legs",
    "survey_rectangle": "rectangular survey",
    "attitude": "a fixed roll",
    "waypoints": "",
}
_WORTH_TURNING = math.radians(2), 0.95  # less bank, or this share of the time


def sentence(clause: str) -> str:
    """A variable's name keeps its case."""
    first = clause.split(" ")[0]
    return f"{clause[0].upper() if first.isalpha() else clause[0]}{clause[1:]}."


def listed(names: Iterable[str], most: int = 6, last: str = "and") -> str:
    """Each once, and no more than `most`."""
    return as_list(dict.fromkeys(names), most - 1, last=f" {last} ")


def part_text(part: Part) -> str:
    """Its kind and its size."""
    if part.survey:
        return f"survey of {len(part.survey.passes)} passes"
    if part.guidance is None:
        return _OWN_NAMES.get(part.name, part.name)
    path = part.guidance.path
    if isinstance(path, Ellipse):
        name = "circle" if part.call else _OWN_NAMES.get(part.name, part.name)
        return f"{name}, radius {path.a:.0f} m" if path.a == path.b else f"ellipse, {path.a:.0f} by {path.b:.0f} m"
    if isinstance(path, Segment):
        return f"{'segment loop' if path.turns_round else 'segment'}, {2 * path.extent().radius:.0f} m"
    if isinstance(path, Line):
        return f"line, heading {math.degrees(path.heading) % 360:.0f}°"
    if isinstance(path, Sine) and not is_straight(path):
        return f"sine, ±{abs(path.amplitude):.0f} m in {abs(path.wavelength):.0f} m"
    if isinstance(path, Curve):
        box = path.extent()
        return f"{path.title}, {box.east - box.west:.0f} by {box.north - box.south:.0f} m"
    return path.kind


def is_straight(sine: Sine) -> bool:
    return not sine.amplitude or math.isinf(sine.wavelength)


def has_worst_side(part: Part) -> bool:
    """A circle and a straight line take as much wind from any side, and a segment loop is tried in several."""
    path = part.guidance.path if part.guidance else None
    if isinstance(path, Ellipse):
        return path.a != path.b or part.survey is not None
    if isinstance(path, Sine):
        return not is_straight(path)
    return isinstance(path, Curve) and path.kind != "ellipse_3d"


def wind_text(wind: Wind, part: Part) -> str:
    """Rounded down, as it is a limit."""
    speed = f"{math.floor(wind.speed * 10) / 10:.1f} m/s"
    return f"{speed} from {wind.from_deg:.0f}°" if has_worst_side(part) and wind.speed else speed


def damping_text(judged: Judged) -> str:
    if not judged.part.is_gvf:
        return ""
    if judged.causes & {Cause.ADRIFT, Cause.RECOVERY} and judged.damping is not Damping.OSCILLATING:
        return "lose the path"
    words = {Damping.CALM: "calm", Damping.RINGING: "ring", Damping.OSCILLATING: "oscillate"}
    return words[judged.damping] if judged.damping else "not known"


def figures(judged: Judged, air: Air) -> list[str]:
    """Sentences on what is predicted of it, besides its faults."""
    part, found = judged.part, []
    conditions = air.for_part(part).conditions
    if (
        judged.peak_bank is not None
        and not judged.causes & {Cause.BANK, Cause.SHORT_LOOP, *BY_GAINS}
        and not part.survey
    ):
        peak, limit = math.degrees(judged.peak_bank), math.degrees(conditions.max_bank)
        bank = f"it banks up to {peak:.0f}° of the {limit:.0f}° allowed"
        share = judged.saturated_share
        found.append(f"{bank}, and is at that limit for {share:.0%} of the time" if share and share > 0.005 else bank)
    if part.airspeeds:
        found.append(
            "as the plan changes its speed, it is judged at {:.0f} to {:.0f} m/s".format(
                *air.for_part(part).airspeeds or ()
            )
        )
    if part.call and judged.verdicts and not judged.faults:
        verdict = judged.verdicts[0]
        found += [f"it {text}" for text in (verdict.tracking_text(), str(verdict.heights or "")) if text]
        found.append(verdict.margin_text())
        found += ["its gains are likely to ring after an upset"] * (judged.damping is Damping.RINGING)
    if part.survey and judged.survey_flight and not math.isnan(judged.survey_flight.seconds):
        found += [_survey_text(part.survey, judged.survey_flight), _angle_text(judged, air.for_part(part))]
        waiting = on_path_bank(part.guidance, conditions)[0] if part.guidance and not judged.faults else 0.0
        if waiting > conditions.max_bank:
            found.append(f"the circle on which it waits to begin needs {math.degrees(waiting):.0f}°, and will be wider")
    return [sentence(clause) for clause in found if clause]


def _survey_text(survey: Survey, flown: SurveyFlight) -> str:
    passes, offsets = len(survey.passes), flown.start_offsets
    limit = f", {flown.saturated_share:.0%} of it at the bank limit" if flown.saturated_share > 0.005 else ""
    bank = limit or f", at up to {math.degrees(flown.peak_demand):.0f}° of bank"
    begin = f"{statistics.median(offsets):.0f} m off their line, and at worst {max(offsets):.0f} m"
    takes = f"its {passes} passes and {2 * passes - 2} turns take {duration(flown.seconds)}"
    return f"{takes}{bank}; the passes begin {begin}"


def _angle_text(judged: Judged, air: Air) -> str:
    survey, flown, conditions = judged.part.survey, judged.survey_flight, air.conditions
    if not (survey and flown and judged.part.guidance and judged.part.straight_gains and conditions.wind.speed):
        return ""
    best = replace(survey, angle=best_angle(survey, conditions))
    if best == survey:
        return "no other angle suits this wind better"
    turned = fly_survey(best, judged.part.straight_gains, judged.part.guidance.gains, conditions)
    bank, saved = turn_bank(best, conditions), turn_bank(survey, conditions) - turn_bank(best, conditions)
    if math.isnan(turned.seconds) or (saved < _WORTH_TURNING[0] and turned.seconds > _WORTH_TURNING[1] * flown.seconds):
        return "no other angle suits this wind much better"
    return (
        f"the angle that suits this wind best is {math.degrees(best.angle):.0f}°: the turns between its "
        f"{len(best.passes)} passes need {math.degrees(bank):.0f}°, and it takes {duration(turned.seconds)}"
    )


def duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 600 else f"{seconds / 60:.0f} minutes"
