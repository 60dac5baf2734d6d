"""The stand-in's settings, airframe and flight plan, as Paparazzi would generate them."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from lxml import etree
from lxml.builder import E

from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.paths.base import Point
from pprz_gvf.messages.markup import Element
from pprz_gvf.standin import curve_blocks
from pprz_gvf.standin.vertical import GROUND

SECURITY_HEIGHT = 25.0  # m
BANK_LIMIT = "h_ctl_roll_max_setpoint"
ROLL_GAIN, USUAL_ROLL_GAIN = "h_ctl_roll_attitude_gain", 7500.0
K_ROLL = "gvf_c_params.k_roll"
BATTERY_LEVELS = {"LOW_BAT_LEVEL": 10.5, "CRITIC_BAT_LEVEL": 9.8, "CATASTROPHIC_BAT_LEVEL": 9.3}  # V, for three cells
GENERATIONS = ("new", "old")  # Paparazzi since June 2025, and before
# variable: start value, minimum, maximum. The ranges are the stock ones; the ellipse and its gains are the paper's.
SETTINGS = {
    "nav_radius": (80.0, -500, 500),
    "gvf_control.s": (1.0, -1, 1),
    "gvf_ellipse_par.ke": (0.4, 0, 5),
    "gvf_ellipse_par.kn": (1.0, 0, 5),
    "gvf_ellipse_par.a": (50.0, 0, 150),
    "gvf_ellipse_par.b": (75.0, 0, 150),
    "gvf_ellipse_par.alpha": (math.radians(-15), -90, 90),
    "gvf_line_par.ke": (1.0, 0, 5),
    "gvf_line_par.kn": (1.0, 0, 5),
    "gvf_line_par.heading": (0.0, -180, 180),
    "gvf_segment_par.d1": (0.0, 0, 100),
    "gvf_segment_par.d2": (0.0, 0, 100),
    "gvf_sin_par.ke": (1.0, 0, 5),
    "gvf_sin_par.kn": (1.0, 0, 5),
    "gvf_sin_par.alpha": (0.0, -180, 180),
    "gvf_sin_par.w": (0.004, 0, 0.01),
    "gvf_sin_par.off": (0.0, 0, 6.2),
    "gvf_sin_par.A": (25.0, 0, 100),
}
# Since June 2025. GVF_IK's k_e is a rate: its 0.15 closes in about as the classic law's 0.4 does.
NEW_SETTINGS = {
    "gvf_ik_control.s": (1.0, -1, 1),
    "gvf_ik_control.gamma_amplitude": (0.0, 0, 100),
    "gvf_ik_control.gamma_omega": (0.0, 0, 10),
    **{name.replace("gvf_", "gvf_ik_"): row for name, row in SETTINGS.items() if "_par." in name},
    "gvf_ik_ellipse_par.ke": (0.15, 0, 5),
    "gvf_ik_ellipse_par.a": (80.0, 0, 150),
    "gvf_ik_ellipse_par.b": (80.0, 0, 150),
    "gvf_ik_ellipse_par.alpha": (0.0, -90, 90),
    "gvf_parametric_control.s": (1.0, -1, 1),
    K_ROLL: (1.0, 0.75, 1.25),
}
_NEW_HIGHEST_KE = 50
# For seeded aircraft: most turn less than the paper's, and could not fly its ellipse in its wind.
ROOMY_ELLIPSE = {"gvf_ellipse_par.a": 85.0, "gvf_ellipse_par.b": 120.0}
WAYPOINTS = {"HOME": (0.0, 0.0), "STDBY": (150.0, 120.0), "ELLIPSE": (0.0, 100.0)}  # numbered from 1
BLOCKS = {
    "Loiter": "",
    "Standby": "gvf_ellipse_wp(WP_STDBY, nav_radius, nav_radius, 0)",
    "ellipse": "gvf_ellipse_wp(WP_ELLIPSE, gvf_ellipse_par.a, gvf_ellipse_par.b, gvf_ellipse_par.alpha)",
    "segment_loop": "gvf_segment_loop_wp1_wp2(WP_ELLIPSE, WP_STDBY, gvf_segment_par.d1, gvf_segment_par.d2)",
    "line_through": "gvf_line_wp1_wp2(WP_ELLIPSE, WP_STDBY)",
    "line": "gvf_line_wp_heading(WP_ELLIPSE, gvf_line_par.heading)",
    "sine": "gvf_sin_wp_alpha(WP_ELLIPSE, gvf_sin_par.alpha, gvf_sin_par.w, gvf_sin_par.off, gvf_sin_par.A)",
    "custom": "gvf_custom()",
    "ik_ellipse": "gvf_ik_ellipse_wp(WP_ELLIPSE, gvf_ik_ellipse_par.a, gvf_ik_ellipse_par.b, gvf_ik_ellipse_par.alpha)",
    "climb": "",
    "descend": "",
    "glide": "",
    **curve_blocks.BLOCKS,
}
# A block with no call circles HOME by Paparazzi's own navigation. Blocks that are not named here set no vertical mode.
HOLD_ALTITUDE = ("Loiter", "Standby", "trefoil", "bezier")
CLIMBS = {"climb": 2.0, "descend": -2.0}  # m/s
THROTTLES = {"glide": 0.2}


@dataclass(frozen=True)
class Build:
    """Which Paparazzi the stand-in plays, and how its flight plan differs from the usual one."""

    generation: str = "new"
    first_block: str = "ellipse"
    calls: Mapping[str, str] = field(default_factory=dict)  # written in a block's place; it flies as before
    geofence: tuple[Point, ...] = ()
    max_dist_from_home: float = 1500.0  # m
    geofence_max_alt: float | None = None  # m above the sea
    geofence_max_height: float | None = None  # m above the ground
    sends_energy: bool = False
    defines: Mapping[str, float] = field(default_factory=dict)  # more of the airframe's, such as BATTERY_LEVELS
    navigation_frequency: int | None = 50  # Hz; with None the airframe has no such define, and the firmware takes 20

    @property
    def is_new(self) -> bool:
        return self.generation == "new"

    @property
    def settings(self) -> dict[str, tuple[float, float, float]]:
        if not self.is_new:
            return {**SETTINGS, **curve_blocks.settings(is_new=False)}
        wider = {name: (row[0], 0, _NEW_HIGHEST_KE) for name, row in SETTINGS.items() if name.endswith(".ke")}
        return {**SETTINGS, **wider, **NEW_SETTINGS, **curve_blocks.settings(is_new=True)}

    @property
    def fence_corners(self) -> dict[str, Point]:
        return {f"FENCE{number}": corner for number, corner in enumerate(self.geofence, 1)}

    @property
    def waypoints(self) -> dict[str, Point]:
        return WAYPOINTS | self.fence_corners | curve_blocks.WAYPOINTS

    def call(self, block: str) -> str:
        prefix = "nav_" if self.is_new and BLOCKS[block] and block != "custom" else ""
        return self.calls.get(block, prefix + BLOCKS[block])


def settings_xml(build: Build, variables: list[str]) -> Element:
    group, ranges = E.dl_settings(), build.settings
    for variable in variables:
        _, low, high = ranges.get(variable, (0, 0, 15000 if variable == ROLL_GAIN else 60))
        units = {"unit": "rad", "alt_unit": "deg"} if variable == BANK_LIMIT else {}
        define = {"param": param} if (param := curve_blocks.param(variable)) else {}
        group.append(E.dl_setting(var=variable, min=str(low), max=str(high), **units, **define))
    return E.settings(group)


def airframe_xml(build: Build, conditions: Conditions, seed: int | None) -> Element:
    limit = E.define(name="ROLL_MAX_SETPOINT", value=f"{math.degrees(conditions.max_bank):g}", unit="deg")
    gains = [
        E.define(name=f"ELLIPSE_{g.upper()}", value=str(SETTINGS[f"gvf_ellipse_par.{g}"][0])) for g in ("ke", "kn")
    ]
    roll = conditions.roll  # in the file, so that another aircraft has another airframe, as a real one would
    traits = {"ROLL_FREQUENCY": roll.frequency, "ROLL_DAMPING": roll.damping, "ROLL_RATE": roll.rate_limit}
    traits |= {"ROLL_DELAY": roll.delay, "SEED": -1 if seed is None else seed}
    compiled = {
        "GVF_PARAMETRIC_2D_BEZIER_N_SEG": curve_blocks.PIECES,
        "NAVIGATION_FREQUENCY": build.navigation_frequency,
    }
    more = [E.define(name=name, value=f"{value:g}") for name, value in build.defines.items()]
    return E.airframe(
        E.firmware(*(E.define(name=name, value=str(value)) for name, value in compiled.items() if value)),
        E.section(E.define(name="NOMINAL_AIRSPEED", value=f"{conditions.airspeed:g}", unit="m/s"), *more, name="MISC"),
        E.section(limit, name="HORIZONTAL CONTROL", prefix="H_CTL_"),
        E.section(*gains, name="GVF", prefix="GVF_"),
        E.section(*(E.define(name=name, value=f"{value:g}") for name, value in traits.items()), name="STANDIN"),
    )


def flight_plan_xml(build: Build, blocks: list[str], altitude: float) -> Element:
    plan = E.flight_plan(
        E.waypoints(*(E.waypoint(name=name, x=str(x), y=str(y)) for name, (x, y) in build.waypoints.items())),
        E.blocks(*(E.block(*_stages(build, name), name=name) for name in blocks)),
        alt=str(altitude),
        ground_alt=str(GROUND),
        security_height=str(SECURITY_HEIGHT),
        max_dist_from_home=str(build.max_dist_from_home),
    )
    if build.geofence_max_alt is not None:
        plan.set("geofence_max_alt", str(build.geofence_max_alt))
    if build.geofence_max_height is not None:
        plan.set("geofence_max_height", str(build.geofence_max_height))
    if build.geofence:
        corners = [E.corner(name=name) for name in build.fence_corners]
        plan.insert(1, E.sectors(E.sector(*corners, name="Field")))
        plan.set("geofence_sector", "Field")
    return plan


def _stages(build: Build, block: str) -> list[Element]:
    call = build.call(block)
    if call and block in HOLD_ALTITUDE:
        modes = ("NavVerticalAutoThrottleMode(0.0)", "NavVerticalAltitudeMode(flight_altitude, 0.0)")
        return [*(E.call_once(fun=mode) for mode in modes), E.call(fun=call)]
    if call:
        return [E.call(fun=call)]
    circle = E.circle(wp="HOME", radius="nav_radius")
    if block in CLIMBS:
        circle.attrib.update({"vmode": "climb", "climb": str(CLIMBS[block])})
    if block in THROTTLES:
        circle.attrib.update({"vmode": "throttle", "throttle": str(THROTTLES[block])})
    return [circle]


def md5_of(documents: dict[str, Element]) -> bytes:
    return hashlib.md5(b"".join(map(etree.tostring, documents.values())), usedforsecurity=False).digest()


def write_files(folder: Path, documents: dict[str, Element]) -> None:
    (folder / "conf").mkdir(parents=True, exist_ok=True)
    for name, root in documents.items():
        (folder / f"{name}.xml").write_bytes(etree.tostring(root, pretty_print=True))
    (folder / "conf" / "aircraft.md5").write_text(md5_of(documents).hex() + "\n")
