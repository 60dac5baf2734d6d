"""GVF_IK has what the classic law has, and a ripple."""

import math

import numpy as np
import pytest
from support import cli_json

from pprz_gvf import Unsafe
from pprz_gvf.control.sending.push import Phase
from pprz_gvf.flight.defines import airframe_defines
from pprz_gvf.standin.files import Build

IK = Build(first_block="ik_ellipse")


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_check_and_tune():
    flags = "--law ik --ellipse 80,80,0 --airspeed 11 --max-bank 45 --wind 5@90"
    code, found = cli_json("check", flags, "--ke 0.15 --kd 1")
    assert (code, found["on_path_bank_deg"]) == (0, pytest.approx(math.degrees(math.atan(16**2 / 80 / 9.806)), abs=0.1))
    assert cli_json("check", flags, "--ke 3 --kd 3")[1]["oscillates"] is True
    _, tuned = cli_json("tune", flags)
    assert cli_json("check", flags, f"--ke {tuned['ke']} --kd {tuned['kd']}")[0] == 0


def test_a_trial_keeps_a_better_gain_in_the_laws_own_variable(make_bench):
    bench = make_bench(build=IK, warm_up=100)
    trial = bench.start_trial({"ke": 0.22})
    bench.run_procedure()
    values = bench.autopilot.values
    assert (trial.outcomes[-1].kept, values["gvf_ik_ellipse_par.ke"], values["gvf_ellipse_par.ke"]) == (
        True,
        pytest.approx(0.22),
        0.4,
    )


def test_a_ripple_is_predicted_held_if_it_is_too_much_and_confirmed(make_bench):
    bench = make_bench(build=IK, warm_up=100)
    with pytest.raises(Unsafe, match=r"the ripple swings \d+ m and needs \d+°, limit 45°"):
        bench.order(ripple=0.3, ripple_rate=1)
    with pytest.raises(Unsafe, match="too slow to be predicted"):
        bench.order(ripple=0.1, ripple_rate=0.01)
    order = bench.order(ripple=0.15, ripple_rate=0.4)
    change, predicted = bench.finish(bench.agent.submit(order)), order.review.verdict.rippling
    assert [push.phase for push in change.pushes] == [Phase.STORED] * 2
    bench.fly(20)
    assert predicted.swing == pytest.approx(np.max(bench.off_path(200)), rel=0.2)
    assert predicted.swing > 4
    assert '"GVF_IK_GAMMA_OMEGA" value="0.4"' in airframe_defines(bench.state)
    assert bench.finish(bench.begin(force=False, ripple=0)).confirmed


def test_the_panel_has_a_row_for_the_ripple(operate):
    user = operate(build=IK, warm_up=60)
    user.type("ripplerate", "0.4")
    user.type("ripple", "0.1")
    user.wait(lambda: "the ripple swings" in user.tuning.verdict.text())
    user.apply("ripple", "ripplerate")
    assert user.bench.autopilot.guidance.ripple == pytest.approx((0.1, 0.4))
