"""The window's menus, shortcuts and toolbar."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QAction, QActionGroup, QDockWidget, QMainWindow

from pprz_gvf.flight.state import State
from pprz_gvf.ui.dialogs.choose_file import choose_defines, choose_folder, choose_log, choose_picture, choose_xml
from pprz_gvf.ui.dialogs.help import show_keys, show_legend
from pprz_gvf.ui.drawing.mode import DrawingMode
from pprz_gvf.ui.map.map_view import FIELD_SPACINGS
from pprz_gvf.ui.map.tiles import cached_sources
from pprz_gvf.ui.plan.planner import Planner
from pprz_gvf.ui.preferences import Preferences
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.tuning.tuning_panel import TuningPanel
from pprz_gvf.ui.widgets.banner import Banner
from pprz_gvf.ui.widgets.basic import literal
from pprz_gvf.ui.widgets.timeline import Timeline

ON_THE_TOOLBAR = ("Fit path", "Follow", "Gain map", "Draw", "Pause plots", "Whole flight", "Formation")

PLANNING_TOOLBAR = ("Fit path", "Fit the whole plan", "Gain map", "Draw")
_ONLY_IN_FLIGHT = (
    *("Try…", "Autotune…", "Jump to block…", "Remedy on the red banner", "Blocks", "Formation", "Next aircraft"),
    *("Fit all aircraft", "Follow", "Pause plots", "Whole flight", "Alarm sound"),
)


class Panel(Protocol):
    """What the menus can read and ask for."""

    state: State | None
    theme: Theme
    preferences: Preferences
    tuning: TuningPanel
    banner: Banner
    timeline: Timeline | None
    planner: Planner | None
    drawing_mode: DrawingMode

    def open_log(self, name: str) -> None: ...
    def open_plan(self, name: str) -> None: ...
    def show_blocks(self) -> None: ...
    def show_formation(self) -> None: ...
    def select_next(self) -> None: ...
    def set_camera(self, camera: str) -> None: ...
    def prefer(self, **changes: object) -> None: ...
    def show_gains(self, shown: bool) -> None: ...
    def pause_plots(self, paused: bool) -> None: ...
    def show_whole_flight(self, shown: bool) -> None: ...
    def set_dark(self, dark: bool) -> None: ...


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


def build_menus(window: QMainWindow, panel: Panel) -> dict[str, QAction]:
    """Returns the actions by their text."""
    actions: dict[str, QAction] = {}
    bar = window.menuBar()
    _file_menu(Menu(bar, "&File", actions), window, panel)
    _tune_menu(Menu(bar, "&Tune", actions), panel)
    _view_menu(Menu(bar, "&View", actions), window, panel)
    if panel.timeline:
        _replay_menu(Menu(bar, "&Replay", actions), panel.timeline)
    menu = Menu(bar, "&Help", actions)
    menu.add("Keys", "F1", "List every shortcut", lambda: show_keys(window, actions.values()))
    menu.add("Legend", "F2", "Explain the lines, marks and colours", lambda: show_legend(window, panel.theme))
    for text in _ONLY_IN_FLIGHT if panel.planner else ("Fit the whole plan",):
        actions[text].setVisible(False)
        actions[text].setShortcuts([])
    window.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # it could hide the toolbar for good
    return actions


def _file_menu(menu: Menu, window: QMainWindow, panel: Panel) -> None:
    menu.add("Open log…", "Ctrl+O", "Replay a flight log in a new window", lambda: choose_log(window, panel.open_log))
    menu.add(
        "Open flight plan…",
        "Ctrl+Shift+O",
        "Check a flight plan against the day's wind, in a new window. Nothing is sent",
        lambda: choose_xml(window, "Open a flight plan", panel.open_plan),
    )
    menu.add("Save picture…", "Ctrl+S", "Save the window as a PNG", lambda: choose_picture(window))
    menu.add(
        "Export defines…",
        "Ctrl+E",
        "Save the gains and the path as lines for the airframe file, so that they outlast a restart",
        panel.planner.show_lines if panel.planner else lambda: choose_defines(window, panel.state),
    )
    menu.add("Close", "Ctrl+Q Ctrl+W", "Close this window", window.close)


def _tune_menu(menu: Menu, panel: Panel) -> None:
    tuning = panel.tuning
    for text, keys, press in (
        ("Apply", "Ctrl+Return Ctrl+Enter", tuning.apply_button),
        ("Try…", "Ctrl+Y", tuning.try_button),
        ("Suggest gains", "Ctrl+T", tuning.suggest_button),
        ("Autotune…", "Ctrl+Shift+T", tuning.autotune_button),
        ("Undo last change", "Ctrl+U", tuning.undo_button),
        ("Jump to block…", "Ctrl+J", tuning.jump_button),
        ("Details of the verdict", "Ctrl+I", tuning.details_button),
        ("Remedy on the red banner", "Ctrl+R", panel.banner.remedy_button),
    ):
        menu.add(text, keys, press.toolTip().partition(" (")[0], press.click).setAutoRepeat(False)
    menu.add("Blocks", "Ctrl+K", "List the plan's blocks, each with its verdict in this wind", panel.show_blocks)
    about = "Draw a path of your own on the map. Nothing is sent until you click Fly…"
    menu.add("Draw", "Ctrl+B", about, panel.drawing_mode.switch, False).setAutoRepeat(False)
    menu.add("Take back an edit", "Ctrl+Z", "Take back the last edit of the drawing", panel.drawing_mode.take_back)
    about = "Show where the aircraft are in a formation, and where they should be. Nothing is sent"
    menu.add("Formation", "Ctrl+M", about, panel.show_formation).setAutoRepeat(False)
    menu.add(
        "Stop, or discard draft",
        "Esc",
        "Stop whatever is running; or else cancel the question, leave the drawing, or drop the draft",
        panel.drawing_mode.escape,
    )
    menu.add("Next aircraft", "Ctrl+N", "Select the next aircraft", panel.select_next)


def _view_menu(menu: Menu, window: QMainWindow, panel: Panel) -> None:
    preferences, camera = panel.preferences, panel.set_camera

    def prefer(name: str) -> Callable[[object], None]:
        return lambda value: panel.prefer(**{name: value})

    menu.add("Fit path", "Ctrl+0", "Keep the path and the aircraft in view", lambda _: camera("fit"), True)
    menu.add("Fit all aircraft", "Ctrl+9", "Keep every aircraft in view", lambda _: camera("fleet"), False)
    menu.add("Fit the whole plan", "Ctrl+9", "Keep every block in view", lambda _: camera("fleet"), False)
    menu.add("Follow", "Ctrl+F", "Keep the aircraft in view", lambda on: camera("follow" if on else "free"), False)
    menu.add(
        "Gain map",
        "Ctrl+G",
        "Show the predicted error for each pair of gains, and the pairs that were flown",
        panel.show_gains,
        False,
    )
    menu.add("Pause plots", "Ctrl+P", "Hold the plots still", panel.pause_plots, False)
    menu.add("Whole flight", "Ctrl+L", "Plot the whole flight", panel.show_whole_flight, False)
    menu.menu.addSeparator()
    menu.add(
        "Unsafe region",
        "Ctrl+H",
        "Shade the places where GVF would ask for more bank than the limit",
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
        "Choose a folder of map tiles named z/x/y.png. Nothing is downloaded",
        lambda: choose_folder(window, prefer("imagery")),
    )
    menu.add(
        "Dark theme",
        "Ctrl+D",
        "Use dark colours. The light ones read better in sunlight",
        panel.set_dark,
        preferences.theme == "dark",
    )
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
