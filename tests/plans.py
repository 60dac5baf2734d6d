"""Small flight plans, written to the working folder and judged."""

import math
from pathlib import Path

from support import ROOT

from pprz_gvf.flight.sources.aircraft_files import AircraftFiles, read_sources
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.preflight.answer import preflight
from pprz_gvf.foresight.preflight.known import planned_aircraft
from pprz_gvf.guidance.wind import Wind

EXAMPLE_PLAN, EXAMPLE_AIRFRAME = ROOT / "examples" / "flight_plan.xml", ROOT / "examples" / "airframe.xml"
HOLD = '<call_once fun="NavVerticalAltitudeMode(flight_altitude, 0.0)"/>'
ELLIPSE = '<call fun="gvf_ellipse_wp(WP_A, gvf_ellipse_par.a, gvf_ellipse_par.b, gvf_ellipse_par.alpha)"/>'
WAYPOINTS = """
    <waypoint name="HOME" x="0" y="0"/><waypoint name="A" x="100" y="0"/><waypoint name="B" x="100" y="300"/>
    <waypoint name="C" x="-100" y="300"/><waypoint name="D" x="-100" y="0"/><waypoint name="FAR" x="950" y="0"/>"""


def plan_file(blocks, more="", attributes="", waypoints=WAYPOINTS, name="plan.xml"):
    """`blocks` has each block's stages by its name."""
    body = "".join(f'<block name="{block}">{stages}</block>' for block, stages in blocks.items())
    Path(name).write_text(
        f'<flight_plan lat0="47" lon0="9" ground_alt="100" alt="170" security_height="25" max_dist_from_home="1000" '
        f"{attributes}><waypoints>{waypoints}</waypoints>{more}<blocks>{body}</blocks></flight_plan>"
    )
    return name


def airframe_file(more="", **defines):
    """12 m/s, a 35° limit, and gains that are calm even with a slow roll."""
    defines = {
        "NOMINAL_AIRSPEED": 12,
        "DEFAULT_CIRCLE_RADIUS": 80,
        "H_CTL_ROLL_MAX_SETPOINT": "RadOfDeg(35)",
        **{"GVF_ELLIPSE_KE": 0.4, "GVF_ELLIPSE_KN": 0.6, "GVF_LINE_KN": 0.6},
        **defines,
    }
    lines = "".join(f'<define name="{name}" value="{value}"/>' for name, value in defines.items())
    Path("airframe.xml").write_text(f'<airframe name="wing"><firmware name="fixedwing"/>{lines}{more}</airframe>')
    return "airframe.xml"


def planned(blocks, wind=(5, 90), defines=None, **plan):
    sources = read_sources(AircraftFiles(plan_file(blocks, **plan), airframe_file(**defines or {})))
    return planned_aircraft(sources, typed=Overrides(wind=Wind.from_compass(wind[0], math.radians(wind[1]))))


def judged(blocks, **options):
    """The object of --json, with its blocks by name."""
    fields = preflight(planned(blocks, **options)).fields()
    return fields | {"blocks": {block["name"]: block for block in fields["blocks"]}, "notes": " ".join(fields["notes"])}


def one(stages, **options):
    return judged({"it": stages}, **options)["blocks"]["it"]
