"""Real Paparazzi's EasyStar flies k_e 5 with k_d 0.1 calmly: a low k_d is no danger by itself."""

import pytest

from pprz_gvf.errors import Unsafe
from pprz_gvf.flight.measures.oscillation import is_oscillating_lately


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
        assert "a lower k_d should not oscillate" in verdict.sentence()
    assert fresh.set(force=False, kd=0.2).confirmed
    assert fresh.off_path(60).max() < 25
    assert not is_oscillating_lately(fresh.flight, fresh.standin.t)


def test_one_that_would_lose_the_path_is_held_for_that_and_so_is_a_bold_ke(fresh):
    with pytest.raises(Unsafe, match="may stray over 25 m"):
        fresh.order(kd=0.03)
    with pytest.raises(Unsafe, match="whether it would oscillate"):
        fresh.order(ke=4, kd=0.9)
