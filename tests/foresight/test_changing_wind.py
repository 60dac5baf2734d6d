import contextlib
import math

import pytest
from support import Bench, cli, cli_json

from pprz_gvf.control.gate.review import review
from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.status import status
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.monitor.judgement import judge


@pytest.fixture(scope="module")
def shifted(tmp_path_factory):
    """Twenty seconds into a shift from 3 m/s east to 8 m/s west-south-west."""
    log = tmp_path_factory.mktemp("shift") / "flight"
    bench = Bench(wind=Wind.from_compass(3, math.radians(90)), record=log, warm_up=65)
    with contextlib.closing(bench):
        bench.autopilot.change_wind(Wind.from_compass(8, math.radians(247)))
        bench.fly(20)
    return bench


def causes(bench, overrides=None, **values):
    edits = [Edit("SETTING", f"gvf_ellipse_par.{name}", value) for name, value in values.items()]
    found = review(bench.state, bench.state.controls, edits, overrides or Overrides())
    return [problem.cause for problem in found.objections]


def test_status_says_so(shifted):
    before, now = status(state_at(shifted.flight, 64)), status(shifted.state)
    assert (before["wind_changing"], before["wind"]["source"]) == (False, "measured")
    assert (now["wind_changing"], now["wind"]["source"]) == (True, "changing")


def test_nothing_is_ok_and_nothing_is_unflyable(shifted):
    verdict = judge(shifted.state, Overrides()).verdict
    assert verdict.findings[0].cause is Cause.CHANGING_WIND
    assert "unflyable" not in verdict.sentence()
    assert verdict.conditions.gust < 1
    code, out, _ = cli("check --at 85 --ellipse 90,90,0 --from-log", shifted.writer.path)
    assert code == 1
    assert "NOT KNOWN: the wind or the airspeed is changing" in out
    assert cli_json("check --at 85 --wind 3@90 --from-log", shifted.writer.path)[1]["ok"]


def test_the_gate_holds_what_asks_more_and_lets_a_way_out_through(shifted):
    guidance = shifted.state.guidance
    assert isinstance(guidance.path, Ellipse)
    assert Cause.CHANGING_WIND in causes(shifted, ke=guidance.ke * 1.1)
    assert Cause.CHANGING_WIND in causes(shifted, a=guidance.path.a - 10)
    assert causes(shifted, ke=guidance.ke * 0.8) == []
    assert causes(shifted, kn=guidance.kd * 0.8) == []
    assert causes(shifted, a=guidance.path.a + 20) == []


def test_status_states_no_wind_until_the_guess_is_worth_having(shifted):
    early, late = (status(state_at(shifted.flight, t)) for t in (74, shifted.standin.t))
    assert (early["wind_changing"], early["wind"]) == (True, None)
    assert late["wind"]["speed"] == pytest.approx(8, abs=late["wind"]["uncertainty"])
    assert late["wind"]["from_deg"] == pytest.approx(247, abs=late["wind"]["from_uncertainty_deg"])
