"""What to change in a part that fails. New values are given only once they have passed the check that it failed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from pprz_gvf.findings.catalogue import paths
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import causes_of
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.config.controls import controls_of
from pprz_gvf.flight.state import ASSUMED
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.flight.values import show, to_wire
from pprz_gvf.foresight.plan.route import Part
from pprz_gvf.foresight.preflight.aircraft import PlannedAircraft
from pprz_gvf.foresight.preflight.judging import BY_GAINS, Air, Judged, judge
from pprz_gvf.foresight.preflight.wording import listed
from pprz_gvf.foresight.tuning.fitting_paths import differences, fitting_paths, round_up
from pprz_gvf.foresight.tuning.tuner import suggest
from pprz_gvf.foresight.verdicts.curve_traps import Heights
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.curves.lissajous import Lissajous
from pprz_gvf.guidance.fence import MARGIN, Fence
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.paths.line import Line
from pprz_gvf.guidance.paths.parameter import Parameter

_LONGER = (40, 80, 150, 250)  # m more at each end of a segment loop
_RADIUS = Parameter("radius", "radius", "m", "", ())
_OF_PLACE = {Cause.FENCE, Cause.TOO_LOW, Cause.TOO_HIGH, Cause.CLIMB}  # cured by a move, which the author chooses


class Change(NamedTuple):
    """In SI."""

    parameter: Parameter
    before: float
    after: float
    whose: str = ""  # the kind of path, for a gain of a survey

    def __str__(self) -> str:
        each, whose = self.parameter, f"the {self.whose}'s " if self.whose else ""
        if each.unit == "m":
            return f"{each.name} {self.before:.0f} → {self.after:.0f} m"
        name = each.label if each.name.startswith("k") else each.name
        return f"{whose}{name} {show(each, self.before, False)} → {show(each, self.after)}"


def remedies(judged: Judged, air: Air, fence: Fence, aircraft: PlannedAircraft, block: Block) -> list[str]:
    """Each in a few words, such as "radius 40 → 55 m (--set survey_radius=55)"."""
    air = air.for_part(judged.part)
    cured = _cured(judged, air, fence)
    if isinstance(cured, str):
        return [cured, *_moves(judged, air, fence, block)]
    changes = _changes(judged.part, cured.part, aircraft)
    if not changes:
        return list(_moves(judged, air, fence, block))
    flags = " ".join(f"--set {name}={value:g}" for name, value in _settings(changes, cured.part, aircraft, block))
    return [listed(map(str, changes)) + f" ({flags})" * bool(flags), *_moves(cured, air, fence, block)]


def _cured(judged: Judged, air: Air, fence: Fence) -> Judged | str:
    """With another size and other gains, or else a few words of advice. One fault may hide the next."""
    now, kind = judged, judged.part.name
    is_reshaped = judged.part.guidance and isinstance(judged.part.guidance.path, Lissajous)
    steps: list[tuple[set[Cause], Callable[[Judged, Air], Iterator[Part]], str]] = [
        ({Cause.BANK, Cause.OFF_LINE, *([Cause.SHAPE] if is_reshaped else [])}, _wider, _rounder(judged.part)),
        (BY_GAINS, _retuned, f"a wider {kind}, as no gains were found that hold this one"),
        ({Cause.SHORT_LOOP}, _longer, "move its waypoints further apart"),
    ]
    for causes, candidates, advice in steps:
        if now.causes & causes:
            tried = (_judged_anew(now, part, air, fence) for part in candidates(now, air))
            if (found := next((each for each in tried if not each.causes & causes), None)) is None:
                return advice
            now = found
    if now is judged or not (left := now.causes - (judged.causes & _OF_PLACE)):
        return now
    if left == {Cause.FENCE}:
        return f"a wider {kind} further inside the fence, as none that is wide enough fits here"
    return f"another {kind}, as no size and gains were found that pass"


def _judged_anew(before: Judged, part: Part, air: Air, fence: Fence) -> Judged:
    """One of Paparazzi's own turns keeps its points, so they are held as much further from the fence as it grows."""
    judged = judge(part, air, fence, lands=Cause.TOO_LOW not in before.causes)
    if part.is_gvf or not (part.guidance and before.part.guidance):
        return judged
    growth = (_radius(part) - _radius(before.part)) * (2 if part.name == "oval" else 1)
    clearance = before.clearance._replace(metres=before.clearance.metres - growth)
    near = [paths.near_fence(*clearance, MARGIN, "it")] if clearance.metres < MARGIN else []
    return replace(judged, clearance=clearance, faults=(*judged.faults, *near))


def _rounder(part: Part) -> str:
    is_drawn = part.guidance and isinstance(part.guidance.path, Bezier)
    return "round its tightest turn, as `pprz-gvf draw` does" if is_drawn else "wider turns"


def _wider(judged: Judged, air: Air) -> Iterator[Part]:
    part = judged.part
    if part.guidance is None:
        return
    for path in fitting_paths(part.guidance, air.conditions):
        if part.survey and isinstance(path, Ellipse):
            survey = replace(part.survey, radius=path.a)
            yield replace(part, survey=survey, guidance=replace(part.guidance, path=survey.pieces[0].path))
        else:
            yield replace(part, guidance=replace(part.guidance, path=path))


