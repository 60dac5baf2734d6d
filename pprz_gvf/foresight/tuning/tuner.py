"""The one tuner: the least expected error at a wanted margin, within the bank limit.

The gain map names the candidates, and the whole set of models then flies the best of them, through a lap and an upset.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pprz_gvf.findings.catalogue import paths
from pprz_gvf.flight.state import ASSUMED
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.learning.evidence.experience import Experience, Loop
from pprz_gvf.foresight.learning.evidence.own_flight import ADRIFT
from pprz_gvf.foresight.simulation.laps import Upsets, fly_laps, fly_upsets
from pprz_gvf.foresight.simulation.margins import WANTED_MARGIN, gain_margin
from pprz_gvf.foresight.simulation.model_set import ModelSet, Prior
from pprz_gvf.foresight.tuning.fitting_paths import grown_to_fit
from pprz_gvf.foresight.tuning.gain_map import GainMap, Limits, fill_map, gain_ranges
from pprz_gvf.foresight.verdicts.curve_traps import has_unstable_step, too_slow_a_law, unjudgeable
from pprz_gvf.foresight.verdicts.stability import SMALL_STEP
from pprz_gvf.foresight.verdicts.verdict import ON_PATH
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.envelope import Band, band_bank, on_path_bank
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.base import Array, Mask, Path
from pprz_gvf.guidance.paths.ellipse import Ellipse

NOISE_SHARE, NOISE_METRES = 0.05, 0.05  # of the error: less than either is not worth any margin
MOST_OVERSHOOT = 6.0  # m after a move of the path, beyond the error of settled flight
_AT_REST = math.radians(7)  # of weave, half a minute after that move
_WORTHWHILE = 0.92  # of the present error
_FINALISTS, _JURY = 10, 12  # pairs of gains, and members of the set that fly them
_BEYOND_A_SWING = 1.25  # the factor by which gains stay under any that were seen to swing
_HARDER = 1.06 ** np.arange(1, 11)  # times the best pull on the map
_TRIM_ERROR = math.radians(0.15)  # rad/s of turn that any model misses, and that another day changes
_TOUCHING = math.radians(3)
_NEAR = 3.0  # m RMS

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


class Goal(NamedTuple):
    """What gains must have, beyond the least error."""

    margin: float = WANTED_MARGIN
    band: Band = ON_PATH  # in which the bank stays within its limit
    limits: Limits | None = None  # of each tuned gain, if they are narrower than the usable range
    sharing: Sequence[Guidance] = ()  # other paths that fly the same gains, on which they must not oscillate
    refines: bool = False  # it goes on between the map's cells, where the error falls steeply with the pull


class _Flown(NamedTuple):
    """Pairs of gains as the set flies them, a value for each."""

    gains: Array  # (pairs, 2)
    distance: Array
    upset: Upsets
    has_margin: Mask

    @property
    def is_sound(self) -> Mask:
        return np.asarray(self.has_margin & _settles(self.upset, self.distance))


def suggest(guidance: Guidance, inputs: Inputs, flown: tuple[float, float] | None, **wanted: Any) -> Tuning:
    """Gains for this path, by what is known of the aircraft. `flown` are the gains to beat, if it has any.

    `wanted` are further fields of the `Goal`. With no flight, and a roll response that is only assumed, they stay a
    small step from `flown`.
    """
    goal, conditions = Goal(inputs.margin, **wanted), inputs.conditions
    # A Bézier's default gains cannot be flown, and nor can any near them.
    if flown and (
        min(flown) <= 0
        or (inputs.roll.source == ASSUMED and has_unstable_step(guidance.with_tuned(*flown), conditions))
    ):
        flown = None
    if flown and inputs.knowledge is None and inputs.roll.source == ASSUMED:
        near = [(gain / SMALL_STEP * 1.005, gain * SMALL_STEP / 1.005) for gain in flown]
        tops = [high for _, high in gain_ranges(guidance, conditions.airspeed)]
        limits = [(min(low, top / 2), min(high, top)) for (low, high), top in zip(near, tops, strict=True)]
        tuning = tune(guidance, conditions, goal=goal._replace(limits=limits))
        return replace(tuning, reason=f"{tuning.reason}; a small step only, as the roll response is not known")
    has_flown = flown is not None and inputs.knowledge is not None
    present = guidance.with_tuned(*flown) if flown else guidance
    return tune(present, conditions, inputs.model_set, inputs.experience, goal, has_flown)


def tune(
    guidance: Guidance,
    conditions: Conditions,
    models: ModelSet | None = None,
    experience: Experience | None = None,
    goal: Goal | None = None,
    may_keep: bool = False,
) -> Tuning:
    """The best gains by the set of `models`, or else by the one in `conditions`.

    If it `may_keep` the gains of `guidance`, it does so unless they lack the margin or others are clearly better.
    """
    models, experience, goal = (
        models or ModelSet.of(conditions.roll, conditions.turn),
        experience or Experience(),
        goal or Goal(),
    )
    is_flown = may_keep and _flies_all_the_same(guidance, conditions, models, experience)
    if not is_flown and (refusal := beyond_gains(guidance, conditions)):
        return refusal
    experience = experience.without_ringing_curves() if models.is_learned else experience
    has_swung = experience.has_swung(Loop.of(guidance, conditions.airspeed))
    if may_keep and isinstance(models, Prior) and not has_swung:
        return Tuning("the aircraft is not learned yet; fly on, and change the path once", *guidance.tuned, keep=True)
    cells = fill_map(
        guidance, conditions, models, experience, goal.limits or gain_ranges(guidance, conditions.airspeed, may_keep)
    )
    finalists = _finalists(guidance, conditions, models, experience, goal, cells)
    flown = _fly(guidance, conditions, models, goal, np.array([guidance.tuned] * may_keep + finalists).reshape(-1, 2))
    is_new = np.arange(len(flown.gains)) >= may_keep
    best, reason = _best(guidance, conditions, flown, is_new, goal)
    if goal.refines and best is not None and not isinstance(models, Prior):
        harder = _harder(guidance, conditions, experience, cells, flown.gains[best])
        flown = _fly(guidance, conditions, models, goal, np.r_[flown.gains[:may_keep], flown.gains[[best]], harder])
        best, reason = _best(guidance, conditions, flown, np.arange(len(flown.gains)) >= may_keep, goal)
    is_sound = may_keep and bool(flown.is_sound[0]) and not has_swung
    if is_sound and (
        best is None or flown.distance[best] > _WORTHWHILE * flown.distance[0] or not flown.is_sound[best]
    ):
        return Tuning("no others are expected to be better", *guidance.tuned, float(flown.distance[0]), keep=True)
    if best is None:
        if goal.band != ON_PATH:
            return Tuning(
                "no gains in reach keep that band within the bank limit; narrow the band or the heading error"
            )
        remedy = too_slow_a_law(guidance, conditions) or "go back to gains that flew well, or widen the path"
        return Tuning(f"no gains in reach have a margin of {goal.margin:g} and hold the path; {remedy}")
    if may_keep and flown.distance[best] > flown.distance[0] / _WORTHWHILE:
        lack = (
            "have swung" if has_swung else "overshoot a move of the path" if flown.has_margin[0] else "lack that margin"
        )
        reason += f"; they track less closely than the present gains, which {lack}"
    chosen = guidance.with_tuned(*flown.gains[best].tolist())
    remedy = too_slow_a_law(chosen, conditions) if flown.distance[best] > _NEAR else ""
    guess = "that is a guess, as the aircraft is not learned" * isinstance(models, Prior)
    first, second = flown.gains[best].tolist()
    return Tuning("; ".join(filter(None, [reason, remedy, guess])), first, second, float(flown.distance[best]))


def _finalists(
    guidance: Guidance, conditions: Conditions, models: ModelSet, experience: Experience, goal: Goal, cells: GainMap
) -> list[tuple[float, float]]:
    """The best few on the map, and then ever fewer of the others, in case the whole set rejects the best."""
    pairs = np.array(np.meshgrid(cells.ke, cells.kd))
    loop = Loop.of(guidance.with_tuned(*pairs), conditions.airspeed)
    allowed = (cells.margin.gain >= goal.margin) & (cells.distance < ADRIFT)
    allowed &= cells.passes if cells.is_guessed else cells.margin.clears
    allowed &= _is_clear_of_swings(loop, experience)
    for other in goal.sharing:
        allowed &= gain_margin(other.with_tuned(*pairs[..., None]), conditions, models).gain >= _BEYOND_A_SWING
    # Gains that do not settle come after all that do, and the nearer to settling the sooner.
    cost = _expected_error(cells.distance, loop, conditions)
    cost = np.where(_settles(cells.upset, cells.distance), cost, 10 * ADRIFT + _unrest(cells.upset, cells.distance))
    ranked = [(_rounded(ke), _rounded(kd)) for ke, kd in pairs[:, allowed][:, cost[allowed].argsort()].T.tolist()]
    if goal.band != ON_PATH:
        ranked = [
            pair
            for pair in ranked
            if band_bank(guidance.with_tuned(*pair), conditions, goal.band) <= conditions.max_bank
        ]
    places = np.unique(np.geomspace(1, max(len(ranked) / 2, 1), _FINALISTS).round().astype(int) - 1)
    (low, high), (least, most) = cells.ke[[0, -1]].tolist(), cells.kd[[0, -1]].tolist()
    chosen = [ranked[place] for place in places if ranked]
    return [(min(max(ke, low), high), min(max(kd, least), most)) for ke, kd in chosen]


def _harder(guidance: Guidance, conditions: Conditions, experience: Experience, cells: GainMap, best: Array) -> Array:
    """Pairs with a little more pull than the `best`, at its own second gain and at the lowest."""
    pulls = {_rounded(min(best[0] * factor, cells.ke[-1])) for factor in _HARDER}
    pairs = np.array(sorted({(pull, float(second)) for pull in pulls for second in (best[1], cells.kd[0])}))
    return np.asarray(
        pairs[_is_clear_of_swings(Loop.of(guidance.with_tuned(*pairs.T), conditions.airspeed), experience)]
    )


def _is_clear_of_swings(loop: Loop, experience: Experience) -> Mask:
    is_clear = np.ones(np.shape(loop.feedback.stiffness), bool)
    for swung in (*experience.oscillating_loops, *(each.loop for each in experience.ringing)):
        is_clear &= ~loop.scaled(_BEYOND_A_SWING).is_at_least(swung)
    return is_clear


def _fly(guidance: Guidance, conditions: Conditions, models: ModelSet, goal: Goal, gains: Array) -> _Flown:
    tried = guidance.with_tuned(*gains.T[..., None])
    margin = gain_margin(tried, conditions, models)
    distance = np.median(fly_laps(tried, conditions, models, _JURY).distance, axis=-1)
    upset = Upsets(*np.zeros((3, len(gains))))
    has_margin = margin.gain >= 0.98 * goal.margin
    for other in goal.sharing:
        has_margin &= gain_margin(other.with_tuned(*gains.T[..., None]), conditions, models).gain >= _BEYOND_A_SWING
    if not isinstance(models, Prior):
        upset, has_margin = fly_upsets(tried, conditions, models, members=3), has_margin & margin.clears
    return _Flown(gains, distance, upset, np.asarray(has_margin))


def _best(
    guidance: Guidance, conditions: Conditions, flown: _Flown, is_new: Mask, goal: Goal
) -> tuple[int | None, str]:
    """The index of the pair to propose, and why."""
    usable = is_new & flown.has_margin & flown.upset.recovers & (flown.distance < ADRIFT)
    if (sound := usable & flown.is_sound).any():
        # Of gains that track alike, the softer ones pass on less noise to the servos.
        loop = Loop.of(guidance.with_tuned(*flown.gains.T), conditions.airspeed)
        error = _expected_error(flown.distance, loop, conditions)
        least = error[sound].min()
        is_as_good = sound & (error <= least + max(NOISE_SHARE * least, NOISE_METRES))
        best = int(np.where(is_as_good, loop.feedback.damping, np.inf).argmin())
        return best, f"the least expected error at a margin of {goal.margin:g} or more"
    if usable.any():
        best = int(np.where(usable, _unrest(flown.upset, flown.distance) + flown.distance, np.inf).argmin())
        return best, f"all gains with a margin of {goal.margin:g} overshoot a move of the path, and these do so least"
    return None, ""


def _expected_error(distance: Array, loop: Loop, conditions: Conditions) -> Array:
    """In m RMS, with what the models miss. Else very soft gains win where two of a model's errors cancel."""
    return np.asarray(np.hypot(distance, _TRIM_ERROR * conditions.airspeed / np.maximum(loop.feedback.stiffness, 1e-9)))


