"""Opening a file in the Draw dock."""

import math

from hands import CTRL, LEFT, settle
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QInputDialog, QListView

from pprz_gvf.flight.telemetry.geo import to_latlon


def placemark(name, origin, corners):
    places = [map(math.degrees, to_latlon(origin, *corner)) for corner in corners]
    text = " ".join(f"{longitude},{latitude}" for latitude, longitude in places)
    return f"<Placemark><name>{name}</name><LineString><coordinates>{text}</coordinates></LineString></Placemark>"


def test_one_of_a_files_shapes_is_chosen_and_the_dock_says_what_it_read(operate, tmp_path):
    user = operate(warm_up=22)
    user.press(Qt.Key_B, CTRL)
    dock = user.window.drawing
    user.type("k", "0.05", dock.gains["k"])  # which spares the tuner
    origin = dock._state.flight.origin.nearest(dock._state.t)
    north = placemark("North", origin, [(0, 0), (200, 0), (0, 200)])
    south = placemark("South", origin, [(-150, 0), (150, 0), (150, -200), (-150, -200)])
    (tmp_path / "two.kml").write_text(f"<kml>{north}{south}</kml>")
    dock.load("two.kml")
    settle(user.window)
    assert dock.sketch.points == ()
    names = dock.findChild(QInputDialog).findChild(QListView, options=Qt.FindDirectChildrenOnly)
    user.qtbot.mouseClick(names.viewport(), LEFT, pos=names.visualRect(names.model().index(1, 0)).center())
    user.qtbot.keyClick(names, Qt.Key_Return)
    user.wait(lambda: "outline" in dock.note.text())
    assert "4 points, spans 300 m east to west by 200 m north to south" in dock.note.text()
    assert 'shape 2 "South" of 2' in dock.note.text()
    user.click(dock.clear_button)
    assert "outline" not in dock.note.text()
