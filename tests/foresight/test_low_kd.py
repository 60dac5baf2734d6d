"""Real Paparazzi's EasyStar flies k_e 5 with k_d 0.1 calmly: a low k_d is no danger by itself."""

import gzip
import math
from dataclasses import replace

import pytest
from support import EXCERPTS, PAPER_GUIDANCE, cli_json

from pprz_gvf.errors import Unsafe
from pprz_gvf.flight.measures.oscillation import is_oscillating_lately
from pprz_gvf.foresight.learning.evidence.experience import Experience, Loop
from pprz_gvf.foresight.learning.prior import prior
from pprz_gvf.foresight.simulation.settled import settle
from pprz_gvf.foresight.verdicts.verdict import assess
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.roll import SLOW
from pprz_gvf.guidance.wind import Wind

SLOWEST = Conditions(12.0, math.radians(50), Wind(5.0), roll=replace(SLOW, delay=0.8))  # with a 1 Hz GPS


@pytest.fixture
def fresh(make_bench):
    bench = make_bench(seed=9)
    bench.set(a=80, b=120)
    bench.fly(30)
    return bench


def test_a_lower_kd_passes_on_a_fresh_aircraft_and_flies_calmly(fresh):
    for values in ({"kd": 0.4}, {"kd": 0.2}, {"ke": 3, "kd": 0.1}):
        verdict = fresh.order(**values).review.verdict
        assert verdict.is_guessed
        assert verdict.stability.small_step
    assert fresh.set(force=False, kd=0.2).confirmed
    assert fresh.off_path(60).max() < 25
    assert not is_oscillating_lately(fresh.flight, fresh.standin.t)


def test_one_that_would_lose_the_path_is_held_for_that_and_so_is_a_bold_ke(fresh):
    with pytest.raises(Unsafe, match="may stray over 25 m"):
        fresh.order(kd=0.03)
    with pytest.raises(Unsafe, match="oscillate"):
        fresh.order(ke=4, kd=0.9)


@pytest.mark.parametrize(("name", "until"), [("easystar", 45), ("simple", 66), ("sluggish", 50)])
def test_a_low_kd_passes_just_after_take_off_and_a_high_one_does_not(name, until, tmp_path):
    with gzip.open(EXCERPTS / f"{name}.data.gz", "rt") as lines:
        (tmp_path / "f.data").write_text("".join(line for line in lines if float(line.split()[0]) < until))
    (tmp_path / "f.log").write_bytes((EXCERPTS / f"{name}.log").read_bytes())
    passed = [
        cli_json("check --from-log f.log", gains)[1]["ok"] for gains in ("--kd 0.2", "--kd 0.8", "--kd 0.2 --ke 4")
    ]
    assert passed == [True, False, False]


def unlearned(guidance, experience):
    return assess(guidance, SLOWEST, models=prior(experience, SLOWEST)).given(experience)


def test_what_passes_with_no_calm_flight_does_not_oscillate_on_the_slowest_aircraft():
    pairs = [PAPER_GUIDANCE.with_gains(ke=ke, kd=kd) for ke in (0.2, 0.5, 1.0) for kd in (0.1, 0.2, 0.4, 0.6, 0.9)]
    passing = [each for each in pairs if unlearned(each, Experience()).stability.passes]
    assert len(passing) >= 5
    assert max(math.degrees(settle(each, SLOWEST).weave) for each in passing) < 11


def test_neither_an_aircraft_that_swings_at_soft_gains_nor_gvf_ik_gets_such_trust():
    guidance = PAPER_GUIDANCE.with_gains(kd=0.2)
    assert unlearned(guidance, Experience()).stability.passes
    assert not unlearned(guidance, Experience(oscillating=Loop(0.25, 0.1))).stability.passes
    assert not unlearned(replace(guidance, law=Law.IK), Experience()).stability.passes
