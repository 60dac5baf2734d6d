"""A plan flown from block to block, and what those flights come too near: a fence, the ground or the ceiling."""

import math
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pprz_gvf.findings.catalogue import paths
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.config.plan import FlightPlan
from pprz_gvf.flight.plan_limits import SRTM_ERROR
from pprz_gvf.foresight.plan.flying import Flown, Pilot, Stretch
from pprz_gvf.foresight.plan.interpreter import run
from pprz_gvf.foresight.plan.route import EXCEPTION, Route
from pprz_gvf.foresight.plan.ways import onboard_key
from pprz_gvf.foresight.simulation.simulate import Start
from pprz_gvf.guidance.fence import MARGIN, Clearance, Fence
from pprz_gvf.guidance.paths.base import Array

_MOST_STARTS = 8  # from one block into another
_SAME_PLACE, _SAME_HEIGHT, _SAME_YAW = 30.0, 10.0, math.radians(30)
_NOISE = 0.5  # m of height


class Passage(NamedTuple):
    """One flight of a block."""

    route: Route
    flown: Flown
    source: Block | None = None  # None if the flight begins in this block
    how: str = ""  # the plan gets here from there
    blocks_before: int = 0  # that this flight has come through


def fly_on(pilot: Pilot, firsts: Sequence[tuple[Route, Start | None]], exceptions: bool = True) -> Iterator[Passage]:
    """Those blocks, and then wherever the plan takes the aircraft from them, the nearest first."""
    plan = pilot.state.flight.config.plan or FlightPlan((), (), (), None)
    named = {block.name: block for block in reversed(plan.blocks)}
    waiting = deque(Passage(route, pilot.fly(route, start)) for route, start in firsts)
    routes, seen, counts = dict[object, Route](), set[object](), Counter[tuple[int, int]]()
    while waiting:
        passage = waiting.popleft()
        yield passage
        source = passage.route.block
        for way, start in passage.flown.exits:
            block = named.get(way.target)
            if block is None or (way.how == EXCEPTION and not exceptions and way is not passage.flown.ended_by):
                continue
            entry = block.number, onboard_key(way.onboard)
            key, pair = (entry, _rounded(start)), (source.number, block.number)
            is_outside = start is not None and pilot.fence.depths(np.array([complex(start.x, start.y)]))[0] < 0
            if key in seen or counts[pair] >= _MOST_STARTS or is_outside:  # the block that got there has failed already
                continue
            seen.add(key)
            counts[pair] += 1
            if entry not in routes:
                routes[entry] = run(pilot.state, block, way.onboard)
            waiting.append(
                Passage(routes[entry], pilot.fly(routes[entry], start), source, way.how, passage.blocks_before + 1)
            )


def clearance_of(stretches: list[Stretch], fence: Fence) -> Clearance:
    return min((_limits_for(each, fence).clearance(*_east_north(each)) for each in stretches), default=Clearance())


def _limits_for(stretch: Stretch, fence: Fence) -> Fence:
    return fence.between(float(stretch.profile.height.min()), float(stretch.profile.height.max()))


def _east_north(stretch: Stretch) -> tuple[Array, Array]:
    return stretch.profile.places.real, stretch.profile.places.imag


def _comes_nearer(stretch: Stretch, fence: Fence) -> bool:
    """A flight that comes from another block or stage does not answer for the place at which it begins."""
    depths = _limits_for(stretch, fence).depths(stretch.profile.places)
    return not stretch.is_joined or bool(depths.min() < depths[0] - 1)


def hazards(route: Route, stretches: list[Stretch], fence: Fence) -> list[Finding]:
    found = []
    clearance = clearance_of([each for each in stretches if _comes_nearer(each, fence)], fence)
    if clearance.metres < MARGIN:
        found.append(paths.near_fence(*clearance, MARGIN, "its flight"))
    lowest = min((_lowest(route, stretch, fence) for stretch in stretches), default=math.inf)
    if lowest < (0.0 if route.block.lands else fence.floor) - _NOISE:
        found.append(paths.dips(lowest, fence.floor, "on the way"))
    climbs = [each.profile.height for each in stretches if each.profile.height[-1] > each.profile.height[0]]
    if (highest := max((float(np.nanmax(heights)) for heights in climbs), default=0.0)) > fence.ceiling + _NOISE:
        found.append(paths.flies_too_high(highest, fence.ceiling))
    return found


def _lowest(route: Route, stretch: Stretch, fence: Fence) -> float:
    """In m above the ground, apart from a take-off that clears it, a climb from a low start and a touchdown."""
    profile, vertical = stretch.profile, stretch.step.vertical
    above = profile.above_ground
    if vertical.throttle == 0:
        return math.inf
    if route.takes_off and stretch.step is route.steps[0]:
        above = above[above < -SRTM_ERROR]
    elif route.block.lands and vertical.glides:
        above = above[profile.height > vertical.height + SRTM_ERROR]
    elif stretch.is_joined and len(above) > 1:
        above = above[~((np.gradient(profile.height) > 0) & (above >= above[0] - _NOISE))]
    return float(np.min(above, where=np.isfinite(above), initial=math.inf))


def _rounded(start: Start | None) -> object:
    if start is None:
        return None
    values = start.x / _SAME_PLACE, start.y / _SAME_PLACE, start.yaw % math.tau / _SAME_YAW, start.height / _SAME_HEIGHT
    return tuple(np.nan_to_num(values, nan=-1e6).round().tolist())
