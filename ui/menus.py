"""The window's menus, shortcuts and toolbar."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QAction, QActionGroup, QDockWidget

from pprz_gvf.ui.file_dialogs import choose_defines, choose_log, choose_picture
from pprz_gvf.ui.map.view import FIELD_SPACINGS
from pprz_gvf.ui.timeline import Timeline

if TYPE_CHECKING:
    from pprz_gvf.ui.window import Window


def build_menus(window: "Window") -> dict[str, QAction]:
    """Returns the actions by their text."""
    actions: dict[str, QAction] = {}
    bar: Any = window.menuBar()

    def add(menu: Any, text: str, keys: str, tip: str, run: Callable[..., Any], checked: bool | None = None) -> QAction:
        action = actions[text] = menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        action.setToolTip(f"{tip} ({keys.split()[0]})" if keys else tip)
        menu.setToolTipsVisible(True)
        action.setCheckable(checked is not None)
        action.setChecked(bool(checked))
        action.triggered.connect(lambda on: run() if checked is None else run(on))
        return action

    menu = bar.addMenu("&File")
    add(menu, "Open log…", "Ctrl+O", "Replay a flight log in a new window", lambda: choose_log(window, window.open_log))
    add(menu, "Save picture…", "Ctrl+S", "Save the window as a PNG", lambda: choose_picture(window))
    add(
        menu,
        "Export defines…",
        "Ctrl+E",
        "Save the tuning for the airframe file",
        lambda: choose_defines(window, window.state),
    )
    add(menu, "Close", "Ctrl+Q Ctrl+W", "Close this window", window.close)

    menu, tuning = bar.addMenu("&Tune"), window.tuning
    for text, keys, press in (
        ("Apply", "Ctrl+Return Ctrl+Enter", tuning.apply_button),
        ("Discard draft", "Esc", tuning.discard_button),
        ("Suggest gains", "Ctrl+T", tuning.suggest_button),
        ("Undo last change", "Ctrl+U", tuning.undo_button),
        ("Jump to block…", "Ctrl+J", tuning.jump_button),
    ):
        add(menu, text, keys, press.toolTip().partition(" (")[0], press.click).setAutoRepeat(False)
    add(menu, "Next aircraft", "Ctrl+N", "Select the next aircraft", window.select_next)

    menu, preferences = bar.addMenu("&View"), window.preferences
    add(menu, "Fit path", "Ctrl+0", "Keep the path and aircraft in view", lambda _: window.set_camera("fit"), True)
    add(
        menu,
        "Follow",
        "Ctrl+F",
        "Keep the aircraft in view",
        lambda on: window.set_camera("follow" if on else "free"),
        False,
    )
    tip = "Shade where the law asks for more bank than the limit"
    add(menu, "Unsafe region", "Ctrl+H", tip, window.set_shading, preferences.shade_unsafe)
    densities, group = menu.addMenu("Field density"), QActionGroup(window)
    for number, name in enumerate(FIELD_SPACINGS, 1):
        choose = partial(lambda name, _: window.set_density(name), name)
        group.addAction(
            add(densities, name, f"Ctrl+{number}", "Arrows of the field", choose, name == preferences.density)
        )
    add(menu, "Dark theme", "Ctrl+D", "The light theme is for sunlight", window.set_dark, preferences.theme == "dark")
    menu.addSeparator()
    for dock in window.findChildren(QDockWidget):
        menu.addAction(dock.toggleViewAction())

    if window.timeline:
        menu = bar.addMenu("&Replay")
        for text, keys, run in _replay_keys(window.timeline):
            add(menu, text, keys, text, run)

    tools = window.add_bar("View", window.selector)
    tools.addActions([actions[text] for text in ("Fit path", "Follow", "Unsafe region", "Dark theme")])
    window.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # it could hide the toolbar for good
    return actions


def _replay_keys(timeline: Timeline) -> list[tuple[str, str, Callable[[], None]]]:
    return [
        ("Play or pause", "Space", timeline.toggle),
        ("Back 1 s", "Left", lambda: timeline.step(-1)),
        ("Forward 1 s", "Right", lambda: timeline.step(1)),
        ("Back 10 s", "Shift+Left", lambda: timeline.step(-10)),
        ("Forward 10 s", "Shift+Right", lambda: timeline.step(10)),
        ("Previous mark", "PgUp", lambda: timeline.to_mark(-1)),
        ("Next mark", "PgDown", lambda: timeline.to_mark(1)),
        ("Start", "Home", lambda: timeline.seek(timeline.player.start)),
        ("End", "End", lambda: timeline.seek(timeline.player.end)),
        ("Slower", "[", lambda: timeline.change_speed(-1)),
        ("Faster", "]", lambda: timeline.change_speed(1)),
    ]
