"""Gains with the least predicted tracking error, within the bank limit and with a margin from oscillation."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pprz_gvf.foresight.simulation.settling import Settled, settle
from pprz_gvf.foresight.verdicts.curve_traps import has_unstable_step, too_slow_a_law, unjudgeable
from pprz_gvf.foresight.verdicts.verdict import ADRIFT, ON_PATH, assess
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.envelope import Band, band_bank, on_path_bank
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.base import Array, FirmwarePath, Mask, Path
from pprz_gvf.guidance.paths.ellipse import Ellipse

SMALL_STEP = 1.5  # the factor a gain may move by when the roll response is not known
STOCK_MAX_GAIN = 5.0  # the range of the firmware's settings
_UPSETS = np.radians([30.0, -60.0, 100.0, -170.0])  # what a new path or a reversal does to the course error
_SETTLED = math.radians(7)  # of weave, that is left after those
_GRID = 9
_CURVE_GRID = 20, 5  # good gains lie in a valley that is only a factor of two wide in k
_FIRMER = 1.25  # times a curve's k, which must be calm too
_NEAR = 3.0  # m RMS
_SPARE_BANK = 0.93  # of the limit that "the smallest that fits" takes; the rest is for correcting errors
_FAR_LARGER = 3.0


@dataclass(frozen=True)
class Tuning:
    reason: str
    ke: float | None = None
    kd: float | None = None
    distance: float | None = None  # m RMS, predicted
    smallest_path: Path | None = None
    keep: bool = False  # the gains are the flown ones, as no others are expected to be better

    @property
    def feasible(self) -> bool:
        """False when no gains will do; `reason` then says why."""
        return self.ke is not None

    @property
    def tuned(self) -> tuple[float, float] | None:
        """The two gains that the path's `tuned` names."""
        return None if self.ke is None or self.kd is None else (self.ke, self.kd)


def tune(
    guidance: Guidance, conditions: Conditions, band: Band = ON_PATH, near: tuple[float, float] | None = None
) -> Tuning:
    """Search all usable gains, or with `near` only those within `SMALL_STEP` of that (k_e, k_d)."""
    if refusal := beyond_gains(guidance, conditions):
        return refusal
    ranges = gain_ranges(guidance, conditions.airspeed, near)
    points = _CURVE_GRID if guidance.chased else (_GRID, _GRID)
    axes = [np.geomspace(*span, count) for span, count in zip(ranges, points, strict=True)]
    best = _best(guidance, conditions, band, *axes)
    if best.ke is None or best.kd is None:
        return best
    steps = [
        (high / low) ** (np.linspace(-1, 1, 7) / (count - 1)) for (low, high), count in zip(ranges, points, strict=True)
    ]
    axes = [np.clip(gain * step, *limits) for gain, step, limits in zip((best.ke, best.kd), steps, ranges, strict=True)]
    best = _best(guidance, conditions, band, *axes)
    remedy = too_slow_a_law(guidance, conditions) if (best.distance or 0.0) > _NEAR else ""
    return replace(best, reason=f"{best.reason}; {remedy}") if remedy else best


def beyond_gains(guidance: Guidance, conditions: Conditions) -> Tuning | None:
    """Why no gains can fly this path, if that is so."""
    if conditions.wind.speed + conditions.gust >= conditions.airspeed:
        return Tuning(assess(guidance, conditions).sentence())
    if trap := unjudgeable(guidance, conditions):
        return Tuning(trap.text)
    guidance = replace(guidance.stateless(), gains=Gains(0.0, 0.0))
    needed, _ = on_path_bank(guidance, conditions)
    if needed <= conditions.max_bank:
        return None
    banks = f"{math.degrees(needed):.1f}° of bank, limit {math.degrees(conditions.max_bank):.1f}°"
    return Tuning(
        f"gains cannot help: the path itself needs {banks}", smallest_path=smallest_fitting(guidance, conditions)
    )


def smallest_fitting(guidance: Guidance, conditions: Conditions) -> Path | None:
    """The same shape, with bank to spare. None if that is far larger than a circle that fits."""

    guidance = guidance.stateless()

    def grown(path: Path) -> Path | None:
        for factor in 1.01 ** np.arange(400):
            larger = path.scaled(float(factor))
            if larger is None or on_path_bank(replace(guidance, path=larger), conditions)[0] <= spared:
                return larger
        return None

    spared = _SPARE_BANK * conditions.max_bank
    same_shape, circle = grown(guidance.path), grown(Ellipse(a=10.0, b=10.0))
    if same_shape and circle and same_shape.extent().radius > _FAR_LARGER * circle.extent().radius:
        return None
    return same_shape


