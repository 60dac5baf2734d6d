"""Tuning from the live panel, with clicks and keys."""

import math
import threading

import numpy as np
import pytest
from hands import CTRL, LEFT, Operator, turn_wheel
from PyQt5.QtCore import QPoint, Qt
from PyQt5.QtWidgets import QDockWidget
from support import DATA, needs_data

from pprz_gvf.ui.source import LiveSource


def test_apply_crosses_a_real_bus_and_the_aircraft_settles_on_the_new_ellipse(qtbot, open_window, make_live):
    live = make_live(ivy=True)
    user = Operator(qtbot, open_window(LiveSource(live.agent())), live)
    user.wait(
        lambda: user.tuning.form and user.row("kd").status.text() == "stored" and user.window.state.flight.md5.at()
    )
    for name, text in (("a", "90"), ("b", "70,5"), ("alpha", "120")):
        user.type(name, text)
    assert live.autopilot.guidance.path.a == 50
    user.apply("a", "b", "alpha")
    path, aircraft = live.autopilot.guidance.path, live.autopilot.aircraft
    assert (path.a, path.b, math.degrees(path.alpha)) == pytest.approx((90, 70.5, -60), abs=1e-3)
    live.fly(70)
    assert abs(path.distance(np.r_[aircraft.x], np.r_[aircraft.y])[0]) < 2.5


@needs_data
def test_the_late_client_recording_shows_both_aircraft_and_their_own_indexes(qtbot, open_window, make_live):
    lines = [row.split("\t")[2] for row in (DATA / "sitl" / "bus" / "late-client.tsv").read_text().splitlines()]
    names = ("5 ATTITUDE", "12 ATTITUDE", "5 GVF", "12 GVF", "ground WIND")
    latest = [next(line for line in reversed(lines) if line.startswith(name + " ")) for name in names]
    live, heard = make_live(count=0, ivy=True), []
    agent, peer = live.agent(), live.standin.transport
    peer.subscribe("^(pprz_gvf DL_SETTING .*)", heard.append)
    user = Operator(qtbot, open_window(LiveSource(agent)), live)
    live.fly(0.1)
    for line in lines:
        words = line.split()
        if words[2:3] == ["CONFIG"]:
            folder = (DATA / "sitl" / "aircraft" / words[-1]).as_uri()
            words[4:8] = [f"{folder}/{name}.xml" for name in ("flight_plan", "airframe", "radio", "settings")]
        peer.send(" ".join(words))

    def keep_alive():
        for line in latest:
            peer.send(line)
        return 0.3

    agent.clock.repeat(keep_alive, 0.3, threading.Event())
    user.wait(lambda: len(agent.contacts) == 2 and all(c.flight.config.plan for c in agent.contacts.values()))
    for aircraft, label, shown, place, limit, index in (
        ("5", "gvf_sonic2 (5)", ["0.4", "50", "75", "40.56", "53.19"], (58.82, 239.51), 50, 45),
        ("12", "Microjet (12)", ["0.7", "120", "90", "-15", "0.5"], (71.26, 41.27), 35, 41),
    ):
        user.window.select(aircraft)
        assert [user.row(name).editor.text() for name in ("ke", "a", "b", "alpha", "x")] == shown
        mark = user.window.view.map.aircraft[aircraft].mark
        assert (mark.pos().x(), mark.pos().y()) == pytest.approx(place, abs=0.01)
        assert f"limit ±{limit}°" in user.window.view.plots.roll.title.text()
        assert (label, "AUTO2", "ellipse") in [tuple(strip.cells.values())[:3] for strip in user.window.fleet.strips]
        user.type("ke", "0.5")
        user.wait(user.tuning.apply_button.isEnabled)
        user.click(user.tuning.apply_button)
        assert "has not been read" in user.answer("Send anyway")  # a recording answers no question
        user.wait(lambda line=f"pprz_gvf DL_SETTING {aircraft} {index} 0.500000": line in heard)


