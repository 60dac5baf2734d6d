import contextlib

import pytest
from support import Bench, cli, cli_json

import pprz_gvf
from pprz_gvf.standin.bad_day import BadDay


@pytest.fixture(scope="module")
def fading(tmp_path_factory):
    """From 14 m/s to three quarters of that, in four minutes."""
    bench = Bench(airspeed=14.0, record=tmp_path_factory.mktemp("fading") / "flight", warm_up=0)
    with contextlib.closing(bench):
        bench.autopilot.bad_day = BadDay(sag=0.625)
        bench.fly(240)
    return bench.writer.path


def test_a_log_is_judged_at_every_airspeed_that_it_flew(fading):
    """The paper's ellipse needs 45° at 13 m/s in this wind."""
    assert cli("check --at 239 --from-log", fading)[0] == 0
    code, out, _ = cli("check --from-log", fading)
    assert (code, "judged over the airspeeds that were flown, 1" in out, "NOT OK: it needs" in out) == (1, True, True)
    assert "disagrees" not in out
    assert pprz_gvf.check(from_log=fading)["airspeed_range"] == pytest.approx([10.8, 13.7], abs=0.6)


def test_the_slow_end_counts_too(fading):
    asked = "--ellipse 200,200,0 --wind 11.5@90 --gust 0 --roll quick --from-log"
    assert "unflyable" in cli_json("check", asked, fading)[1]["verdict"]
    assert cli_json("tune", asked, fading)[1]["feasible"] is False


def test_a_typed_airspeed_is_the_only_one(fading):
    code, found = cli_json("check --airspeed 11 --from-log", fading)
    assert (code, found["airspeed_range"]) == (0, None)
