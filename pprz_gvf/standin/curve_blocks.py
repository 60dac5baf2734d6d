"""The flight plan's four parametric blocks: their calls, settings and waypoints, and the curve that each flies."""

from collections.abc import Mapping, Sequence

from pprz_gvf.guidance.paths.base import Point
from pprz_gvf.standin.curves import Bezier, Curve, Ellipse3D, Lissajous, Trefoil
from pprz_gvf.standin.vertical import GROUND

_CENTRE = 3  # the waypoint ELLIPSE
PIECES = 4
# A closed oval with a flat side, flown counter-clockwise and smooth at its joints.
_OVAL = (
    *((210.0, 110.0), (210.0, 200.0), (120.0, 245.0)),
    *((20.0, 235.0), (-80.0, 225.0), (-190.0, 210.0)),
    *((-190.0, 120.0), (-190.0, 30.0), (-100.0, -40.0)),
    *((0.0, -40.0), (100.0, -40.0), (210.0, 20.0)),
    (210.0, 110.0),
)
WAYPOINTS = {f"BZ{number}": place for number, place in enumerate(_OVAL)}

_TREFOIL_SHAPE = [f"{Trefoil.struct}.{name}" for name in ("w1", "w2", "ratio", "r", "alpha")]
_LISSAJOUS_SHAPE = [f"{Lissajous.struct}.{kind}{axis}" for kind in "cwd" for axis in "xyz"]
_LISSAJOUS_SHAPE.append(f"{Lissajous.struct}.alpha")
_HEIGHT = "flight_altitude - ground_alt"
BLOCKS = {
    "trefoil": f"gvf_parametric_2D_trefoil_wp(WP_ELLIPSE, {', '.join(_TREFOIL_SHAPE)})",
    # As in Paparazzi's own plan, this ignores the settings zl and zh.
    "ellipse_3d": "gvf_parametric_3D_ellipse_wp_delta"
    f"(WP_ELLIPSE, {Ellipse3D.struct}.r, {_HEIGHT}, ell_delta, {Ellipse3D.struct}.alpha)",
    "lissajous": f"gvf_parametric_3D_lissajous_wp_center(WP_ELLIPSE, {_HEIGHT}, {', '.join(_LISSAJOUS_SHAPE)})",
    "bezier": "gvf_parametric_2D_bezier_wp(WP_BZ0)",
}

Row = tuple[float, float, float]  # a setting's start value, minimum and maximum
_GAIN, _HEIGHT_GAIN, _ANGLE, _FACTOR = (0.001, 0, 0.01), (0.001, 0, 0.1), (0.0, -180, 180), (1.0, 0.75, 1.25)
_STRUCTS: dict[str, dict[str, Row]] = {
    "gvf_parametric_control": {
        "s": (1.0, -1, 1),
        "L": (0.1, 0.01, 10),
        "beta": (0.01, 0.001, 1),
        "k_psi": (1.0, 0.5, 1.5),
    },
    Trefoil.struct: {
        **{"kx": _GAIN, "ky": _GAIN, "w1": (0.02, 0, 1), "w2": (0.03, 0, 1)},
        **{"ratio": (160.0, 10, 200), "r": (80.0, 10, 200), "alpha": _ANGLE},
    },
    Bezier.struct: {"kx": (2.0, 0, 9.75), "ky": (2.0, 0, 9.75)},  # which cannot fly a fixed wing
    Ellipse3D.struct: {
        **{"kx": _GAIN, "ky": _GAIN, "kz": _HEIGHT_GAIN},
        **{"r": (80.0, 0, 150), "zl": (40.0, 10, 150), "zh": (40.0, 10, 150), "alpha": _ANGLE},
    },
    Lissajous.struct: {  # with these rates and angles it is a straight line
        **{"kx": _GAIN, "ky": _GAIN, "kz": _HEIGHT_GAIN},
        **{"cx": (80.0, -250, 250), "cy": (80.0, -250, 250), "cz": (10.0, -50, 50)},
        **dict.fromkeys(("wx", "wy", "wz"), (1.0, -10, 10)),
        **dict.fromkeys(("dx", "dy", "dz", "alpha"), _ANGLE),
    },
}


def factors(is_new: bool) -> tuple[str, str]:
    """The variables k_roll and k_climb, which moved in June 2025."""
    struct = "gvf_c_params" if is_new else "gvf_parametric_control"
    return f"{struct}.k_roll", f"{struct}.k_climb"


def settings(is_new: bool) -> dict[str, Row]:
    rows = {f"{struct}.{name}": row for struct, members in _STRUCTS.items() for name, row in members.items()}
    if is_new:
        rows |= {f"{Lissajous.struct}.{name}": (0.001, 0, 0.1) for name in ("kx", "ky")}
    plan = {"flight_altitude": (0.0, 0, 1000), "ell_delta": (0.0, 0, 100)}  # each aircraft starts at its own altitude
    return rows | dict.fromkeys(factors(is_new), _FACTOR) | plan


def param(variable: str) -> str | None:
    """The define that the settings file names. As in Paparazzi, the Bézier's lack the firmware's SPLINES_."""
    struct, _, name = variable.partition(".")
    if struct not in _STRUCTS or name == "s":
        return None
    return f"{struct.removesuffix('_par')}_{name.replace('_', '')}".upper()


def curve_of(block: str, values: Mapping[str, float], places: Sequence[Point]) -> Curve | None:
    """`places` are all the waypoints, of which the Bézier's come last. The fallbacks are the firmware's."""
    height = values["flight_altitude"] - GROUND
    match block:
        case "trefoil":
            return Trefoil((*places[_CENTRE], *(values[name] for name in _TREFOIL_SHAPE), _CENTRE))
        case "ellipse_3d":
            r, alpha = values[f"{Ellipse3D.struct}.r"], values[f"{Ellipse3D.struct}.alpha"]
            high = height + values["ell_delta"]
            low = min(height - values["ell_delta"], high)
            heights = (low, high) if low >= 1 else (10.0, 10.0)
            return Ellipse3D((*places[_CENTRE], r if r >= 1 else 60.0, *heights, alpha))
        case "lissajous":
            cx, cy, cz, *rest = (values[name] for name in _LISSAJOUS_SHAPE)
            if height - cz < 1:
                height, cz = 10.0, 0.0
            return Lissajous((*places[_CENTRE], height, cx, cy, cz, *rest, _CENTRE))
        case "bezier":
            xs, ys = zip(*places[-len(WAYPOINTS) :], strict=True)
            return Bezier((*xs, *ys))
    return None