def test_an_edit_is_a_draft_that_is_drawn_predicted_and_not_sent(operate):
    user = operate(warm_up=70)
    user.type("a", "80")
    user.press(Qt.Key_Return)
    chart = user.window.view.map
    user.wait(lambda: chart.prediction.isVisible() and user.verdict() == "✓ The draft looks safe")
    assert (user.row("a").status.text(), chart.scene.draft.path.a, chart.scene.shape.a) == ("50 → 80", 80, 50)
    assert user.window.view.plots.roll.predicted.xData.max() > 15
    user.press(Qt.Key_Escape)
    assert (user.row("a").editor.text(), chart.scene.draft, chart.prediction.isVisible()) == ("50", None, False)
    assert user.bench.commands() == []


def test_each_value_shows_pending_then_confirmed_or_failed(operate):
    user = operate()
    user.bench.jump("line")
    user.window.refresh()
    user.type("ke", "2")
    user.qtbot.keyClick(user.row("direction").editor, Qt.Key_Down)
    user.wait(lambda: user.verdict() == "? The draft is unproven" and "needs" in user.tuning.verdict.text())
    user.press(Qt.Key_Return, CTRL)
    user.wait(lambda: user.row("ke").status.text() == "… pending", flying=False)
    user.wait(lambda: [user.row(name).status.text() for name in ("ke", "direction")] == ["✓ confirmed", "✗ failed"])
    assert (user.row("direction").editor.currentData(), "overwrites" in user.tuning.outcome.text()) == ("+1", True)


def test_telemetry_updates_a_field_but_never_one_being_typed(operate):
    user = operate()
    user.type("ke", "0.4")  # on the way to 0.45
    for name, value in (("ke", 0.9), ("a", 70)):
        user.bench.wire.send(f"gcs DL_SETTING 201 {user.bench.index('gvf_ellipse_par.' + name)} {value}")
    user.wait(lambda: user.row("a").editor.text() == "70")
    user.qtbot.keyClicks(user.row("ke").editor, "5")
    assert (user.tuning.draft.texts, user.bench.commands()) == ({"ke": "0.45"}, [])


