"""The panel's draft line judges against the other aircraft."""

from PyQt5.QtCore import Qt


def test_a_draft_toward_another_aircraft_gets_no_tick(operate):
    user = operate(count=2, warm_up=0)
    user.bench.fleet[1].altitude = user.bench.autopilot.altitude
    user.bench.fly(50)
    user.window.refresh()
    user.type("x", "100")
    user.press(Qt.Key_Return)
    user.wait(lambda: "Draft, predicted: " in user.tuning.verdict.text() and "…" not in user.tuning.verdict.text())
    assert user.tuning.verdict.text().startswith("⚠")
    assert "standin_2 (202)" in user.tuning.verdict.text()
