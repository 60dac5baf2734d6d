"""What to change in a part that fails. A new size or new gains are given only once they have been judged."""

import math
from dataclasses import replace

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import causes_of
from pprz_gvf.flight.state import ASSUMED
from pprz_gvf.flight.values import show
from pprz_gvf.foresight.preflight.judging import BY_GAINS, MOST_SATURATED, Air, Judged
from pprz_gvf.foresight.preflight.wording import listed
from pprz_gvf.foresight.simulation.segment_loop import worst_share
from pprz_gvf.foresight.tuning.tuner import smallest_fitting, suggest
from pprz_gvf.foresight.verdicts.curve_traps import Heights
from pprz_gvf.foresight.verdicts.verdict import Verdict
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.envelope import on_path_bank
from pprz_gvf.guidance.fence import MARGIN, Fence
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.paths.line import Segment
from pprz_gvf.guidance.paths.sine import Sine

_SPARE_BANK = 0.93  # of the limit; the rest is for correcting errors
_LONGER = (40, 80, 150, 250)  # m more at each end of a segment loop


def remedies(judged: Judged, air: Air, fence: Fence) -> list[str]:
    """Each in a few words, such as "radius 40 → 55 m"."""
    guidance, causes, air = judged.part.guidance, judged.causes, air.for_part(judged.part)
    found = []
    if guidance and Cause.BANK in causes:
        found.append(_larger(guidance, air))
    if guidance and Cause.SHORT_LOOP in causes:
        found.append(_longer(guidance, air))
    if Cause.OFF_LINE in causes:
        found.append("a larger radius, so that each turn ends on its line")
    if causes & BY_GAINS:
        failing = [each for each in judged.verdicts if causes_of(each.findings) & BY_GAINS]
        found += [_other_gains(each, air, is_named=bool(judged.part.survey)) for each in failing]
    if Cause.FENCE in causes:
        found.append(f"keep it {_round_up(MARGIN - judged.clearance.metres)} m further inside the fence")
    heights = guidance and Heights.of(guidance, air.conditions)
    lowest, highest = (heights.lowest, heights.highest) if heights else (judged.part.height or 0.0,) * 2
    if Cause.TOO_LOW in causes:
        found.append(f"raise it by {_round_up(fence.floor - lowest)} m")
    if Cause.TOO_HIGH in causes:
        found.append(f"lower it by {_round_up(highest - fence.ceiling)} m")
    if Cause.CLIMB in causes:
        found.append("bring its lowest and highest point closer together")
    return found


def _larger(guidance: Guidance, air: Air) -> str:
    path = guidance.path
    if isinstance(path, Bezier):
        return "round its tightest turn, as `pprz-gvf draw` does"
    if isinstance(path, Sine):
        longer = (replace(path, wavelength=float(_round_up(path.wavelength * 1.1**step))) for step in range(1, 60))
        wave = next((each for each in longer if _has_bank_to_spare(replace(guidance, path=each), air)), None)
        return f"wavelength {path.wavelength:.0f} → {wave.wavelength:.0f} m" if wave else "a smaller amplitude"
    larger = smallest_fitting(guidance, air.conditions) or _grown(guidance, air)
    if larger is None:
        return "a rounder shape"
    if isinstance(path, Ellipse) and isinstance(larger, Ellipse) and path.a == path.b:
        return f"radius {path.a:.0f} → {_round_up(larger.a)} m"
    before, after = path.values(), larger.values()
    grown = [each.name for each in path.shape if before[each.name] != after[each.name]]
    return " and ".join(f"{name} {before[name]:.0f} → {_round_up(after[name])} m" for name in grown)


def _grown(guidance: Guidance, air: Air) -> Path | None:
    """Up to twice as large. The tuner proposes none of a shape that is far larger than a circle need be."""
    for factor in (1.1, 1.2, 1.35, 1.5, 1.75, 2.0):
        larger = guidance.path.scaled(factor)
        if larger and _has_bank_to_spare(replace(guidance, path=larger), air):
            return larger
    return None


def _has_bank_to_spare(guidance: Guidance, air: Air) -> bool:
    return on_path_bank(guidance, air.conditions)[0] < _SPARE_BANK * air.conditions.max_bank


def _longer(guidance: Guidance, air: Air) -> str:
    path = guidance.path
    for more in _LONGER if isinstance(path, Segment) else ():
        longer = path.changed({name: path.values()[name] + more for name in ("d1", "d2")})
        if worst_share(replace(guidance, path=longer), air.conditions) < 0.8 * MOST_SATURATED:
            before, after = path.values(), longer.values()
            return " and ".join(f"{name} {before[name]:.0f} → {after[name]:.0f} m" for name in ("d1", "d2"))
    return "move its waypoints further apart"


def _other_gains(verdict: Verdict, air: Air, is_named: bool) -> str:
    guidance, whose = verdict.guidance, f"the {verdict.guidance.path.kind}'s " * is_named
    if tuned := suggest(guidance, air.inputs, None).tuned:
        proposed = guidance.with_tuned(*tuned)
        if not causes_of(air.verdict(proposed).findings) & {*BY_GAINS, *_must_be_proven(air)}:
            return whose + _gain_changes(guidance, proposed)
    return f"a wider {guidance.path.kind}, as no gains were found that hold this one"


def _must_be_proven(air: Air) -> list[Cause]:
    return [] if air.inputs.roll.source == ASSUMED else [Cause.UNPROVEN]


def _gain_changes(before: Guidance, after: Guidance) -> str:
    old, new = before.named_gains, after.named_gains
    changed = [each for each in before.path.gains if old[each.name] != new[each.name]]
    return listed(
        f"{each.label} {show(each, old[each.name], False)} → {show(each, new[each.name], False)}" for each in changed
    )


def _round_up(metres: float) -> int:
    return 5 * max(math.ceil(metres / 5 - 1e-9), 1)
