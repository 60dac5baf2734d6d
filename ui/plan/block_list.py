"""A row for each block of the flight plan, and under them what there is to say of the chosen one and of the whole."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QPlainTextEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from pprz_gvf.flight.config.plan import Block
from pprz_gvf.foresight.preflight.answer import Preflight
from pprz_gvf.foresight.preflight.rows import Row
from pprz_gvf.ui.plan.checking import PlanCheck
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.basic import tooltip

MARKS = {True: "✓", False: "⚠", None: "?"}  # by a row's `ok`
FIGURES = "Bank", "Strongest wind", "Gains", "From the fence"
_HEADINGS = "Block", "Verdict", "Bank", "Max wind", "Lowest", "Time"
_TIP = (
    "Bank is the most that a block needs, and Max wind the strongest that it can take. Lowest is its least height "
    "above the terrain, and Time how long it takes in this wind, if it ends. Click a block to see it."
)


def colour_of(ok: bool | None, theme: Theme) -> str:
    return {True: theme.good, False: theme.danger, None: theme.caution}[ok]


def row_figures(row: Row) -> list[str]:
    """One for each of `FIGURES`. A bank over the limit is the one that the path needs."""
    bank, clearance = row.stated_bank, row.clearance.metres
    texts = "" if bank is None else f"{math.degrees(bank):.0f}°", row.wind_text, row.gains
    return [text or "–" for text in (*texts, f"{clearance:.0f} m" if math.isfinite(clearance) else "")]


def _cells(row: Row) -> list[str]:
    """For the headings after the verdict. A wind with a side is written as it is typed."""
    bank, wind = row_figures(row)[:2]
    lowest = "–" if row.lowest_height is None else f"{round(row.lowest_height)} m"
    time = "–" if row.seconds is None else "{}:{:02}".format(*divmod(round(row.seconds), 60))
    return [bank, wind.replace(" m/s from ", "@").rstrip("°"), lowest, time]


class BlockList(QWidget):
    picked = pyqtSignal(int)  # a block's number

    def __init__(self) -> None:
        super().__init__()
        self.table: Any = QTableWidget(0, len(_HEADINGS))
        self.notes = QPlainTextEdit()
        self.notes.setReadOnly(True)
        self.notes.setMinimumHeight(40)
        self._shown: object = None
        self._blocks: Sequence[Block] = ()
        table: Any = self.table
        table.setHorizontalHeaderLabels(_HEADINGS)
        table.horizontalHeader().setToolTip(_TIP)
        table.setEditTriggers(QAbstractItemView.NoEditTriggers)
        table.setSelectionMode(QAbstractItemView.NoSelection)
        table.setTabKeyNavigation(False)
        table.setWordWrap(False)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeToContents)
        table.horizontalHeader().setMaximumSectionSize(self.fontMetrics().horizontalAdvance("0" * 17))
        table.horizontalHeader().setDefaultSectionSize(self.fontMetrics().horizontalAdvance("0" * 6))
        table.horizontalHeader().setStretchLastSection(True)
        table.currentCellChanged.connect(self._pick)
        column = QVBoxLayout(self)
        column.setContentsMargins(2, 0, 2, 0)
        column.setSpacing(2)
        column.addWidget(table, 3)
        column.addWidget(self.notes, 2)

    def texts(self) -> dict[str, list[str]]:
        """By the block's name."""
        cells = [[self.table.item(row, at).text() for at in range(len(_HEADINGS))] for row in range(len(self._blocks))]
        return {name: rest for name, *rest in cells}

    def display(
        self, blocks: Sequence[Block], chosen: int | None, check: PlanCheck, too_tight: Mapping[int, str], theme: Theme
    ) -> None:
        """`too_tight` is newer than the check, and outranks it."""
        shown = id(blocks), chosen, id(check.answer), check.aircraft, check.problem, too_tight, theme
        if shown == self._shown:
            return
        self._shown, self._blocks, self._answer = shown, blocks, check.answer  # kept, so that its id is not reused
        rows = {row.block.number: row for row in check.answer.rows} if check.answer else {}
        self.table.blockSignals(True)
        self.table.setRowCount(len(blocks))
        for place, block in enumerate(blocks):
            self._fill(place, block, rows.get(block.number), too_tight.get(block.number, ""), chosen, theme)
        rows_height = (len(blocks) + 1) * self.table.verticalHeader().defaultSectionSize()
        self.table.setMaximumHeight(rows_height + 2 * self.fontMetrics().height())  # the notes take the rest
        numbers = [block.number for block in blocks]
        self.table.setCurrentCell(numbers.index(chosen) if chosen in numbers else -1, 0)
        self.table.blockSignals(False)
        if not blocks:
            text = "The flight plan is not known."
        elif check.aircraft is None:
            text = "The blocks are judged once the wind is known."
        elif check.answer:
            text = _notes(check.answer, rows.get(chosen) if chosen is not None else None)
        else:
            text = f"The plan cannot be judged: {check.problem}." if check.problem else "Judging the plan…"
        if text != self.notes.toPlainText():
            self.notes.setPlainText(text)

    def _fill(self, place: int, block: Block, row: Row | None, why: str, chosen: int | None, theme: Theme) -> None:
        verdict, colour, figures = "…", theme.ink, [""] * (len(_HEADINGS) - 2)
        if row:
            verdict, colour, figures = f"{MARKS[row.ok]} {row.answer}", colour_of(row.ok, theme), _cells(row)
        if why:
            verdict, colour = "⚠ out of reach", theme.danger
        for column, text in enumerate([block.name, verdict, *figures]):
            item, font = QTableWidgetItem(text), self.font()
            font.setBold(block.number == chosen and column == 0)
            item.setFont(font)
            item.setFlags(Qt.ItemFlag.ItemIsEnabled)
            item.setForeground(QColor(colour if column == 1 else theme.ink))
            item.setBackground(QColor(theme.track if block.number == chosen and column == 0 else theme.paper))
            item.setToolTip(tooltip(f"{block.name}: {why or (row.text if row else 'It is not judged yet.')}"))
            self.table.setItem(place, column, item)

    def _pick(self, place: int) -> None:
        if 0 <= place < len(self._blocks):
            self.picked.emit(self._blocks[place].number)


def _notes(answer: Preflight, row: Row | None) -> str:
    own = [f"{row.block.name}{f' ({row.path})' if row.path else ''}: {row.text}"] if row else []
    said = [*own, answer.conditions_text(), answer.limit_text(), *answer.notes]
    return "\n\n".join([*said, *(each.text for each in answer.assumptions)])
