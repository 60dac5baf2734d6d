"""The parametric law's state and options in an aircraft."""

from pprz_gvf.flight.config.configuration import Configuration
from pprz_gvf.flight.state import State, state_at, stored
from pprz_gvf.flight.telemetry.provenance import as_built
from pprz_gvf.guidance.curves.bezier import LEAST_BETA, PIECES_DEFINE, Bezier
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws.parametric import CurveOptions, settled_w
from pprz_gvf.guidance.paths.parameter import Parameter

_K_ROLL = Parameter("k_roll", "k_roll", "", "", ("gvf_parametric_control.k_roll",), "GVF_PARAMETRIC_CONTROL_KROLL")
_K_CLIMB = Parameter("k_climb", "k_climb", "", "", ("gvf_parametric_control.k_climb", "gvf_c_params.k_climb"))
_STEP_ADAPTATION = Parameter(
    "step_adaptation", "", "", "", ("gvf_parametric_control.step_adaptation",), "GVF_PARAMETRIC_CONTROL_STEP_ADAPTATION"
)
_RATE, _MOST_CLIMB = "NAVIGATION_FREQUENCY", "V_CTL_ALTITUDE_MAX_CLIMB"
_SHARP_ENOUGH = 2.0  # m along the curve, which is no more than GPS is off
CURVE_OPTIONS = (_K_ROLL, _K_CLIMB, _STEP_ADAPTATION)


def curve_options(state: State) -> CurveOptions:
    """A firmware that has step adaptation is taken to use it, unless its define or its setting has it off."""
    config, usual = as_built(state.flight), CurveOptions()
    k_roll, k_climb, adaptation = (stored(state.flight, each, state.t) for each in CURVE_OPTIONS)
    rate, most_climb = config.number(_RATE), config.number(_MOST_CLIMB)
    needed = (_RATE, _MOST_CLIMB, PIECES_DEFINE, *(() if k_roll else (_K_ROLL.define,)))
    return CurveOptions(
        min(rate, 500.0) if rate and rate > 0 else usual.rate,
        k_roll.value if k_roll else usual.k_roll,
        k_climb.value if k_climb else usual.k_climb,
        most_climb or usual.most_climb,
        bool(adaptation.value if adaptation else config.setting(_STEP_ADAPTATION.variables)),
        next(filter(config.is_unreadable, needed), ""),
    )


def bezier_pieces(config: Configuration) -> int:
    """That the firmware is built for."""
    return int(min(max(config.number(PIECES_DEFINE) or 1, 1), 64))


def present_w(state: State) -> float:
    """It goes on from one curve's block to another's, and starts at zero after any other flight."""
    heard = state.flight.parametric.last(state.t)
    if heard is None or not (state.following and state.report and state.report.is_curve):
        return 0.0
    beta = state_at(state.flight, float(heard.t)).gains.get("beta")
    w = float(heard.scaled_w) / beta.value if beta and beta.value else 0.0
    guidance, pose = state.guidance, state.pose
    if not (guidance and guidance.chased and pose and (blur := w_blur(guidance))):
        return w
    # Of the values that would be reported alike, the likeliest is the nearest to where the point settles.
    span = guidance.chased[0].span
    settled = float(settled_w(*guidance.chased, guidance.direction, pose.x, pose.y))
    ahead = (settled - w + span / 2) % span - span / 2
    return (w + min(max(ahead, -blur), blur)) % span


def w_blur(guidance: Guidance) -> float:
    """By how much w may differ from the β·w that is reported with six decimals. Zero if that does not matter."""
    if not (guidance.chased and isinstance(curve := guidance.path, Bezier)):
        return 0.0
    blur = LEAST_BETA / 2 / max(float(guidance.chased[1].beta), LEAST_BETA)
    return blur if blur * curve.length() / curve.span > _SHARP_ENOUGH else 0.0
