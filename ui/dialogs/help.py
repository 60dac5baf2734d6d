"""The Help menu's two pages, made from the window's own actions and keys."""

from collections.abc import Iterable

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QAction, QDialog, QGridLayout, QLabel, QVBoxLayout, QWidget

from pprz_gvf.ui.map.map_view import map_keys
from pprz_gvf.ui.plots.strips import roll_keys
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.basic import Text
from pprz_gvf.ui.widgets.legend import Legend

_MOUSE = (
    "The wheel zooms the map and the plots. Drag the map to pan, or a handle to change the draft. Drag a plot to "
    "move in time, and double-click it to follow the present. While you draw, a click adds a point and a "
    "right-click removes one."
)
_NOTES = {
    "Map": (
        "The triangle points along the nose and its arrow along the course; it is hollow when stale. Diamonds are"
        " waypoints, and the filled one is HOME."
    ),
    "Roll plot": (
        "The dots to the right of 0 s are the roll that is predicted for the draft. On any plot, a thick bar along "
        "the edge marks where the curve is off the scale."
    ),
    "Gain map": (
        "Shades are the predicted error. Dots are gains that were flown, with their measured error; a ? means "
        "less than a lap. The black ring is the flown pair, and the purple one the draft."
    ),
    "Text": (
        "Italic figures are predicted, and bold blue ones are measured. A draft with ✓ is predicted to be safe. "
        "With ? that is not known, and with ⚠ a fault is expected. An aircraft rings if its swings die away slowly, "
        "and oscillates if they do not."
    ),
}


def show_keys(parent: QWidget, actions: Iterable[QAction]) -> None:
    dialog = _dialog(parent, "Keys")
    grid, keyed = QGridLayout(dialog), [action for action in actions if action.shortcuts()]
    rows = (len(keyed) + 1) // 2
    for number, action in enumerate(keyed):
        column, row = divmod(number, rows)
        grid.addWidget(QLabel(f"<b>{action.shortcut().toString()}</b>"), row, 2 * column)
        grid.addWidget(QLabel(action.text().removesuffix("…")), row, 2 * column + 1)
    grid.addWidget(_paragraph(_MOUSE), rows, 0, 1, 4)
    dialog.show()


def show_legend(parent: QWidget, theme: Theme) -> None:
    dialog = _dialog(parent, "Legend")
    column, keys = QVBoxLayout(dialog), {"Map": list(map_keys(theme).values()), "Roll plot": roll_keys(theme)}
    for title, note in _NOTES.items():
        column.addWidget(QLabel(f"<b>{title}</b>"))
        if title in keys:
            legend = Legend(theme)
            legend.display(keys[title])
            column.addWidget(legend)
        column.addWidget(_paragraph(note))
    dialog.show()


def _dialog(parent: QWidget, title: str) -> QDialog:
    dialog = QDialog(parent)
    dialog.setWindowTitle(f"pprz-gvf · {title}")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setMinimumWidth(560)
    return dialog


def _paragraph(text: str) -> Text:
    paragraph = Text(wrap=True)
    paragraph.display(text)
    return paragraph
