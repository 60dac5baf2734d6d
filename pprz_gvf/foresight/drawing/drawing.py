"""A drawn line as the Bézier and the gains that would be flown for it, rounded until the verdict allows them."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pprz_gvf.errors import GvfError
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import causes_of
from pprz_gvf.flight.chased_point import bezier_pieces
from pprz_gvf.flight.plan_limits import fence_at
from pprz_gvf.flight.setting_usage import bezier_waypoints
from pprz_gvf.flight.state import AIRFRAME, ASSUMED, TYPED, State
from pprz_gvf.flight.status import turn_in_field
from pprz_gvf.foresight.drawing.fit import Deviation, deviation, fit_bezier, lap_deviation
from pprz_gvf.foresight.operating_point import OperatingPoint, operating_point
from pprz_gvf.foresight.question import Question
from pprz_gvf.foresight.simulation.join import join_fields
from pprz_gvf.foresight.simulation.laps import start_on_path
from pprz_gvf.foresight.simulation.simulate import simulate
from pprz_gvf.foresight.tuning.gain_map import gain_ranges
from pprz_gvf.foresight.tuning.tuner import suggest
from pprz_gvf.foresight.verdicts.curve_traps import too_slow_a_law
from pprz_gvf.foresight.verdicts.judging import placed
from pprz_gvf.foresight.verdicts.verdict import Verdict
from pprz_gvf.guidance.curves.bezier import MOST_PIECES, Bezier
from pprz_gvf.guidance.envelope import on_path_bank
from pprz_gvf.guidance.law import Guidance, Law
from pprz_gvf.guidance.paths.base import Point

FEWEST_PIECES = 2  # one cubic cannot close without a corner
_BANK_SHARES = (0.72, 0.58, 0.45)  # of the limit, tried in turn; the rest is for correcting errors
_OF_GAINS = {Cause.ADRIFT, Cause.OSCILLATION, Cause.RECOVERY}
_CURED_BY_ROUNDING = {Cause.BANK, Cause.SHAPE, *_OF_GAINS}
_LOOSE = 5.0  # m RMS from the curve, which is more than GPS and the waypoints' rounding account for
_SETTLING = 40.0  # s before the predicted lap begins
_FLYING = 5.0  # m/s over the ground
_NOT_YET_FITTED = Bezier(((0.0, 0.0), (100.0, 0.0), (0.0, 100.0), (0.0, 0.0)))


@dataclass(frozen=True)
class Shape:
    """What was drawn and what would be flown, in m east and north of the origin."""

    drawn: tuple[Point, ...]
    curve: Bezier
    deviation: Deviation

    def text(self) -> str:
        most, rms, (east, north), _ = self.deviation
        if most < 1:
            return "it lies within a metre of what was drawn"
        where = f"at {east:.0f} m east, {north:.0f} m north"
        return f"it differs from what was drawn by up to {most:.0f} m, {where}, and by {rms:.1f} m RMS"


@dataclass(frozen=True)
class Drawing:
    shape: Shape
    verdict: Verdict  # its guidance has the curve and the gains
    point: OperatingPoint  # the conditions, and where they came from
    flown: Deviation | None = None  # of a predicted lap from what was drawn; None if no lap is completed
    lacks_gains: bool = False  # none were found, and the verdict's are only there to judge the shape by

    @property
    def looseness(self) -> str:
        """Why a drawing that is safe to fly is still not flown well. Empty if it is."""
        settled, error = self.verdict.settled, self.verdict.rms_distance or 0.0
        if self.verdict.has_faults or settled is None:
            return ""
        strays = f"it strays {error:.0f} m RMS from the curve" * (error > _LOOSE)
        return " and ".join(filter(None, [strays, "it rings after a disturbance" * settled.rings]))

    @property
    def answer(self) -> str:
        """In a word or three, to lead the sentence."""
        if self.lacks_gains:
            return "NOT OK"
        return self.verdict.answer + ", BUT LOOSE" * bool(self.verdict.ok and self.looseness)

    @property
    def ok(self) -> bool:
        return self.verdict.ok and not self.lacks_gains

    def flight_text(self) -> str:
        """How near to what was drawn the aircraft is predicted to fly. Empty if it would not fly it."""
        if self.flown is None or self.lacks_gains or self.verdict.has_faults:
            return ""
        guess = "by a guess, " * self.verdict.is_guessed
        return f"{guess}it flies {self.flown.rms:.1f} m RMS from what was drawn, and {self.flown.most:.0f} m at most"

    def sentence(self) -> str:
        """The predicted flight against the drawing, and then the verdict."""
        if self.lacks_gains:
            others = [each.text for each in self.verdict.findings if each.cause not in _OF_GAINS and each.is_warning]
            margin = f"a margin of {self.point.inputs.margin:g}"
            return "; ".join([*others, f"no gains were found that hold this curve with {margin} from oscillation"])
        return "; ".join(filter(None, [self.flight_text(), self.looseness, self.verdict.with_join()]))

    def advice(self) -> str:
        """What would help, as a sentence. Empty unless the gains are lacking, unproven or loose."""
        verdict, inputs = self.verdict, self.point.inputs
        is_unproven = bool(causes_of(verdict.findings) & {Cause.UNPROVEN, Cause.MAY_STRAY})
        if Cause.WIND in causes_of(verdict.findings) or not (self.lacks_gains or self.looseness or is_unproven):
            return ""
        if self.point.gains["kx"].source == TYPED:
            return "Leave out k to have it chosen for this curve."
        if inputs.is_guessed:
            return "The aircraft is not learned yet. Fly a few laps of an ellipse, change it once, and draw again."
        if inputs.roll.source == ASSUMED:
            return "A slow roll is assumed. Give --from-log or --ac for an aircraft that has flown, or give --roll."
        if too_slow := too_slow_a_law(verdict.guidance, verdict.conditions):
            return f"{too_slow[0].upper()}{too_slow[1:]}."
        return "A larger or rounder shape would help, as would a lower airspeed or a quicker roll loop."

    @property
    def values(self) -> dict[str, float]:
        """What there is to send, by the names that `set` takes. Gains that stay as they are held are left out."""
        gains, held = self.verdict.guidance.named_gains, self.point.gains
        differs = {name for name in gains if held[name].source == TYPED or held[name].value != gains[name]}
        sent = [name for name in gains if name in {"kx", "ky", "beta", *differs}]
        return self.shape.curve.values() | {name: gains[name] for name in sent}

    def fields(self) -> dict[str, Any]:
        """For JSON, in degrees and metres."""
        verdict, gap, point = self.verdict, self.shape.deviation, self.point
        return {
            "ok": self.ok,
            "answer": self.answer,
            "verdict": self.sentence() if self.lacks_gains else verdict.sentence(),
            "flown_rms_deviation": self.flown.rms if self.flown and self.flight_text() else None,
            "flown_deviation": self.flown.most if self.flown and self.flight_text() else None,
            "looseness": self.looseness or None,
            "advice": self.advice() or None,
            **verdict.fields(point.inputs.margin),
            "control_points": self.shape.curve.points,
            "gains": None if self.lacks_gains else verdict.guidance.named_gains,
            "turn_in": turn_in_field(verdict.guidance),
            "deviation": gap.most,
            "rms_deviation": gap.rms,
            "deviation_at": gap.drawn_at,
            "peak_bank_deg": verdict.peak_bank and math.degrees(verdict.peak_bank),
            "max_bank_deg": math.degrees(verdict.conditions.max_bank),
            "rms_distance": verdict.rms_distance,
            "rms_range": verdict.stated_range,
            "join": join_fields(verdict.join),
            **replace(point, guidance=verdict.guidance).fields(),
        }


def draw(
    drawn: Sequence[Point],
    question: Question,
    state: State | None,
    pieces: int | None = None,
    whole_flight: bool = False,
    on_shape: Callable[[Shape], None] = lambda _: None,
) -> Drawing:
    """`question` has what was typed: conditions, gains, or -1 for the other way round. Raises `GvfError`.

    Gains take longer than a fit, so `on_shape` is shown each curve as soon as there is one.
    """
    if question.kind not in (None, Bezier) or question.ke is not None or question.kd is not None:
        raise GvfError("a drawing is its own path, and its gains are k, beta and k_psi")
    drawn = tuple(drawn)[:: question.direction or 1]
    asked = replace(question, kind=Bezier, own_path=_NOT_YET_FITTED, direction=1)
    point, pieces = operating_point(asked, state, whole_flight), pieces_for(state, pieces)
    _check_is_measured(point)
    conditions, found = point.inputs.conditions, list[Drawing]()
    is_windy = conditions.wind.speed + conditions.gust >= conditions.airspeed
    fitted_for = replace(conditions, wind=replace(conditions.wind, speed=0.0), gust=0.0) if is_windy else conditions
    for bank in (share * conditions.max_bank for share in _BANK_SHARES):
        if found and on_path_bank(found[-1].verdict.guidance, conditions)[0] < bank:
            continue  # it would be the same curve
        curve = _begun_ahead(fit_bezier(drawn, pieces, fitted_for, bank), state)
        on_shape(shape := Shape(drawn, curve, deviation(drawn, curve)))
        found.append(_with_gains(point, shape))
        if not (found[-1].lacks_gains or found[-1].looseness or _is_too_sharp(found[-1])):
            break
    best = min(found, key=_rank)  # if rounding is no cure that is the first, which stays near what was drawn
    if best is not found[-1]:
        on_shape(best.shape)
    if state is None:
        return best
    joins_from_here = state.flight.live and state.law is not Law.PARAMETRIC  # else it goes by way of another block
    return replace(best, verdict=placed(best.verdict, state, fence_at(state, {}), joins_from_here))


def _check_is_measured(point: OperatingPoint) -> None:
    """An aircraft in the air flies at its own speed, which may be twice the default."""
    state = point.state
    is_flying = state and state.flight.live and state.pose and math.hypot(state.pose.vx, state.pose.vy) > _FLYING
    if state and is_flying and point.inputs.airspeed.source in (ASSUMED, AIRFRAME):
        raise GvfError(
            f"the airspeed and the wind of {state.flight.label} are not measured yet; "
            "let it fly a full turn, or give --airspeed and --wind"
        )


def _is_too_sharp(drawing: Drawing) -> bool:
    return bool(_CURED_BY_ROUNDING & causes_of(drawing.verdict.findings))


def _rank(drawing: Drawing) -> tuple[int, float]:
    """Of those that can be flown, the one whose flight lies nearest to what was drawn comes first."""
    if drawing.lacks_gains or _is_too_sharp(drawing) or drawing.flown is None:
        return 2, 0.0
    return int(not drawing.ok), drawing.flown.rms


def built_pieces(state: State | None) -> int | None:
    """Those of the flight plan's Bézier block. None if it has none that can close smoothly."""
    pieces = bezier_pieces(state.flight.config) if state and bezier_waypoints(state) else 0
    return pieces if FEWEST_PIECES <= pieces <= MOST_PIECES else None


