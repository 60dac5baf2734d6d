"""Predictions of ringing, against what the stand-in then does when its path is moved."""

from dataclasses import replace

import numpy as np
import pytest
from support import DATA, PAPER, PAPER_GUIDANCE, campaign, cli_json, judged_by, needs_data, recording

from pprz_gvf.errors import Unsafe
from pprz_gvf.flight.measures.oscillation import Damping, damping
from pprz_gvf.foresight.estimates import Overrides, estimate
from pprz_gvf.foresight.learning.evidence.experience import Experience, FlownGains, Loop, shape_of
from pprz_gvf.foresight.tuning.gain_map import gain_map
from pprz_gvf.foresight.tuning.tuner import tune
from pprz_gvf.foresight.verdicts.verdict import assess
from pprz_gvf.guidance.roll import CAUTIOUS, SLOW, RollModel
from pprz_gvf.guidance.wind import Wind

LAZY = RollModel(5.0, 0.8, np.radians(20), 0.1)  # quick to begin a roll, and slow to finish it
CIRCLE = {"a": 100.0, "b": 100.0}


def verdict_for(ke, kd):
    guidance = replace(PAPER_GUIDANCE.with_gains(ke=ke, kd=kd), path=PAPER_GUIDANCE.path.changed(CIRCLE))
    return assess(guidance, replace(PAPER, roll=LAZY, wind=Wind()))


@pytest.mark.parametrize(("ke", "kd", "recovers"), [(0.6, 0.8, True), (5, 1.5, False)])
def test_gains_that_fly_a_quiet_lap_are_held_if_they_would_not_recover(make_bench, ke, kd, recovers):
    bench = make_bench(roll=LAZY, wind=Wind())
    bench.set(**CIRCLE)
    bench.fly(70)
    bench.set(ke=ke, kd=kd)
    bench.fly(40)
    assert bench.off_path(20).max() < 0.5
    bench.set(a=130, b=130)
    bench.fly(40)
    assert (bench.off_path(20).max() < 1) == recovers
    flown = damping(bench.flight, bench.standin.t - 65, bench.standin.t)
    verdict = verdict_for(ke, kd)
    assert (flown is Damping.CALM, verdict.damping is Damping.CALM, verdict.ok) == (recovers,) * 3


def test_gains_that_ring_but_recover_are_said_and_not_held():
    verdict = assess(PAPER_GUIDANCE.with_gains(ke=1.5, kd=0.5), replace(PAPER, roll=replace(CAUTIOUS, rate_limit=0.22)))
    assert (verdict.damping, verdict.ok, "likely to ring" in verdict.sentence()) == (Damping.RINGING, True, True)


def test_the_tuner_for_one_model_suggests_no_gains_that_ring():
    conditions = replace(PAPER, roll=SLOW)
    tuning = tune(PAPER_GUIDANCE, conditions)
    assert assess(PAPER_GUIDANCE.with_gains(ke=tuning.ke, kd=tuning.kd), conditions).damping is Damping.CALM


def test_the_gain_map_passes_no_gains_that_ring(bench):
    cells = gain_map(bench.state.guidance, estimate(bench.state, Overrides(roll=LAZY)))
    assert cells.rings.any()
    assert cells.passes.any()
    assert not (cells.passes & (cells.rings | cells.oscillates)).any()


@needs_data
def test_gains_on_the_edge_are_seen_to_ring_and_tune_softens_them():
    log = recording("sitl/on-the-edge")
    found, tuned = cli_json("check --from-log", log)[1], cli_json("tune --from-log", log)[1]
    assert (found["damping"], found["measured"]["damping"]) == ("ringing", "ringing")
    assert (tuned["keep"], tuned["ke"] < 4, tuned["kd"] < 3) == (False, True, True)
    assert cli_json("check --from-log", log, f"--ke {tuned['ke']} --kd {tuned['kd']}")[1]["damping"] == "calm"


@needs_data
def test_a_low_kd_that_flies_calmly_is_not_called_oscillating():
    found = cli_json("check --from-log", DATA / "sweeps" / "easystar" / "low-kd.log", "--ke 5 --kd 0.1")[1]
    assert found["oscillates"] is False


EVERYDAY = [
    *({"ke": ke} for ke in (0.3, 0.5, 0.6, 0.8)),
    *({"kd": kd} for kd in (0.6, 0.8, 1.2)),
    *({"a": a, "b": b} for a, b in ((90, 130), (100, 100), (120, 120), (150, 150), (110, 90))),
    *({"alpha": alpha} for alpha in (0, 0.4)),
    *({"x": x} for x in (30, -60)),
    {"y": 150},
    {"direction": -1},
    {"ke": 0.6, "kd": 0.8},
    {"a": 100, "b": 140, "ke": 0.5},
]


@pytest.mark.parametrize("seed", [campaign(5), 11])
def test_of_twenty_everyday_changes_on_a_learned_aircraft_at_most_one_is_held(make_bench, seed):
    bench, held = make_bench(seed=seed, warm_up=180), []
    for values in EVERYDAY:
        try:
            assert bench.order(**values).review.verdict.is_learned
        except Unsafe as error:
            held.append((values, str(error)))
    assert (len(EVERYDAY), len(held) <= 1) == (20, True), held


@pytest.mark.parametrize(("margin", "oscillates"), [(1.2, False), (0.9, None)])
def test_gains_that_rang_are_not_cleared_against_models_that_oscillate(margin, oscillates):
    about = "classic", shape_of(PAPER_GUIDANCE.path), *PAPER_GUIDANCE.tuned, Loop.of(PAPER_GUIDANCE, 11.0).closing
    experience = Experience(ringing=(FlownGains(*about, 2, 3.0, False),))
    found = judged_by(margin, experience)
    assert (found.oscillates, found.passes, found.damping) == (oscillates, oscillates is False, Damping.RINGING)
