"""The gate judges what will really be flown, holds what it cannot judge, and lets everyday changes pass."""

from dataclasses import replace

import pytest
from support import campaign, cli, cli_json

from pprz_gvf.control.gate import gate
from pprz_gvf.errors import Unsafe
from pprz_gvf.findings.cause import Cause
from pprz_gvf.guidance.roll import SLOW
from pprz_gvf.standin.files import Build

SQUARE = ((-250.0, -150.0), (350.0, -150.0), (350.0, 350.0), (-250.0, 350.0))
NOTCHED = (*SQUARE[:3], (20.0, 350.0), (0.0, 220.0), (-20.0, 350.0), SQUARE[3])


def test_a_margin_never_excuses_a_change(make_live):
    live = make_live()
    for margin in ("", "--gust 8", "--wind 12@90", "--max-bank 5"):
        assert cli(f"set a=2 b=2 ke=5 kd=5 {margin}")[0] == 2, margin
    assert live.autopilot.values["gvf_ellipse_par.a"] == 50


def test_two_changes_in_quick_succession_are_judged_together(operate):
    user = operate()
    user.bench.set(a=80, b=80)
    user.bench.autopilot._due.pop("GVF")  # so the last one still shows the circle
    user.type("b", "150")
    user.click(user.tuning.apply_button)
    user.wait(lambda: user.bench.autopilot.guidance.path.b == 150)
    user.type("a", "52")
    user.wait(user.tuning.apply_button.isEnabled)
    user.click(user.tuning.apply_button)
    assert "needs 55°" in user.answer("Cancel")
    assert user.bench.autopilot.guidance.path.a == 80


def test_a_command_that_may_be_lost_is_judged_both_ways(bench):
    bench.set(a=80, b=80)
    bench.gcs("gvf_ellipse_par.b", 150)
    bench.fly(0.02)
    with pytest.raises(Unsafe, match="needs 55°"):
        bench.order(a=52)


def test_values_that_the_block_ignores_do_not_excuse_a_gain(make_live):
    live = make_live(build=Build(first_block="Standby"), roll=SLOW)
    live.autopilot.receive("SETTING", {"index": live.autopilot.variables.index("nav_radius"), "value": 55})
    for words in ("set ke=3", "set ke=3 a=150 b=150"):
        code, _, err = cli(words)
        assert (code, "oscillate" in err) == (2, True), err


def test_with_no_known_path_it_holds_and_says_why(make_live):
    live = make_live(build=Build(calls={"ellipse": "my_wrapper()"}))
    live.autopilot._due.pop("GVF")
    code, _, err = cli("set --type ellipse --law classic a=60")
    assert (code, "cannot be judged" in err, "my_wrapper()" in err) == (2, True, True)


def test_the_panel_says_when_it_has_no_verdict(operate):
    user = operate(build=Build(calls={"ellipse": "my_wrapper()"}))
    user.bench.autopilot._due.pop("GVF")
    user.wait(lambda: user.tuning.verdict.text().startswith("? Not known"))


def test_undo_in_another_block_asks_and_moves_the_waypoint_that_was_moved(operate):
    user = operate(warm_up=12)
    user.type("x", "40")
    user.apply("x")
    user.bench.gcs(block="Standby")
    user.wait(lambda: user.window.state.waypoint == 2)
    assert user.tuning.undo_line.text() == "Undo sends east 40 m → 0 m, north 100 m → 100 m"
    user.click(user.tuning.undo_button)
    assert "not the path on screen" in user.answer("Send anyway")
    user.wait(lambda: abs(user.bench.autopilot.waypoints[3][0]) < 1)
    assert user.bench.autopilot.waypoints[2][:2] == (150, 120)


def test_a_yes_is_void_once_the_block_has_changed(operate):
    user = operate(warm_up=12)
    user.type("y", "400")
    user.click(user.tuning.apply_button)
    user.question()
    user.bench.gcs(block="Standby")
    user.bench.fly(5)
    user.answer("Send anyway")
    user.wait(lambda: "went to block Standby meanwhile" in user.tuning.outcome.text())
    assert user.bench.commands() == []


