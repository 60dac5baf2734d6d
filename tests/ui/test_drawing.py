"""Drawing a path on the map, and flying it."""

import numpy as np
import pytest
from hands import CTRL, settle
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QApplication

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.standin.files import Build
from pprz_gvf.ui.dialogs.lines import Lines
from pprz_gvf.ui.drawing import fitter
from pprz_gvf.ui.drawing.sketch import KIDNEY

CORNERS = [(-150, -80), (150, -80), (150, 130), (-150, 130)]


def drawing_with_typed_gains(user):
    """Which spares the tuner."""
    user.press(Qt.Key_B, CTRL)
    dock = user.window.drawing
    user.type("k", "0.05", dock.gains["k"])
    user.type("beta", "0.002", dock.gains["beta"])
    return dock


def test_the_demo_draws_and_flies_a_kidney_in_three_clicks(operate):
    user = operate(warm_up=85)
    window, dock, chart = user.window, user.window.drawing, user.window.view.map
    dock.begins_with_example = True
    user.click(user.on_toolbar("Draw"))
    user.wait(lambda: dock.title.text() == "✓ The drawing looks safe" and chart.prediction.isVisible())
    curve, gap = chart.scene.draft.path, dock.fitter.shape.deviation
    assert max(abs(curve.distance(*np.array(KIDNEY).T))) == pytest.approx(gap.most, abs=1)
    assert (chart.sketch.gap_label.toPlainText(), user.bench.commands()) == (f"{gap.most:.0f} m", [])
    user.click(dock.fly_button)
    assert "⚠" not in user.answer("Fly")
    user.wait(lambda: user.tuning.procedure_box.title.text().startswith("The drawing was sent"))
    user.bench.fly(110)
    flown = track(user.bench.flight, user.bench.state.t - 70, user.bench.state.t)
    assert np.sqrt(np.mean(curve.distance(flown.x, flown.y) ** 2)) < 3
    assert (chart.sketch.line.isVisible(), user.tuning.undo_button.isEnabled()) == (False, False)
    assert window.dock_area.is_in_front("Tuning")


def test_clicks_add_move_and_remove_points(operate, monkeypatch):
    def no_fit(*_, **__):
        raise GvfError("there is no curve")

    monkeypatch.setattr(fitter, "draw", no_fit)
    user = operate()
    dock = user.window.drawing

    def is_drawn(*points):
        return np.array(dock.sketch.points) == pytest.approx(np.array(points), abs=3)

    user.click_map((0, 50))
    user.press(Qt.Key_B, CTRL)
    for corner in CORNERS:
        user.click_map(corner)
    assert is_drawn(*CORNERS)
    user.click_map((0, -80))
    user.drag((0, -80), (0, -120))
    assert is_drawn(CORNERS[0], (0, -120), *CORNERS[1:])
    user.click_map(CORNERS[3], Qt.RightButton)
    assert is_drawn(CORNERS[0], (0, -120), *CORNERS[1:3])
    for _ in range(3):
        user.press(Qt.Key_Z, CTRL)
    user.click(dock.reverse_button)
    assert is_drawn(*CORNERS[::-1])
    assert (dock.reason.text(), dock.fly_button.isEnabled()) == ("There is no curve.", False)


def test_neither_a_draft_nor_an_undo_is_sent_while_a_drawing_hides_them(operate):
    user = operate(warm_up=22)
    user.type("kd", "0.8")
    user.apply("kd")
    user.type("kd", "0.9")
    user.press(Qt.Key_B, CTRL)
    user.press(Qt.Key_Return, CTRL)
    user.press(Qt.Key_U, CTRL)
    user.press(Qt.Key_Escape)
    user.bench.fly(2)
    assert (user.bench.gains(), user.tuning.draft.texts) == ((0.4, 0.8), {"kd": "0.9"})


def test_an_edit_withdraws_the_question_which_names_the_way_out_of_a_curve(operate):
    user = operate(build=Build(first_block="trefoil"), warm_up=22)
    dock = drawing_with_typed_gains(user)
    user.click(dock.example_button)
    user.wait(dock.fly_button.isEnabled)
    user.click(dock.fly_button)
    assert "goes to Standby first" in user.question().text()
    user.type("k", "-1", dock.gains["k"])
    settle(user.window)
    assert (user.tuning.question.is_open, dock.fly_button.isEnabled(), user.bench.commands()) == (False, False, [])
    assert dock.title.text().startswith("✗")


def test_a_file_is_drawn_and_a_plan_with_no_bezier_gets_lines_to_paste(operate, tmp_path):
    user = operate(build=Build(calls={"bezier": "my_own_path()"}), warm_up=22)
    dock = drawing_with_typed_gains(user)
    (tmp_path / "field.csv").write_text("east;north\n" + "\n".join(f"{x};{y}" for x, y in CORNERS))
    dock.load("field.csv")
    user.wait(dock.lines_button.isEnabled)
    assert ("no Bézier block" in dock.note.text(), dock.fly_button.isEnabled()) == (True, False)
    user.click(dock.lines_button)
    user.click(user.window.findChild(Lines).copy_button)
    assert "gvf_parametric_2D_bezier_wp(WP_BZ0)" in QApplication.clipboard().text()
