"""Both generations of Paparazzi, the forks between them, and the three laws."""

from dataclasses import replace

import pytest
from support import cli, cli_json

from pprz_gvf.control.gate import gate
from pprz_gvf.control.sending.push import Phase
from pprz_gvf.errors import Refused, Unsafe
from pprz_gvf.flight.status import status
from pprz_gvf.standin.files import Build


def written(bench):
    return [bench.autopilot.variables[int(line.split()[2])] for line in bench.sent("DL_SETTING")]


@pytest.mark.parametrize("generation", ["new", "old"])
def test_status_set_and_jump(make_live, generation):
    live = make_live(build=Build(generation))
    _, found = cli_json("status")
    assert (found["path"]["a"], found["law"], found["block"]) == (50, "classic", "ellipse")
    code, found = cli_json("set a=60 ke=0.5")
    assert (code, [value["state"] for value in found["values"]]) == (0, ["flown", "flown"])
    assert cli("jump line")[0] == 0
    live.fly(30)  # onto the line: the gate wants to see calm flight
    assert cli("set ke=1.5")[0] == 0
    assert (live.autopilot.values["gvf_line_par.ke"], live.autopilot.values["gvf_ellipse_par.ke"]) == (1.5, 0.5)


@pytest.mark.parametrize("generation", ["new", "old"])
def test_the_panel_tunes(operate, generation):
    user = operate(build=Build(generation))
    user.type("a", "60")
    user.apply("a")
    assert user.bench.autopilot.guidance.path.a == 60


def test_under_ik_its_own_variables_are_written(make_live):
    live = make_live(build=Build(first_block="ik_ellipse"))
    code, found = cli_json("set kd=0.8 a=90")
    assert (code, found["law"]) == (0, "ik")
    values = live.autopilot.values
    assert (values["gvf_ik_ellipse_par.kn"], values["gvf_ik_ellipse_par.a"]) == pytest.approx((0.8, 90))
    assert (values["gvf_ellipse_par.kn"], values["gvf_ellipse_par.a"]) == (1, 50)


@pytest.mark.parametrize(("block", "law"), [("ellipse", "classic"), ("ik_ellipse", "ik")])
@pytest.mark.parametrize("call", ["distributed_circular(WP_ELLIPSE)", "renamed_again_ellipse(WP_ELLIPSE, 1, 2, 3)"])
def test_telemetry_tells_the_law_behind_a_call_that_cannot_be_read(make_bench, block, law, call):
    bench = make_bench(build=Build(first_block=block, calls={block: call}))
    assert (status(bench.state)["law"], block in [each.name for each in gate.gvf_blocks(bench.state)]) == (law, True)
    change = bench.set(force=False, a=95)
    assert [push.phase for push in change.pushes] == [Phase.FLOWN]
    assert written(bench) == ["gvf_ik_ellipse_par.a" if law == "ik" else "gvf_ellipse_par.a"]


def test_a_jump_to_a_call_that_cannot_be_read_is_held(make_bench):
    bench = make_bench(build=Build(calls={"sine": "my_wrapper()"}))
    with pytest.raises(Unsafe, match=r"my_wrapper\(\) flies in block sine is not known"):
        gate.order_jump(bench.state, "sine", gate.Policy())


def test_where_nothing_tells_the_law_the_flag_is_named_and_settles_it(make_live):
    live = make_live(build=Build(first_block="ik_ellipse", calls={"ik_ellipse": "my_wrapper()"}))
    whole = live.autopilot._gvf
    live.autopilot._gvf = lambda: {name: whole()[name] for name in ("error", "traj", "s", "ke", "p")}
    code, _, err = cli("set kd=0.8")
    assert (code, "--law classic or --law ik" in err) == (2, True)
    assert cli("set kd=0.8 --law ik")[0] == 0
    assert live.autopilot.values["gvf_ik_ellipse_par.kn"] == pytest.approx(0.8)


def test_a_fork_of_ik_that_shares_the_classic_structs(make_bench):
    bench = make_bench(build=Build("old"))
    config = bench.flight.config
    forked = [replace(s, variable=s.variable.replace("gvf_control", "gvf_ik_control")) for s in config.settings]
    bench.flight.config = replace(config, settings=tuple(forked))
    variables = [command.setting.variable for command in bench.order(True, kd=0.8, direction=-1).commands]
    assert (status(bench.state)["law"], variables) == ("ik", ["gvf_ellipse_par.kn", "gvf_ik_control.s"])


def test_a_parametric_curve_has_its_own_direction_and_gains(bench):
    bench.autopilot._due.pop("GVF")
    bench.fly(0.5)
    bench.agent.receive("201 GVF_PARAMETRIC 1 1 0.5 0,100,80,40,40,0 0.1,0.1,0.1")
    assert [command.setting.variable for command in bench.order(True, direction=-1).commands] == [
        "gvf_parametric_control.s"
    ]
    with pytest.raises(Refused, match="the curve that is flown has no ke"):
        bench.order(True, ke=1)


def test_with_no_gvf_message_yet_the_block_is_judged_and_named(make_live):
    live = make_live()
    live.autopilot._due.pop("GVF")
    code, _, err = cli("set a=2")
    assert (code, "needs" in err, live.autopilot.values["gvf_ellipse_par.a"]) == (2, True, 50)


def test_k_roll_counts_against_the_bank_limit(bench):
    assert bench.order(a=45).review.verdict.ok
    bench.gcs("gvf_c_params.k_roll", 1.25)
    bench.fly(4)
    with pytest.raises(Unsafe, match="needs 5"):
        bench.order(a=45)
