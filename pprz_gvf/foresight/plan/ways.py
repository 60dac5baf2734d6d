"""Each block as it may be entered: by the operator's jump, or by the plan itself, with what the last block left."""

from collections import deque
from typing import NamedTuple

from pprz_gvf.findings.catalogue import unknowns
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.config.plan import FlightPlan
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.plan.interpreter import run
from pprz_gvf.foresight.plan.route import Onboard, Route

_MOST_ENTRIES = 6  # of one block that fly differently
_MOST_WALKS = 40  # of one block


class Entry(NamedTuple):
    route: Route
    source: Block | None = None  # None for a jump with the values of power-up
    how: str = ""  # the plan gets here from there by itself; empty for the operator's jump


def entries(state: State, plan: FlightPlan, start: Onboard) -> dict[int, list[Entry]]:
    """By block number, those that fly differently. The first is a jump with the values of power-up."""
    found = {block.number: [Entry(run(state, block, start))] for block in plan.blocks}
    named = {block.name: block for block in reversed(plan.blocks)}
    waiting = deque(each[0].route for each in found.values())
    seen = {block.number: {onboard_key(start)} for block in plan.blocks}

    def enter(block: Block, source: Block, how: str, onboard: Onboard) -> None:
        key, known = onboard_key(onboard), found[block.number]
        if key in seen[block.number] or len(seen[block.number]) >= _MOST_WALKS:
            return
        seen[block.number].add(key)
        route = run(state, block, onboard)
        is_new = all(_flown(route) != _flown(each.route) for each in known)
        if is_new and len(known) < _MOST_ENTRIES:
            known.append(Entry(route, source, how))
        elif is_new:
            known[0].route.unknown.append(unknowns.unknown("it can be entered in more ways than are gone through"))
        if how and (is_new or not route.steps):  # a block that flies nothing hands it all on
            waiting.append(route)

    while waiting:
        route = waiting.popleft()
        for way in route.ways:
            if way.target in named and named[way.target] is not route.block:
                enter(named[way.target], route.block, way.how, way.onboard)
    for source in [each[0].route for each in found.values()]:
        for variable, directions in source.directions.items():
            for block in (each[0].route.block for each in found.values() if goes_round_by(each[0].route, variable)):
                for direction in sorted(directions & {1.0, -1.0}):
                    enter(block, source.block, "", start._replace(values={**start.values, variable: direction}))
    return found


def goes_round_by(route: Route, direction: str) -> bool:
    """Whether it flies a closed path in whichever direction that variable was left."""
    is_closed = any(part.call and part.guidance and part.guidance.path.is_closed() for part in route.parts)
    return is_closed and direction in route.reads


def _flown(route: Route) -> object:
    return route.parts, route.doubts, route.left_on


def onboard_key(onboard: Onboard) -> str:
    """As text, since NaN equals nothing."""
    return repr((sorted(onboard.values.items()), sorted(onboard.places.items()), onboard.vertical_mode, onboard.here))
