"""Notes on the set-up mistakes that are known to catch people."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pprz_gvf.flight.config.blocks import Block, PathCall, Stage
from pprz_gvf.flight.config.configuration import STALL_AIRSPEED
from pprz_gvf.flight.setting_usage import call_controls
from pprz_gvf.foresight.plan.route import Part
from pprz_gvf.foresight.plan.start_values import gvf_parameters
from pprz_gvf.foresight.preflight.aircraft import PlannedAircraft
from pprz_gvf.foresight.preflight.judging import Air, is_flawed, needed_bank
from pprz_gvf.foresight.preflight.wording import is_straight, listed
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.envelope import stall_speed
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.paths.parameter import DEGREE
from pprz_gvf.guidance.paths.sine import Sine

_BEZIER_DEFAULTS = (2.0, 0.01)  # k and beta
_MESSAGES = {Law.CLASSIC: "GVF", Law.IK: "GVF", Law.PARAMETRIC: "GVF_PARAMETRIC"}


def mistake_notes(aircraft: PlannedAircraft) -> Iterator[str]:
    yield from _stalls(aircraft)
    yield from _telemetry(aircraft)
    yield from _defines(aircraft)
    for block in aircraft.plan.blocks:
        for part in aircraft.parts(block):
            yield from _of_part(block, part)
        if _has_dropped_offset(block.written):
            yield (
                f"{block.name} has a qdr and dist that Paparazzi ignores, so it flies to the waypoint itself. They "
                "count only as plain numbers, from a waypoint given by x and y, and outside a <for>."
            )
        for call in block.calls:
            yield from _ignored(aircraft, block, call)
    yield from _unused_changes(aircraft)


def _stalls(aircraft: PlannedAircraft) -> Iterator[str]:
    """At the slowest airspeed, where there is least to spare."""
    if aircraft.config.is_unreadable(STALL_AIRSPEED):
        yield f"The airframe's {STALL_AIRSPEED} cannot be worked out, so no block is checked for a stall."
    level = aircraft.config.number(STALL_AIRSPEED)
    if not level:
        return
    air = Air(aircraft.inputs, aircraft.airspeeds)
    for block in aircraft.plan.blocks:
        banks = [_steepest(part, air) for part in aircraft.parts(block)]
        if banks and (speed := stall_speed(level, max(banks))) > air.slowest:
            yield (
                f"{block.name} may stall: in {math.degrees(max(banks)):.0f}° of bank the stall speed is {speed:.1f} "
                f"m/s, and it flies at {air.slowest:.1f} m/s. Widen its turns, or fly faster."
            )


def _steepest(part: Part, air: Air) -> float:
    """In rad. A turn-round takes all the bank that there is, and so may a path that cannot be followed."""
    conditions = replace(air.for_part(part).conditions, airspeed=air.slowest)
    is_blown_back = conditions.wind.speed + conditions.gust >= conditions.airspeed
    if part.guidance and (part.guidance.path.turns_round or is_blown_back or is_flawed(part, conditions)):
        return conditions.max_bank
    return min(needed_bank(part, conditions), conditions.max_bank)


def _has_dropped_offset(stage: Stage) -> bool:
    return any(
        name.endswith(("_qdr", "_dist")) for name in stage.attributes if name.startswith(("wp_", "from_"))
    ) or any(map(_has_dropped_offset, stage.inner))


def _telemetry(aircraft: PlannedAircraft) -> Iterator[str]:
    sent = aircraft.sources.messages
    needed = sorted({_MESSAGES[law] for block in aircraft.plan.blocks for law in block.laws})
    if sent is not None and (missing := [name for name in needed if name not in sent]):
        yield (
            f"The telemetry file has no {' and no '.join(missing)} message, so the path cannot be seen or tuned in "
            "flight. Build with GVF/gvf_default_fixedwing.xml, or add the message to yours."
        )


def _defines(aircraft: PlannedAircraft) -> Iterator[str]:
    config = aircraft.config
    for gain in (each for each in Bezier.gains if "SPLINES_" in each.define):
        if config.define(wrong := gain.define.replace("SPLINES_", "")) is not None:
            yield f"The firmware does not read the define {wrong}. Name it {gain.define}."
    for parameter in gvf_parameters(config).values():
        if parameter.define in config.airframe.in_degrees and parameter.wire_scale == DEGREE:
            yield f'{parameter.define} is flown as degrees, but its unit="deg" turns it into radians. Remove that.'
        if parameter.define in config.airframe.units_ignored and parameter.wire_scale != DEGREE:
            yield f'{parameter.define} is flown as radians, as unit="deg" counts only in a <section>. Move it into one.'
    if ignored := config.ignored_defines:
        yield f"The firmware ignores {listed(ignored)} in a <section>. Define a curve's values inside <firmware>."
    if missing := config.airframe.missing_includes:
        yield f"The airframe includes {listed(missing)}, which could not be read. Any define in there is not counted."


def _of_part(block: Block, part: Part) -> Iterator[str]:
    path = part.guidance.path if part.guidance else None
    if part.survey and not part.survey.flaw() and not part.survey.is_convex():
        yield f"The polygon of {block.name} is not convex, so its passes may leave a part of it out."
    if part.call and isinstance(path, Sine) and is_straight(path):
        yield f"{block.name} flies a straight line, as a sine does until both its amplitude A and its w are set."
    if isinstance(path, Bezier) and part.guidance and part.guidance.tuned == _BEZIER_DEFAULTS:
        yield f"{block.name} has the Bézier's default gains, which do not fly a fixed wing."
    if part.call and isinstance(path, Ellipse):
        if _is_meant_as_degrees(path.alpha) and part.call.term("alpha")[1] == 1:
            flown = math.degrees(math.remainder(path.alpha, math.pi))
            yield (
                f"{block.name} has an alpha of {path.alpha:g}, which looks like degrees but is flown as radians, and "
                f"turns the ellipse by {flown:.0f}°. For {path.alpha:g}°, write {math.radians(path.alpha):.4f}."
            )
        axes = [part.onboard.values.get(part.call.arguments[name], 1) for name in "ab"] if part.onboard else []
        if any(axis < 1 for axis in axes):
            yield f"{block.name} has an axis under 1 m, so the firmware flies a circle of 60 m in its place."


def _is_meant_as_degrees(alpha: float) -> bool:
    return abs(alpha) > math.tau or (abs(alpha) >= 2 and alpha == round(alpha))


def _ignored(aircraft: PlannedAircraft, block: Block, call: PathCall) -> Iterator[str]:
    config = aircraft.config
    shape = call_controls(config, call).shape if call.kind.kind != "segment" or "d1" in call.arguments else ()
    ignored = [config.variable_of(each) for each in shape if not set(each.variables) & set(call.variables)]
    if ignored:
        names = [ignored[0], *(variable.rpartition(".")[2] for variable in ignored[1:])]
        yield f"{block.name} ignores the setting{'s' * (len(names) > 1)} {listed(names)}."


def _unused_changes(aircraft: PlannedAircraft) -> Iterator[str]:
    routes = [entries[0].route for entries in aircraft.entries.values()]
    read = {variable for route in routes for variable in route.reads}
    unused = [name for name in aircraft.changes if name not in read and not name.startswith(("h_ctl", "gvf_c_"))]
    if unused:
        yield f"No block is known to fly by {listed(unused)}, so the value that you gave changes nothing here."
