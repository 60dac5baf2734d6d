"""The button on a red banner."""

from hands import CTRL
from PyQt5.QtCore import Qt

from pprz_gvf.guidance.roll import SLOW


def test_an_oscillation_offers_the_last_calm_gains_and_one_click_sends_them(operate):
    user = operate(roll=SLOW, warm_up=0)
    user.bench.set(ke=0.2, kd=0.5)
    user.bench.fly(130)
    user.bench.set(ke=2, kd=2)
    user.bench.fly(30)
    button = user.window.banner.remedy_button
    user.wait(button.isVisible)
    assert (button.text(), user.bench.gains()) == ("Back to the last calm gains\nk_e = 0.2 and k_d = 0.5", (2, 2))
    user.click(button)
    user.wait(lambda: user.bench.gains() == (0.2, 0.5))
    assert not button.isVisible()  # a second click would soften them again
    assert user.tuning.verdict_box.reason.text().endswith("The new gains need a few seconds.")
    assert "oscillates" not in user.row("ke").status.text()


def test_another_aircraft_is_selected_before_anything_is_sent_to_it(operate):
    user = operate(count=2, warm_up=12)
    user.bench.agent.receive("202 ATTITUDE 1.0 0 0")
    user.wait(lambda: user.window.banner.remedy_button.text() == "Select aircraft 202")
    user.press(Qt.Key_R, CTRL)
    assert (user.window.state.flight.id, user.bench.commands()) == ("202", [])
