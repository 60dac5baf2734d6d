"""Where a jump leads after its first path: the block's later stages, and the blocks that the plan runs on into."""

import itertools
from collections.abc import Sequence

from pprz_gvf.findings.catalogue import changes
from pprz_gvf.findings.finding import Concern, Finding
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.plan_limits import fence_at
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.estimates import present_start
from pprz_gvf.foresight.plan.flying import Pilot
from pprz_gvf.foresight.plan.onboard_values import OnboardValues
from pprz_gvf.foresight.plan.transits import fly_on, hazards
from pprz_gvf.foresight.verdicts.scenario import route_of
from pprz_gvf.guidance.conditions import Conditions

_MOST_FLIGHTS = 12  # of a block; by then the operator has had minutes to act


def onward_objections(state: State, target: Block, edits: Sequence[Edit], conditions: Conditions) -> list[Finding]:
    """A fence, the ground or the ceiling on that flight from here. The way onto a first GVF path is the verdict's."""
    start, onboard = present_start(state, conditions), OnboardValues(state, [*state.pending, *edits])
    if start is None or not state.steering or conditions.wind.speed + conditions.gust >= conditions.airspeed:
        return []
    route, found = route_of(onboard, target), dict[Concern, Finding]()
    first = route.steps[0] if route.steps else None
    if first and first.pattern is None and len(route.steps) == 1 and not route.leads_on:
        return []
    pilot = Pilot(state, conditions, fence_at(state, onboard.waypoints, target))
    for passage in itertools.islice(fly_on(pilot, [(route, start)], exceptions=False), _MOST_FLIGHTS):
        block = passage.route.block
        stretches = [each for each in passage.flown.stretches if each.step is not first or each.step.pattern]
        for hazard in hazards(passage.route, stretches, fence_at(state, onboard.waypoints, block)):
            found.setdefault(hazard.concern, changes.further_on(block.name, hazard) if passage.source else hazard)
    return list(found.values())