def gain_ranges(guidance: Guidance, airspeed: float, near: tuple[float, float] | None) -> list[tuple[float, float]]:
    """(low, high) of the two tuned gains at `airspeed` (m/s): within a small step of the gains `near`, if given."""
    path = guidance.path
    if isinstance(path, Curve):
        second = path.tuned_ranges[1]
        tops = [path.tuned_ranges[0][1], second[1]]
    else:
        second = (0.15, STOCK_MAX_GAIN)
        tops = [STOCK_MAX_GAIN if isinstance(path, FirmwarePath) else math.inf, STOCK_MAX_GAIN]
    # A formula's φ has any scale, so the pull is ranged by how many metres off the path the field leans in at 45°.
    per_metre = float(guidance.with_tuned(1.0, second[0]).closing_rate(airspeed)) / airspeed
    spans = [(1 / 400 / per_metre, 1 / 5 / per_metre), second]
    if near:
        spans = [(gain / SMALL_STEP * 1.005, gain * SMALL_STEP / 1.005) for gain in near]
    return [(min(low, top / 2), min(high, top)) for (low, high), top in zip(spans, tops, strict=True)]


def _best(guidance: Guidance, conditions: Conditions, band: Band, ke_axis: Array, kd_axis: Array) -> Tuning:
    rounded = ([float(f"{gain:.3g}") for gain in axis] for axis in (ke_axis, kd_axis))
    ke, kd = np.reshape(np.meshgrid(*rounded), (2, -1))
    # Turning onto the field must be quicker than the field closes in, or the aircraft cannot follow it from afar.
    pairs = [guidance.with_tuned(one, other) for one, other in zip(ke, kd, strict=True)]
    nested = np.array([each.kd >= each.closing_rate(conditions.airspeed) for each in pairs])
    nested &= [not has_unstable_step(each, conditions) for each in pairs]
    if nested.any():
        ke, kd = ke[nested], kd[nested]
    if band != ON_PATH:
        banks = [band_bank(guidance.with_tuned(*each), conditions, band) for each in zip(ke, kd, strict=True)]
        inside = np.array(banks) <= conditions.max_bank
        if not inside.any():
            return Tuning(
                "no gains in reach keep that band within the bank limit; narrow the band or the heading error"
            )
        ke, kd = ke[inside], kd[inside]
    tried = guidance.with_tuned(ke[:, None], kd[:, None])
    nominal, is_firmer_calm = _settled_with_firmer(guidance, conditions, ke, kd)
    upset = settle(tried, replace(conditions, roll=conditions.roll.degraded()), _UPSETS)
    steady, unsaturated = nominal.calm & (nominal.distance < ADRIFT), nominal.peak_demand <= conditions.max_bank
    has_margin = upset.weave < _SETTLED
    # Of gains that track alike, the lower ones amplify less sensor noise.
    error = nominal.distance + 0.01 * (np.ravel(tried.kd) + ke / ke.max())
    if (steady & is_firmer_calm).any():  # no margin is worth leaving the valley for
        has_margin &= error <= max(2 * float(error[steady & is_firmer_calm].min()), _NEAR)
    choices = (
        (steady & has_margin & unsaturated, error, "least tracking error, with a margin from oscillation"),
        (steady & has_margin, nominal.peak_demand, "least bank; the path is so tight that it will touch the limit"),
        (steady & is_firmer_calm, error, "least tracking error among the gains that are calm with a higher k too"),
        (steady, upset.weave, "furthest from oscillation; no gains in reach have the full margin"),
    )
    for allowed, cost, reason in choices:
        if allowed.any():
            best = int(np.where(allowed, cost, np.inf).argmin())
            return Tuning(reason, float(ke[best]), float(kd[best]), float(nominal.distance[best]))
    remedy = too_slow_a_law(guidance, conditions) or "go back to gains that flew well, or widen the path"
    return Tuning(f"all gains in reach ring, oscillate or lose the path; {remedy}")


def _settled_with_firmer(guidance: Guidance, conditions: Conditions, ke: Array, kd: Array) -> tuple[Settled, Mask]:
    """With a slow roll no gains on a curve have the full margin, and the furthest from oscillation cut every bend.

    So there each pair is also flown with a firmer pull, and the mask tells whether that is calm.
    """
    if not guidance.chased:
        return settle(guidance.with_tuned(ke[:, None], kd[:, None]), conditions), np.zeros(len(ke), dtype=bool)
    both = settle(guidance.with_tuned(np.r_[ke, _FIRMER * ke][:, None], np.r_[kd, kd][:, None]), conditions)
    return Settled._make(column[: len(ke)] for column in both), (both.calm & (both.distance < ADRIFT))[len(ke) :]