def test_resends_stop_when_the_firmware_changes(operate):
    user = operate()
    bench, receive = user.bench, user.bench.autopilot.receive
    bench.autopilot.receive = lambda name, fields: [] if name == "SETTING" else receive(name, fields)
    user.type("ke", "0.5")
    user.click(user.tuning.apply_button)
    user.wait(bench.commands)
    bench.autopilot.md5 = bytes([7] * 16)
    bench.agent.receive("201 ALIVE " + ",".join(["7"] * 16))
    sent = bench.commands()
    bench.fly(20)
    user.wait(lambda: "RESTARTED" in user.window.banner.text())
    assert (bench.commands(), "the firmware changed" in bench.contact.changes[-1].pushes[0].detail) == (sent, True)


def test_the_whole_path_must_lie_within_range(make_live):
    live = make_live()
    live.autopilot.waypoints[3] = (1400.0, 0.0, 235.0)
    live.autopilot.aircraft.x, live.autopilot.aircraft.y = 1350.0, 0.0
    live.autopilot._replan()
    code, _, err = cli("set a=120 b=120 x=1450")
    assert (code, "70 m beyond the plan's 1500 m from HOME" in err) == (2, True), err


def test_a_path_must_keep_inside_a_concave_geofence(make_live):
    make_live(build=Build(geofence=NOTCHED))
    code, _, err = cli("set y=170")
    assert (code, "geofence Field" in err) == (2, True), err
    assert cli("set y=80")[0] == 0


def test_a_join_that_swings_out_of_the_geofence_is_held(make_bench):
    bench = make_bench(build=Build(geofence=((-85.0, -10.0), (85.0, -10.0), (85.0, 210.0), (-85.0, 210.0))), warm_up=60)
    bench.gcs("h_ctl_roll_max_setpoint", 0.69)
    causes = set()
    for _ in range(8):
        bench.fly(5)
        try:
            bench.order(direction=-1, kd=0.1)
        except gate.Held as held:
            causes |= held.causes
    assert (Cause.EXCURSION, "") in causes


def test_moving_home_is_asked_about(make_live):
    live = make_live(build=Build(calls={"ellipse": "nav_gvf_ellipse_wp(WP_HOME, 50, 75, 0)"}))
    call = live.autopilot._call
    live.autopilot._call = lambda: (1, (0.0, 0.0, 50.0, 75.0, 0.0, 1), call()[2])
    live.autopilot._replan()
    code, _, err = cli("set x=20")
    assert (code, "it moves HOME" in err) == (2, True), err


def test_a_slipped_digit_gets_no_tick(operate):
    user = operate(warm_up=12)
    user.type("y", "1000")
    user.wait(lambda: "further than it is wide (100 m)" in user.tuning.verdict.text())
    assert user.tuning.verdict.text().startswith("⚠ Draft, predicted: it moves the path 900 m")


def test_without_a_flight_plan_only_a_path_within_the_present_one_passes(bench):
    bench.set(a=90, b=90)
    bench.flight.config = replace(bench.flight.config, plan=None)
    assert bench.order(a=80, b=80).review.verdict.ok
    with pytest.raises(Unsafe, match="range and geofence are unknown"):
        bench.order(a=100)


def test_a_reversal_is_said_and_not_held(make_live):
    make_live()
    code, found = cli_json("set direction=-1")
    assert (code, found["join"]["time_saturated"] < 20, found["join"]["peak_distance"] > 5) == (0, True, True)


@pytest.mark.parametrize(
    "values",
    [
        {"ke": 0.5},
        campaign({"kd": 0.8}),
        campaign({"a": 80, "b": 80}),
        {"a": 150, "b": 150},
        {"alpha": 20},
        {"x": 60},
        {"direction": -1},
    ],
    ids=str,
)
def test_everyday_changes_pass_wherever_the_aircraft_is(make_bench, values):
    bench = make_bench(build=Build(geofence=SQUARE), warm_up=40)
    for _ in range(4):
        bench.fly(11)
        assert bench.order(**values).review.verdict.ok
