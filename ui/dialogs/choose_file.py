"""The File menu's dialogs. None of them stops the panel from drawing."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QFileDialog, QInputDialog, QWidget

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.defines import airframe_defines
from pprz_gvf.flight.state import State
from pprz_gvf.messages.files import writing
from pprz_gvf.ui.dialogs.picture import save_picture
from pprz_gvf.ui.widgets.basic import tell


def choose_log(parent: QWidget, open_log: Callable[[str], None]) -> None:
    _choose(parent, "Open a flight log", "Flight logs (*.log *.data *.gz *.bz2 *.csv);;All (*)", "", open_log)


def choose_formation(parent: QWidget, load: Callable[[str], None]) -> None:
    _choose(parent, "Open a formation file", "JSON (*.json);;All (*)", "", load)


def choose_outline(parent: QWidget, load: Callable[[str], None]) -> None:
    kinds = "Lines (*.csv *.tsv *.txt *.kml *.kmz *.gpx *.geojson *.json *.plan *.waypoints *.fen *.poly);;All (*)"
    _choose(parent, "Open a line to fly", kinds, "", load)


def choose_shape(parent: QWidget, labels: list[str], use: Callable[[int], None]) -> None:
    """`use` is given the number, from 1, of the one that is chosen."""
    dialog = QInputDialog(parent)
    dialog.setWindowTitle("pprz-gvf · Choose a line")
    dialog.setLabelText(f"The file holds {len(labels)} lines. Which one is to be flown?")
    dialog.setOption(QInputDialog.UseListViewForComboBoxItems)
    dialog.setComboBoxItems(labels)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.textValueSelected.connect(_telling(parent, lambda label: use(labels.index(label) + 1)))
    dialog.open()


def choose_xml(parent: QWidget, title: str, load: Callable[[str], None]) -> None:
    _choose(parent, title, "XML (*.xml);;All (*)", "", load)


def choose_picture(window: QWidget) -> None:
    _choose(window, "Save picture", "PNG (*.png)", "pprz-gvf.png", lambda name: save_picture(window, name))


def choose_defines(parent: QWidget, state: State | None) -> None:
    def save(name: str) -> None:
        with writing(name) as file:
            file.write(text)

    if text := airframe_defines(state) if state else "":
        _choose(parent, "Export defines", "XML (*.xml)", "gvf_tuning.xml", save)
    else:
        tell(parent, "No GVF setting has been read from the aircraft yet.")


def choose_folder(parent: QWidget, use: Callable[[str], None]) -> None:
    _choose(parent, "Choose a folder of z/x/y tiles", "", "", use).setFileMode(QFileDialog.Directory)


def _telling(parent: QWidget, use: Callable[[str], Any]) -> Callable[[str], None]:
    """`use`, with what goes wrong shown in a box."""

    def chosen(name: str) -> None:
        try:
            use(name)
        except (GvfError, OSError) as error:
            tell(parent, str(error))

    return chosen


def _choose(parent: QWidget, title: str, kinds: str, save_as: str, use: Callable[[str], Any]) -> QFileDialog:
    dialog = QFileDialog(parent, title, "", kinds)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setAcceptMode(QFileDialog.AcceptSave if save_as else QFileDialog.AcceptOpen)
    dialog.setDefaultSuffix(Path(save_as).suffix[1:])
    dialog.selectFile(save_as)
    dialog.fileSelected.connect(_telling(parent, use))
    dialog.open()
    return dialog