def pieces_for(state: State | None, typed: int | None) -> int:
    if typed is not None and typed not in range(FEWEST_PIECES, MOST_PIECES + 1):
        raise GvfError(f"a closed, smooth Bézier has {FEWEST_PIECES} to {MOST_PIECES} pieces, not {typed}")
    return int(typed or built_pieces(state) or MOST_PIECES)


def _begun_ahead(curve: Bezier, state: State | None) -> Bezier:
    """The aircraft heads for the first control point, so that is the joint at which it has least to turn."""
    if state is None or state.pose is None or not state.flight.live:
        return curve
    points, here = curve.points[:-1], complex(state.pose.x, state.pose.y)

    def turn_at(joint: int) -> float:
        at = complex(*points[joint])
        return abs(cmath.phase((complex(*points[joint + 1]) - at) * (at - here).conjugate()))

    first = min(range(0, len(points), 3), key=turn_at)
    return Bezier(points[first:] + points[: first + 1])


def _with_gains(point: OperatingPoint, shape: Shape) -> Drawing:
    """With the gains that were typed. Of the others, beta suits the curve's size, and k and k_psi are the tuner's."""
    guidance, inputs = replace(point.guidance, path=shape.curve), point.inputs
    typed = {name for name, gain in point.gains.items() if gain.source == TYPED}
    if "beta" not in typed:
        guidance = guidance.with_gains(beta=shape.curve.suited_beta(inputs.curves.rate, inputs.airspeed.value))
    is_found = True
    if not typed & {"kx", "ky"}:
        guidance, is_found = _tuned(guidance, point, "k_psi" in typed)
    verdict = point.settled_verdict(guidance)
    causes = causes_of(verdict.findings)
    is_refused = not typed & {"kx", "ky"} and bool(causes & _OF_GAINS)
    return Drawing(shape, verdict, point, _predicted_lap(shape, verdict), is_refused or not is_found)


