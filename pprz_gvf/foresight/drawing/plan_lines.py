"""What a flight plan and an airframe file need to fly a drawing, as lines to paste."""

import math

from pprz_gvf.flight.defines import define_lines
from pprz_gvf.flight.telemetry.geo import Origin, to_latlon
from pprz_gvf.foresight.drawing.drawing import Drawing
from pprz_gvf.guidance.curves.bezier import PIECES_DEFINE, Bezier


def plan_lines(drawing: Drawing, origin: Origin | None = None) -> list[str]:
    """With an `origin`, which is then not the plan's, the waypoints are given by latitude and longitude."""
    curve, gains = drawing.shape.curve, drawing.verdict.guidance.named_gains

    def place(east: float, north: float) -> str:
        if origin is None:
            return f'x="{east:.1f}" y="{north:.1f}"'
        return 'lat="{:.7f}" lon="{:.7f}"'.format(*map(math.degrees, to_latlon(origin, east, north)))

    return [
        "<!-- In the flight plan's <waypoints>, one after the other: -->",
        *(f'<waypoint name="BZ{number}" {place(*point)}/>' for number, point in enumerate(curve.points)),
        "<!-- In its <modules>. The telemetry file needs the message GVF_PARAMETRIC. -->",
        '<module name="gvf_parametric">',
        f'  <define name="{PIECES_DEFINE}" value="{curve.pieces}"/>',
        "</module>",
        "<!-- In its <blocks>: -->",
        '<block name="bezier">',
        '  <call_once fun="NavVerticalAutoThrottleMode(0.0)"/>',
        '  <call_once fun="NavVerticalAltitudeMode(flight_altitude, 0.0)"/>',
        '  <call fun="gvf_parametric_2D_bezier_wp(WP_BZ0)"/>',
        "</block>",
        "<!-- In the airframe file, in place of older defines of these names. All curves share the last three. -->",
        *define_lines({gain.define: gains[gain.name] for gain in Bezier.gains}),
    ]
