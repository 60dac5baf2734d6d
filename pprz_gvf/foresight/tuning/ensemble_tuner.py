"""Gains for an aircraft that has flown: the least expected error among those that the whole set finds calm."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.learning.evidence.experience import Experience, Loop
from pprz_gvf.foresight.simulation.ensemble import EnsembleResult, fly_ensemble
from pprz_gvf.foresight.simulation.model_set import ModelSet
from pprz_gvf.foresight.tuning.model_tuner import Tuning, beyond_gains, gain_ranges
from pprz_gvf.foresight.verdicts.curve_traps import has_unstable_step, too_slow_a_law, unjudgeable
from pprz_gvf.foresight.verdicts.verdict import ADRIFT, ON_PATH
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.envelope import Band, band_bank, on_path_bank
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Array

Limits = list[tuple[float, float]]  # the lowest and highest of each tuned gain
_GRID, _FINE_GRID, _SCOUTS, _FINALISTS = 9, 7, 6, 12
_COARSEST = 1.33  # the factor between two gains of the grid; a wider reach takes more points
_REFINEMENTS, _WORTH_REFINING = 2, 0.97  # rounds at most, and the share of the cost that a round must get under
_REACH = 6.0  # the factor by which a gain may move, as a model is truest near what it was fitted to
_WITH_MARGIN = math.radians(6)  # of weave
_RINGING_TAIL = 0.17  # of the members may ring, which is short of what a verdict calls ringing
_MOST_CLOSING = 1.5  # times k_d
_WIDEST_TURN_IN = 150.0  # m; a curve's gains that are softer all along it are not worth flying
_UPSET, _RECOVERING = math.radians(120), 0.75  # as in a reversal, and the share of members that must calm down
_WORTHWHILE, _SURE = 0.92, 0.8  # of the present error, and the share of members that must gain
_PRICE_OF_GAIN = 0.04  # of the error, for each 1/s of loop gain: of gains that track alike, the lower wear less
NOISE_SHARE, NOISE_METRES = 0.05, 0.05  # of the error: less than either is not worth any margin
_TOUCHING = math.radians(3)
LEARN_MORE = "to learn more, change the path once or run `learn --probe`"


class _Scouted(NamedTuple):
    """A pair of gains, as a few members fly it."""

    cost: float  # infinite unless it is safe
    doubted_error: float  # m RMS at best, if the members disagree whether it is safe; else infinite


def tune_learned(
    present: Guidance,
    conditions: Conditions,
    band: Band,
    models: ModelSet | None,
    experience: Experience,
    limits: Limits | None = None,
) -> Tuning:
    """`present` has the gains to beat."""
    refusal = beyond_gains(present, conditions)
    if refusal and not _flies_all_the_same(present, conditions, models is not None, experience):
        return refusal
    if models is None:
        return _unlearned(present, conditions, experience)
    limits, experience = limits or _limits(present, conditions), experience.without_ringing_curves(but=present.path)
    ke, kd, uncertain = _finalists(present, conditions, band, models, experience, limits)
    tried = present.with_tuned(np.r_[present.tuned[0], ke][:, None], np.r_[present.tuned[1], kd][:, None])
    ensemble, upset = (
        fly_ensemble(tried, conditions, models),
        fly_ensemble(tried, conditions, models, 2 * _SCOUTS, _UPSET),
    )
    safe = _is_safe(ensemble) & (1 - upset.restless_share >= _RECOVERING)
    is_steady = ensemble.is_steady[0] or experience.seen_calm(present, conditions)
    will_ring = bool(ensemble.settled.rings[0])
    has_swung = _has_swung(Loop.of(present, conditions.airspeed), experience)
    is_bad = has_swung or will_ring or not is_steady
    error = ensemble.distance.mean(axis=-1)
    better = (error < _WORTHWHILE * error[0]) & ((ensemble.distance < ensemble.distance[0]).mean(axis=-1) >= _SURE)
    allowed = np.r_[False, (safe if is_bad else safe & better)[1:]]
    if allowed.any():
        best = softest_of_the_best(np.where(allowed, error, np.inf), _loop_gains(tried, conditions))
        reason = "the softest gains that track about as well as any that the models find calm"
        if _WORTHWHILE * error[best] > error[0]:
            if (
                not has_swung
                and ensemble.is_steady[0]
                and ensemble.recovers[0]
                and experience.seen_calm(present, conditions)
            ):
                reason = "they may ring after a move of the path, but all calmer ones track worse"
                return Tuning(reason, *present.tuned, float(ensemble.expected_distance[0]), keep=True)
            reason = "they track less closely than the present gains, but no closer ones are sure to be calm"
        return Tuning(
            reason,
            float(ke[best - 1]),
            float(kd[best - 1]),
            float(ensemble.expected_distance[best]),
        )
    if has_unstable_step(present, conditions) and not is_steady:  # there is nothing to keep, or to go back to
        remedy = too_slow_a_law(present, conditions) or "widen the path"
        return Tuning(f"these gains do not hold the curve, and no others are sure to be calm; {remedy}")
    if will_ring and not has_swung:
        return Tuning("these gains are likely to ring, and no others in reach are sure to be calm; widen the path")
    if has_swung or (is_bad and ensemble.restless_share[0] > 0):
        return _unlearned(present, conditions, experience, "no gains in reach are sure to be calm")
    reason = "no others are expected to be better" + f"; {LEARN_MORE}" * uncertain
    return Tuning(reason, *present.tuned, float(ensemble.expected_distance[0]), keep=True)


def softest_of_the_best(errors: Array, loop_gains: Array) -> int:
    """The index of the lowest loop gain among errors, in metres, that are within noise of the least."""
    least = errors.min()
    is_as_good = errors <= least + max(NOISE_SHARE * least, NOISE_METRES)
    return int(np.where(is_as_good, loop_gains, np.inf).argmin())


def _flies_all_the_same(guidance: Guidance, conditions: Conditions, is_learned: bool, experience: Experience) -> bool:
    """A path that needs more than the limit only for a moment, or only in a gust, is flown, and can be tuned."""
    if conditions.wind.speed + conditions.gust >= conditions.airspeed or unjudgeable(guidance, conditions):
        return False
    excess = on_path_bank(guidance, replace(conditions, gust=0.0))[0] - conditions.max_bank
    return (is_learned and excess <= _TOUCHING) or (
        experience.seen_calm(guidance, conditions) is not None and excess <= 3 * _TOUCHING
    )


def _unlearned(
    present: Guidance, conditions: Conditions, experience: Experience, cause: str = "the aircraft is not learned yet"
) -> Tuning:
    loop = Loop.of(present, conditions.airspeed)
    if not _has_swung(loop, experience):
        return Tuning(f"{cause}; fly on, and change the path once", *present.tuned, keep=True)
    calm = [each for each in experience.calm_loops if not _has_swung(each, experience)]
    target = calm[-1] if calm else Loop(loop.kd / 2, loop.closing / 2)
    aligning = present.tuned[1] if present.path.tuned[1] == "beta" else target.kd
    ke, kd = (float(f"{gain:.3g}") for gain in (present.ke * target.closing / loop.closing, aligning))
    return Tuning(f"{'back to gains that flew calmly' if calm else 'half the gains that swing'}, as {cause}", ke, kd)


def _has_swung(loop: Loop, experience: Experience) -> bool:
    """Gains no higher than these have rung or oscillated."""
    return experience.has_oscillated(loop) or experience.rang_below(loop) is not None


def _limits(present: Guidance, conditions: Conditions) -> Limits:
    usable = gain_ranges(present, conditions.airspeed, None)
    if present.chased:  # a curve's defaults say nothing of where its good gains lie
        return usable
    centres = [min(max(gain, low), high) for gain, (low, high) in zip(present.tuned, usable, strict=True)]
    return [(max(low, at / _REACH), min(high, at * _REACH)) for at, (low, high) in zip(centres, usable, strict=True)]


def _finalists(
    present: Guidance, conditions: Conditions, band: Band, models: ModelSet, experience: Experience, limits: Limits
) -> tuple[Array, Array, bool]:
    """The tuned gains of the best by a few members, and whether still better ones were left out for doubt."""

    def scouted(axes: list[Array]) -> dict[tuple[float, float], _Scouted]:
        rounded = [[float(f"{gain:.2g}") for gain in axis] for axis in axes]
        kes, kds = (np.unique(np.clip(axis, *limit)).tolist() for axis, limit in zip(rounded, limits, strict=True))
        pairs = [present.with_tuned(ke, kd) for ke in kes for kd in kds]
        gains = [each.tuned for each in pairs if _may_be_tried(each, conditions, band, experience)]
        return dict(zip(gains, _scout(present, gains, conditions, models), strict=True))

    needed = [round(math.log(high / low, _COARSEST)) + 1 for low, high in limits]
    points = [max(count, 2) if present.chased else max(_GRID, *needed) for count in needed]
    found = scouted([np.geomspace(*limit, count) for limit, count in zip(limits, points, strict=True)])
    # The best lies along the edge of ringing, which a coarse grid steps over. So a fine one follows that edge.
    steps = [
        (high / low) ** (np.linspace(-1, 1, _FINE_GRID) / (count - 1))
        for (low, high), count in zip(limits, points, strict=True)
    ]
    ranked = _ranked(found)
    for _ in range(_REFINEMENTS if ranked else 0):
        best = ranked[0]
        found |= scouted([gain * step for gain, step in zip(best, steps, strict=True)])
        ranked = _ranked(found)
        if found[ranked[0]].cost > _WORTH_REFINING * found[best].cost:
            break
    # The best few, and then ever fewer of the gentler ones, in case the whole set rejects the best.
    places = np.unique(np.geomspace(1, max(len(ranked), 1), _FINALISTS + 4).round().astype(int) - 1)
    ke, kd = np.reshape([ranked[place] for place in places if place < len(ranked)], (-1, 2)).T
    least_cost = found[ranked[0]].cost if ranked else math.inf
    return ke, kd, any(each.doubted_error < 0.7 * least_cost for each in found.values())


def _scout(
    present: Guidance, gains: list[tuple[float, float]], conditions: Conditions, models: ModelSet
) -> list[_Scouted]:
    if not gains:
        return []
    ke, kd = np.array(gains).T
    tried = present.with_tuned(ke[:, None], kd[:, None])
    ensemble = fly_ensemble(tried, conditions, models, _SCOUTS)
    safe = _is_safe(ensemble)
    is_doubted = ~safe & ~ensemble.oscillates & (ensemble.ringing_share < 1)
    costs = np.where(safe, _cost(tried, ensemble, conditions), np.inf)
    return list(map(_Scouted, costs, np.where(is_doubted, ensemble.distance.min(axis=-1), np.inf)))


def _ranked(found: dict[tuple[float, float], _Scouted]) -> list[tuple[float, float]]:
    """The safe gains, best first."""
    return sorted((gains for gains in found if math.isfinite(found[gains].cost)), key=lambda gains: found[gains].cost)


def _may_be_tried(guidance: Guidance, conditions: Conditions, band: Band, experience: Experience) -> bool:
    loop = Loop.of(guidance, conditions.airspeed)
    # Turning onto the field must keep up with its closing in, or the aircraft cannot follow it from afar.
    if loop.closing > _MOST_CLOSING * loop.kd or experience.has_oscillated(Loop(1.25 * loop.kd, 1.25 * loop.closing)):
        return False
    if guidance.chased and guidance.pull * _WIDEST_TURN_IN < 1:
        return False
    if experience.rang_below(Loop(1.1 * loop.kd, 1.1 * loop.closing)) or has_unstable_step(guidance, conditions):
        return False
    return band == ON_PATH or band_bank(guidance, conditions, band) <= conditions.max_bank


def _is_safe(ensemble: EnsembleResult) -> np.ndarray:
    has_margin = (ensemble.weave.max(axis=-1) < _WITH_MARGIN) & (ensemble.ringing_share <= _RINGING_TAIL)
    return has_margin & (ensemble.expected_distance < ADRIFT)


def _cost(tried: Guidance, ensemble: EnsembleResult, conditions: Conditions) -> Array:
    return ensemble.distance.mean(axis=-1) * (1 + _PRICE_OF_GAIN * _loop_gains(tried, conditions))


def _loop_gains(tried: Guidance, conditions: Conditions) -> Array:
    return np.ravel(tried.kd + tried.closing_rate(conditions.airspeed))
