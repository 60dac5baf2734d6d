"""A drawn line as the Bézier and the gains that would be flown for it, rounded until the verdict allows them."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pprz_gvf.errors import GvfError
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import causes_of
from pprz_gvf.flight.chased_point import bezier_pieces
from pprz_gvf.flight.plan_limits import fence_at
from pprz_gvf.flight.setting_usage import bezier_waypoints
from pprz_gvf.flight.state import TYPED, State
from pprz_gvf.flight.status import turn_in_field
from pprz_gvf.foresight.drawing.fit import Deviation, deviation, fit_bezier
from pprz_gvf.foresight.operating_point import OperatingPoint, operating_point
from pprz_gvf.foresight.question import Question
from pprz_gvf.foresight.simulation.join import join_fields
from pprz_gvf.foresight.tuning.tuner import suggest
from pprz_gvf.foresight.verdicts.judging import placed
from pprz_gvf.foresight.verdicts.verdict import Verdict
from pprz_gvf.guidance.curves.bezier import MOST_PIECES, Bezier
from pprz_gvf.guidance.envelope import on_path_bank
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.paths.base import Point

FEWEST_PIECES = 2  # one cubic cannot close without a corner
_BANK_SHARES = (0.72, 0.58, 0.45)  # of the limit, tried in turn; the rest is for correcting errors
_CURED_BY_ROUNDING = {Cause.BANK, Cause.SHAPE, Cause.ADRIFT, Cause.OSCILLATION, Cause.RECOVERY}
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

    @property
    def values(self) -> dict[str, float]:
        """What there is to send, by the names that `set` takes. Gains that stay as they are held are left out."""
        gains, held = self.verdict.guidance.named_gains, self.point.gains
        sent = [name for name in gains if name in ("kx", "ky", "beta") or held[name].source == TYPED]
        return self.shape.curve.values() | {name: gains[name] for name in sent}

    def fields(self) -> dict[str, Any]:
        """For JSON, in degrees and metres."""
        verdict, gap, point = self.verdict, self.shape.deviation, self.point
        return {
            "ok": verdict.ok,
            "verdict": verdict.sentence(),
            **verdict.fields(point.inputs.margin),
            "control_points": self.shape.curve.points,
            "gains": verdict.guidance.named_gains,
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
    conditions, found = point.inputs.conditions, list[Drawing]()
    is_windy = conditions.wind.speed + conditions.gust >= conditions.airspeed
    fitted_for = replace(conditions, wind=replace(conditions.wind, speed=0.0), gust=0.0) if is_windy else conditions
    for bank in (share * conditions.max_bank for share in _BANK_SHARES):
        if found and on_path_bank(found[-1].verdict.guidance, conditions)[0] < bank:
            continue  # it would be the same curve
        curve = _begun_ahead(fit_bezier(drawn, pieces, fitted_for, bank), state)
        on_shape(shape := Shape(drawn, curve, deviation(drawn, curve)))
        found.append(Drawing(shape, _with_gains(point, curve), point))
        if not _CURED_BY_ROUNDING & causes_of(found[-1].verdict.findings):
            break
    else:
        found = found[:1]  # rounding is no cure, so it stays near what was drawn
        on_shape(found[0].shape)
    if state is None:
        return found[-1]
    joins_from_here = state.flight.live and state.law is not Law.PARAMETRIC  # else it goes by way of another block
    return replace(found[-1], verdict=placed(found[-1].verdict, state, fence_at(state, {}), joins_from_here))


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


def _with_gains(point: OperatingPoint, curve: Bezier) -> Verdict:
    """The settled verdict, with the gains that were typed or else the tuner's."""
    guidance, inputs = replace(point.guidance, path=curve), point.inputs
    if TYPED in (point.gains[name].source for name in ("kx", "ky", "beta")):
        return point.settled_verdict(guidance)
    # Whatever the aircraft holds was meant for another curve, so there are no gains to keep or to stay near.
    tuning = suggest(guidance, inputs, None)
    return point.settled_verdict(guidance.with_tuned(*(tuning.tuned or _middling())))


def _middling() -> tuple[float, float]:
    """Gains to be judged by where no good ones were found, so that the verdict does not blame the defaults."""
    (low, high), (beta, _) = Bezier.tuned_ranges
    return float(f"{math.sqrt(low * high):.2g}"), beta
