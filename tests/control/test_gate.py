import math
import re
from dataclasses import replace

import pytest
from support import DATA, ROOT, needs_data

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.naming import controls_for
from pprz_gvf.errors import Refused, Unsafe
from pprz_gvf.flight.config.configuration import parse_settings
from pprz_gvf.flight.config.plan import parse_plan
from pprz_gvf.flight.defines import airframe_defines
from pprz_gvf.flight.state import MEASURED, Known
from pprz_gvf.flight.status import status
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.guidance.roll import SLOW
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.messages.markup import parse_xml
from pprz_gvf.station.fetch import Files, load_configuration


def plan_with(*calls):
    blocks = "".join(f'<block name="b{n}"><call fun="{call}"/></block>' for n, call in enumerate(calls))
    return parse_plan(parse_xml(f"<flight_plan><blocks>{blocks}</blocks></flight_plan>".encode(), "plan"))


def wire_of(bench, **values):
    return bench.order(True, **values).commands[0].wire


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"ke": "nan"}, "finite"),
        ({"a": math.inf}, "finite"),
        ({"ke": "1e999"}, "finite"),
        ({"ke": "fast"}, "number"),
        ({"ke": "1_0"}, "number"),
        ({"ke": True}, "number"),
        ({"ke": 0}, "above zero"),
        ({"kd": -2}, "above zero"),
        ({"ke": 4e-7}, "arrive as zero"),
        ({"ke": 50.1}, "range"),
        ({"kd": 5.1}, "range"),
        ({"a": 400}, "0 m to 150 m"),
        ({"b": 0.5}, "at least 1 m"),
        ({"direction": 0.5}, "1 or -1"),
        ({"x": "1,000"}, "thousands"),
        ({"kd": 1, "kn": 1}, "twice"),
        ({"colour": 1}, "has no 'colour'"),
    ],
)
def test_one_bad_value_sends_none_of_its_batch_even_when_forced(bench, values, cause):
    with pytest.raises(Refused, match=cause):
        bench.begin(alpha=10, **values)
    bench.fly(1)
    assert bench.commands() == []


@pytest.mark.parametrize(
    ("typed", "radians"), [(-15, -0.261799), ("120", -1.047198), ("22,5", 0.392699), (90, 1.570796)]
)
def test_alpha_goes_out_in_radians_as_the_nearest_equal_ellipse(bench, typed, radians):
    assert bench.set(alpha=typed).confirmed
    assert bench.commands() == [f"DL_SETTING 201 {bench.index('gvf_ellipse_par.alpha')} {radians:f}"]


def test_only_the_gate_makes_orders():
    sources = [*(ROOT / "pprz_gvf").rglob("*.py"), *(ROOT / "ui").rglob("*.py")]
    assert [path.name for path in sources if re.search(r"\bOrder\(", path.read_text())] == ["gate.py"]


def test_the_flight_plans_call_decides_alphas_unit(bench):
    call = "gvf_ellipse_wp(WP_A, gvf_ellipse_par.a, gvf_ellipse_par.b, {})".format
    bench.set(alpha=0)  # at zero, telemetry cannot tell
    for expressions, wire in ((["RadOfDeg( gvf_ellipse_par.alpha )"], 30), (["gvf_ellipse_par.alpha", "0"], 0.523599)):
        bench.flight.config = replace(bench.flight.config, plan=plan_with(*map(call, expressions)))
        assert wire_of(bench, alpha=30) == wire
    for expressions in (["2*gvf_ellipse_par.alpha"], ["gvf_ellipse_par.alpha", "RadOfDeg(gvf_ellipse_par.alpha)"]):
        bench.flight.config = replace(bench.flight.config, plan=plan_with(*map(call, expressions)))
        with pytest.raises(Refused, match="which unit"):
            wire_of(bench, alpha=30)


def test_without_a_flight_plan_telemetry_tells_alphas_unit(bench):
    bench.flight.config = replace(bench.flight.config, plan=None)
    bench.agent.receive(f"201 DL_VALUE {bench.index('gvf_ellipse_par.alpha')} -15.")  # while GVF shows -0.261799
    assert wire_of(bench, alpha=30) == 30


def test_a_range_in_alt_unit_is_converted_with_or_without_its_coefficient():
    entry = '<dl_setting var="v" unit="rad" alt_unit="deg" min="0" max="60" {}/>'.format
    settings = parse_settings(parse_xml(f"""<s>{entry("")}{entry('alt_unit_coef="57.3"')}</s>""".encode(), "s"))
    assert [setting.high for setting in settings] == pytest.approx([math.radians(60)] * 2, rel=1e-3)


def test_old_firmware_has_its_gains_in_gvf_control(bench):
    old = parse_settings(
        parse_xml(b'<s><dl_setting var="x" shortname="ke"/><dl_setting var="gvf_control.ke"/></s>', "s")
    )
    bench.flight.config = replace(bench.flight.config, settings=old)
    bench.begin(ke=0.7)
    assert bench.commands() == ["DL_SETTING 201 1 0.700000"]