def test_the_wheel_changes_no_value_and_a_slider_only_drafts(operate):
    user = operate(count=2)
    for widget in (user.row("a").editor, user.row("a").slider, user.row("direction").editor, user.window.selector):
        widget.setFocus()
        turn_wheel(widget)
    user.window.refresh()
    assert (user.tuning.draft.texts, user.window.state.flight.id) == ({}, "201")
    slider = user.row("alpha").slider
    user.qtbot.mouseClick(slider, LEFT, pos=QPoint(slider.width() - 2, slider.height() // 2))
    assert -15 < float(user.tuning.draft.texts["alpha"]) < 0
    assert user.bench.commands() == []


def test_a_bad_value_is_named_and_blocks_apply(operate):
    user = operate()
    user.type("ke", "0.5")
    user.type("a", "400")
    assert (user.row("a").status.text(), user.tuning.apply_button.isEnabled()) == ("✗ invalid", False)
    assert "0 m to 150 m" in user.tuning.verdict.text()


def test_a_draft_stays_with_its_aircraft_and_its_path_type(operate):
    user = operate(count=2)
    user.type("ke", "0.6")
    user.press(Qt.Key_N, CTRL)
    assert (user.row("ke").editor.text(), user.tuning.apply_button.text()) == ("0.4", "Apply to standin_2 (202)")
    assert not user.tuning.apply_button.isEnabled()
    user.press(Qt.Key_N, CTRL)
    assert user.row("ke").editor.text() == "0.6"
    user.row("ke").editor.setFocus()
    user.bench.wire.send("gcs JUMP_TO_BLOCK 201 5")
    user.wait(lambda: user.tuning.form.controls.name == "line")
    user.press(Qt.Key_7)
    assert (user.tuning.draft.texts, user.tuning.apply_button.isEnabled()) == ({}, False)


def test_an_unsafe_draft_takes_an_explicit_yes(operate):
    user = operate()
    user.type("a", "30")
    user.wait(lambda: "at the south end, limit 45°" in user.tuning.verdict.text())
    assert user.window.view.map.draft.grades[2].isVisible()
    user.click(user.tuning.apply_button)
    user.question()
    user.press(Qt.Key_Return)
    assert not user.tuning.question.is_open
    user.bench.fly(2)
    assert user.bench.commands() == []
    user.click(user.tuning.apply_button)
    assert "to standin_1 (201) anyway: axis a 50 m → 30 m?\n⚠ It needs" in user.answer("Send anyway")
    user.wait(lambda: "Predicted for the flown path: standin_1 (201): it needs" in user.window.banner.text())


def test_undo_walks_back_through_the_changes_and_the_journal_shows_them(operate):
    user = operate()
    for name, text in (("alpha", "20"), ("kd", "0.8")):
        user.type(name, text)
        user.apply(name)
    for name, text in (("kd", "1"), ("alpha", "-15")):
        user.click(user.tuning.undo_button)
        user.wait(lambda n=name, t=text: (user.row(n).editor.text(), user.row(n).status.text()) == (t, "✓ confirmed"))
    assert user.bench.autopilot.guidance.path.alpha == pytest.approx(math.radians(-15), abs=1e-5)
    assert not user.tuning.undo_button.isEnabled()
    user.window.findChild(QDockWidget, "Journal").raise_()
    user.wait(lambda: "gvf_ellipse_par.alpha  20 → -15  flown" in user.window.journal.toPlainText())
    assert len(user.window.journal.toPlainText().split("\n\n")) == 4


def test_a_value_that_the_block_ignores_offers_the_jump(operate):
    user = operate()
    user.bench.jump("Standby")
    user.window.refresh()
    user.type("a", "60")
    user.click(user.tuning.apply_button)
    user.wait(user.tuning.offer_button.isVisible)
    assert (user.row("a").editor.text(), user.row("a").status.text()) == ("60", "flies 80 m")
    user.click(user.tuning.offer_button)
    assert user.answer("Jump").startswith(
        "Send standin_1 (201) from block Standby to block ellipse?\nPredicted: it banks up to"
    )
    user.wait(lambda: user.window.state.path.a == 60 and not user.tuning.offer_button.isVisible())


def test_suggest_fills_the_draft_and_an_override_is_marked_typed(operate):
    user = operate()
    user.window.findChild(QDockWidget, "Inputs").raise_()
    user.type("", "quick\r", user.window.inputs.editors["roll"])
    user.wait(lambda: user.window.inputs.readings["roll"].text().endswith("(typed)"))
    user.press(Qt.Key_T, CTRL)
    user.wait(lambda: user.tuning.draft.texts, flying=False)
    assert (float(user.tuning.draft.texts["ke"]) > 1, user.bench.commands()) == (True, [])


def test_a_lost_link_cannot_be_missed_and_the_panel_recovers(operate):
    user = operate()
    user.type("ke", "0.5")
    user.bench.standin.radio.loss = 1
    user.wait(lambda: "LINK LOST: standin_1 (201)" in user.window.banner.text())
    assert (user.row("a").status.text(), user.window.view.map.aircraft["201"].mark.stale) == ("stale", True)
    assert not user.tuning.apply_button.isEnabled()
    banner = user.window.banner
    at = banner.mapTo(user.window, QPoint(banner.width() - 5, 5))
    assert user.window.grab().toImage().pixelColor(at).name() == "#c00000"
    user.bench.standin.radio.loss = 0
    user.wait(lambda: user.window.banner.text() == "standin_1 (201) flies its ellipse")
    assert (user.row("ke").editor.text(), user.bench.commands()) == ("0.5", [])
