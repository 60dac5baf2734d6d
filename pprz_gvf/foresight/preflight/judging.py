"""One part of a block put to the verdict: a GVF path, a survey, or one of Paparazzi's own circles or legs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pprz_gvf.findings.catalogue import gains, paths
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, causes_of
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.flight.plan_limits import SRTM_ERROR
from pprz_gvf.flight.state import ASSUMED, TYPED, Known
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.operating_point import OperatingPoint
from pprz_gvf.foresight.plan.route import Part
from pprz_gvf.foresight.plan.start_values import STEP_ADAPTATION
from pprz_gvf.foresight.simulation.segment_loop import saturated_share, worst_share
from pprz_gvf.foresight.simulation.survey import SurveyFlight, fly_survey, turn_bank
from pprz_gvf.foresight.verdicts.curve_traps import Heights, unjudgeable
from pprz_gvf.foresight.verdicts.verdict import ON_PATH, Verdict
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.envelope import max_wind, on_path_bank
from pprz_gvf.guidance.fence import MARGIN, Clearance, Fence
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.line import Line, Segment
from pprz_gvf.guidance.roll import QUICK
from pprz_gvf.guidance.wind import Wind

MOST_SATURATED = 0.25  # of a segment loop's time; a turn-round always reaches the limit, but the straights must not
BY_GAINS = {cause for cause in Cause if cause.is_of_gains}
BY_WIND = {Cause.WIND, Cause.BANK, Cause.SHORT_LOOP}
_NEAR_ENOUGH = 5.0  # m beside a pass, however narrow the sweep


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
        """With the airspeeds that the plan has set for it, and its bank limit unless one was typed."""
        inputs, airspeeds = self.inputs, self.airspeeds
        if part.max_bank is not None and inputs.max_bank.source != TYPED:
            inputs = replace(inputs, max_bank=Known(part.max_bank, "flight plan"))
        if part.onboard and part.onboard.values.get(STEP_ADAPTATION) == 0:
            inputs = replace(inputs, curves=inputs.curves._replace(adapts_step=False))
        if part.airspeeds:
            airspeeds = min(part.airspeeds[0], self.slowest), max(part.airspeeds[1], inputs.airspeed.value)
            inputs = replace(inputs, airspeed=Known(airspeeds[1], "flight plan"))
        return Air(inputs, airspeeds)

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
    faults: tuple[Finding, ...] = ()
    doubts: tuple[Finding, ...] = ()
    needed_bank: float | None = None  # rad on the path itself, at the top of a gust
    peak_bank: float | None = None  # rad that is commanded, so at most the limit
    max_wind: Wind | None = None  # gusts included, from its worst side
    clearance: Clearance = Clearance()  # noqa: RUF009 (immutable)
    verdicts: tuple[Verdict, ...] = ()  # of a GVF path; of a survey's wider turn and of its straights
    survey_flight: SurveyFlight | None = None
    saturated_share: float | None = None  # of a survey or a segment loop
    damping: Damping | None = None

    @property
    def causes(self) -> set[Cause]:
        return causes_of(self.faults)


def judge(part: Part, air: Air, fence: Fence, lands: bool = False) -> Judged:
    """An aircraft that is not learned is taken to roll slowly. What only such a one would fail is in doubt."""
    air = air.for_part(part)
    fence = fence if part.height is None else fence.between(part.height, part.height)
    judged = _judged(part, air, fence, lands)
    if air.inputs.roll.source != ASSUMED or not judged.causes & {*BY_GAINS, Cause.SHORT_LOOP, Cause.OFF_LINE}:
        return judged
    quick = _judged(part, replace(air, inputs=replace(air.inputs, roll=Known(QUICK, ASSUMED))), fence, lands)
    if quick.causes >= judged.causes or quick.causes & BY_GAINS:
        return quick
    return replace(quick, doubts=(*quick.doubts, gains.suit_only_quick_roll()), damping=None)


def bank_fault(part: Part, air: Air) -> Finding | None:
    """What the wind alone does to it, worked out without flying anything."""
    air = air.for_part(part)
    conditions = air.conditions
    strongest = conditions.wind.speed + conditions.gust
    if strongest >= air.slowest:
        return paths.unflyable_wind(strongest, air.slowest)
    if part.guidance is None or is_flawed(part, conditions):
        return None
    needed = needed_bank(part, conditions)
    return paths.too_tight_for_block(needed, conditions.max_bank) if needed > conditions.max_bank else None


def needed_bank(part: Part, conditions: Conditions) -> float:
    """In rad. A survey flies only half of each circle, so its angle to the wind counts."""
    if part.survey:
        return turn_bank(part.survey, conditions)
    return on_path_bank(part.guidance, conditions)[0] if part.guidance else 0.0


def is_flawed(part: Part, conditions: Conditions) -> bool:
    """Its shape makes its bank meaningless."""
    trap = part.guidance and unjudgeable(part.guidance, conditions)
    return bool((trap and trap.cause is Cause.SHAPE) or (part.survey and part.survey.flaw()))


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
    too_tight = bank_fault(part, air)
    judged = Judged(part, (too_tight,) if too_tight else (), clearance=_clearance(part, fence))
    if part.survey and (flaw := part.survey.flaw()):
        return Judged(part, (flaw,))
    if not is_flawed(part, conditions):
        judged = replace(judged, max_wind=wind_limit(part, air))
    if guidance and Cause.WIND not in judged.causes:
        if not is_flawed(part, conditions):
            needed = needed_bank(part, conditions)
            judged = replace(judged, needed_bank=needed, peak_bank=min(needed, conditions.max_bank))
        if part.survey:
            judged = _as_survey(judged, air, fence)
        elif part.call:
            judged = _as_path(judged, guidance, air, fence)
    faults = [*judged.faults, *_height_faults(part, fence, lands)]
    if judged.clearance.metres < MARGIN:
        faults.append(paths.near_fence(*judged.clearance, MARGIN, "it"))
    return replace(judged, faults=tuple(faults))


def _as_path(judged: Judged, guidance: Guidance, air: Air, fence: Fence) -> Judged:
    """A path that no gains can hold is not flown, as its gains would only be blamed for it."""
    conditions = air.conditions
    heights, trap = Heights.of(guidance, conditions, fence), unjudgeable(guidance, conditions)
    if circuit := guidance.path.circuit(conditions.turn_diameter):
        judged = replace(judged, clearance=fence.clearance(*circuit))
    if trap or Cause.BANK in judged.causes:
        found = [*filter(None, [trap]), *(heights.findings(fence, conditions.curves.most_climb) if heights else ())]
        return _with_findings(judged, air, found)
    verdict = air.verdict(_anywhere(guidance))
    judged = _with_verdicts(judged, air, replace(verdict, fence=fence))
    if air.inputs.roll.source != ASSUMED or verdict.turn_round or verdict.rippling:  # else a guess would add to it
        judged = replace(judged, peak_bank=verdict.peak_bank)
    if verdict.rippling and math.isfinite(swing := verdict.rippling.swing):
        judged = replace(judged, clearance=judged.clearance._replace(metres=judged.clearance.metres - swing))
    if not guidance.path.turns_round:
        return judged
    share, worst = (each(guidance, conditions) for each in (saturated_share, worst_share))
    if worst > MOST_SATURATED:
        is_in_lull = share <= MOST_SATURATED
        too_short = paths.short_loop(worst if is_in_lull else share, MOST_SATURATED, is_in_lull)
        judged = replace(judged, faults=(*judged.faults, too_short))
    return replace(judged, saturated_share=share)


def _as_survey(judged: Judged, air: Air, fence: Fence) -> Judged:
    """The gains are judged on the wider turn, as the tighter one may fail by its bank alone."""
    survey, turn, straight = judged.part.survey, judged.part.guidance, judged.part.straight_gains
    assert survey and turn and straight
    wider = replace(turn, path=turn.path.scaled(1 + survey.sweep / 2 / survey.radius) or turn.path)
    turns = [] if on_path_bank(wider, air.conditions)[0] > air.conditions.max_bank else [air.verdict(wider)]
    judged = _with_verdicts(judged, air, *turns, air.verdict(Guidance(Line(heading=survey.angle), straight)))
    flown = fly_survey(survey, straight, turn.gains, air.conditions)
    if not turns and Cause.BANK not in judged.causes:
        judged = replace(judged, doubts=(*judged.doubts, gains.turns_too_tight_to_tell()))
    faults = list(judged.faults)
    if math.isnan(flown.seconds):
        faults.append(paths.survey_never_ends())
    elif (offset := float(np.median(flown.start_offsets))) > (
        most := max(survey.sweep / 2, _NEAR_ENOUGH)
    ) and not faults:
        faults.append(paths.passes_off_line(offset, most))
    return replace(
        judged,
        faults=tuple(faults),
        peak_bank=min(flown.peak_demand, air.conditions.max_bank),
        clearance=min(judged.clearance, fence.clearance(flown.trace.x, flown.trace.y)),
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
    judged = _with_findings(judged, air, [each for verdict in verdicts for each in verdict.findings])
    return replace(judged, verdicts=verdicts, damping=worst)


def _with_findings(judged: Judged, air: Air, found: list[Finding]) -> Judged:
    """Those that only say what is not known become doubts."""
    by_cause, doubts = {fault.cause: fault for fault in judged.faults}, []
    for finding in found:
        if finding.cause is Cause.UNPROVEN:  # its own sentence tells what to do in flight
            doubts.append(gains.unproven_in_plan(air.inputs.models is not None))
        elif finding.is_doubt:
            doubts.append(finding)
        else:
            by_cause.setdefault(finding.cause, finding)
    return replace(judged, faults=tuple(by_cause.values()), doubts=tuple(doubts))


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


def _height_faults(part: Part, fence: Fence, lands: bool) -> list[Finding]:
    if part.height is None:
        return []
    points = np.array([complex(*point) for point in part.points[-1:]])
    # A touchdown is typed at the ground altitude, from which a tile may differ by some metres.
    ground = max(float(fence.ground(points).max(initial=0.0)) - SRTM_ERROR, 0.0)
    if lands and part.height < ground - 0.5:
        return [paths.underground(ground - part.height)]
    if part.height > fence.ceiling:
        return [paths.flies_too_high(part.height, fence.ceiling)]
    if part.height < fence.floor - 0.5 and not lands:
        return [paths.flies_too_low(part.height, fence.floor)]
    return []