def _longer(judged: Judged, air: Air) -> Iterator[Part]:
    if guidance := judged.part.guidance:
        for more in _LONGER:
            longer = guidance.path.changed({name: guidance.path.values()[name] + more for name in ("d1", "d2")})
            yield replace(judged.part, guidance=replace(guidance, path=longer))


def _retuned(judged: Judged, air: Air) -> Iterator[Part]:
    """A survey has one verdict for its turns and one for its straights."""
    part = judged.part
    barred = {*BY_GAINS, *([] if air.inputs.roll.source == ASSUMED else [Cause.UNPROVEN])}
    for guidance in (each.guidance for each in judged.verdicts if causes_of(each.findings) & BY_GAINS):
        tuned = suggest(guidance, air.inputs, None).tuned
        if not tuned or causes_of(air.verdict(guidance.with_tuned(*tuned)).findings) & barred:
            return
        if part.straight_gains and isinstance(guidance.path, Line):
            part = replace(part, straight_gains=part.straight_gains._replace(ke=tuned[0], kd=tuned[1]))
        elif part.guidance:
            part = replace(part, guidance=part.guidance.with_tuned(*tuned))
    yield part


def _radius(part: Part) -> float:
    """Of a circle, or of the turns of a survey or of one of Paparazzi's own stages; else NaN."""
    path = part.guidance.path if part.guidance else None
    return part.survey.radius if part.survey else path.a if isinstance(path, Ellipse) and path.a == path.b else math.nan


def _changes(before: Part, after: Part, aircraft: PlannedAircraft) -> list[Change]:
    if not (before.guidance and after.guidance):
        return []
    old = before.guidance.path.values()
    if math.isnan(_radius(before)):
        shape = differences(before.guidance.path, after.guidance.path)
        changes = [Change(each, old[each.name], value) for each, value in shape.items()]
    else:
        changes = [Change(_RADIUS, _radius(before), _radius(after))]
    for was, now in zip(_gain_holders(before), _gain_holders(after), strict=True):
        gains = controls_of(aircraft.config, was.law, type(was.path)).gains  # type: ignore[arg-type]
        whose = was.path.kind if before.survey else ""
        changes += [Change(each, was.named_gains[each.name], now.named_gains[each.name], whose) for each in gains]
    return [change for change in changes if change.before != change.after]


def _gain_holders(part: Part) -> list[Guidance]:
    straights = [Guidance(Line(), part.straight_gains)] if part.straight_gains else []
    return [part.guidance, *straights] if part.guidance and part.is_gvf else []


def _settings(changes: list[Change], cured: Part, aircraft: PlannedAircraft, block: Block) -> list[tuple[str, float]]:
    """For `--set`. Empty unless the block then flies the cured part: a number in the plan has to be edited there."""
    held, values = aircraft.onboard.values, {}
    mentioned = [name for name in held if set(name.split(".")) <= block.mentions]
    mentioned = [name for name in mentioned if not cured.call or name in cured.call.variables]
    for parameter, before, after, _ in changes:
        scale = cured.call.scale(parameter) if cured.call else None
        if parameter.variables and (scale or parameter.name not in (cured.call.arguments if cured.call else ())):
            values[aircraft.config.variable_of(parameter)] = to_wire(parameter, after, scale or parameter.wire_scale)
        else:
            alike = [name for name in mentioned if math.isclose(abs(held[name]), before)]
            values |= {name: math.copysign(after, held[name]) for name in alike}
    if not values or not all(map(math.isfinite, values.values())):
        return []
    flown = aircraft.edited(Edit("SETTING", name, value) for name, value in values.items()).parts(block)
    is_flown = any(_is_like(part, cured, aircraft) for part in flown)
    return [(aircraft.short_name(name), value) for name, value in values.items()] if is_flown else []


def _is_like(part: Part, wanted: Part, aircraft: PlannedAircraft) -> bool:
    """But for the rounding of a value as it is typed."""
    if (part.name, part.is_gvf) != (wanted.name, wanted.is_gvf):
        return False
    return all(math.isclose(each.before, each.after, rel_tol=0.01) for each in _changes(part, wanted, aircraft))


def _moves(judged: Judged, air: Air, fence: Fence, block: Block) -> Iterator[str]:
    guidance, causes = judged.part.guidance, judged.causes
    if Cause.FENCE in causes:
        yield f"keep it {round_up(MARGIN - judged.clearance.metres)} m further inside the fence"
    heights = guidance and Heights.of(guidance, air.conditions)
    lowest, highest = (heights.lowest, heights.highest) if heights else (judged.part.height or 0.0,) * 2
    if Cause.TOO_LOW in causes and block.lands:
        yield "give its waypoints a height, as alt counts from the sea"
    elif Cause.TOO_LOW in causes:
        yield f"raise it by {round_up(fence.floor - lowest)} m"
    if Cause.TOO_HIGH in causes:
        yield f"lower it by {round_up(highest - fence.ceiling)} m"
    if Cause.CLIMB in causes:
        yield "bring its lowest and highest point closer together"
