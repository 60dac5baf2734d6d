"""One part of a block put to the verdict: a GVF path, a survey, or one of Paparazzi's own circles or legs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.state import ASSUMED, TYPED, Known
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.offload import compute_aside
from pprz_gvf.foresight.operating_point import OperatingPoint
from pprz_gvf.foresight.preflight.reading.route import Part
from pprz_gvf.foresight.simulation.segment_loop import saturated_share, worst_share
from pprz_gvf.foresight.simulation.survey import SurveyFlight, fly_survey, turn_bank
from pprz_gvf.foresight.verdicts.curve_traps import Heights, unjudgeable
from pprz_gvf.foresight.verdicts.problem import Problem
from pprz_gvf.foresight.verdicts.verdict import ON_PATH, Verdict
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.envelope import max_wind, on_path_bank
from pprz_gvf.guidance.fence import MARGIN, Clearance, Fence
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.line import Line, Segment
from pprz_gvf.guidance.roll import QUICK
from pprz_gvf.guidance.wind import Wind

MOST_SATURATED = 0.25  # of a segment loop's time; a turn-round always reaches the limit, but the straights must not
BY_GAINS = ("oscillation", "adrift", "recovery", "turn round")
BY_WIND = ("wind", "bank", "loop")
_NEAR_ENOUGH = 5.0  # m beside a pass, however narrow the sweep
_NOT_KNOWN = ("unproven", "variant", "changing")
_UNLEARNED = "it is not known whether its gains will be calm, as the aircraft is not learned"
_UNPROVEN = "it is not known whether its gains will be calm, as they lie near where this aircraft begins to oscillate"


@dataclass(frozen=True)
class Air:
    """The aircraft and its air, over its whole range of airspeed."""

    inputs: Inputs
    airspeeds: tuple[float, float] | None = None  # `inputs` has the fastest

    @property
    def conditions(self) -> Conditions:
        return self.inputs.conditions

    @property
    def slowest(self) -> float:
        return self.airspeeds[0] if self.airspeeds else self.inputs.airspeed.value

    def for_part(self, part: Part) -> "Air":
        if part.max_bank is None or self.inputs.max_bank.source == TYPED:
            return self
        return replace(self, inputs=replace(self.inputs, max_bank=Known(part.max_bank, "flight plan")))

    def in_wind(self, wind: Wind) -> "Air":
        """With that wind at the top of its gusts."""
        source = self.inputs.wind.source
        return replace(self, inputs=replace(self.inputs, wind=Known(wind, source), gust=Known(0.0, source)))

    def verdict(self, guidance: Guidance) -> Verdict:
        point = OperatingPoint(guidance, self.inputs, ON_PATH, None, {}, None, False, self.airspeeds)
        return point.settled_verdict(guidance)


@dataclass(frozen=True)
class Judged:
    part: Part
    problems: tuple[Problem, ...] = ()
    doubts: tuple[str, ...] = ()  # each a clause
    needed_bank: float | None = None  # rad on the path itself, at the top of a gust
    peak_bank: float | None = None  # rad that is commanded, so at most the limit
    max_wind: Wind | None = None  # gusts included, from its worst side
    clearance: Clearance = Clearance()  # noqa: RUF009 (immutable)
    verdicts: tuple[Verdict, ...] = ()  # of a GVF path; of a survey's wider turn and of its straights
    survey_flight: SurveyFlight | None = None
    saturated_share: float | None = None  # of a survey or a segment loop
    damping: Damping | None = None

    @property
    def causes(self) -> set[str]:
        return {problem.cause for problem in self.problems}


def judge(part: Part, air: Air, fence: Fence, lands: bool = False) -> Judged:
    """An aircraft that is not learned is taken to roll slowly. What only such a one would fail is in doubt."""
    air = air.for_part(part)
    judged = _judged(part, air, fence, lands)
    if air.inputs.roll.source != ASSUMED or not judged.causes & {*BY_GAINS, "loop", "off line"}:
        return judged
    quick = _judged(part, replace(air, inputs=replace(air.inputs, roll=Known(QUICK, ASSUMED))), fence, lands)
    if quick.causes >= judged.causes or quick.causes & set(BY_GAINS):
        return quick
    doubt = "its gains suit an aircraft that rolls quickly and not one that rolls slowly, and this one is not learned"
    return replace(quick, doubts=(*quick.doubts, doubt), damping=None)


def bank_problem(part: Part, air: Air) -> Problem | None:
    """What the wind alone does to it, worked out without flying anything."""
    conditions = air.for_part(part).conditions
    strongest = conditions.wind.speed + conditions.gust
    if strongest >= air.slowest:
        return Problem("wind", f"the wind, {strongest:.1f} m/s, is not below the airspeed, {air.slowest:.1f} m/s")
    if part.guidance is None or is_flawed(part, conditions):
        return None
    needed, limit = math.degrees(needed_bank(part, conditions)), math.degrees(conditions.max_bank)
    digits = 1 if needed - limit < 1 else 0
    text = f"it needs {needed:.{digits}f}° of bank, and the limit is {limit:.{digits}f}°"
    return Problem("bank", text) if needed > limit else None


def needed_bank(part: Part, conditions: Conditions) -> float:
    """In rad. A survey flies only half of each circle, so its angle to the wind counts."""
    if part.survey:
        return turn_bank(part.survey, conditions)
    return on_path_bank(part.guidance, conditions)[0] if part.guidance else 0.0


def is_flawed(part: Part, conditions: Conditions) -> bool:
    """Its shape makes its bank meaningless."""
    trap = part.guidance and unjudgeable(part.guidance, conditions)
    return bool((trap and trap.cause == "shape") or (part.survey and part.survey.flaw()))


def wind_limit(part: Part, air: Air) -> Wind:
    """The strongest that its bank allows. The worst is a tailwind where the path is tightest."""
    guidance = part.guidance
    if guidance is None:
        return Wind(air.slowest)
    calm = replace(air.conditions, wind=Wind(), gust=0.0)
    _, tightest = on_path_bank(guidance, calm)
    east, north = guidance.stateless().field(guidance.path.jet(*tightest), calm.airspeed)
    toward = math.pi - part.survey.angle if part.survey else math.atan2(north, east)  # to the left of the passes
    return Wind(min(*max_wind(guidance, replace(calm, wind=Wind(0.0, toward))), air.slowest), toward)


def _judged(part: Part, air: Air, fence: Fence, lands: bool) -> Judged:
    conditions, guidance = air.conditions, part.guidance
    too_tight = bank_problem(part, air)
    judged = Judged(part, (too_tight,) if too_tight else (), clearance=_clearance(part, fence))
    if part.survey and (flaw := part.survey.flaw()):
        return Judged(part, (Problem("shape", flaw),))
    if not is_flawed(part, conditions):
        judged = replace(judged, max_wind=wind_limit(part, air))
    if guidance and "wind" not in judged.causes:
        if not is_flawed(part, conditions):
            needed = needed_bank(part, conditions)
            judged = replace(judged, needed_bank=needed, peak_bank=min(needed, conditions.max_bank))
        if part.survey:
            judged = _as_survey(judged, air, fence)
        elif part.call:
            judged = _as_path(judged, guidance, air, fence)
    problems = [*judged.problems, *_height_problems(part, fence, lands)]
    if judged.clearance.metres < MARGIN:
        problems.append(Problem("fence", f"it {judged.clearance}"))
    return replace(judged, problems=tuple(problems))


def _as_path(judged: Judged, guidance: Guidance, air: Air, fence: Fence) -> Judged:
    """A path that no gains can hold is not flown, as its gains would only be blamed for it."""
    conditions = air.conditions
    heights, trap = Heights.of(guidance, conditions), unjudgeable(guidance, conditions)
    if circuit := guidance.path.circuit(conditions.turn_diameter):
        judged = replace(judged, clearance=fence.clearance(*circuit))
    if trap or "bank" in judged.causes:
        found = [*filter(None, [trap]), *(heights.problems(fence, conditions.curves.most_climb) if heights else ())]
        return _with_problems(judged, air, found)
    verdict = air.verdict(_anywhere(guidance))
    judged = _with_verdicts(judged, air, replace(verdict, fence=fence))
    if air.inputs.roll.source != ASSUMED or verdict.turn_round or verdict.rippling:  # else a guess would add to it
        judged = replace(judged, peak_bank=verdict.peak_bank)
    if verdict.rippling and math.isfinite(swing := verdict.rippling.swing):
        judged = replace(judged, clearance=judged.clearance._replace(metres=judged.clearance.metres - swing))
    if not guidance.path.turns_round:
        return judged
    share, worst = (compute_aside(each, guidance, conditions) for each in (saturated_share, worst_share))
    if worst > MOST_SATURATED:
        when = f"{share:.0%} of the time" if share > MOST_SATURATED else f"{worst:.0%} of the time in a lull"
        problem = Problem("loop", f"it is too short for its turns, and is at the bank limit for {when}")
        judged = replace(judged, problems=(*judged.problems, problem))
    return replace(judged, saturated_share=share)


def _as_survey(judged: Judged, air: Air, fence: Fence) -> Judged:
    """The gains are judged on the wider turn, as the tighter one may fail by its bank alone."""
    survey, turn, gains = judged.part.survey, judged.part.guidance, judged.part.straight_gains
    assert survey and turn and gains
    wider = replace(turn, path=turn.path.scaled(1 + survey.sweep / 2 / survey.radius) or turn.path)
    turns = [] if on_path_bank(wider, air.conditions)[0] > air.conditions.max_bank else [air.verdict(wider)]
    judged = _with_verdicts(judged, air, *turns, air.verdict(Guidance(Line(heading=survey.angle), gains)))
    flown = compute_aside(fly_survey, survey, gains, turn.gains, air.conditions)
    if not turns and "bank" not in judged.causes:
        judged = replace(
            judged, doubts=(*judged.doubts, "its turns are too tight to tell whether their gains are calm")
        )
    problems = list(judged.problems)
    if math.isnan(flown.seconds):
        problems.append(Problem("off line", "the aircraft is not expected to get to its end"))
    elif (offset := float(np.median(flown.start_offsets))) > max(survey.sweep / 2, _NEAR_ENOUGH) and not problems:
        problems.append(Problem("off line", f"its passes begin {offset:.0f} m off their line, over half a sweep"))
    return replace(
        judged,
        problems=tuple(problems),
        peak_bank=min(flown.peak_demand, air.conditions.max_bank),
        clearance=min(judged.clearance, fence.clearance(flown.x, flown.y)),
        survey_flight=flown,
        saturated_share=flown.saturated_share,
        damping=judged.damping if turns else None,
    )


def _anywhere(guidance: Guidance) -> Guidance:
    """Settled flight is the same wherever a path lies, so two blocks with one shape share a verdict."""
    if guidance.path.turns_round or not (guidance.path.movable or isinstance(guidance.path, Segment)):
        return guidance
    return replace(guidance, path=guidance.path.steady().changed({"x": 0.0, "y": 0.0}))


def _with_verdicts(judged: Judged, air: Air, *verdicts: Verdict) -> Judged:
    dampings = [verdict.damping for verdict in verdicts]
    worst = next((each for each in (Damping.OSCILLATING, None, Damping.RINGING) if each in dampings), Damping.CALM)
    judged = _with_problems(judged, air, [problem for verdict in verdicts for problem in verdict.problems()])
    return replace(judged, verdicts=verdicts, damping=worst)


def _with_problems(judged: Judged, air: Air, found: list[Problem]) -> Judged:
    """Those that only say what is not known become doubts."""
    problems, doubts = {problem.cause: problem for problem in judged.problems}, []
    for problem in found:
        if problem.cause == "unproven" and "whether it would oscillate" in problem.text:
            doubts.append(_UNPROVEN if air.inputs.models else _UNLEARNED)
        elif problem.cause in _NOT_KNOWN:
            doubts.append(problem.text)
        else:
            problems.setdefault(problem.cause, _as_clause(problem))
    return replace(judged, problems=tuple(problems.values()), doubts=tuple(doubts))


def _as_clause(problem: Problem) -> Problem:
    """The verdict leaves out the subject."""
    first = problem.text.split()[0]
    subject = {"likely": "it is ", "seen": "it was ", **dict.fromkeys(("will", "would", "does", "needs", "has"), "it ")}
    return problem._replace(text=subject.get(first, "") + problem.text)


def _clearance(part: Part, fence: Fence) -> Clearance:
    """Of a GVF path that leads away, it is that of the points that it runs through."""
    points = part.points
    if part.call and part.guidance:
        path = part.guidance.path
        if isinstance(path, Segment) and path.end:
            points = tuple(map(tuple, np.linspace((path.x, path.y), path.end, 41)))
        else:
            points = tuple(path.landmarks())
    return fence.clearance(*np.transpose(points)) if points else Clearance()


def _height_problems(part: Part, fence: Fence, lands: bool) -> list[Problem]:
    if part.height is None:
        return []
    flies = f"it flies {abs(part.height):.0f} m {'below' if part.height < 0 else 'above'} the ground"
    if part.height > fence.ceiling:
        return [Problem("too high", f"{flies}, over the plan's ceiling of {fence.ceiling:.0f} m")]
    if part.height < fence.floor - 0.5 and not lands:
        return [Problem("too low", f"{flies}, under the security height of {fence.floor:.0f} m")]
    return []