@needs_data
@pytest.mark.parametrize(("name", "index", "limit"), [("gvf_sonic2", 45, 50), ("Microjet", 41, 35)])
def test_real_configuration_files(name, index, limit):
    folder = DATA / "sitl" / "aircraft" / name
    files = Files.local(folder / "settings.xml", folder / "airframe.xml", folder / "flight_plan.xml")
    config = load_configuration(name, "", files, Files())
    assert config.setting(("gvf_ellipse_par.ke",)).index == index
    assert math.degrees(config.defines["H_CTL_ROLL_MAX_SETPOINT"]) == pytest.approx(limit, abs=1e-3)
    assert (config.plan.waypoint("WP_ELLIPSE"), config.plan.block(5).name, len(config.md5)) == (7, "ellipse", 32)


@pytest.mark.parametrize(("md5", "check", "refused"), [(1, True, True), (1, False, False), (0, True, False)])
def test_another_firmwares_md5_refuses_unless_overridden_or_zero(make_bench, md5, check, refused):
    bench = make_bench(options={"check_md5": check})
    bench.autopilot.md5 = bytes([md5] * 16)
    bench.fly(6)
    if refused:
        with pytest.raises(Refused, match="md5"):
            bench.begin(ke=1)
        assert status(bench.state)["kd"] is None  # its index may mean something else
    else:
        assert bench.set(ke=1).confirmed


def test_an_unsafe_change_is_held_until_forced(bench):
    with pytest.raises(Unsafe, match=r"needs 6\d° at the south end, limit 45°"):
        bench.begin(force=False, a=30)
    with pytest.raises(Unsafe, match="oscillate"):
        bench.begin(force=False, ke=2, kd=2)
    assert bench.commands() == []
    assert bench.set(force=True, a=30).confirmed


@pytest.mark.parametrize(
    ("bad", "better", "worse"),
    [({"a": 25}, {"a": 32}, {"a": 20}), ({"ke": 3, "kd": 3}, {"ke": 2, "kd": 2}, {"kd": 4})],
)
def test_a_change_that_improves_a_bad_situation_is_never_held(make_bench, bad, better, worse):
    bench = make_bench(roll=SLOW)
    bench.set(**bad)
    with pytest.raises(Unsafe):
        bench.begin(force=False, **worse)
    assert bench.set(force=False, **better).confirmed


def test_a_waypoint_beyond_the_plans_reach_is_warned_of(bench):
    with pytest.raises(Unsafe, match="beyond the plan's 1500 m"):
        bench.begin(force=False, x=1600)
    assert "the waypoint is at 1500.0 m east" in str(bench.set(x=1600).pushes[0])


def test_a_jump_is_judged_by_what_its_block_would_fly(bench):
    bench.jump("Standby")
    bench.set(a=20)
    with pytest.raises(Unsafe, match="needs"):
        gate.order_jump(bench.state, "ellipse", gate.Policy())
    with pytest.raises(Refused, match="not a GVF block"):
        gate.order_jump(bench.state, "Loiter", gate.Policy(True))


def test_bare_names_go_to_the_flown_type_and_are_never_guessed(bench):
    bench.jump("line")
    assert controls_for(bench.state, {"ke"}).name == "line"
    assert controls_for(bench.state, {"a", "b"}).name == "ellipse"
    for names in ({"ke", "a"}, {"alpha"}):
        with pytest.raises(Refused, match="--type"):
            controls_for(bench.state, names)


def test_gains_follow_a_new_block_before_its_first_gvf_message(bench):
    bench.fly(3.2 - (bench.state.report_age % 3))
    bench.wire.send("gcs JUMP_TO_BLOCK 201 5")
    bench.fly(1.2)
    assert (bench.state.path.kind, bench.state.following, bench.state.kind.kind) == ("ellipse", False, "line")
    assert bench.set(ke=2).confirmed
    assert (bench.autopilot.values["gvf_line_par.ke"], bench.autopilot.values["gvf_ellipse_par.ke"]) == (2, 0.4)


def test_the_tuning_exports_as_airframe_defines(bench):
    bench.set(ke=0.7, alpha=30)
    defines = {d.get("name"): d.get("value") for d in parse_xml(airframe_defines(bench.state).encode(), "defines")}
    assert (defines["GVF_ELLIPSE_KE"], defines["GVF_ELLIPSE_KN"], defines["GVF_ELLIPSE_ALPHA"]) == (
        "0.7",
        "1",
        "0.523599",
    )


def test_judging_again_keeps_the_air_until_it_really_changes(make_bench):
    bench = make_bench(seed=1, warm_up=70)
    order = bench.order(kd=0.9)
    bench.fly(10)
    assert bench.order(kd=0.9).review.air != order.review.air
    assert order.judge_again(bench.state).review.air == order.review.air
    calm = order.review.air._replace(wind=Known(Wind(), MEASURED))
    assert bench.order(kd=0.9, overrides=Overrides(earlier_air=calm)).review.air.wind.value.speed > 4
