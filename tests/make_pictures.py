"""Make the manual's pictures and the README's animation: python tests/make_pictures.py [PART ...]

It flies the aircraft of `pprz-gvf demo --aircraft 7` on the stand-in's own clock, and does what first-session.md says.
"""

import io
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import pyqtgraph
from hands import CTRL, LEFT, Operator, lay_out, settle
from PIL import Image, ImageDraw, ImageFont
from PyQt5.QtCore import QBuffer, QPointF, Qt
from PyQt5.QtTest import QTest
from support import ROOT, Bench

from pprz_gvf.flight.sources.aircraft_files import AircraftFiles
from pprz_gvf.standin.files import Build
from pprz_gvf.ui.launch import start_qt
from pprz_gvf.ui.source import LiveSource, Planned, PlanSource, Source
from pprz_gvf.ui.window import Window

DOCS = ROOT / "docs"
_SIZE, _COLOURS, _EXACT_COLOURS = (1280, 720), 63, 8
_FILM_WIDTH, _CAPTION = 840, 34  # pixels


def seated_at(source: Source, bench: Bench | None = None) -> Operator:
    window = Window(source)
    window.resize(*_SIZE)
    window.show()
    QTest.qWaitForWindowActive(window)
    settle(window)
    return Operator(QTest, window, bench)


def demo() -> Operator:
    bench = Bench(rate=10, seed=7, build=Build(sends_energy=True), warm_up=150)
    source = LiveSource(bench.agent)
    source.title = "demo"
    user = seated_at(source, bench)
    user.window.drawing.begins_with_example = True
    user.wait(lambda: user.verdict() == "It tracks calmly")
    user.press(Qt.Key_0, CTRL)
    return user


def picture(user: Operator) -> Image.Image:
    settle(user.window)
    lay_out(user.window)
    user.window.grab().save(buffer := QBuffer(), "BMP")
    return Image.open(io.BytesIO(buffer.data().data())).convert("RGB")


def in_few_colours(shots: list[Image.Image]) -> list[Image.Image]:
    """One palette for all: the commonest colours exactly, and others spread over the rest."""
    sheet = Image.new("RGB", (shots[0].width, shots[0].height * len(shots)))
    for number, shot in enumerate(shots):
        sheet.paste(shot, (0, number * shot.height))
    commonest = [value for _, colour in sorted(sheet.getcolors(2**24))[-_EXACT_COLOURS:] for value in colour]
    palette = sheet.quantize(_COLOURS - _EXACT_COLOURS, Image.Quantize.FASTOCTREE)
    palette.putpalette(commonest + palette.getpalette())
    return [shot.quantize(palette=palette, dither=Image.Dither.NONE) for shot in shots]


def save(user: Operator, name: str) -> None:
    (shot,) = in_few_colours([picture(user)])
    shot.save(DOCS / "pictures" / f"{name}.png", optimize=True)


def first_session() -> None:
    user = demo()
    tuning = user.tuning
    save(user, "watching")
    user.type("a", "30")
    save(user, "risky-draft")
    user.press(Qt.Key_Escape)
    user.press(Qt.Key_G, CTRL)
    user.click(tuning.suggest_button)
    save(user, "suggestion")
    user.press(Qt.Key_Escape)
    user.click(tuning.autotune_button)
    user.answer("Start")
    while tuning.procedures.running:
        user.bench.fly(10)
        settle(user.window)
    user.press(Qt.Key_0, CTRL)
    save(user, "autotuned")
    user.press(Qt.Key_G, CTRL)
    user.press(Qt.Key_B, CTRL)
    user.wait(user.window.drawing.fly_button.isEnabled)
    save(user, "drawing")
    user.window.close()


def planning() -> None:
    examples = ROOT / "examples"
    user = seated_at(PlanSource(Planned.read(AircraftFiles(examples / "flight_plan.xml", examples / "airframe.xml"))))
    user.window.inputs.put("wind", "9@270")
    settle(user.window)
    user.window.planner.pick(next(row for row in user.tuning.check.answer.rows if row.ok is False).block.number)
    save(user, "planning")
    user.window.close()


