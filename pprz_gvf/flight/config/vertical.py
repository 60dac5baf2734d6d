"""What a block of the flight plan does about the height. One that sets no vertical mode keeps the one before it."""

import re
from enum import IntEnum

from pprz_gvf.messages.markup import Element, number


class VerticalMode(IntEnum):
    """Numbered as PPRZ_MODE's ap_gaz."""

    MANUAL = 0
    THROTTLE = 1
    CLIMB = 2
    ALTITUDE = 3
    LANDING = 4


_STAGES = ("attitude", "circle", "eight", "follow", "go", "heading", "home", "oval", "path", "stay", "survey_rectangle")
_BY_VMODE = {"throttle": VerticalMode.THROTTLE, "climb": VerticalMode.CLIMB}  # the others hold an altitude
_BY_CALL = {
    re.compile(r"NavVerticalThrottleMode"): VerticalMode.THROTTLE,
    re.compile(r"NavVerticalClimbMode|(nav_)?gvf_parametric_3D_"): VerticalMode.CLIMB,
    re.compile(r"NavVerticalAltitudeMode|NavGlide|\w*survey_polygon_(setup|run)"): VerticalMode.ALTITUDE,
}
_LANDING = re.compile(r"(?<![a-z])(land(?!mark)|final|flare|touch.?down)", re.IGNORECASE)


def vertical_modes(block: Element, functions: list[str]) -> frozenset[VerticalMode]:
    """Those that its stages and its `functions` set."""
    by_stage = {_BY_VMODE.get(stage.get("vmode", ""), VerticalMode.ALTITUDE) for stage in block.iter(*_STAGES)}
    by_call = {mode for call, mode in _BY_CALL.items() if any(map(call.match, functions))}
    return frozenset(by_stage | by_call)


def is_landing(block: Element, functions: list[str]) -> bool:
    """By its name or a function's, or because it glides to a waypoint with no throttle."""
    names = [block.get("name", ""), *(function.partition("(")[0] for function in functions)]
    glides = any(go.get("vmode") == "throttle" and number(go, "throttle") == 0 for go in block.iter("go"))
    return glides or any(map(_LANDING.search, names))
