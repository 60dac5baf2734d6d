"""The window as a whole."""

import random
import re
from dataclasses import replace

import pytest
from hands import CTRL, lay_out, run_events, wait_for
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QAbstractButton, QComboBox, QDockWidget, QLineEdit, QSlider
from support import campaign

from pprz_gvf.ui.source import LiveSource


@pytest.mark.parametrize(("seed", "frames"), [(0, 50), *(campaign(seed, 150) for seed in range(3))])
def test_the_panel_carries_on_through_garbled_telemetry(operate, seed, frames):
    user, chance = operate(count=2), random.Random(seed)
    lines = [
        f"201 GVF_PARAMETRIC {traj} 1 0.5 {p} 1,2,3"
        for traj, p in ((0, "0,0,0.02,0.03,160,80,0"), (3, "-1,0,1,2,3"), (3, "1,0,5,5,0"))
    ]
    lines += [
        "201 GVF 0 0 1 1 0,0,1,3,2,5,5",
        "201 GVF 0 2 1 1 0,0,1,0.02,0,25",
        "201 INS 1 2 3 4 5 6 7 8 9",
        "time201 5",
        "ground WIND 201 90 5 11 0",
    ]
    user.bench.wire.subscribe("^(20[12] .*)", lambda line: lines.append(line) if len(lines) < 150 else None)
    user.bench.fly(10)
    user.type("ke", "0.5")
    for _ in range(frames):
        for line in chance.sample(lines, 4):
            words = re.split("([ ,])", line)
            words[chance.randrange(2, len(words), 2)] = chance.choice(
                ["nan", "-inf", "1e300", "1e-300", "0", "-1", "9e8", "", "x"]
            )
            user.bench.agent.receive("".join(words))
        user.bench.fly(0.1)
        user.window.refresh()
        user.window.repaint()
        run_events()
    user.bench.fly(15)
    user.window.select("201")
    assert (user.window.state.path.a, user.window.state.pose.x) == pytest.approx(
        (50, user.bench.autopilot.aircraft.x), abs=5
    )


def test_the_empty_panel_says_what_to_do(open_window, make_live):
    live = make_live()
    live.stop_server()
    agent = live.agent()
    window = open_window(LiveSource(agent))
    assert "start one, or choose the bus with -b" in window.banner.text()
    agent.receive("1_1 ground AIRCRAFTS ,")
    wait_for(lambda: "knows no aircraft: switch one on" in window.banner.text())


def test_text_from_the_bus_stays_text(operate):
    user = operate()
    user.bench.flight.config = replace(user.bench.flight.config, name="<b>R&D")
    user.window.refresh()
    assert (user.window.banner.textFormat(), user.window.banner.text()[:6]) == (Qt.PlainText, "<b>R&D")
    assert "R&&D" in user.tuning.apply_button.text()


@pytest.mark.parametrize(
    "kind, report",
    [
        ("ellipse", "1 1 1 0,0,50,75,0"),
        ("line", "0 1 1 0,0,1"),
        ("segment", "0 1 1 0,0,1,3,2,5,5"),
        ("sine", "2 1 1 0,0,1,0.02,0,25"),
    ],
)
def test_it_fits_half_a_small_screen_with_a_tooltip_on_every_control(operate, kind, report):
    user = operate()
    window = user.window
    window.resize(683, 600)  # low enough for a scroll bar
    user.bench.agent.receive(f"201 GVF 0 {report}")
    user.wait(lambda: user.tuning.form.controls.name == kind, flying=False)
    lay_out(window)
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
    wait_for(lambda: bool(frames))
