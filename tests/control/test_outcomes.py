"""What is said of a change is what happened to it."""

import math

import pytest
from support import cli, cli_json

from pprz_gvf.control.sending.push import Phase
from pprz_gvf.errors import Unsafe
from pprz_gvf.guidance.wind import Wind

SLANTING = Wind.from_compass(5.0, math.radians(45))  # so that a long ellipse is too tight whichever way it lies


def deafen(autopilot, *lost):
    """Commands for these variables, or of these names, never arrive. Returns what makes it hear again."""
    receive = autopilot.receive

    def deaf(name, fields):
        point = autopilot.variables[fields["index"]] if name == "SETTING" else name
        return [] if point in lost else receive(name, fields)

    autopilot.receive = deaf
    return lambda: setattr(autopilot, "receive", receive)


def hold(autopilot, **values):
    for name, value in values.items():
        autopilot.receive("SETTING", {"index": autopilot.variables.index(f"gvf_ellipse_par.{name}"), "value": value})


def test_a_short_move_that_is_lost_is_not_flown(make_live):
    deafen(make_live().autopilot, "MOVE_WP")
    code, found = cli_json("set x=1.8")
    assert (code, found["values"][0]["state"]) == (1, "failed")


def test_a_move_that_single_precision_puts_3_m_off_is_flown(make_live):
    autopilot = make_live().autopilot
    receive = autopilot.receive
    autopilot.receive = lambda name, m: receive(name, m | {"lat": m["lat"] + 3 / 6.37e6} if name == "MOVE_WP" else m)
    code, out, _ = cli("set x=40")
    assert (code, "flown (the aircraft rounded it by 3.0 m" in out) == (0, True), out


def test_a_batch_goes_out_in_an_order_whose_steps_are_safe(bench):
    bench.set(a=150, b=150)
    bench.fly(60)
    shapes = []
    bench.wire.subscribe("(pprz_gvf DL_SETTING .*)", lambda line: shapes.append(line.split()[-1]))
    assert bench.set(force=False, a=60, b=90).confirmed  # 60 by 150 needs 54°
    assert shapes == ["90.000000", "60.000000"]


def test_with_no_safe_order_it_says_so_first(make_bench):
    bench = make_bench(wind=SLANTING)
    bench.set(a=150, b=150)
    bench.fly(60)
    with pytest.raises(Unsafe, match=r"no safe order.*needs 5\d°"):
        bench.order(a=50, b=50)


def test_a_partial_failure_is_judged_and_the_ways_out_are_given(make_live):
    autopilot = make_live(wind=SLANTING).autopilot
    hold(autopilot, a=150, b=150)
    hear = deafen(autopilot, "gvf_ellipse_par.b")
    code, out, _ = cli("set a=50 b=50 --force")
    assert (code, "ALARM: the aircraft holds ellipse" in out, "a=50 m b=150 m" in out) == (1, True, True), out
    hear()
    finish = next(line for line in out.splitlines() if line.startswith("to finish: pprz-gvf "))
    assert cli(finish.removeprefix("to finish: pprz-gvf "))[0] == 0
    assert (autopilot.guidance.path.a, autopilot.guidance.path.b) == (50, 50)


@pytest.mark.parametrize(("button", "axis"), [("finish_button", 50), ("back_button", 150)])
def test_the_panel_raises_an_alarm_and_offers_to_finish_or_go_back(operate, button, axis):
    user = operate(wind=SLANTING)
    autopilot = user.bench.autopilot
    user.bench.set(a=150, b=150)
    hear = deafen(autopilot, "gvf_ellipse_par.b")
    for name in "ab":
        user.type(name, "50")
    user.click(user.tuning.apply_button)
    user.answer("Send anyway")
    user.wait(lambda: "PART OF A CHANGE IS MISSING" in user.window.banner.text())
    hear()
    user.wait(lambda: not user.window.state.pending)
    user.click(getattr(user.tuning, button))
    user.wait(lambda: (autopilot.guidance.path.a, autopilot.guidance.path.b) == (axis, axis))
    user.wait(lambda: "MISSING" not in user.window.banner.text())


def test_what_was_never_sent_stays_a_draft(operate):
    user = operate()
    deafen(user.bench.autopilot, "gvf_ellipse_par.a")
    user.type("a", "70")
    user.type("b", "90")
    user.click(user.tuning.apply_button)
    user.wait(lambda: user.row("a").status.text() == "✗ failed")
    user.wait(lambda: user.tuning.draft.texts == {"b": "90"})
    assert [push.phase for push in user.bench.contact.changes[-1].pushes] == [Phase.FAILED, Phase.NOT_SENT]


def test_unconfirmed_never_shows_as_failed(operate):
    user = operate()
    user.type("kd", "0.8")
    user.bench.wire.subscribe("(pprz_gvf DL_SETTING .*)", lambda _: setattr(user.bench.standin.radio, "loss", 1))
    user.click(user.tuning.apply_button)
    user.wait(lambda: user.row("kd").status.text() == "? unconfirmed")
    assert "failed" not in user.tuning.outcome.text()


def test_a_reboot_is_announced_and_clears_the_ticks(operate):
    user = operate()
    user.type("kd", "0.8")
    user.apply("kd")
    user.bench.autopilot.reboot()
    user.wait(lambda: "RESTARTED" in user.window.banner.text())
    user.wait(lambda: (user.row("kd").editor.text(), user.row("kd").status.text()) == ("1", "stored"))
    assert not user.tuning.undo_button.isEnabled()
