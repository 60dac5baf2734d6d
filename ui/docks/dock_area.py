"""The docks at the side of the window, as tabs. In a narrow window they give way to the map."""

from collections.abc import Callable, Mapping

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDockWidget, QMainWindow, QTabBar, QWidget

from pprz_gvf.ui.widgets.basic import Scrolling

_NARROW = 900  # pixels of window
_SLIM_TABS = "QTabBar::tab { padding: 5px 2px; } QTabBar { font-size: 9pt; }"
_TABS = "QTabBar::tab { padding: 5px 5px; }"


class DockArea:
    def __init__(self, window: QMainWindow, parts: Mapping[str, QWidget | None], on_shown: Callable[[], None]) -> None:
        """A part's title is also its name in a stored layout."""
        self._window, self.docks = window, dict[str, QDockWidget]()
        self._scrolling: list[Scrolling] = []
        self.is_narrow = False
        for title, widget in parts.items():
            if widget is not None:
                dock = self.docks[title] = QDockWidget(title, window)
                dock.setObjectName(title)
                self._scrolling.append(Scrolling(widget))
                dock.setWidget(self._scrolling[-1])
                dock.visibilityChanged.connect(lambda _: on_shown())
                dock.visibilityChanged.connect(lambda _: self._show_tabs_whole())
                window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
        first, *others = self.docks.values()
        for dock in others:
            window.tabifyDockWidget(first, dock)
        first.raise_()

    def bring_up(self, title: str) -> None:
        self.docks[title].show()
        self.docks[title].raise_()

    def is_in_front(self, title: str) -> bool:
        return title in self.docks and not self.docks[title].visibleRegion().isEmpty()

    def fit_window(self) -> None:
        if self.is_narrow != (self._window.width() < _NARROW):
            self.is_narrow = not self.is_narrow
            for scrolling in self._scrolling:
                scrolling.set_narrow(self.is_narrow)
            self.shrink()
            self._show_tabs_whole()

    def shrink(self) -> None:
        """As narrow as they go."""
        docks = list(self.docks.values())
        self._window.resizeDocks(docks, [1] * len(docks), Qt.Orientation.Horizontal)

    def recolour(self) -> None:
        """A widget with a style sheet keeps the palette that it had then."""
        for bar in self._window.findChildren(QTabBar):
            bar.setStyleSheet(bar.styleSheet())

    def _show_tabs_whole(self) -> None:
        """Qt makes the bars as it needs them, and would cut each title down to two letters."""
        style = _SLIM_TABS if self.is_narrow else _TABS
        for bar in self._window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
            if bar.styleSheet() != style:
                bar.setStyleSheet(style)
                bar.setElideMode(Qt.TextElideMode.ElideNone)
