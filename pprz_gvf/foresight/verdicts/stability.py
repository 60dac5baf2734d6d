"""Calm, oscillates, or not known yet. What has been seen comes first, then the models, and a guess never decides."""

from typing import NamedTuple

from pprz_gvf.foresight.learning.experience import Experience, Loop
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance

_MOST_RESTLESS = 0.3  # the share of models that may oscillate in a small step
FLY_ON = "fly on for a minute, or take a smaller step"
PROBE = "a change of path or `learn --probe` would settle it; or take a smaller step"


class Stability(NamedTuple):
    oscillates: bool | None
    text: str = ""
    small_step: bool = False  # not known, but near enough to calm flight to be tried
    seen: bool = False

    @property
    def passes(self) -> bool:
        return self.oscillates is False or self.small_step


def modelled(oscillates: bool | None) -> Stability:
    texts = {True: "likely to oscillate", False: "", None: f"it is not known yet whether it would oscillate: {PROBE}"}
    return Stability(oscillates, texts[oscillates])


UNLEARNED = Stability(None, f"it is not known yet whether it would oscillate, as the aircraft is not learned: {FLY_ON}")


def with_experience(
    by_model: Stability, restless_share: float, guidance: Guidance, conditions: Conditions, experience: Experience
) -> Stability:
    loop = Loop.of(guidance, conditions.airspeed)
    if experience.oscillating and loop.is_at_least(experience.oscillating):
        return Stability(True, "will oscillate, as it does now", seen=True)
    if experience.seen_calm(guidance, conditions):
        return Stability(False, "seen to fly calmly", seen=True)
    if flown := experience.seen_oscillating(loop):
        return Stability(True, f"will oscillate, as it did at k_e {flown.ke:g} and k_d {flown.kd:g}", seen=True)
    is_near = any(map(loop.is_small_step_from, experience.calm_loops))
    if by_model.oscillates is None and is_near and restless_share <= _MOST_RESTLESS:
        return Stability(None, "not proven calm, but close to gains that fly calmly", small_step=True)
    return by_model
