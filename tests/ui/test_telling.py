"""The Tuning dock says little, and nothing that has stopped being true."""

import re

from hands import CTRL
from PyQt5.QtCore import Qt

from pprz_gvf.guidance.roll import SLOW
from pprz_gvf.standin.files import Build


def test_one_verdict_leads_a_table_and_the_details_come_on_request(operate):
    user = operate(warm_up=100)
    box = user.tuning.verdict_box
    user.wait(lambda: user.verdict() == "It tracks calmly")
    heading, error, bank, damping, _ = box.table.texts()
    assert (heading[1:], damping[2]) == (["Predicted", "Measured"], "calm")
    assert re.fullmatch(r"calm, \d\.\d×", damping[1])
    assert (error[2].endswith(" m"), bank[1].endswith("° of 45°"), box.predicted.isVisible()) == (True, True, False)
    user.press(Qt.Key_I, CTRL)
    assert (box.predicted.isVisible(), box.measured.isVisible()) == (True, True)


def test_a_jump_to_a_line_names_the_bank_of_the_join(operate):
    user = operate(warm_up=22)
    user.qtbot.keyClicks(user.tuning.blocks, "line")
    user.wait(lambda: "banks up to" in user.tuning.verdict.text())
    predicted = {row[0]: row[1] for row in user.tuning.verdict_box.table.texts()}
    on_path, joining = (int(predicted[name].partition("°")[0]) for name in ("Peak bank", "Joining"))
    assert on_path < 10 < joining


def test_a_confirmed_value_loses_its_tick_when_another_agent_sets_it(operate):
    user = operate()
    user.type("kd", "0.8")
    user.apply("kd")
    user.bench.gcs("gvf_ellipse_par.kn", 0.9)
    user.wait(lambda: "k_d = 0.8, but another agent has set it since" in user.tuning.outcome.text())
    assert "✓" not in user.row("kd").status.text()
    user.click(user.tuning.dismiss_button)
    assert not user.tuning.outcome.isVisible()


def test_gains_that_oscillate_lose_their_ticks(operate):
    user = operate(roll=SLOW, warm_up=100)
    for name in ("ke", "kd"):
        user.type(name, "2")
    user.click(user.tuning.apply_button)
    user.answer("Send anyway")
    user.bench.fly(30)
    user.wait(lambda: user.verdict() == "⚠ It is oscillating")
    assert [user.row(name).status.text() for name in ("ke", "kd")] == ["⚠ oscillates"] * 2


def test_the_strip_gives_the_battery_of_either_year_s_message(operate):
    user = operate(build=Build(sends_energy=True))
    user.wait(lambda: user.window.fleet.strips[0].cells["Battery"] == "12.4 V")
    user.bench.autopilot._due.pop("ENERGY")
    user.bench.agent.receive("201 ENERGY 0 6.938461 0.018266 0.126739 0.003223 0.022365")  # from a real flight
    user.wait(lambda: user.window.fleet.strips[0].cells["Battery"] == "6.9 V")
    user.wait(lambda: "Battery" in user.window.fleet.strips[0].doubtful)
