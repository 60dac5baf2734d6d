from hands import CTRL, Operator, wait_for
from PyQt5.QtCore import Qt
from support import recording

from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.ui.source import ReplaySource


def test_one_key_shows_a_formation_a_click_flies_it_and_esc_restores(operate):
    user = operate(count=2, warm_up=80)
    user.press(Qt.Key_M, CTRL)
    dock = user.window.formation
    assert (dock.visibleRegion().isEmpty(), user.tuning.question.is_open) == (False, False)
    first, second = (
        each.wanted - complex(x, 100) for each, x in zip(user.window.view.map.wanted.places, (0, 220), strict=True)
    )
    assert (first * second.conjugate()).real < 0  # on opposite sides of their ellipses
    user.click(dock.fly_button)
    assert "predicted to be in formation after about" in user.question().text()
    assert user.bench.commands() == []
    user.answer("Start")
    user.wait(lambda: "(× 1." in dock.table.text() and "× 1.00)" not in dock.table.text())
    assert "FORMATION RUNNING" in user.window.banner.text()
    user.window.activateWindow()
    wait_for(user.window.isActiveWindow)
    user.press(Qt.Key_Escape)
    user.wait(lambda: dock.procedure_box.text.text().count("has its original ellipse, a = 50 and b = 75") == 2)


def test_a_replay_shows_the_formation_that_paparazzi_drove(qtbot, open_window):
    user = Operator(qtbot, open_window(ReplaySource(read_log(recording("sitl/formation")))))
    user.window.timeline.seek(560)
    user.press(Qt.Key_M, CTRL)
    dock = user.window.formation
    user.wait(lambda: dock.table.text().count(" is at ") == 3, flying=False)
    assert "of height between them" in dock.closest.text()
    qtbot.keyClicks(dock.angles, "0")
    user.wait(lambda: "3 aircraft take 2 angles" in dock.table.text(), flying=False)
