"""The panel on a log."""

import threading

import pytest
from hands import CTRL, LEFT, Operator, lay_out, wait_for
from PyQt5.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt5.QtGui import QDropEvent, QMouseEvent
from PyQt5.QtWidgets import QApplication, QFileDialog, QMessageBox, QPushButton
from support import DATA, campaign, needs_data

from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.ui.dialogs import loading
from pprz_gvf.ui.source import ReplaySource
from pprz_gvf.ui.window import Window


@pytest.fixture
def user(qtbot, open_window, own_log):
    return Operator(qtbot, open_window(ReplaySource(read_log(own_log))))


def choose_file(user, key, name):
    user.press(key, CTRL)
    dialog = user.window.findChildren(QFileDialog)[-1]
    wait_for(lambda: dialog.focusWidget() is not None)
    user.type("", f"{name}\r", dialog.focusWidget())


def test_keys_play_step_and_change_speed(user):
    player = user.window.timeline.player
    user.press(Qt.Key_Right, Qt.ShiftModifier)
    user.press(Qt.Key_Left)
    assert player.t == pytest.approx(player.start + 9)
    user.press(Qt.Key_PageDown)
    assert 70 < player.t < 72
    for _ in range(9):
        user.press(Qt.Key_BracketRight)
    user.press(Qt.Key_Space)
    assert (player.speed, user.window.timeline.play_button.text()) == (50, "Pause")
    user.wait(lambda: not player.playing)
    assert player.t == player.end


def test_scrubbing_shows_the_path_and_gains_in_force_then(user):
    scrubber = user.window.timeline.scrubber
    for t, shown in ((170, ("line", "1", "1")), (30, ("ellipse", "0.4", "1")), (130, ("ellipse", "1.5", "2"))):
        user.qtbot.mouseClick(scrubber, LEFT, pos=QPoint(round(scrubber.x_of(t)), 20))
        user.window.refresh()
        assert (
            user.window.view.map.scene.shape.kind,
            user.row("ke").editor.text(),
            user.row("kd").editor.text(),
        ) == shown
    strip = user.window.view.plots.roll
    lay_out(user.window)
    at = strip.canvas.mapFromScene(strip.view.mapViewToScene(QPointF(-40, 0)))
    user.qtbot.mouseClick(strip.canvas.viewport(), LEFT, pos=at)
    assert user.window.timeline.player.t == pytest.approx(90, abs=0.5)


def test_a_drag_moves_the_map_at_once_and_the_alarms_and_gains_follow_its_end(user, monkeypatch):
    monkeypatch.setattr("pprz_gvf.ui.widgets.timeline._REST_MS", 10**6)
    window, scrubber = user.window, user.window.timeline.scrubber
    start, end = (QPoint(round(scrubber.x_of(t)), 20) for t in (30, 170))
    user.qtbot.mousePress(scrubber, LEFT, pos=start)
    window.refresh()
    QApplication.sendEvent(scrubber, QMouseEvent(QEvent.MouseMove, end, Qt.NoButton, LEFT, Qt.NoModifier))
    window.refresh()
    assert (window.view.map.scene.shape.kind, user.row("ke").editor.text()) == ("line", "0.4")
    assert "will follow when the pointer rests" in window.banner.text()
    user.qtbot.mouseRelease(scrubber, LEFT, pos=end)
    user.wait(lambda: user.row("ke").editor.text() == "1")
    assert window.banner.text().startswith("REPLAY")


def test_a_what_if_is_predicted_but_cannot_be_sent(user):
    user.window.timeline.seek(60)
    user.window.refresh()
    user.type("a", "25")
    user.wait(lambda: user.verdict() == "⚠ The draft is risky" and user.window.view.map.prediction.isVisible())
    assert (user.tuning.apply_button.text(), user.tuning.apply_button.isEnabled()) == ("Replay: cannot send", False)
    assert all(
        "REPLAY" in text for text in (user.window.banner.text(), user.window.windowTitle(), user.window.status.text())
    )


def test_a_dropped_or_chosen_log_opens_in_its_own_window_and_a_bad_one_is_explained(user, own_log, tmp_path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(own_log))])
    (tmp_path / "empty.data").touch()
    choose_file(user, Qt.Key_O, tmp_path / "empty.data")
    wait_for(lambda: user.window.findChild(QMessageBox))
    assert "is empty" in user.window.findChild(QMessageBox).text()
    user.window.findChild(QMessageBox).close()
    user.window.dropEvent(QDropEvent(QPointF(5, 5), Qt.CopyAction, data, LEFT, Qt.NoModifier))
    user.wait(lambda: len(Window.opened) == 2)


@pytest.mark.parametrize(
    ("key", "name", "start"), [(Qt.Key_S, "p.png", b"\x89PNG"), (Qt.Key_E, "d.xml", b"<!-- Values")]
)
def test_saving_a_picture_and_the_defines(user, tmp_path, key, name, start):
    user.window.timeline.seek(100)
    user.window.refresh()
    choose_file(user, key, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_loading_shows_progress_and_can_be_cancelled(qtbot, monkeypatch):
    def endless(_name, progress):
        while not threading.Event().wait(0.01):
            progress(0.4)

    monkeypatch.setattr(loading, "read_log", endless)
    results = []
    task = loading.Loading("long.data", None, results.append)
    wait_for(lambda: task.dialog.isVisible() and task.dialog.value() == 40)
    qtbot.mouseClick(task.dialog.findChild(QPushButton), LEFT)
    wait_for(lambda: results == [None])


RECORDINGS = [path for pattern in ("sitl/*/*.log", "real/*/*.log", "real/*/*.csv") for path in DATA.glob(pattern)]
NAMES = sorted(str(path.relative_to(DATA)) for path in RECORDINGS)
ONE_OF_EACH_KIND = ("real/2005", "real/fixed-wing-csv/24", "real/rovers", "sitl/two-aircraft")


@needs_data
@pytest.mark.parametrize("name", [name if name.startswith(ONE_OF_EACH_KIND) else campaign(name) for name in NAMES])
def test_every_recording_can_be_scrubbed_from_end_to_end(qtbot, open_window, name):
    window = open_window(ReplaySource(read_log(DATA / name)))
    player = window.timeline.player
    for step in range(21):
        window.timeline.seek(player.start + (player.end - player.start) * step / 20)
        window.select_next()
        assert not window.grab().isNull()
        assert "REPLAY" in window.banner.text()
    assert window.tuning.predictor.problem == ""
