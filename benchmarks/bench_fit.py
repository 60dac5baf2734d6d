"""How soon a bad day gives a model, and how often the set's ranges hold the stand-in's true values."""

import math
import random

import numpy as np
from harness import figure
from rig import Rig

from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.simulation.model_set import ModelSet
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.standin.airframe import seeded_aircraft
from pprz_gvf.standin.bad_day import BadDay, Gaps, WindChange

SEEDS = range(1000, 1040)
_SORTIE, _ASKED_EVERY = 180, 15  # s


def run(_: str) -> None:
    sorties = {seed: sortie(seed) for seed in SEEDS}
    learned = {seed: models for seed, (_, models) in sorties.items() if models}
    times = [first for first, models in sorties.values() if models]
    details = f"first after {np.median(times):.0f} s (median), {max(times):.0f} s at worst"
    is_met = len(learned) >= 0.9 * len(SEEDS)
    figure("bad days with a model at three minutes", f"{len(learned)} of {len(SEEDS)}", details, "9 in 10", is_met)
    compared = [against_truth(seed, models) for seed, models in learned.items()]
    for name in compared[0]:
        pairs = [each[name] for each in compared]
        inside = np.mean([members.min() <= truth <= members.max() for members, truth in pairs])
        width = np.median([np.ptp(members) for members, _ in pairs])
        figure(f"  true {name} in its range", f"{inside:.0%}", f"median width {width:.2f}", "80%", inside >= 0.8)


def bad_day(seed: int) -> BadDay:
    """Each trouble comes on three days in five."""
    chance = random.Random(f"bad day {seed}")
    wind = Wind.from_compass(chance.uniform(3, 7), chance.uniform(0, math.tau))
    troubles = {
        "gaps": chance.choice([Gaps(2.3, 18), Gaps(2.3, 11.4), Gaps(4, 15)]),
        "gps_rate": 1.0,
        "wind_changes": (WindChange(chance.uniform(20, 160), wind),),
        "sag": 0.25,
        "compass_error": math.radians(chance.uniform(-30, 30)),
    }
    return BadDay(**{name: trouble for name, trouble in troubles.items() if chance.random() < 0.6})


def sortie(seed: int) -> tuple[float, ModelSet | None]:
    """When the first model came, and the last."""
    rig, first = Rig(None, seed=seed), math.inf
    rig.autopilot.bad_day = bad_day(seed)
    learner = learner_of(rig.agent.contacts["201"].flight)
    for flown in range(_ASKED_EVERY, _SORTIE + 1, _ASKED_EVERY):
        rig.fly(_ASKED_EVERY)
        if first == math.inf and learner.knowledge().models:
            first = flown
    learner.learn(anew=True)
    rig.standin.close()
    return first, learner.knowledge().models


def against_truth(seed: int, models: ModelSet) -> dict[str, tuple[np.ndarray, float]]:
    """The members' values and the true one. The truth is that of a settled turn, in which the aircraft slips."""
    frame, roll, airspeed = seeded_aircraft(seed)
    ratio = 1 / (1 + frame.side_force * frame.yaw_damping / frame.weathercock)
    bias = -ratio * frame.side_force * frame.rudder_trim / frame.weathercock
    righting = frame.dihedral * (1 - ratio) / frame.side_force * 9.806 / airspeed / roll.frequency**2
    sensing = frame.gps_delay + (1.0 if bad_day(seed).gps_rate else frame.gps_period) / 2
    lag = sensing + roll.delay + frame.servo_lag + 2 * roll.damping / roll.frequency
    return {
        "turn ratio": (models.turn.ratio, ratio),
        "turn bias (°/s)": (np.degrees(models.turn.bias), math.degrees(bias)),
        "roll gain": (models.roll.gain, frame.roll_gain / (1 + righting)),
        "roll frequency (rad/s)": (models.roll.frequency, roll.frequency),
        "roll rate limit (°/s)": (np.degrees(models.roll.rate_limit), math.degrees(roll.rate_limit)),
        "lag of the loop (s)": (models.roll.delay + 2 * models.roll.damping / models.roll.frequency, lag),
    }
