"""Notes on the ways between blocks: where the plan goes by itself, and what one block leaves behind for another."""

import math
from collections.abc import Iterator

from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.config.blocks import Block, Stage
from pprz_gvf.flight.config.controls import DIRECTIONS
from pprz_gvf.flight.config.vertical import VerticalMode
from pprz_gvf.flight.plan_limits import fence_at
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.plan.route import RUNS_ON, Part, Route
from pprz_gvf.foresight.plan.vertical_command import altitude_block
from pprz_gvf.foresight.plan.ways import goes_round_by
from pprz_gvf.foresight.preflight.aircraft import PlannedAircraft
from pprz_gvf.foresight.preflight.judging import Air, bank_fault, judge
from pprz_gvf.foresight.preflight.remedies import remedies
from pprz_gvf.foresight.preflight.rows import Row
from pprz_gvf.foresight.preflight.wording import listed

_HOME = Block(-2, "HOME", written=Stage("block", {}, (Stage("home"),)))


def way_notes(aircraft: PlannedAircraft, rows: list[Row]) -> Iterator[str]:
    routes = [entries[0].route for entries in aircraft.entries.values()]
    yield from _heights(aircraft, routes)
    yield from _directions(aircraft, routes)
    yield from (
        f"The other way round, {row.block.name} fails: {row.reversed_fault}." for row in rows if row.reversed_fault
    )
    yield from _values_left(aircraft, routes)
    yield from _running_on(routes)
    yield from _leading_away(routes)
    if _HOME.name not in (block.name for block in aircraft.plan.blocks):  # a generated plan has a row for it
        yield from _refuge(aircraft)


def _heights(aircraft: PlannedAircraft, routes: list[Route]) -> Iterator[str]:
    keeping = [route.block.name for route in routes if route.keeps_height]
    if not keeping:
        return
    climbing = [route.block.name for route in routes if VerticalMode.CLIMB in route.modes]
    note = f"{listed(keeping, 12)} {'set' if keeping[1:] else 'sets'} no altitude."
    if climbing:
        note += f" After a jump from {listed(climbing, last='or')}, the last climb rate stays on for good,"
        note += " and can fly the aircraft into the ground."
    else:
        note += " After a jump from a take-off or a landing, its throttle stays on for good."
    through = altitude_block(aircraft.plan)
    way = f"Go through {through.name}, or begin" if through else "Begin"
    yield f"{note} {way} {'each' if keeping[1:] else 'it'} with NavVerticalAltitudeMode(flight_altitude, 0.0)."


def _directions(aircraft: PlannedAircraft, routes: list[Route]) -> Iterator[str]:
    for variable in DIRECTIONS.values():
        first = aircraft.onboard.values.get(variable)
        leaving = [route.block.name for route in routes if route.directions.get(variable, set()) - {first}]
        taking = [route.block.name for route in routes if goes_round_by(route, variable)]
        if leaving and taking:
            yield (
                f"{listed(leaving)} may leave the direction reversed, and {listed(taking)} would then fly the other "
                "way round."
            )


def _values_left(aircraft: PlannedAircraft, routes: list[Route]) -> Iterator[str]:
    """A variable that one block sets stays so, whichever block the operator jumps to next."""
    air = Air(aircraft.inputs, aircraft.airspeeds)

    def tight(parts: list[Part]) -> str:
        return next((fault.text for part in parts if (fault := bank_fault(part, air))), "")

    for source in routes:
        for variable, value in source.sets.items():
            if not math.isfinite(value) or value == aircraft.onboard.values.get(variable, value):
                continue
            later = aircraft.edited([Edit("SETTING", variable, value)])
            readers = [each for each in routes if variable in each.reads and not tight(each.parts)]
            harmed = {each.block.name: text for each in readers if (text := tight(later.parts(each.block)))}
            if harmed:
                name = next(iter(harmed))
                yield f"{source.block.name} leaves {variable} at {value:g}. After a jump to {name}, {harmed[name]}."


def _running_on(routes: list[Route]) -> Iterator[str]:
    for route in (route for route in routes if any(part.is_gvf for part in route.parts)):
        for way in (way for way in route.ways if way.how == RUNS_ON):
            yield f"When {route.block.name} ends, the plan runs on into {way.target or 'the circle round HOME'}."


def _leading_away(routes: list[Route]) -> Iterator[str]:
    def leads_away(route: Route) -> bool:
        last = route.parts[-1] if route.parts else None
        is_open = last and last.call and last.guidance and last.guidance.path.circuit(0.0) is None
        return bool(is_open) and not route.ways

    if names := [route.block.name for route in routes if leads_away(route)]:
        yield f"Nothing ends {listed(names)}: the aircraft flies on to the fence unless you jump to another block."


def _refuge(aircraft: PlannedAircraft) -> Iterator[str]:
    """The circle that the firmware flies beyond the fence, or with no radio control, is in no block of the plan."""
    air, fence = Air(aircraft.inputs, aircraft.airspeeds), fence_at(aircraft.on_the_ground, {})
    for part in aircraft.parts(_HOME):
        judged = judge(part, air, fence)
        if found := [fault.text for fault in judged.faults if fault.cause in (Cause.BANK, Cause.FENCE)]:
            cures = "; ".join(remedies(judged, air, fence, aircraft, _HOME))
            yield f"HOME mode's circle, of FAILSAFE_HOME_RADIUS, is no refuge: {listed(found)}. Change: {cures}."
