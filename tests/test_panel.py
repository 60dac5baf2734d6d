"""The live panel, worked with clicks and keys."""

import contextlib
import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from hands import CTRL, LEFT, Operator
from PyQt5.QtCore import QPoint, QPointF, Qt
from PyQt5.QtGui import QWheelEvent
from PyQt5.QtWidgets import QAbstractButton, QApplication, QComboBox, QDockWidget, QLineEdit, QSlider
from support import DATA, needs_data

from pprz_gvf.link.agent import Options
from pprz_gvf.link.ivy_bus import IvyTransport
from pprz_gvf.link.session import open_agent
from pprz_gvf.ui.source import LiveSource


@pytest.fixture
def operate(qtbot, open_window, make_bench):
    def make(**options):
        bench = make_bench(**options)
        return Operator(qtbot, open_window(LiveSource(bench.agent)), bench)

    return make


def turn_wheel(widget, at=None):
    at = QPointF(at or widget.rect().center())
    wheel = QWheelEvent(
        at,
        widget.mapToGlobal(at.toPoint()),
        QPoint(),
        QPoint(0, -240),
        Qt.NoButton,
        Qt.NoModifier,
        Qt.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(widget, wheel)


def test_apply_crosses_a_real_bus_and_the_aircraft_settles_on_the_new_ellipse(qtbot, open_window, make_live):
    live = make_live(speed=20)
    user = Operator(qtbot, open_window(LiveSource(live.agent())))
    user.wait(
        lambda: user.tuning.form and user.row("kd").status.text() == "stored" and user.window.state.flight.md5.at()
    )
    for name, text in (("a", "90"), ("b", "70,5"), ("alpha", "120")):
        user.type(name, text)
    assert live.autopilot.guidance.path.a == 50
    user.apply("a", "b", "alpha")
    path, since, aircraft = live.autopilot.guidance.path, live.standin.t, live.autopilot.aircraft
    assert (path.a, path.b, math.degrees(path.alpha)) == pytest.approx((90, 70.5, -60), abs=1e-3)
    user.wait(lambda: live.standin.t > since + 70)
    assert abs(path.distance(np.r_[aircraft.x], np.r_[aircraft.y])[0]) < 2.5


@needs_data
def test_the_late_client_recording_shows_both_aircraft_and_their_own_indexes(qtbot, open_window):
    rows = [row.split("\t") for row in (DATA / "sitl" / "bus" / "late-client.tsv").read_text().splitlines()]
    heard, stop = [], threading.Event()
    with (
        contextlib.closing(IvyTransport(None, "recording")) as peer,
        contextlib.closing(open_agent(None, Options())) as agent,
    ):
        peer.subscribe("^(pprz_gvf DL_SETTING .*)", heard.append)
        peer.start()
        user = Operator(qtbot, open_window(LiveSource(agent)))
        user.wait(peer.server.get_clients)
        for _, _, line in rows:
            words = line.split()
            if words[2:3] == ["CONFIG"]:
                folder = (DATA / "sitl" / "aircraft" / words[-1]).as_uri()
                words[4:8] = [f"{folder}/{name}.xml" for name in ("flight_plan", "airframe", "radio", "settings")]
            peer.send(" ".join(words))

        def keep_alive():
            while not stop.wait(0.3):
                for name in ("5 ATTITUDE", "12 ATTITUDE", "5 GVF", "12 GVF", "ground WIND"):
                    peer.send(next(line for _, _, line in reversed(rows) if line.startswith(name + " ")))

        threading.Thread(target=keep_alive, daemon=True).start()
        try:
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
                assert f"{label} · mode AUTO2 · block ellipse" in user.window.status.text()
                user.type("ke", "0.5")
                user.wait(user.tuning.apply_button.isEnabled)
                user.click(user.tuning.apply_button)
                user.wait(lambda line=f"pprz_gvf DL_SETTING {aircraft} {index} 0.500000": line in heard)
        finally:
            stop.set()


def test_an_edit_is_a_draft_that_is_drawn_predicted_and_not_sent(operate):
    user = operate()
    user.type("a", "80")
    user.press(Qt.Key_Return)
    chart = user.window.view.map
    user.wait(lambda: chart.prediction.isVisible() and user.tuning.verdict.text().startswith("✓ Draft: needs"))
    assert (user.row("a").status.text(), chart.scene.draft.path.a, chart.scene.shape.a) == ("✎ draft", 80, 50)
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
    user.wait(lambda: user.tuning.form.kind.kind == "line")
    user.press(Qt.Key_7)
    assert (user.tuning.draft.texts, user.tuning.apply_button.isEnabled()) == ({}, False)


def test_an_unsafe_draft_takes_an_explicit_yes(operate):
    user = operate()
    user.type("a", "30")
    user.wait(lambda: "at the south end, limit 45°" in user.tuning.verdict.text())
    assert user.window.view.map.draft.grades[2].isVisible()
    user.click(user.tuning.apply_button)
    user.qtbot.keyClick(user.question(), Qt.Key_Return)
    user.bench.fly(2)
    assert user.bench.commands() == []
    user.click(user.tuning.apply_button)
    assert "standin_1 (201): needs" in user.answer("Send anyway")
    user.wait(lambda: "Predicted for the flown path: needs" in user.window.banner.text())


def test_dragging_the_handles_drafts_and_apply_moves_the_waypoint(operate):
    user = operate()
    user.window.set_camera("free")
    user.drag((0, 100), (25, 110))
    path = user.tuning.draft_guidance.path
    user.drag(path.handles()["a"], replace(path, a=75.0).handles()["a"])
    path = user.tuning.draft_guidance.path
    user.drag(path.handles()["alpha"], replace(path, alpha=0.3).handles()["alpha"])
    assert user.bench.commands() == []
    user.apply("x", "y", "a", "alpha")
    flown = user.bench.autopilot.guidance.path
    assert (flown.x, flown.y, flown.a, math.degrees(flown.alpha)) == pytest.approx((25, 110, 75, 17.2), abs=1.5)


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


def test_a_value_that_the_block_ignores_offers_the_jump(operate):
    user = operate()
    user.bench.jump("Standby")
    user.window.refresh()
    user.type("a", "60")
    user.click(user.tuning.apply_button)
    user.wait(user.tuning.offer_button.isVisible)
    assert (user.row("a").editor.text(), user.row("a").status.text()) == ("60", "flies 80 m")
    user.click(user.tuning.offer_button)
    assert user.answer("Jump") == "Send standin_1 (201) to block ellipse?"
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
    user.bench.standin.radio.loss = 0
    user.wait(lambda: user.window.banner.text() == "standin_1 (201) flies its ellipse")
    assert (user.row("ke").editor.text(), user.bench.commands()) == ("0.5", [])


def test_other_aircraft_are_placed_coloured_and_heard_from(operate):
    user = operate(count=2, warm_up=12)
    other, layer = user.bench.fleet[1], user.window.view.map.aircraft["202"]
    assert (layer.mark.pos().x(), layer.mark.pos().y()) == pytest.approx(
        (other.aircraft.x + 220, other.aircraft.y), abs=5
    )
    assert (layer.path.xData.min() + layer.path.xData.max()) / 2 == pytest.approx(220, abs=0.1)
    assert layer.track.opts["pen"].color().name() == "#ff0000"
    user.bench.agent.receive("202 ATTITUDE 1.0 0 0")
    user.wait(lambda: "PAST BANK LIMIT: standin_2 (202)" in user.window.banner.text())
    assert user.window.state.flight.id == "201"


def test_the_mark_points_along_the_yaw_and_its_arrow_along_the_course(operate):
    user = operate(rate=50, warm_up=12)
    mark, aircraft = user.window.view.map.aircraft["201"].mark, user.bench.autopilot.aircraft
    vx, vy = aircraft.velocity()
    assert (mark.yaw, mark.course) == pytest.approx((aircraft.yaw, math.atan2(vy, vx)), abs=0.01)
    assert user.window.view.map.wind.content[1] == "wind 5.0 m/s from 90°"


def test_the_field_is_refilled_on_pan_and_zoom_at_equal_scale(operate):
    user = operate()
    chart = user.window.view.map
    turn_wheel(chart.canvas.viewport())
    user.drag((-60, 60), (40, 160))
    box, arrows = chart.box, chart.field.arrows
    assert user.window.view.camera == "free"
    assert (box.east - box.west) / chart.view.width() == pytest.approx(
        (box.north - box.south) / chart.view.height(), rel=0.01
    )
    assert arrows.xData.min() < box.west < box.east < arrows.xData.max() < 2 * box.east - box.west
    count = len(arrows.xData)
    user.press(Qt.Key_4, CTRL)
    assert len(arrows.xData) > 2 * count
    user.press(Qt.Key_F, CTRL)
    user.bench.autopilot.aircraft.x += 2000
    user.wait(lambda: chart.box.west > 1000)


def test_an_unknown_path_leaves_no_stale_drawing_and_a_parametric_one_is_drawn(operate):
    user = operate()
    user.bench.autopilot._due.pop("GVF")
    chart, plots = user.window.view.map, user.window.view.plots
    user.bench.agent.receive("201 GVF 0.5 5 1 1. 1,2,3")
    user.wait(lambda: "Path type 5" in user.window.banner.text())
    drawn = [chart.flown.plain, *chart.flown.grades, chart.field.arrows, *chart.handles.items.values()]
    assert not any(item.isVisible() for item in drawn)
    assert (plots.roll.curve.isVisible(), chart.aircraft["201"].track.isVisible()) == (True, True)
    for w in (0, 0.1):
        user.bench.fly(0.5)
        user.bench.agent.receive(f"201 GVF_PARAMETRIC 1 1 {w} 0,100,80,50,50,0,7 3,0,4")
    user.window.refresh()
    assert (np.ptp(chart.flown.plain.xData), plots.error.title.text()) == (pytest.approx(160), "Reported error 5.00 m")
    assert plots.distance.title.text().startswith("Height 54 m")
    assert "do not apply" in user.tuning.verdict.text()


def test_the_empty_panel_says_what_to_do(qtbot, open_window):
    with contextlib.closing(open_agent(None, Options())) as agent:
        user = Operator(qtbot, open_window(LiveSource(agent)))
        assert "start one, or choose the bus with -b" in user.window.banner.text()
        agent.receive("1_1 ground AIRCRAFTS ,")
        qtbot.waitUntil(lambda: "knows no aircraft: switch one on" in user.window.banner.text())


def test_text_from_the_bus_stays_text(operate):
    user = operate()
    user.bench.flight.config = replace(user.bench.flight.config, name="<b>R&D</b>")
    user.window.refresh()
    assert (user.window.banner.textFormat(), user.window.banner.text()[:10]) == (Qt.PlainText, "<b>R&D</b>")
    assert "R&&D" in user.tuning.apply_button.text()


def test_it_fits_half_a_small_screen_with_a_tooltip_on_every_control(operate):
    user = operate()
    window = user.window
    window.resize(683, 720)
    user.qtbot.wait(50)
    assert (window.width(), window.banner.width() > 650, window.view.map.width() > 300) == (683, True, True)
    assert user.tuning.minimumSizeHint().width() <= user.tuning.parent().width()
    for panel in (user.tuning, window.inputs):
        controls = panel.findChildren((QAbstractButton, QLineEdit, QComboBox, QSlider))
        assert [control for control in controls if not control.toolTip()] == []


def test_layout_and_theme_are_remembered(operate, open_window, tmp_path):
    user = operate()
    user.press(Qt.Key_D, CTRL)
    user.press(Qt.Key_H, CTRL)
    user.window.findChild(QDockWidget, "Inputs").close()
    user.window.close()
    window = open_window(LiveSource(user.bench.agent))
    assert (window.theme.name, window.view.map.shade_unsafe, window.findChild(QDockWidget, "Inputs").isHidden()) == (
        "dark",
        True,
        True,
    )
    assert window.banner.width() > 1300
    window.close()
    (tmp_path / "config" / "pprz-gvf" / "panel.json").write_text('{"theme": 3, "docks": "zz", "density": "?"}')
    assert open_window(LiveSource(user.bench.agent)).theme.name == "light"


def test_a_minimised_window_draws_nothing(operate, monkeypatch):
    user, frames = operate(), []
    monkeypatch.setattr(user.window.pacer, "_draw", lambda: frames.append(1))
    user.window.showMinimized()
    user.bench.fly(2)
    user.qtbot.wait(100)
    assert frames == []
    user.window.showNormal()
    user.qtbot.waitUntil(lambda: bool(frames))
