"""The firmware's vertical modes, and the blocks of a flight plan that land."""

import math
import re
from collections.abc import Mapping
from enum import IntEnum

from pprz_gvf.messages.markup import Element, number


class VerticalMode(IntEnum):
    """Numbered as PPRZ_MODE's ap_gaz."""

    MANUAL = 0
    THROTTLE = 1
    CLIMB = 2
    ALTITUDE = 3
    LANDING = 4


# The firmware's own landings.
_LANDING_CALL = re.compile(r"(nav_skid_landing_run|nav_land_(at_wp|at_loc|here)|gls_run)\(")
_GLIDE_CALL = re.compile(r"NavGlide\(\w+,(?:WP_)?(\w+)\)")
_AT_THE_GROUND = 10.0  # m above it, for a waypoint


def is_landing(block: Element, functions: list[str], heights: Mapping[str, float]) -> bool:
    """Whether its stages bring the aircraft down on purpose. What the block is called plays no part.

    That is one of the firmware's landing calls, a glide that ends at the ground, or a `go` with no throttle. `heights`
    has the metres above the ground of each waypoint for which that is known.
    """
    legs = list(block.iter("go"))
    glide_ends = [leg.get("wp", "") for leg in legs if leg.get("vmode") == "glide"]
    glide_ends += [found[1] for found in map(_GLIDE_CALL.match, functions) if found]
    is_killed = "NavKillThrottle()" in functions and "NavResurrect()" not in functions
    return (
        any(map(_LANDING_CALL.match, functions))
        or any(heights.get(name, 0.0) < _AT_THE_GROUND for name in glide_ends)
        or any(is_killed or (leg.get("vmode") == "throttle" and number(leg, "throttle") == 0) for leg in legs)
    )


def may_be_an_approach(block: Element, functions: list[str], heights: Mapping[str, float]) -> bool:
    """Whether it flies a base leg, or ends with a `go` to a waypoint on the ground.

    Plans line up for a survey in the same way, so it is part of a landing only if the next block is.
    """
    if any(function.startswith("nav_compute_baseleg(") for function in functions):
        return True
    last = next(block.iterchildren("*", reversed=True), None)
    if last is None or last.tag != "go" or last.get("vmode", "alt") != "alt" or {"alt", "height"} & {*last.attrib}:
        return False
    return heights.get(last.get("wp", ""), math.inf) < _AT_THE_GROUND
