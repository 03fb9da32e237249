"""A table's rows of text, with what is already known of each cell."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...._support.text import format_first
from ...._support.types import Array

Row = tuple[int, list[str]]  # the line it starts on, and its cells

# The kinds of cell. 1.234 and 1,234 are unclear, since their mark could also group thousands.
# Their numbers are compiled into scanning.py, whose cache does not watch this file.
UNKNOWN, EMPTY, WHOLE, POINT, UNCLEAR_POINT, COMMA, UNCLEAR_COMMA = range(7)

_SPREADSHEET_ERROR = re.compile(r"#(N/[ABD]|NV|Н/Д|[¡¿]?[^\W\d][\w/]*[!?])")
TOP_ROWS = 500  # those that a table's layout is judged from
_LISTED = 5


@dataclass(frozen=True, eq=False)
class TextRows:
    """Cells of a known kind save time: the others are read from their text.

    A workbook's stored numbers are all WHOLE, since they say nothing of the decimal mark.
    """

    cells_on: Callable[[int], list[str]]  # from a line's number
    lines: Array
    counts: Array  # of each row's cells
    lengths: Array  # the same, up to the last that is filled
    kinds: Array  # (rows, columns)
    values: Array  # (rows, columns), where the kind is a number

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[Row]:
        return ((line, self.cells_on(line)) for line in map(int, self.lines))

    def __getitem__(self, which: slice | Array) -> "TextRows":
        arrays = (self.lines, self.counts, self.lengths, self.kinds, self.values)
        return TextRows(self.cells_on, *(array[which] for array in arrays))

    def cell(self, row: int, column: int) -> str:
        cells = self.cells_on(int(self.lines[row]))
        return cells[column] if column < len(cells) else ""

    def known(self, column: int) -> tuple[Array, Array]:
        """The kinds and values in a column, which may lie beyond the end of every row."""
        if column < self.kinds.shape[1]:
            return self.kinds[:, column].copy(), self.values[:, column]
        return np.full(len(self), UNKNOWN, np.uint8), np.full(len(self), np.nan)


def from_cells(rows: list[Row]) -> TextRows:
    cells_on = {line: cells for line, cells in rows if has_content(cells)}
    return TextRows(
        cells_on.__getitem__,
        np.array(list(cells_on), int),
        np.array(list(map(len, cells_on.values())), int),
        np.array(list(map(filled_length, cells_on.values())), int),
        np.empty((len(cells_on), 0), np.uint8),
        np.empty((len(cells_on), 0)),
    )


def has_content(cells: list[str]) -> bool:
    """Whether a row is neither blank nor a remark."""
    if cells and cells[0].startswith("#") and not is_error(cells[0]):
        return any(cells[1:])
    return any(cells)


def is_error(cell: str) -> bool:
    """Whether it is a spreadsheet's error, such as #DIV/0! or #WERT!."""
    return cell.isupper() and bool(_SPREADSHEET_ERROR.fullmatch(cell))


def filled_length(cells: list[str]) -> int:
    return next((place for place in range(len(cells), 0, -1) if cells[place - 1]), 0)


def format_lines(lines: list[int]) -> str:
    return f"line{'s' if len(lines) > 1 else ''} {format_first(lines, _LISTED)}"