class Film:
    def __init__(self, user: Operator) -> None:
        self._user, self._frames, self._times = user, list[Image.Image](), list[int]()
        self.caption = ""

    def shoot(self, milliseconds: int, pointer: Any = None) -> None:
        """`pointer` is a widget, or a place on the map."""
        shot = picture(self._user)
        if pointer is not None:
            x, y = self._pixel_of(pointer)
            arrow = [(x, y), (x + 20, y + 18), (x + 8, y + 19), (x, y + 28)]
            ImageDraw.Draw(shot).polygon(arrow, fill="black", outline="white", width=2)
        shot = shot.resize((_FILM_WIDTH, _FILM_WIDTH * shot.height // shot.width), Image.Resampling.LANCZOS)
        frame = Image.new("RGB", (shot.width, shot.height + _CAPTION), "black")
        frame.paste(shot, (0, _CAPTION))
        ImageDraw.Draw(frame).text((10, 6), self.caption, fill="white", font=ImageFont.load_default(19))
        self._frames.append(frame)
        self._times.append(milliseconds)

    def fly(self, frames: int, seconds_each: float) -> None:
        for _ in range(frames):
            self._user.bench.fly(seconds_each)
            self.shoot(160)

    def drag(self, handle: str, steps: int, metres_each: float) -> tuple[float, float]:
        """Away from the path's centre."""
        handles = self._user.window.view.map.handles.items
        for _ in range(steps):
            at, centre = (complex(*handles[name].pos()) for name in (handle, "centre"))
            to = at + metres_each * (at - centre) / abs(at - centre)
            self._user.drag((at.real, at.imag), (to.real, to.imag))
            self.shoot(200, (to.real, to.imag))
        return to.real, to.imag

    def save(self, path: Path) -> None:
        first, *rest = in_few_colours(self._frames)
        first.save(path, save_all=True, append_images=rest, duration=self._times, loop=0, optimize=True)

    def _pixel_of(self, pointer: Any) -> tuple[int, int]:
        window, chart = self._user.window, self._user.window.view.map
        if isinstance(pointer, tuple):
            at = chart.canvas.mapTo(window, chart.canvas.mapFromScene(chart.view.mapViewToScene(QPointF(*pointer))))
        else:
            at = pointer.mapTo(window, pointer.rect().center())
        return at.x(), at.y()


def animation() -> None:
    user = demo()
    user.window.set_camera("free")
    film, tuning, dock = Film(user), user.tuning, user.window.drawing
    film.caption = "Drag the path. You see what it would do before anything is sent."
    film.fly(3, 1.0)
    film.shoot(2200, film.drag("a", 4, -13))
    film.shoot(1800, film.drag("a", 4, 19))
    film.caption = "Apply it, and watch the aircraft fly it."
    film.shoot(700, tuning.apply_button)
    user.click(tuning.apply_button)
    film.fly(9, 2.5)
    film.caption = "Or draw a path of your own. It is rounded until this aircraft can fly it."
    user.press(Qt.Key_B, CTRL)
    user.wait(dock.fly_button.isEnabled)
    film.shoot(3000, dock.fly_button)
    user.click(dock.fly_button)
    QTest.mouseClick(user.question().yes_button, LEFT)
    user.wait(lambda: user.window.state.curve)
    user.press(Qt.Key_0, CTRL)
    film.fly(12, 5.0)
    film.shoot(1500)
    film.save(DOCS / "demo.gif")
    user.window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(XDG_CONFIG_HOME=folder, XDG_STATE_HOME=folder, XDG_DATA_HOME=folder)
        start_qt(offscreen_only=True)
        pyqtgraph.setConfigOption("mouseRateLimit", 0)  # else it drops the moves of a quick drag
        (DOCS / "pictures").mkdir(exist_ok=True)
        for part in (first_session, planning, animation):
            if part.__name__ in sys.argv or not sys.argv[1:]:
                part()