def _settles(upset: Upsets, distance: Array) -> Mask:
    return np.asarray((upset.beyond(distance) <= MOST_OVERSHOOT) & (upset.weave < _AT_REST))


def _unrest(upset: Upsets, distance: Array) -> Array:
    """In metres of overshoot, with a degree of weave counted as one."""
    return np.asarray(np.maximum(upset.beyond(distance), 0.0) + np.degrees(upset.weave))


def _rounded(gain: float) -> float:
    """Down to two digits, so that it keeps its margin, and to the six decimals that the server passes on."""
    unit = 10.0 ** max(math.floor(math.log10(gain)) - 1, -6 if gain >= 1e-6 else -math.inf)
    return float(f"{math.floor(gain / unit + 1e-6) * unit:.2g}")


def _flies_all_the_same(guidance: Guidance, conditions: Conditions, models: ModelSet, experience: Experience) -> bool:
    """A path that needs more than the limit only for a moment, or only in a gust, is flown, and can be tuned."""
    if conditions.wind.speed + conditions.gust >= conditions.airspeed or unjudgeable(guidance, conditions):
        return False
    excess = on_path_bank(guidance, replace(conditions, gust=0.0))[0] - conditions.max_bank
    was_calm = experience.seen_calm(guidance, conditions) is not None
    return (models.is_learned and excess <= _TOUCHING) or (was_calm and excess <= 3 * _TOUCHING)


def beyond_gains(guidance: Guidance, conditions: Conditions) -> Tuning | None:
    """Why no gains can fly this path, if that is so."""
    if conditions.wind.speed + conditions.gust >= conditions.airspeed:
        return Tuning(paths.unflyable_wind(conditions.wind.speed + conditions.gust, conditions.airspeed).text)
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
    same_shape = grown_to_fit(guidance, conditions)
    circle = grown_to_fit(replace(guidance.stateless(), path=Ellipse(a=10.0, b=10.0)), conditions)
    if same_shape and circle and same_shape.extent().radius > _FAR_LARGER * circle.extent().radius:
        return None
    return same_shape