def _tuned(guidance: Guidance, point: OperatingPoint, keeps_k_psi: bool) -> tuple[Guidance, bool]:
    """With whether any were found. If not they are soft ones, so that the verdict does not blame the defaults."""
    asked, airspeed = replace(guidance, tunes=("k", "k_psi")), point.inputs.airspeed.value
    pulls, turns = gain_ranges(asked, airspeed)
    limits = [pulls, (float(guidance.kd), float(guidance.kd)) if keeps_k_psi else turns]
    # Whatever the aircraft holds was meant for another curve, so there are no gains to keep or to stay near.
    tuned = suggest(asked, point.inputs, None, limits=limits, refines=True).tuned
    k, k_psi = tuned or (float(f"{math.sqrt(pulls[0] * pulls[1]):.2g}"), limits[1][0])
    return guidance.with_gains(k=k, k_psi=guidance.kd if keeps_k_psi else k_psi), tuned is not None


def _predicted_lap(shape: Shape, verdict: Verdict) -> Deviation | None:
    """How one settled lap, by the likeliest model, differs from what was drawn."""
    guidance, conditions = verdict.guidance, replace(verdict.conditions, gust=0.0)
    if verdict.settled is None:
        return None
    slowest = max(conditions.airspeed - conditions.wind.speed, conditions.airspeed / 4)
    seconds = _SETTLING + 1.2 * shape.curve.length() / slowest
    trace = simulate(guidance, conditions, start_on_path(guidance, conditions), seconds, 0.1, 4)
    x, y = trace.x[trace.t >= _SETTLING], trace.y[trace.t >= _SETTLING]
    if not np.isfinite(x + y).all() or (laps := np.cumsum(shape.curve.laps_between(x, y))).max() < 1:
        return None
    lap = lap_deviation(shape.drawn, (x + 1j * y)[: int(np.argmax(laps >= 1)) + 1])
    # The set of models, in its turbulence, may stray further from the curve than this one flight in smooth air.
    error = verdict.rms_distance or 0.0
    return lap._replace(rms=max(lap.rms, error), most=max(lap.most, error))
