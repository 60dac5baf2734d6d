"""Autotune on 30 seeded stand-in aircraft, with stock telemetry and 20% loss, against a sweep of each."""

import multiprocessing
from typing import NamedTuple

import numpy as np
from harness import figure
from rig import Rig
from scorecard import fly

from pprz_gvf.control.gate.gate import Policy
from pprz_gvf.procedures.trial.planners import Autotune, Bounds
from pprz_gvf.procedures.trial.trial import Trial
from pprz_gvf.standin.radio import Radio
from pprz_gvf.station.runner import Runner

_SWEEP = [(ke, kd) for ke in (0.6, 1, 1.6, 2.5, 4) for kd in (0.4, 0.6, 0.9, 1.3, 2)]
_SWINGING = np.radians(15)  # of true roll off its command, RMS over 5 s


class Tuned(NamedTuple):
    before: float  # m RMS, each in the same air as the sweep
    after: float
    best: float  # of the calm pairs of the sweep
    swung: float  # s at a time, outside probes
    minutes: float
    lines: list[str]


def autotune(seed: int) -> Tuned:
    rig, misses = Rig(None, seed, Radio(loss=0.2, seed=seed)), []
    rig.fly(60)
    while not ((state := rig.agent.contacts["201"].state(rig.standin.t)).following and state.guidance):
        rig.fly(1)
    trial = Trial(state, state.controls, Autotune(state, Bounds(), Policy()), rig.agent.options.journal, Policy())
    runner = Runner(rig.agent, trial)
    while not trial.has_ended:
        runner.turn()
        rig.fly(0.5)
        misses.append(rig.autopilot.command - rig.autopilot.aircraft.roll)
    rig.standin.close()
    swinging = np.convolve(np.square(misses), np.full(10, 0.1), "same") > _SWINGING**2
    swung = np.diff(np.flatnonzero(np.diff(np.r_[False, swinging, False])))[::2].max(initial=0) / 2
    best = min(flown.rms for pair in _SWEEP if (flown := fly(seed, *pair)).unrest < 10)
    after = fly(seed, *(round(gain, 4) for gain in rig.autopilot.guidance.gains))
    return Tuned(fly(seed, 0.4, 1).rms, after.rms, best, swung, (rig.standin.t - trial.began) / 60, trial.lines)


def run(_: str) -> None:
    with multiprocessing.get_context("spawn").Pool() as pool:
        score(pool.map(autotune, range(30), 1))


def score(runs: list[Tuned]) -> None:
    before, after, best, swung, minutes = np.array([run[:5] for run in runs]).T
    worse, short = int((after > before).sum()), float(np.median(after / best))
    figure(
        "ended worse than they began",
        f"{worse} of {len(runs)}",
        f"median {np.median(after / before):.2f} × the error",
        "none",
        not worse,
    )
    figure(
        "longest oscillation", f"{swung.max():.0f} s", f"{np.count_nonzero(swung)} had any", "20 s", swung.max() <= 20
    )
    figure(
        "median error at the end",
        f"{short:.2f} × the sweep's best",
        f"worst {np.max(after / best):.2f} ×",
        "1.25 ×",
        short <= 1.25,
    )
    figure(
        "longest run",
        f"{minutes.max():.1f} min",
        f"median {np.median(minutes):.1f} min",
        "10 min",
        minutes.max() <= 10.05,
    )
