"""The way onto a 3D curve is flown with its height."""

import pytest

from pprz_gvf.control.gate.review import review
from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.standin.vertical import GROUND

CURVE = "gvf_parametric_3d_ellipse_par."


@pytest.mark.parametrize(("kz", "is_held"), [(0.001, True), (0.01, False)])
def test_turning_a_tilted_ellipse_round_at_its_low_point_is_held_if_the_aircraft_dives(make_bench, kz, is_held):
    bench = make_bench(warm_up=30)
    gains = {CURVE + "kx": 0.01, CURVE + "ky": 0.01, CURVE + "kz": kz, "gvf_parametric_control.beta": 0.1}
    for variable, value in {**gains, "ell_delta": 22}.items():
        bench.gcs(variable, value)
        bench.fly(0.5)
    bench.gcs(block="ellipse_3d")
    bench.fly(90)
    while bench.autopilot.altitude > GROUND + 31:
        bench.fly(0.3)
    found = review(bench.state, bench.state.controls, [Edit("SETTING", CURVE + "alpha", 180)], Overrides())
    bench.gcs(CURVE + "alpha", 180)
    flown = []
    for _ in range(120):
        bench.fly(0.5)
        flown.append(bench.autopilot.altitude - GROUND)
    assert found.verdict.join.dip == pytest.approx(min(flown), abs=4)
    assert (Cause.TOO_LOW in [each.cause for each in found.objections]) == is_held
