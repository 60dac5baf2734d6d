"""The window's menus, shortcuts and toolbar."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QAction, QActionGroup, QDockWidget

from pprz_gvf.ui.dialogs.choose_file import choose_defines, choose_folder, choose_log, choose_picture
from pprz_gvf.ui.dialogs.help import show_keys, show_legend
from pprz_gvf.ui.map.map_view import FIELD_SPACINGS
from pprz_gvf.ui.map.tiles import cached_sources
from pprz_gvf.ui.widgets.basic import literal
from pprz_gvf.ui.widgets.timeline import Timeline

if TYPE_CHECKING:
    from pprz_gvf.ui.window import Window

_ON_THE_TOOLBAR = ("Fit path", "Follow", "Gain map", "Pause plots", "Whole flight", "Formation…")


class Menu:
    """One menu, which also files its actions by their text."""

    def __init__(self, parent: Any, title: str, actions: dict[str, QAction]) -> None:
        self.menu, self.actions = parent.addMenu(title), actions
        self.menu.setToolTipsVisible(True)

    def add(self, text: str, keys: str, tip: str, run: Callable[..., Any], checked: bool | None = None) -> QAction:
        """`run` is told the new state if the action has one."""
        action: QAction = self.menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        action.setToolTip(f"{tip} ({keys.split()[0]})" if keys else tip)
        action.setCheckable(checked is not None)
        action.setChecked(bool(checked))
        action.triggered.connect(lambda on: run() if checked is None else run(on))
        self.actions[text] = action
        return action


def build_menus(window: "Window") -> dict[str, QAction]:
    """Returns the actions by their text."""
    actions: dict[str, QAction] = {}
    bar = window.menuBar()
    _file_menu(Menu(bar, "&File", actions), window)
    _tune_menu(Menu(bar, "&Tune", actions), window)
    _view_menu(Menu(bar, "&View", actions), window)
    if window.timeline:
        _replay_menu(Menu(bar, "&Replay", actions), window.timeline)
    menu = Menu(bar, "&Help", actions)
    menu.add("Keys", "F1", "Every shortcut", lambda: show_keys(window, actions.values()))
    menu.add("Legend", "F2", "What the lines, marks and colours mean", lambda: show_legend(window, window.theme))
    window.add_bar("View", window.selector).addActions([actions[text] for text in _ON_THE_TOOLBAR])
    window.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # it could hide the toolbar for good
    return actions


def _file_menu(menu: Menu, window: "Window") -> None:
    menu.add("Open log…", "Ctrl+O", "Replay a flight log in a new window", lambda: choose_log(window, window.open_log))
    menu.add("Save picture…", "Ctrl+S", "Save the window as a PNG", lambda: choose_picture(window))
    menu.add(
        "Export defines…", "Ctrl+E", "Save the tuning for the airframe", lambda: choose_defines(window, window.state)
    )
    menu.add("Close", "Ctrl+Q Ctrl+W", "Close this window", window.close)


def _tune_menu(menu: Menu, window: "Window") -> None:
    tuning = window.tuning
    for text, keys, press in (
        ("Apply", "Ctrl+Return Ctrl+Enter", tuning.apply_button),
        ("Try…", "Ctrl+Y", tuning.try_button),
        ("Suggest gains", "Ctrl+T", tuning.suggest_button),
        ("Autotune…", "Ctrl+Shift+T", tuning.autotune_button),
        ("Undo last change", "Ctrl+U", tuning.undo_button),
        ("Jump to block…", "Ctrl+J", tuning.jump_button),
    ):
        menu.add(text, keys, press.toolTip().partition(" (")[0], press.click).setAutoRepeat(False)
    about = "Show the aircraft's phases; live, predict a formation and ask before it starts"
    menu.add("Formation…", "Ctrl+M", about, window.fly_formation).setAutoRepeat(False)
    menu.add("Stop, or discard draft", "Esc", "Stop whatever is running, or else drop the draft", tuning.escape)
    menu.add("Next aircraft", "Ctrl+N", "Select the next aircraft", window.select_next)


def _view_menu(menu: Menu, window: "Window") -> None:
    preferences, camera = window.preferences, window.set_camera

    def prefer(name: str) -> Callable[[object], None]:
        return lambda value: window.prefer(**{name: value})

    menu.add("Fit path", "Ctrl+0", "Keep the path and the aircraft in view", lambda _: camera("fit"), True)
    menu.add("Fit all aircraft", "Ctrl+9", "Keep every aircraft in view", lambda _: camera("fleet"), False)
    menu.add("Follow", "Ctrl+F", "Keep the aircraft in view", lambda on: camera("follow" if on else "free"), False)
    menu.add(
        "Gain map", "Ctrl+G", "The predicted error over k_e and k_d, and the gains flown", window.show_gains, False
    )
    menu.add("Pause plots", "Ctrl+P", "Hold the plots still", window.pause_plots, False)
    menu.add("Whole flight", "Ctrl+L", "Plot the whole flight", window.show_whole_flight, False)
    menu.menu.addSeparator()
    menu.add(
        "Unsafe region",
        "Ctrl+H",
        "Shade where the law asks for too much bank",
        prefer("shade_unsafe"),
        preferences.shade_unsafe,
    )
    menu.add(
        "Waypoints", "", "Show the flight plan's waypoints and sectors", prefer("waypoints"), preferences.waypoints
    )
    densities = [(f"Field {name}", f"Ctrl+{number}", name) for number, name in enumerate(FIELD_SPACINGS, 1)]
    _one_of(Menu(menu.menu, "Field density", menu.actions), densities, preferences.density, prefer("density"))
    imagery, sources = Menu(menu.menu, "Imagery", menu.actions), [("No imagery", "", "")]
    sources += [(literal(f"{folder.name} ({folder.parent})"), "", str(folder)) for folder in cached_sources()]
    _one_of(imagery, sources, preferences.imagery, prefer("imagery"))
    imagery.add(
        "Folder…",
        "",
        "Any folder of z/x/y tiles. Nothing is downloaded",
        lambda: choose_folder(window, prefer("imagery")),
    )
    menu.add("Dark theme", "Ctrl+D", "The light theme is for sunlight", window.set_dark, preferences.theme == "dark")
    menu.add("Alarm sound", "", "Beep when a red alarm begins", prefer("sound"), preferences.sound)
    menu.menu.addSeparator()
    for dock in window.findChildren(QDockWidget):
        menu.menu.addAction(dock.toggleViewAction())


def _one_of(menu: Menu, options: list[tuple[str, str, str]], chosen: str, choose: Callable[[str], None]) -> None:
    """Each option is its text, its keys and its value."""
    group = QActionGroup(menu.menu)
    for text, keys, value in options:
        group.addAction(menu.add(text, keys, "", partial(lambda own, _: choose(own), value), value == chosen))


def _replay_menu(menu: Menu, timeline: Timeline) -> None:
    for text, keys, run in (
        ("Play or pause", "Space", timeline.toggle),
        ("Back 1 s", "Left", partial(timeline.step, -1)),
        ("Forward 1 s", "Right", partial(timeline.step, 1)),
        ("Back 10 s", "Shift+Left", partial(timeline.step, -10)),
        ("Forward 10 s", "Shift+Right", partial(timeline.step, 10)),
        ("Previous mark", "PgUp", partial(timeline.to_mark, -1)),
        ("Next mark", "PgDown", partial(timeline.to_mark, 1)),
        ("Start", "Home", partial(timeline.seek, timeline.player.start)),
        ("End", "End", partial(timeline.seek, timeline.player.end)),
        ("Slower", "[", partial(timeline.change_speed, -1)),
        ("Faster", "]", partial(timeline.change_speed, 1)),
    ):
        menu.add(text, keys, text, run)
