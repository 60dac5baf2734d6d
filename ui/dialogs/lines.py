"""Lines for the user to paste into their own files, which the panel never rewrites."""

from typing import Any

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QFontDatabase
from PyQt5.QtWidgets import QApplication, QDialog, QHBoxLayout, QPlainTextEdit, QVBoxLayout, QWidget

from pprz_gvf.ui.widgets.basic import Text, button


class Lines(QDialog):
    def __init__(self, parent: QWidget, about: str, lines: list[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle("pprz-gvf · Lines to paste")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        heading, self.text = Text(wrap=True), QPlainTextEdit()
        heading.display(about)
        self.text.setPlainText("\n".join(lines))
        self.text.setReadOnly(True)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.copy_button = button("Copy", "Put all the lines on the clipboard.", self._copy)
        column, row = QVBoxLayout(self), QHBoxLayout()
        column.addWidget(heading)
        column.addWidget(self.text, 1)
        column.addLayout(row)
        row.addStretch()
        row.addWidget(self.copy_button)
        row.addWidget(button("Close", "Close this window.", self.reject))
        self.resize(min(820, (parent.window() or parent).width()), 480)

    def _copy(self) -> None:
        clipboard: Any = QApplication.clipboard()
        clipboard.setText(self.text.toPlainText())
        self.copy_button.setText("Copied")
