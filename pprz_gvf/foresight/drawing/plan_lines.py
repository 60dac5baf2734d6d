"""What a flight plan and an airframe file need to fly a drawing, as lines to paste."""

import math
import re

from pprz_gvf.flight.chased_point import CURVE_OPTIONS
from pprz_gvf.flight.defines import define_lines
from pprz_gvf.flight.state import K_ROLL, State
from pprz_gvf.flight.telemetry.geo import Origin, to_latlon
from pprz_gvf.foresight.drawing.drawing import Drawing
from pprz_gvf.foresight.preflight.aircraft import PLANNED_ID
from pprz_gvf.guidance.curves.bezier import PIECES_DEFINE, Bezier

_OLD_CALL = "gvf_parametric_2D_bezier_wp"
_RENAMED = re.compile(r"gvf_(ellipse|line|segment|sin|parametric_[23]D|nav_survey)_\w+(?<!_par)")  # calls only
_OLD_K_ROLL, _, _STEP_ADAPTATION = CURVE_OPTIONS


def plan_lines(drawing: Drawing, state: State | None, origin: Origin | None = None) -> list[str]:
    """With an `origin`, which is then not the plan's, the waypoints are given by latitude and longitude."""
    curve, gains = drawing.shape.curve, drawing.verdict.guidance.named_gains
    is_old = has_old_names(state)

    def place(east: float, north: float) -> str:
        if origin is None:
            return f'x="{east:.1f}" y="{north:.1f}"'
        return 'lat="{:.7f}" lon="{:.7f}"'.format(*map(math.degrees, to_latlon(origin, east, north)))

    return [
        "<!-- In the flight plan's <waypoints>, one after the other: -->",
        *(f'<waypoint name="BZ{number}" {place(*point)}/>' for number, point in enumerate(curve.points)),
        "<!-- In its <modules>. The telemetry file needs the message GVF_PARAMETRIC. -->",
        '<!-- It does not link with the basic or the adaptive control module: use type "new" or "energy". -->',
        '<module name="gvf_parametric">',
        f'  <define name="{PIECES_DEFINE}" value="{curve.pieces}"/>',
        "</module>",
        "<!-- In its <blocks>: -->",
        '<block name="bezier">',
        '  <call_once fun="NavVerticalAutoThrottleMode(0.0)"/>',
        '  <call_once fun="NavVerticalAltitudeMode(flight_altitude, 0.0)"/>',
        *([f"  <!-- On a Paparazzi from before June 2025, call {_OLD_CALL}. -->"] if is_old is None else []),
        f'  <call fun="{"" if is_old else "nav_"}{_OLD_CALL}(WP_BZ0)"/>',
        "</block>",
        "<!-- In the airframe file, in place of older defines of these names. All curves share the last four. -->",
        *define_lines({gain.define: gains[gain.name] for gain in Bezier.gains} | {_STEP_ADAPTATION.define: 0}),
    ]


def has_old_names(state: State | None) -> bool | None:
    """Whether its Paparazzi is from before June 2025, by its plan's calls or else its settings. None if not known."""
    if state is None:
        return None
    config = state.flight.config
    names = [name for block in (config.plan.blocks if config.plan else ()) for name in block.mentions]
    if any(name.startswith("nav_gvf_") for name in names):
        return False
    if any(map(_RENAMED.fullmatch, names)):
        return True
    if state.flight.id == PLANNED_ID:  # its settings may be stand-ins, which are no firmware's
        return None
    if config.setting((*K_ROLL.variables, *_STEP_ADAPTATION.variables)):
        return False
    return True if config.setting(_OLD_K_ROLL.variables) else None
